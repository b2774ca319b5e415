// The alarms on a function's own invocations.

import { aws_cloudwatch as cloudwatch, type Duration } from 'aws-cdk-lib';
import { isArrival } from '../../../core/sizing/load-kinds';
import type { GuardedFunction } from '../../tree/function-spec';
import { formatNumber } from '../../../core/util/format';
import { clamp } from '../../../core/util/numbers';
import { functionMetric, meanConcurrencyMetric, sumsExpression } from '../metrics';
import type { MonitoredFunction } from '../monitored-function';
import type { AlarmDefinition } from './alarm-spec';
import { formatNames, formatPath } from './description';
import { sustainedFaultWindow } from './evaluation-windows';
import { overPlanThreshold, ThrottleNoise, THROTTLES_EVALUATION_PERIODS } from './noise-thresholds';
import { findQueuesOfLoads, queueDemandMetric } from './queue-demand';

const ERROR_RATE_PERCENT = 1;
const DURATION_SHARE_OF_TIMEOUT = 0.8;
const FAILED_PERCENT = '100 * errors / invocations';
/**
 * At an unknown rate the window is hours long, and one or two failures among a few calls would add up to an alarm. A
 * period therefore counts only if three calls failed, or half of them.
 */
const FAILED_PERCENT_AT_UNKNOWN_RATE = `IF(errors >= 3, ${FAILED_PERCENT}, IF(2 * errors >= invocations, ${FAILED_PERCENT}, 0))`;

export function defineInvocationAlarms(fn: MonitoredFunction): AlarmDefinition[] {
  const { guarded, isDurable } = fn;
  const noise = new ThrottleNoise(
    guarded?.demand ?? { loads: [], maxThrottleRate: 0 },
    guarded?.plan.reservedConcurrency,
  );
  return [
    ...(guarded ? [defineThrottlesAlarm(fn, noise)] : []),
    defineThrottleRateAlarm(fn, noise),
    defineErrorRateAlarm(fn),
    ...(guarded ? [defineOverPlanAlarm(fn, guarded)] : []),
    defineDurationAlarm(fn),
    ...(isDurable ? [defineDurableErrorRateAlarm(fn)] : []),
  ];
}

function adviseOnThrottles({ guarded }: MonitoredFunction): string[] {
  if (!guarded) {
    return [
      "If it has a reservation, compare ConcurrentExecutions with that and raise it; otherwise check the account's pool.",
    ];
  }
  const otherCause =
    guarded.plan.reservedConcurrency === undefined ? "the account's pool" : 'whether the reservation was changed';
  return [
    'Compare concurrency with the plan on the dashboard.',
    `If traffic or duration grew, raise the function's load and deploy; otherwise check ${otherCause}.`,
  ];
}

function defineThrottlesAlarm(fn: MonitoredFunction, noise: ThrottleNoise): AlarmDefinition {
  return {
    name: 'throttles',
    description: {
      summary: `${formatPath(fn.construct)} is throttled minute after minute, more than its planned peak explains.`,
      advice: adviseOnThrottles(fn),
    },
    isOffByDefault: fn.waitsForLock,
    firesAtThreshold: true,
    periodSeconds: 60,
    fixedEvaluationPeriods: THROTTLES_EVALUATION_PERIODS,
    datapointCounts: (periodSeconds) => noise.datapointCounts(periodSeconds),
    threshold: (window) => noise.countThreshold(window),
    metric: (period) => functionMetric(fn, 'Throttles', 'Sum', period),
  };
}

function defineThrottleRateAlarm(fn: MonitoredFunction, noise: ThrottleNoise): AlarmDefinition {
  const { durationSeconds } = fn.timing;
  return {
    name: 'throttleRate',
    description: {
      summary: `${formatPath(fn.construct)} is turning away too large a share of its calls.`,
      advice: adviseOnThrottles(fn),
    },
    isOffByDefault: fn.waitsForLock,
    // Lambda reports a throttle at once, but an invocation only when it ends, so the newest periods overstate the rate.
    // The window reaches back to a period in which at least half of the invocations have ended.
    datapointCounts(periodSeconds) {
      const periods = Math.ceil(durationSeconds / periodSeconds + 0.5);
      return { datapointsToAlarm: periods, evaluationPeriods: periods };
    },
    threshold({ periodSeconds, datapointsToAlarm }) {
      const finishedShareOfOldestPeriod = clamp(datapointsToAlarm - durationSeconds / periodSeconds, 0.01, 1);
      return noise.percentThreshold(periodSeconds, finishedShareOfOldestPeriod);
    },
    metric: (period) =>
      sumsExpression(fn, {
        label: 'Throttled (%)',
        // A throttled call is not an invocation, so a function that throttles every call has no Invocations data.
        expression: '100 * throttles / (throttles + FILL(invocations, 0))',
        sums: { throttles: 'Throttles', invocations: 'Invocations' },
        period,
      }),
  };
}

function defineErrorRateAlarm(fn: MonitoredFunction): AlarmDefinition {
  return {
    name: 'errorRate',
    description: {
      summary: `Invocations of ${formatPath(fn.construct)} keep failing.`,
      advice: [
        'Read its logs, and roll back if a deployment came just before.',
        'Calls that time out have usually waited for a downstream that is slow, or that its subnets cannot reach.',
      ],
    },
    ...sustainedFaultWindow(fn.timing),
    threshold: () => ERROR_RATE_PERCENT,
    metric: (period) =>
      sumsExpression(fn, {
        label: 'Failed (%)',
        expression: fn.timing.spacing.kind === 'unknown' ? FAILED_PERCENT_AT_UNKNOWN_RATE : FAILED_PERCENT,
        sums: { errors: 'Errors', invocations: 'Invocations' },
        period,
      }),
  };
}

/**
 * A durable execution can fail or time out though none of its invocations does. AWS does not list the dimensions of these
 * metrics, so they are taken to be by function name.
 */
function defineDurableErrorRateAlarm(fn: MonitoredFunction): AlarmDefinition {
  const unsuccessful = 'FILL(failed, 0) + FILL(timedOut, 0)';
  return {
    name: 'errorRate',
    qualifier: 'DurableExecutions',
    description: {
      summary: `Durable executions of ${formatPath(fn.construct)} keep failing or timing out.`,
      advice: ['Read the history of one, which shows the step that it stopped at.'],
    },
    ...sustainedFaultWindow(fn.timing),
    threshold: () => ERROR_RATE_PERCENT,
    metric: (period) =>
      sumsExpression(fn, {
        label: 'Failed executions (%)',
        expression: `100 * (${unsuccessful}) / (${unsuccessful} + FILL(succeeded, 0))`,
        sums: {
          failed: 'DurableExecutionFailed',
          timedOut: 'DurableExecutionTimedOut',
          succeeded: 'DurableExecutionSucceeded',
        },
        period,
      }),
  };
}

function defineDurationAlarm(fn: MonitoredFunction): AlarmDefinition {
  const { timing, isTimeoutKnown } = fn;
  const { timeoutSeconds } = timing;
  // Over a window of hours, a few slow calls would add up to an alarm. Rare calls that time out trip `errorRate`.
  const spacing = timing.spacing.kind === 'unknown' ? ({ kind: 'random', gapSeconds: 0 } as const) : timing.spacing;
  return {
    name: 'duration',
    description: {
      summary: `The slowest invocations of ${formatPath(fn.construct)} are close to its timeout${isTimeoutKnown ? ` of ${timeoutSeconds} s` : ''}.`,
      advice: ['Look for a slow downstream or large inputs, or raise the timeout.'],
    },
    ...sustainedFaultWindow({ ...timing, spacing }),
    threshold: isTimeoutKnown ? () => Math.round(timeoutSeconds * 1000 * DURATION_SHARE_OF_TIMEOUT) : undefined,
    metric: (period) => functionMetric(fn, 'Duration', 'p99', period),
  };
}

function defineOverPlanAlarm(fn: MonitoredFunction, guarded: GuardedFunction): AlarmDefinition {
  const { plan, demand, timeoutSeconds } = guarded;
  const queues = findQueuesOfLoads(fn, guarded);
  const source = queues ? ` with the messages of ${formatNames(queues.map(({ queue }) => queue.label))}` : '';
  return {
    name: 'overPlan',
    description: {
      summary: `${formatPath(fn.construct)} is busier${source} than its planned peak (concurrency ${formatNumber(plan.peakConcurrency)}).`,
      advice: [
        'If duration rose, look for a slow downstream.',
        'If traffic rose, raise its load and deploy, which checks subnets and quotas again.',
      ],
    },
    queues: queues?.map(({ queue }) => queue),
    maxDelaySeconds: timeoutSeconds,
    threshold: ({ periodSeconds }) => overPlanThreshold(demand, periodSeconds, queues !== undefined),
    metric(period) {
      if (queues) return queueDemandMetric(fn, queues, period);
      // An invocation's whole duration counts in the period of its start. Pollers that start long batches together
      // can therefore lift a period's mean above the highest real concurrency, by more than the headroom.
      const canOvershoot = !demand.loads.every(isArrival) && timeoutSeconds > demand.headroom * period.toSeconds();
      return canOvershoot ? cappedMeanConcurrencyMetric(fn, period) : meanConcurrencyMetric(fn, period);
    },
  };
}

/** A function's mean concurrency, capped at the period's highest `ConcurrentExecutions`. */
function cappedMeanConcurrencyMetric(fn: MonitoredFunction, period: Duration): cloudwatch.MathExpression {
  return new cloudwatch.MathExpression({
    label: 'Mean concurrency',
    expression: 'MIN([mean, highest])',
    usingMetrics: {
      mean: meanConcurrencyMetric(fn, period),
      highest: functionMetric(fn, 'ConcurrentExecutions', 'Maximum', period),
    },
    period,
  });
}
