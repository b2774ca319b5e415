// What synth says about a stack that has alarms: that they overfill the stack, or that nobody would hear them.

import {
  Annotations,
  type aws_cloudwatch as cloudwatch,
  aws_iam as iam,
  type aws_sns as sns,
  type CfnResource,
  type Stack,
  STACK_RESOURCE_LIMIT_CONTEXT,
  Stage,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { RESOURCES_PER_DEPLOYMENT, TEMPLATE_LIMITS } from '../../core/aws/cloudformation';
import { declaredProperty, isOfType, ownerOf, topStackOf, unresolvedProperty } from '../tree/resources';
import { getOrCreate, groupBy } from '../../core/util/collections';
import { formatNumber } from '../../core/util/format';
import { findReferencedResources } from '../wiring/references';

/** The property with which each type of resource subscribes to topics. */
const SUBSCRIBER_PROPERTIES: Readonly<Record<string, string | undefined>> = {
  'AWS::SNS::Subscription': 'TopicArn',
  'AWS::Chatbot::SlackChannelConfiguration': 'SnsTopicArns',
  'AWS::Chatbot::MicrosoftTeamsChannelConfiguration': 'SnsTopicArns',
};

/** What the library has created in one Stage. */
interface Created {
  readonly alarms: cloudwatch.Alarm[];
  /** The topics that a `Monitoring` created and that alarms notify. */
  readonly topics: Set<sns.ITopic>;
}

const createdByStage = new WeakMap<IConstruct, Created>();

export function checkStackOfAlarmAtSynth(alarm: cloudwatch.Alarm): void {
  createdIn(alarm).alarms.push(alarm);
}

export function checkSubscribersAtSynth(topic: sns.ITopic): void {
  createdIn(topic).topics.add(topic);
}

/** The most resources that the CDK allows a stack. The context can change the limit, and turns it off with 0. */
export function readResourceLimit(stack: Stack): number {
  const limit = Number(stack.node.tryGetContext(STACK_RESOURCE_LIMIT_CONTEXT) ?? TEMPLATE_LIMITS.resources);
  return limit > 0 ? limit : Infinity;
}

function createdIn(construct: IConstruct): Created {
  const stage = Stage.of(construct) ?? construct.node.root;
  return getOrCreate(createdByStage, stage, () => {
    const created: Created = { alarms: [], topics: new Set() };
    // A validation runs when every resource exists, and before the CDK counts them.
    stage.node.addValidation({
      validate() {
        const resources = stage.node.findAll().filter((each) => isOfType(each));
        noteTopicsWithoutSubscriber(created.topics, resources);
        warnOfLargeDeployments(created.alarms, resources);
        return describeOverfullStacks(created.alarms, resources);
      },
    });
    return created;
  });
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

function warnOfLargeDeployments(alarms: readonly cloudwatch.Alarm[], resources: readonly CfnResource[]): void {
  if (resources.length <= RESOURCES_PER_DEPLOYMENT) return;
  const resourcesByStack = groupBy(resources, ({ stack }) => topStackOf(stack));
  const nestedAlarms = alarms.filter(({ stack }) => stack.nested);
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

function describeOverfullStacks(alarms: readonly cloudwatch.Alarm[], resources: readonly CfnResource[]): string[] {
  const resourcesByStack = groupBy(resources, ({ stack }) => stack);
  const alarmsByStack = groupBy(alarms, ({ stack }) => stack);
  const parentsOfAlarmStacks = [...alarmsByStack.keys()].flatMap((stack) => stack.nestedStackParent ?? []);
  return [...new Set([...alarmsByStack.keys(), ...parentsOfAlarmStacks])].flatMap((stack) => {
    const [declared, limit] = [resourcesByStack.get(stack) ?? [], readResourceLimit(stack)];
    if (declared.length <= limit) return [];
    const inStack = declared.filter((resource) => !isUnusedPolicy(resource));
    if (inStack.length <= limit) return [];
    const problem = `${stack.node.path} has ${formatNumber(inStack.length)} resources, above the maximum of ${formatNumber(limit)}`;
    const alarmCount = alarmsByStack.get(stack)?.length ?? 0;
    if (alarmCount > 0) {
      const rest = inStack.length - alarmCount;
      return (
        `${problem}, and ${formatNumber(alarmCount)} of them are alarms of cdk-vpc-lambda. Set alarms: { nested: true } on ` +
        `the functions, a CapacityDefaults or the CapacityAlarms, which moves the alarms to nested stacks and leaves about ${formatNumber(rest)}` +
        (rest < limit ? '.' : '. The stack must be split as well.')
      );
    }
    const added = inStack.filter(({ node }) =>
      /\/VpcLambda(Alarms|Monitoring)\//.test(node.path.slice(stack.node.path.length)),
    ).length;
    // A stack that is too full without them gets the CDK's own error.
    if (inStack.length - added > limit) return [];
    return (
      `${problem}. Its alarms are nested, but their nested stacks and topic take ${added}. Give alarms.actions a topic ` +
      'of another stack, which saves 2, or move other resources out, or exclude the stack from CapacityAlarms.'
    );
  });
}

/** The CDK leaves a policy out of the template if the policy is empty or attached to nothing. */
function isUnusedPolicy(resource: CfnResource): boolean {
  const policy = ownerOf(resource);
  if (!(policy instanceof iam.Policy)) return false;
  return (
    policy.document.isEmpty ||
    ['Roles', 'Users', 'Groups'].every((name) => declaredProperty(resource, name) === undefined)
  );
}
