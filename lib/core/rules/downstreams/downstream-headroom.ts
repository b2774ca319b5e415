// The part of the `low-headroom` rule that checks a downstream against all of its clients together.

import type { ConnectionLimit } from '../../limits/connections';
import type { SizedFunction } from '../../model/app';
import { withHeadroom } from '../../sizing/concurrency';
import { toExecutions } from '../../sizing/connections';
import { formatCount, formatNumber } from '../../util/format';
import { sum } from '../../util/numbers';
import { type Problem, sortLargestFirst, warning } from '../engine';
import { raiseMaxConnections } from './settings';

/**
 * Warns if a downstream has connections for its clients' peaks, but not for their headroom.
 *
 * The library fits each reservation to the downstream separately, so the reservations together can exceed it.
 */
export function checkDownstreamHeadroom(limit: ConnectionLimit): Problem[] {
  const { downstream, clients, needed, available } = limit;
  const wanted = limit.countWithHeadroom();
  if (needed > available || wanted <= available) return [];
  // A sole client that is short of connections by itself gets the function's own `low-headroom` finding.
  const [{ fn, connectionsPerExecution }] = clients;
  if (clients.length === 1 && countExecutionsWithHeadroom(fn) > toExecutions(available, connectionsPerExecution))
    return [];

  const largestFirst = sortLargestFirst(clients, ({ connections }) => connections);
  return [
    warning({
      functions: clients.map((client) => client.fn),
      headline: `${downstream.name} has room for ${formatCount(available, 'connection')}`,
      details: [
        `That covers the peaks (${formatNumber(needed)}), but not what random arrivals, headroom and the pollers' ` +
          `maximums add (${formatNumber(wanted)} in all).`,
        'Expect refused connections, not throttles.',
      ],
      contributors: largestFirst.map(
        (client) => `${client.fn.path} needs ${formatNumber(client.connections)} at its peak`,
      ),
      fixes: () => [raiseMaxConnections([{ ...downstream, maxConnections: limit.findLimitWithHeadroom() }])],
    }),
  ];
}

/** The executions that carry some of a function's loads, by default all of them, with the function's headroom. */
export function countExecutionsWithHeadroom({ demand }: SizedFunction, loads = demand.loads): number {
  return sum(loads, (load) => withHeadroom(load, demand));
}
