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

/** The minutes that were observed, in minutes since 1970: from `from` up to, and not including, `to`. */
export interface Span {
  readonly from: number;
  readonly to: number;
  readonly days: number;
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
