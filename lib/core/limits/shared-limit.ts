// How full the account's concurrency, the downstreams and the subnets are, for the report's bars.

import type { FunctionModel } from '../model/app';
import type { AppIndex } from '../sizing/app-index';
import { reservationOf, unreservedPeakOf } from '../sizing/pool';
import { THROUGHPUT_KINDS } from '../sizing/throughput/kinds';
import { listCeilings } from '../sizing/throughput/use';
import { groupBy } from '../util/collections';
import { formatNumber } from '../util/format';
import { sum } from '../util/numbers';
import { spreadEvenly } from './eni-spread';

/** How full a shared resource is, and what fills it. */
export interface Usage {
  readonly name: string;
  readonly used: number;
  /** How much the resource holds, or undefined if that is unknown. */
  readonly capacity?: number;
  /** The parts of `used`, the largest first. */
  readonly shares: readonly UsageShare[];
}

/** How full a limit on a rate is. */
export interface ThroughputUsage extends Usage {
  /** Stays the same from one synth to the next. */
  readonly id: string;
  /** What `used` and `capacity` count: "write units a second". */
  readonly unit: string;
}

export interface UsageShare {
  readonly name: string;
  /** The path of the function that holds the share. Undefined if no function of the app does. */
  readonly path?: string;
  readonly amount: number;
}

/** The executions in use in each account and region. */
export function poolUsage(app: AppIndex): Usage[] {
  return [...app.pools.values()].map(({ account, functions, reserved, unreservedPeak }) => {
    const { concurrency, unreservedMinimum, reservedElsewhere } = account.quotas;
    const keptUnreserved = reserved > 0 ? Math.max(0, unreservedMinimum - unreservedPeak) : 0;
    return sumShares(account.id, concurrency, [
      ...functions.map((fn) => functionShare(fn, reservationOf(fn) + unreservedPeakOf(fn))),
      { name: 'reserved outside the app', amount: reservedElsewhere },
      { name: 'must stay unreserved', amount: keptUnreserved },
    ]);
  });
}

/** The connections in use at each downstream. */
export function downstreamUsage(app: AppIndex): Usage[] {
  return [...app.downstreams.values()].map(({ downstream, clients }) =>
    sumShares(downstream.name, downstream.maxConnections, [
      ...clients.map(({ fn, connections }) => functionShare(fn, connections)),
      { name: 'other clients', amount: downstream.connectionsInUse },
    ]),
  );
}

/** What is sent each second against each known limit of the tables, queues, streams and rate limits that functions name. */
export function throughputUsage(app: AppIndex): ThroughputUsage[] {
  return app.throughput.uses
    .filter(({ senders }) => senders.length > 0)
    .flatMap((use) => {
      const { kind, account } = use.target;
      const unit = `${THROUGHPUT_KINDS[kind].unit}s a second`;
      const shares = use.senders.map(({ fn, perSecond }) => functionShare(fn, perSecond));
      return listCeilings(use).map(({ id, label, perSecond }) => {
        const name = account && app.pools.size > 1 ? `${label} in ${account}` : label;
        return { ...sumShares(name, perSecond, shares), id, unit };
      });
    });
}

/** The addresses in use in each subnet, by the memory formula or by Hyperplane, whichever takes more. */
export function subnetUsage(app: AppIndex): Usage[] {
  const placedBySubnet = groupBy(spreadEvenly(app.eniDemands, app.addressesIn), ({ subnet }) => subnet);
  return app.model.subnets.map(({ id, name, account }) => {
    const label = app.pools.size > 1 ? `${name} in ${account}` : name;
    const capacity = app.addressesIn(id) < Infinity ? app.addressesIn(id) : undefined;
    const formulaShares = (placedBySubnet.get(id) ?? []).map(({ demand, amount }) => functionShare(demand.fn, amount));
    const byFormula = sumShares(label, capacity, formulaShares);
    const byHyperplane = sumShares(label, capacity, hyperplaneShares(app, id));
    return byFormula.used > byHyperplane.used ? byFormula : byHyperplane;
  });
}

/** One address for each set of security groups in a subnet, under the name of the first function that has the set. */
function hyperplaneShares(app: AppIndex, subnet: string): UsageShare[] {
  const bySecurityGroups = groupBy(app.functionsInSubnet(subnet), (fn) => fn.network.securityGroups);
  return [...bySecurityGroups.values()].map(([{ path }, ...others]) => {
    const name = others.length > 0 ? `${path}, shared with ${formatNumber(others.length)} more` : path;
    return { path, name, amount: 1 };
  });
}

function functionShare({ path }: FunctionModel, amount: number): UsageShare {
  return { name: path, path, amount };
}

function sumShares(name: string, capacity: number | undefined, allShares: readonly UsageShare[]): Usage {
  const shares = allShares.filter(({ amount }) => amount > 0).sort((a, b) => b.amount - a.amount);
  return { name, capacity, shares, used: sum(shares, ({ amount }) => amount) };
}
