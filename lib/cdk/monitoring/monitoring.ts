import {
  type aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as cloudwatchActions,
  type aws_kms as kms,
  aws_sns as sns,
  Stack,
} from 'aws-cdk-lib';
import { Construct, type IConstruct } from 'constructs';
import { PropValidator } from '../tree/prop-validator';
import { stateOf } from '../tree/stage-coordinator';
import { getOrCreate } from '../../core/util/collections';
import { AWS_MANAGED_KEY_PROBLEM, isAwsManagedKey } from '../wiring/topics/alarm-keys';
import { allowStackAlarmsToPublish } from '../wiring/topics/alarm-topics';
import { Dashboards } from './dashboards/dashboards';
import { StageChecks } from './stage-checks';

/** Props of `Monitoring`. */
export interface MonitoringProps {
  /**
   * The topic that alarms publish to. An imported topic's own policy must allow `cloudwatch.amazonaws.com` to
   * publish.
   *
   * @default - a new topic
   */
  readonly topic?: sns.ITopic;

  /**
   * A customer managed key for the new topic, or the key that `topic` is encrypted with.
   *
   * @default - the new topic is not encrypted
   */
  readonly encryptionKey?: kms.IKey;
}

class StackMonitoring {
  monitoring?: Monitoring;
}

/**
 * The alarm topic and the dashboard of one stack. Each is created on first use.
 *
 * To use your own topic or key, create a `Monitoring` before the stack's first function. Otherwise use `Monitoring.of`.
 */
export class Monitoring extends Construct {
  /** The `Monitoring` of the stack that `scope` is in, created if there is none yet. */
  public static of(scope: IConstruct): Monitoring {
    const stack = Stack.of(scope);
    return stateOf(stack, StackMonitoring).monitoring ?? new Monitoring(stack, 'VpcLambdaMonitoring');
  }

  /**
   * Whether the app has read `topic`, as it does to subscribe.
   *
   * @internal
   */
  public _isTopicUsed = false;

  private readonly props: MonitoringProps;
  private alarmTopic?: sns.ITopic;
  /** By whether they are nested. */
  private readonly dashboards = new Map<boolean, Dashboards>();

  constructor(scope: Construct, id: string, props: MonitoringProps = {}) {
    super(scope, id);
    const validator = new PropValidator(this.node.path);
    const state = stateOf(Stack.of(this), StackMonitoring);
    if (state.monitoring) {
      validator.reject(
        'the stack',
        `already has the Monitoring ${state.monitoring.node.path}. Create yours once, before any function`,
      );
    }
    const key = props.encryptionKey ?? props.topic?.masterKey;
    if (key && [key.keyArn, key.keyId].some(isAwsManagedKey)) {
      validator.reject(props.encryptionKey ? 'encryptionKey' : "the topic's masterKey", AWS_MANAGED_KEY_PROBLEM);
    }
    this.props = { topic: props.topic, encryptionKey: key };
    state.monitoring = this;
  }

  /** The topic that alarms publish to. Subscribe to the topic to be notified. */
  public get topic(): sns.ITopic {
    this._isTopicUsed = true;
    return (this.alarmTopic ??= this.setUpTopic());
  }

  /** The stack's first dashboard. A stack with more functions than one dashboard holds gets further dashboards. */
  public get dashboard(): cloudwatch.Dashboard {
    const [existing] = this.dashboards.values();
    return (existing ?? this._dashboards(false)).first;
  }

  /** @internal */
  public _dashboards(isNested: boolean): Dashboards {
    return getOrCreate(this.dashboards, isNested, () => new Dashboards(this, isNested));
  }

  /**
   * The action of an alarm that is given no other.
   *
   * @internal
   */
  public get _topicAction(): cloudwatch.IAlarmAction {
    const topic = (this.alarmTopic ??= this.setUpTopic());
    if (!this.props.topic) StageChecks.of(this).defaultTopics.add(topic);
    return new cloudwatchActions.SnsAction(topic);
  }

  /**
   * `_topicAction` in a list if the user chose the topic, and otherwise undefined.
   *
   * @internal
   */
  public get _statedTopicActions(): cloudwatch.IAlarmAction[] | undefined {
    return this.props.topic && [this._topicAction];
  }

  private setUpTopic(): sns.ITopic {
    const key = this.props.encryptionKey;
    const topic = this.props.topic ?? new sns.Topic(this, 'Topic', { enforceSSL: true, masterKey: key });
    allowStackAlarmsToPublish(this, topic, key);
    return topic;
  }
}
