import { aws_dynamodb as dynamodb, aws_sqs as sqs, Duration, type Stack } from 'aws-cdk-lib';
import { Downstream, Load, type VpcLambdaProps } from '../../../../lib';
import { arrivals, ENV, findings, newStack, newVpc, vpcLambda } from '../../../support/app';
import { LATEST, LOWER_PEAK, offeredFixes, ruleCases, stream } from '../../../support/rule-cases';

ruleCases('source-throughput', [
  {
    name: "of a queue's burst",
    severity: 'error',
    message:
      /last of a burst of 100,000 messages waits 3.\d+ minutes for Stack\/Orders, but Stack\/Jobs keeps a message for .*500 a second \(50 executions/,
    build(stack, { days, maxConcurrency = 50 }) {
      const queue = new sqs.Queue(stack, 'Jobs', { retentionPeriod: days ? Duration.days(days) : Duration.minutes(2) });
      vpcLambda(stack, { load: Load.queue(queue, { ...arrivals(10, 1), burst: 100_000, maxConcurrency }) });
    },
    fixes: {
      days: { setting: 'retentionPeriod', text: /Duration.days\((\d+)\)/ },
      maxConcurrency: { setting: 'maxConcurrency', text: /maxConcurrency to (\d+)/ },
    },
    tight: { maxConcurrency: -1 },
  },
  {
    name: 'of a stream',
    severity: 'error',
    message:
      /must take 3 a second from Stack\/Stream, but can take only 2.5 a second \(5 shards × 1 in parallel × batches of 1 \/ 2 s\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.kinesis(stream(stack, v.shards ?? 5), {
          ...LATEST,
          ...arrivals(v.rate ?? 3, 2),
          batchSize: v.batch ?? 1,
          parallelizationFactor: v.factor,
        }),
      }),
    fixes: {
      shards: { setting: 'shards', text: /(\d+) shards/ },
      factor: { setting: 'parallelizationFactor', text: /parallelizationFactor to (\d+)/ },
      batch: { setting: 'batchSize', text: /batchSize to (\d+)/ },
      rate: LOWER_PEAK,
    },
    tight: { shards: -1, rate: 0.01 },
  },
  {
    name: 'of what a shard takes in',
    severity: 'error',
    message: /2 shards × 1,000 a second, the most that a shard takes in/,
    build: (stack, v) =>
      vpcLambda(stack, { load: Load.kinesis(stream(stack, v.shards ?? 2), { ...LATEST, ...arrivals(2500, 0.01) }) }),
    fixes: { shards: { setting: 'shards', text: /^Use (\d+) shards, or lower/ } },
  },
  {
    name: 'of a queue',
    severity: 'error',
    message: /must take 100 a second .* only 50 a second \(10 executions × batches of 10 \/ 2 s\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), {
          ...arrivals(v.rate ?? 100, 2),
          maxConcurrency: v.max ?? 10,
          batchSize: v.batch,
          maxBatchingWindow: Duration.seconds(1),
        }),
      }),
    fixes: {
      max: { setting: 'maxConcurrency', text: /maxConcurrency to (\d+)/ },
      batch: { setting: 'batchSize', text: /batchSize to (\d+) with a maxBatchingWindow/ },
      rate: LOWER_PEAK,
    },
    tight: { batch: -1, rate: 0.1 },
  },
  {
    name: 'of a FIFO queue',
    severity: 'error',
    message: /only 3,000 a second \(a FIFO queue takes 300 calls a second × 10 messages\)/,
    build: (stack, v) => {
      const fast = {
        fifoThroughputLimit: sqs.FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
        deduplicationScope: sqs.DeduplicationScope.MESSAGE_GROUP,
      };
      const queue = new sqs.Queue(stack, 'Jobs', { fifo: true, ...(v.fast && fast) });
      vpcLambda(stack, { load: Load.queue(queue, arrivals(v.rate ?? 4000, 0.5)) });
    },
    fixes: { fast: { setting: 'fifoThroughputLimit', text: /^Turn on high throughput/ }, rate: LOWER_PEAK },
    tight: { rate: 1 },
  },
  {
    name: 'of message groups',
    severity: 'error',
    message: /only 20 a second \(2 message groups × batches of 10 \/ 1 s\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs', { fifo: true }), {
          ...arrivals(v.rate ?? 50, 1),
          messageGroups: v.groups ?? 2,
        }),
      }),
    fixes: { groups: { setting: 'messageGroups', text: /messageGroups to (\d+), or lower/ }, rate: LOWER_PEAK },
    tight: { groups: -1, rate: 0.1 },
  },
  {
    name: 'of provisioned pollers',
    severity: 'error',
    message: /only 60 a second \(6 pollers × 10 polls a second × 1 message\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), {
          ...arrivals(500, 0.02),
          batchSize: v.batch ?? 1,
          provisionedPollerConfig: { minimumPollers: 2, maximumPollers: v.pollers ?? 6 },
        }),
      }),
    fixes: {
      pollers: { setting: 'maximumPollers', text: /maximumPollers to (55)/ },
      batch: { setting: 'batchSize', text: /batchSize to (\d+)/ },
    },
    tight: { batch: -1 },
  },
]);

const offeredSettings = (stack: Stack) =>
  offeredFixes(stack, 'source-throughput').flatMap(({ changes }) => changes.map(({ setting }) => setting.name));

// 30 records a second of 1 s each need 30 shards in place of 2, and so 30 executions, interfaces and connections.
test.each<[string, (stack: Stack, limit: number) => Partial<VpcLambdaProps>, number, number]>([
  ['subnet-capacity', (stack, cidrMask) => ({ vpc: newVpc(stack, cidrMask) }), 28, 27],
  ['eni-quota', (stack, enisPerVpc) => ({ vpc: newVpc(stack, 24), quotas: { enisPerVpc } }), 29, 30],
  [
    'downstream-connections',
    (_, maxConnections) => ({ downstreams: [Downstream.service('db', { maxConnections })] }),
    29,
    30,
  ],
])('more shards are not offered where their executions would fail %s', (_, propsFor, tooSmall, enough) => {
  const offersShards = (limit: number) => {
    const stack = newStack();
    const load = Load.kinesis(stream(stack, 2), { ...LATEST, ...arrivals(30, 1), batchSize: 1 });
    vpcLambda(stack, { load, memorySize: 3072, ...propsFor(stack, limit) });
    return offeredSettings(stack).includes('shards');
  };
  expect([tooSmall, enough].map(offersShards)).toEqual([false, true]);
});

test.each([
  [29, false],
  [30, true],
])('with another reader of the stream that reserves %d, 30 shards are offered: %s', (reserved, isOffered) => {
  const stack = newStack();
  const shared = stream(stack, 2);
  const read = (perSecond: number) => Load.kinesis(shared, { ...LATEST, ...arrivals(perSecond, 1), batchSize: 1 });
  vpcLambda(stack, { load: read(30) });
  vpcLambda(stack, { load: read(1), reservedConcurrentExecutions: reserved }, 'Audit');
  expect(offeredSettings(stack).includes('shards')).toBe(isOffered);
});

// A high-throughput FIFO queue takes 70,000 calls a second in us-east-1, and 2,400 in the smallest regions.
test.each([
  ['us-east-1', true],
  ['af-south-1', false],
])('for 3,000 FIFO calls a second in %s, high throughput is offered: %s', (region, isOffered) => {
  const stack = newStack({}, { env: { ...ENV, region } });
  vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, 'Jobs', { fifo: true }), arrivals(30_000, 0.1)) });
  expect(/turn on high throughput/i.test(findings(stack, 'source-throughput')[0].fix)).toBe(isOffered);
});

test("a table's stream is not told to use more shards", () => {
  const stack = newStack();
  const table = new dynamodb.Table(stack, 'Table', {
    partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
    stream: dynamodb.StreamViewType.NEW_IMAGE,
  });
  vpcLambda(stack, { load: Load.dynamoDb(table, { ...LATEST, ...arrivals(3, 2), shards: 2, batchSize: 1 }) });
  expect(findings(stack, 'source-throughput')[0].fix).toMatch(/^(?!.*shards).*parallelizationFactor to 3/);
});
