// The figures that `observe` read from AWS, and how it finds the app's resources there. Part of the report's format.

import type { QuotaName } from '../aws/quotas';

export interface ObservedAccount {
  /** The time of the observation, in ISO 8601. If the figures are from several runs, the time of the oldest. */
  readonly at: string;
  /** The quotas whose value is the observed one, and not one that the app states. */
  readonly quotas: readonly QuotaName[];
}

interface SubnetFigures {
  readonly prefixLength?: number;
  readonly addressesInUse: number;
}

export interface ObservedSubnet {
  /** The time of the observation, in ISO 8601. */
  readonly at: string;
  /** The subnet's figures whose value is the observed one. */
  readonly figures: readonly (keyof SubnetFigures)[];
  /** The subnet's figures as the app states them. */
  readonly stated?: SubnetFigures;
}

/** A subnet without its observed figures. Plans are made from this, because an observation changes only findings. */
export function asStated<T extends SubnetFigures & { readonly observed?: ObservedSubnet }>(subnet: T): T {
  const stated = subnet.observed?.stated;
  return stated ? { ...subnet, prefixLength: stated.prefixLength, addressesInUse: stated.addressesInUse } : subnet;
}

/** One function's metrics in CloudWatch. */
export interface ObservedTraffic {
  /** The time of the observation, in ISO 8601. */
  readonly at: string;
  /** The length of the observed period. */
  readonly days: number;
  readonly maxConcurrency: number;
  /** Every try that was throttled, retries included. */
  readonly throttles: number;
  /** Calls in the busiest minute, throttled ones included. */
  readonly peakPerMinute: number;
  /** Each day's highest concurrency, oldest first. The last is the day of `at`, in UTC. */
  readonly dailyPeaks: readonly number[];
  /** All calls, throttled ones included. */
  readonly calls?: number;
  /** An encoded histogram of the minutes, by their highest concurrency. */
  readonly minutesAt?: string;
  /**
   * An encoded histogram of the throttled calls that were not tried again, by the highest concurrency of their minute.
   * Releases before 0.3 counted retried calls here too.
   */
  readonly throttlesAt?: string;
  /** An encoded histogram of the throttled calls that were tried again, by the highest concurrency of their minute. */
  readonly delayedAt?: string;
  /**
   * An encoded histogram of the minutes, by the concurrency that their calls need at Lambda's limit of ten calls a
   * second for each execution. Left out if no minute needs two executions.
   */
  readonly ratesAt?: string;
  /** The load that fits the traffic. Set only for a function that has no event source mapping. */
  readonly load?: ArrivalFigures;
  /** The highest concurrency at which no call would have been throttled. Left out if the function never ran. */
  readonly neededConcurrency?: number;
  /** The duration of an invocation. Set only for a function that has an event source mapping. */
  readonly durationMillis?: number;
  /** The invocations in the busiest minute. Set only for a function that has an event source mapping. */
  readonly batchesPerMinute?: number;
  /** Left out if the function had no call. */
  readonly dailyCalls?: DailyCalls;
}

/** A function's calls in spans of 24 hours, counted back from the observation to the function's first call. */
export interface DailyCalls {
  readonly days: number;
  /** The calls of the quietest day. */
  readonly fewest: number;
  /** The calls of the busiest day. */
  readonly most: number;
}

/** The arguments of `Load.requests` or `Load.events`, in CloudWatch's units. */
export interface ArrivalFigures {
  readonly kind: 'requests' | 'events';
  readonly peakPerMinute: number;
  readonly durationMillis: number;
  readonly burst: number;
}

/** Where a resource is deployed. */
export interface Location {
  /** The name of the resource's top-level stack. */
  readonly stack: string;
  /** The logical ids of the nested stacks around the resource, outermost first, and then the resource's own. */
  readonly logicalIds: readonly string[];
}

/** Where `observe` finds a function, and what it needs to know to choose the function's load. */
export interface Deployment extends Location {
  /** Left out if the stack's `env` has no account. */
  readonly account?: string;
  /** Left out if the stack's `env` has no region. */
  readonly region?: string;
  readonly mappings?: readonly DeployedMapping[];
  readonly subnets?: readonly SubnetSource[];
}

/** One of a function's event source mappings. */
export interface DeployedMapping {
  readonly kind: 'queue' | 'kinesis' | 'dynamodb' | 'other';
  /**
   * The props that a printed load must repeat: all settings of a mapping that belongs to the function's present load,
   * and otherwise a stream's starting position. Left out if any of them has no place in `SourceProps`.
   */
  readonly props?: SourceProps;
  readonly batchSize: number;
  readonly parallelizationFactor: number;
  /** The shards of a stream whose template states them. */
  readonly shards?: number;
  /** The maximum concurrency of a queue's mapping, unless the library chose it. */
  readonly maxConcurrency?: number;
}

/** The props of the CDK's event sources that a printed `Load` can carry over. */
export interface SourceProps {
  readonly startingPosition?: 'LATEST' | 'TRIM_HORIZON' | 'AT_TIMESTAMP';
  readonly batchSize?: number;
  readonly maxConcurrency?: number;
  readonly parallelizationFactor?: number;
  readonly retryAttempts?: number;
  /** In seconds. */
  readonly maxBatchingWindow?: number;
  /** In seconds. */
  readonly maxRecordAge?: number;
  /** In seconds. */
  readonly tumblingWindow?: number;
  readonly bisectBatchOnError?: boolean;
  readonly reportBatchItemFailures?: boolean;
  readonly enabled?: boolean;
}

/**
 * How `observe` finds one of a function's subnets. With neither `id` nor `location`, it picks among the subnets of the
 * deployed function, by `cidr` and `zone`.
 */
export interface SubnetSource {
  /** The key that the subnet's observation is stored under. */
  readonly key: string;
  /** The physical id, if the template spells it out. */
  readonly id?: string;
  /** Set if the app defines the subnet. */
  readonly location?: Location;
  readonly cidr?: string;
  readonly zone?: string;
  /** The subnet is the first of a list of unknown length. `inList` gives the keys of the list's other subnets. */
  readonly startsList?: boolean;
}

/** The key that the observation of a function, or of a subnet that the app defines, is stored under. */
export function keyOf({ stack, logicalIds }: Location): string {
  return [stack, ...logicalIds].join('/');
}

/**
 * The key of one subnet in a list of unknown length. The stored format is `<list>[<index>]`, and a report has only the
 * key of the list's first subnet.
 */
export function inList(firstKey: string, index: number): string {
  return `${firstKey.slice(0, -'[0]'.length)}[${index}]`;
}
