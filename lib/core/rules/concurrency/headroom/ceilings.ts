// The limits on one function's executions that the `low-headroom` rule compares its headroom with.

import type { FunctionModel, SizedFunction } from '../../../model/app';
import type { LoadModel } from '../../../model/loads';
import type { AppIndex } from '../../../sizing/app-index';
import { callsWithHeadroom, scaleLoads, withHeadroom } from '../../../sizing/concurrency';
import { isAsynchronous, isSynchronous } from '../../../sizing/load-kinds';
import { enisForMemory, executionsThatDownstreamsAllow, executionsThatSubnetsAllow } from '../../../sizing/plan';
import { mayExpire } from '../../../sizing/queueing/waiting';
import { formatNumber } from '../../../util/format';
import { ceil, largestWhole, sum } from '../../../util/numbers';
import { countExecutionsWithHeadroom } from '../../downstreams/downstream-headroom';
import { raiseMaxConnections } from '../../downstreams/settings';
import {
  type Change,
  type ChangeData,
  defineSetting,
  describeObservedQuotas,
  describeObservedSubnets,
  raiseQuota,
  reserve,
  withHyperplane,
} from '../../engine';

/** A limit on the executions that one function can get. */
export interface Ceiling {
  readonly executions: number;
  /** Completes "but … 139". */
  readonly cause: string;
  /** The sentence that says which of the limit's figures were observed. */
  readonly observed?: string;
  /** Whether the function takes events and no requests, and the events wait in Lambda's queue when they meet this limit. */
  readonly queuesEvents: boolean;
  /** The limit is the unreserved pool, of which a burst of events needs only enough to drain in time. */
  readonly isPool?: boolean;
  /** The executions that loads want of this limit. A fast mapping wants more of a reservation than it ever runs. */
  wantedBy(loads: readonly LoadModel[]): number;
  /** The changes that raise the limit to what the function's load wants. */
  raise(): Change | Change[];
}

/** The executions at which asynchronous loads plus headroom do not expire, or `atMost` if that is fewer. */
function countExecutionsToKeepUp(loads: readonly LoadModel[], headroom: number, atMost: number): number {
  const raised = scaleLoads(loads, 1 + headroom);
  return (largestWhole(0, atMost - 1, (executions) => mayExpire(raised, executions)) ?? 0) + 1;
}

/**
 * What a function's loads want of a limit. Events that Lambda throttles at or under the limit only wait, and so want
 * less than `withoutWaiting`, which counts the executions for work that must start at once.
 */
function findNeed(
  { demand }: SizedFunction,
  isThrottledWithin: boolean,
  withoutWaiting: Ceiling['wantedBy'],
): Pick<Ceiling, 'queuesEvents' | 'wantedBy'> {
  const queuesEvents = isThrottledWithin && demand.loads.some(isAsynchronous) && !demand.loads.some(isSynchronous);
  const toKeepUp: Ceiling['wantedBy'] = (loads) => {
    const queued = loads.filter(isAsynchronous);
    const others = loads.filter((load) => !isAsynchronous(load));
    return withoutWaiting(others) + countExecutionsToKeepUp(queued, demand.headroom, withoutWaiting(queued));
  };
  return { queuesEvents, wantedBy: queuesEvents ? toKeepUp : withoutWaiting };
}

/** What a function's loads want of its subnets or downstreams, which carry `executions`. */
function findNeedOfRoom(fn: SizedFunction, executions: number): Pick<Ceiling, 'queuesEvents' | 'wantedBy'> {
  const isThrottledWithin = (fn.reservedConcurrency ?? Infinity) <= executions;
  return findNeed(fn, isThrottledWithin, (loads) => countExecutionsWithHeadroom(fn, loads));
}

/** The limits of a function's subnets, its downstreams, and its reservation or its pool. */
export function findCeilings(fn: SizedFunction, app: AppIndex): Ceiling[] {
  const { demand } = fn;
  const ceilings = [findSubnetCeiling(fn, app), findDownstreamCeiling(fn, app)];
  const executions = app.concurrencyLimitOf(fn);
  const pool = app.pool(fn.account);
  const need = findNeed(fn, true, (loads) =>
    sum(loads, (load) => Math.max(withHeadroom(load, demand), callsWithHeadroom(load, demand.headroom))),
  );
  const { wantedBy } = need;

  // The library lowers a reservation to fit subnets and downstreams. They are then the cause, and the reservation is not.
  const isLoweredToFit = demand.reservation === 'sized' && ceilings.some((each) => each.executions <= executions);
  if (fn.reservedConcurrency !== undefined && !isLoweredToFit) {
    const raise = (): Change => reserve(fn, wantedBy(demand.loads));
    ceilings.push({ executions, cause: 'it reserves only', ...need, raise });
  } else if (demand.reservation === 'none' && pool.unreservedPeak <= pool.unreserved) {
    ceilings.push({
      executions,
      isPool: true,
      cause: 'the unreserved pool leaves it only',
      observed: describeObservedQuotas(pool.account, 'concurrency', 'reservedElsewhere'),
      ...need,
      raise: () =>
        raiseQuota(pool, 'concurrency', pool.account.quotas.concurrency + wantedBy(demand.loads) - executions),
    });
  }
  return ceilings;
}

function findSubnetCeiling(fn: SizedFunction, app: AppIndex): Ceiling {
  const subnets = fn.network?.subnets.map((id) => app.subnet(id));
  const executions = executionsThatSubnetsAllow({ ...app.planInputOf(fn), subnets });
  const { queuesEvents, wantedBy } = findNeedOfRoom(fn, executions);
  return {
    executions,
    queuesEvents,
    cause: 'by the memory formula its subnets carry only',
    observed: describeObservedSubnets(subnets ?? []),
    wantedBy,
    raise: () => addAddresses({ targets: [fn.path], value: enisForMemory(wantedBy(fn.demand.loads), fn.memoryMb) }),
  };
}

function findDownstreamCeiling(fn: SizedFunction, app: AppIndex): Ceiling {
  const executions = executionsThatDownstreamsAllow(app.planInputOf(fn));
  const { queuesEvents, wantedBy } = findNeedOfRoom(fn, executions);
  return {
    executions,
    queuesEvents,
    cause: 'its downstreams carry only',
    wantedBy,
    raise() {
      const limits = fn.demand.downstreams.flatMap(({ id, connectionsPerExecution }) => {
        const { downstream, available } = app.downstream(id);
        const needed = ceil(wantedBy(fn.demand.loads) * connectionsPerExecution);
        return needed > available ? { ...downstream, maxConnections: needed + downstream.connectionsInUse } : [];
      });
      const neighbours = limits.flatMap(({ id }) => {
        const { clients } = app.downstream(id);
        return clients.length > MAX_NEIGHBOURS ? fn.path : clients.map((client) => client.fn.path);
      });
      return raiseMaxConnections(limits, neighbours);
    },
  };
}

/**
 * A fix that makes room is tried on at most this many functions that share the room. More than this cannot all be
 * short of headroom while their peaks fit, so they have an error to fix first.
 */
const MAX_NEIGHBOURS = 100;

const WHY_HYPERPLANE = 'under which addresses do not limit concurrency';

/** Gives the subnets of the target function a number of usable addresses. */
const addAddresses = defineSetting<ChangeData & { value: number }>({
  name: 'usableAddresses',
  asProps: ({ value }) =>
    `give it ${formatNumber(value)} usable addresses (or set eniModel: EniModel.HYPERPLANE, ${WHY_HYPERPLANE})`,
  asFlags: ({ value }) =>
    `give it ${formatNumber(value)} usable addresses with --subnet (or pass --eni-model hyperplane, ${WHY_HYPERPLANE})`,
  affectedFunctions({ targets: [path] }, app) {
    const fn = app.functionAt(path);
    return (fn.network?.subnets ?? []).flatMap((id) => {
      const neighbours: readonly FunctionModel[] = app.functionsInSubnet(id);
      return neighbours.length > MAX_NEIGHBOURS ? fn : neighbours;
    });
  },
  // No number of addresses lets reservations grow further than the Hyperplane model does.
  applyToPlan: withHyperplane,
});
