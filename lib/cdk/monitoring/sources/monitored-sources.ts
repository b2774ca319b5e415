// What alarms and graphs need to know of a function's sources, taken from the readers that the report uses.

import { aws_lambda as lambda } from 'aws-cdk-lib';
import { ASYNC_EVENTS, STREAMS } from '../../../core/aws/limits';
import type { TemplateResource } from '../../../core/templates/values/templates';
import { groupBy } from '../../../core/util/collections';
import type { ConstructView } from '../../tree/construct-view';
import { type PropertyPath, readProperty } from '../../tree/escape-hatches';
import { findQueueOfBucket } from '../../wiring/dead-letters/failed-batches';
import type { MonitoredFunction } from '../monitored-function';
import { deduplicateQueues, findQueue, type MonitoredQueue, type QueueCandidate } from './monitored-queues';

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

export function findMonitoredSources(fn: MonitoredFunction, view: ConstructView): MonitoredSources {
  const { functions, sources } = view;
  const resource = view.resourceOf(fn.resource);
  const invokeConfigs = functions.attachedTo(resource, 'AWS::Lambda::EventInvokeConfig');
  // A load says that work is expected. Without one, a mapping that is turned off is meant to let its work wait.
  const mappings = functions
    .attachedTo(resource, 'AWS::Lambda::EventSourceMapping')
    .filter((mapping) => fn.guarded ?? mapping.property('Enabled').boolean !== false);
  const mappingsByMetric = groupBy(mappings, (mapping) => sources.kindOf(mapping).backlogMetric);
  const queueMappings = mappingsByMetric.get('ApproximateAgeOfOldestMessage') ?? [];
  const kafkaSources = (mappingsByMetric.get('OffsetLag') ?? []).map((mapping) => ({
    mapping: view.constructOf<lambda.CfnEventSourceMapping>(mapping),
    batchSize: mapping.property('BatchSize').number ?? STREAMS.defaultBatchSize,
    hasEventCountMetrics: mapping
      .property('MetricsConfig', 'Metrics')
      .asList()
      .some(({ string }) => string === 'EventCount'),
  }));

  const readArn = (attachment: TemplateResource, referrer: TemplateResource, path: PropertyPath): QueueCandidate[] => {
    if (referrer.property(...path).isAbsent) return [];
    const queue = sources.resourceAt(referrer, ...path);
    return [
      {
        attachment: view.constructOf(attachment),
        referrer: view.constructOf(referrer),
        arn: readProperty(view.constructOf(referrer), path),
        isKnownQueue: queueMappings.includes(attachment),
        named: queue?.type === 'AWS::SQS::Queue' ? view.constructOf(queue) : undefined,
        delaySeconds: queue?.property('DelaySeconds').number,
      },
    ];
  };
  const redriveTargets = queueMappings.flatMap((mapping) => {
    const queue = sources.resourceAt(mapping, 'EventSourceArn');
    return queue ? readArn(mapping, queue, ['RedrivePolicy', 'deadLetterTargetArn']) : [];
  });
  const failureTargets = [
    ...readArn(resource, resource, ['DeadLetterConfig', 'TargetArn']),
    ...[...invokeConfigs, ...mappings].flatMap((each) =>
      readArn(each, each, ['DestinationConfig', 'OnFailure', 'Destination']),
    ),
  ].map((target) => withKnownQueue(fn, target));
  const readNumbers = (resources: readonly TemplateResource[], name: string): number[] =>
    resources.flatMap((each) => each.property(name).number ?? []);

  const ageMetrics: AgeMetric[] = fn.mayBeAsynchronous ? ['AsyncEventAge'] : [];
  const hasPartitions = fn.guarded?.demand.loads.some(({ kind }) => kind === 'partitions');
  if (mappingsByMetric.has('IteratorAge') || (hasPartitions && kafkaSources.length === 0))
    ageMetrics.push('IteratorAge');

  const toQueues = (candidates: readonly QueueCandidate[]): MonitoredQueue[] =>
    deduplicateQueues(candidates.flatMap((candidate) => findQueue(fn, candidate) ?? []));
  return {
    sourceQueues: toQueues(queueMappings.flatMap((mapping) => readArn(mapping, mapping, ['EventSourceArn']))),
    deadLetterQueues: toQueues([...redriveTargets, ...failureTargets]),
    kafkaSources,
    ageMetrics,
    batchingWindowSeconds: Math.max(0, ...readNumbers(mappings, 'MaximumBatchingWindowInSeconds')),
    maxEventAgeSeconds: Math.min(ASYNC_EVENTS.maxAgeSeconds, ...readNumbers(invokeConfigs, 'MaximumEventAgeInSeconds')),
    hasFailureTarget: failureTargets.length > 0,
  };
}

/** Adds what only constructs show: the queue that lists a bucket's objects, and that an imported target is a queue. */
function withKnownQueue({ construct }: MonitoredFunction, target: QueueCandidate): QueueCandidate {
  const queueOfBucket = findQueueOfBucket(target.arn);
  if (queueOfBucket) return { ...target, arn: queueOfBucket.queueArn, listsFailedBatches: true };
  const ownQueue = construct instanceof lambda.Function ? construct.deadLetterQueue : undefined;
  return { ...target, isKnownQueue: ownQueue !== undefined && target.arn === ownQueue.queueArn };
}
