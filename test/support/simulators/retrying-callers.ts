// Callers that try a throttled call again, played try by try under a concurrency limit, and the minutes that CloudWatch
// would have of them. The waits are from the Lambda and Step Functions guides.

import type { Minute } from '../../../lib/core/traffic/minutes';

export interface Work {
  readonly startSeconds: number;
  readonly seconds: number;
  /** An asynchronous event, which `AsyncEventsReceived` counts once. */
  readonly isEvent?: boolean;
  /** The seconds until the next try after so many throttles. Undefined for a call that is refused for good. */
  readonly waitAfter?: (throttles: number) => number;
  /** What starts when this call has ended, such as a shard's next batch. */
  readonly next?: (endSeconds: number) => Work | undefined;
}

/** Lambda waits a second after an event's first throttle, and twice as long after each next, up to five minutes. */
export function event(startSeconds: number, seconds: number): Work {
  return { startSeconds, seconds, isEvent: true, waitAfter: (throttles) => Math.min(300, 2 ** (throttles - 1)) };
}

/** A shard hands over one batch at a time, and Lambda polls it again each second while it is throttled. */
export function shard(startSeconds: number, seconds: number, untilSeconds: number): Work {
  const next = (end: number) => (end < untilSeconds ? shard(end + 0.25, seconds, untilSeconds) : undefined);
  return { startSeconds, seconds, waitAfter: () => 1, next };
}

/** An iteration of a Map whose task has a retrier with `IntervalSeconds: 2` and `BackoffRate: 2`. */
export function iteration(startSeconds: number, seconds: number): Work {
  return { startSeconds, seconds, waitAfter: (throttles) => 2 ** throttles };
}

export function play(work: readonly Work[], limit = Infinity) {
  const minutes = new Map<number, { -readonly [K in keyof Minute]-?: number }>();
  const minuteAt = (seconds: number) => {
    const at = Math.floor(seconds / 60);
    if (!minutes.has(at))
      minutes.set(at, { at, invocations: 0, throttles: 0, durationMillis: 0, maxConcurrency: 0, events: 0 });
    return minutes.get(at)!;
  };
  // The next try is last.
  const tries = work
    .map((each) => ({ ...each, time: each.startSeconds, throttles: 0 }))
    .sort((a, b) => b.time - a.time);
  const schedule = (next: (typeof tries)[number]) => {
    let i = tries.length;
    while (i > 0 && tries[i - 1].time <= next.time) i--;
    tries.splice(i, 0, next);
  };
  let ends: number[] = [];
  const throttled = { refused: 0, retried: 0 };
  for (let call; (call = tries.pop());) {
    const { time, seconds, throttles, waitAfter } = call;
    const minute = minuteAt(time);
    if (call.isEvent && throttles === 0) minute.events++;
    ends = ends.filter((end) => end > time);
    if (ends.length < limit) {
      ends.push(time + seconds);
      minute.durationMillis += (1000 * seconds - minute.durationMillis) / ++minute.invocations;
      const next = call.next?.(time + seconds);
      if (next) schedule({ ...next, time: next.startSeconds, throttles: 0 });
    } else {
      minute.throttles++;
      if (throttles === 0) throttled[waitAfter ? 'retried' : 'refused']++;
      if (waitAfter) schedule({ ...call, time: time + waitAfter(throttles + 1), throttles: throttles + 1 });
    }
    minute.maxConcurrency = Math.max(minute.maxConcurrency, ends.length);
  }
  return { minutes: [...minutes.values()], ...throttled };
}
