import { type aws_cloudwatch as cloudwatch, aws_cloudwatch_actions as cloudwatchActions } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { AlarmSettings } from '../alarms/create-alarm';

/** Whether an action may add something that refers to its alarm, as the permission of a `LambdaAction` does. */
export function mayReferToAlarm(action: cloudwatch.IAlarmAction): boolean {
  const { SnsAction, SsmAction, SsmIncidentAction } = cloudwatchActions;
  return ![SnsAction, SsmAction, SsmIncidentAction].some((type) => action instanceof type);
}

/** Whether every action notifies a topic, as the default action does. */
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
