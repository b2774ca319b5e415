// Changes a fitted load so that it reserves a cap, or claims no more than was seen.

import { SQS_POLLERS } from '../aws/limits';
import { mayExpire } from '../sizing/queueing/waiting';
import { addSafetyMargin, withPeak } from '../traffic/fit';
import { arrivalLoadOf, type FittedLoad, isArrivalFigures } from '../traffic/fitted-load';
import { hasLoadWithMapping } from '../traffic/triggers';
import { neededConcurrencyOf } from '../traffic/under-reservation';
import { clamp, largestWhole, roundDown } from '../util/numbers';
import { MINUTES_PER_DAY } from '../util/time';
import { type Candidate, countReservedBy } from './candidate';

/** The fitted load without its safety margin: its peak is the highest concurrency that the function needed. */
export function trimToNeeded({ load, needed }: Candidate): FittedLoad | undefined {
  return isArrivalFigures(load) ? withPeak(load, needed) : load;
}

/**
 * The load for a lock. Its busiest minute of events waited and was worked off, so if one execution cannot keep up with
 * that rate for good, the minute is stated as a burst on top of the busiest day's mean rate.
 */
export function spreadUnderLock({ load, traffic }: Candidate): FittedLoad | undefined {
  if (load?.kind !== 'events' || !traffic.dailyCalls || !mayExpire([arrivalLoadOf(load)], 1)) return load;
  const peakPerMinute = Math.min(load.peakPerMinute, roundDown(traffic.dailyCalls.most / MINUTES_PER_DAY));
  return {
    ...load,
    peakPerMinute,
    burst: Math.max(traffic.peakPerMinute, addSafetyMargin(neededConcurrencyOf(traffic))),
  };
}

/**
 * The load that reserves as much as it can up to `cap`, and never less than the function needed.
 *
 * Requests and events get there by their burst, and a queue by its maximum. Every other load, and one whose rate alone
 * would reserve more than the cap, gives way to `Load.concurrency`.
 */
export function resizeToCap(candidate: Candidate, load: FittedLoad, cap: number): FittedLoad {
  if (load.kind === 'queue') {
    return { ...load, maxConcurrency: clamp(cap, SQS_POLLERS.lowestMax, SQS_POLLERS.highestMax) };
  }
  // Replacing a load that has created a mapping would delete the mapping.
  if (hasLoadWithMapping(candidate.fn)) return load;
  const fits = (each: FittedLoad): boolean => countReservedBy(each, candidate) <= cap;
  if (isArrivalFigures(load)) {
    const burst = largestWhole(withPeak(load, candidate.needed).burst, cap, (each) => fits({ ...load, burst: each }));
    if (burst !== undefined) return { ...load, burst };
  }
  const loadOf = (executions: number): FittedLoad => ({ kind: 'concurrency', executions });
  const executions = largestWhole(1, cap, (each) => fits(loadOf(each))) ?? 1;
  return loadOf(countReservedBy(loadOf(executions), candidate) < candidate.needed ? executions + 1 : executions);
}
