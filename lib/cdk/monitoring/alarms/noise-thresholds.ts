// How far a healthy function's metrics vary by chance at its planned peak. Default thresholds lie just above the noise.

import type { Demand } from '../../../core/model/loads';
import { kindOf } from '../../../core/sizing/load-kinds';
import { arrivalsOf, throttleRate } from '../../../core/sizing/queueing/throttling';
import { clamp, sum } from '../../../core/util/numbers';
import { MINUTES_PER_DAY } from '../../../core/util/time';
import type { DatapointCounts, EvaluationWindow } from './evaluation-windows';

/** The accepted probability that one alarm fires in a whole day at the planned peak. */
export const FALSE_ALARMS_PER_DAY = 0.005;
/** The number of periods that the `throttles` alarm evaluates. */
export const THROTTLES_EVALUATION_PERIODS = 5;
/** Below this rate, five minutes hold too few calls for a percentage alone to be a quick signal. */
const SMALL_LOAD_PER_SECOND = 10;
/** Above this many runs of throttles, their total is close enough to a normal distribution. */
const MAX_RUNS_TO_COUNT_EXACTLY = 200;

/** The throttles that a correctly sized function has by chance at its planned peak. */
export class ThrottleNoise {
  private readonly callsPerSecond: number;
  private readonly expectedThrottleRate: number;
  /** The expected throttle rate, or the user's `maxThrottleRate` if that is lower. */
  private readonly acceptedThrottleRate: number;
  /** The probability that a throttle is directly followed by another. */
  private readonly repeatProbability: number;

  constructor(demand: Pick<Demand, 'loads' | 'maxThrottleRate'>, reservedConcurrency: number | undefined) {
    const { perSecond, offered, executions } = arrivalsOf(demand.loads, reservedConcurrency ?? 0);
    this.callsPerSecond = perSecond;
    this.expectedThrottleRate = reservedConcurrency ? throttleRate(demand.loads, reservedConcurrency) : 0;
    this.acceptedThrottleRate = Math.min(this.expectedThrottleRate, demand.maxThrottleRate);
    this.repeatProbability = Math.min(0.99, offered / Math.max(1, executions));
  }

  /**
   * How many periods must have throttles: normally all five. A small load needs only three or four, if chance is
   * unlikely to bring even a single throttle in so many periods.
   */
  datapointCounts(periodSeconds: number): DatapointCounts {
    const evaluationPeriods = THROTTLES_EVALUATION_PERIODS;
    const isSmallLoad = this.callsPerSecond > 0 && this.callsPerSecond < SMALL_LOAD_PER_SECOND;
    const isOneThrottleUnlikely = (datapointsToAlarm: number): boolean =>
      this.countThreshold({ periodSeconds, datapointsToAlarm, evaluationPeriods }) === 1;
    const fewerDatapoints = isSmallLoad ? [3, 4].find(isOneThrottleUnlikely) : undefined;
    return { datapointsToAlarm: fewerDatapoints ?? evaluationPeriods, evaluationPeriods };
  }

  /** The lowest number of throttles in a period that chance is unlikely to reach in enough periods of the window. */
  countThreshold({ periodSeconds, datapointsToAlarm, evaluationPeriods }: EvaluationWindow): number {
    // The alarm starts to fire when the newest period breaches, together with any choice of the earlier ones.
    const logCombinations = logBinomial(evaluationPeriods - 1, datapointsToAlarm - 1);
    const logFalseAlarmsPerMinute = Math.log(FALSE_ALARMS_PER_DAY / MINUTES_PER_DAY);
    const breachProbability = Math.exp((logFalseAlarmsPerMinute - logCombinations) / datapointsToAlarm);
    const meanThrottles = this.callsPerSecond * periodSeconds * this.expectedThrottleRate;
    return findUnlikelyCount(meanThrottles, this.repeatProbability, breachProbability);
  }

  /**
   * The percentage of a period's calls that chance is unlikely to throttle, from 1 to 50. Only the throttle rate that
   * the user accepts is allowed for, so a function that is short of headroom still exceeds the threshold.
   *
   * @param finishedShare the share of the period's invocations that have ended, and so are in the metrics
   */
  percentThreshold(periodSeconds: number, finishedShare: number): number {
    const calls = this.callsPerSecond * periodSeconds;
    const meanThrottles = calls * this.acceptedThrottleRate;
    const breachProbability = (FALSE_ALARMS_PER_DAY * Math.min(periodSeconds / 60, MINUTES_PER_DAY)) / MINUTES_PER_DAY;
    let percent = 0;
    if (meanThrottles > 0) {
      // The alarm fires above its threshold, so the threshold lies half a throttle below the unlikely count.
      percent = (100 * (findUnlikelyCount(meanThrottles, this.repeatProbability, breachProbability) - 0.5)) / calls;
    }
    return roundUpToHundredths(clamp(percent / finishedShare, 1, 50));
  }
}

/** The logarithm of the number of ways to choose `k` out of `n`. */
function logBinomial(n: number, k: number): number {
  let total = 0;
  for (let i = 1; i <= k; i++) total += Math.log((n + 1 - i) / i);
  return total;
}

/**
 * The lowest count of throttles whose probability of being reached is at most `maxProbability`.
 *
 * Throttles come in runs: a function that has just been full is likely to be full again. If runs start at random, and
 * each throttle is followed by another with `repeatProbability`, the count has a Pólya-Aeppli distribution.
 */
function findUnlikelyCount(mean: number, repeatProbability: number, maxProbability: number): number {
  const p = repeatProbability;
  const meanRuns = mean * (1 - p);
  if (meanRuns > MAX_RUNS_TO_COUNT_EXACTLY) {
    const standardDeviation = Math.sqrt((mean * (1 + p)) / (1 - p));
    return Math.ceil(mean + 5 * standardDeviation);
  }
  // The distribution's recurrence gives the probability of each count from those of the two counts before it.
  let [previous, current] = [0, Math.exp(-meanRuns)];
  let probabilityOfFewer = current;
  let count = 1;
  for (; 1 - probabilityOfFewer > maxProbability; count++) {
    const next = ((2 * p * (count - 1) + meanRuns * (1 - p)) * current - p ** 2 * (count - 2) * previous) / count;
    [previous, current] = [current, next];
    probabilityOfFewer += next;
  }
  return count;
}

/**
 * The mean concurrency over a period above which a function is busier than planned: the peak plus headroom, or what
 * chance can reach at the peak if that is more.
 *
 * @param inFullBatches whether the alarm's metric counts a queue's messages as if they came in full batches
 */
export function overPlanThreshold(demand: Demand, periodSeconds: number, inFullBatches: boolean): number {
  const { loads, headroom } = demand;
  const plannedMean = sum(loads, (load) => kindOf(load).meanConcurrency(load, periodSeconds));
  const period = { periodSeconds, headroom, inFullBatches };
  const highestByChance = sum(loads, (load) => kindOf(load).highestMeanConcurrency(load, period));
  return roundUpToHundredths(Math.max(plannedMean * (1 + headroom), highestByChance));
}

function roundUpToHundredths(value: number): number {
  const floatingPointError = 1e-6;
  return Math.ceil(value * 100 - floatingPointError) / 100;
}
