import { MAP_ITERATIONS } from '../../aws/callers';
import { SQS_POLLERS, SQS_PROVISIONED_POLLERS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { Caller } from '../../model/callers';
import type { SourceModel } from '../../model/sources';
import type { AppIndex } from '../../sizing/app-index';
import { describeCaller, isThrottledToZero, keepsAClientWaiting } from '../../sizing/triggers/callers';
import { isChecked, isSized } from '../../sizing/function-types';
import {
  executionsOfQueue,
  executionsOfStream,
  hasUnknownGroups,
  queuesOf,
  streamsOf,
} from '../../sizing/triggers/mappings';
import type { Pool } from '../../sizing/pool';
import { eventsInBurst } from '../../sizing/queueing/waiting';
import { groupBy } from '../../util/collections';
import { formatCount, formatNumber } from '../../util/format';
import { clamp, sum } from '../../util/numbers';
import { hasMapWithoutMaximum, limitMaps } from '../callers/map-states';
import {
  type Change,
  findLargest,
  formatFirstNames,
  sortLargestFirst,
  type FixOption,
  type Problem,
  raiseQuota,
  type Rule,
  warning,
} from '../engine';
import { letBurstWait } from './fixes/burst-fixes';
import { setQueueMaximums } from './fixes/queue-maximums';
import { addCapacityGuard, moveToOwnAccount, resumeReserving } from './fixes/settings';

/** A queue, a stream, a state machine or a burst of events that starts executions of a function in the background. */
interface BackgroundWork {
  readonly executions: number;
  /** The executions and their origin: "1,250 for Stack/Jobs". */
  readonly description: string;
}

export const poolStarvation: Rule = {
  meta: {
    id: 'pool-starvation',
    summary: 'Background work can take all of the unreserved concurrency on which another function answers clients.',
    category: 'concurrency',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp: (app) => [...app.pools.values()].flatMap((pool) => checkPool(pool, app)),
};

function checkPool(pool: Pool, app: AppIndex): Problem[] {
  // The rule `account-concurrency` reports a pool that reservations have emptied.
  if (pool.unreserved === 0) return [];
  const unreserved = pool.functions.filter((fn) => fn.reservedConcurrency === undefined && !fn.reservationUnknown);
  const canFillPool = unreserved.filter(
    (fn) => countBackgroundExecutions(fn) >= pool.unreserved + fn.provisionedConcurrency,
  );
  const waits = unreserved.flatMap((fn) => {
    const caller = findWaitingCaller(fn);
    return caller && canFillPool.some((other) => other !== fn) ? { fn, caller } : [];
  });
  if (waits.length === 0) return [];

  const starved = waits.map(({ fn }) => fn);
  const workers = sortLargestFirst(
    canFillPool.filter((fn) => starved.some((other) => other !== fn)),
    countBackgroundExecutions,
  );
  return [
    warning({
      functions: [...new Set([...workers, ...starved])].filter(isChecked),
      headline: `Functions without a reservation in ${pool.account.id} share ${formatCount(pool.unreserved, 'execution')}`,
      details: [
        `At worst a backlog takes them all, and then requests to ${formatFirstNames(starved.map(({ path }) => path))} are throttled.`,
      ],
      contributors: [
        ...workers.map(describeWorker),
        ...waits.map(({ fn, caller }) => `${fn.path} answers ${describeCaller(caller)}`),
      ],
      fixes: () => [limitWorkers(workers, pool, app), reserveForStarved(starved, pool), enlargePool(workers, pool)],
    }),
  ];
}

/**
 * A caller that keeps a client waiting and needs the unreserved pool. Calls of a provisioned alias have environments
 * of their own, and a route that is throttled to 0 makes no calls.
 */
function findWaitingCaller({ callers, provisionedConcurrency }: FunctionModel): Caller | undefined {
  return callers?.find(
    (caller) =>
      keepsAClientWaiting(caller) &&
      !(caller.isQualified && provisionedConcurrency > 0) &&
      !caller.throttles?.every(isThrottledToZero),
  );
}

/** A FIFO queue often has few message groups on purpose, so it counts only if its groups or its maximum are stated. */
function listWideQueues(fn: FunctionModel): SourceModel[] {
  return queuesOf(fn).filter((queue) => !hasUnknownGroups(fn, queue) || queue.maxConcurrency !== undefined);
}

function listBackgroundWork(fn: FunctionModel): BackgroundWork[] {
  const ofQueues = listWideQueues(fn).map((queue) => {
    const executions = executionsOfQueue(fn, queue);
    const unlimited = queue.maxConcurrency === undefined ? ' (which has no maxConcurrency)' : '';
    const groups = hasUnknownGroups(fn, queue) ? ', given as many message groups' : '';
    return { executions, description: `${formatNumber(executions)} for ${queue.name}${unlimited}${groups}` };
  });
  // The states of a state machine run one after another, so only the widest counts.
  const ofStateMachines = [...groupBy(fn.fanOuts ?? [], ({ machine }) => machine).values()].map((fanOuts) => {
    const { machine, state, all } = findLargest(fanOuts, (fanOut) => fanOut.all.executions);
    const { executions } = all;
    const worstCase = hasMapWithoutMaximum(all)
      ? ' (a worst case, for a Map with no MaxConcurrency and that many items)'
      : '';
    return { executions, description: `${formatNumber(executions)} for the state ${state} of ${machine}${worstCase}` };
  });
  const events = countEventsInBurst(fn);
  const ofBurst =
    events > 0 ? [{ executions: events, description: `${formatNumber(events)} for its burst of events` }] : [];
  return [...ofQueues, ...listStreamWork(fn), ...ofStateMachines, ...ofBurst];
}

function countEventsInBurst(fn: FunctionModel): number {
  return isSized(fn) ? eventsInBurst(fn.demand.loads) : 0;
}

/** A stream whose shards are unknown is left out. */
function listStreamWork(fn: FunctionModel): BackgroundWork[] {
  return streamsOf(fn)
    .map((stream) => ({ name: stream.name, executions: executionsOfStream(fn, stream) }))
    .filter(({ executions }) => executions > 0)
    .map(({ name, executions }) => ({
      executions,
      description: `${formatNumber(executions)} for the shards of ${name}`,
    }));
}

function countBackgroundExecutions(fn: FunctionModel): number {
  return sum(listBackgroundWork(fn), ({ executions }) => executions);
}

function describeWorker(fn: FunctionModel): string {
  return `${fn.path} can take ${formatFirstNames(listBackgroundWork(fn).map(({ description }) => description))}`;
}

/** Gives every queue, Map and burst of the workers one limit, such that together they take half of the pool. */
function limitWorkers(workers: readonly FunctionModel[], pool: Pool, app: AppIndex): FixOption {
  const hasProvisionedPollers = workers.some((fn) => listWideQueues(fn).some((queue) => queue.provisionedPollers));
  const step = hasProvisionedPollers ? SQS_PROVISIONED_POLLERS.executionsEach : 1;
  const evenShare = Math.floor(pool.unreserved / 2 / sum(workers, (fn) => listBackgroundWork(fn).length));
  const limit = clamp(evenShare - (evenShare % step), SQS_POLLERS.lowestMax * step, SQS_POLLERS.highestMax);
  const mostOnceLimited = (fn: FunctionModel): number =>
    listBackgroundWork(fn).length * limit + sum(listStreamWork(fn), ({ executions }) => executions - limit);
  if (workers.some((fn) => mostOnceLimited(fn) >= pool.unreserved)) return undefined;

  const onMaps = workers
    .flatMap(({ fanOuts = [] }) => fanOuts.filter(({ all }) => all.executions > limit))
    .map(({ machine, all }) => limitMaps(app, machine, all, limit));
  const onBursts = workers
    .filter((fn) => countEventsInBurst(fn) > limit)
    .map((fn) => letBurstWait(fn, limit))
    .map((change) => change && { ...change, namesTargets: true });
  if ([...onMaps, ...onBursts].includes(undefined)) return undefined;
  const maximums = workers.flatMap((fn) =>
    listWideQueues(fn)
      .filter((queue) => executionsOfQueue(fn, queue) > limit)
      .map((queue) => ({ fn, queue, executions: limit })),
  );
  return [...setQueueMaximums(maximums), ...onMaps, ...onBursts];
}

/**
 * Has the library reserve for the starved functions. Not offered if a plain function among them also has queues, streams,
 * Maps or provisioning, which a reservation that is sized for its requests might not carry.
 */
function reserveForStarved(starved: readonly FunctionModel[], pool: Pool): FixOption {
  const withLoad = starved.filter(isSized);
  const plain = starved.filter((fn) => !isSized(fn));
  const hasOtherWork = (fn: FunctionModel): boolean =>
    fn.fanOuts !== undefined || fn.provisionedConcurrency > 0 || Boolean(fn.sources?.length);
  if (plain.some(hasOtherWork) || (plain.length > 0 && pool.reserved >= pool.reservable)) return undefined;
  return [
    withLoad.length > 0 && resumeReserving({ targets: withLoad.map(({ path }) => path), value: true }),
    plain.length > 0 && addCapacityGuard({ targets: plain.map(({ path }) => path), value: true }),
  ];
}

/** Raises the quota until the largest worker takes half of the pool, unless no likely quota is that high. */
function enlargePool(workers: readonly FunctionModel[], pool: Pool): Change {
  const largest = countBackgroundExecutions(findLargest(workers, countBackgroundExecutions));
  return largest > MAP_ITERATIONS.distributed
    ? moveToOwnAccount({ targets: workers.map(({ path }) => path), value: true })
    : raiseQuota(pool, 'concurrency', pool.account.quotas.concurrency - pool.unreserved + 2 * largest);
}
