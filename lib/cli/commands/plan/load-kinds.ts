// How `plan` builds each kind of load from its flags.

import { SQS, STREAMS } from '../../../core/aws/limits';
import type { ArrivalLoad, LoadModel, StreamLoad } from '../../../core/model/loads';
import { stateBurst } from '../../../core/sizing/load-kinds/arrivals';

/** The flags that describe a load. Rates are a second, and times are in seconds. */
export type LoadFlag =
  | 'rate'
  | 'every'
  | 'duration'
  | 'burst'
  | 'rampUp'
  | 'batchSize'
  | 'maxConcurrency'
  | 'messageGroups'
  | 'shards'
  | 'parallelizationFactor'
  | 'partitions'
  | 'peakConcurrency';

interface LoadFromFlags<Required extends LoadFlag = LoadFlag, Optional extends LoadFlag = LoadFlag> {
  readonly required: readonly Required[];
  readonly optional: readonly Optional[];
  build(flags: Record<Required, number> & Partial<Record<Optional, number>>): LoadModel;
}

/** The values of `--kind`. The first is the default. */
export const PLAN_KINDS: Record<LoadModel['kind'], LoadFromFlags> = {
  requests: defineArrivalKind('requests'),
  events: defineArrivalKind('events'),
  schedule: defineKind({
    required: ['every', 'duration'],
    optional: [],
    build: ({ every, duration }) => ({ kind: 'schedule', everySeconds: every, durationSeconds: duration }),
  }),
  queue: defineKind({
    required: ['rate', 'duration'],
    optional: ['burst', 'batchSize', 'maxConcurrency', 'messageGroups'],
    build: ({ rate, duration, burst, batchSize = SQS.defaultBatchSize, maxConcurrency, messageGroups }) => ({
      kind: 'queue',
      perSecond: rate,
      durationSeconds: duration,
      batchSize,
      burst: burst || undefined,
      maxConcurrency,
      maxIsStated: maxConcurrency !== undefined,
      messageGroups,
    }),
  }),
  kinesis: defineStreamKind('kinesis'),
  dynamodb: defineStreamKind('dynamodb'),
  partitions: defineKind({
    required: ['partitions', 'duration'],
    optional: [],
    build: ({ partitions, duration }) => ({ kind: 'partitions', count: partitions, durationSeconds: duration }),
  }),
  concurrency: defineKind({
    required: ['peakConcurrency'],
    optional: [],
    build: ({ peakConcurrency }) => ({ kind: 'concurrency', executions: peakConcurrency }),
  }),
};

/** Has the compiler check that `build` reads only the flags that the kind lists. */
function defineKind<Required extends LoadFlag, Optional extends LoadFlag>(
  kind: LoadFromFlags<Required, Optional>,
): LoadFromFlags {
  return kind;
}

function defineArrivalKind(kind: ArrivalLoad['kind']): LoadFromFlags {
  return defineKind({
    required: ['rate', 'duration'],
    optional: ['burst', 'rampUp'],
    build: ({ rate, duration, rampUp, burst }) => ({
      kind,
      perSecond: rate,
      durationSeconds: duration,
      rampUpSeconds: rampUp,
      ...stateBurst(kind, burst),
    }),
  });
}

function defineStreamKind(kind: StreamLoad['kind']): LoadFromFlags {
  return defineKind({
    required: ['shards', 'duration'],
    optional: ['rate', 'batchSize', 'parallelizationFactor'],
    build: ({ rate, duration, batchSize = STREAMS.defaultBatchSize, shards, parallelizationFactor = 1 }) => ({
      kind,
      perSecond: rate,
      durationSeconds: duration,
      batchSize,
      shards,
      parallelizationFactor,
    }),
  });
}
