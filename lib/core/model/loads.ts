import type { EniModel } from './plan';

/** What the user states about a function's traffic, and how the function is to be sized for it. */
export interface Demand {
  readonly loads: readonly LoadModel[];
  /** The share of load above the peak to size for: 0.1 for 10%. */
  readonly headroom: number;
  /** The share of calls that may be throttled by chance. */
  readonly maxThrottleRate: number;
  /** Who chose the reservation: the library, the user, or nobody. */
  readonly reservation: 'sized' | 'stated' | 'none';
  /** The time that a new execution environment adds to its first invocation. */
  readonly coldStartSeconds: number;
  readonly eniModel: EniModel;
  readonly downstreams: readonly { readonly id: string; readonly connectionsPerExecution: number }[];
  readonly provisioned?: ProvisionedDemand;
}

/** The provisioned concurrency of a function's aliases and versions, for which a sized reservation has room. */
export interface ProvisionedDemand {
  /** The total with any auto scaling at its maximum. */
  readonly most: number;
  /** The total while a deployment has both the old and the new versions. */
  readonly duringDeployment: number;
  /** Whether something may invoke the function without an alias or a version, and so needs executions of its own. */
  readonly mayInvokeBare: boolean;
}

/** The peak of one trigger. Each kind is described in sizing/load-kinds/. */
export type LoadModel = ArrivalLoad | ScheduleLoad | QueueLoad | StreamLoad | PartitionLoad | ConcurrencyLoad;

/** Calls that arrive at random: synchronous `requests`, or asynchronous `events`. */
export interface ArrivalLoad {
  readonly kind: 'requests' | 'events';
  readonly perSecond: number;
  readonly durationSeconds: number;
  /** The time from idle to the peak. */
  readonly rampUpSeconds?: number;
  /** Calls that arrive together, on top of the rate. */
  readonly burst?: number;
  /** Set on requests that state no `burst`: the reservation has an allowance for calls that come together. */
  readonly hasAllowance?: boolean;
  /** The function's maximum event age, after which Lambda gives up on an event. */
  readonly retentionSeconds?: number;
}

/** Asynchronous runs that start at even intervals. */
export interface ScheduleLoad {
  readonly kind: 'schedule';
  /** The time from the start of one run to the start of the next. */
  readonly everySeconds: number;
  readonly durationSeconds: number;
  /** The function's timeout, which planning fills in. The reservation allows for runs that last so long. */
  readonly timeoutSeconds?: number;
  /** The function's maximum event age, after which Lambda gives up on a run that has not started. */
  readonly retentionSeconds?: number;
}

/** Messages from an SQS queue. `durationSeconds` is the time for one batch. */
export interface QueueLoad {
  readonly kind: 'queue';
  /** Messages a second. */
  readonly perSecond: number;
  readonly durationSeconds: number;
  readonly batchSize: number;
  /** Messages that arrive at once, on top of the rate. They wait in the queue, and add nothing to the peak. */
  readonly burst?: number;
  /** The most executions that the mapping starts. */
  readonly maxConcurrency?: number;
  /** Whether the user chose `maxConcurrency`, or chose to have none. */
  readonly maxIsStated: boolean;
  /** The mapping's minimum of provisioned pollers. Undefined if it has none. */
  readonly minimumPollers?: number;
  /** How many of a FIFO queue's message groups have messages at the peak. */
  readonly messageGroups?: number;
  /** The quota of API calls of a FIFO queue, if it is known. */
  readonly fifo?: { readonly callsPerSecond: number; readonly isHighThroughput: boolean };
  /** How long the queue keeps a message. */
  readonly retentionSeconds?: number;
  /** Set if the load uses a mapping that the app made. */
  readonly adoptedMapping?: AdoptedMapping;
}

/** Records from a Kinesis or DynamoDB stream. `durationSeconds` is the time for one batch. */
export interface StreamLoad {
  readonly kind: 'kinesis' | 'dynamodb';
  /** Records a second, if stated. */
  readonly perSecond?: number;
  readonly durationSeconds: number;
  readonly batchSize: number;
  readonly shards: number;
  /** The shards that the user stated. `shards` is the stream's count in the template if that is higher. */
  readonly statedShards?: number;
  readonly parallelizationFactor: number;
  /** How long the stream keeps a record. */
  readonly retentionSeconds?: number;
  /** Set if the load uses a mapping that the app made. */
  readonly adoptedMapping?: AdoptedMapping;
}

/** An event source mapping that a function had before its load was stated. */
export interface AdoptedMapping {
  /** The mapping's construct path. */
  readonly path: string;
  /** The props that the mapping sets itself, such as `batchSize`, and that a fix must therefore change on the mapping. */
  readonly props: readonly string[];
}

/** A source such as Kafka, which runs one execution for each of `count` partitions. */
export interface PartitionLoad {
  readonly kind: 'partitions';
  readonly count: number;
  readonly durationSeconds: number;
}

/** A number of executions at the peak, with no rate or duration. */
export interface ConcurrencyLoad {
  readonly kind: 'concurrency';
  readonly executions: number;
}
