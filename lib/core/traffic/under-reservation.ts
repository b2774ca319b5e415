// What stored traffic says about a reservation.

import { SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../aws/limits';
import type { FunctionModel } from '../model/app';
import type { ObservedTraffic } from '../model/observed';
import { isLock } from '../sizing/function-types';
import { sum } from '../util/numbers';
import { addSafetyMargin } from './fit';
import { parseHistogram } from '../formats/histogram';

/** A lower bound on the observed calls that a reservation would have throttled, by the kind of evidence. */
export interface ThrottledCalls {
  /** The calls that ran while the concurrency was above the reservation. */
  readonly ranAbove: number;
  /** The calls that were throttled, and not tried again, while the concurrency was at or above the reservation. */
  readonly refused: number;
  /** The calls that were throttled, and tried again, while the concurrency was at or above the reservation. */
  readonly delayed: number;
  /** The synchronous calls that came faster than Lambda allows under the reservation. */
  readonly aboveCallRate: number;
}

export function countThrottledCalls(traffic: ObservedTraffic, reserved: number): ThrottledCalls {
  return {
    ranAbove: sumExcess(traffic.minutesAt, reserved),
    refused: sumAtOrAbove(traffic.throttlesAt, reserved),
    delayed: sumAtOrAbove(traffic.delayedAt, reserved),
    aboveCallRate: 60 * SYNC_CALLS_PER_SECOND_PER_EXECUTION * sumExcess(traffic.ratesAt, reserved),
  };
}

/** The highest concurrency that a function needed. Releases before 0.3 stored only the highest that it ran. */
export function neededConcurrencyOf({ neededConcurrency, maxConcurrency }: ObservedTraffic): number {
  return neededConcurrency ?? maxConcurrency;
}

/**
 * Whether a function was throttled at the reservation that it has, and not only at a lower one or by its account's pool.
 * A lock, or a reservation of 0, is meant to throttle, and does not count.
 */
export function isThrottledByReservation(fn: FunctionModel, traffic: ObservedTraffic): boolean {
  const { reservedConcurrency: reserved } = fn;
  if (!reserved || isLock(fn)) return false;
  const { refused, delayed } = countThrottledCalls(traffic, reserved);
  return refused + delayed > 0 || (traffic.throttles > 0 && neededConcurrencyOf(traffic) > reserved);
}

/** The reservation that would have carried traffic for which `reserved` was too low, with the safety margin. */
export function findEnoughReservation(traffic: ObservedTraffic, reserved: number): number {
  return addSafetyMargin(Math.max(neededConcurrencyOf(traffic), reserved));
}

/** Whether the highest observed concurrency is at least a fifth, and at least 5 executions, above a reservation. */
export function isFarAbove(maxConcurrency: number, reserved: number): boolean {
  return 5 * maxConcurrency >= 6 * reserved && maxConcurrency - reserved >= 5;
}

/** The executions above a reservation, summed over a histogram's minutes. */
function sumExcess(histogram: string | undefined, reserved: number): number {
  return sum(parseHistogram(histogram), ({ concurrency, amount }) => amount * Math.max(0, concurrency - reserved));
}

function sumAtOrAbove(histogram: string | undefined, reserved: number): number {
  return sum(parseHistogram(histogram), ({ concurrency, amount }) => (concurrency >= reserved ? amount : 0));
}
