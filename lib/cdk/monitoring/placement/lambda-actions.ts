// A `LambdaAction` adds a permission to its function for each alarm, which does not scale to the alarms of a whole app.

import {
  Annotations,
  type aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as cloudwatchActions,
} from 'aws-cdk-lib';
import type { PropValidator } from '../../tree/prop-validator';
import { topStackOf } from '../../tree/resources';

/**
 * About how many alarms' permissions, of 500 bytes each, fit in the 20 KB of a function's resource-based policy.
 * https://docs.aws.amazon.com/lambda/latest/dg/gettingstarted-limits.html
 */
const ALARMS_PER_FUNCTION_POLICY = 40;
const USE_A_TOPIC = 'Subscribe the function to a topic, and give the alarms an SnsAction';

const alarmCounts = new WeakMap<cloudwatch.IAlarmAction, number>();

/** Runs `bind`. Explains a `LambdaAction` that cannot take the alarm, and warns of one that has too many. */
export function checkLambdaActions(
  action: cloudwatch.IAlarmAction,
  alarm: cloudwatch.Alarm,
  validator: PropValidator,
  bind: () => void,
): void {
  if (!(action instanceof cloudwatchActions.LambdaAction)) return bind();
  const count = (alarmCounts.get(action) ?? 0) + 1;
  alarmCounts.set(action, count);
  if (count === ALARMS_PER_FUNCTION_POLICY + 1) {
    Annotations.of(topStackOf(alarm)).addWarningV2(
      'vpc-lambda:lambdaActionPermissions',
      `Over ${ALARMS_PER_FUNCTION_POLICY} alarms share a LambdaAction. Each adds about 500 bytes to the function's ` +
        `policy, and the deployment fails when the policy passes 20 KB. ${USE_A_TOPIC}.`,
    );
  }
  try {
    bind();
  } catch (error) {
    if (!(error instanceof Error) || !error.message.includes('AlarmPermission')) throw error;
    validator.reject(
      'alarms.actions',
      `has a LambdaAction whose permission for one alarm collides with that for another. ${USE_A_TOPIC}, or give ` +
        'the LambdaAction useUniquePermissionId: true',
    );
  }
}
