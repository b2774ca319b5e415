// A function's traffic as CloudWatch has it, minute by minute.

import { sum } from '../util/numbers';

/** The metrics of one minute in which a function was called or ran. */
export interface Minute {
  /** The start of the minute, in minutes since 1970. */
  readonly at: number;
  readonly invocations: number;
  /** Every try that was throttled, retries included. */
  readonly throttles: number;
  /** The mean duration of the invocations that started in the minute. */
  readonly durationMillis: number;
  readonly maxConcurrency: number;
  /** The asynchronous events received, each counted once. Undefined if the metric was not read. */
  readonly events?: number;
}

/** In minutes since 1970: from `from` up to, and not including, `to`. */
export interface Interval {
  readonly from: number;
  readonly to: number;
}

/** The minutes that were observed. */
export interface Span extends Interval {
  readonly days: number;
  /** What the user asked to leave out, such as a load test. */
  readonly ignored?: readonly Interval[];
}

/** How many minutes of an interval the span does not ignore. */
export function countObservedMinutes({ ignored = [] }: Span, { from, to }: Interval): number {
  let count = to - from;
  let countedTo = from;
  for (const interval of [...ignored].sort((a, b) => a.from - b.from)) {
    const end = Math.min(interval.to, to);
    count -= Math.max(0, end - Math.max(interval.from, countedTo));
    countedTo = Math.max(countedTo, end);
  }
  return count;
}

/** The mean duration of all invocations, or 0 if there were none. */
export function meanDurationMillis(minutes: readonly Minute[]): number {
  const invocations = sum(minutes, (minute) => minute.invocations);
  if (invocations === 0) return 0;
  return sum(minutes, (minute) => minute.invocations * minute.durationMillis) / invocations;
}

/** Minutes since 1970 as a time in ISO 8601. */
export function timeOf(minute: number): string {
  return new Date(minute * 60_000).toISOString().replace('.000', '');
}
