import { aws_lambda as lambda, type aws_sqs as sqs, type CfnResource } from 'aws-cdk-lib';
import { ASYNC_EVENTS, STREAMS } from '../../../core/aws/limits';
import { findSourceKind, type SourceKind } from '../../../core/templates/sources/source-kinds';
import { type PropertyReader, READER_WITH_OVERRIDES } from '../../tree/escape-hatches';
import { referencedResource } from '../../tree/resources';
import { groupBy } from '../../../core/util/collections';
import { asNumber, dig } from '../../../core/util/json';
import { findQueueOfBucket } from '../../wiring/dead-letters/failed-batches';
import { isEnabled } from '../../wiring/find-mappings';
import type { ResourceIndex } from '../../wiring/references';
import type { MonitoredFunction } from '../monitored-function';
import { type Attachments, findAttachments } from './attached-resources';
import {
  deduplicateQueues,
  findQueue,
  findSourceQueue,
  type MonitoredQueue,
  type QueueCandidate,
} from './monitored-queues';

export interface KafkaSource {
  readonly mapping: lambda.CfnEventSourceMapping;
  readonly batchSize: number;
  /** Whether the mapping has opted in to the `EventCount` metrics, which include `DroppedEventCount`. */
  readonly hasEventCountMetrics: boolean;
}

/** A metric of a function that gives the age of its waiting work, in milliseconds. */
type AgeMetric = 'AsyncEventAge' | 'IteratorAge';

/** What a function's alarms and graphs need to know about its event sources and its targets for failures. */
export interface MonitoredSources {
  readonly sourceQueues: readonly MonitoredQueue[];
  /** The source queues' redrive targets, the function's dead-letter queue, and queues that are failure destinations. */
  readonly deadLetterQueues: readonly MonitoredQueue[];
  readonly kafkaSources: readonly KafkaSource[];
  readonly ageMetrics: readonly AgeMetric[];
  /** The longest batching window of any mapping, or 0. */
  readonly batchingWindowSeconds: number;
  /** The shortest time after which Lambda discards an asynchronous event. */
  readonly maxEventAgeSeconds: number;
  /** Whether Lambda sends failed events to a dead-letter target or a failure destination, a delivery that can fail. */
  readonly hasFailureTarget: boolean;
}

/** @param index the resources to search for the function's mappings and invoke configurations */
export function findMonitoredSources(fn: MonitoredFunction, index: ResourceIndex): MonitoredSources {
  const { properties } = fn;
  const { invokeConfigs, mappings: allMappings } = findAttachments(fn.resource, index, properties);
  // A load says that work is expected. Without one, a mapping that is turned off is meant to let its work wait.
  const mappings = fn.guarded ? allMappings : allMappings.filter(isEnabled);
  const mappingsByMetric = groupBy(mappings, (mapping) => backlogMetricOf(mapping, properties));
  const queueMappings = mappingsByMetric.get('ApproximateAgeOfOldestMessage') ?? [];
  const kafkaSources = (mappingsByMetric.get('OffsetLag') ?? []).map((mapping) => readKafkaSource(mapping, properties));
  const failureTargets = findFailureTargets(fn, { invokeConfigs, mappings });
  const deadLetterTargets = [
    ...queueMappings.map((mapping) => findRedriveTarget(mapping, properties)),
    ...failureTargets,
  ];
  const readNumbers = (resources: readonly CfnResource[], name: string): number[] =>
    resources.flatMap((resource) => asNumber(properties.resolved(resource, name)) ?? []);

  const ageMetrics: AgeMetric[] = [];
  if (fn.mayBeAsynchronous) ageMetrics.push('AsyncEventAge');
  const hasPartitions = fn.guarded?.demand.loads.some(({ kind }) => kind === 'partitions');
  if (mappingsByMetric.has('IteratorAge') || (hasPartitions && kafkaSources.length === 0))
    ageMetrics.push('IteratorAge');

  return {
    sourceQueues: deduplicateQueues(queueMappings.map((mapping) => findSourceQueue(fn, mapping))),
    deadLetterQueues: deduplicateQueues(deadLetterTargets.map((target) => findQueue(fn, target))),
    kafkaSources,
    ageMetrics,
    batchingWindowSeconds: Math.max(0, ...readNumbers(mappings, 'MaximumBatchingWindowInSeconds')),
    maxEventAgeSeconds: Math.min(ASYNC_EVENTS.maxAgeSeconds, ...readNumbers(invokeConfigs, 'MaximumEventAgeInSeconds')),
    hasFailureTarget: failureTargets.length > 0,
  };
}

/** The metric that shows the backlog of a mapping's kind of source. Undefined for Amazon MQ, which has none. */
function backlogMetricOf(
  mapping: lambda.CfnEventSourceMapping,
  properties: PropertyReader,
): SourceKind['backlogMetric'] {
  return findSourceKind((property) => properties.resolved(mapping, property) !== undefined).backlogMetric;
}

/** The dead-letter queue in the redrive policy of a mapping's queue. An imported queue's policy cannot be read. */
function findRedriveTarget(mapping: lambda.CfnEventSourceMapping, properties: PropertyReader): QueueCandidate {
  const queue = referencedResource<sqs.CfnQueue>(properties.unresolved(mapping, 'EventSourceArn'), 'AWS::SQS::Queue');
  return {
    attachment: mapping,
    sourceQueue: queue,
    arn: dig(queue && READER_WITH_OVERRIDES.unresolved(queue, 'RedrivePolicy'), 'deadLetterTargetArn'),
    isKnownQueue: true,
  };
}

/**
 * The function's dead-letter target and every failure destination, whether or not they are queues. For a bucket of the
 * library's, the target is the queue that has a message for each of its objects.
 */
function findFailureTargets(
  { construct, resource }: MonitoredFunction,
  { invokeConfigs, mappings }: Attachments,
): QueueCandidate[] {
  const ownQueueArn = construct instanceof lambda.Function ? construct.deadLetterQueue?.queueArn : undefined;
  const deadLetterTarget = {
    attachment: resource,
    arn: dig(READER_WITH_OVERRIDES.unresolved(resource, 'DeadLetterConfig'), 'targetArn'),
  };
  const destinations = [...invokeConfigs, ...mappings].map((attachment) => {
    const arn = dig(READER_WITH_OVERRIDES.unresolved(attachment, 'DestinationConfig'), 'onFailure', 'destination');
    const queueOfBucket = findQueueOfBucket(arn);
    return { attachment, arn: queueOfBucket?.queueArn ?? arn, listsFailedBatches: queueOfBucket !== undefined };
  });
  return [deadLetterTarget, ...destinations]
    .filter(({ arn }) => arn !== undefined)
    .map((target) => ({ ...target, isKnownQueue: target.arn === ownQueueArn }));
}

function readKafkaSource(mapping: lambda.CfnEventSourceMapping, properties: PropertyReader): KafkaSource {
  const metrics = dig(properties.resolved(mapping, 'MetricsConfig'), 'metrics');
  return {
    mapping,
    batchSize: asNumber(properties.resolved(mapping, 'BatchSize')) ?? STREAMS.defaultBatchSize,
    hasEventCountMetrics: Array.isArray(metrics) && metrics.includes('EventCount'),
  };
}
