import type { aws_cloudwatch as cloudwatch, Duration } from 'aws-cdk-lib';

/** Changes to one alarm. */
export interface AlarmOptions {
  /**
   * Whether to create the alarm.
   *
   * @default - the value of `AlarmsOptions.enabled`, but false for the throttle alarms of a lock whose work can wait
   */
  readonly enabled?: boolean;

  /**
   * The level to alarm at, in the unit that `AlarmsOptions` gives for the alarm.
   *
   * @default - depends on the alarm and the function's plan
   */
  readonly threshold?: number;

  /**
   * The length of one data point, in whole minutes.
   *
   * @default - 1 minute for `throttles` and `accountConcurrency`, and 5 minutes for the others
   */
  readonly period?: Duration;

  /**
   * How many data points the alarm evaluates. Together they span at most a day, or a week if `period` is an hour or
   * more.
   *
   * Without `datapointsToAlarm`, this many data points must breach, and the window grows by the newest periods, which
   * can be incomplete because Lambda sends an invocation's metrics only when the invocation ends.
   *
   * @default - depends on the alarm, the timeout and the load
   */
  readonly evaluationPeriods?: number;

  /**
   * How many of the evaluated data points must breach the threshold for the alarm to fire.
   *
   * @default - `evaluationPeriods` if you set it; otherwise it depends on the alarm, the timeout and the load
   */
  readonly datapointsToAlarm?: number;

  /**
   * What to do when the alarm fires.
   *
   * @default - the value of `AlarmsOptions.actions`
   */
  readonly actions?: cloudwatch.IAlarmAction[];
}

/** Changes to a function's alarms. */
export interface AlarmsOptions {
  /**
   * Whether to create alarms. A single alarm's own `enabled` takes precedence.
   *
   * @default true
   */
  readonly enabled?: boolean;

  /**
   * What to do when an alarm fires, at most five actions. If an action notifies a topic that the app defines, CloudWatch is allowed to
   * publish to the topic.
   *
   * @default - those of the `CapacityAlarms` above the function, or else publish to the topic of the stack's `Monitoring`
   */
  readonly actions?: cloudwatch.IAlarmAction[];

  /**
   * Whether to put the alarms and dashboard rows in nested stacks, so that they do not count against the limit of 500
   * resources in the function's stack. There are as many nested stacks as CloudFormation's limits call for.
   *
   * Changing this replaces the alarms, which lose their history.
   *
   * @default - false for a function with a load. `CapacityAlarms` nests the alarms of a stack that would otherwise have over 400 resources or 800 KB
   */
  readonly nested?: boolean;

  /**
   * Whether an alarm's actions also run when the alarm clears, so that a pager resolves its incident. CloudWatch also
   * runs them once when a new alarm first becomes OK.
   *
   * @default false
   */
  readonly notifyOk?: boolean;

  /**
   * An http or https URL to add to each alarm's description, of at most 400 characters.
   *
   * @default - none
   */
  readonly runbookUrl?: string;

  /**
   * The alarm on throttles that go on minute after minute. The threshold is a count.
   *
   * @default - more than chance explains at the planned peak, in each of 5 minutes
   */
  readonly throttles?: AlarmOptions;

  /**
   * The alarm on the share of calls that are throttled. The threshold is a percentage.
   *
   * @default - over 1% in 5 minutes, or a higher threshold for a small load
   */
  readonly throttleRate?: AlarmOptions;

  /**
   * The alarm on the share of invocations that fail. The threshold is a percentage.
   *
   * @default - over 1% in three 5-minute periods, or in fewer periods if calls are rare
   */
  readonly errorRate?: AlarmOptions;

  /**
   * The alarm on mean concurrency above the plan. The threshold is in executions.
   *
   * @default - above the peak plus headroom for 5 minutes, or a higher threshold for a small load
   */
  readonly overPlan?: AlarmOptions;

  /**
   * The alarm on the 99th percentile of the duration. The threshold is in milliseconds.
   *
   * @default - above 80% of the timeout in three 5-minute periods, or in fewer periods if calls are rare
   */
  readonly duration?: AlarmOptions;

  /**
   * The alarms on messages that wait in a dead-letter queue, or that a consumer takes from it. Each queue has one. The
   * threshold is a count.
   *
   * @default - at least 1
   */
  readonly deadLetters?: AlarmOptions;

  /**
   * The alarms on failed events and records that nothing kept, because there is no dead-letter target or Lambda could
   * not deliver to it. The threshold is a count.
   *
   * @default - at least 1
   */
  readonly lostEvents?: AlarmOptions;

  /**
   * The alarms on the age of the oldest message, record or asynchronous event. The threshold is in seconds. For Kafka,
   * it is the seconds that the function needs to work off the lag.
   *
   * @default - over 5 minutes, or longer for a slow batch, a batching window, a delivery delay, a queue's burst or a lock, but at most half of the time at which the work expires
   */
  readonly backlog?: AlarmOptions;

  /**
   * The alarm on the concurrency that is left for unreserved functions. The threshold is the percentage of it in use.
   * Only `CapacityAlarms` creates this alarm, once for each account and region.
   *
   * @default - at least 80% in 3 of 5 minutes
   */
  readonly accountConcurrency?: AlarmOptions;
}
