import {
  type aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as cloudwatchActions,
  type Stack,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { childOf } from '../../tree/resources';
import type { AlarmDefinition } from '../alarms/alarm-spec';
import type { AlarmSettings } from '../alarms/create-alarm';
import { Monitoring } from '../monitoring';

/** Decides where in the construct tree each alarm of one function goes, and so the alarm's stack and logical id. */
export interface AlarmPlacement {
  /**
   * Creates an alarm, or finds the identical alarm that another function has on a shared queue. Undefined if the alarm
   * could make a dependency cycle and must be left out.
   *
   * @param groupId the id of a construct to put around the alarm, which keeps alarms with one name apart
   */
  place(definition: AlarmDefinition, settings: AlarmSettings, groupId?: string): cloudwatch.Alarm | undefined;
}

/** The user's actions, or else a notification of the topic of a stack's `Monitoring`. */
export function chooseActions({ actions }: AlarmSettings, stack: Stack): cloudwatch.IAlarmAction[] {
  return actions ?? [Monitoring.of(stack)._topicAction];
}

/** Whether no action refers to its alarm, as the permission that a `LambdaAction` adds does. */
export function hasOnlyTopicActions({ actions = [] }: AlarmSettings): boolean {
  return actions.every((action) => action instanceof cloudwatchActions.SnsAction);
}

/** The ARN of the topic that an action notifies. Undefined for any action but an `SnsAction`. */
export function findTopicArn(action: cloudwatch.IAlarmAction, scope: Construct): string | undefined {
  // An `SnsAction` does not look at the alarm that it is bound to.
  return action instanceof cloudwatchActions.SnsAction
    ? action.bind(scope, undefined as never).alarmActionArn
    : undefined;
}

export function getOrCreateGroup(scope: Construct, id: string | undefined): Construct {
  return id === undefined ? scope : childOf(scope, id, () => new Construct(scope, id));
}
