import type { SizedFunction } from '../../../model/app';
import type { LoadModel } from '../../../model/loads';
import { scaleLoads } from '../../../sizing/concurrency';
import { formatScaledPeak, type ScaledPeak, scalePeak } from '../../../sizing/describe';
import { isSized } from '../../../sizing/function-types';
import { kindOf } from '../../../sizing/load-kinds';
import { highestFactor, replan } from '../../../sizing/what-if';
import { type Change, type ChangeData, defineSetting } from '../fix';

interface PeakChange extends ChangeData {
  /** Work items a second, executions or a percentage of the stated load, as `peak.unit` says. */
  readonly value: number;
  /** The value in the unit in which it is printed. */
  readonly peak: ScaledPeak;
  /** The flag of the `plan` command that states the peak. */
  readonly flag: '--rate' | '--peak-concurrency';
  /** The positions in `demand.loads` of the loads to lower. */
  readonly loadIndexes: readonly number[];
  /** What the loads are multiplied by, before `value` is rounded down. */
  readonly factor: number;
  /** Set if `value` is a figure to state, which a `CapacityDefaults` multiplies by this `loadScale`. */
  readonly loadScale?: number;
}

const setPeak = defineSetting<PeakChange>({
  name: 'peak',
  asProps: ({ peak, loadScale }) =>
    `lower the peak to ${formatScaledPeak(peak)}${loadScale ? ' before loadScale' : ''}`,
  asFlags: ({ peak, flag }) => `lower ${flag} to ${formatScaledPeak(peak)}`,
  asNoun: ({ peak }) => `a peak of ${formatScaledPeak(peak)}`,
  apply(fn, { loadIndexes, factor }, app) {
    if (!isSized(fn)) return fn;
    const loads = fn.demand.loads.map((load, i) => (loadIndexes.includes(i) ? scaleLoads([load], factor)[0] : load));
    return replan(app, fn, { loads });
  },
});

/**
 * Lowers a function's peak to the highest that fits. Undefined if no lower peak fits.
 *
 * @param loads the loads to lower, if not all of the function's
 */
export function lowerPeak(
  fn: SizedFunction,
  fits: (scaled: LoadModel[]) => boolean,
  loads: readonly LoadModel[] = fn.demand.loads,
): Change | undefined {
  const factor = highestFactor(loads, fits);
  if (factor <= 0 || factor >= 1) return undefined;
  const scaledPeak = scalePeak(loads, factor);
  if (scaledPeak.amount === 0) return undefined;
  // A percentage of the stated load is the same before and after `loadScale`.
  const loadScale = scaledPeak.unit === 'percent' ? undefined : fn.loadScale;
  const peak = loadScale ? scalePeak(loads, factor / loadScale) : scaledPeak;
  if (peak.amount === 0) return undefined;
  return setPeak({
    targets: [fn.path],
    value: peak.unit === 'rate' ? peak.amount / peak.per.seconds : peak.amount,
    peak,
    flag: kindOf(loads[0]).statedPeak(loads[0])?.unit === 'executions' ? '--peak-concurrency' : '--rate',
    loadIndexes: loads.map((load) => fn.demand.loads.indexOf(load)),
    factor,
    loadScale,
  });
}
