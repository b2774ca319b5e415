// Load.partitions: a source such as Kafka, which runs one execution for each partition. The user creates its mapping.

import type { PartitionLoad } from '../../model/loads';
import { formatCount } from '../../util/format';
import { fixedConcurrency } from './fixed-concurrency';
import { FLOW_DEFAULTS } from './flow';
import type { LoadKind } from './load-kind';

export const PARTITIONS: LoadKind<PartitionLoad> = {
  invocation: 'polled',
  hasRandomArrivals: false,
  workItems: 'batches',

  ratePerSecond: () => undefined,
  durationSeconds: (load) => load.durationSeconds,
  burst: () => 0,
  batchSize: () => undefined,
  statedPeak: () => undefined,
  scale: (load) => load,

  ...fixedConcurrency<PartitionLoad>((load) => load.count),
  describePeak: (load) => formatCount(load.count, 'partition'),
  executionsForCallRate: () => 0,
  throughputPerSecond: () => Infinity,

  plannedInvocationsPerSecond: () => undefined,
  maxInvocationsPerSecond: (load) => load.count / load.durationSeconds,

  flow: ({ count, durationSeconds }) => ({
    ...FLOW_DEFAULTS,
    overflow: 'waiting',
    perSecond: count / durationSeconds,
    durationSeconds,
    sourceLimitAt: () => count,
  }),
};
