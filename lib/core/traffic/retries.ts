// Tells new calls from retries. `Throttles` counts every try, and Lambda tries a throttled event, message or batch again
// and again, as does a Map state with a retrier.

import { ASYNC_EVENTS } from '../aws/limits';
import type { FunctionModel } from '../model/app';
import { clamp } from '../util/numbers';
import type { Minute } from './minutes';
import { countRetriedFanOut, expectsOnlyEvents, isInvokedByPolling, statesOnlyRequests } from './triggers';

/** A minute, with each of its calls counted once. */
export interface CountedMinute extends Minute {
  /** The calls that arrived, whether they ran or were throttled. */
  readonly calls: number;
  /** The part of `calls` that is not explained by asynchronous events. */
  readonly synchronousCalls: number;
  /** The throttled calls that nothing is known to have tried again. */
  readonly refused: number;
  /** A lower bound on the throttled calls that were tried again. */
  readonly delayed: number;
  /** The calls that a state machine made at once, if some of them were throttled. */
  readonly fanOut?: number;
}

/** Lambda runs an event that fails twice more, after one minute and after two more. */
const RETRIES_OF_FAILED_EVENT = 2;
const MINUTES_TO_LAST_RETRY = 4;
/** The wait after a throttle starts at a second and doubles, so an event is tried at most this often in a minute. */
const MAX_TRIES_PER_MINUTE = 6;
/** A call that waits for a retry is throttled again within this time, or has run. */
const LONGEST_RETRY_MINUTES = ASYNC_EVENTS.longestRetrySeconds / 60;

/** Counts the calls in a function's minutes, which must be in order of time. */
export function countCalls(fn: FunctionModel, minutes: readonly Minute[]): CountedMinute[] {
  if (isInvokedByPolling(fn)) return minutes.map(countRetriedCalls);
  const hasEvents = minutes.some(({ events }) => events);
  const fanOut = countRetriedFanOut(fn);
  if (fanOut > 0 && !hasEvents) return countFanOutCalls(minutes, fanOut);
  if (statesOnlyRequests(fn)) return minutes.map(countRequests);
  if (hasEvents) return countEventsAndRequests(minutes, expectsOnlyEvents(fn));
  return minutes.map(expectsOnlyEvents(fn) ? countRetriedCalls : countRequests);
}

/** Every throttle is a call that was refused. */
function countRequests(minute: Minute): CountedMinute {
  const calls = minute.invocations + minute.throttles;
  return withCounts(minute, { calls, synchronousCalls: calls, refused: minute.throttles, delayed: 0 });
}

/** Every throttled call runs later, and is counted then. */
function countRetriedCalls(minute: Minute): CountedMinute {
  const delayed = Math.min(1, minute.throttles);
  return withCounts(minute, { calls: minute.invocations, synchronousCalls: 0, refused: 0, delayed });
}

/** A throttled fan-out is no wider than its Maps allow, nor than the calls that ran before its throttles ended. */
function countFanOutCalls(minutes: readonly Minute[], widestFanOut: number): CountedMinute[] {
  const counted = new Array<CountedMinute>(minutes.length);
  let invocationsToCome = 0;
  for (let i = minutes.length - 1; i >= 0; i--) {
    const { at, invocations, throttles, maxConcurrency } = minutes[i];
    const runsOn = throttles > 0 && minutes[i + 1]?.at <= at + LONGEST_RETRY_MINUTES;
    invocationsToCome = invocations + (runsOn ? invocationsToCome : 0);
    const fanOut = throttles > 0 ? Math.min(widestFanOut, maxConcurrency + throttles, invocationsToCome) : undefined;
    counted[i] = { ...countRetriedCalls(minutes[i]), synchronousCalls: invocations, fanOut };
  }
  return counted;
}

/**
 * Follows the events that wait in Lambda's queue. A minute's invocations are events as far as there are events to run,
 * and the others are synchronous. A throttle is as likely for one try as for another, so the throttles divide likewise.
 *
 * @param mayRepeat whether to read surplus invocations as the retries of events that failed
 */
function countEventsAndRequests(minutes: readonly Minute[], mayRepeat: boolean): CountedMinute[] {
  let waiting = 0;
  let lastThrottleAt = -Infinity;
  let recentRuns: { at: number; events: number }[] = [];
  return minutes.map((minute) => {
    const { at, invocations, throttles, events: received = 0 } = minute;
    if (at > lastThrottleAt + LONGEST_RETRY_MINUTES + 1 && at > (recentRuns.at(-1)?.at ?? at) + 1) waiting = 0;
    const available = waiting + received;
    const eventsRun = Math.min(invocations, available);
    recentRuns = [...recentRuns.filter((run) => run.at >= at - MINUTES_TO_LAST_RETRY), { at, events: eventsRun }];

    const recentEvents = Math.max(...recentRuns.map(({ events }) => events));
    const mostRepeats = mayRepeat ? RETRIES_OF_FAILED_EVENT * recentEvents : 0;
    const repeats = Math.min(invocations - eventsRun, mostRepeats);
    const requestsRun = invocations - eventsRun - repeats;
    const requestShare = invocations > 0 ? requestsRun / invocations : Number(available + mostRepeats === 0);
    const refused = throttles * requestShare;

    const retriedTries = throttles - refused;
    const newlyWaiting = received - eventsRun;
    const delayed =
      retriedTries > 0 ? clamp(Math.max(newlyWaiting, retriedTries / MAX_TRIES_PER_MINUTE), 0, received) : 0;
    if (throttles > 0) lastThrottleAt = at;
    // Without throttles nothing stays in the queue, but an event of the minute's last moment runs in the next minute.
    waiting = at <= lastThrottleAt + LONGEST_RETRY_MINUTES ? available - eventsRun : Math.max(0, newlyWaiting);
    const synchronousCalls = requestsRun + refused;
    return withCounts(minute, { calls: received + repeats + synchronousCalls, synchronousCalls, refused, delayed });
  });
}

/** Copies field by field, which is several times quicker than a spread for the ten million minutes of a large app. */
function withCounts(minute: Minute, counts: Omit<CountedMinute, keyof Minute>): CountedMinute {
  const { at, invocations, throttles, durationMillis, maxConcurrency } = minute;
  const { calls, synchronousCalls, refused, delayed } = counts;
  return { at, invocations, throttles, durationMillis, maxConcurrency, calls, synchronousCalls, refused, delayed };
}
