// How a function's load grows towards its limits. Traffic grows in rate. A schedule keeps its period, so a function
// that has only schedules grows in the duration of its runs.

import type { LoadModel } from '../model/loads';
import { longestDurationSeconds, scaleLoads } from '../sizing/concurrency';
import { formatScaledPeak, scalePeak } from '../sizing/describe';
import { isSchedule } from '../sizing/load-kinds';
import { formatDuration } from '../util/format';
import { largestFactor, roundDown } from '../util/numbers';

/** Whether loads grow in the duration of their runs, and not in rate. */
export function growsInDuration(loads: readonly LoadModel[]): boolean {
  return loads.every(isSchedule);
}

/** Loads at `factor` times their traffic or, if all are schedules, with runs that take `factor` times as long. */
export function growLoads(loads: readonly LoadModel[], factor: number): LoadModel[] {
  if (!loads.every(isSchedule)) return scaleLoads(loads, factor);
  return loads.map((load) => ({ ...load, durationSeconds: load.durationSeconds * factor }));
}

/** The largest growth of `loads` that passes `fits`: 0 if none does, and Infinity if all do. */
export function highestGrowth(loads: readonly LoadModel[], fits: (grown: LoadModel[]) => boolean): number {
  return largestFactor((factor) => fits(growLoads(loads, factor)));
}

/** Loads that have grown by `factor`, rounded down and in words: "162 a second" or "runs of 4 minutes". */
export function describeGrowth(loads: readonly LoadModel[], factor: number): string {
  return growsInDuration(loads)
    ? `runs of ${formatDuration(roundDown(longestDurationSeconds(loads) * factor))}`
    : formatScaledPeak(scalePeak(loads, factor));
}
