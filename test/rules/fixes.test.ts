// For each rule: an app that breaks it, the arithmetic in the message, and every value that the fix proposes, applied.

import {
  aws_ec2 as ec2,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  type Stack,
  Validations,
} from 'aws-cdk-lib';
import { Downstream, EniModel, Load, Rate } from '../../lib';
import { RULES } from '../../lib/rules';
import {
  arrivals,
  findings,
  importedVpc,
  newStack,
  newVpc,
  numberIn,
  plainFunction,
  requests,
  verdictOf,
  vpcLambda,
} from '../support/app';

type Values = Record<string, number | undefined>;

interface Case {
  name: string;
  rule: string;
  severity: 'error' | 'warning';
  message: RegExp;
  build(stack: Stack, values: Values): unknown;
  /** For each value, where the fix gives it. Without a capture, the fix is a switch. */
  fixes: Record<string, RegExp>;
  /** A step beyond these values, the finding is back: they are the limits, not just safe guesses. */
  tight?: Record<string, number>;
}

const MILLION_AN_HOUR = 1e6 / 3600;
const PEAK = /lower the peak to ([\d,.]+\d|\d) a second/i;
const RESERVED = /reservedConcurrentExecutions to ([\d,]+\d|\d)/;
const model = (values: Values) => (values.hyperplane ? EniModel.HYPERPLANE : undefined);
const orders = (values: Values) => requests(values.rate ?? MILLION_AN_HOUR, 0.5);
const stream = (stack: Stack, shardCount: number) => new kinesis.Stream(stack, 'Stream', { shardCount });
const LATEST = { startingPosition: lambda.StartingPosition.LATEST };

function tenants(stack: Stack, vpc: ec2.IVpc, functions: number, sets = functions) {
  const groups = Array.from({ length: sets }, (_, i) => new ec2.SecurityGroup(stack, `Group${i}`, { vpc }));
  for (let i = 0; i < functions; i++) plainFunction(stack, { vpc, securityGroups: [groups[i % sets]] }, `Plain${i}`);
  return { vpc, securityGroups: [groups[0]], eniModel: EniModel.HYPERPLANE };
}

const CASES: Case[] = [
  {
    name: 'by the memory formula',
    rule: 'subnet-capacity',
    severity: 'error',
    message:
      /Orders needs 93 network interfaces at peak \(139 executions × 2,048 MB \/ 3 GB\), but its subnets have 54 usable addresses: 10.0.0.0\/27 has 27 and 10.0.0.32\/27 has 27\./,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: newVpc(stack, v.mask ?? 27),
        memorySize: v.memory ?? 2048,
        load: orders(v),
        eniModel: model(v),
      }),
    fixes: {
      mask: /two \/(\d+) subnets/,
      memory: /memorySize to ([\d,]+) MB/,
      rate: PEAK,
      hyperplane: /only 2 interfaces.*EniModel.HYPERPLANE/,
    },
    tight: { mask: 1, memory: 1, rate: 1 },
  },
  {
    name: 'by two functions that fit one at a time',
    rule: 'subnet-capacity',
    severity: 'error',
    message: /2 functions need 64 .* 54 usable.*Stack\/Orders needs 47 .*Stack\/Search needs 17 /s,
    build: (stack, v) => {
      const shared = { vpc: newVpc(stack, v.mask ?? 27), eniModel: model(v) };
      vpcLambda(stack, { ...shared, memorySize: v.memory ?? 1024, load: orders(v) });
      vpcLambda(stack, { ...shared, load: requests(100, 0.5) }, 'Search');
    },
    fixes: {
      mask: /two \/(\d+)/,
      memory: /memorySize to (\d+) MB for Stack\/Orders/,
      rate: PEAK,
      hyperplane: /HYPERPLANE on each/,
    },
    tight: { memory: 1, rate: 1 },
  },
  {
    name: 'by sets of security groups',
    rule: 'subnet-capacity',
    severity: 'error',
    message: /needs 12 network interfaces in each subnet.*10.0.0.0\/28 has 11.*Stack\/Plain11 needs 2/s,
    build: (stack, v) => vpcLambda(stack, tenants(stack, newVpc(stack, v.mask ?? 28), 12, v.sets)),
    fixes: { mask: /two \/(\d+)/, sets: /at most (\d+) distinct sets/ },
    tight: { sets: 1 },
  },
  {
    name: 'by one full subnet beside a large one',
    rule: 'subnet-capacity',
    severity: 'error',
    message: /10.0.1.0\/28 has 0 \(after 11 in use\)\. One full subnet/,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: importedVpc(stack),
        subnetCidrs: ['10.0.0.0/24', `10.0.1.0/${v.mask ?? 28}`],
        addressesInUse: 11,
      }),
    fixes: { mask: /one \/(\d+) subnet/ },
  },
  {
    name: 'of a VPC',
    rule: 'eni-quota',
    severity: 'error',
    message: /needs 47 .* enisPerVpc allows 40 in Stack\/Vpc\./,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: newVpc(stack, 24),
        quotas: { enisPerVpc: v.quota ?? 40 },
        memorySize: v.memory ?? 1024,
        load: orders(v),
        eniModel: model(v),
      }),
    fixes: {
      quota: /L-9FEE3D26 .* enisPerVpc: (\d+)/,
      memory: /memorySize to (\d+)/,
      rate: PEAK,
      hyperplane: /HYPERPLANE/,
    },
    tight: { quota: -1, memory: 1, rate: 1 },
  },
  {
    name: 'of the zones',
    rule: 'eni-quota',
    severity: 'error',
    message: /enisPerZone allows 20 in each of us-east-1a and us-east-1b/,
    build: (stack, v) => vpcLambda(stack, { vpc: importedVpc(stack), quotas: { enisPerZone: v.quota ?? 20 } }),
    fixes: { quota: /L-DF5E4CA3 .* enisPerZone: (\d+)/ },
    tight: { quota: -1 },
  },
  {
    name: 'under Hyperplane',
    rule: 'eni-quota',
    severity: 'error',
    message: /needs 8 network interfaces, one for each subnet.* allows 7/,
    build: (stack, v) =>
      vpcLambda(stack, { ...tenants(stack, newVpc(stack, 24), 4, v.sets), quotas: { enisPerVpc: v.quota ?? 7 } }),
    fixes: { quota: /enisPerVpc: (\d+)/, sets: /securityGroups than (\d+)/ },
    tight: { quota: -1, sets: 1 },
  },
  {
    name: 'by reservations',
    rule: 'account-concurrency',
    severity: 'error',
    message:
      /reserve 287 executions, but only 250 .*500 − 100 .* − 150 reserved elsewhere.*Orders reserves 187.*Plain reserves 100/s,
    build: (stack, v) => {
      plainFunction(stack, { reservedConcurrentExecutions: 100 });
      vpcLambda(stack, {
        load: orders(v),
        quotas: { concurrency: v.quota ?? 500, reservedElsewhere: 150 },
        reserveConcurrency: !v.none,
      });
    },
    fixes: { quota: /L-B99A9384 .* concurrency: (\d+)/, rate: PEAK, none: /reserveConcurrency: false/ },
    tight: { quota: -1, rate: 1 },
  },
  {
    name: 'in a new account',
    rule: 'account-concurrency',
    severity: 'error',
    message: /reserve 4 executions, but only 0 can be reserved/,
    build: (stack, v) =>
      vpcLambda(stack, { load: requests(1, 0.2), quotas: { concurrency: v.quota ?? 10 }, reserveConcurrency: !v.none }),
    fixes: { quota: /concurrency: (\d+)/, none: /reserveConcurrency: false/ },
  },
  {
    name: 'by unreserved peaks',
    rule: 'account-concurrency',
    severity: 'error',
    message: /need 139 executions at peak, but only 120 are left.*Orders needs 139 unreserved/s,
    build: (stack, v) => {
      plainFunction(stack, { reservedConcurrentExecutions: v.reserved ?? 880 });
      vpcLambda(stack, { reserveConcurrency: false, quotas: { concurrency: v.quota } });
    },
    fixes: { quota: /concurrency: (\d+)/, reserved: RESERVED },
    tight: { quota: -1, reserved: 1 },
  },
  {
    name: '',
    rule: 'reserved-below-peak',
    severity: 'error',
    message: /reserves 100 executions, but its peak is 139 executions \(278 a second × 500 ms\)\. At peak, 29\.\d%/,
    build: (stack, v) =>
      vpcLambda(stack, { load: orders(v), reservedConcurrentExecutions: v.sized ? undefined : (v.reserved ?? 100) }),
    fixes: { reserved: RESERVED, rate: PEAK, sized: /remove it/ },
    tight: { rate: 1 },
  },
  {
    name: '',
    rule: 'provisioned-concurrency',
    severity: 'error',
    message: /provision 200 executions together, but the function reserves only 187/,
    build: (stack, v) => {
      const fn = vpcLambda(stack, {
        reservedConcurrentExecutions: v.reserved,
        currentVersionOptions: { provisionedConcurrentExecutions: 50 },
      });
      fn.addAlias('live', { provisionedConcurrentExecutions: (v.provisioned ?? 200) - 50 });
    },
    fixes: { reserved: RESERVED, provisioned: /provisionedConcurrentExecutions to (\d+)/ },
    tight: { reserved: -1, provisioned: 1 },
  },
  {
    name: '',
    rule: 'timeout',
    severity: 'error',
    message: /takes 3 s on average, but its timeout is 3 s/,
    build: (stack, v) =>
      vpcLambda(stack, { load: requests(10, 3), timeout: v.seconds ? Duration.seconds(v.seconds) : undefined }),
    fixes: { seconds: /Duration.seconds\((\d+)\)/ },
  },
  {
    name: '',
    rule: 'downstream-connections',
    severity: 'error',
    message:
      /payments gets 328 connections at peak, but has room for 300.*Orders needs 278 \(139 executions × 2 connections\).*Search needs 50/s,
    build: (stack, v) => {
      const payments = (connectionsPerExecution: number) => [
        Downstream.service('payments', { maxConnections: v.max ?? 300, connectionsPerExecution }),
      ];
      vpcLambda(stack, { load: orders(v), downstreams: payments(2) });
      vpcLambda(stack, { load: requests(100, 0.5), downstreams: payments(1) }, 'Search');
    },
    fixes: { max: /maxConnections: (\d+)/, rate: PEAK },
    tight: { max: -1, rate: 1 },
  },
  {
    name: 'of a stream',
    rule: 'source-throughput',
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
      shards: /(\d+) shards/,
      factor: /parallelizationFactor to (\d+)/,
      batch: /batchSize to (\d+)/,
      rate: PEAK,
    },
    tight: { shards: -1, rate: 0.01 },
  },
  {
    name: 'of what a shard takes in',
    rule: 'source-throughput',
    severity: 'error',
    message: /2 shards × 1,000 a second, the most that a shard takes in/,
    build: (stack, v) =>
      vpcLambda(stack, { load: Load.kinesis(stream(stack, v.shards ?? 2), { ...LATEST, ...arrivals(2500, 0.01) }) }),
    fixes: { shards: /^Use (\d+) shards, or lower/ },
  },
  {
    name: 'of a queue',
    rule: 'source-throughput',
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
    fixes: { max: /maxConcurrency to (\d+)/, batch: /batchSize to (\d+) with a maxBatchingWindow/, rate: PEAK },
    tight: { batch: -1, rate: 0.1 },
  },
  {
    name: 'with no maximum',
    rule: 'queue-concurrency',
    severity: 'error',
    message:
      /can start 1,250 executions, but it reserves 187.*Stack\/Jobs: up to 1,250, because it has no maxConcurrency/s,
    build: (stack, v) =>
      vpcLambda(stack, { reservedConcurrentExecutions: v.reserved }).addEventSource(
        new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), { maxConcurrency: v.max }),
      ),
    fixes: { max: /maxConcurrency to (\d+)/, reserved: RESERVED },
    tight: { max: 1, reserved: -1 },
  },
  {
    name: 'with maximums that add up to too much',
    rule: 'queue-concurrency',
    severity: 'error',
    message: /can start 400 executions/,
    build: (stack, v) =>
      vpcLambda(stack, {
        events: ['A', 'B'].map(
          (id) => new sources.SqsEventSource(new sqs.Queue(stack, id), { maxConcurrency: v.max ?? 200 }),
        ),
      }),
    fixes: { max: /maxConcurrency to (\d+) for each queue/ },
    tight: { max: 1 },
  },
  ...(
    [
      ['error', 5, /visibility timeout of 5 s, under the 10 s timeout/],
      ['warning', 60, /under the advised 65 s \(6 × the 10 s timeout of Stack\/Orders \+ a batching window of 5 s\)/],
    ] as const
  ).map(([severity, seconds, message]): Case => ({
    name: `as ${severity}`,
    rule: 'queue-visibility',
    severity,
    message,
    build: (stack, v) => {
      const queue = new sqs.Queue(stack, 'Jobs', { visibilityTimeout: Duration.seconds(v.seconds ?? seconds) });
      vpcLambda(stack, { load: Load.queue(queue, { ...arrivals(10, 1), maxBatchingWindow: Duration.seconds(5) }) });
    },
    fixes: { seconds: /Duration.seconds\((\d+)\)/ },
    tight: { seconds: -1 },
  })),
  {
    name: 'in the subnets',
    rule: 'low-headroom',
    severity: 'warning',
    message: /needs 187 executions .* subnets carry only 162\. Expect 0.\d+% of calls to be throttled at the peak/,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: newVpc(stack, 26),
        addressesInUse: 59 - Math.ceil((v.addresses ?? 54) / 2),
        load: orders(v),
        eniModel: model(v),
      }),
    fixes: { addresses: /(\d+) usable addresses/, rate: PEAK, hyperplane: /HYPERPLANE/ },
    tight: { addresses: -1, rate: 1 },
  },
  {
    name: 'in an explicit reservation',
    rule: 'low-headroom',
    severity: 'warning',
    message: /reserves only 139\. Expect 6.4% of calls/,
    build: (stack, v) => vpcLambda(stack, { reservedConcurrentExecutions: v.reserved ?? 139 }),
    fixes: { reserved: RESERVED },
    tight: { reserved: -1 },
  },
  {
    name: 'in the unreserved pool',
    rule: 'low-headroom',
    severity: 'warning',
    message: /unreserved pool leaves it only 150/,
    build: (stack, v) => vpcLambda(stack, { reserveConcurrency: false, quotas: { concurrency: v.quota ?? 150 } }),
    fixes: { quota: /raised to (\d+)/ },
    tight: { quota: -1 },
  },
  ...([1, 2] as const).map((clients): Case => ({
    name: `in a downstream with ${clients} clients`,
    rule: 'low-headroom',
    severity: 'warning',
    message:
      clients === 1
        ? /downstreams carry only 139/
        : /covers the peaks \(278\), but not what random arrivals.* \(350 in all\)/,
    build: (stack, v) => {
      const downstreams = [Downstream.service('payments', { maxConnections: v.max ?? 139 * clients })];
      for (let i = 0; i < clients; i++) vpcLambda(stack, { downstreams }, `Client${i}`);
    },
    fixes: { max: /Allow (\d+) connections/ },
    tight: { max: -1 },
  })),
  {
    name: "in a downstream that a queue's stated maximum overruns",
    rule: 'low-headroom',
    severity: 'warning',
    message: /room for 50 connections.*peaks \(10\).*\(200 in all\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(100, 1), maxConcurrency: 200 }),
        reservedConcurrentExecutions: 200,
        downstreams: [Downstream.service('db', { maxConnections: v.max ?? 50 })],
      }),
    fixes: { max: /Allow (\d+) connections/ },
    tight: { max: -1 },
  },
  {
    name: 'of a stock stream',
    rule: 'reserved-below-peak',
    severity: 'error',
    message: /reserves 187 executions, but streams that are not in its load run 200/,
    build: (stack, v) =>
      vpcLambda(stack, { reservedConcurrentExecutions: v.reserved }).addEventSource(
        new sources.KinesisEventSource(stream(stack, 100), { ...LATEST, parallelizationFactor: 2 }),
      ),
    fixes: { reserved: RESERVED },
  },
  ...[undefined, 100].map((reserved): Case => ({
    name: `with a load's queue and a stock one, reserving ${reserved ?? 'as sized'}`,
    rule: 'queue-concurrency',
    severity: 'error',
    message: /Stack\/Extra: up to 10/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1000, 1)),
        events: [new sources.SqsEventSource(new sqs.Queue(stack, 'Extra'), { maxConcurrency: 10 })],
        reservedConcurrentExecutions: v.reserved ?? reserved,
      }),
    // No lower maximum works here, so none may be offered.
    fixes: { reserved: /^Set reservedConcurrentExecutions to (\d+)\.$/ },
    tight: { reserved: -1 },
  })),
  {
    name: 'faster than Lambda scales',
    rule: 'ramp',
    severity: 'warning',
    message: /must reach 5,000 executions in 10 s, but Lambda needs 40 s/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.requests({ ...arrivals(v.rate ?? 5000, 1), rampUp: Duration.seconds(v.seconds ?? 10) }),
        quotas: { concurrency: 10_000 },
      }),
    fixes: { seconds: /Duration.seconds\((\d+)\)/, rate: PEAK },
    tight: { seconds: -1, rate: 1 },
  },
  {
    name: 'with cold starts',
    rule: 'ramp',
    severity: 'warning',
    message: /cold starts of 3 s take Stack\/Orders to about \d+ executions .* reserves 77/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.requests({
          peak: Rate.perSecond(100),
          duration: Duration.millis(500),
          rampUp: Duration.seconds(v.seconds ?? 2),
        }),
        coldStart: Duration.seconds(3),
        reservedConcurrentExecutions: v.reserved,
      }),
    fixes: { seconds: /Duration.seconds\((\d+)\)/, reserved: RESERVED },
    tight: { seconds: -1, reserved: -1 },
  },
  {
    name: 'for a queue',
    rule: 'no-dead-letter',
    severity: 'warning',
    message: /reads Stack\/Jobs, which has no dead-letter queue/,
    build: (stack, v) => {
      const deadLetterQueue = v.receives
        ? { queue: new sqs.Queue(stack, 'Dead'), maxReceiveCount: v.receives }
        : undefined;
      vpcLambda(stack).addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs', { deadLetterQueue })));
    },
    fixes: { receives: /maxReceiveCount: (\d+)/ },
  },
  {
    name: 'for a stream',
    rule: 'no-dead-letter',
    severity: 'warning',
    message: /reads Stack\/Stream with no failure destination/,
    build: (stack, v) => {
      const onFailure = v.onFailure ? new sources.SqsDlq(new sqs.Queue(stack, 'Dead')) : undefined;
      vpcLambda(stack).addEventSource(new sources.KinesisEventSource(stream(stack, 1), { ...LATEST, onFailure }));
    },
    fixes: { onFailure: /onFailure: new SqsDlq/ },
  },
  {
    name: '',
    rule: 'single-az',
    severity: 'warning',
    message: /runs only in .*10.0.0.0\/24/,
    build: (stack, v) => vpcLambda(stack, { vpc: newVpc(stack, 24, { maxAzs: v.two ? 2 : 1 }) }),
    fixes: { two: /at least two Availability Zones/ },
  },
  {
    name: '',
    rule: 'subnet-unknown',
    severity: 'warning',
    message: /needs 47 network interfaces.* subnet-0a and subnet-0b/,
    build: (stack, v) =>
      vpcLambda(stack, { vpc: importedVpc(stack), subnetCidrs: v.cidrs ? ['10.0.0.0/24', '10.0.1.0/24'] : undefined }),
    fixes: { cidrs: /subnetCidrs to 2 CIDRs/ },
  },
  {
    name: '',
    rule: 'function-off',
    severity: 'warning',
    message: /reserves 0 executions/,
    build: (stack, v) => vpcLambda(stack, { reservedConcurrentExecutions: v.on ? undefined : 0 }),
    fixes: { on: /Remove reservedConcurrentExecutions/ },
  },
];

test('every rule has a case', () => {
  expect(new Set(CASES.map(({ rule }) => rule))).toEqual(new Set(Object.keys(RULES)));
});

describe.each(CASES)('$rule $name', ({ rule, severity, message, build, fixes, tight = {} }) => {
  const built = (values: Values) => {
    const stack = newStack();
    build(stack, values);
    return stack;
  };

  test('shows the arithmetic, and can be acknowledged', () => {
    const stack = built({});
    expect(findings(stack, rule)).toMatchObject([{ severity, message: expect.stringMatching(message) }]);
    expect(verdictOf(stack).violations).toContainEqual(expect.objectContaining({ rule, severity }));

    const accepted = built({});
    Validations.of(accepted).acknowledge({ id: `vpc-lambda::${rule}`, reason: 'Known.' });
    expect(verdictOf(accepted).violations.map((violation) => violation.rule)).not.toContain(rule);
  });

  test.each(Object.entries(fixes))('goes away with its fix for %s', (key, pattern) => {
    const [{ fix }] = findings(built({}), rule);
    expect(fix).toMatch(pattern);
    const value = pattern.exec(fix)!.length > 1 ? numberIn(fix, pattern) : 1;
    expect(findings(built({ [key]: value }), rule)).toEqual([]);
    if (key in tight) expect(findings(built({ [key]: value + tight[key] }), rule)).not.toEqual([]);
  });
});
