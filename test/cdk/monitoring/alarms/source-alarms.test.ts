// Which metric each source has: https://docs.aws.amazon.com/lambda/latest/dg/monitoring-metrics-types.html

import {
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import { Load } from '../../../../lib';
import { arrivals, ENV, newStack, resources, vpcLambda } from '../../../support/app';

const startingPosition = lambda.StartingPosition.LATEST;
const KAFKA = { eventSourceArn: 'arn:aws:kafka:us-east-1:111111111111:cluster/c/1', kafkaTopic: 't', startingPosition };
const PARTITIONS = { load: Load.partitions({ count: 4, duration: Duration.seconds(2) }) };
const inAccount = () => newStack({}, { env: ENV });

/** Each metric that an alarm of the stack reads, with that alarm. */
function readIn(stack: Stack, ...names: string[]) {
  return resources(stack, 'AWS::CloudWatch::Alarm')
    .flatMap((alarm) =>
      (alarm.Metrics?.flatMap(({ MetricStat }: any) => MetricStat?.Metric ?? []) ?? [alarm]).map((metric: any) => ({
        name: metric.MetricName,
        of: metric.Dimensions[0],
        threshold: alarm.Threshold,
      })),
    )
    .filter(({ name }) => names.includes(name));
}

const queuesIn = (stack: Stack, name: string) => readIn(stack, name).map(({ of }) => JSON.stringify(of.Value));
const [AGE, VISIBLE] = ['ApproximateAgeOfOldestMessage', 'ApproximateNumberOfMessagesVisible'];

describe.each<[string, (fn: lambda.Function) => lambda.IFunction]>([
  ['an alias', (fn) => fn.addAlias('live')],
  ['a version', (fn) => fn.currentVersion],
  [
    'an alias beside the function',
    (fn) => new lambda.Alias(fn.stack, 'Live', { aliasName: 'live', version: fn.currentVersion }),
  ],
  [
    'an alias in another stack',
    (fn) =>
      new lambda.Alias(new Stack(fn.stack.node.scope, 'Other', { env: ENV }), 'Live', {
        aliasName: 'live',
        version: fn.currentVersion,
      }),
  ],
])('on %s', (_, qualify) => {
  const build = () => {
    const fn = vpcLambda(inAccount(), { deadLetterQueueEnabled: false });
    const target = qualify(fn);
    return { fn, target, stack: Stack.of(target) };
  };

  test('a queue and its dead-letter queue are watched', () => {
    const { fn, target, stack } = build();
    const deadLetterQueue = { queue: new sqs.Queue(fn.stack, 'Dead'), maxReceiveCount: 5 };
    target.addEventSource(new sources.SqsEventSource(new sqs.Queue(fn.stack, 'Jobs', { deadLetterQueue })));
    expect(queuesIn(stack, AGE)).toEqual([expect.stringContaining('Jobs')]);
    expect(queuesIn(stack, VISIBLE)).toEqual([expect.stringContaining('Dead')]);
    expect(fn.stack.dependencies).toEqual([]);
  });

  test('a stream and its failure destination are watched', () => {
    const { fn, target, stack } = build();
    const onFailure = new sources.SqsDlq(new sqs.Queue(fn.stack, 'Dead'));
    target.addEventSource(
      new sources.KinesisEventSource(new kinesis.Stream(fn.stack, 'Clicks'), { startingPosition, onFailure }),
    );
    expect(readIn(fn.stack, 'IteratorAge', 'DestinationDeliveryFailures')).toHaveLength(2);
    expect(queuesIn(stack, VISIBLE)).toEqual([expect.stringContaining('Dead')]);
  });

  test('the destination of failed events is watched', () => {
    const { fn, target, stack } = build();
    target.configureAsyncInvoke({ onFailure: new destinations.SqsDestination(new sqs.Queue(fn.stack, 'Dead')) });
    expect(readIn(fn.stack, 'DestinationDeliveryFailures')).toHaveLength(1);
    expect(queuesIn(stack, VISIBLE)).toEqual([expect.stringContaining('Dead')]);
  });
});

describe('Kafka', () => {
  test.each([
    ['managed', KAFKA],
    ['self-managed', { kafkaBootstrapServers: ['broker:9092'], kafkaTopic: 't', startingPosition }],
  ])('a %s cluster has OffsetLag, at five minutes of work, and no IteratorAge', (_, options) => {
    const stack = inAccount();
    vpcLambda(stack, PARTITIONS).addEventSourceMapping('Kafka', { ...options, batchSize: 50 });
    // 4 partitions × 50 records / 2 s × 300 s
    expect(readIn(stack, 'OffsetLag', 'IteratorAge')).toMatchObject([{ name: 'OffsetLag', threshold: 30_000 }]);
  });

  test('beside a stream, each has its own backlog alarm', () => {
    const stack = inAccount();
    const fn = vpcLambda(stack, PARTITIONS);
    fn.addEventSourceMapping('Kafka', KAFKA);
    fn.addEventSource(new sources.KinesisEventSource(new kinesis.Stream(stack, 'Clicks'), { startingPosition }));
    expect(readIn(stack, 'OffsetLag', 'IteratorAge').map(({ name }) => name)).toEqual(['IteratorAge', 'OffsetLag']);
  });

  test.each([true, false])('dropped records are watched only where the mapping counts them (%s)', (counts) => {
    const stack = inAccount();
    const metricsConfig = counts ? { metrics: [lambda.MetricType.EVENT_COUNT] } : undefined;
    const mapping = vpcLambda(stack, PARTITIONS).addEventSourceMapping('Kafka', { ...KAFKA, metricsConfig });
    const of = { Name: 'EventSourceMappingUUID', Value: stack.resolve(mapping.eventSourceMappingId) };
    expect(readIn(stack, 'DroppedEventCount')).toMatchObject(counts ? [{ of, threshold: 1 }] : []);
  });
});

test('a DocumentDB change stream has IteratorAge', () => {
  const stack = inAccount();
  new lambda.CfnEventSourceMapping(stack, 'Changes', {
    functionName: vpcLambda(stack).functionArn,
    eventSourceArn: 'arn:aws:rds:us-east-1:111111111111:cluster:documents',
    documentDbEventSourceConfig: { databaseName: 'shop' },
  });
  expect(readIn(stack, 'IteratorAge')).toHaveLength(1);
});

test.each<[string, (stack: Stack) => sqs.IQueue]>([
  ['account', (stack) => sqs.Queue.fromQueueArn(stack, 'Jobs', 'arn:aws:sqs:us-east-1:222222222222:jobs')],
  ['region', (stack) => sqs.Queue.fromQueueArn(stack, 'Jobs', 'arn:aws:sqs:eu-west-1:111111111111:jobs')],
  [
    'account of the app',
    (stack) =>
      new sqs.Queue(new Stack(stack.node.scope, 'Other', { env: { ...ENV, account: '222222222222' } }), 'Jobs', {
        queueName: 'jobs',
      }),
  ],
])('no alarm or graph reads a queue of another %s', (_, queueIn) => {
  const stack = inAccount();
  const queue = queueIn(stack);
  const role = iam.Role.fromRoleArn(stack, 'Role', 'arn:aws:iam::111111111111:role/runs');
  vpcLambda(stack, { role, load: Load.queue(queue, arrivals(10, 1)) }, 'Worker');
  vpcLambda(stack, { role, onFailure: new destinations.SqsDestination(queue) }, 'Sender');
  const watching = ['Alarm', 'Dashboard'].map((type) => resources(stack, `AWS::CloudWatch::${type}`));
  expect(watching.map(({ length }) => length)).toEqual([11, 1]);
  expect(JSON.stringify(watching)).not.toContain('AWS/SQS');
});
