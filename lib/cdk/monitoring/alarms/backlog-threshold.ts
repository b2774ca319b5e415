// The age at which `backlog` fires: above what work reaches in a healthy function, and by half of the time at which the
// work expires. Where the two conflict the expiry decides, because a healthy function is then close to losing work.

import { ASYNC_EVENTS, SQS } from '../../../core/aws/limits';
import type { LoadModel } from '../../../core/model/loads';
import { longestDurationSeconds } from '../../../core/sizing/concurrency';
import { isArrival, isPolled, isQueue, kindOf } from '../../../core/sizing/load-kinds';
import { queueBurstWaitSeconds } from '../../../core/sizing/queueing/queue-burst';
import { clamp, sum } from '../../../core/util/numbers';
import { SECONDS_PER_DAY } from '../../../core/util/time';
import type { MonitoredFunction } from '../monitored-function';
import type { MonitoredQueue } from '../sources/monitored-queues';
import type { MonitoredSources } from '../sources/monitored-sources';
import { FALSE_ALARMS_PER_DAY } from './noise-thresholds';

const MIN_BACKLOG_SECONDS = 300;
/** If durations are exponential, only 1 invocation in 160,000 takes longer than this many times the mean. */
const LONGEST_DURATION_IN_MEANS = 12;
/** An event that has waited an hour for a lock is reported, however busy the lock is meant to be. */
const MAX_LOCK_WAIT_SECONDS = 3600;
/** The retries that are allowed for when events come at an unknown rate. They suit a lock that is mostly free. */
const RETRIES_AT_UNKNOWN_RATE = 4;

/** AWS does not say that a message's age leaves out the queue's delay, so the wait is taken to start when the delay ends. */
export function messageAgeThresholdSeconds(
  fn: MonitoredFunction,
  sources: MonitoredSources,
  queue: MonitoredQueue,
): number {
  const { delaySeconds, retentionSeconds = SQS.defaultRetentionSeconds } = queue;
  const waitSeconds = healthyAgeSeconds(fn, sources) + burstWaitSeconds(fn, queue);
  const thresholdSeconds = delaySeconds + limitByExpiry(waitSeconds, retentionSeconds - delaySeconds);
  // A message that is delayed for longer than it is kept is never delivered.
  return delaySeconds < retentionSeconds ? thresholdSeconds : limitByExpiry(Infinity, retentionSeconds);
}

/** How long the last message of a queue's stated `burst` waits, with the headroom. */
function burstWaitSeconds({ guarded }: MonitoredFunction, { resources }: MonitoredQueue): number {
  if (!guarded) return 0;
  const { demand, mappings } = guarded;
  const load = demand.loads.find((_, i) => resources.some((resource) => resource === mappings[i]));
  return load && isQueue(load) ? Math.ceil(queueBurstWaitSeconds(load) * (1 + demand.headroom)) : 0;
}

export function recordAgeThresholdSeconds(
  fn: MonitoredFunction,
  sources: MonitoredSources,
  expirySeconds: number,
): number {
  return limitByExpiry(healthyAgeSeconds(fn, sources), expirySeconds);
}

export function eventAgeThresholdSeconds(fn: MonitoredFunction, sources: MonitoredSources): number {
  return limitByExpiry(
    fn.waitsForLock ? lockWaitSeconds(fn) : healthyAgeSeconds(fn, sources),
    sources.maxEventAgeSeconds,
  );
}

function limitByExpiry(seconds: number, expirySeconds: number): number {
  return Math.min(seconds, Math.floor(expirySeconds / 2));
}

/** Five minutes, or the age that a message or record can reach in a healthy function if that is more. */
function healthyAgeSeconds(fn: MonitoredFunction, { batchingWindowSeconds }: MonitoredSources): number {
  const { timeoutSeconds } = fn.timing;
  const loads = fn.guarded?.demand.loads;
  const batchSeconds = loads ? longestDurationSeconds(loads.filter(isPolled)) : timeoutSeconds / 2;
  const slowestBatchSeconds = Math.min(timeoutSeconds, LONGEST_DURATION_IN_MEANS * batchSeconds);
  // A message can wait for two mean batches and a batching window, and then for a second window or its own slow batch.
  const ageSeconds = 2 * batchSeconds + (batchingWindowSeconds + Math.max(batchingWindowSeconds, slowestBatchSeconds));
  return Math.max(MIN_BACKLOG_SECONDS, Math.ceil(ageSeconds));
}

/** The longest that an asynchronous event waits for a lock that keeps up, and at least five minutes. */
function lockWaitSeconds(fn: MonitoredFunction): number {
  const { timeoutSeconds, durationSeconds, spacing } = fn.timing;
  const loads = fn.guarded?.demand.loads;
  const slowestRunSeconds = loads
    ? Math.min(timeoutSeconds, LONGEST_DURATION_IN_MEANS * durationSeconds)
    : timeoutSeconds;
  const heldSeconds = slowestRunSeconds + sum(loads ?? [], (load) => kindOf(load).burst(load) * durationSeconds);
  // Lambda doubles the delay between retries up to a limit, so an event can wait as long again after the lock is free.
  const backoffSeconds = Math.min(heldSeconds, ASYNC_EVENTS.longestRetrySeconds);
  const retriesWithoutLoad = spacing.kind === 'scheduled' ? 0 : RETRIES_AT_UNKNOWN_RATE;
  const retries = loads ? countUnluckyRetries(loads) : retriesWithoutLoad;
  const waitSeconds = heldSeconds + backoffSeconds + retries * ASYNC_EVENTS.longestRetrySeconds;
  return clamp(Math.ceil(waitSeconds), MIN_BACKLOG_SECONDS, MAX_LOCK_WAIT_SECONDS);
}

/** How many retries in a row can find the lock taken by chance. 0 for schedules alone, and for a lock that falls behind. */
function countUnluckyRetries(loads: readonly LoadModel[]): number {
  const perSecond = (load: LoadModel): number => kindOf(load).ratePerSecond(load) ?? 0;
  const busyShare = sum(loads, (load) => perSecond(load) * (kindOf(load).durationSeconds(load) ?? 0));
  if (!loads.some(isArrival) || busyShare >= 1) return 0;
  const eventsPerDay = SECONDS_PER_DAY * sum(loads, perSecond);
  // An event is throttled n times in a row with a probability of busyShare^n.
  return clamp(Math.ceil(Math.log(FALSE_ALARMS_PER_DAY / eventsPerDay) / Math.log(busyShare)), 0, Infinity);
}
