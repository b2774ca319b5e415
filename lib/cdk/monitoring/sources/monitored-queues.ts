// Finds the queue behind an ARN, in the form that alarms and graphs need.

import { createHash } from 'node:crypto';
import {
  Arn,
  type ArnComponents,
  ArnFormat,
  type aws_lambda as lambda,
  type CfnResource,
  Names,
  type Stack,
  Token,
} from 'aws-cdk-lib';
import { readProperty } from '../../tree/escape-hatches';
import { isBelow, ownerOf, referencedResource, topStackOf } from '../../tree/resources';
import { sortBy } from '../../../core/util/collections';
import { asText, entriesOf } from '../../../core/util/json';
import { refersToFunction } from '../../wiring/find-mappings';
import type { MonitoredFunction } from '../monitored-function';

/** The intrinsic functions and pseudo parameters that give the same value in every template of a stack. */
const PORTABLE_INTRINSICS = /^(Fn::(Join|Select|Split|ImportValue)|AWS::(Partition|Region|AccountId))$/;

/** An ARN with all of its six parts. */
const WHOLE_ARN = /^arn:[^:]+:[^:]+(:[^:]*){2}:./;

/** What a dead-letter queue gets from one of a function's sources. */
export interface FailedWork {
  /**
   * - `messages`: those of a source queue, by its redrive policy.
   * - `events`: the function's asynchronous events.
   * - `batches`: a message for each object, with a failed batch of a stream, in a bucket of the library's.
   * - `positions`: where in its stream each failed batch is, without the records.
   */
  readonly kind: 'messages' | 'events' | 'batches' | 'positions';
  /** What users know the queue or the stream by. */
  readonly source?: string;
}

/** A source queue or dead-letter queue in the function's own account and region. */
export interface MonitoredQueue {
  /** Identifies the queue in every synth. It is part of the logical ids of the queue's alarms. */
  readonly id: string;
  /** The queue's name, which may be a token. */
  readonly name: string;
  /** What users know the queue by: its construct path, or the name of an imported queue. */
  readonly label: string;
  /** A stack in the queue's account and region, for the queue's metrics to be attached to. */
  readonly stack: Stack;
  /** Whether the queue is a child of the function, in which case no other function is taken to use the queue. */
  readonly belongsToFunction: boolean;
  /** The mapping or invoke configuration that connects the queue to the function, if it is not below the function. */
  readonly externalAttachment?: CfnResource;
  /** The queue, if the app defines it and `name` refers to it. */
  readonly resource?: CfnResource;
  /** That queue, and the resources that connect it to the function. */
  readonly resources: readonly CfnResource[];
  /** The queue's delivery delay, or 0 if it is not known. */
  readonly delaySeconds: number;
  /** How long the queue keeps a message. Undefined if that is not known. */
  readonly retentionSeconds?: number;
  /** Whether `name` means the same in a nested stack. A name that uses a template's own mappings or logical ids does not. */
  readonly canBeNested: boolean;
  /** Another stack that alone knows the queue's name, and need not depend on the function's stack. */
  readonly remoteStack?: Stack;
  /** Empty for a source queue. */
  readonly failedWork: readonly FailedWork[];
  /** Whether something may take messages from the queue. It is set only for dead-letter queues. */
  readonly mayHaveConsumer?: boolean;
}

/** The queue that an SQS mapping polls. Undefined if an alarm cannot read the queue's metrics. */
export function findSourceQueue(
  fn: MonitoredFunction,
  mapping: lambda.CfnEventSourceMapping,
): MonitoredQueue | undefined {
  const arn = readProperty(mapping, ['EventSourceArn']);
  return findQueue(fn, { attachment: mapping, referrer: mapping, arn, isKnownQueue: true });
}

/** An ARN that a function's resources name as a source or as a target for failures. */
export interface QueueCandidate {
  /** The mapping, invoke configuration or function that the ARN was reached from. */
  readonly attachment: CfnResource;
  /** The resource that has the ARN: the attachment, or for a redrive policy's target the queue that has the policy. */
  readonly referrer: CfnResource;
  /** With its tokens intact. */
  readonly arn: unknown;
  /** The queue of the app that the ARN names, in whatever way. */
  readonly named?: CfnResource;
  readonly delaySeconds?: number;
  readonly retentionSeconds?: number;
  readonly failedWork?: FailedWork;
  /** Whether the ARN can only be a queue's, even if it is a token that does not show its service. */
  readonly isKnownQueue: boolean;
}

/** Undefined if the ARN is not a queue's, or is in another account or region, whose metrics an alarm cannot read. */
export function findQueue(fn: MonitoredFunction, candidate: QueueCandidate): MonitoredQueue | undefined {
  const { attachment, referrer, named, isKnownQueue, failedWork, retentionSeconds, delaySeconds = 0 } = candidate;
  const { construct, avoidsExports } = fn;
  const { stack } = fn.resource;
  // An included template or an override gives a reference as JSON.
  const arn = asText(candidate.arn) ?? (named && Token.asString(named.getAtt('Arn')));
  if (arn === undefined) return undefined;
  // A stack that only spells out a name may be deployed before the stack that has the name, or after it.
  const namesFunction = attachment.stack !== stack && !refersToFunction(attachment);
  const namesSource = referrer !== attachment && !referencedResource(readProperty(attachment, ['EventSourceArn']));
  const isInOtherStack = Token.isUnresolved(arn) && topStackOf(referrer) !== topStackOf(attachment);
  const common = {
    stack: attachment.stack,
    failedWork: failedWork ? [failedWork] : [],
    retentionSeconds,
    delaySeconds,
    externalAttachment: namesFunction || isBelow(attachment, construct) ? undefined : attachment,
    remoteStack: namesFunction || (isInOtherStack && (avoidsExports || namesSource)) ? referrer.stack : undefined,
  };

  const resource = referencedResource(arn, 'AWS::SQS::Queue');
  if (resource) {
    if (resource.stack.environment !== stack.environment) return undefined;
    const queue = ownerOf(resource);
    const belongsToFunction = queue.node.scope === construct;
    // A stack that imports the ARN can cut the name from it.
    const cutsNameFromArn = avoidsExports && resource.stack !== referrer.stack;
    return {
      ...common,
      id: belongsToFunction ? queue.node.id : Names.uniqueId(queue),
      label: queue.node.path,
      name: cutsNameFromArn
        ? Arn.split(arn, ArnFormat.NO_RESOURCE_NAME).resource
        : Token.asString(resource.getAtt('QueueName')),
      belongsToFunction,
      resource,
      resources: [attachment, referrer, resource],
      canBeNested: true,
    };
  }

  if (!isKnownQueue && !arn.includes(':sqs:')) return undefined;
  // A lookup gives a placeholder in place of the ARN, until the cdk CLI has fetched the value.
  if (!Token.isUnresolved(arn) && !WHOLE_ARN.test(arn)) return undefined;
  const components = Arn.split(arn, ArnFormat.NO_RESOURCE_NAME);
  if (isInOtherEnvironment(components, stack)) return undefined;
  const json: unknown = stack.resolve(arn);
  const intrinsics = listIntrinsics(json);
  // One branch of a condition may be no ARN at all, and cutting a name from it would fail the deployment.
  if (avoidsExports && intrinsics.includes('Fn::If')) return undefined;
  // CloudFormation evaluates `Fn::Split` before it resolves a dynamic reference, so the name cannot be cut from one.
  if (/Fn::Split.*\{\{resolve:/.test(JSON.stringify(stack.resolve(components.resource)))) return undefined;
  const hash = createHash('sha256').update(JSON.stringify(json)).digest('hex');
  return {
    ...common,
    id: `Queue${hash.slice(0, 8)}`,
    name: components.resource,
    label: named
      ? ownerOf(named).node.path
      : Token.isUnresolved(components.resource)
        ? 'an imported queue'
        : components.resource,
    belongsToFunction: false,
    resources: [attachment, referrer],
    canBeNested: intrinsics.every((name) => PORTABLE_INTRINSICS.test(name)),
  };
}

/** The intrinsic functions in some JSON. A `Ref` is listed as what it refers to. */
function listIntrinsics(json: unknown): string[] {
  return entriesOf(json).flatMap(([key, value]) => {
    if (key === 'Ref') return String(value);
    return [...(key.startsWith('Fn::') ? [key] : []), ...listIntrinsics(value)];
  });
}

/** An account or region that is not known until deployment is assumed to match. */
function isInOtherEnvironment(arn: ArnComponents, stack: Stack): boolean {
  const isKnown = (value: string | undefined): boolean => Boolean(value) && !Token.isUnresolved(value);
  const differ = (a: string | undefined, b: string): boolean => isKnown(a) && isKnown(b) && a !== b;
  return differ(arn.account, stack.account) || differ(arn.region, stack.region);
}

/** Each queue once, sorted by id. For a queue that is attached twice, an attachment below the function wins. */
export function deduplicateQueues(queues: readonly MonitoredQueue[]): MonitoredQueue[] {
  const byId = new Map<string, MonitoredQueue>();
  for (const queue of queues) {
    const earlier = byId.get(queue.id);
    const kept = !earlier || earlier.externalAttachment || !queue.externalAttachment ? queue : earlier;
    byId.set(queue.id, { ...kept, failedWork: [...(earlier?.failedWork ?? []), ...queue.failedWork] });
  }
  return sortBy(byId.values(), ({ id }) => id);
}
