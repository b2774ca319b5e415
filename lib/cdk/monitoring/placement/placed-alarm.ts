import { Annotations, type aws_cloudwatch as cloudwatch, type CfnResource, type Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { sortBy } from '../../../core/util/collections';
import { type AlarmSettings, replaceMetric } from '../alarms/create-alarm';
import { formatDescription } from '../alarms/description';
import { describeSharedDeadLetters } from '../alarms/failed-work-alarms';
import { Monitoring } from '../monitoring';
import { findTopicArn, mayReferToAlarm } from './actions';
import { inheritConditions } from './conditions';
import type { WantedAlarm } from './wanted-alarm';

interface AlarmUse extends Pick<WantedAlarm, 'fn' | 'definition' | 'settings'> {
  /** Where the function's logs are. An alarm on the whole account has none. */
  readonly logsUrl?: string;
}

/** An alarm that has its place in the tree. It gets its actions, links and conditions at synth, as the app can set them late. */
export class PlacedAlarm {
  /** For each state, the topic ARNs and other actions that the alarm has been given. */
  private readonly targets = { alarm: new Set<unknown>(), ok: new Set<unknown>() };
  /** What each function that has the alarm wants of it. */
  private readonly uses = new Map<IConstruct, AlarmUse>();
  private description?: string;

  /**
   * @param topicStack the stack whose `Monitoring` has the topic for an alarm that is given no actions
   * @param dependsOnFunction whether the alarm is in a stack that depends on the stack of its function
   * @param watched the resources that the alarm refers to
   */
  constructor(
    readonly alarm: cloudwatch.Alarm,
    private readonly topicStack: Stack,
    private readonly dependsOnFunction: boolean,
    private readonly watched: readonly CfnResource[],
  ) {
    this.description = (alarm.node.defaultChild as cloudwatch.CfnAlarm).alarmDescription;
  }

  /** Adds the actions that the alarm lacks. An alarm that functions share thus notifies the targets of each. */
  complete(use: AlarmUse): void {
    const {
      definition,
      settings: { actions, notifyOk, runbookUrl },
    } = use;
    const { alarm, targets } = this;
    const resource = alarm.node.defaultChild as cloudwatch.CfnAlarm;
    inheritConditions(resource, this.watched);
    for (const action of this.dropCyclicActions(actions) ?? [Monitoring.of(this.topicStack)._topicAction]) {
      const target = findTopicArn(action, alarm) ?? action;
      if (!targets.alarm.has(target)) alarm.addAlarmAction(action);
      if (notifyOk && !targets.ok.has(target)) alarm.addOkAction(action);
      targets.alarm.add(target);
      if (notifyOk) targets.ok.add(target);
    }
    // The app can give a dead-letter queue a consumer after it has read the function's alarms.
    if (definition.name === 'deadLetters' && definition.queues?.[0].mayHaveConsumer) replaceMetric(alarm, definition);
    this.uses.set(use.fn.construct, use);
    // A description that the app has set stays.
    if (resource.alarmDescription === this.description)
      resource.alarmDescription = this.description = this.describe(runbookUrl);
  }

  private describe(runbookUrl: string | undefined): string {
    const uses = sortBy(this.uses.values(), ({ fn }) => fn.construct.node.path);
    const [{ definition, logsUrl }] = uses;
    if (uses.length === 1) return formatDescription(definition.description, { logsUrl, runbookUrl });
    const usesOfQueue = uses.flatMap((use) =>
      (use.definition.queues ?? []).map((queue) => ({ functionPath: use.fn.construct.node.path, queue })),
    );
    return formatDescription(describeSharedDeadLetters(usesOfQueue), { logsUrl, runbookUrl });
  }

  /** Undefined if no action is left, so that the alarm still notifies a topic. */
  private dropCyclicActions(actions: AlarmSettings['actions']): AlarmSettings['actions'] {
    if (!this.dependsOnFunction || !actions?.some(mayReferToAlarm)) return actions;
    const kept = actions.filter((action) => !mayReferToAlarm(action));
    Annotations.of(this.alarm).addWarningV2(
      'vpc-lambda:cyclicAction',
      'This alarm is in the stack that connects its queue to the function, where a LambdaAction or an action of your ' +
        'own could make a cycle between stacks. It therefore ' +
        (kept.length > 0
          ? 'runs only its other actions'
          : `notifies the topic of ${this.topicStack.node.path} instead`) +
        '. Subscribe the target to a topic, and give the alarms an SnsAction.',
    );
    return kept.length > 0 ? kept : undefined;
  }
}
