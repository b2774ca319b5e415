// What alarms and graphs need to know of a function's sources, taken from the readers that the report uses.

import { aws_lambda as lambda } from 'aws-cdk-lib';
import { ASYNC_EVENTS, SQS, STREAMS } from '../../../core/aws/limits';
import type { SourceKindId } from '../../../core/templates/sources/source-kinds';
import type { TemplateResource } from '../../../core/templates/values/templates';
import type { ConstructView } from '../../tree/construct-view';
import { type PropertyPath, readProperty } from '../../tree/escape-hatches';
import { findQueueOfBucket } from '../../wiring/dead-letters/failed-batches';
import type { MonitoredFunction } from '../monitored-function';
import { dropsFailedEvents } from './dropped-events';
import {
  deduplicateQueues,
  type FailedWork,
  findQueue,
  type MonitoredQueue,
  type QueueCandidate,
} from './monitored-queues';
import { QueueConsumers } from './queue-consumers';

/** A source whose records a function reads in order. */
export interface MonitoredStream {
  readonly kind: Exclude<SourceKindId, 'queue' | 'mq'>;
  /** What users know the stream, the table or the topic by. */
  readonly label: string;
  readonly mapping: lambda.CfnEventSourceMapping;
  readonly batchSize: number;
  /** The age at which the mapping skips a record or the stream deletes it. Undefined if the app shows neither. */
  readonly expirySeconds?: number;
  readonly hasDestination: boolean;
  /** Whether the mapping has opted in to the `EventCount` metrics, which include `DroppedEventCount`. */
  readonly countsEvents: boolean;
}

/** A metric of a function that gives the age of its waiting work, in milliseconds. */
type AgeMetric = 'AsyncEventAge' | 'IteratorAge';

/** What a function's alarms and graphs need to know about its event sources and its targets for failures. */
export interface MonitoredSources {
  readonly sourceQueues: readonly MonitoredQueue[];
  /** The source queues' redrive targets, the function's dead-letter queue, and queues that are failure destinations. */
  readonly deadLetterQueues: readonly MonitoredQueue[];
  readonly streams: readonly MonitoredStream[];
  readonly ageMetrics: readonly AgeMetric[];
  /** The longest batching window of any mapping, or 0. */
  readonly batchingWindowSeconds: number;
  /** The shortest time after which Lambda discards an asynchronous event. */
  readonly maxEventAgeSeconds: number;
  /** Whether Lambda sends failed events to a dead-letter target or a failure destination, a delivery that can fail. */
  readonly hasFailureTarget: boolean;
  /** Whether some asynchronous events have neither a dead-letter target nor a failure destination. */
  readonly dropsFailedEvents: boolean;
}

const FAILURE_DESTINATION = ['DestinationConfig', 'OnFailure', 'Destination'];

export function findMonitoredSources(fn: MonitoredFunction, view: ConstructView): MonitoredSources {
  const { functions, sources } = view;
  const resource = view.resourceOf(fn.resource);
  const invokeConfigs = functions.attachedTo(resource, 'AWS::Lambda::EventInvokeConfig');
  // A load says that work is expected. Without one, a mapping that is turned off is meant to let its work wait.
  const mappings = functions
    .attachedTo(resource, 'AWS::Lambda::EventSourceMapping')
    .filter((mapping) => fn.guarded ?? mapping.property('Enabled').boolean !== false);
  const queueMappings = mappings.filter((mapping) => sources.kindOf(mapping).id === 'queue');
  const streams = mappings.flatMap((mapping) => readStream(mapping, view) ?? []);

  const readArn = (
    attachment: TemplateResource,
    referrer: TemplateResource,
    path: PropertyPath,
    failedWork?: FailedWork,
  ): QueueCandidate[] => {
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
        retentionSeconds: queue?.property('MessageRetentionPeriod').numberOr(SQS.defaultRetentionSeconds),
        failedWork,
      },
    ];
  };
  const redriveTargets = queueMappings.flatMap((mapping) => {
    const queue = sources.resourceAt(mapping, 'EventSourceArn');
    return queue
      ? readArn(mapping, queue, ['RedrivePolicy', 'deadLetterTargetArn'], { kind: 'messages', source: queue.path })
      : [];
  });
  const failureTargets = [
    ...readArn(resource, resource, ['DeadLetterConfig', 'TargetArn'], { kind: 'events' }),
    ...invokeConfigs.flatMap((each) => readArn(each, each, FAILURE_DESTINATION, { kind: 'events' })),
    ...mappings.flatMap((each) =>
      readArn(each, each, FAILURE_DESTINATION, { kind: 'positions', source: labelSource(each, view) }),
    ),
  ].map((target) => withKnownQueue(fn, target));
  const readNumbers = (resources: readonly TemplateResource[], name: string): number[] =>
    resources.flatMap((each) => each.property(name).number ?? []);

  const ageMetrics: AgeMetric[] = fn.mayBeAsynchronous ? ['AsyncEventAge'] : [];
  const hasPartitions = fn.guarded?.demand.loads.some(({ kind }) => kind === 'partitions');
  if (streams.some(({ kind }) => kind !== 'kafka') || (hasPartitions && streams.length === 0))
    ageMetrics.push('IteratorAge');

  const toQueues = (candidates: readonly QueueCandidate[]): MonitoredQueue[] =>
    deduplicateQueues(candidates.flatMap((candidate) => findQueue(fn, candidate) ?? []));
  return {
    sourceQueues: toQueues(queueMappings.flatMap((mapping) => readArn(mapping, mapping, ['EventSourceArn']))),
    deadLetterQueues: toQueues([...redriveTargets, ...failureTargets]).map((queue) => ({
      ...queue,
      // The consumers of an imported queue cannot be seen.
      mayHaveConsumer: !queue.resource || view.reader(QueueConsumers).has(queue.resource),
    })),
    streams,
    ageMetrics,
    batchingWindowSeconds: Math.max(0, ...readNumbers(mappings, 'MaximumBatchingWindowInSeconds')),
    maxEventAgeSeconds: Math.min(ASYNC_EVENTS.maxAgeSeconds, ...readNumbers(invokeConfigs, 'MaximumEventAgeInSeconds')),
    hasFailureTarget: failureTargets.length > 0,
    dropsFailedEvents: dropsFailedEvents(fn, view),
  };
}

function readStream(mapping: TemplateResource, view: ConstructView): MonitoredStream | undefined {
  const kind = view.sources.kindOf(mapping).id;
  if (kind === 'queue' || kind === 'mq') return undefined;
  const source = view.sources.resourceAt(mapping, 'EventSourceArn');
  const retentionHours = source?.property('RetentionPeriodHours').numberOr(STREAMS.defaultRetentionSeconds / 3600);
  // A maximum age of -1 stands for none.
  const limits = [3600 * (retentionHours ?? -1), mapping.property('MaximumRecordAgeInSeconds').number ?? -1];
  return {
    kind,
    label: labelSource(mapping, view),
    mapping: view.constructOf<lambda.CfnEventSourceMapping>(mapping),
    batchSize: mapping.property('BatchSize').number ?? STREAMS.defaultBatchSize,
    expirySeconds: limits.filter((seconds) => seconds > 0).sort((a, b) => a - b)[0],
    hasDestination: mapping.property(...FAILURE_DESTINATION).isPresent,
    countsEvents: mapping
      .property('MetricsConfig', 'Metrics')
      .asList()
      .some(({ string }) => string === 'EventCount'),
  };
}

function labelSource(mapping: TemplateResource, { sources }: ConstructView): string {
  return (
    mapping.property('Topics').asList()[0]?.string ??
    mapping.property('DocumentDBEventSourceConfig', 'DatabaseName').string ??
    sources.finder.find(mapping.property('EventSourceArn'), mapping.template)?.name ??
    'its stream'
  );
}

/** Adds what only constructs show: the queue that lists a bucket's objects, and that an imported target is a queue. */
function withKnownQueue({ construct }: MonitoredFunction, target: QueueCandidate): QueueCandidate {
  const queueOfBucket = findQueueOfBucket(target.arn);
  if (queueOfBucket)
    return { ...target, arn: queueOfBucket.queueArn, failedWork: { ...target.failedWork, kind: 'batches' } };
  const ownQueue = construct instanceof lambda.Function ? construct.deadLetterQueue : undefined;
  return { ...target, isKnownQueue: ownQueue !== undefined && target.arn === ownQueue.queueArn };
}
