import type { CfnCondition, Stack } from 'aws-cdk-lib';
import { getOrCreate } from '../../../core/util/collections';
import type { AlarmSettings } from '../alarms/create-alarm';
import { findTopicArn } from './actions';
import type { PlacedAlarm } from './placed-alarm';

/** The alarms of one stack on dead-letter queues. Functions that share a queue share its alarm, so one failure pages once. */
export class SharedAlarms {
  private readonly byQueue = new Map<string, { readonly values: unknown[]; readonly alarm: PlacedAlarm }[]>();

  constructor(private readonly stack: Stack) {}

  /**
   * The alarm on a queue with the same settings and conditions, which is created if there is none.
   *
   * @param create gets the number of alarms with other settings that the queue has
   */
  getOrCreate(
    queueId: string,
    settings: AlarmSettings,
    conditions: readonly CfnCondition[],
    create: (earlierAlarms: number) => PlacedAlarm,
  ): PlacedAlarm {
    const alarms = getOrCreate(this.byQueue, queueId, () => []);
    const { actions, period, threshold, evaluationPeriods, datapointsToAlarm, notifyOk, runbookUrl } = settings;
    const values = [
      ...[actions?.length, period?.toSeconds(), threshold, evaluationPeriods, datapointsToAlarm, notifyOk, runbookUrl],
      ...(actions ?? []).map((action) => findTopicArn(action, this.stack) ?? action),
      ...conditions,
    ];
    const existing = alarms.find(
      (other) => other.values.length === values.length && other.values.every((value, i) => value === values[i]),
    );
    if (existing) return existing.alarm;
    const alarm = create(alarms.length);
    alarms.push({ values, alarm });
    return alarm;
  }
}
