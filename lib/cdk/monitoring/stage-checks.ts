import {
  Annotations,
  type aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as cloudwatchActions,
  type aws_sns as sns,
  type CfnResource,
  Stack,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { RESOURCES_PER_DEPLOYMENT } from '../../core/aws/cloudformation';
import { getOrCreate, groupBy } from '../../core/util/collections';
import { formatNumber } from '../../core/util/format';
import { listResources } from '../tree/construct-view';
import { findReferencedResources } from '../tree/render';
import { topStackOf, unresolvedProperty } from '../tree/resources';
import { StageCoordinator, stateOf } from '../tree/stage-coordinator';
import { describeRefusals } from './template-limits';

/** The property with which each type of resource subscribes to topics. */
const SUBSCRIBER_PROPERTIES: Readonly<Record<string, string | undefined>> = {
  'AWS::SNS::Subscription': 'TopicArn',
  'AWS::Chatbot::SlackChannelConfiguration': 'SnsTopicArns',
  'AWS::Chatbot::MicrosoftTeamsChannelConfiguration': 'SnsTopicArns',
};

/**
 * About how many alarms' permissions, of 500 bytes each, fit in the 20 KB of a function's resource-based policy.
 * https://docs.aws.amazon.com/lambda/latest/dg/gettingstarted-limits.html
 */
const ALARMS_PER_FUNCTION_POLICY = 40;

/** What the library's alarms add to one template. */
interface Additions {
  readonly alarms: CfnResource[];
  readonly actionArns: Set<string>;
}

/** What synth says about the alarms of a Stage: that they cannot be deployed, or that nobody would hear them. */
export class StageChecks {
  static of(construct: IConstruct): StageChecks {
    return stateOf(StageCoordinator.of(construct).stage, StageChecks);
  }

  /** The topics that a `Monitoring` created and that alarms notify. */
  readonly defaultTopics = new Set<sns.ITopic>();
  /** Also lists the stacks that pass parameters or outputs to alarms. */
  private readonly byStack = new Map<Stack, Additions>();
  private readonly alarmsByLambdaAction = new Map<cloudwatch.IAlarmAction, Set<IConstruct>>();

  constructor(stage: IConstruct) {
    // A validation runs when every resource, parameter and output exists, and before the CDK counts resources.
    stage.node.addValidation({ validate: () => this.validate(listResources(stage)) });
  }

  /** @param queues the app's queues that the alarm watches */
  addAlarm(alarm: cloudwatch.Alarm, queues: readonly CfnResource[] = []): void {
    this.additionsTo(alarm.stack).alarms.push(alarm.node.defaultChild as CfnResource);
    for (const { stack } of queues) this.additionsTo(stack);
  }

  addAction(alarm: IConstruct, action: cloudwatch.IAlarmAction, arn: string): void {
    this.additionsTo(Stack.of(alarm)).actionArns.add(arn);
    if (!(action instanceof cloudwatchActions.LambdaAction)) return;
    const alarms = getOrCreate(this.alarmsByLambdaAction, action, () => new Set());
    if (alarms.add(alarm).size !== ALARMS_PER_FUNCTION_POLICY + 1) return;
    Annotations.of(topStackOf(alarm)).addWarningV2(
      'vpc-lambda:lambdaActionPermissions',
      `Over ${ALARMS_PER_FUNCTION_POLICY} alarms share a LambdaAction. Each adds about 500 bytes to the function's ` +
        'policy, and the deployment fails when the policy passes 20 KB. Subscribe the function to a topic, and give ' +
        'the alarms an SnsAction.',
    );
  }

  private additionsTo(stack: Stack): Additions {
    if (stack.nestedStackParent) this.additionsTo(stack.nestedStackParent);
    return getOrCreate(this.byStack, stack, () => ({ alarms: [], actionArns: new Set() }));
  }

  private validate(resources: readonly CfnResource[]): string[] {
    noteTopicsWithoutSubscriber(this.defaultTopics, resources);
    this.warnOfLargeDeployments(resources);
    return [...this.byStack].flatMap(([stack, { alarms, actionArns }]) => describeRefusals(stack, alarms, actionArns));
  }

  private warnOfLargeDeployments(resources: readonly CfnResource[]): void {
    if (resources.length <= RESOURCES_PER_DEPLOYMENT) return;
    const resourcesByStack = groupBy(resources, ({ stack }) => topStackOf(stack));
    const nestedAlarms = [...this.byStack].flatMap(([stack, { alarms }]) => (stack.nested ? alarms : []));
    for (const [stack, { length: alarmCount }] of groupBy(nestedAlarms, topStackOf)) {
      const total = resourcesByStack.get(stack)?.length ?? 0;
      if (total <= RESOURCES_PER_DEPLOYMENT) continue;
      Annotations.of(stack).addWarningV2(
        'vpc-lambda:largeDeployment',
        `With its nested stacks this stack has ${formatNumber(total)} resources, of which ${formatNumber(alarmCount)} ` +
          `are nested alarms. One deployment can create, change or delete ${formatNumber(RESOURCES_PER_DEPLOYMENT)}. ` +
          'Split the stack, or turn the alarms on in several deployments.',
      );
    }
  }
}

function noteTopicsWithoutSubscriber(topics: ReadonlySet<sns.ITopic>, resources: readonly CfnResource[]): void {
  const subscribed = new Set(
    resources.flatMap((resource) => {
      const property = SUBSCRIBER_PROPERTIES[resource.cfnResourceType];
      return property ? findReferencedResources(resource, unresolvedProperty(resource, property)) : [];
    }),
  );
  for (const topic of topics) {
    const resource = topic.node.defaultChild as sns.CfnTopic | undefined;
    if (!resource || subscribed.has(resource) || resource.subscription !== undefined) continue;
    Annotations.of(topic).addInfoV2(
      'vpc-lambda:noSubscriber',
      'Alarms notify this topic, but nothing in the app subscribes to it. Subscribe with ' +
        "Monitoring.of(stack).topic.addSubscription(new EmailSubscription('on-call@example.com')), or send the alarms " +
        'elsewhere with alarms.actions.',
    );
  }
}
