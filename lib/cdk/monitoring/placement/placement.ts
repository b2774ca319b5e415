// Where in the construct tree each alarm goes, which decides the alarm's stack and its logical id.

import { type CfnResource, Names, type Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { referencedResource } from '../../tree/resources';
import { stateOf } from '../../tree/stage-coordinator';
import { allowAlarmToPublish } from '../../wiring/topics/alarm-topics';
import type { AlarmsOptions } from '../alarms/alarm-options';
import { type AlarmSettings, createAlarm } from '../alarms/create-alarm';
import { Monitoring } from '../monitoring';
import { listLocalNames } from '../template-limits';
import { findTopicArn } from './actions';
import { getOrCreateAlarmScope, getOrCreateGroup } from './alarm-scope';
import { AlarmStacks } from './alarm-stacks';
import { findConditions } from './conditions';
import { chooseDestination } from './destination';
import { PlacedAlarm } from './placed-alarm';
import { SharedAlarms } from './shared-alarms';
import { estimateTemplateUse, listLikelyTags } from './template-use';
import type { WantedAlarm } from './wanted-alarm';

/** Creates an alarm, or finds the identical alarm that another function has on a shared queue. */
export type PlaceAlarm = (wanted: WantedAlarm) => PlacedAlarm;

/**
 * Puts the alarm of a function with a load below its `CapacityGuard`, in the function's own stack.
 *
 * @param options the function's options without those of a `CapacityAlarms`, which change no logical id
 */
export function placeBesideFunction(wanted: WantedAlarm, guardScope: Construct, options: AlarmsOptions): PlacedAlarm {
  const { fn, definition, settings, groupId, validator } = wanted;
  const { stack, topicStack } = chooseDestination(fn.resource.stack, definition, settings);
  const queuesScope = (): Construct => getOrCreateAlarmScope(stack, 'VpcLambdaQueues');
  const createIn = (parent: Construct, id: string | undefined, watched: readonly CfnResource[]): PlacedAlarm => {
    const alarm = createAlarm(getOrCreateGroup(parent, id), definition, settings, validator);
    // A topic of another Stage must let the alarm in now, because that Stage may be synthesized first.
    for (const arn of listTopicArns(settings, topicStack)) allowAlarmToPublish(alarm, arn);
    return new PlacedAlarm(alarm, topicStack, stack !== fn.resource.stack, watched);
  };

  if (definition.isShareable && groupId && options[definition.name] === undefined && options.actions === undefined) {
    return stateOf(stack, SharedAlarms).getOrCreate(groupId, settings, [], (earlierAlarms) => {
      const id = queuesScope().node.tryFindChild(groupId) ? `${groupId}-${earlierAlarms}` : groupId;
      return createIn(queuesScope(), id, definition.queues?.flatMap(({ resource }) => resource ?? []) ?? []);
    });
  }
  // A mapping or destination outside the function may depend on everything below the function. An alarm below the
  // function that referred to the attachment's queue could therefore make a cycle.
  const isOutside = definition.externalAttachment !== undefined || stack !== fn.resource.stack;
  const parent = isOutside ? getOrCreateGroup(queuesScope(), Names.uniqueId(fn.construct)) : guardScope;
  return createIn(parent, groupId, listWatchedResources(wanted));
}

/** Puts an alarm directly below a stack, or in nested stacks there, so that its function's construct gains no child. */
export function placeAtStackLevel(wanted: WantedAlarm, nestsIn: (stack: Stack) => boolean): PlacedAlarm {
  const { fn, definition, settings, groupId, validator } = wanted;
  const { stack, topicStack } = chooseDestination(fn.resource.stack, definition, settings);
  const topicArns = listTopicArns(settings, topicStack);
  const topics = topicArns.flatMap((arn) => referencedResource(arn, 'AWS::SNS::Topic') ?? []);
  const watched = [...listWatchedResources(wanted), ...topics];

  const create = (...groupIds: (string | undefined)[]): PlacedAlarm => {
    const isNested =
      nestsIn(stack) &&
      (definition.queues ?? []).every(({ canBeNested }) => canBeNested) &&
      // The CDK copies a `CfnMapping` into each stack that uses it.
      listLocalNames(stack, topicArns, listLikelyTags(fn.resource, stack).flat()).every(({ isMapping }) => isMapping);
    const parent = isNested
      ? stateOf(stack, AlarmStacks).allocate(estimateTemplateUse(fn.resource, stack, definition, settings), watched)
      : getOrCreateAlarmScope(stack, 'VpcLambdaAlarms');
    const alarm = createAlarm(groupIds.reduce(getOrCreateGroup, parent), definition, settings, validator);
    return new PlacedAlarm(alarm, topicStack, stack !== fn.resource.stack, watched);
  };

  if (definition.name === 'accountConcurrency') return create();
  if (definition.isShareable && groupId) {
    return stateOf(stack, SharedAlarms).getOrCreate(groupId, settings, findConditions(watched, stack), (earlier) =>
      create(earlier > 0 ? `${groupId}-${earlier}` : groupId),
    );
  }
  const pathInStack = fn.construct.node.path.slice(stack.node.path.length + 1);
  return create(stack === fn.resource.stack ? pathInStack : Names.uniqueId(fn.construct), groupId);
}

/** The topics that the app has chosen for an alarm. */
function listTopicArns({ actions }: AlarmSettings, topicStack: Stack): string[] {
  const stated = actions ?? Monitoring.of(topicStack)._statedTopicActions ?? [];
  return stated.flatMap((action) => findTopicArn(action, topicStack) ?? []);
}

/** The resources without which an alarm has nothing to watch. */
function listWatchedResources({ fn, definition: { name, queues = [], mapping } }: WantedAlarm): CfnResource[] {
  if (name === 'accountConcurrency') return [];
  return [fn.resource, ...(mapping ? [mapping] : []), ...queues.flatMap(({ resources }) => resources)];
}
