import { type aws_cloudwatch as cloudwatch, type CfnResource, Names, type Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { PropValidator } from '../../tree/prop-validator';
import { referencedResource } from '../../tree/resources';
import { isTiedToTemplate } from '../../wiring/references';
import type { AlarmDefinition } from '../alarms/alarm-spec';
import { type AlarmSettings, createAlarm } from '../alarms/create-alarm';
import type { MonitoredFunction } from '../monitored-function';
import { Monitoring } from '../monitoring';
import { AlarmStacks } from './alarm-stacks';
import { findConditions } from './conditions';
import { type AlarmPlacement, PlacedAlarm } from './placed-alarm';
import { findTopicArn, getOrCreateGroup, hasOnlyTopicActions } from './placement';
import { getOrCreateSharedAlarm } from './shared-alarms';
import { estimateTemplateUse } from './template-use';
import { canReferTo } from './topic-reach';

/**
 * Puts a function's alarms in a construct directly below a stack, or in nested stacks there. Nothing of the app depends
 * on that construct, so the alarms make no cycle, and the function's own construct gains no child.
 */
export class PlacementAtStackLevel implements AlarmPlacement {
  constructor(
    private readonly fn: Pick<MonitoredFunction, 'construct' | 'resource'>,
    private readonly isNested: boolean,
    private readonly validator: PropValidator,
  ) {}

  place(definition: AlarmDefinition, settings: AlarmSettings, groupId?: string): PlacedAlarm {
    const { stack, topicStack } = this.chooseDestination(definition, settings);
    const actions = settings.actions ?? Monitoring.of(topicStack)._statedTopicActions;
    const { construct, resource } = this.fn;
    const topicArns = (actions ?? []).flatMap((action) => findTopicArn(action, stack) ?? []);
    const topics = topicArns.flatMap((arn) => referencedResource(arn, 'AWS::SNS::Topic') ?? []);
    const watched = [...listWatchedResources(resource, definition), ...topics];
    const conditions = findConditions(watched, stack);

    const create = (...groupIds: (string | undefined)[]): PlacedAlarm => {
      const resolved = { ...settings, actions };
      const createIn = (parent: Construct): cloudwatch.Alarm =>
        createAlarm(groupIds.reduce(getOrCreateGroup, parent), definition, settings, this.validator);
      const alarmStacks = AlarmStacks.of(stack);
      const isNested =
        this.isNested &&
        (definition.queues ?? []).every(({ canBeNested }) => canBeNested) &&
        !topicArns.some((arn) => !referencedResource(arn) && isTiedToTemplate(stack, arn));
      const alarm = isNested
        ? createIn(
            alarmStacks.allocate(estimateTemplateUse(resource, stack, definition, resolved), watched, conditions),
          )
        : alarmStacks.addWithoutNesting(createIn, conditions);
      return new PlacedAlarm(alarm, topicStack, stack !== resource.stack);
    };

    if (definition.name === 'accountConcurrency') return create();
    if (definition.isShareable && groupId) {
      return getOrCreateSharedAlarm({ stack, queueId: groupId, settings, conditions }, (earlierAlarms) =>
        create(earlierAlarms > 0 ? `${groupId}-${earlierAlarms}` : groupId),
      );
    }
    const pathInStack = construct.node.path.slice(stack.node.path.length + 1);
    return create(stack === resource.stack ? pathInStack : Names.uniqueId(construct), groupId);
  }

  /** The stack that already refers to what the alarm watches, so that the alarm needs no export. */
  private chooseDestination(
    { externalAttachment, queues, name }: AlarmDefinition,
    settings: AlarmSettings,
  ): { stack: Stack; topicStack: Stack } {
    const ownStack = this.fn.resource.stack;
    const redriveStack = name === 'deadLetters' ? queues?.[0].redriveStack : undefined;
    if (redriveStack && hasOnlyTopicActions(settings)) {
      const statedActions = settings.actions ?? Monitoring.of(ownStack)._statedTopicActions;
      const isReachable = statedActions?.every((action) =>
        canReferTo(redriveStack, findTopicArn(action, ownStack), ownStack),
      );
      if (statedActions && isReachable) return { stack: redriveStack, topicStack: ownStack };
      // A topic that the user did not choose is as good in the queue's stack. For a chosen topic that the queue's stack
      // cannot refer to, the alarm stays with the function and imports the name of the queue.
      if (!statedActions) return { stack: redriveStack, topicStack: redriveStack };
    }
    return { stack: externalAttachment?.stack ?? ownStack, topicStack: ownStack };
  }
}

/** The resources without which an alarm has nothing to watch. */
function listWatchedResources(fn: CfnResource, { name, queues = [], mapping }: AlarmDefinition): CfnResource[] {
  if (name === 'accountConcurrency') return [];
  return [fn, ...(mapping ? [mapping] : []), ...queues.flatMap(({ resources }) => resources)];
}
