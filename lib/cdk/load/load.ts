import type { aws_dynamodb as dynamodb, aws_kinesis as kinesis, aws_sqs as sqs } from 'aws-cdk-lib';
import type { WrittenLoad } from '../../core/formats/written';
import type { ArrivalLoad } from '../../core/model/loads';
import { stateBurst } from '../../core/sizing/load-kinds/arrivals';
import { PERIOD_SECONDS } from '../../core/sizing/load-kinds/schedule';
import { PropValidator } from '../tree/prop-validator';
import { POSITIVE, wholeNumber } from '../../core/util/ranges';
import { type LoadPart, validatePeakRate } from './load-part';
import type {
  ArrivalLoadProps,
  DynamoDbLoadProps,
  KinesisLoadProps,
  PartitionLoadProps,
  QueueLoadProps,
  ScheduleLoadProps,
} from './props';
import { createQueuePart } from './queue';
import { createDynamoDbPart, createKinesisPart } from './stream';
import { describeWritten } from './written';

/** What a function must carry at its peak. */
export class Load {
  /** Synchronous calls: API Gateway, a load balancer, a function URL, or a direct call. */
  public static requests(props: ArrivalLoadProps): Load {
    return new Load([createArrivalPart('requests', props)], [describeWritten(props)]);
  }

  /** Asynchronous events: S3, SNS or EventBridge. */
  public static events(props: ArrivalLoadProps): Load {
    return new Load([createArrivalPart('events', props)], [describeWritten(props)]);
  }

  /**
   * Runs that an EventBridge rule or EventBridge Scheduler starts at even intervals.
   *
   * Describes the schedule and does not create it. The reservation allows for runs that last until the timeout.
   */
  public static schedule(props: ScheduleLoadProps): Load {
    const validator = new PropValidator('Load.schedule');
    const everySeconds = validator.seconds('every', props?.every, PERIOD_SECONDS);
    const durationSeconds = validator.seconds('duration', props.duration, POSITIVE);
    return new Load([{ model: { kind: 'schedule', everySeconds, durationSeconds } }], [describeWritten(props)]);
  }

  /**
   * Messages from an SQS queue.
   *
   * Creates the event source mapping, or adopts the one that the function already has for the queue. Sets
   * `maxConcurrency`, and the queue's dead-letter queue and visibility timeout, where you leave them unset.
   */
  public static queue(queue: sqs.IQueue, props: QueueLoadProps): Load {
    return new Load([createQueuePart(queue, props)], [describeWritten(props)]);
  }

  /**
   * Records from a Kinesis stream.
   *
   * Creates the event source mapping, or adopts the one that the function already has for the stream. Unless you set
   * `onFailure`, failed batches go to a bucket. A new mapping also splits a failed batch, and retries it five times.
   */
  public static kinesis(stream: kinesis.IStream, props: KinesisLoadProps): Load {
    return new Load([createKinesisPart(stream, props)], [describeWritten(props)]);
  }

  /**
   * Records from a DynamoDB stream.
   *
   * Creates the event source mapping, or adopts the one that the function already has for the stream. Unless you set
   * `onFailure`, failed batches go to a bucket. A new mapping also splits a failed batch, and retries it five times.
   */
  public static dynamoDb(table: dynamodb.ITable, props: DynamoDbLoadProps): Load {
    return new Load([createDynamoDbPart(table, props)], [describeWritten(props)]);
  }

  /** Kafka, MQ, or any mapping that you wire yourself and that runs one execution for each partition. */
  public static partitions(props: PartitionLoadProps): Load {
    const validator = new PropValidator('Load.partitions');
    const count = validator.number('count', props.count, wholeNumber(1));
    const durationSeconds = validator.seconds('duration', props.duration, POSITIVE);
    return new Load([{ model: { kind: 'partitions', count, durationSeconds } }], [describeWritten(props)]);
  }

  /** A peak concurrency that you already know, such as the highest `ConcurrentExecutions` in CloudWatch. */
  public static concurrency(executions: number): Load {
    new PropValidator('Load.concurrency').number('executions', executions, POSITIVE);
    return new Load([{ model: { kind: 'concurrency', executions } }], [{ units: {} }]);
  }

  /** The loads of several triggers, which are assumed to peak at the same time. */
  public static combine(...loads: Load[]): Load {
    if (loads.length === 0 || !loads.every((load) => load instanceof Load)) {
      new PropValidator('Load.combine').expected('loads', 'one or more Loads', loads);
    }
    return new Load(
      loads.flatMap((load) => load._parts),
      loads.flatMap((load) => load._written),
    );
  }

  /** @internal */
  public readonly _parts: readonly LoadPart[];

  /** @internal */
  public readonly _written: readonly WrittenLoad[];

  private constructor(parts: readonly LoadPart[], written: readonly WrittenLoad[]) {
    this._parts = parts;
    this._written = written;
  }
}

function createArrivalPart(kind: ArrivalLoad['kind'], props: ArrivalLoadProps): LoadPart {
  const validator = new PropValidator(`Load.${kind}`);
  const burst = validator.optionalNumber('burst', props.burst, wholeNumber(0));
  return {
    model: {
      kind,
      perSecond: validatePeakRate(validator, props.peak),
      durationSeconds: validator.seconds('duration', props.duration, POSITIVE),
      rampUpSeconds: validator.optionalSeconds('rampUp', props.rampUp),
      ...stateBurst(kind, burst),
    },
  };
}
