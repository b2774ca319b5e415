// Lambda's limits and metrics for weeks of millions of calls. It shares no code with the advice that it judges.

import type { Minute } from '../../lib/core/traffic/minutes';
import type { Calls } from './clients';

/** Lambda takes ten synchronous calls a second for each execution of a limit. */
const CALLS_PER_SECOND_PER_EXECUTION = 10;

/** A function is harmed if it loses more than this share of its calls. */
export const MAX_LOST_SHARE = 0.001;

export function isHarmed({ calls, throttles }: { readonly calls: number; readonly throttles: number }): boolean {
  return throttles > MAX_LOST_SHARE * calls;
}

/** What CloudWatch would have of calls that no limit throttles. */
export function measureMinutes({ starts, durations }: Calls): Minute[] {
  const ends = starts.map((start, i) => start + durations[i]).sort();
  const minutes: Minute[] = [];
  let [started, ended] = [0, 0];
  const countRunningAt = (time: number): number => {
    while (ended < started && ends[ended] <= time) ended++;
    return started - ended;
  };
  for (let at = 0; started < starts.length; at++) {
    const first = started;
    let [maxConcurrency, seconds] = [countRunningAt(at * 60), 0];
    for (; started < starts.length && starts[started] < (at + 1) * 60; started++) {
      maxConcurrency = Math.max(maxConcurrency, countRunningAt(starts[started]) + 1);
      seconds += durations[started];
    }
    const invocations = started - first;
    const durationMillis = invocations > 0 ? (1000 * seconds) / invocations : 0;
    if (maxConcurrency > 0) minutes.push({ at, invocations, throttles: 0, durationMillis, maxConcurrency, events: 0 });
  }
  return minutes;
}

/** The throttled calls of each of the functions that share a concurrency limit. */
export function countThrottles(functions: readonly Calls[], limit: number): number[] {
  const throttles = functions.map(() => 0);
  const positions = functions.map(() => 0);
  const nextStarts = Float64Array.from(functions, ({ starts }) => starts.at(0) ?? Infinity);
  // Only when all executions are taken is it worth finding the ones that have ended.
  const ends = new Float64Array(limit);
  let [taken, firstEnd, second, callsInSecond] = [0, 0, -1, 0];
  for (;;) {
    let [next, time] = [-1, Infinity];
    for (let i = 0; i < nextStarts.length; i++) {
      if (nextStarts[i] < time) time = nextStarts[(next = i)];
    }
    if (next < 0) return throttles;

    if (taken === limit && firstEnd <= time) {
      taken = 0;
      firstEnd = Infinity;
      for (let i = 0; i < limit; i++) {
        if (ends[i] > time) firstEnd = Math.min(firstEnd, (ends[taken++] = ends[i]));
      }
    }
    if (time >= second + 1) [second, callsInSecond] = [Math.floor(time), 0];
    const { starts, durations } = functions[next];
    if (taken < limit && callsInSecond < CALLS_PER_SECOND_PER_EXECUTION * limit) {
      firstEnd = Math.min(firstEnd, (ends[taken++] = time + durations[positions[next]]));
      callsInSecond++;
    } else {
      throttles[next]++;
    }
    nextStarts[next] = ++positions[next] < starts.length ? starts[positions[next]] : Infinity;
  }
}
