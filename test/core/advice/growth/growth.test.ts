import {
  aws_apigatewayv2 as v2,
  aws_apigatewayv2_integrations as integrations,
  aws_dynamodb as dynamodb,
  aws_sqs as sqs,
  Duration,
  type Stack,
  Validations,
} from 'aws-cdk-lib';
import { CapacityDefaults, Downstream, Load, Rate } from '../../../../lib';
import { planGrowth } from '../../../../lib/core/advice/growth';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import { daily, observeApp } from '../../../support/advising';
import { arrivals, ENV, newStack, newVpc, plainFunction, reportOf, requests, vpcLambda } from '../../../support/app';
import { LATEST, stream } from '../../../support/rule-cases';

function grow(scale: number, build: (stack: Stack) => unknown, region = ENV.region) {
  const stack = newStack({}, { env: { ...ENV, region } });
  build(stack);
  const report = reportOf(stack);
  return planGrowth(new AppIndex(report), scale, report.findings);
}

const figuresOf = ({ needs }: ReturnType<typeof grow>) =>
  needs.map(({ what, have, need, reachedAt }) => [what, have, need, reachedAt]);
const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };

function shop(stack: Stack) {
  const proxy = Downstream.service('proxy', { maxConnections: 300 });
  const table = Downstream.table(new dynamodb.Table(stack, 'Table', { partitionKey, writeCapacity: 600 }), {
    writeUnitsPerInvocation: 1,
  });
  vpcLambda(stack, { load: requests(200, 0.15), downstreams: [proxy, table] }, 'Web');
  vpcLambda(
    stack,
    { load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(100, 2)), downstreams: [proxy] },
    'Worker',
  );
}

test('a load that still fits needs nothing', () => {
  expect(grow(2, shop).needs).toEqual([]);
});

test('the quota is worked out with the reservations that a larger database lets grow', () => {
  const { needs } = grow(20, shop);
  // Web reserves 721 for 660 busy executions, and Worker 440. The peaks, 30 and 20, fill 300 connections at 6 times.
  expect(needs).toMatchObject([
    { path: 'Stack/Table writes', what: 'maxPerSecond', have: 600, need: 4000, reachedAt: 3 },
    { path: 'proxy', what: 'maxConnections', have: 300, need: 1161, reachedAt: 6 },
    { what: 'concurrency', have: 1000, need: 721 + 440 + 100 },
  ]);
  expect(needs[2].how).toMatch(
    /--service-code lambda --quota-code L-B99A9384 --desired-value 1261 --region us-east-1$/,
  );
});

test("the multiple comes on top of a stage's loadScale", () => {
  const half = (stack: Stack) => [new CapacityDefaults(stack, 'Defaults', { loadScale: 0.5 }), shop(stack)];
  expect(grow(40, half).needs.map(({ need }) => need)).toEqual([4000, 1161, 1261]);
});

test("a table's stream is read faster, because nobody can set its shards", () => {
  const build = (stack: Stack) => {
    const table = new dynamodb.Table(stack, 'Table', { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE });
    vpcLambda(stack, { load: Load.dynamoDb(table, { ...arrivals(100, 1), ...LATEST, shards: 2 }) });
  };
  // Two shards with batches of 100 give 200 records a second for each unit of parallelization.
  expect(figuresOf(grow(10, build))).toEqual([['parallelizationFactor', 1, 5, 2]]);
  expect(grow(40, build).needs.map(({ what, need }) => [what, need])).toEqual([
    ['parallelizationFactor', 10],
    ['batchSize', 200],
  ]);
});

test('more shards also take a stated reservation past its limit', () => {
  const build = (stack: Stack) =>
    vpcLambda(stack, {
      load: Load.kinesis(stream(stack, 4), { ...arrivals(200, 1), ...LATEST }),
      reservedConcurrentExecutions: 10,
    });
  expect(figuresOf(grow(10, build))).toEqual([
    ['shards', 4, 20, 2],
    ['reservedConcurrency', 10, 22, 4.5],
  ]);
});

test('a worker that its lowest maximum carried is sized for what is sent to it', () => {
  const build = (stack: Stack) => {
    const queue = new sqs.Queue(stack, 'Jobs');
    vpcLambda(stack, { load: requests(100, 0.1), downstreams: [Downstream.queue(queue)] }, 'Web');
    vpcLambda(stack, { load: Load.queue(queue, arrivals(10, 0.1)) }, 'Worker');
  };
  expect(grow(10, build).needs).toMatchObject([
    { path: 'Stack/Worker', what: 'peak', have: 10, need: 100, reachedAt: 2 },
  ]);
});

test.each([
  ['us-east-1', 10_000, 10],
  ['eu-south-1', 2500, 2.5],
])("API Gateway's quota in %s is %d", (region, have, reachedAt) => {
  const build = (stack: Stack) => {
    const fn = vpcLambda(stack, { load: requests(1000, 0.01), quotas: { concurrency: 5000 } });
    new v2.HttpApi(stack, 'Api', { defaultIntegration: new integrations.HttpLambdaIntegration('Orders', fn) });
  };
  expect(grow(15, build, region).needs).toMatchObject([
    {
      what: 'apiRequestsPerSecond',
      have,
      need: 15_000,
      reachedAt,
      how: expect.stringContaining('apigateway --quota-code L-8A5B8E43'),
    },
  ]);
});

test("a stage's throttle is a need, in the words of its rule", () => {
  const build = (stack: Stack) => {
    const defaultIntegration = new integrations.HttpLambdaIntegration(
      'Orders',
      vpcLambda(stack, { load: requests(10, 0.1) }),
    );
    new v2.HttpApi(stack, 'Api', { defaultIntegration, createDefaultStage: false }).addStage('Live', {
      throttle: { rateLimit: 25, burstLimit: 500 },
    });
  };
  expect(grow(10, build).needs).toMatchObject([
    { what: 'caller-throttle', reachedAt: 2.5, how: expect.stringMatching(/rate limit to 100/) },
  ]);
});

test('an error that no growth causes is listed first, unless it is acknowledged', () => {
  const build = (stack: Stack) => vpcLambda(stack, { load: requests(1, 20), timeout: Duration.seconds(10) });
  expect(grow(2, build).needs).toMatchObject([{ what: 'timeout', reachedAt: 0 }]);
  expect(
    grow(2, (stack) => Validations.of(build(stack)).acknowledge({ id: 'vpc-lambda::timeout', reason: 'Known.' })).needs,
  ).toEqual([]);
});

test('subnets need the addresses of the memory formula', () => {
  // 139 executions of 1 GB take 47 of the 118 addresses.
  const { needs } = grow(3, (stack) => vpcLambda(stack, { vpc: newVpc(stack, 26) }));
  expect(needs).toMatchObject([
    {
      what: 'usableAddresses',
      have: 118,
      need: 139,
      reachedAt: 2.54,
      how: expect.stringMatching(/^Use two \/25 subnets/),
    },
  ]);
});

test('a function without a load grows from what was observed', () => {
  const { report } = observeApp((stack) => void plainFunction(stack, { reservedConcurrentExecutions: 100 }, 'Client'), {
    Client: daily(20),
  });
  const [{ path, what, have, need }] = planGrowth(new AppIndex(report), 10, report.findings).needs;
  expect([path, what, have]).toEqual([expect.stringMatching(/Client$/), 'reservedConcurrency', 100]);
  expect(need).toBeGreaterThanOrEqual(200);
  expect(need).toBeLessThan(260);
});

test('what was not multiplied is listed, the functions without a load first', () => {
  const { notChecked } = grow(2, (stack) => {
    vpcLambda(stack, { load: Load.schedule({ every: Duration.hours(1), duration: Duration.seconds(1) }) }, 'Job');
    vpcLambda(stack, { load: Load.kinesis(stream(stack, 1), { duration: Duration.seconds(1), ...LATEST }) }, 'Reader');
    vpcLambda(stack, { load: Load.requests({ peak: Rate.perSecond(1), duration: Duration.seconds(1) }) });
    plainFunction(stack);
  });
  expect(notChecked.map(({ what }) => what)).toEqual([
    'Stack/Plain',
    'Stack/Reader',
    'Stack/Job',
    expect.stringMatching(/^the real quotas/),
  ]);
});

test('an on-demand table that is not warm enough is listed, with the throughput to warm it for', () => {
  const { needs } = grow(10, (stack) => {
    const table = new dynamodb.Table(stack, 'Table', {
      partitionKey,
      billingMode: dynamodb.BillingMode.PAY_PER_REQUEST,
    });
    vpcLambda(stack, {
      load: requests(100, 0.1),
      downstreams: [Downstream.table(table, { writeUnitsPerInvocation: 6 })],
    });
  });
  expect(needs).toMatchObject([{ how: expect.stringContaining('warmThroughput: { writeUnitsPerSecond: 6000 }') }]);
});

test("a FIFO queue's high throughput is that of its region, also where only a function's deployment names it", () => {
  const stack = newStack({}, { env: { ...ENV, region: 'eu-north-1' } });
  const queue = new sqs.Queue(stack, 'Jobs', { fifo: true });
  vpcLambda(stack, { load: Load.queue(queue, { ...arrivals(250, 0.01), batchSize: 1 }) });
  const report = reportOf(stack);
  const accounts = report.accounts.map((account) => ({ ...account, environment: undefined }));
  // 5,000 messages a second in the region's 2,400 calls take batches of 3.
  for (const model of [report, { ...report, accounts }]) {
    const { needs } = planGrowth(new AppIndex(model), 20, []);
    expect(needs).toContainEqual(expect.objectContaining({ what: 'batchSize', need: 3 }));
  }
});
