// Finds the functions that may invoke themselves, or write to the resource that triggers them.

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

/** `*` and `sqs:*` are granted for convenience, and show no wish to make any one call. */
const WHOLE_SERVICE = /^([^:]+:)?\*$/;
const INVOKE = 'lambda:InvokeFunction';

/**
 * The ways in which a function may cause its own invocation. A grant on `*` is left out, because it does not show that
 * the function writes to its own source.
 *
 * @param invocations the calls of the function that are not disabled
 */
export function findLoops(
  readers: Readers,
  policies: PolicyReader,
  fn: TemplateResource,
  invocations: readonly Invocation[],
): Loop[] {
  if (invocations.length === 0 || fn.property('RecursiveLoop').stringOr('Terminate') !== 'Terminate') return [];
  const certain = invocations.filter(({ caller }) => !caller.isUncertain);
  const loops = [
    ...findGrantedLoops(readers, policies, fn, certain),
    ...certain.flatMap(({ resource }) => findLogLoop(readers, fn, resource) ?? []),
  ];
  return [...new Map(loops.map((loop) => [loop.name, loop])).values()];
}

function findGrantedLoops(
  readers: Readers,
  policies: PolicyReader,
  fn: TemplateResource,
  invocations: readonly Invocation[],
): Loop[] {
  const role = readers.functions.ownRoleOf(fn);
  if (!role) return [];
  const triggers = invocations.flatMap((invocation) => readTrigger(readers, invocation) ?? []);
  // A role that another service assumes too may have the grant for that service.
  if (policies.servicesOf(role).every((service) => service === 'lambda')) {
    const isNamedBy = (arn: Value, { account }: Template): boolean =>
      readers.functions.targetOf(arn, account)?.fn === fn;
    triggers.push({ kind: 'function', name: fn.path, writeActions: [INVOKE], isNamedBy });
  }

  const grants = policies.grantsTo(role);
  const denials = policies.denialsTo(role);
  const destinationArns = findDestinationArns(readers.functions, fn);
  return triggers.flatMap(({ kind, name, writeActions, isNamedBy }): Loop | [] => {
    // A function may read its own dead-letter queue: a failed batch stays in that queue, and is not sent to it again.
    if (kind === 'queue' && destinationArns.some((arn) => isNamedBy(arn, fn.template))) return [];
    if (kind === 'queue' && sendsElsewhere(fn, name)) return [];
    const names = ({ policy, resources }: PolicyStatement): boolean =>
      resources().some((arn) => isNamedBy(arn, policy.template));
    const mayCover = (denial: PolicyStatement): boolean =>
      names(denial) || denial.resources().every(({ string }) => string === '*');
    const singlesOut = ({ actions }: PolicyStatement, write: string): boolean =>
      matchesAction({ actions: actions.filter((listed) => !WHOLE_SERVICE.test(listed)) }, write);
    const action = writeActions.find(
      (write) =>
        grants.some((grant) => singlesOut(grant, write) && names(grant)) &&
        !denials.some((denial) => matchesAction(denial, write) && mayCover(denial)),
    );
    return action === undefined ? [] : { kind, name, action };
  });
}

/** A function whose environment has other queues of the app, and not its own, shows where its messages go. */
function sendsElsewhere(fn: TemplateResource, queueName: string): boolean {
  const named = fn
    .property('Environment', 'Variables')
    .entries()
    .map(([, { builtFrom }]) => builtFrom);
  const queues = named.filter((resource) => resource?.type === 'AWS::SQS::Queue');
  return queues.length > 0 && queues.every((queue) => queue?.path !== queueName);
}

/** Lambda logs each invocation, so a subscription to all of a function's own log events is a loop whatever its code does. */
function findLogLoop(readers: Readers, fn: TemplateResource, caller: TemplateResource): Loop | undefined {
  if (caller.type !== 'AWS::Logs::SubscriptionFilter') return undefined;
  if (caller.property('FilterPattern').stringOr('')?.trim() !== '') return undefined;
  const subscribed = caller.property('LogGroupName');
  const stated = fn.property('LoggingConfig', 'LogGroup');
  const ownNames = stated.isPresent
    ? [nameLogGroup(readers, stated)]
    : [fn.path, fn.property('FunctionName').text].map((name) => `/aws/lambda/${name}`);
  const name = nameLogGroup(readers, subscribed);
  return ownNames.includes(name)
    ? { kind: 'logs', name: subscribed.resource?.path ?? name, action: 'logs:PutLogEvents' }
    : undefined;
}

/** Equal for all ways to name one log group. The CDK's `logRetention` hands the name on through a custom resource. */
function nameLogGroup({ templates }: Readers, { text, resource }: Value): string {
  const isRetentionOfGroup = ({ template, logicalId }: TemplateResource): boolean =>
    text === `${template.stack.path}/${logicalId}.LogGroupName`;
  const group =
    resource?.type === 'AWS::Logs::LogGroup'
      ? resource
      : templates.ofType('Custom::LogRetention').find(isRetentionOfGroup);
  return group?.property('LogGroupName').ifPresent?.text ?? text;
}

function readTrigger(readers: Readers, { resource, entry, caller }: Invocation): UnfilteredTrigger | undefined {
  if (!entry) return undefined;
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
