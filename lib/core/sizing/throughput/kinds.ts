// The table of the kinds of downstream that limit a rate.

import type { ThroughputKind, ThroughputTarget } from '../../model/throughput';

/** The words for one kind of target. */
export interface ThroughputKindWords {
  /** What the limit counts, in the singular. */
  readonly unit: string;
  /** What becomes of the traffic above the limit, as a sentence. */
  readonly consequence: string;
  /** The limit as a sentence names it: "the write capacity of Shop/Orders". */
  nameLimit(targetName: string): string;
  /** The limit in a few words, for a plot or a gauge: "Shop/Orders writes". */
  labelLimit(targetName: string): string;
}

export const THROUGHPUT_KINDS: Readonly<Record<ThroughputKind, ThroughputKindWords>> = {
  'table-reads': {
    unit: 'read unit',
    consequence: 'DynamoDB would throttle the rest.',
    nameLimit: (name) => `the read capacity of ${name}`,
    labelLimit: (name) => `${name} reads`,
  },
  'table-writes': {
    unit: 'write unit',
    consequence: 'DynamoDB would throttle the rest.',
    nameLimit: (name) => `the write capacity of ${name}`,
    labelLimit: (name) => `${name} writes`,
  },
  queue: {
    unit: 'message',
    consequence: 'SQS would throttle the rest.',
    nameLimit: (name) => `the FIFO quota of ${name}`,
    labelLimit: (name) => `${name} FIFO quota`,
  },
  stream: {
    unit: 'record',
    consequence: 'Kinesis would refuse the rest.',
    nameLimit: (name) => `the shards of ${name}`,
    labelLimit: (name) => `${name} shards`,
  },
  'rate-limit': {
    unit: 'call',
    consequence: 'The rest would be refused.',
    nameLimit: (name) => `the rate limit of ${name}`,
    labelLimit: (name) => name,
  },
};

/** A target's name, with the region of the replica if the target is the reads of one of several replicas. */
export function nameTarget({ kind, name, region }: ThroughputTarget): string {
  return kind === 'table-reads' && region ? `${name} in ${region}` : name;
}
