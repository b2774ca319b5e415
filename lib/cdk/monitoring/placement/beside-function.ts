import { Names, type Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import type { PropValidator } from '../../tree/prop-validator';
import { childOf } from '../../tree/resources';
import { allowAlarmToPublish } from '../../wiring/topics/alarm-topics';
import type { AlarmsOptions } from '../alarms/alarm-options';
import type { AlarmDefinition } from '../alarms/alarm-spec';
import { type AlarmSettings, createAlarm } from '../alarms/create-alarm';
import type { MonitoredFunction } from '../monitored-function';
import { Monitoring } from '../monitoring';
import { prepareAlarmScope } from './alarm-scope';
import { type AlarmPlacement, PlacedAlarm } from './placed-alarm';
import { findTopicArn, getOrCreateGroup } from './placement';
import { getOrCreateSharedAlarm } from './shared-alarms';

/** The id of the construct, directly below a stack, that holds the alarms which are not below their function. */
const QUEUES_GROUP_ID = 'VpcLambdaQueues';

/** Puts the alarms of a function with a load below its `CapacityGuard`, in the function's own stack. */
export class PlacementBesideFunction implements AlarmPlacement {
  constructor(
    private readonly fn: MonitoredFunction,
    private readonly defaultScope: Construct,
    private readonly options: AlarmsOptions,
    private readonly validator: PropValidator,
  ) {}

  place(definition: AlarmDefinition, settings: AlarmSettings, groupId?: string): PlacedAlarm {
    const { construct, resource } = this.fn;
    const { name, externalAttachment, isShareable } = definition;
    const stack = externalAttachment?.stack ?? resource.stack;
    const queuesGroup = (): Construct => childOf(stack, QUEUES_GROUP_ID, () => createQueuesGroup(stack));
    const createIn = (parent: Construct, id = groupId): PlacedAlarm => {
      const alarm = createAlarm(getOrCreateGroup(parent, id), definition, settings, this.validator);
      // A topic of another Stage must let the alarm in now, because that Stage may be synthesized first.
      for (const action of settings.actions ?? Monitoring.of(resource)._statedTopicActions ?? []) {
        allowAlarmToPublish(alarm, findTopicArn(action, alarm));
      }
      return new PlacedAlarm(alarm, resource.stack, stack !== resource.stack);
    };

    if (isShareable && groupId && this.options[name] === undefined && this.options.actions === undefined) {
      return getOrCreateSharedAlarm({ stack, queueId: groupId, settings }, (earlierAlarms) => {
        const isIdTaken = queuesGroup().node.tryFindChild(groupId) !== undefined;
        return createIn(queuesGroup(), isIdTaken ? `${groupId}-${earlierAlarms}` : groupId);
      });
    }
    if (!externalAttachment) return createIn(this.defaultScope);

    // A mapping or destination outside the function may depend on everything below the function. An alarm below the
    // function that referred to the attachment's queue could therefore make a cycle, so it goes in the attachment's
    // stack.
    return createIn(getOrCreateGroup(queuesGroup(), Names.uniqueId(construct)));
  }
}

function createQueuesGroup(stack: Stack): Construct {
  const group = new Construct(stack, QUEUES_GROUP_ID);
  prepareAlarmScope(group);
  return group;
}
