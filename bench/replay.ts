// Lambda's concurrency limit, call by call. It shares no code with the fit that it judges.

import type { Minute } from '../lib/core/traffic/minutes';

export interface Call {
  readonly startSeconds: number;
  readonly seconds: number;
}

/** What CloudWatch would have of calls, in order of their start, under a limit. */
export function replay(calls: readonly Call[], limit = Infinity): Minute[] {
  const minutes = new Map<number, { invocations: number; throttles: number; seconds: number; most: number }>();
  let ends: number[] = [];
  for (const { startSeconds, seconds } of calls) {
    const at = Math.floor(startSeconds / 60);
    const minute = minutes.get(at) ?? { invocations: 0, throttles: 0, seconds: 0, most: 0 };
    minutes.set(at, minute);
    ends = ends.filter((end) => end > startSeconds);
    if (ends.length >= limit) minute.throttles++;
    else {
      ends.push(startSeconds + seconds);
      minute.invocations++;
      minute.seconds += seconds;
    }
    minute.most = Math.max(minute.most, ends.length);
  }
  return [...minutes].map(([at, { invocations, throttles, seconds, most }]) => {
    return { at, invocations, throttles, durationMillis: (1000 * seconds) / (invocations || 1), maxConcurrency: most };
  });
}

export function throttledShare(calls: readonly Call[], limit: number): number {
  return replay(calls, limit).reduce((total, { throttles }) => total + throttles, 0) / calls.length;
}

/** The least limit that throttles at most `share` of the calls. */
export function leastLimit(calls: readonly Call[], share: number): number {
  let [tooFew, enough] = [0, replay(calls).reduce((most, minute) => Math.max(most, minute.maxConcurrency), 1)];
  while (enough - tooFew > 1) {
    const middle = Math.floor((tooFew + enough) / 2);
    if (throttledShare(calls, middle) > share) tooFew = middle;
    else enough = middle;
  }
  return enough;
}

/** Numbers between 0 and 1, the same for the same seed (Park and Miller's generator). */
export function seeded(seed: number): () => number {
  let state = seed;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** Calls that take `seconds` each, or with a seed, exponentially distributed times with that mean. */
export function callsAt(starts: readonly number[], seconds: number, seed?: number): Call[] {
  const random = seed === undefined ? undefined : seeded(seed);
  return starts.map((startSeconds) => ({ startSeconds, seconds: random ? -Math.log(random()) * seconds : seconds }));
}
