// Which of a simulation's figures change enough over time to be worth a plot.

import type { Sample, Simulation } from '../simulation/simulation';
import { highest, sum } from '../util/numbers';

/** A figure that a simulation samples over time. */
export type SampledFigure = Exclude<keyof Sample, 'seconds'>;

/** A simulated amount under this value rounds to 0. */
export const NEGLIGIBLE = 0.5;
/** A flat line strays from its level by more than this share of the plot's height for at most this share of the time. */
const FLAT_TOLERANCE = 0.03;

/** The highest value that a figure reaches in a simulation. */
export function highestSampled({ samples }: Simulation, measure: SampledFigure): number {
  return highest(samples, (sample) => sample[measure]);
}

/** The level at which a figure stays in each run, or undefined if it is not flat in every run. */
export function steadyLevels(runs: readonly Simulation[], measure: SampledFigure): number[] | undefined {
  const levels = runs.map(({ samples }) => settledSample(samples)[measure]);
  const tolerance = Math.max(NEGLIGIBLE, FLAT_TOLERANCE * Math.max(...levels));
  const isFlat = ({ samples }: Simulation, run: number): boolean => {
    const steps = samples.slice(1).map((sample, i) => ({ sample, seconds: sample.seconds - samples[i].seconds }));
    const strayed = steps.filter(({ sample }) => Math.abs(sample[measure] - levels[run]) > tolerance);
    return sum(strayed, ({ seconds }) => seconds) <= FLAT_TOLERANCE * sum(steps, ({ seconds }) => seconds);
  };
  return runs.every(isFlat) ? levels.map((level) => (level > NEGLIGIBLE ? level : 0)) : undefined;
}

/** The sample a third of the way through a run: after the start, and before the burst that comes halfway. */
function settledSample(samples: readonly Sample[]): Sample {
  const last = samples[samples.length - 1];
  return samples.find(({ seconds }) => seconds >= last.seconds / 3) ?? last;
}
