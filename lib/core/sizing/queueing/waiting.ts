// What a concurrency limit does to asynchronous work. Lambda queues a throttled event or run, and retries it until it
// is older than the function's maximum event age.

import { ASYNC_EVENTS } from '../../aws/limits';
import type { LoadModel } from '../../model/loads';
import { ceil, highest, sum } from '../../util/numbers';
import { erlangC } from './erlang';
import { isArrival, isAsynchronous, kindOf } from '../load-kinds';

/** The share of events that may expire by chance before that is reported. The estimate is too rough for a lower share. */
const NOTABLE_SHARE_EXPIRED = 0.01;
/** The last events of a burst keep missing each other's turns, for at most about this many of the longest retry delays. */
const RETRY_DELAYS_AFTER_BURST = 12;
/** Retry delays double with an event's age, so they stretch a short drain by at most about this factor. */
const STRETCH_OF_SHORT_DRAIN = 16;
/** Executions stand idle between retries, which stretches even a long drain by up to about this factor. */
const STRETCH_OF_LONG_DRAIN = 1.25;

/** The executions that a load keeps busy on average, unrounded and without its burst. A load with no rate counts with its peak. */
export function meanExecutionsOf(load: LoadModel): number {
  const kind = kindOf(load);
  const perSecond = kind.ratePerSecond(load);
  if (perSecond === undefined) return kind.peakExecutions(load);
  const forRate = (perSecond / (kind.batchSize(load) ?? 1)) * (kind.durationSeconds(load) ?? 0);
  return Math.min(forRate, kind.peakExecutions(load));
}

/** The executions that loads keep busy on average, unrounded and without their bursts. */
export function meanExecutions(loads: readonly LoadModel[]): number {
  return sum(loads, meanExecutionsOf);
}

/** The asynchronous events that arrive in one instant. */
export function eventsInBurst(loads: readonly LoadModel[]): number {
  return sum(loads.filter(isAsynchronous), (load) => kindOf(load).burst(load));
}

/** The age at which Lambda gives up on a function's asynchronous events. */
export function maxEventAgeSeconds(loads: readonly LoadModel[]): number {
  const stated = loads.filter(isAsynchronous).flatMap((load) => load.retentionSeconds ?? []);
  return Math.min(ASYNC_EVENTS.maxAgeSeconds, ...stated);
}

/**
 * The least time until the last event of a burst starts: the work of the events that find no execution, over the
 * executions that the steady load leaves free. Lambda's retry delays only add to this time.
 */
export function drainSeconds(loads: readonly LoadModel[], limit: number): number {
  const events = eventsInBurst(loads);
  if (events <= limit) return 0;
  const workSeconds = sum(loads.filter(isAsynchronous), (load) => kindOf(load).burst(load) * load.durationSeconds);
  return (workSeconds * (1 - limit / events)) / Math.max(0, limit - meanExecutions(loads));
}

/** Whether a limit is enough for the mean load, and can drain a burst of events before they expire. */
export function drainsInTime(loads: readonly LoadModel[], limit: number): boolean {
  return ceil(meanExecutions(loads)) <= limit && drainSeconds(loads, limit) <= maxEventAgeSeconds(loads);
}

/** The highest share of randomly arriving events that find every execution busy, outside a burst. */
export function shareThatWaits(loads: readonly LoadModel[], limit: number): number {
  return loads.filter(isAsynchronous).some(isArrival) ? erlangC(limit, meanExecutions(loads)) : 0;
}

/** Whether a limit leaves so little room that events are likely to expire, although it may be enough on average. */
export function mayExpire(loads: readonly LoadModel[], limit: number): boolean {
  if (!loads.some(isAsynchronous)) return false;
  return (
    !drainsInTime(loads, limit) ||
    longestDrainSeconds(loads, limit) > maxEventAgeSeconds(loads) ||
    shareThatExpires(loads, limit) > NOTABLE_SHARE_EXPIRED
  );
}

/** An upper estimate of the time until the last event of a burst starts, with the executions idle between retries. */
export function longestDrainSeconds(loads: readonly LoadModel[], limit: number): number {
  const seconds = drainSeconds(loads, limit);
  if (seconds === 0) return 0;
  const stretched = Math.min(
    seconds * STRETCH_OF_SHORT_DRAIN,
    RETRY_DELAYS_AFTER_BURST * ASYNC_EVENTS.longestRetrySeconds,
  );
  return seconds * STRETCH_OF_LONG_DRAIN + stretched / Math.max(Number.EPSILON, 1 - meanExecutions(loads) / limit);
}

/** The seconds before each retry of a throttled event. AWS calls their rise exponential, which we take as doubling. */
export function retryDelays(maxAgeSeconds: number): number[] {
  const delays: number[] = [];
  let delay: number = ASYNC_EVENTS.firstRetrySeconds;
  for (let age = 0; age < maxAgeSeconds; delay = Math.min(delay * 2, ASYNC_EVENTS.longestRetrySeconds)) {
    delays.push(Math.min(delay, maxAgeSeconds - age));
    age += delay;
  }
  return delays;
}

/**
 * An estimate of the share of random events that find every execution busy at each of their tries. A retry fails if no
 * execution has ended since the last try, or else as often as a first try does.
 */
function shareThatExpires(loads: readonly LoadModel[], limit: number): number {
  const busyShare = shareThatWaits(loads, limit);
  if (busyShare <= NOTABLE_SHARE_EXPIRED) return 0;
  const longestSeconds = highest(loads, (load) => kindOf(load).durationSeconds(load) ?? 0);
  return retryDelays(maxEventAgeSeconds(loads)).reduce((share, delay) => {
    const noneHasEnded = Math.exp((-delay * limit) / longestSeconds);
    return share * (noneHasEnded + (1 - noneHasEnded) * busyShare);
  }, busyShare);
}
