import {
  type aws_dynamodb as dynamodb,
  type aws_kinesis as kinesis,
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { STREAMS } from '../../core/aws/limits';
import type { StreamLoad } from '../../core/model/loads';
import { PropValidator } from '../tree/prop-validator';
import { declaredProperty, referencedResource } from '../tree/resources';
import { asNumber } from '../../core/util/json';
import { POSITIVE, wholeNumber } from '../../core/util/ranges';
import { createFailedBatchDestination } from '../wiring/dead-letters/failed-batches';
import { refersToFunction } from '../wiring/find-mappings';
import { grantKeyOfTarget } from '../wiring/iam/grants';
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
  const retentionHours = asNumber(resource && declaredProperty(resource, 'RetentionPeriodHours'));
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
    retentionSeconds: retentionHours ? retentionHours * 3600 : STREAMS.defaultRetentionSeconds,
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
    retentionSeconds: STREAMS.defaultRetentionSeconds,
    buildLoad: (merged) => buildStreamLoad(new PropValidator(label), 'dynamodb', props.shards, merged),
    createEventSource: (sourceProps) => new sources.DynamoEventSource(table, sourceProps),
  });
}

/** What differs between a Kinesis stream and a table's stream. */
interface StreamSource extends Pick<PolledSource, 'label' | 'arn'> {
  readonly construct: IConstruct;
  /** How long the stream keeps a record, or the least that any stream does if that is not known. */
  readonly retentionSeconds: number;
  buildLoad(props: KinesisLoadProps): StreamLoad;
  createEventSource(props: KinesisLoadProps): lambda.IEventSource;
}

/** A new mapping gets a failure destination, a limit on retries and splitting. An adopted one gets only the destination. */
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
    configureMapping(context) {
      const { handler } = context;
      grantKeyOfTarget(handler, mapping.readHandWrittenDestination());
      // Only queues and Kafka have provisioned pollers, and the CDK leaves the prop out of a stream's mapping too.
      mapping.fillIn({ ...props, provisionedPollerConfig: undefined });
      // A mapping that spells the function's name out may be in a stack that the function's stack depends on, and such
      // a stack cannot refer to a bucket of the function.
      const hasReference = refersToFunction(mapping.resource);
      const canReferToFunction = hasReference || mapping.resource.stack === handler.stack;
      if (mapping.isUnset('onFailure') && canReferToFunction) {
        const { onFailure, dependencies } = createFailedBatchDestination(handler, construct, context);
        mapping.fillIn({ onFailure });
        mapping.resource.node.addDependency(...dependencies);
        // The function waits for its role's policies, which Lambda checks when the mapping gets its destination.
        if (!hasReference) mapping.resource.node.addDependency(handler.node.defaultChild as IConstruct);
      }
      return mapping.resource;
    },
  });

  return {
    model: source.buildLoad(props),
    source: { label, arn, adopt },
    configureMapping(context) {
      const { handler } = context;
      const { onFailure, dependencies } = props.onFailure
        ? { onFailure: props.onFailure, dependencies: [] }
        : createFailedBatchDestination(handler, construct, context);
      const eventSource = source.createEventSource({
        ...props,
        onFailure,
        retryAttempts: props.retryAttempts ?? (endsRetriesByAge(props, source) ? undefined : DEFAULT_RETRY_ATTEMPTS),
        bisectBatchOnError: props.bisectBatchOnError ?? true,
      });
      const mapping = addMapping(handler, eventSource);
      mapping.node.addDependency(...dependencies);
      return mapping;
    },
  };
}

/** Whether `maxRecordAge` sends a failing batch to its destination while the stream still has the records. */
function endsRetriesByAge({ maxRecordAge }: KinesisLoadProps, { retentionSeconds }: StreamSource): boolean {
  return maxRecordAge !== undefined && (maxRecordAge.isUnresolved() || maxRecordAge.toSeconds() < retentionSeconds);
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
