import { aws_cloudwatch as cloudwatch } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { PropValidator } from '../../tree/prop-validator';
import { allowAlarmToPublish } from '../../wiring/topics/alarm-topics';
import { validateTopicIsReachable } from '../placement/topic-reach';

// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/API_PutMetricAlarm.html
export const MAX_ACTIONS_PER_STATE = 5;
export const TOO_MANY_ACTIONS =
  `but CloudWatch allows ${MAX_ACTIONS_PER_STATE} for each state of an alarm. ` +
  'Notify one topic, and subscribe the other targets to it';

let NotifyingAlarm: typeof cloudwatch.Alarm | undefined;

/** Creates an alarm that checks each action and lets CloudWatch publish to its topic, whenever the action is added. */
export function createNotifyingAlarm(scope: Construct, id: string, props: cloudwatch.AlarmProps): cloudwatch.Alarm {
  // The class is declared on first use, so that loading the library does not load the CDK's CloudWatch module.
  NotifyingAlarm ??= class extends cloudwatch.Alarm {
    override addAlarmAction(...actions: cloudwatch.IAlarmAction[]): void {
      super.addAlarmAction(...actions.map(withPublishPermission));
      validateActionCount(this, this.alarmActionArns);
    }

    override addOkAction(...actions: cloudwatch.IAlarmAction[]): void {
      super.addOkAction(...actions.map(withPublishPermission));
      validateActionCount(this, this.okActionArns);
    }

    override addInsufficientDataAction(...actions: cloudwatch.IAlarmAction[]): void {
      super.addInsufficientDataAction(...actions.map(withPublishPermission));
      validateActionCount(this, this.insufficientDataActionArns);
    }
  };
  return new NotifyingAlarm(scope, id, props);
}

function withPublishPermission(action: cloudwatch.IAlarmAction): cloudwatch.IAlarmAction {
  return {
    bind(scope, alarm) {
      const config = action.bind(scope, alarm);
      validateTopicIsReachable(config.alarmActionArn, scope);
      allowAlarmToPublish(scope, config.alarmActionArn);
      return config;
    },
  };
}

function validateActionCount(alarm: Construct, actionArns: readonly string[] = []): void {
  if (actionArns.length <= MAX_ACTIONS_PER_STATE) return;
  new PropValidator(alarm.node.path).reject('the alarm', `has ${actionArns.length} actions, ${TOO_MANY_ACTIONS}`);
}
