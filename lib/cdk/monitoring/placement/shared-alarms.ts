// Functions that share a dead-letter queue share its alarm, so that one failure pages once.

import type { CfnCondition, Stack } from 'aws-cdk-lib';
import { getOrCreate } from '../../../core/util/collections';
import type { AlarmSettings } from '../alarms/create-alarm';
import type { PlacedAlarm } from './placed-alarm';
import { findTopicArn } from './placement';

/** Tells an alarm on a queue from the other alarms that the queue can have. */
export interface SharedAlarmKey {
  readonly stack: Stack;
  readonly queueId: string;
  readonly settings: AlarmSettings;
  readonly conditions?: readonly CfnCondition[];
}

const alarmsByStack = new WeakMap<Stack, Map<string, { readonly values: unknown[]; readonly alarm: PlacedAlarm }[]>>();
const keysByAlarm = new WeakMap<PlacedAlarm, SharedAlarmKey>();

/**
 * The stack's alarm on the queue with the same settings, which is created if there is none.
 *
 * @param create gets the number of alarms with other settings that the queue has
 */
export function getOrCreateSharedAlarm(
  key: SharedAlarmKey,
  create: (earlierAlarms: number) => PlacedAlarm,
): PlacedAlarm {
  const { stack, queueId, settings, conditions = [] } = key;
  const byQueue = getOrCreate(alarmsByStack, stack, () => new Map());
  const alarms = getOrCreate(byQueue, queueId, () => []);
  const { actions, period, threshold, evaluationPeriods, datapointsToAlarm, notifyOk, runbookUrl } = settings;
  const values = [
    ...[actions?.length, period?.toSeconds(), threshold, evaluationPeriods, datapointsToAlarm, notifyOk, runbookUrl],
    ...(actions ?? []).map((action) => findTopicArn(action, stack) ?? action),
    ...conditions,
  ];
  const existing = alarms.find(
    (other) => other.values.length === values.length && other.values.every((value, i) => value === values[i]),
  );
  if (existing) return existing.alarm;
  const alarm = create(alarms.length);
  alarms.push({ values, alarm });
  keysByAlarm.set(alarm, key);
  return alarm;
}

/** Offers a shared alarm also to functions with the settings that it got after it was created. */
export function shareAlarm(alarm: PlacedAlarm, settings: AlarmSettings): void {
  const key = keysByAlarm.get(alarm);
  if (key) getOrCreateSharedAlarm({ ...key, settings }, () => alarm);
}
