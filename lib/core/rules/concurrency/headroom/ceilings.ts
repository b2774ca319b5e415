// The limits on one function's executions that the `low-headroom` rule compares its headroom with.

import { connectionLimitOf } from '../../../limits/connections';
import type { SizedFunction } from '../../../model/app';
import type { LoadModel } from '../../../model/loads';
import type { AppIndex } from '../../../sizing/app-index';
import { callsWithHeadroom, fitAllowance, scaleLoads, withHeadroom } from '../../../sizing/concurrency';
import { toConnections } from '../../../sizing/connections';
import { isAsynchronous, isSynchronous } from '../../../sizing/load-kinds';
import { executionsThatDownstreamsAllow } from '../../../sizing/plan';
import { mayExpire } from '../../../sizing/queueing/waiting';
import { largestWhole, sum } from '../../../util/numbers';
import { countExecutionsWithHeadroom } from '../../downstreams/downstream-headroom';
import { raiseMaxConnections } from '../../downstreams/settings';
import { type Change, describeObservedQuotas, raiseQuota, reserve } from '../../engine';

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
 * What a function's loads want of a limit.
 *
 * @param throttlesBeforeLimit whether Lambda throttles the function before it exceeds the limit, so that events only wait
 * @param countToStartAtOnce counts the executions that loads want if none of their work may wait
 */
function findNeed(
  { demand }: SizedFunction,
  throttlesBeforeLimit: boolean,
  countToStartAtOnce: Ceiling['wantedBy'],
): Pick<Ceiling, 'queuesEvents' | 'wantedBy'> {
  const queuesEvents = throttlesBeforeLimit && demand.loads.some(isAsynchronous) && !demand.loads.some(isSynchronous);
  const toKeepUp: Ceiling['wantedBy'] = (loads) => {
    const queued = loads.filter(isAsynchronous);
    const others = loads.filter((load) => !isAsynchronous(load));
    return countToStartAtOnce(others) + countExecutionsToKeepUp(queued, demand.headroom, countToStartAtOnce(queued));
  };
  return { queuesEvents, wantedBy: queuesEvents ? toKeepUp : countToStartAtOnce };
}

/** The limits of a function's downstreams, and of its reservation or its pool. */
export function findCeilings(fn: SizedFunction, app: AppIndex): Ceiling[] {
  const { demand } = fn;
  const ceilings = [findDownstreamCeiling(fn, app)];
  const executions = app.concurrencyLimitOf(fn);
  const pool = app.pool(fn.account);
  const need = findNeed(fn, true, (loads) =>
    sum(loads, (load) => Math.max(withHeadroom(load, demand), callsWithHeadroom(load, demand.headroom))),
  );
  const { wantedBy } = need;

  // The library lowers a reservation to fit the downstreams. They are then the cause, and the reservation is not.
  const isLoweredToFit = demand.reservation === 'sized' && ceilings[0].executions <= executions;
  if (fn.reservedConcurrency !== undefined && !isLoweredToFit) {
    const wanted = wantedBy(demand.loads);
    const raise = (): Change => reserve(fn, wanted + fitAllowance(demand.loads, ceilings[0].executions - wanted));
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

function findDownstreamCeiling(fn: SizedFunction, app: AppIndex): Ceiling {
  const executions = executionsThatDownstreamsAllow(app.planInputOf(fn));
  const throttlesBeforeLimit = (fn.reservedConcurrency ?? Infinity) <= executions;
  const { queuesEvents, wantedBy } = findNeed(fn, throttlesBeforeLimit, (loads) =>
    countExecutionsWithHeadroom(fn, loads),
  );
  return {
    executions,
    queuesEvents,
    cause: 'its downstreams carry only',
    wantedBy,
    raise() {
      const short = fn.demand.downstreams.flatMap(({ id, connectionsPerExecution }) => {
        const limit = connectionLimitOf(app, id);
        const needed = toConnections(wantedBy(fn.demand.loads), connectionsPerExecution);
        return needed > limit.available ? { limit, maxConnections: limit.findLimitFor(needed) } : [];
      });
      return raiseMaxConnections(
        short.map(({ limit, maxConnections }) => ({ ...limit.downstream, maxConnections })),
        short
          .flatMap(({ limit }) => (limit.functions.length > MAX_NEIGHBOURS ? [fn] : limit.functions))
          .map(({ path }) => path),
      );
    },
  };
}

/**
 * A fix that makes room is tried on at most this many functions that share the room. More than this cannot all be
 * short of headroom while their peaks fit, so they have an error to fix first.
 */
const MAX_NEIGHBOURS = 100;
