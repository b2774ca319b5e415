import type { aws_kms as kms, Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { Quotas } from '../../core/aws/quotas';
import type { EniModel } from '../../core/model/plan';
import type { Downstream } from '../load/downstream';
import type { Load } from '../load/load';
import type { AlarmsOptions } from '../monitoring/alarms/alarm-options';

/** How functions are sized and monitored. A `CapacityDefaults` sets these options for all functions under a scope. */
export interface CommonCapacityOptions {
  /**
   * One IPv4 CIDR for each selected subnet, in the order of selection, for subnets whose sizes the CDK does not know.
   *
   * Where the CDK does know a subnet's size, the smaller of the known and the stated size counts.
   *
   * @default - read from the VPC
   */
  readonly subnetCidrs?: string[];

  /**
   * The IP addresses in each of the function's subnets that other resources use. If several functions state a number
   * for one subnet, the largest counts.
   *
   * @default 0
   */
  readonly addressesInUse?: number;

  /**
   * The service quotas of the account. The strictest value that any function states for an account and region applies.
   *
   * @default - the context key `vpc-lambda:quotas`, or else AWS's defaults
   */
  readonly quotas?: Quotas;

  /**
   * How to count network interfaces.
   *
   * @default - the context key `vpc-lambda:eniModel`, or else `CONSERVATIVE` for a `VpcLambda` and `HYPERPLANE` for a
   * `CapacityGuard`
   */
  readonly eniModel?: EniModel;

  /**
   * Load above the stated peak to size for, as a share of the peak.
   *
   * @default 0.1
   */
  readonly headroom?: number;

  /**
   * The share of requests that may be throttled at the peak plus headroom. Between 0 and 1.
   *
   * @default 0.001
   */
  readonly maxThrottleRate?: number;

  /**
   * Whether to reserve concurrency. If false, the peak counts against the account's unreserved pool.
   *
   * An explicit `reservedConcurrentExecutions` is kept either way.
   *
   * @default true
   */
  readonly reserveConcurrency?: boolean;

  /**
   * The time that a new execution environment adds to its first invocation.
   *
   * @default - none
   */
  readonly coldStart?: Duration;

  /**
   * Changes to the function's alarms.
   *
   * @default - every alarm that applies, sent to the stack's topic
   */
  readonly alarms?: AlarmsOptions;

  /**
   * A key for the queues and buckets that the library creates for failed work. The alarm topic's key is a prop of
   * `Monitoring`.
   *
   * @default - encryption that SQS and S3 manage
   */
  readonly encryptionKey?: kms.IKey;

  /**
   * What becomes of the queues and buckets that the library creates or secures for failed work, when a deployment
   * removes or replaces them. It does not apply to the function.
   *
   * @default RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE
   */
  readonly removalPolicy?: RemovalPolicy;

  /**
   * Whether to add a row for this function to the stack's dashboard.
   *
   * @default true
   */
  readonly dashboard?: boolean;
}

/** The load that a function must carry, and how the function is sized and monitored. */
export interface CapacityOptions extends CommonCapacityOptions {
  /** The function's load at its peak. */
  readonly load: Load;

  /**
   * The databases and services that each execution holds connections to, and the tables, queues, streams and
   * rate-limited services that each invocation sends to.
   *
   * @default - none
   */
  readonly downstreams?: Downstream[];
}

/** Props of `CapacityDefaults`. A prop that is left out is taken from the next `CapacityDefaults` further out. */
export interface CapacityDefaultsProps extends CommonCapacityOptions {
  /**
   * Whether to give a function a dead-letter queue if it has none.
   *
   * @default - true, unless the function has only polled sources
   */
  readonly deadLetterQueueEnabled?: boolean;

  /**
   * What every load's `peak`, `burst` and `Load.concurrency` are multiplied by: 0.01 for a stage with 1% of the traffic.
   *
   * Durations, schedules, shards, partitions, message groups, `maxConcurrency` and `reservedConcurrentExecutions` stay
   * as stated. The nearest `loadScale` replaces one further out, and does not multiply it.
   *
   * @default 1
   */
  readonly loadScale?: number;
}
