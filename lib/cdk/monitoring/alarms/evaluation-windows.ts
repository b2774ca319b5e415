// How many periods an alarm evaluates, and how many of them must breach.
//
// Where periods have no data, CloudWatch reads further back, by an amount that AWS does not state. That never delays an
// alarm. A rarely called function's alarm can clear a few periods later, or count two failures a little further apart.
// https://docs.aws.amazon.com/AmazonCloudWatch/latest/monitoring/alarms-and-missing-data.html

import { ALARM_SPAN } from '../../../core/aws/cloudwatch';
import { ASYNC_EVENTS } from '../../../core/aws/limits';
import type { PropValidator } from '../../tree/prop-validator';
import { formatDuration, formatNumber } from '../../../core/util/format';
import { clamp } from '../../../core/util/numbers';
import { wholeNumber } from '../../../core/util/ranges';
import type { AlarmOptions } from './alarm-options';
import { type InvocationTiming, RARE_GAP_SECONDS } from './metric-timing';

/** CloudWatch's "M out of N": the alarm fires when `datapointsToAlarm` of the last `evaluationPeriods` breach. */
export interface DatapointCounts {
  readonly datapointsToAlarm: number;
  readonly evaluationPeriods: number;
}

export interface EvaluationWindow extends DatapointCounts {
  readonly periodSeconds: number;
}

/** How an alarm is evaluated where the user's options do not say. */
export interface WindowDefaults {
  /** 5 minutes if unset. */
  readonly periodSeconds?: number;
  /** How long after its timestamp a sample can reach CloudWatch. The window is extended to cover the delay. */
  readonly maxDelaySeconds?: number;
  /** If set, the user's `datapointsToAlarm` cannot exceed this number unless `evaluationPeriods` is given too. */
  readonly fixedEvaluationPeriods?: number;
  /** The counts for a period of the given length. 1 out of 1 if unset. */
  datapointCounts?(periodSeconds: number): DatapointCounts;
}

const DEFAULT_PERIOD_SECONDS = 300;
const ONE_OUT_OF_ONE: DatapointCounts = { datapointsToAlarm: 1, evaluationPeriods: 1 };
/** A fault that shows in this many periods is more than a bad moment. */
const SUSTAINED_FAULT_DATAPOINTS = 3;
/** docs/alarms.md promises an alarm within 20 minutes after hanging calls time out. CloudWatch takes one of them. */
const DETECTION_SECONDS = 19 * 60;
/** With at most this many invocations in a mean period, a function leaves many periods without data. */
const RARE_INVOCATIONS_PER_PERIOD = 2;
/** Only 1 in 400 gaps between random arrivals is longer than this many times the mean gap. */
const LONGEST_GAP_IN_MEANS = 6;
/** EventBridge starts a run at any second of its minute. */
const SCHEDULE_JITTER_SECONDS = 60;
/** A function whose rate is not known is watched as if it may be called as seldom as this. */
const ASSUMED_GAP_SECONDS = 3600;

/**
 * Combines an alarm's defaults with the user's options. Throws if CloudWatch would refuse the window.
 *
 * @param prop the name of `options` in error messages, such as `alarms.errorRate`
 */
export function chooseWindow(
  defaults: WindowDefaults,
  options: AlarmOptions,
  prop: string,
  validator: PropValidator,
): EvaluationWindow {
  const periodSeconds = options.period?.toSeconds() ?? defaults.periodSeconds ?? DEFAULT_PERIOD_SECONDS;
  const { evaluationPeriods: statedPeriods, datapointsToAlarm: statedDatapoints } = options;
  const requiredPeriods = statedPeriods ?? defaults.fixedEvaluationPeriods;
  validator.optionalNumber(`${prop}.datapointsToAlarm`, statedDatapoints, wholeNumber(1, requiredPeriods));

  const defaultCounts = defaults.datapointCounts?.(periodSeconds) ?? ONE_OUT_OF_ONE;
  const datapointsToAlarm = statedDatapoints ?? statedPeriods ?? defaultCounts.datapointsToAlarm;
  const minPeriods = requiredPeriods ?? datapointsToAlarm;
  const maxPeriods = maxEvaluationPeriods(periodSeconds);
  if (minPeriods > maxPeriods) {
    const fix =
      maxPeriods > 0
        ? `Set evaluationPeriods to at most ${formatNumber(maxPeriods)}, or change period`
        : 'Shorten period';
    validator.reject(
      prop,
      `spans ${formatDuration(minPeriods * periodSeconds)} (${formatNumber(minPeriods)} × ` +
        `${formatDuration(periodSeconds)}), but CloudWatch allows a day, or a week if the period is an hour or ` +
        `more. ${fix}`,
    );
  }
  if (statedPeriods !== undefined && statedDatapoints !== undefined) {
    return { periodSeconds, datapointsToAlarm, evaluationPeriods: statedPeriods };
  }

  const periodsToCoverDelay = datapointsToAlarm + countIncompletePeriods(defaults.maxDelaySeconds ?? 0, periodSeconds);
  const wantedPeriods = Math.max(statedPeriods ?? defaultCounts.evaluationPeriods, periodsToCoverDelay);
  return { periodSeconds, datapointsToAlarm, evaluationPeriods: Math.min(wantedPeriods, maxPeriods) };
}

function maxEvaluationPeriods(periodSeconds: number): number {
  const isLongPeriod = periodSeconds >= ALARM_SPAN.longFromPeriodSeconds;
  return Math.floor((isLongPeriod ? ALARM_SPAN.longSeconds : ALARM_SPAN.seconds) / periodSeconds);
}

/** How many of the newest periods can still lack samples. A delay of 30 s, or a tenth of a period, is ignored. */
function countIncompletePeriods(delaySeconds: number, periodSeconds: number): number {
  const ignoredSeconds = Math.max(30, periodSeconds / 10);
  return Math.max(0, Math.ceil((delaySeconds - ignoredSeconds) / periodSeconds));
}

/** The window of an alarm that fires when invocations keep failing or hanging, and ignores a brief fault. */
export function sustainedFaultWindow(timing: InvocationTiming): WindowDefaults {
  return {
    maxDelaySeconds: timing.timeoutSeconds,
    datapointCounts(periodSeconds) {
      const { spacing } = timing;
      if (spacing.kind === 'unknown') return countsForUnknownRate(timing, periodSeconds);
      if (spacing.gapSeconds * RARE_INVOCATIONS_PER_PERIOD < periodSeconds)
        return countsForFrequentCalls(timing, periodSeconds);
      const countsForRareCalls = spacing.kind === 'scheduled' ? countsForSchedule : countsForRandomCalls;
      return countsForRareCalls(spacing.gapSeconds, timing, periodSeconds);
    },
  };
}

/** The breaches that a busy function needs, in a window long enough to hold as many hourly invocations. */
function countsForUnknownRate(timing: InvocationTiming, periodSeconds: number): DatapointCounts {
  const { timeoutSeconds, hasConcurrencyCap } = timing;
  // Healthy invocations may last until the timeout. Under a cap, it matters more to see hanging ones in time.
  const durationSeconds = hasConcurrencyCap ? 0 : timeoutSeconds;
  const { datapointsToAlarm } = countsForFrequentCalls({ ...timing, durationSeconds }, periodSeconds);
  const spanSeconds = (datapointsToAlarm - 1) * ASSUMED_GAP_SECONDS + timeoutSeconds;
  return { datapointsToAlarm, evaluationPeriods: Math.ceil(spanSeconds / periodSeconds) + 1 };
}

/** Two breaches, in a window that holds two consecutive runs and no more than it must. */
function countsForSchedule(gapSeconds: number, timing: InvocationTiming, periodSeconds: number): DatapointCounts {
  if (gapSeconds >= RARE_GAP_SECONDS) return ONE_OUT_OF_ONE;
  const { timeoutSeconds, hasConcurrencyCap } = timing;
  // Under a cap, a run that hangs past the next start holds that run back until Lambda retries it.
  const isHeldBack = hasConcurrencyCap && timeoutSeconds > gapSeconds;
  const startsApartSeconds = isHeldBack ? timeoutSeconds + ASYNC_EVENTS.longestRetrySeconds : gapSeconds;
  const spanSeconds = startsApartSeconds + SCHEDULE_JITTER_SECONDS + timeoutSeconds;
  return { datapointsToAlarm: 2, evaluationPeriods: Math.ceil(spanSeconds / periodSeconds) + 1 };
}

/** Two breaches, in a window long enough to hold two consecutive invocations. */
function countsForRandomCalls(
  meanGapSeconds: number,
  timing: InvocationTiming,
  periodSeconds: number,
): DatapointCounts {
  const spanSeconds = LONGEST_GAP_IN_MEANS * meanGapSeconds + timing.timeoutSeconds;
  const evaluationPeriods = Math.ceil(spanSeconds / periodSeconds);
  // CloudWatch evaluates a window of over a day only hourly, and the alarm would stay on for days after a repair.
  if (evaluationPeriods * periodSeconds > ALARM_SPAN.seconds) return ONE_OUT_OF_ONE;
  return { datapointsToAlarm: 2, evaluationPeriods };
}

function countsForFrequentCalls(timing: InvocationTiming, periodSeconds: number): DatapointCounts {
  const { timeoutSeconds, durationSeconds, hasConcurrencyCap } = timing;
  // Under a cap, once every execution hangs, invocations start one timeout apart and the periods between are empty.
  const breachesInTime = hasConcurrencyCap ? Math.floor(1 + DETECTION_SECONDS / timeoutSeconds) : Infinity;
  // While healthy invocations still run, their period shows only the quick failures. One complete period must breach.
  const breachesPastIncomplete = 1 + countIncompletePeriods(durationSeconds, periodSeconds);
  const datapointsToAlarm = Math.max(clamp(breachesInTime, 2, SUSTAINED_FAULT_DATAPOINTS), breachesPastIncomplete);
  const evaluationPeriods = hasConcurrencyCap
    ? Math.ceil((datapointsToAlarm * timeoutSeconds + 60) / periodSeconds)
    : datapointsToAlarm;
  return { datapointsToAlarm, evaluationPeriods };
}
