import { aws_cloudwatch as cloudwatch, Stack, Stage, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { PropValidator } from '../../tree/prop-validator';
import { ownerOf, referencedResource, topStackOf } from '../../tree/resources';
import { allowAlarmToPublish } from '../../wiring/topics/alarm-topics';
import { StageChecks } from '../stage-checks';

// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/API_PutMetricAlarm.html
export const MAX_ACTIONS_PER_STATE = 5;
export const TOO_MANY_ACTIONS =
  `but CloudWatch allows ${MAX_ACTIONS_PER_STATE} for each state of an alarm. ` +
  'Notify one topic, and subscribe the other targets to it';

/** The ARN of each action that an alarm was given, and each list that the app has set on the alarm's L1 construct. */
type ActionArns = readonly (string | string[] | undefined)[];

let NotifyingAlarm: typeof cloudwatch.Alarm | undefined;

/** Creates an alarm that checks each action and lets CloudWatch publish to its topic, whenever the action is added. */
export function createNotifyingAlarm(scope: Construct, id: string, props: cloudwatch.AlarmProps): cloudwatch.Alarm {
  // The class is declared on first use, so that loading the library does not load the CDK's CloudWatch module.
  NotifyingAlarm ??= class extends cloudwatch.Alarm {
    private readonly ownLists = readActionLists(this);

    get actionArns(): ActionArns {
      const { alarmActionArns = [], okActionArns = [], insufficientDataActionArns = [] } = this;
      const replacedLists = readActionLists(this).filter((list) => !this.ownLists.includes(list));
      return [...alarmActionArns, ...okActionArns, ...insufficientDataActionArns, ...replacedLists];
    }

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

/** The actions of an alarm from `createNotifyingAlarm`. Resolving the lazy lists of its L1 construct would be slow. */
export function listActionArns(alarm: cloudwatch.Alarm): ActionArns {
  return (alarm as cloudwatch.Alarm & { readonly actionArns: ActionArns }).actionArns;
}

function readActionLists({ node }: cloudwatch.Alarm): (string[] | undefined)[] {
  const { alarmActions, okActions, insufficientDataActions } = node.defaultChild as cloudwatch.CfnAlarm;
  return [alarmActions, okActions, insufficientDataActions];
}

function withPublishPermission(action: cloudwatch.IAlarmAction): cloudwatch.IAlarmAction {
  return {
    bind(scope, alarm) {
      const config = bindAction(action, scope, alarm);
      StageChecks.of(scope).addAction(scope, action, config.alarmActionArn);
      validateTopicIsReachable(config.alarmActionArn, scope);
      allowAlarmToPublish(scope, config.alarmActionArn);
      return config;
    },
  };
}

/** Explains a `LambdaAction` that cannot take the alarm, for which the CDK's own error names no fix. */
function bindAction(
  action: cloudwatch.IAlarmAction,
  ...[scope, alarm]: Parameters<typeof action.bind>
): cloudwatch.AlarmActionConfig {
  try {
    return action.bind(scope, alarm);
  } catch (error) {
    if (!(error instanceof Error) || !error.message.includes('AlarmPermission')) throw error;
    return new PropValidator(scope.node.path).reject(
      'alarms.actions',
      'has a LambdaAction whose permission for one alarm collides with that for another. Subscribe the function to a ' +
        'topic and give the alarms an SnsAction, or give the LambdaAction useUniquePermissionId: true',
    );
  }
}

/** Throws if an action's target is a topic that CloudWatch or the CDK would not let the alarm notify. */
function validateTopicIsReachable(actionArn: string, alarm: Construct): void {
  const stack = Stack.of(alarm);
  const topic = referencedResource(actionArn, 'AWS::SNS::Topic');
  const region = topic?.stack.region ?? /^arn:[^:]+:sns:([^:]+):/.exec(actionArn)?.[1];
  const reject = (problem: string): never =>
    new PropValidator(alarm.node.path).reject(
      'the alarm',
      `notifies ${topic ? ownerOf(topic).node.path : actionArn}, ${problem}. Create a topic in ` +
        `${topStackOf(stack).node.path} or its Stage, and name it in the alarms.actions of a CapacityAlarms or a ` +
        'CapacityDefaults there',
    );
  if (region && !Token.isUnresolved(region) && !Token.isUnresolved(stack.region) && region !== stack.region) {
    reject(`which is in ${region}, but an alarm in ${stack.region} can notify only a topic in ${stack.region}`);
  }
  if (topic && Stage.of(topic) !== Stage.of(stack) && topic.stack.environment === stack.environment) {
    reject(`but the CDK allows no reference from ${topStackOf(stack).node.path} to a stack in another Stage`);
  }
}

function validateActionCount(alarm: Construct, actionArns: readonly string[] = []): void {
  if (actionArns.length <= MAX_ACTIONS_PER_STATE) return;
  new PropValidator(alarm.node.path).reject('the alarm', `has ${actionArns.length} actions, ${TOO_MANY_ACTIONS}`);
}
