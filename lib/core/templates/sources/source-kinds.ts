// The kinds of event source that a mapping can poll. A new kind is one more entry here.

import type { SourceModel } from '../../model/sources';

export type SourceKindId = 'queue' | 'kinesis' | 'dynamodb' | 'kafka' | 'mq' | 'documentdb';

export interface SourceKind {
  readonly id: SourceKindId;
  /** A mapping that sets one of these properties is of this kind, unless it is of a kind earlier in the table. */
  readonly markers: readonly string[];
  /** How the model describes a mapping of this kind. Undefined for a kind that no rule is about. */
  readonly modelledAs?: SourceModel['kind'];
  /** The metric that shows how far the function has fallen behind. Undefined if there is none. */
  readonly backlogMetric?: 'ApproximateAgeOfOldestMessage' | 'IteratorAge' | 'OffsetLag';
  /** The actions that Lambda itself calls, with the function's role, to poll the source. */
  readonly pollerActions: RegExp;
  /** Set for a kind whose source the library reads from the templates. */
  readonly source?: {
    /** The service, as the source's ARN names it. */
    readonly service: string;
    readonly resourceTypes: readonly string[];
    readonly nameProperty: string;
  };
}

const STREAM_ACTIONS =
  /^(dynamodb|kinesis):(DescribeStream\w*|GetRecords|GetShardIterator|List(Streams|Shards)|SubscribeToShard)$/i;
const BROKER_ACTIONS = /^(secretsmanager:(GetSecretValue|DescribeSecret)|glue:GetSchemaVersion|glue:GetRegistry)$/i;

export const SOURCE_KINDS: Readonly<Record<SourceKindId, SourceKind>> = {
  kafka: {
    id: 'kafka',
    markers: ['Topics', 'SelfManagedEventSource'],
    backlogMetric: 'OffsetLag',
    pollerActions: BROKER_ACTIONS,
  },
  mq: { id: 'mq', markers: ['Queues'], pollerActions: BROKER_ACTIONS },
  documentdb: {
    id: 'documentdb',
    markers: ['DocumentDBEventSourceConfig'],
    backlogMetric: 'IteratorAge',
    pollerActions: BROKER_ACTIONS,
  },
  kinesis: {
    id: 'kinesis',
    markers: ['StartingPosition'],
    modelledAs: 'stream',
    backlogMetric: 'IteratorAge',
    pollerActions: STREAM_ACTIONS,
    source: {
      service: 'kinesis',
      resourceTypes: ['AWS::Kinesis::Stream'],
      nameProperty: 'Name',
    },
  },
  dynamodb: {
    id: 'dynamodb',
    markers: ['StartingPosition'],
    modelledAs: 'stream',
    backlogMetric: 'IteratorAge',
    pollerActions: STREAM_ACTIONS,
    source: {
      service: 'dynamodb',
      resourceTypes: ['AWS::DynamoDB::Table', 'AWS::DynamoDB::GlobalTable'],
      nameProperty: 'TableName',
    },
  },
  queue: {
    id: 'queue',
    markers: [],
    modelledAs: 'queue',
    backlogMetric: 'ApproximateAgeOfOldestMessage',
    pollerActions: /^sqs:(ReceiveMessage|(DeleteMessage|ChangeMessageVisibility)(Batch)?|GetQueue\w+)$/i,
    source: {
      service: 'sqs',
      resourceTypes: ['AWS::SQS::Queue'],
      nameProperty: 'QueueName',
    },
  },
};

/**
 * Tells a mapping's kind by its properties, because the ARN of an imported source may be a token.
 *
 * @param isSet whether the mapping sets the property of a CloudFormation name
 * @param service that of the source, if known. Without it, a DynamoDB stream cannot be told from a Kinesis stream.
 */
export function findSourceKind(isSet: (property: string) => boolean, service?: string): SourceKind {
  const matches = Object.values(SOURCE_KINDS).filter(({ markers }) => markers.some(isSet));
  return matches.find(({ source }) => source && source.service === service) ?? matches[0] ?? SOURCE_KINDS.queue;
}
