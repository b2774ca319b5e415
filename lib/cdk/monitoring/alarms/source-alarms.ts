// The alarms on a function's event sources, dead-letter queues and failure destinations.

import { aws_cloudwatch as cloudwatch, type aws_lambda as lambda, Names } from 'aws-cdk-lib';
import type { LoadModel } from '../../../core/model/loads';
import { sum } from '../../../core/util/numbers';
import { isBelow } from '../../tree/resources';
import { functionMetric, OLDEST_MESSAGE_AGE, queueMetric, sumsExpression, VISIBLE_MESSAGES } from '../metrics';
import type { MonitoredFunction } from '../monitored-function';
import type { MonitoredQueue } from '../sources/monitored-queues';
import type { KafkaSource, MonitoredSources } from '../sources/monitored-sources';
import type { AlarmDefinition } from './alarm-spec';
import { backlogThresholdSeconds, lockWaitThresholdSeconds } from './backlog-threshold';
import { formatPath } from './description';

const AT_LEAST_ONE = { threshold: (): number => 1, firesAtThreshold: true } as const;

export function defineSourceAlarms(fn: MonitoredFunction, sources: MonitoredSources): AlarmDefinition[] {
  const countedKafkaSources = sources.kafkaSources.filter(({ hasEventCountMetrics }) => hasEventCountMetrics);
  return [
    ...sources.deadLetterQueues.map((queue) => defineDeadLettersAlarm(fn, queue)),
    ...(sources.hasFailureTarget ? [defineLostEventsAlarm(fn)] : []),
    ...countedKafkaSources.map(({ mapping }) => defineDroppedRecordsAlarm(fn, mapping)),
    ...defineBacklogAlarms(fn, sources),
  ];
}

function defineDeadLettersAlarm(fn: MonitoredFunction, queue: MonitoredQueue): AlarmDefinition {
  return {
    name: 'deadLetters',
    qualifier: queue.id,
    isShareable: !queue.belongsToFunction,
    externalAttachment: queue.externalAttachment,
    queues: [queue],
    description: describeDeadLetters(fn, queue),
    ...AT_LEAST_ONE,
    metric: (period) => queueMetric(queue, VISIBLE_MESSAGES, period),
  };
}

function describeDeadLetters(fn: MonitoredFunction, queue: MonitoredQueue): string {
  if (queue.listsFailedBatches) {
    return (
      `${formatPath(fn.construct)} has skipped batches of a stream. Each message of this queue names, in ` +
      'detail.bucket.name and detail.object.key, an S3 object whose payload has the records. Fix the cause, invoke the ' +
      'function with each payload, and delete its message. Both expire after 14 days.'
    );
  }
  // Several functions can share the alarm of a queue that is not one function's own, so its description names none.
  const queueLabel = queue.belongsToFunction
    ? `A dead-letter queue of ${formatPath(fn.construct)}`
    : 'This dead-letter queue';
  return (
    `${queueLabel} holds work that failed for good. Read a message, fix the cause, and send the messages through ` +
    'again before they expire.'
  );
}

function defineLostEventsAlarm(fn: MonitoredFunction): AlarmDefinition {
  return {
    name: 'lostEvents',
    description:
      `Failed events of ${formatPath(fn.construct)} could not be delivered to their dead-letter target, and are lost. ` +
      "Check that its role may send to the target and use the target's key, and replay the events from their source.",
    ...AT_LEAST_ONE,
    maxDelaySeconds: fn.timing.timeoutSeconds,
    metric: (period) =>
      sumsExpression(fn, {
        label: 'Lost events',
        expression: 'FILL(deadLetter, 0) + FILL(destination, 0)',
        sums: { deadLetter: 'DeadLetterErrors', destination: 'DestinationDeliveryFailures' },
        period,
      }),
  };
}

/** Lost Kafka records show only in the mapping's own metrics. */
function defineDroppedRecordsAlarm(fn: MonitoredFunction, mapping: lambda.CfnEventSourceMapping): AlarmDefinition {
  return {
    name: 'lostEvents',
    qualifier: Names.uniqueId(mapping),
    externalAttachment: isBelow(mapping, fn.construct) ? undefined : mapping,
    mapping,
    description:
      `Lambda gave up on Kafka records for ${formatPath(fn.construct)}, and no failure destination took them. Fix what ` +
      'made them fail, check that the mapping has a destination which the role may send to, and replay them from ' +
      'the topic.',
    ...AT_LEAST_ONE,
    maxDelaySeconds: fn.timing.timeoutSeconds,
    metric: (period) =>
      new cloudwatch.Metric({
        namespace: 'AWS/Lambda',
        metricName: 'DroppedEventCount',
        dimensionsMap: { EventSourceMappingUUID: mapping.ref },
        statistic: 'Sum',
        period,
      }),
  };
}

function defineBacklogAlarms(fn: MonitoredFunction, sources: MonitoredSources): AlarmDefinition[] {
  const thresholdSeconds = backlogThresholdSeconds(fn, sources);
  const common = {
    name: 'backlog',
    description:
      `Work for ${formatPath(fn.construct)} is waiting too long. If it has errors, one bad message or record may be ` +
      `blocking the rest. ${adviseOnBacklog(fn)}`,
  } as const;
  const onQueue = (queue: MonitoredQueue): AlarmDefinition => ({
    ...common,
    qualifier: queue.id,
    externalAttachment: queue.externalAttachment,
    queues: [queue],
    // A message's age counts from when it was sent, so it includes the queue's delivery delay.
    threshold: () => thresholdSeconds + queue.delaySeconds,
    metric: (period) => queueMetric(queue, OLDEST_MESSAGE_AGE, period),
  });
  const onFunctionMetric = (metricName: string, unitsPerSecond: number): AlarmDefinition => ({
    ...common,
    qualifier: metricName,
    threshold: () =>
      metricName === 'AsyncEventAge' && fn.waitsForLock ? lockWaitThresholdSeconds(fn, sources) : thresholdSeconds,
    thresholdScale: unitsPerSecond,
    maxDelaySeconds: fn.timing.timeoutSeconds,
    metric: (period) => functionMetric(fn, metricName, 'Maximum', period),
  });

  const alarms = [
    ...sources.sourceQueues.map(onQueue),
    ...sources.ageMetrics.map((name) => onFunctionMetric(name, 1000)),
  ];
  // OffsetLag is in records, so a second of backlog is the records that the function works off in a second.
  const recordsPerSecond = kafkaRecordsPerSecond(fn.guarded?.demand.loads ?? [], sources.kafkaSources);
  if (recordsPerSecond > 0) {
    // `Load.partitions` without a Kafka mapping has an IteratorAge alarm, whose logical id this alarm keeps.
    alarms.push({ ...onFunctionMetric('OffsetLag', recordsPerSecond), preferredGroupId: 'IteratorAge' });
  }
  return alarms;
}

function adviseOnBacklog({ waitsForLock, guarded }: MonitoredFunction): string {
  if (waitsForLock)
    return 'It runs one invocation at a time, so make its runs shorter or fewer before the work expires.';
  return `If it is at its concurrency limit, raise ${guarded ? 'its load' : 'the limit'} or add shards before the work expires.`;
}

/** The records that the function's partitions work off in full batches. 0 without a Kafka mapping or its load. */
function kafkaRecordsPerSecond(loads: readonly LoadModel[], kafkaSources: readonly KafkaSource[]): number {
  const batchesPerSecond = sum(loads, (load) => (load.kind === 'partitions' ? load.count / load.durationSeconds : 0));
  return batchesPerSecond * Math.max(0, ...kafkaSources.map(({ batchSize }) => batchSize));
}
