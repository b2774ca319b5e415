import { aws_lambda as lambda, aws_sqs as sqs, type Stack } from 'aws-cdk-lib';
import { CapacityGuard, Downstream, Load } from '../../../../lib';
import { arrivals, findings, newStack, newVpc, plainFunction, resources, vpcLambda } from '../../../support/app';
import { type Case, LOWER_PEAK, RESERVE, ruleCases } from '../../../support/rule-cases';

ruleCases('low-headroom', [
  {
    name: 'in an explicit reservation, for requests that may come together',
    severity: 'warning',
    message: /needs 77 executions .* reserves only 50/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.requests(arrivals(v.rate ?? 100, 0.5)),
        reservedConcurrentExecutions: v.reserved ?? 50,
      }),
    fixes: { reserved: { ...RESERVE, text: /reservedConcurrentExecutions to (157)/ }, rate: LOWER_PEAK },
    tight: { rate: 1 },
  },
  {
    name: 'in an explicit reservation',
    severity: 'warning',
    message: /reserves only 139\. Expect 6.4% of calls/,
    build: (stack, v) => vpcLambda(stack, { reservedConcurrentExecutions: v.reserved ?? 139 }),
    fixes: { reserved: RESERVE },
    tight: { reserved: -1 },
  },
  {
    name: 'in the unreserved pool',
    severity: 'warning',
    message: /unreserved pool leaves it only 150/,
    build: (stack, v) => vpcLambda(stack, { reserveConcurrency: false, quotas: { concurrency: v.quota ?? 150 } }),
    fixes: { quota: { setting: 'quotas', text: /raised to (\d+)/ } },
    tight: { quota: -1 },
  },
  ...([1, 2] as const).map((clients): Case => ({
    name: `in a downstream with ${clients} clients`,
    severity: 'warning',
    message:
      clients === 1
        ? /downstreams carry only 139/
        : /covers the peaks \(278\), but not what random arrivals.* \(350 in all\)/,
    build: (stack, v) => {
      const downstreams = [Downstream.service('payments', { maxConnections: v.max ?? 139 * clients })];
      for (let i = 0; i < clients; i++) vpcLambda(stack, { downstreams }, `Client${i}`);
    },
    fixes: { max: { setting: 'maxConnections', text: /Allow (\d+) connections/ } },
    tight: { max: -1 },
  })),
  {
    name: "in a downstream that a queue's stated maximum overruns",
    severity: 'warning',
    message: /room for 50 connections.*peaks \(10\).*\(200 in all\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(100, 1), maxConcurrency: 200 }),
        reservedConcurrentExecutions: 200,
        downstreams: [Downstream.service('db', { maxConnections: v.max ?? 50 })],
      }),
    fixes: { max: { setting: 'maxConnections', text: /Allow (\d+) connections/ } },
    tight: { max: -1 },
  },
  {
    name: 'in a downstream, to which a reservation was lowered',
    severity: 'warning',
    message: /room for 400 connections/,
    build: (stack, v) => {
      const downstreams = [Downstream.service('db', { maxConnections: v.max ?? 400 })];
      const load = Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(100, 1), maxConcurrency: 600 });
      vpcLambda(stack, { load, downstreams });
      vpcLambda(stack, { load: Load.concurrency(10), downstreams }, 'Search');
    },
    fixes: { max: { setting: 'maxConnections', text: /Allow (\d+) connections/ } },
    tight: { max: -1 },
  },
]);

test('the memory formula lowers no reservation and no maximum, and brings no warning', () => {
  const stack = newStack();
  const load = Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(500, 1));
  // 54 addresses carry 54 executions of 3 GB by the formula. The peak is 50, and a tenth more is 55.
  const { plan } = vpcLambda(stack, { vpc: newVpc(stack, 27), memorySize: 3072, load });
  expect([plan.reservedConcurrency, findings(stack)]).toEqual([55, []]);
  expect(resources(stack, 'AWS::Lambda::EventSourceMapping')).toMatchObject([
    { ScalingConfig: { MaximumConcurrency: 55 } },
  ]);
});

test.each<[string, (stack: Stack) => Load, number]>([
  ['a queue', (stack) => Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(10, 1)), 1],
  ['events', () => Load.events(arrivals(10, 1)), 1],
  ['events and requests', () => Load.combine(Load.events(arrivals(10, 1)), Load.requests(arrivals(1, 1))), 0],
  ['a concurrency, which may be of anything', () => Load.concurrency(10), 0],
])(
  'a function that answers clients, and is sized for %s, is reported only if no load can be its requests',
  (_, createLoad, warnings) => {
    const stack = newStack();
    const handler = plainFunction(stack);
    handler.addFunctionUrl({ authType: lambda.FunctionUrlAuthType.AWS_IAM });
    new CapacityGuard(stack, 'Guard', { handler, load: createLoad(stack) });
    expect(findings(stack, 'low-headroom').map(({ message }) => message)).toEqual(
      Array(warnings).fill(expect.stringMatching(/for its (messages|events), but also answers/)),
    );
  },
);
