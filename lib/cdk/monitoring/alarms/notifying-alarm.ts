import { aws_cloudwatch as cloudwatch } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { allowAlarmToPublish } from '../../wiring/topics/alarm-topics';

let NotifyingAlarm: typeof cloudwatch.Alarm | undefined;

/** Creates an alarm that lets CloudWatch publish to the topic of each action, whenever the action is added. */
export function createNotifyingAlarm(scope: Construct, id: string, props: cloudwatch.AlarmProps): cloudwatch.Alarm {
  // The class is declared on first use, so that loading the library does not load the CDK's CloudWatch module.
  NotifyingAlarm ??= class extends cloudwatch.Alarm {
    override addAlarmAction(...actions: cloudwatch.IAlarmAction[]): void {
      super.addAlarmAction(...actions.map(withPublishPermission));
    }

    override addOkAction(...actions: cloudwatch.IAlarmAction[]): void {
      super.addOkAction(...actions.map(withPublishPermission));
    }

    override addInsufficientDataAction(...actions: cloudwatch.IAlarmAction[]): void {
      super.addInsufficientDataAction(...actions.map(withPublishPermission));
    }
  };
  return new NotifyingAlarm(scope, id, props);
}

function withPublishPermission(action: cloudwatch.IAlarmAction): cloudwatch.IAlarmAction {
  return {
    bind(scope, alarm) {
      const config = action.bind(scope, alarm);
      allowAlarmToPublish(scope, config.alarmActionArn);
      return config;
    },
  };
}
