// Load.queue: messages that an event source mapping polls from SQS.

import { FIFO, SQS, SQS_POLLERS, SQS_PROVISIONED_POLLERS, SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { QueueLoad } from '../../model/loads';
import { formatCount, formatDuration, formatNumber, formatRate } from '../../util/format';
import { ceil, clamp } from '../../util/numbers';
import { type Flow, FLOW_DEFAULTS } from './flow';
import { addHeadroom, boundMeanConcurrency } from './formulas';
import type { AlarmPeriod, LoadKind } from './load-kind';

export const QUEUE: LoadKind<QueueLoad> = {
  invocation: 'polled',
  hasRandomArrivals: false,
  createsMapping: 'queue',
  workItems: 'messages',

  ratePerSecond: (load) => load.perSecond,
  durationSeconds: (load) => load.durationSeconds,
  // The messages of a queue's `burst` wait, and so are no calls that arrive at once.
  burst: () => 0,
  batchSize: (load) => load.batchSize,
  statedPeak: (load) => ({ unit: 'perSecond', amount: load.perSecond }),
  scale: (load, factor) => ({ ...load, perSecond: load.perSecond * factor }),

  peakExecutions,
  describePeak,
  executionsForCallRate: (load) => fullBatchesPerSecond(load) / SYNC_CALLS_PER_SECOND_PER_EXECUTION,
  executionsWithHeadroom: (load, { headroom }) =>
    Math.min(addHeadroom(peakExecutions(load), headroom), pollerLimit(load, headroom), load.messageGroups ?? Infinity),
  executionsAllowed: (load, { headroom }) => Math.max(pollerLimit(load, headroom), SQS_POLLERS.initial),
  unpooledExecutions: executionsInBacklog,
  throughputPerSecond,

  plannedInvocationsPerSecond: fullBatchesPerSecond,
  maxInvocationsPerSecond: (load) => Math.min((load.maxConcurrency ?? Infinity) / load.durationSeconds, load.perSecond),
  meanConcurrency: peakExecutions,
  highestMeanConcurrency,

  flow,
};

/** The most executions that a queue's mapping starts: what the user set, or else the load's peak plus headroom. */
export function pollerLimit(load: QueueLoad, headroom: number): number {
  if (load.maxIsStated) return load.maxConcurrency ?? SQS_POLLERS.most;
  const executions = addHeadroom(peakExecutions(load), headroom);
  if (load.minimumPollers === undefined) return clamp(executions, SQS_POLLERS.lowestMax, SQS_POLLERS.highestMax);

  const { executionsEach, highestMaximum } = SQS_PROVISIONED_POLLERS;
  const pollersForExecutions = executions / executionsEach;
  const pollersForRate = (load.perSecond * (1 + headroom)) / throughputOfPoller(load);
  const pollers = ceil(Math.max(pollersForExecutions, pollersForRate));
  return clamp(pollers, load.minimumPollers, highestMaximum) * executionsEach;
}

/** The messages a second that a FIFO queue's quota of API calls allows. Infinity if no such quota is known. */
export function throughputOfFifo({ fifo, batchSize }: QueueLoad): number {
  return (fifo?.callsPerSecond ?? Infinity) * Math.min(batchSize, FIFO.messagesPerCall);
}

/** The visibility timeout that AWS advises for a queue that a function reads. */
export function advisedVisibilitySeconds(timeoutSeconds: number, batchingWindowSeconds: number): number {
  return SQS.advisedTimeoutsPerVisibility * timeoutSeconds + batchingWindowSeconds;
}

function fullBatchesPerSecond(load: QueueLoad): number {
  return load.perSecond / load.batchSize;
}

function executionsForRate(load: QueueLoad): number {
  return ceil(fullBatchesPerSecond(load) * load.durationSeconds);
}

/** A FIFO queue runs at most one execution for each message group. */
function peakExecutions(load: QueueLoad): number {
  return Math.min(executionsForRate(load), load.messageGroups ?? Infinity);
}

function describePeak(load: QueueLoad): string {
  if (peakExecutions(load) < executionsForRate(load)) return formatCount(peakExecutions(load), 'message group');
  return `${formatRate(load.perSecond)} / batches of ${formatNumber(load.batchSize)} × ${formatDuration(load.durationSeconds)}`;
}

/** The executions that the mapping runs while the queue has a backlog. */
function executionsInBacklog({ maxConcurrency = SQS_POLLERS.most, messageGroups = Infinity }: QueueLoad): number {
  return Math.min(maxConcurrency, messageGroups);
}

function throughputPerSecond(load: QueueLoad): number {
  const { maxConcurrency = SQS_POLLERS.most, minimumPollers } = load;
  const pollers = minimumPollers === undefined ? Infinity : maxConcurrency / SQS_PROVISIONED_POLLERS.executionsEach;
  return Math.min(
    executionsInBacklog(load) * (load.batchSize / load.durationSeconds),
    pollers * throughputOfPoller(load),
    throughputOfFifo(load),
  );
}

/** The messages a second that one provisioned poller reads. */
function throughputOfPoller({ batchSize }: QueueLoad): number {
  const { pollsPerSecondEach, messagesPerPoll } = SQS_PROVISIONED_POLLERS;
  return pollsPerSecondEach * Math.min(batchSize, messagesPerPoll);
}

function highestMeanConcurrency(load: QueueLoad, { periodSeconds, headroom, inFullBatches }: AlarmPeriod): number {
  // A stated burst counts by the work that it brings, all of which can arrive in one period.
  const boundAt = (messagesPerCall: number): number =>
    boundMeanConcurrency(
      (load.perSecond * periodSeconds + (load.burst ?? 0)) / messagesPerCall,
      load.durationSeconds,
      periodSeconds,
    );
  if (inFullBatches) return boundAt(load.batchSize);
  // Every message may be an invocation of its own, up to the mapping's maximum.
  return Math.min(boundAt(1), (load.maxConcurrency ?? SQS_POLLERS.most) * (1 + headroom));
}

/** The executions that a mapping starts with, and those that it adds in a minute while the queue has a backlog. */
export function scalingOfPollers({ minimumPollers }: QueueLoad): { initial: number; addedPerMinute: number } {
  const { executionsEach, executionsAddedPerMinute } = SQS_PROVISIONED_POLLERS;
  return minimumPollers === undefined
    ? SQS_POLLERS
    : { initial: minimumPollers * executionsEach, addedPerMinute: executionsAddedPerMinute };
}

function flow(load: QueueLoad): Flow {
  const { perSecond, batchSize, durationSeconds } = load;
  const { initial, addedPerMinute } = scalingOfPollers(load);
  const maxExecutions = (throughputPerSecond(load) * durationSeconds) / batchSize;
  return {
    ...FLOW_DEFAULTS,
    overflow: 'waiting',
    perSecond,
    batchSize,
    durationSeconds,
    burst: load.burst ?? 0,
    callsPerSecondPerExecution: SYNC_CALLS_PER_SECOND_PER_EXECUTION,
    retentionSeconds: load.retentionSeconds ?? SQS.defaultRetentionSeconds,
    sourceLimitAt: (seconds) => Math.min(maxExecutions, initial + (addedPerMinute * seconds) / 60),
  };
}
