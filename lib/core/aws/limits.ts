// Limits that AWS fixes. Quotas that an account can raise are in quotas.ts, and database limits in connections.ts.

// https://docs.aws.amazon.com/vpc/latest/userguide/subnet-sizing.html
export const ADDRESSES_KEPT_BY_AWS = 5;
export const LARGEST_SUBNET_PREFIX = 16;
export const SMALLEST_SUBNET_PREFIX = 28;

/** The function memory that one network interface served, in AWS's sizing guidance from before September 2019. */
export const MEMORY_MB_PER_ENI = 3072;

// https://docs.aws.amazon.com/lambda/latest/dg/gettingstarted-limits.html
export const MIN_MEMORY_MB = 128;
export const MAX_MEMORY_MB = 10_240;
/** The most that `CreateFunction` accepts, which only a function on Managed Instances may have. */
export const MAX_MEMORY_MB_ON_MANAGED_INSTANCES = 32_768;
export const DEFAULT_TIMEOUT_SECONDS = 3;
export const MAX_TIMEOUT_SECONDS = 900;
/** On Lambda Managed Instances, for asynchronous invocations and event source mappings. */
export const MAX_MANAGED_INSTANCES_TIMEOUT_SECONDS = 5400;

// Mappings invoke synchronously, so the library applies this to them too. AWS's guide gives both facts and does not join them.
// https://docs.aws.amazon.com/lambda/latest/dg/lambda-concurrency.html
export const SYNC_CALLS_PER_SECOND_PER_EXECUTION = 10;

// https://docs.aws.amazon.com/lambda/latest/dg/invocation-async-error-handling.html
export const ASYNC_EVENTS = { firstRetrySeconds: 1, longestRetrySeconds: 300, maxAgeSeconds: 21_600 } as const;

// https://docs.aws.amazon.com/lambda/latest/dg/services-sqs-scaling.html
export const SQS_POLLERS = {
  /** The executions that a mapping starts with. */
  initial: 5,
  addedPerMinute: 300,
  /** The most executions of a mapping that has no `MaximumConcurrency`. */
  most: 1250,
  /** The lowest `MaximumConcurrency` that Lambda accepts. */
  lowestMax: 2,
  /** The highest `MaximumConcurrency` that Lambda accepts. */
  highestMax: 1000,
} as const;

// https://docs.aws.amazon.com/lambda/latest/dg/invocation-eventsourcemapping.html
export const SQS_PROVISIONED_POLLERS = {
  /** The executions that one provisioned poller keeps busy. */
  executionsEach: 10,
  pollsPerSecondEach: 10,
  messagesPerPoll: 10,
  executionsAddedPerMinute: 1000,
  defaultMinimum: 2,
  defaultMaximum: 200,
  /** The highest `maximumPollers` that the CDK accepts. */
  highestMaximum: 2000,
} as const;

// https://docs.aws.amazon.com/lambda/latest/dg/services-sqs-configure.html
export const SQS = {
  defaultBatchSize: 10,
  defaultVisibilitySeconds: 30,
  defaultRetentionSeconds: 345_600,
  longestRetentionSeconds: 1_209_600,
  longestVisibilitySeconds: 43_200,
  /** AWS advises a visibility timeout of this many function timeouts. */
  advisedTimeoutsPerVisibility: 6,
  /** The lowest `maxReceiveCount` that AWS advises for a redrive policy. */
  advisedReceiveCount: 5,
} as const;

// https://docs.aws.amazon.com/AWSSimpleQueueService/latest/SQSDeveloperGuide/quotas-messages.html
export const FIFO = { callsPerSecond: 300, messagesPerCall: 10 } as const;

const HIGH_THROUGHPUT_QUOTAS = [
  { callsPerSecond: 70_000, regions: ['us-east-1', 'us-west-2', 'eu-west-1'] },
  { callsPerSecond: 19_000, regions: ['us-east-2', 'eu-central-1'] },
  { callsPerSecond: 9000, regions: ['ap-south-1', 'ap-southeast-1', 'ap-southeast-2', 'ap-northeast-1'] },
  { callsPerSecond: 4500, regions: ['eu-west-2', 'sa-east-1'] },
];
const HIGH_THROUGHPUT_CALLS_PER_SECOND_ELSEWHERE = 2400;

/** The calls a second that a FIFO queue takes in high-throughput mode. An unknown region gets the highest quota. */
export function highThroughputIn(region = 'us-east-1'): number {
  const quota = HIGH_THROUGHPUT_QUOTAS.find(({ regions }) => regions.includes(region));
  return quota?.callsPerSecond ?? HIGH_THROUGHPUT_CALLS_PER_SECOND_ELSEWHERE;
}

// https://docs.aws.amazon.com/lambda/latest/dg/services-kinesis-parameters.html
export const STREAMS = {
  defaultBatchSize: 100,
  maxBatchSize: 10_000,
  maxParallelizationFactor: 10,
  defaultRetentionSeconds: 86_400,
} as const;

// https://docs.aws.amazon.com/streams/latest/dev/service-sizes-and-limits.html
export const KINESIS_RECORDS_PER_SECOND_PER_SHARD = 1000;
