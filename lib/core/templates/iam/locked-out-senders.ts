// A service cannot send to a topic or a queue whose key AWS manages, because the key's policy names no service.
// https://docs.aws.amazon.com/sns/latest/dg/sns-key-management.html#compatibility-with-aws-services

import type { LockedOutSender } from '../../model/access';
import { groupBy } from '../../util/collections';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { hasAwsManagedKey } from './keys';

const TOPIC = 'AWS::SNS::Topic';

/** A service's delivery to a topic, a queue or a function of the app. */
interface Delivery {
  readonly sender: string;
  readonly service: string;
  readonly target: TemplateResource | undefined;
  /** Set if the sender is a topic of the app. */
  readonly topic?: TemplateResource;
}

/** Finds the senders whose events cannot get to a function, for the key of a topic or a queue on the way. */
export class LockedOutSenders {
  private deliveriesByTarget?: ReadonlyMap<TemplateResource | undefined, readonly Delivery[]>;

  constructor(private readonly readers: Readers) {}

  /** @param sources the queues and streams that the function reads */
  sendersTo(fn: TemplateResource, sources: readonly TemplateResource[]): LockedOutSender[] {
    const topics = [fn, ...sources].flatMap((target) => this.deliveriesTo(target).flatMap(({ topic }) => topic ?? []));
    return [...new Set([...sources, ...topics])].filter(hasAwsManagedKey).flatMap((target) =>
      this.deliveriesTo(target).map(({ sender, service }): LockedOutSender => ({
        sender,
        service,
        resource: target.path,
        kind: target.type === TOPIC ? 'topic' : 'queue',
      })),
    );
  }

  private deliveriesTo(target: TemplateResource): readonly Delivery[] {
    this.deliveriesByTarget ??= groupBy(
      [...this.readRules(), ...this.readNotifications(), ...this.readSubscriptions()],
      (delivery) => delivery.target,
    );
    return this.deliveriesByTarget.get(target) ?? [];
  }

  /** A rule that sends with a role is a principal of the account, which the key's policy allows. */
  private readRules(): Delivery[] {
    return this.readers.templates
      .ofType('AWS::Events::Rule')
      .filter((rule) => rule.property('State').string !== 'DISABLED' && rule.property('RoleArn').isAbsent)
      .flatMap((rule) =>
        rule
          .property('Targets')
          .asList()
          .filter((target) => target.at('RoleArn').isAbsent)
          .map((target) => ({ sender: rule.path, service: 'events', target: this.findTarget(rule, target.at('Arn')) })),
      );
  }

  /** CloudFormation's bucket and the CDK's custom resource name the same settings differently. */
  private readNotifications(): Delivery[] {
    return this.readers.templates.ofType('AWS::S3::Bucket', 'Custom::S3BucketNotifications').flatMap((resource) => {
      const bucket = resource.type === 'AWS::S3::Bucket' ? resource.path : resource.property('BucketName').label;
      return ['Queue', 'Topic']
        .flatMap((kind) =>
          resource
            .property('NotificationConfiguration', `${kind}Configurations`)
            .asList()
            .map((notification) => notification.at(kind).ifPresent ?? notification.at(`${kind}Arn`)),
        )
        .map((arn) => ({ sender: bucket, service: 's3', target: this.findTarget(resource, arn) }));
    });
  }

  private readSubscriptions(): Delivery[] {
    const { templates } = this.readers;
    const ofTopics = templates.ofType(TOPIC).flatMap((topic) =>
      topic
        .property('Subscription')
        .asList()
        .map((listed) => ({
          sender: topic.path,
          service: 'sns',
          topic,
          target: this.findTarget(topic, listed.at('Endpoint')),
        })),
    );
    const separate = templates.ofType('AWS::SNS::Subscription').map((subscription) => {
      const { label, resource: topic } = subscription.property('TopicArn');
      return {
        sender: label,
        service: 'sns',
        topic,
        target: this.findTarget(subscription, subscription.property('Endpoint')),
      };
    });
    return [...ofTopics, ...separate];
  }

  private findTarget({ template }: TemplateResource, arn: Value): TemplateResource | undefined {
    const { functions, sources } = this.readers;
    return (
      functions.targetOf(arn, template.account)?.fn ?? arn.resource ?? sources.finder.find(arn, template)?.resource
    );
  }
}
