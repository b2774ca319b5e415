import { FIFO, KINESIS_RECORDS_PER_SECOND_PER_SHARD, SQS_POLLERS, SQS_PROVISIONED_POLLERS } from '../../aws/limits';
import type { SizedFunction } from '../../model/app';
import type { QueueLoad, StreamLoad } from '../../model/loads';
import type { AppIndex } from '../../sizing/app-index';
import { keepsUp, peakOf, throughputOf } from '../../sizing/concurrency';
import { isQueue, isStream } from '../../sizing/load-kinds';
import { throughputOfFifo } from '../../sizing/load-kinds/queue';
import { queueBurstWaitSeconds, retentionSecondsOf } from '../../sizing/queueing/queue-burst';
import { formatCount, formatDuration, formatNumber, formatRate } from '../../util/format';
import { ceil } from '../../util/numbers';
import { error, forFunctionsWithLoad, lowerPeak, type Problem, type Rule } from '../engine';
import { deliversInTime, keepLonger, type SlowSource, speedUpQueue, speedUpStream } from './fixes/throughput-fixes';

export const sourceThroughput: Rule = {
  meta: {
    id: 'source-throughput',
    summary: "A queue or a stream cannot deliver the stated rate, or the last message of a queue's burst would expire.",
    category: 'sources',
    needsLoad: true,
    severities: ['error'],
  },
  checkFunction: forFunctionsWithLoad(checkThroughput),
};

function checkThroughput(fn: SizedFunction, app: AppIndex): Problem[] {
  return fn.demand.loads.flatMap((load, loadIndex) => {
    if (!(isQueue(load) || isStream(load)) || deliversInTime(load)) return [];
    const source = fn.sources.find((candidate) => candidate.load === loadIndex);
    if (isQueue(load) && keepsUp(load)) return reportExpiringBurst(app, { fn, load, loadIndex, source });
    const arithmetic = isQueue(load) ? describeQueueLimit(load) : describeStreamLimit(load);
    return error({
      functions: [fn],
      headline:
        `${fn.path} must take ${formatRate(load.perSecond ?? 0)} from ${source?.name ?? 'its source'}, but can take ` +
        `only ${formatRate(throughputOf(load))} (${arithmetic})`,
      details: ['It would fall further and further behind.'],
      fixes: () => [
        ...(isQueue(load)
          ? speedUpQueue(app, { fn, load, loadIndex, source })
          : speedUpStream({ fn, load, loadIndex, source })),
        lowerPeak(fn, ([lowered]) => deliversInTime(lowered), [load]),
      ],
    });
  });
}

function reportExpiringBurst(app: AppIndex, slow: SlowSource<QueueLoad>): Problem {
  const { fn, load, source } = slow;
  return error({
    functions: [fn],
    headline:
      `The last of a burst of ${formatCount(load.burst ?? 0, 'message')} waits ` +
      `${formatDuration(queueBurstWaitSeconds(load))} for ${fn.path}, but ${source?.name ?? 'the queue'} keeps a ` +
      `message for ${formatDuration(retentionSecondsOf(load))}`,
    details: [
      `Once it has scaled up, the mapping takes ${formatRate(throughputOf(load))} (${describeQueueLimit(load)}).`,
    ],
    fixes: () => [keepLonger(slow), ...speedUpQueue(app, slow)],
  });
}

/** The arithmetic of whichever limit sets a stream's throughput: the executions, or what the shards take in. */
function describeStreamLimit(load: StreamLoad): string {
  const shards = formatCount(load.shards, 'shard');
  return isLimitedByExecutions(load, peakOf(load))
    ? `${shards} × ${load.parallelizationFactor} in parallel × ${describeBatches(load)}`
    : `${shards} × ${formatRate(KINESIS_RECORDS_PER_SECOND_PER_SHARD)}, the most that a shard takes in`;
}

/** The arithmetic of whichever limit sets a queue's throughput: message groups, executions, FIFO calls or pollers. */
function describeQueueLimit(load: QueueLoad): string {
  const { maxConcurrency = SQS_POLLERS.most, messageGroups, fifo } = load;
  if (messageGroups && isLimitedByExecutions(load, messageGroups)) {
    return `${formatCount(messageGroups, 'message group')} × ${describeBatches(load)}`;
  }
  if (isLimitedByExecutions(load, maxConcurrency)) {
    return `${formatCount(maxConcurrency, 'execution')} × ${describeBatches(load)}`;
  }
  const messagesPerCall = formatCount(Math.min(load.batchSize, FIFO.messagesPerCall), 'message');
  if (fifo && isLimitedTo(load, throughputOfFifo(load))) {
    const queueTakes = fifo.isHighThroughput ? "this region's high-throughput FIFO queues take" : 'a FIFO queue takes';
    return `${queueTakes} ${formatNumber(fifo.callsPerSecond)} calls a second × ${messagesPerCall}`;
  }
  const { executionsEach, pollsPerSecondEach } = SQS_PROVISIONED_POLLERS;
  const pollers = formatCount(maxConcurrency / executionsEach, 'poller');
  return `${pollers} × ${pollsPerSecondEach} polls a second × ${messagesPerCall}`;
}

function describeBatches({ batchSize, durationSeconds }: QueueLoad | StreamLoad): string {
  return `batches of ${formatNumber(batchSize)} / ${formatDuration(durationSeconds)}`;
}

function isLimitedByExecutions(load: QueueLoad | StreamLoad, executions: number): boolean {
  return isLimitedTo(load, (executions * load.batchSize) / load.durationSeconds);
}

/** Whether `limitPerSecond` is the lowest of the limits on a load's throughput, give or take a rounding error. */
function isLimitedTo(load: QueueLoad | StreamLoad, limitPerSecond: number): boolean {
  return ceil(limitPerSecond / throughputOf(load)) <= 1;
}
