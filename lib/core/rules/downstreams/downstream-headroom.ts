// The part of the `low-headroom` rule that checks a downstream against all of its clients together.

import type { SizedFunction } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { withHeadroom } from '../../sizing/concurrency';
import type { DownstreamUse } from '../../sizing/downstream-use';
import { executionsFor } from '../../sizing/queueing/erlang';
import { busyExecutions, isArrival, kindOf } from '../../sizing/load-kinds';
import { replanFrom } from '../../sizing/what-if';
import { formatCount, formatNumber } from '../../util/format';
import { ceil, sum } from '../../util/numbers';
import { type FixOption, type Problem, sortLargestFirst, warning, withMaxConnections } from '../engine';
import { raiseMaxConnections } from './settings';

/**
 * Warns if a downstream has connections for its clients' peaks, but not for their headroom.
 *
 * The library fits each reservation to the downstream separately, so the reservations together can exceed it.
 */
export function checkDownstreamHeadroom(app: AppIndex, use: DownstreamUse): Problem[] {
  const { downstream, clients, needed, available } = use;
  const wanted = countConnectionsWithHeadroom(clients);
  if (needed > available || wanted <= available) return [];
  // A sole client that is short of connections by itself gets the function's own `low-headroom` finding.
  const [{ fn, connectionsPerExecution }] = clients;
  if (clients.length === 1 && countExecutionsWithHeadroom(fn) * connectionsPerExecution > available) return [];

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
      fixes: () => [allowAllConnections(app, use)],
    }),
  ];
}

/** The executions that carry some of a function's loads, by default all of them, with the function's headroom. */
export function countExecutionsWithHeadroom({ demand }: SizedFunction, loads = demand.loads): number {
  return sum(loads, (load) => withHeadroom(load, demand));
}

/**
 * The connections that the clients open together at their peaks plus headroom.
 *
 * The clients' random arrivals share one margin for chance, since the clients are not all unlucky at the same moment.
 */
function countConnectionsWithHeadroom(clients: DownstreamUse['clients']): number {
  const meanArrivalExecutions = ({ demand }: SizedFunction): number =>
    sum(demand.loads.filter(isArrival), busyExecutions) * (1 + demand.headroom);
  const pooledMean = sum(clients, ({ fn }) => meanArrivalExecutions(fn));
  const maxThrottleRate = Math.min(...clients.map(({ fn }) => fn.demand.maxThrottleRate));
  const factorForChance = pooledMean > 0 ? executionsFor(pooledMean, maxThrottleRate) / pooledMean : 0;

  const connections = sum(clients, ({ fn, connectionsPerExecution }) => {
    const unpooled = sum(fn.demand.loads, (load) => kindOf(load).unpooledExecutions(load, fn.demand));
    const executions = unpooled + meanArrivalExecutions(fn) * factorForChance;
    return connectionsPerExecution * Math.min(fn.reservedConcurrency ?? Infinity, executions);
  });
  return ceil(connections);
}

/** Plans the clients without a limit first, since reservations that were lowered to fit the limit will grow. */
function allowAllConnections(app: AppIndex, { downstream, clients }: DownstreamUse): FixOption {
  const unlimitedClients = clients.map((client) => ({
    ...client,
    fn: replanFrom(client.fn, withMaxConnections(app.planInputOf(client.fn), downstream.id, Infinity)),
  }));
  const maxConnections = countConnectionsWithHeadroom(unlimitedClients) + downstream.connectionsInUse;
  return raiseMaxConnections([{ ...downstream, maxConnections }]);
}
