import type { aws_lambda_event_sources as sources, Duration } from 'aws-cdk-lib';
import type { Rate } from './rate';

/** Calls or events that arrive at random. */
export interface ArrivalLoadProps {
  /** The rate in the busiest minutes. */
  readonly peak: Rate;

  /** The mean time of one invocation. */
  readonly duration: Duration;

  /**
   * How long the load takes to rise from idle to the peak. When set, the `ramp` rule checks that Lambda can scale
   * so quickly.
   *
   * @default - the simulation applies the peak at once, and the `ramp` rule does not run
   */
  readonly rampUp?: Duration;

  /**
   * The number of calls that arrive together, on top of `peak`. Each call needs an execution of its own.
   *
   * A stated burst, 0 included, replaces the allowance that `Load.requests` adds to its reservation.
   *
   * @default - requests reserve an allowance of 8 × √max(rate, rate × duration) executions, at most 100; events none
   */
  readonly burst?: number;
}

/** Runs that a schedule starts. */
export interface ScheduleLoadProps {
  /**
   * The time from the start of one run to the start of the next, of a second or more. For a cron expression with uneven
   * gaps, state the shortest gap.
   */
  readonly every: Duration;

  /** The mean time of one run. */
  readonly duration: Duration;
}

/** Messages from an SQS queue. */
export interface QueueLoadProps extends sources.SqsEventSourceProps {
  /** The rate of messages, not of batches, in the busiest minutes. */
  readonly peak: Rate;

  /** The mean time of one invocation, which handles a whole batch. */
  readonly duration: Duration;

  /**
   * The number of messages that arrive at once, on top of `peak`. They wait in the queue, and add nothing to the peak.
   * The `source-throughput` rule fails if the last of them would expire.
   *
   * @default 0
   */
  readonly burst?: number;

  /**
   * For a FIFO queue: how many message groups have messages at the peak. Lambda runs at most one invocation at a time
   * for each group.
   *
   * @default - enough groups not to limit concurrency
   */
  readonly messageGroups?: number;
}

/** Records from a Kinesis stream. */
export interface KinesisLoadProps extends sources.KinesisEventSourceProps {
  /**
   * The most shards that the stream will have. Required for an imported or on-demand stream. A larger
   * `shardCount` on the stream wins.
   *
   * @default - the stream's `shardCount`
   */
  readonly shards?: number;

  /**
   * The rate of records, not of batches, in the busiest minutes.
   *
   * @default - throughput is not checked
   */
  readonly peak?: Rate;

  /** The mean time of one invocation, which handles a whole batch. */
  readonly duration: Duration;
}

/** Records from a DynamoDB stream. */
export interface DynamoDbLoadProps extends sources.DynamoEventSourceProps {
  /** The most open shards that the stream will have. `aws dynamodbstreams describe-stream` lists the current shards. */
  readonly shards: number;

  /**
   * The rate of records, not of batches, in the busiest minutes.
   *
   * @default - throughput is not checked
   */
  readonly peak?: Rate;

  /** The mean time of one invocation, which handles a whole batch. */
  readonly duration: Duration;
}

/** A source that runs one execution for each of its partitions. */
export interface PartitionLoadProps {
  /** The number of the source's partitions. */
  readonly count: number;

  /** The mean time of one invocation. */
  readonly duration: Duration;
}
