import type { aws_cloudwatch as cloudwatch, CfnResource, Duration } from 'aws-cdk-lib';
import type { MonitoredQueue } from '../sources/monitored-queues';
import type { AlarmsOptions } from './alarm-options';
import type { Description } from './description';
import type { EvaluationWindow, WindowDefaults } from './evaluation-windows';

/** The keys of `AlarmsOptions` that apply to every alarm. Each other key is an alarm's name. */
export const KEYS_FOR_ALL_ALARMS = ['enabled', 'actions', 'nested', 'notifyOk', 'runbookUrl'] as const;

export type AlarmName = Exclude<keyof AlarmsOptions, (typeof KEYS_FOR_ALL_ALARMS)[number]>;

export const ALARM_NAMES: readonly AlarmName[] = [
  'throttles',
  'throttleRate',
  'errorRate',
  'overPlan',
  'duration',
  'deadLetters',
  'lostEvents',
  'backlog',
  'accountConcurrency',
];

/**
 * What an alarm watches and when it fires, before the user's options apply. A definition creates no construct:
 * `AlarmPlacement` chooses the scope, and `createAlarm` builds the alarm. docs/alarms.md explains each alarm.
 */
export interface AlarmDefinition extends WindowDefaults {
  readonly name: AlarmName;
  /** Tells apart a function's alarms that have one name, such as the `backlog` alarms of two queues. */
  readonly qualifier?: string;
  /** The construct id to group the alarm under in place of `qualifier`, unless another alarm is qualified by it. */
  readonly preferredGroupId?: string;
  /** Whether other functions of the stack may define an identical alarm, as they do for a shared queue. */
  readonly isShareable?: boolean;
  /** The mapping or invoke configuration that the alarm exists for, if it is not below the function in the tree. */
  readonly externalAttachment?: CfnResource;
  /** The queues whose metrics the alarm reads. */
  readonly queues?: readonly MonitoredQueue[];
  /** The mapping whose metrics the alarm reads. */
  readonly mapping?: CfnResource;
  /** Whether the alarm would only be noise, and is created only if its own `enabled` is true. */
  readonly isOffByDefault?: boolean;
  readonly description: Description;
  /** Converts the threshold to the metric's unit: 1,000 for a threshold in seconds on a metric in milliseconds. */
  readonly thresholdScale?: number;
  /** Whether a value equal to the threshold is a breach. */
  readonly firesAtThreshold?: boolean;
  /** The default threshold, in the unit that `AlarmsOptions` documents for the alarm. Without one, the user must state one. */
  readonly threshold: ((window: EvaluationWindow) => number) | undefined;
  metric(period: Duration): cloudwatch.IMetric;
}
