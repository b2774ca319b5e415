// Which stack an alarm goes in, so that it makes no cycle between stacks and needs as few exports as can be.

import { Stack, Token } from 'aws-cdk-lib';
import { listConstructs } from '../../tree/construct-view';
import { listProperties } from '../../tree/escape-hatches';
import { findReferencedResources } from '../../tree/render';
import { isOfType, referencedResource, topStackOf } from '../../tree/resources';
import { StageCoordinator, stateOf } from '../../tree/stage-coordinator';
import type { AlarmDefinition } from '../alarms/alarm-spec';
import type { AlarmSettings } from '../alarms/create-alarm';
import { Monitoring } from '../monitoring';
import { findTopicArn, hasOnlyTopicActions } from './actions';

export interface Destination {
  readonly stack: Stack;
  /** The stack whose `Monitoring` has the topic for an alarm that is given no actions. */
  readonly topicStack: Stack;
}

/** @param ownStack the stack of the alarm's function */
export function chooseDestination(
  ownStack: Stack,
  { externalAttachment, queues, name }: AlarmDefinition,
  settings: AlarmSettings,
): Destination {
  const remoteStack = name === 'overPlan' ? undefined : queues?.[0].remoteStack;
  if (remoteStack && hasOnlyTopicActions(settings)) {
    // A topic that the app has not asked for is as good in the queue's stack, and so is one that it has asked for there.
    const own = Monitoring.of(ownStack);
    const usesOwnTopic = own._statedTopicActions ?? (own._isTopicUsed && !Monitoring.of(remoteStack)._isTopicUsed);
    if (!settings.actions && !usesOwnTopic) return { stack: remoteStack, topicStack: remoteStack };
    const topicArns = (settings.actions ?? [own._topicAction]).map((action) => findTopicArn(action, ownStack));
    if (topicArns.every((arn) => tryReferTo(remoteStack, arn))) return { stack: remoteStack, topicStack: ownStack };
    // The alarm stays with the function, and imports the name of the queue.
  }
  return { stack: externalAttachment?.stack ?? ownStack, topicStack: ownStack };
}

/** False if a stack cannot refer to a topic without making a cycle between stacks. Otherwise it is taken to do so. */
function tryReferTo(stack: Stack, topicArn: string | undefined): boolean {
  const topic = referencedResource(topicArn, 'AWS::SNS::Topic');
  if (!topic) return !Token.isUnresolved(topicArn) || findReferencedResources(stack, topicArn).length === 0;
  const [from, to] = [stack, topic].map(topStackOf);
  if (from === to) return true;
  // Until its Aspects have run, the app can still add any reference.
  if (!StageCoordinator.of(stack).haveAspectsRun) return false;
  const reached = new Set([to]);
  // A set's iterator also visits what is added on the way.
  for (const each of reached) for (const dependency of stateOf(each, Dependencies).stacks) reached.add(dependency);
  if (!reached.has(from)) stateOf(from, Dependencies).stacks.add(to);
  return !reached.has(from);
}

/** The stacks that a stack depends on. The CDK itself works them out only after the last Aspect. */
class Dependencies {
  readonly stacks: Set<Stack>;

  constructor(stack: Stack) {
    const targets = listConstructs(stack).flatMap((construct) => [
      ...construct.node.dependencies,
      ...(isOfType(construct) ? findReferencedResources(construct, listProperties(construct)) : []),
    ]);
    const inStacks = targets.filter(({ node }) => node.scopes.some((scope) => Stack.isStack(scope)));
    this.stacks = new Set([...stack.dependencies, ...inStacks.map(topStackOf)]);
  }
}
