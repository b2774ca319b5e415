// The alarms on work that waits for a function: one for each queue, and one for each of the function's own metrics of age.

import type { LoadModel } from '../../../core/model/loads';
import { formatDuration } from '../../../core/util/format';
import { sum } from '../../../core/util/numbers';
import { functionMetric, OLDEST_MESSAGE_AGE, queueMetric } from '../metrics';
import type { MonitoredFunction } from '../monitored-function';
import type { MonitoredQueue } from '../sources/monitored-queues';
import type { MonitoredSources, MonitoredStream } from '../sources/monitored-sources';
import type { AlarmDefinition } from './alarm-spec';
import { eventAgeThresholdSeconds, messageAgeThresholdSeconds, recordAgeThresholdSeconds } from './backlog-threshold';
import { formatNames, formatPath } from './description';

const MILLISECONDS_PER_SECOND = 1000;
const SHORTEN_RUNS = 'It runs one invocation at a time, so make its runs shorter or fewer.';

/** How each kind of stream can be read faster. Nobody can set the shards of a table's stream. */
const WAYS_TO_READ_FASTER: Readonly<Record<MonitoredStream['kind'], string>> = {
  kinesis: 'raise parallelizationFactor or batchSize, or add shards',
  dynamodb: 'raise parallelizationFactor or batchSize',
  documentdb: 'raise batchSize',
  kafka: 'raise batchSize, or add partitions',
};

export function defineBacklogAlarms(fn: MonitoredFunction, sources: MonitoredSources): AlarmDefinition[] {
  const kafka = sources.streams.filter(({ kind }) => kind === 'kafka');
  const others = sources.streams.filter(({ kind }) => kind !== 'kafka');
  const alarms = [
    ...sources.sourceQueues.map((queue) => defineQueueAlarm(fn, sources, queue)),
    ...sources.ageMetrics.map((name) =>
      name === 'AsyncEventAge'
        ? defineEventsAlarm(fn, sources)
        : defineStreamsAlarm(fn, sources, others, name, MILLISECONDS_PER_SECOND),
    ),
  ];
  // OffsetLag is in records, so a second of backlog is the records that the function works off in a second.
  const recordsPerSecond = kafkaRecordsPerSecond(fn.guarded?.demand.loads ?? [], kafka);
  if (recordsPerSecond === 0) return alarms;
  // `Load.partitions` without a Kafka mapping has an IteratorAge alarm, whose logical id this alarm keeps.
  const lagAlarm = defineStreamsAlarm(fn, sources, kafka, 'OffsetLag', recordsPerSecond);
  return [...alarms, { ...lagAlarm, preferredGroupId: 'IteratorAge' }];
}

function defineQueueAlarm(fn: MonitoredFunction, sources: MonitoredSources, queue: MonitoredQueue): AlarmDefinition {
  const limit = fn.guarded ? 'its load and deploy' : "its mapping's maxConcurrency or its reservation";
  return {
    name: 'backlog',
    qualifier: queue.id,
    externalAttachment: queue.externalAttachment,
    queues: [queue],
    description: {
      summary: `${formatPath(fn.construct)} is behind on the messages of ${formatNames([queue.label])}${describeExpiry(queue.retentionSeconds)}.`,
      advice: [
        'With errors, find the failing message in the logs.',
        fn.waitsForLock ? SHORTEN_RUNS : `At its concurrency limit, raise ${limit}.`,
        'With no invocations, check that the mapping is enabled and that the role may read the queue.',
        "To gain time, raise the queue's retention period.",
      ],
    },
    threshold: () => messageAgeThresholdSeconds(fn, sources, queue),
    metric: (period) => queueMetric(queue, OLDEST_MESSAGE_AGE, period),
  };
}

function defineEventsAlarm(fn: MonitoredFunction, sources: MonitoredSources): AlarmDefinition {
  const limit = fn.guarded ? 'its load and deploy' : "its reservation, or check the account's pool";
  return {
    ...onFunctionMetric(fn, 'AsyncEventAge', MILLISECONDS_PER_SECOND),
    description: {
      summary: `${formatPath(fn.construct)} is behind on its asynchronous events${describeExpiry(sources.maxEventAgeSeconds)}.`,
      advice: [
        fn.waitsForLock ? SHORTEN_RUNS : `With throttles, raise ${limit}.`,
        'With errors, Lambda is retrying events, so read the logs.',
      ],
    },
    threshold: () => eventAgeThresholdSeconds(fn, sources),
  };
}

/** Lambda sends one metric for all of a function's streams, so the stream whose records expire first sets the threshold. */
function defineStreamsAlarm(
  fn: MonitoredFunction,
  sources: MonitoredSources,
  streams: readonly MonitoredStream[],
  metricName: string,
  unitsPerSecond: number,
): AlarmDefinition {
  const expirySeconds = Math.min(...streams.map((stream) => stream.expirySeconds ?? Infinity));
  const names = formatNames(streams.map(({ label }) => label)) || 'its source';
  const ways = [...new Set(streams.map(({ kind }) => WAYS_TO_READ_FASTER[kind]))];
  return {
    ...onFunctionMetric(fn, metricName, unitsPerSecond),
    description: {
      summary: `${formatPath(fn.construct)} is behind on the records of ${names}${describeExpiry(expirySeconds)}.`,
      advice: [
        'With errors, one bad record is blocking those after it, so find it in the logs.',
        `With throttles, raise its ${fn.guarded ? 'load and deploy' : 'reservation'}.`,
        `With neither, ${ways.length === 1 ? ways[0] : 'raise batchSize'}.`,
      ],
    },
    threshold: () => recordAgeThresholdSeconds(fn, sources, expirySeconds),
  };
}

function onFunctionMetric(
  fn: MonitoredFunction,
  metricName: string,
  unitsPerSecond: number,
): Omit<AlarmDefinition, 'description' | 'threshold'> {
  return {
    name: 'backlog',
    qualifier: metricName,
    thresholdScale: unitsPerSecond,
    maxDelaySeconds: fn.timing.timeoutSeconds,
    metric: (period) => functionMetric(fn, metricName, 'Maximum', period),
  };
}

function describeExpiry(seconds = Infinity): string {
  return Number.isFinite(seconds) ? `, which expire after ${formatDuration(seconds)}` : '';
}

/** The records that the function's partitions work off in full batches. 0 without a Kafka mapping or its load. */
function kafkaRecordsPerSecond(loads: readonly LoadModel[], kafka: readonly MonitoredStream[]): number {
  const batchesPerSecond = sum(loads, (load) => (load.kind === 'partitions' ? load.count / load.durationSeconds : 0));
  return batchesPerSecond * Math.max(0, ...kafka.map(({ batchSize }) => batchSize));
}
