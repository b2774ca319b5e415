// The alarms on work that a function has failed on: `deadLetters` where it was kept, and `lostEvents` where it was not.

import { aws_cloudwatch as cloudwatch, type Duration, Names } from 'aws-cdk-lib';
import { formatList } from '../../../core/util/format';
import { isBelow } from '../../tree/resources';
import { functionMetric, queueMetric, sumsExpression, VISIBLE_MESSAGES } from '../metrics';
import type { MonitoredFunction } from '../monitored-function';
import type { FailedWork, MonitoredQueue } from '../sources/monitored-queues';
import type { MonitoredSources, MonitoredStream } from '../sources/monitored-sources';
import type { AlarmDefinition } from './alarm-spec';
import { type Description, formatNames, formatPath, formatRedriveCommand } from './description';

const AT_LEAST_ONE = { threshold: (): number => 1, firesAtThreshold: true } as const;

interface FailedWorkWords {
  /** What failed, given the names of the sources. */
  noun(sources: string): string;
  /** What one of the queue's messages has in it. */
  readonly content: string;
  /** How to replay the work where `redrive` does not. */
  readonly byHand: string;
}

const FAILED_WORK: Readonly<Record<FailedWork['kind'], FailedWorkWords>> = {
  messages: {
    noun: (sources) => `messages of ${sources}`,
    content: 'Read one, and find its error in the logs.',
    byHand: 'return the messages to their queues with `aws sqs start-message-move-task`',
  },
  events: {
    noun: () => 'asynchronous events',
    content: 'Read one, and search the logs for its request id.',
    byHand: 'invoke the function that each event was for',
  },
  batches: {
    noun: (sources) => `batches of ${sources}`,
    content: 'Each message names, in detail.object.key, an S3 object whose payload has the records.',
    byHand: 'invoke the function with each payload',
  },
  positions: {
    noun: (sources) => `records of ${sources}`,
    content: 'The messages have only positions, so copy the records from the source now, before they expire there.',
    byHand: 'invoke the function with the records',
  },
};

export function defineFailedWorkAlarms(fn: MonitoredFunction, sources: MonitoredSources): AlarmDefinition[] {
  // A failed delivery of a Kinesis or DynamoDB batch shows in the function's own metrics.
  const needsOwnAlarm = ({ kind, hasDestination, countsEvents }: MonitoredStream): boolean =>
    countsEvents && (kind === 'kafka' || !hasDestination);
  return [
    ...sources.deadLetterQueues.map((queue) => defineDeadLettersAlarm(fn, queue)),
    ...(sources.hasFailureTarget ? [defineFailedDeliveryAlarm(fn)] : []),
    ...(sources.dropsFailedEvents ? [defineDroppedEventsAlarm(fn)] : []),
    ...sources.streams.filter(needsOwnAlarm).map((stream) => defineDroppedRecordsAlarm(fn, stream)),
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
    metric: (period) => deadLettersMetric(queue, period),
  };
}

/** SQS samples a queue's depth once a minute, so a message that a consumer takes at once shows only as a receive. */
function deadLettersMetric(queue: MonitoredQueue, period: Duration): cloudwatch.IMetric {
  const waiting = queueMetric(queue, VISIBLE_MESSAGES, period);
  // Each metric of an alarm is billed.
  if (!queue.mayHaveConsumer) return waiting;
  return new cloudwatch.MathExpression({
    label: 'Dead letters',
    expression: 'MAX([waiting, received])',
    usingMetrics: {
      waiting,
      received: queueMetric(queue, 'NumberOfMessagesReceived', period, 'Sum'),
    },
    period,
  });
}

function describeDeadLetters({ construct }: MonitoredFunction, queue: MonitoredQueue): Description {
  const words = listWords(queue.failedWork);
  const canRedrive = queue.failedWork.every(({ kind }) => kind !== 'positions');
  const replay = canRedrive ? `replay them with ${formatRedriveCommand(construct)}` : describeByHand(words);
  return {
    summary: `${formatPath(construct)} failed on ${listNouns(queue.failedWork)}, which went to ${formatNames([queue.label])}.`,
    advice: words.map(({ content }) => content),
    command: `Fix the cause, then ${replay} before they expire.`,
  };
}

/** For an alarm that several functions share. `redrive` refuses their queue, because a message could be any function's. */
export function describeSharedDeadLetters(
  uses: readonly { readonly functionPath: string; readonly queue: MonitoredQueue }[],
): Description {
  const failedWork = uses.flatMap(({ queue }) => queue.failedWork);
  const words = listWords(failedWork);
  const functions = formatNames(uses.map(({ functionPath }) => functionPath));
  return {
    summary: `One of ${functions} failed on ${listNouns(failedWork)}, which went to ${formatNames([uses[0].queue.label])}.`,
    advice: [...words.map(({ content }) => content), 'The link is to the logs of the first function.'],
    command: `Fix the cause, then ${describeByHand(words)} before they expire.`,
  };
}

function listWords(failedWork: readonly FailedWork[]): FailedWorkWords[] {
  return [...new Set(failedWork.map(({ kind }) => FAILED_WORK[kind]))];
}

function listNouns(failedWork: readonly FailedWork[]): string {
  const sourcesOf = (words: FailedWorkWords): string[] =>
    failedWork.flatMap(({ kind, source }) => (FAILED_WORK[kind] === words && source) || []);
  return listWords(failedWork)
    .map((words) => words.noun(formatNames(sourcesOf(words))))
    .join(' or ');
}

function describeByHand(words: readonly FailedWorkWords[]): string {
  return formatList(words.map(({ byHand }) => byHand));
}

function defineFailedDeliveryAlarm(fn: MonitoredFunction): AlarmDefinition {
  return {
    name: 'lostEvents',
    description: {
      summary: `${formatPath(fn.construct)} failed on work that Lambda could not deliver to its dead-letter target or destination, so the work is lost.`,
      advice: [
        "Check that the function's role may send to the target and use its key, and that the target is not FIFO.",
        'Find the failed invocations in the logs, and send their work again from its source.',
      ],
    },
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

/** `AsyncEventsDropped` also counts the events that a dead-letter target got, so it means a loss only without one. */
function defineDroppedEventsAlarm(fn: MonitoredFunction): AlarmDefinition {
  return {
    name: 'lostEvents',
    qualifier: 'AsyncEventsDropped',
    description: {
      summary: `${formatPath(fn.construct)} has lost asynchronous events: they ran out of retries or expired, and nothing keeps them.`,
      advice: [
        'With errors, find the events in the logs. With throttles, raise the concurrency limit.',
        'Have their sender send them again.',
        'To keep the next ones, give the function a deadLetterQueue, or the invoked alias an onFailure destination.',
      ],
    },
    ...AT_LEAST_ONE,
    maxDelaySeconds: fn.timing.timeoutSeconds,
    metric: (period) => functionMetric(fn, 'AsyncEventsDropped', 'Sum', period),
  };
}

function defineDroppedRecordsAlarm(fn: MonitoredFunction, { mapping, label }: MonitoredStream): AlarmDefinition {
  return {
    name: 'lostEvents',
    qualifier: Names.uniqueId(mapping),
    externalAttachment: isBelow(mapping, fn.construct) ? undefined : mapping,
    mapping,
    description: {
      summary: `${formatPath(fn.construct)} has skipped records of ${formatNames([label])}, and no failure destination took them.`,
      advice: [
        'Find the failed batches in the logs, and read their records from the source again before they expire.',
        'Check that the mapping has an onFailure destination which the role may send to.',
      ],
    },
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
