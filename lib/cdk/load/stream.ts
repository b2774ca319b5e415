import {
  type aws_dynamodb as dynamodb,
  type aws_kinesis as kinesis,
  type aws_kms as kms,
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  Names,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { STREAMS } from '../../core/aws/limits';
import type { StreamLoad } from '../../core/model/loads';
import { PropValidator } from '../tree/prop-validator';
import { declaredProperty, referencedResource } from '../tree/resources';
import { asNumber } from '../../core/util/json';
import { POSITIVE, wholeNumber } from '../../core/util/ranges';
import { acknowledgeAsDeadLetterQueue, createDeadLetterQueue } from '../wiring/dead-letters/dead-letter-queue';
import { refersToFunction } from '../wiring/find-mappings';
import { grantSend } from '../wiring/iam/grants';
import type { ExistingMapping } from './existing-mapping';
import { addMapping, type LoadPart, type PolledSource, validatePeakRate } from './load-part';
import type { DynamoDbLoadProps, KinesisLoadProps } from './props';

/** Lambda's default is to retry a failing batch until it expires, which blocks its shard for a day or more. */
const DEFAULT_RETRY_ATTEMPTS = 5;

export function createKinesisPart(stream: kinesis.IStream, props: KinesisLoadProps): LoadPart {
  const label = `Load.kinesis(${stream.node.path})`;
  const validator: PropValidator = new PropValidator(label);
  const resource = referencedResource(stream.streamArn, 'AWS::Kinesis::Stream');
  const shardCount = asNumber(resource && declaredProperty(resource, 'ShardCount'));
  const shards = Math.max(shardCount ?? 0, validator.optionalNumber('shards', props.shards, wholeNumber(1)) ?? 0);
  if (shards === 0) {
    validator.reject(
      'shards',
      'is required, because the stream is imported or on-demand, or its shardCount is a token. State the most ' +
        'shards that it will have; aws kinesis describe-stream-summary gives the OpenShardCount of today',
    );
  }
  return createStreamPart(props, {
    label,
    construct: stream,
    arn: stream.streamArn,
    buildLoad: (merged) => ({
      ...buildStreamLoad(validator, 'kinesis', shards, merged),
      statedShards: props.shards && shards,
    }),
    createEventSource: (sourceProps) => new sources.KinesisEventSource(stream, sourceProps),
  });
}

export function createDynamoDbPart(table: dynamodb.ITable, props: DynamoDbLoadProps): LoadPart {
  const label = `Load.dynamoDb(${table.node.path})`;
  return createStreamPart(props, {
    label,
    construct: table,
    arn: table.tableStreamArn,
    buildLoad: (merged) => buildStreamLoad(new PropValidator(label), 'dynamodb', props.shards, merged),
    createEventSource: (sourceProps) => new sources.DynamoEventSource(table, sourceProps),
  });
}

/** What differs between a Kinesis stream and a table's stream. */
interface StreamSource extends Pick<PolledSource, 'label' | 'arn'> {
  readonly construct: IConstruct;
  buildLoad(props: KinesisLoadProps): StreamLoad;
  createEventSource(props: KinesisLoadProps): lambda.IEventSource;
}

/** The part fills in a failure destination and a limit on retries where neither `props` nor the mapping has them. */
function createStreamPart(props: KinesisLoadProps, source: StreamSource): LoadPart {
  const { label, arn, construct } = source;
  const adopt = (mapping: ExistingMapping): LoadPart => ({
    model: {
      ...source.buildLoad({
        ...props,
        batchSize: mapping.chooseNumber('batchSize', props.batchSize),
        parallelizationFactor: mapping.chooseNumber('parallelizationFactor', props.parallelizationFactor),
      }),
      adoptedMapping: mapping.toModel(),
    },
    configureMapping({ handler, encryptionKey }) {
      mapping.fillIn(props);
      // A mapping that spells the function's name out does not wait for the function's grants, and may be in a stack
      // that the function's stack depends on, so it cannot be given a queue of the function.
      if (mapping.isUnset('onFailure') && refersToFunction(mapping.resource)) {
        mapping.fillIn({ onFailure: createFailureDestination(handler, construct, encryptionKey) });
      }
      // Without a destination, a limit on retries would drop records without a trace.
      if (mapping.has('onFailure') && mapping.isUnset('retryAttempts') && !mapping.has('maxRecordAge')) {
        mapping.fillIn({ retryAttempts: DEFAULT_RETRY_ATTEMPTS });
      }
      return mapping.resource;
    },
  });

  return {
    model: source.buildLoad(props),
    source: { label, arn, adopt },
    configureMapping({ handler, encryptionKey }) {
      const onFailure = props.onFailure ?? createFailureDestination(handler, construct, encryptionKey);
      const retryAttempts = props.retryAttempts ?? (props.maxRecordAge ? undefined : DEFAULT_RETRY_ATTEMPTS);
      return addMapping(handler, source.createEventSource({ ...props, onFailure, retryAttempts }));
    },
  };
}

function buildStreamLoad(
  validator: PropValidator,
  kind: StreamLoad['kind'],
  shards: unknown,
  props: KinesisLoadProps,
): StreamLoad {
  const { batchSize = STREAMS.defaultBatchSize, parallelizationFactor = 1 } = props;
  return {
    kind,
    perSecond: props.peak === undefined ? undefined : validatePeakRate(validator, props.peak),
    durationSeconds: validator.seconds('duration', props.duration, POSITIVE),
    batchSize: validator.number('batchSize', batchSize, wholeNumber(1, STREAMS.maxBatchSize)),
    shards: validator.number('shards', shards, wholeNumber(1)),
    parallelizationFactor: validator.number(
      'parallelizationFactor',
      parallelizationFactor,
      wholeNumber(1, STREAMS.maxParallelizationFactor),
    ),
  };
}

/** Creates a queue for failed batches. Not the CDK's `SqsDlq`, whose key grant has wildcards that cdk-nag reports. */
function createFailureDestination(
  handler: lambda.Function,
  source: IConstruct,
  encryptionKey: kms.IKey | undefined,
): lambda.IEventSourceDlq {
  const id = `DeadLetterQueue:${Names.nodeUniqueId(source.node)}`;
  const queue = createDeadLetterQueue(handler, id, { encryptionKey });
  grantSend(handler, queue, encryptionKey);
  // cdk-nag's SQS3 recognizes the dead-letter queues of functions and of queues, but not the destinations of mappings.
  acknowledgeAsDeadLetterQueue(queue, 'AwsSolutions-SQS3');
  return { bind: () => ({ destination: queue.queueArn }) };
}
