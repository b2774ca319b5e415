// Functions that share a dead-letter queue share its alarm, so that one failure pages once.

import type { aws_cloudwatch as cloudwatch, CfnCondition, Stack } from 'aws-cdk-lib';
import { isDeepStrictEqual } from 'node:util';
import { getOrCreate } from '../../../core/util/collections';
import type { AlarmSettings } from '../alarms/create-alarm';
import { findTopicArn } from './placement';

interface SharedAlarm {
  /** The alarm's plain settings. */
  readonly values: unknown;
  /** The alarm's actions and conditions, which are compared by identity. */
  readonly objects: readonly unknown[];
  readonly alarm: cloudwatch.Alarm;
}

/** Tells an alarm on a queue from the other alarms that the queue can have. */
export interface SharedAlarmKey {
  readonly stack: Stack;
  readonly queueId: string;
  readonly settings: AlarmSettings;
  readonly conditions?: readonly CfnCondition[];
}

const alarmsByStack = new WeakMap<Stack, Map<string, SharedAlarm[]>>();

/**
 * The stack's alarm on the queue with the same settings, which is created if there is none.
 *
 * @param create gets the number of alarms with other settings that the queue has
 */
export function getOrCreateSharedAlarm(
  { stack, queueId, settings, conditions = [] }: SharedAlarmKey,
  create: (earlierAlarms: number) => cloudwatch.Alarm,
): cloudwatch.Alarm {
  const byQueue = getOrCreate(alarmsByStack, stack, () => new Map());
  const alarms = getOrCreate(byQueue, queueId, () => []);
  const { actions, period, threshold, evaluationPeriods, datapointsToAlarm, notifyOk, runbookUrl } = settings;
  const values = [
    actions?.length,
    period?.toSeconds(),
    threshold,
    evaluationPeriods,
    datapointsToAlarm,
    notifyOk,
    runbookUrl,
  ];
  const objects = [...(actions ?? []).map((action) => findTopicArn(action, stack) ?? action), ...conditions];

  const hasSameObjects = (other: SharedAlarm): boolean =>
    other.objects.length === objects.length && other.objects.every((object, i) => object === objects[i]);
  const existing = alarms.find((other) => isDeepStrictEqual(other.values, values) && hasSameObjects(other));
  if (existing) return existing.alarm;
  const alarm = create(alarms.length);
  alarms.push({ values, objects, alarm });
  return alarm;
}
