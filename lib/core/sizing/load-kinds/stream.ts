// Load.kinesis and Load.dynamodb: records that an event source mapping polls from each shard of a stream.

import { KINESIS_RECORDS_PER_SECOND_PER_SHARD, STREAMS, SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { StreamLoad } from '../../model/loads';
import { formatCount } from '../../util/format';
import { fixedConcurrency } from './fixed-concurrency';
import { type Flow, FLOW_DEFAULTS } from './flow';
import type { LoadKind } from './load-kind';

export const STREAM: LoadKind<StreamLoad> = {
  invocation: 'polled',
  hasRandomArrivals: false,
  createsMapping: 'stream',
  workItems: 'records',

  ratePerSecond: (load) => load.perSecond,
  durationSeconds: (load) => load.durationSeconds,
  burst: () => 0,
  batchSize: (load) => load.batchSize,
  statedPeak: ({ perSecond }) => (perSecond === undefined ? undefined : { unit: 'perSecond', amount: perSecond }),
  scale: (load, factor) => (load.perSecond === undefined ? load : { ...load, perSecond: load.perSecond * factor }),

  ...fixedConcurrency(peakExecutions),
  describePeak: (load) => `${formatCount(load.shards, 'shard')} × ${load.parallelizationFactor} in parallel`,
  executionsForCallRate: (load) => (load.perSecond ?? 0) / load.batchSize / SYNC_CALLS_PER_SECOND_PER_EXECUTION,
  throughputPerSecond,

  plannedInvocationsPerSecond: () => undefined,
  maxInvocationsPerSecond: (load) => Math.min(peakExecutions(load) / load.durationSeconds, load.perSecond ?? Infinity),

  flow,
};

function peakExecutions(load: StreamLoad): number {
  return load.shards * load.parallelizationFactor;
}

function throughputPerSecond(load: StreamLoad): number {
  const readPerShard = load.parallelizationFactor * (load.batchSize / load.durationSeconds);
  const writtenPerShard = load.kind === 'kinesis' ? KINESIS_RECORDS_PER_SECOND_PER_SHARD : Infinity;
  return load.shards * Math.min(readPerShard, writtenPerShard);
}

function flow(load: StreamLoad): Flow {
  const { batchSize, durationSeconds } = load;
  const maxExecutions = (throughputPerSecond(load) * durationSeconds) / batchSize;
  return {
    ...FLOW_DEFAULTS,
    overflow: 'waiting',
    batchSize,
    durationSeconds,
    // With no rate stated, the flow is all that the stream can give, and is not held to a rate of calls.
    perSecond: load.perSecond ?? throughputPerSecond(load),
    callsPerSecondPerExecution: load.perSecond === undefined ? Infinity : SYNC_CALLS_PER_SECOND_PER_EXECUTION,
    retentionSeconds: load.retentionSeconds ?? STREAMS.defaultRetentionSeconds,
    sourceLimitAt: () => maxExecutions,
  };
}
