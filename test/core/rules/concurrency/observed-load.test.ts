import { aws_ec2 as ec2, aws_lambda_event_sources as sources, aws_rds as rds, Duration, type Stack } from 'aws-cdk-lib';
import { CapacityChecks, Downstream, Load } from '../../../../lib';
import type { Minute } from '../../../../lib/core/traffic/minutes';
import { arrivals, findings, newStack, newVpc, plainFunction, requests, vpcLambda } from '../../../support/app';
import { observedStack, orders, severities } from '../../../support/observed-orders';
import { LATEST, RESERVE, ruleCases, stream, type Values } from '../../../support/rule-cases';

const BURST = { setting: 'load', text: /burst: (\d+)/, value: ({ value }: any) => value.burst };

/** `count` minutes alike. */
function minutesOf(...runs: [count: number, invocations: number, maxConcurrency: number, more?: Partial<Minute>][]) {
  return runs
    .flatMap(([count, invocations, maxConcurrency, more]) =>
      Array.from({ length: count }, () => ({
        invocations,
        maxConcurrency,
        throttles: 0,
        durationMillis: 1000,
        ...more,
      })),
    )
    .map((minute, at) => ({ ...minute, at }));
}

function plainOrders(minutes: Minute[], reservedConcurrentExecutions: number, scope: Stack = newStack()) {
  const stack = observedStack(minutes, scope);
  new CapacityChecks(stack, 'Capacity');
  return plainFunction(stack, { reservedConcurrentExecutions }, 'Orders');
}

const BURSTY = minutesOf([90, 600, 20], [10, 600, 73]);
const stating = ({ burst = 0, reserved }: Values, kind: 'requests' | 'events' = 'requests') => ({
  load: Load[kind]({ ...arrivals(10, 1), burst }),
  reservedConcurrentExecutions: reserved,
});

ruleCases('observed-load', [
  {
    name: 'for peaks above a sized reservation',
    severity: 'error',
    message:
      /reserves 23 .* up to 73 at once in the 14 days observed until 2026-03-14.* 0.83% of its 60,000 calls.*500 that/,
    build: (stack, v) => orders(BURSTY, stating(v), stack),
    fixes: {
      burst: {
        ...BURST,
        text: /Load.requests\(\{ peak: Rate.perMinute\(600\), duration: Duration.millis\(1000\), burst: (\d+)/,
      },
    },
  },
  {
    name: 'for peaks above a stated reservation',
    severity: 'error',
    message: /reserves 50 .*230 that ran above 50/,
    build: (stack, v) => orders(BURSTY, stating({ reserved: v.sized ? undefined : 50, burst: v.sized, ...v }), stack),
    fixes: {
      reserved: { ...RESERVE, where: ({ value }) => value !== undefined },
      sized: { ...BURST, text: /remove reservedConcurrentExecutions and set load to .*burst: (\d+)/i },
    },
  },
  {
    name: 'for throttles at the same reservation',
    severity: 'error',
    message: /400 that were throttled .* lower bound/,
    build: (stack, v) => orders(minutesOf([90, 600, 20], [10, 560, 23, { throttles: 40 }]), stating(v), stack),
    fixes: { burst: BURST },
  },
  {
    name: 'for short calls that come too fast',
    severity: 'error',
    message: /reserves 4 .* 60% of its 600,000 calls .*above the 40 a second/,
    build: (stack, v) =>
      orders(minutesOf([100, 6000, 3, { durationMillis: 10 }]), { load: requests((v.rate ?? 1800) / 60, 0.01) }, stack),
    fixes: { rate: { setting: 'load', text: /perMinute\((\d+)\)/, value: ({ value }) => value.peakPerMinute } },
  },
  {
    name: 'for one rare peak',
    severity: 'warning',
    message: /reserves 23 executions, but ran up to 60 at once/,
    build: (stack, v) => orders(minutesOf([2000, 600, 20], [1, 600, 60]), stating(v), stack),
    fixes: { burst: BURST },
  },
  {
    name: 'for a function without a reservation',
    severity: 'warning',
    message: /calls for 23 executions, but it ran up to 73 .* no reservation/,
    build: (stack, v) => orders(BURSTY, { ...stating(v), reserveConcurrency: false }, stack),
    fixes: { burst: BURST },
  },
  {
    name: 'for events that had to wait',
    severity: 'warning',
    message: /reserves 23 .*run late and are not lost/,
    build: (stack, v) => orders(minutesOf([10, 600, 73, { events: 600 }]), stating(v, 'events'), stack),
    fixes: { burst: BURST },
  },
  {
    name: "for a stream's function that ran more than it is about to reserve",
    severity: 'warning',
    message: /reserves 5 executions, but ran up to 7 at once/,
    build(stack, v) {
      const scope = observedStack(minutesOf([10, 200, 7]), stack);
      const load = Load.kinesis(stream(scope, 4), { ...LATEST, duration: arrivals(1, 1).duration });
      return vpcLambda(scope, { load, reservedConcurrentExecutions: v.reserved });
    },
    fixes: { reserved: RESERVE },
  },
]);

describe('a function without a load', () => {
  const THROTTLED = minutesOf([10, 100, 8, { throttles: 100, durationMillis: 100 }]);
  const warningsOf = (...args: Parameters<typeof plainOrders>) => findings(plainOrders(...args), 'observed-load');

  test('is warned if its reservation was throttled, and what would have been enough clears that', () => {
    // Half of the calls ran on 8 executions, so 16 were needed, and 16 + 3 × √16 is 28.
    expect(warningsOf(THROTTLED, 8)).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('1,000 times'), fix: expect.stringContaining('to 28') },
    ]);
    expect(warningsOf(THROTTLED, 28)).toEqual([]);
  });

  test('is not warned if it is a lock, or was never throttled', () => {
    expect(warningsOf(minutesOf([10, 20, 1, { throttles: 100 }]), 1)).toEqual([]);
    expect(warningsOf(minutesOf([10, 100, 8]), 8)).toEqual([]);
  });

  test('is warned if it reads a stream and ran more than it reserves', () => {
    const fn = plainOrders(minutesOf([10, 100, 6]), 4);
    fn.addEventSource(new sources.KinesisEventSource(stream(fn.stack, 4), LATEST));
    expect(findings(fn, 'observed-load')).toMatchObject([{ message: expect.stringContaining('ran up to 6') }]);
  });
});

test('events under a lock give no finding while they keep up, and an error once they would expire', () => {
  const lock = { load: Load.events(arrivals(0.1, 1)), reservedConcurrentExecutions: 1 };
  const dayOf = (events: number) => minutesOf([1440, events, 3, { events }]);
  expect(findings(orders(dayOf(50), lock), 'observed-load')).toEqual([]);
  expect(findings(orders(dayOf(100), lock), 'observed-load')).toMatchObject([
    { severity: 'error', message: expect.stringContaining('144,000 events × 1 s, which take 40 hours') },
  ]);
});

test.each<[string, Minute[], string[]]>([
  ['exactly maxThrottleRate', minutesOf([40, 600, 20], [60, 600, 24]), []],
  ['one call more', minutesOf([39, 600, 20], [61, 600, 24]), ['error']],
  ['a peak 4 above', minutesOf([999, 600, 20], [1, 600, 27]), []],
  ['a peak a fifth and 5 above', minutesOf([999, 600, 20], [1, 600, 28]), ['warning']],
  ['throttles under a lower reservation, since raised', minutesOf([100, 300, 5, { throttles: 300 }]), []],
  ['no call', [], []],
])('%s', (_, minutes, expected) => expect(severities(minutes)).toEqual(expected));

test('asynchronous events are not held to ten a second for each execution', () => {
  const minutes = minutesOf([100, 6000, 3, { durationMillis: 10, events: 6000 }]);
  expect(severities(minutes, { load: Load.events(arrivals(30, 0.01)) })).toEqual([]);
});

test('no load is offered that a downstream cannot carry', () => {
  const downstreams = [Downstream.service('ledger', { maxConnections: 30 })];
  expect(findings(orders(BURSTY, { downstreams }), 'observed-load')[0].fix).toMatch(
    /^No single .*downstream-connections/,
  );
});

test('a schedule that ran more at once than it reserves keeps its load, and is offered a reservation', () => {
  const minutes = minutesOf([20, 3, 3, { events: 3 }]);
  const load = Load.schedule({ every: Duration.days(1), duration: Duration.seconds(1) });
  // 3 + 3√3, rounded up.
  expect(findings(orders(minutes, { load }))).toMatchObject([
    { fix: expect.stringMatching(/^Set reservedConcurrentExecutions to 9\. If the peak was a load test.* --ignore/) },
  ]);
  expect(findings(orders(minutes, { load, reservedConcurrentExecutions: 9 }))).toEqual([]);
});

test('no fix removes a throttled reservation that protects a database', () => {
  const stack = observedStack(minutesOf([20, 600, 10, { throttles: 200 }]), newStack());
  new CapacityChecks(stack, 'Capacity');
  const vpc = newVpc(stack, 24);
  const database = new rds.DatabaseInstance(stack, 'Db', {
    engine: rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16 }),
    vpc,
    vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED },
    parameters: { max_connections: '60' },
  });
  database.connections.allowDefaultPortFrom(plainFunction(stack, { vpc, reservedConcurrentExecutions: 10 }, 'Orders'));
  const [{ fix }] = findings(stack, 'observed-load');
  expect(fix).toMatch(/^Set reservedConcurrentExecutions to \d+\. It reaches .*Db, so raise/);
});
