import {
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { Load } from '../../../lib';
import { arrivals, newStack, propertiesOf, resources, rulesOf, vpcLambda } from '../../support/app';

const common = { duration: Duration.seconds(2), startingPosition: lambda.StartingPosition.LATEST };
const mappingOf = (stack: Stack) => resources(stack, 'AWS::Lambda::EventSourceMapping')[0];
const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };

test.each<[string, (stack: Stack) => Load, number, number]>([
  ['100 shards', (s) => Load.kinesis(new kinesis.Stream(s, 'S', { shardCount: 100 }), common), 100, 110],
  [
    'more shards than stated',
    (s) => Load.kinesis(new kinesis.Stream(s, 'S', { shardCount: 100 }), { ...common, shards: 2 }),
    100,
    110,
  ],
  [
    'the one default shard',
    (s) => Load.kinesis(new kinesis.Stream(s, 'S'), { ...common, parallelizationFactor: 10 }),
    10,
    11,
  ],
  [
    'an on-demand stream',
    (s) =>
      Load.kinesis(new kinesis.Stream(s, 'S', { streamMode: kinesis.StreamMode.ON_DEMAND }), { ...common, shards: 20 }),
    20,
    22,
  ],
  [
    'a table',
    (s) =>
      Load.dynamoDb(new dynamodb.Table(s, 'T', { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE }), {
        ...common,
        shards: 4,
      }),
    4,
    5,
  ],
  [
    'a global table',
    (s) =>
      Load.dynamoDb(new dynamodb.TableV2(s, 'T', { partitionKey, dynamoStream: dynamodb.StreamViewType.KEYS_ONLY }), {
        ...common,
        shards: 4,
      }),
    4,
    5,
  ],
])(
  '%s sets the peak, and gets a bucket, splitting, bounded retries and alarms',
  (_, loadIn, peakConcurrency, reservedConcurrency) => {
    const stack = newStack();
    const fn = vpcLambda(stack, { load: loadIn(stack) });
    expect(fn.plan).toMatchObject({ peakConcurrency, reservedConcurrency });
    expect(mappingOf(stack)).toMatchObject({
      MaximumRetryAttempts: 5,
      BisectBatchOnFunctionError: true,
      DestinationConfig: {
        OnFailure: { Destination: { 'Fn::GetAtt': [expect.stringMatching(/FailedBatches/), 'Arn'] } },
      },
    });
    expect(propertiesOf(fn).DeadLetterConfig).toBeUndefined();
    expect(fn.alarms.map((alarm) => alarm.node.id)).toEqual(
      expect.arrayContaining(['deadLetters', 'lostEvents', 'backlog']),
    );
    expect(rulesOf(stack)).toEqual([]);
  },
);

test.each([
  [2.5, []],
  [3, ['source-throughput']],
])('5 shards at 2 s and batches of 1, with %d records a second', (perSecond, rules) => {
  const stack = newStack();
  vpcLambda(stack, {
    load: Load.kinesis(new kinesis.Stream(stack, 'S', { shardCount: 5 }), {
      ...common,
      ...arrivals(perSecond, 2),
      batchSize: 1,
    }),
  });
  expect(rulesOf(stack)).toEqual(rules);
});

test.each<(stack: Stack) => kinesis.IStream>([
  (stack) => new kinesis.Stream(stack, 'S', { streamMode: kinesis.StreamMode.ON_DEMAND }),
  (stack) => kinesis.Stream.fromStreamArn(stack, 'S', 'arn:aws:kinesis:us-east-1:111111111111:stream/clicks'),
])('a stream whose shards cannot be read asks for them', (streamIn) => {
  expect(() => Load.kinesis(streamIn(newStack()), common)).toThrow(/Stack\/S.*shards is required/);
});

test("the user's own destination and retries are kept", () => {
  const stack = newStack();
  const own = new sqs.Queue(stack, 'Own');
  vpcLambda(stack, {
    load: Load.kinesis(new kinesis.Stream(stack, 'S'), {
      ...common,
      onFailure: new sources.SqsDlq(own),
      retryAttempts: 0,
      bisectBatchOnError: false,
    }),
  });
  expect(mappingOf(stack)).toMatchObject({
    MaximumRetryAttempts: 0,
    BisectBatchOnFunctionError: false,
    DestinationConfig: { OnFailure: { Destination: stack.resolve(own.queueArn) } },
  });
  expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(1);
});

test.each([
  [23, 24, undefined],
  [24, 24, 5],
  [48, 24, 5],
  [48, 72, undefined],
])('a maxRecordAge of %d hours on a stream that keeps %d has the limit on retries %s', (age, retention, retries) => {
  const stack = newStack();
  const stream = new kinesis.Stream(stack, 'S', { retentionPeriod: Duration.hours(retention) });
  vpcLambda(stack, { load: Load.kinesis(stream, { ...common, maxRecordAge: Duration.hours(age) }) });
  expect(mappingOf(stack).MaximumRetryAttempts).toBe(retries);
  expect(resources(stack, 'AWS::S3::Bucket')).toHaveLength(1);
});

test('a shard count changed by an escape hatch is checked as it is deployed', () => {
  const stack = newStack();
  const stream = new kinesis.Stream(stack, 'S');
  vpcLambda(stack, { load: Load.kinesis(stream, common) });
  (stream.node.defaultChild as kinesis.CfnStream).addPropertyOverride('ShardCount', 50);
  expect(rulesOf(stack)).toEqual(['reserved-below-peak']);
});

test('a Kafka mapping beside Load.partitions is no queue or stream to find fault with', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: Load.partitions({ count: 6, duration: Duration.seconds(1) }) });
  fn.addEventSource(
    new sources.ManagedKafkaEventSource({
      ...common,
      topic: 'orders',
      clusterArn: 'arn:aws:kafka:us-east-1:111111111111:cluster/main/1',
    }),
  );
  expect(rulesOf(stack)).toEqual([]);
  expect(resources(stack, 'AWS::SQS::Queue')).toEqual([]);
});
