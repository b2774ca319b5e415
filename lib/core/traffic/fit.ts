// Fits the figures of a load to a function's observed minutes. docs/observe.md has the method.

import { SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../aws/limits';
import type { ArrivalFigures } from '../model/observed';
import { peakOf, reservationFor } from '../sizing/concurrency';
import { DEFAULT_HEADROOM, type Margins } from '../sizing/margins';
import { ceil, highest, largestWhole, roundDown } from '../util/numbers';
import { arrivalLoadOf } from './fitted-load';
import { meanDurationMillis, type Minute } from './minutes';
import type { CountedMinute } from './retries';

/** How many of the busiest minutes are checked for calls that are slower than the mean. */
const BUSIEST_MINUTES = 60;

/** N + 3√N: the highest concurrency that was needed, plus three standard deviations of a Poisson count of that size. */
export function addSafetyMargin(neededConcurrency: number): number {
  return ceil(neededConcurrency + 3 * Math.sqrt(neededConcurrency));
}

/**
 * Fits the rate of the busiest minute, and a burst. The burst takes the load's peak to the highest concurrency that was
 * needed, and its reservation to that concurrency plus the safety margin.
 */
export function fitArrivals(
  minutes: readonly CountedMinute[],
  kind: ArrivalFigures['kind'],
  stated: Margins,
): ArrivalFigures {
  const durationMillis = fitDurationMillis(minutes);
  const needed = fitConcurrency(minutes, kind === 'requests');
  const busiestCalls = Math.max(1, ceil(highest(minutes, ({ calls }) => calls)));
  const load = { kind, peakPerMinute: capRate(busiestCalls, needed, durationMillis), durationMillis, burst: 0 };
  // Headroom beyond the default is wanted on top of the traffic, so it must not stand in for a burst.
  const margins = { ...stated, headroom: Math.min(stated.headroom, DEFAULT_HEADROOM) };
  const { burst } = addBurstToReach(load, addSafetyMargin(needed), margins);
  return { ...load, burst: Math.max(burst, withPeak(load, needed).burst) };
}

/** Gives a load the smallest burst with which its reservation reaches `executions`. */
export function addBurstToReach(load: ArrivalFigures, executions: number, margins: Margins): ArrivalFigures {
  const isTooSmall = (burst: number): boolean =>
    reservationFor(arrivalLoadOf({ ...load, burst }), margins) < executions;
  return { ...load, burst: (largestWhole(0, executions, isTooSmall) ?? -1) + 1 };
}

/** Gives a load the burst with which its peak is `executions`, or no burst if its rate alone needs as many. */
export function withPeak(load: ArrivalFigures, executions: number): ArrivalFigures {
  return { ...load, burst: Math.max(0, executions - peakOf(arrivalLoadOf({ ...load, burst: 0 }))) };
}

/** Fits the invocations a minute that keep a mapping's executions as busy as they were in their busiest minute. */
export function fitBatchesPerMinute(minutes: readonly CountedMinute[]): number {
  const durationMillis = fitDurationMillis(minutes);
  // A minute of slow calls counts as more calls of the fitted duration.
  const equivalentCalls = (minute: CountedMinute): number =>
    minute.calls * Math.max(1, minute.durationMillis / durationMillis);
  return capRate(ceil(highest(minutes, equivalentCalls)), fitConcurrency(minutes, false), durationMillis);
}

/** Fits the executions that the most demanding minute needed. */
export function fitConcurrency(minutes: readonly CountedMinute[], isSynchronous: boolean): number {
  return highest(minutes, (minute) => countExecutionsNeeded(minute, isSynchronous));
}

/** Fits a duration: the mean of all calls, or the mean in the busiest minutes if calls are slower then. */
export function fitDurationMillis(minutes: readonly Minute[]): number {
  const busiest = [...minutes].sort((a, b) => b.invocations - a.invocations).slice(0, BUSIEST_MINUTES);
  return Math.max(1, Math.round(Math.max(meanDurationMillis(minutes), meanDurationMillis(busiest))));
}

/** Caps a rate at what `executions` can sustain. One start of a ten-minute job is not a rate of one a minute. */
export function capRate(perMinute: number, executions: number, durationMillis: number): number {
  return Math.min(perMinute, roundDown((executions * 60_000) / durationMillis));
}

/** The executions that a minute needed so that no call is throttled. For a minute with throttles it is an estimate. */
function countExecutionsNeeded(minute: CountedMinute, isSynchronous: boolean): number {
  const { calls, invocations, throttles, maxConcurrency, durationMillis, fanOut = 0 } = minute;
  // The calls that did not run would have overlapped as the others did, but none takes more than one execution.
  const callsNotRun = throttles > 0 ? Math.max(0, calls - invocations) : 0;
  const withThrottledCalls = maxConcurrency + callsNotRun * Math.min(1, maxConcurrency / Math.max(1, invocations));
  // A minute's calls all run within the minute plus one duration.
  const meanBusyExecutions = (calls * durationMillis) / (60_000 + durationMillis);
  const forCallRate = isSynchronous ? calls / 60 / SYNC_CALLS_PER_SECOND_PER_EXECUTION : 0;
  return ceil(Math.max(1, withThrottledCalls, meanBusyExecutions, forCallRate, fanOut));
}
