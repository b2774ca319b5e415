// Whether the alarms of a stack can notify a topic.

import { type CfnResource, type IInspectable, Stack, Stage, Token, TreeInspector } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { PropValidator } from '../../tree/prop-validator';
import { isOfType, ownerOf, referencedResource, topStackOf } from '../../tree/resources';
import { getOrCreate } from '../../../core/util/collections';
import { findReferencedResources } from '../../wiring/references';
import { StageCoordinator } from '../stage-coordinator';

const dependenciesByStack = new WeakMap<Stack, ReadonlySet<Stack>>();

/** Throws if an action's target is a topic that CloudWatch or the CDK would not let the alarm notify. */
export function validateTopicIsReachable(actionArn: string, alarm: IConstruct): void {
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

/**
 * Whether a queue's stack can refer to a topic without making a cycle between stacks.
 *
 * @param consumer a stack that is known to depend on `stack`
 */
export function canReferTo(stack: Stack, topicArn: string | undefined, consumer: Stack): boolean {
  const topic = referencedResource(topicArn, 'AWS::SNS::Topic');
  if (!topic) return !Token.isUnresolved(topicArn) || findReferencedResources(stack, topicArn).length === 0;
  const [from, to] = [stack, topic].map(topStackOf);
  if (from === to) return true;
  // Until its Aspects have run, the app can still add any reference.
  if (to === topStackOf(consumer) || !StageCoordinator.of(consumer).haveAspectsRun) return false;
  const reached = new Set([to]);
  try {
    // A set's iterator also visits what is added on the way.
    for (const each of reached) for (const dependency of findDependencies(each)) reached.add(dependency);
  } catch {
    // A token that only the CDK's own resolver can resolve may refer to any stack.
    return false;
  }
  return !reached.has(from);
}

/** The stacks that a stack depends on. The CDK itself works them out only after the last Aspect. */
function findDependencies(stack: Stack): ReadonlySet<Stack> {
  return getOrCreate(dependenciesByStack, stack, () => {
    const targets = stack.node
      .findAll()
      .flatMap((construct) => [
        ...construct.node.dependencies,
        ...(isOfType(construct) ? findReferencedResources(construct, inspectProperties(construct)) : []),
      ]);
    const inStacks = targets.filter(({ node }) => node.scopes.some((scope) => Stack.isStack(scope)));
    return new Set([...stack.dependencies, ...inStacks.map(topStackOf)]);
  });
}

function inspectProperties(resource: CfnResource & Partial<IInspectable>): unknown {
  const inspector = new TreeInspector();
  resource.inspect?.(inspector);
  return inspector.attributes;
}
