// Arithmetic that several kinds of load share.

import { ceil } from '../../util/numbers';

/** `executions` plus a share of headroom, rounded up. */
export function addHeadroom(executions: number, headroom: number): number {
  return ceil(executions * (1 + headroom));
}

/**
 * The mean concurrency over a period that random calls exceed with a probability under e^-12.
 *
 * This is a Chernoff bound on the sum of the durations that start in the period, taken as exponentially distributed.
 *
 * @param calls the mean number of calls in the period
 */
export function boundMeanConcurrency(calls: number, durationSeconds: number, periodSeconds: number): number {
  return ((Math.sqrt(calls) + Math.sqrt(12)) ** 2 * durationSeconds) / periodSeconds;
}
