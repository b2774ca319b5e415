import {
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  aws_kinesisfirehose as firehose,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks } from '../../../../lib';
import { ENV, findings, newStack, plainFunction } from '../../../support/app';
import { LATEST, ruleCases, stream } from '../../../support/rule-cases';

const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
const VIEW = dynamodb.StreamViewType.NEW_IMAGE;

function readers(stack: Stack, count: number) {
  new CapacityChecks(stack, 'Capacity');
  return Array.from({ length: count }, (_, i) => plainFunction(stack, {}, `Reader${i}`));
}

function read(stack: Stack, table: dynamodb.ITable, count: number) {
  for (const fn of readers(stack, count)) fn.addEventSource(new sources.DynamoEventSource(table, LATEST));
}

const KEEP = /keep (\d) readers?/i;

ruleCases('stream-readers', [
  {
    name: 'of a table',
    severity: 'warning',
    message: /The stream of Stack\/Table has 3 readers, but a shard is meant for 2.*\n {2}Stack\/Reader0\n/,
    build: (stack, v) => read(stack, new dynamodb.Table(stack, 'Table', { partitionKey, stream: VIEW }), v.keep ?? 3),
    fixes: { keep: { setting: 'streamReaders', text: KEEP } },
    tight: { keep: 1 },
  },
  {
    name: 'of a Kinesis stream',
    severity: 'warning',
    message: /Stack\/Stream has 6 readers, but a shard serves 5 reads a second/,
    build: (stack, v) => {
      const shared = stream(stack, 2);
      readers(stack, v.keep ?? 6).forEach((fn, i) => {
        const consumer = () =>
          new kinesis.StreamConsumer(stack, `Consumer${i}`, { stream: shared, streamConsumerName: `c${i}` });
        fn.addEventSource(
          i < (v.consumers ?? 0)
            ? new sources.KinesisConsumerEventSource(consumer(), LATEST)
            : new sources.KinesisEventSource(shared, LATEST),
        );
      });
    },
    fixes: {
      keep: { setting: 'streamReaders', text: KEEP },
      consumers: { setting: 'enhancedFanOut', text: /Give (\d) of the functions enhanced fan-out/ },
    },
    tight: { keep: 1, consumers: -1 },
  },
]);

test.each<[string, number, (stack: Stack) => dynamodb.ITable]>([
  ['a TableV2', 2, (stack) => new dynamodb.TableV2(stack, 'Table', { partitionKey, dynamoStream: VIEW })],
  [
    'a TableV2 with a replica',
    1,
    (stack) => new dynamodb.TableV2(stack, 'Table', { partitionKey, replicas: [{ region: 'eu-west-1' }] }),
  ],
  [
    'a Table with a replica',
    1,
    (stack) => new dynamodb.Table(stack, 'Table', { partitionKey, replicationRegions: ['eu-west-1'] }),
  ],
])('%s is meant for %d, counted over all stacks', (_, most, tableIn) => {
  const found = [most, most + 1].map((count) => {
    const stack = newStack({}, { env: ENV });
    const table = tableIn(stack);
    for (let i = 0; i < count; i++) read(new Stack(stack.node.scope, `Team${i}`, { env: ENV }), table, 1);
    return findings(stack, 'stream-readers').map(({ paths }) => paths.length);
  });
  expect(found).toEqual([[], [most + 1]]);
});

test('L1 mappings on a function, its alias and its version are three readers of an L1 table', () => {
  const stack = newStack();
  const [fn] = readers(stack, 1);
  const table = new dynamodb.CfnTable(stack, 'Table', {
    keySchema: [{ attributeName: 'id', keyType: 'HASH' }],
    streamSpecification: { streamViewType: VIEW },
  });
  [fn, fn.addAlias('live'), fn.currentVersion].forEach(({ functionArn: functionName }, i) => {
    new lambda.CfnEventSourceMapping(stack, `Read${i}`, {
      functionName,
      eventSourceArn: table.attrStreamArn,
      ...LATEST,
    });
  });
  expect(findings(stack, 'stream-readers')).toMatchObject([
    { paths: ['Stack/Reader0'], message: expect.stringMatching(/has 3 readers/) },
  ]);
});

test.each([
  [3, 1, undefined],
  [4, 1, /^Give 1 of the functions enhanced fan-out/],
  [1, 5, /^Keep 4 readers/],
])('%d functions and %d Firehose streams on one Kinesis stream get the fix %s', (functions, archives, fix) => {
  const stack = newStack();
  const shared = stream(stack, 1);
  for (const fn of readers(stack, functions)) fn.addEventSource(new sources.KinesisEventSource(shared, LATEST));
  const bucket = new s3.Bucket(stack, 'Bucket');
  for (let i = 0; i < archives; i++) {
    const source = new firehose.KinesisStreamSource(shared);
    new firehose.DeliveryStream(stack, `Archive${i}`, { source, destination: new firehose.S3Bucket(bucket) });
  }
  const message = expect.stringContaining('Stack/Archive0');
  expect(findings(stack, 'stream-readers')).toMatchObject(fix ? [{ message, fix: expect.stringMatching(fix) }] : []);
});
