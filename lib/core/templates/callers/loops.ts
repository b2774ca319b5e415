// Finds the functions whose own role may write to the resource that triggers them.

import type { Loop } from '../../model/callers';
import { findDestinationArns } from '../functions/destinations';
import { matchesAction, type PolicyReader, type PolicyStatement } from '../iam/policies';
import type { Readers } from '../readers';
import { hasFilter } from '../sources/sources';
import type { Template, TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import type { Invocation } from './invocation';

/** The actions that make a source send an event. Deleting a table's items is left out, because the items run out. */
const WRITE_ACTIONS = {
  queue: ['sqs:SendMessage'],
  topic: ['sns:Publish'],
  kinesis: ['kinesis:PutRecord', 'kinesis:PutRecords'],
  dynamodb: ['PutItem', 'UpdateItem', 'BatchWriteItem', 'PartiQLInsert', 'PartiQLUpdate'].map(
    (api) => `dynamodb:${api}`,
  ),
} as const;

/**
 * The action that causes each type of S3 event that a function can cause again and again.
 *
 * @see https://docs.aws.amazon.com/AmazonS3/latest/userguide/notification-how-to-event-types-and-destinations.html
 */
const S3_EVENT_ACTIONS: readonly (readonly [event: RegExp, action: string])[] = [
  [/^s3:ObjectCreated:/, 's3:PutObject'],
  [/^s3:ObjectRemoved:/, 's3:DeleteObject'],
  [/^s3:ObjectTagging:(\*|Put)$/, 's3:PutObjectTagging'],
  [/^s3:ObjectAcl:/, 's3:PutObjectAcl'],
];

/** A source that sends a function every event that some actions cause. */
interface UnfilteredTrigger extends Pick<Loop, 'kind' | 'name'> {
  readonly writeActions: readonly string[];
  /** Whether an ARN in a policy names the source, or for a bucket any of its objects. */
  isNamedBy(arn: Value, template: Template): boolean;
}

/**
 * The triggers without a filter that a function's own role may write to. A grant on `*` is left out, because it does not
 * show that the function writes to this source.
 *
 * @param invocations the calls of the function that are not disabled
 */
export function findLoops(
  readers: Readers,
  policies: PolicyReader,
  fn: TemplateResource,
  invocations: readonly Invocation[],
): Loop[] {
  const triggers = invocations.flatMap((invocation) => readTrigger(readers, invocation) ?? []);
  const role = triggers.length > 0 ? readers.functions.ownRoleOf(fn) : undefined;
  if (!role || fn.property('RecursiveLoop').stringOr('Terminate') !== 'Terminate') return [];

  const grants = policies.grantsTo(role);
  const denials = policies.denialsTo(role);
  const destinationArns = findDestinationArns(readers.functions, fn);
  const loops = triggers.flatMap((trigger): Loop | [] => {
    const { kind, name, writeActions, isNamedBy } = trigger;
    // A function may read its own dead-letter queue: a failed batch stays in that queue, and is not sent to it again.
    if (kind === 'queue' && destinationArns.some((arn) => isNamedBy(arn, fn.template))) return [];
    const names = ({ policy, resources }: PolicyStatement): boolean =>
      resources().some((arn) => isNamedBy(arn, policy.template));
    const mayCover = (denial: PolicyStatement): boolean =>
      names(denial) || denial.resources().every(({ string }) => string === '*');
    const action = writeActions.find(
      (write) =>
        grants.some((grant) => matchesAction(grant, write) && names(grant)) &&
        !denials.some((denial) => matchesAction(denial, write) && mayCover(denial)),
    );
    return action === undefined ? [] : { kind, name, action };
  });
  return [...new Map(loops.map((loop) => [loop.name, loop])).values()];
}

function readTrigger(readers: Readers, { resource, entry, caller }: Invocation): UnfilteredTrigger | undefined {
  if (!entry || caller.isUncertain) return undefined;
  if (caller.kind === 'mapping') return readMapping(readers, resource);
  if (caller.service === 'sns') return readSubscription(resource, entry);
  return caller.service === 's3' ? readNotification(resource, entry) : undefined;
}

function readMapping({ sources }: Readers, mapping: TemplateResource): UnfilteredTrigger | undefined {
  const arn = mapping.property('EventSourceArn');
  const consumer = arn.resource?.type === 'AWS::Kinesis::StreamConsumer' ? arn.resource : undefined;
  const source = sources.finder.find(consumer?.property('StreamARN') ?? arn, (consumer ?? mapping).template);
  const kind = source?.kind.id;
  if ((kind !== 'queue' && kind !== 'kinesis' && kind !== 'dynamodb') || hasFilter(mapping)) return undefined;
  return {
    kind,
    name: source?.name ?? arn.label,
    writeActions: WRITE_ACTIONS[kind],
    isNamedBy: (granted, template) => sources.finder.find(granted, template)?.id === source?.id,
  };
}

/** @param resource a subscription, or a topic that lists its subscriptions */
function readSubscription(resource: TemplateResource, subscription: Value): UnfilteredTrigger | undefined {
  const filter = subscription.at('FilterPolicy');
  if (filter.isUnresolved || filter.string !== undefined || filter.entries().length > 0) return undefined;
  const arn = subscription.at('TopicArn');
  const topic = arn.isPresent ? arn.resource : resource;
  const physicalName = topic?.property('TopicName').ifPresent?.text;
  return {
    kind: 'topic',
    name: topic?.path ?? arn.label.split(':').at(-1) ?? arn.label,
    writeActions: WRITE_ACTIONS.topic,
    isNamedBy: ({ text, resource: granted }) =>
      topic
        ? granted === topic ||
          (physicalName !== undefined && text.includes(':sns:') && text.endsWith(`:${physicalName}`))
        : text === arn.text,
  };
}

/** @param resource a bucket, or the CDK's custom resource that sets a bucket's notifications */
function readNotification(resource: TemplateResource, notification: Value): UnfilteredTrigger | undefined {
  const filter = notification.at('Filter');
  // CloudFormation's bucket and S3's own API name the same settings differently.
  const rules = [...filter.at('S3Key', 'Rules').asList(), ...filter.at('Key', 'FilterRules').asList()];
  if (rules.some((rule) => rule.at('Value').stringOr('') !== '')) return undefined;
  const events = [...notification.at('Event').asList(), ...notification.at('Events').asList()];

  const bucketName = resource.property('BucketName');
  const bucket = resource.type === 'AWS::S3::Bucket' ? resource : bucketName.resource;
  const names = [bucket?.path, (bucket ?? resource).property('BucketName').ifPresent?.text];
  return {
    kind: 'bucket',
    name: bucket?.path ?? bucketName.label,
    writeActions: S3_EVENT_ACTIONS.flatMap(([type, action]) =>
      events.some(({ text }) => type.test(text)) ? action : [],
    ),
    isNamedBy: ({ text }) => {
      const objects = text.replace(/^arn:[^:]+:s3:::/, '');
      return names.some((name) => name !== undefined && (objects.startsWith(`${name}/`) || objects === `${name}*`));
    },
  };
}
