// The alarms, exactly as the template has them, over the metrics of a simulated function.

import { aws_kinesis as kinesis, aws_lambda as lambda, aws_sqs as sqs, Duration, type Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Load, type VpcLambdaProps } from '../../../../lib';
import { arrivals, ENV, logicalIdOf, newStack, vpcLambda } from '../../../support/app';
import { firstFires, Metrics } from '../../../support/simulators/cloudwatch';
import { type Run, runLambda } from '../../../support/simulators/lambda-simulator';

type Kind = NonNullable<Run['kind']>;

interface Options extends Partial<VpcLambdaProps> {
  timeoutSeconds?: number;
  batchSize?: number;
  burst?: number;
  loadIn?(stack: Stack): Load;
}

const queueIn = (stack: Stack, name: string, account = ENV.account) =>
  sqs.Queue.fromQueueArn(stack, name, `arn:aws:sqs:us-east-1:${account}:${name}`);

function deployed(kind: Kind, perSecond: number, durationSeconds: number, options: Options = {}) {
  const { timeoutSeconds = 900, batchSize = 1, burst, loadIn, ...props } = options;
  const stack = newStack({}, { env: ENV });
  const stated = arrivals(perSecond, durationSeconds);
  const shardCount = Math.ceil((2 * perSecond * durationSeconds) / batchSize);
  const usualLoad = () => {
    if (kind === 'queue') return Load.queue(new sqs.Queue(stack, 'Jobs'), { ...stated, batchSize });
    if (kind !== 'stream') return Load[kind]({ ...stated, burst });
    const startingPosition = lambda.StartingPosition.LATEST;
    return Load.kinesis(new kinesis.Stream(stack, 'Clicks', { shardCount }), {
      ...stated,
      batchSize,
      startingPosition,
    });
  };
  const load = (loadIn ?? usualLoad)(stack);
  const fn = vpcLambda(stack, { load, timeout: Duration.seconds(timeoutSeconds), ...props });
  const template = Template.fromStack(stack);
  const { Resources } = template.toJSON();
  const alarms = fn.alarms.map((alarm) => ({ name: alarm.node.id, ...Resources[logicalIdOf(alarm)].Properties }));
  const pollers: number[] = Object.values(template.findResources('AWS::Lambda::EventSourceMapping')).map(
    ({ Properties }) => Properties.ScalingConfig?.MaximumConcurrency ?? shardCount,
  );
  const limit = pollers[0] ?? fn.plan.reservedConcurrency ?? 1e6;
  const usual = { kind, perSecond, durationSeconds, timeoutSeconds, batchSize, limit, seed: 1 };

  /** The names of the alarms that fire in that time, under one or more kinds of traffic. */
  const firing = (minutes: number, first: Partial<Run> = {}, ...others: Partial<Run>[]): string[] => {
    const metrics = new Metrics();
    for (const run of [first, ...others]) runLambda({ ...usual, seconds: minutes * 60, metrics, ...run });
    return alarms.filter((alarm) => firstFires(alarm, metrics, minutes) <= minutes).map(({ name }) => name);
  };
  return { alarms, pollers, firing };
}

const DAY = 1440;
const SEEDS = [1, 2, 3];
const UNRESERVED = { reserveConcurrency: false };
const CONSTANT = { constantDuration: true };

describe.each<[Kind, number, number]>([
  ['requests', 1, 0.2],
  ['requests', 1, 1],
  ['requests', 1, 3],
  ['requests', 1, 30],
  ['requests', 10, 3],
  ['requests', 100, 0.5],
  ['requests', 1_000_000 / 3600, 0.5],
  ['events', 100, 0.07],
  ['events', 10, 3],
])('%s at %d a second of %d s', (kind, perSecond, durationSeconds) => {
  test('no alarm fires in a day at the planned peak', () => {
    const { firing } = deployed(kind, perSecond, durationSeconds);
    for (const seed of perSecond > 1 ? [1] : SEEDS) expect(firing(DAY, { seed })).toEqual([]);
  });

  test('one fires within 10 minutes when 2% of calls are throttled', () => {
    const { firing } = deployed(kind, perSecond, durationSeconds);
    const seeds = Array.from({ length: perSecond > 10 ? 3 : perSecond > 1 ? 30 : 100 }, (_, i) => i + 1);
    const caught = seeds.filter((seed) => firing(10, { seed, forcedThrottles: 0.02 }).length > 0);
    // At one call a second, 2% is a dozen throttles on average, and now and then only a handful.
    expect(caught.length / seeds.length).toBeGreaterThanOrEqual(perSecond > 1 ? 1 : 0.9);
  });
});

test.each<[Kind, number, number]>([
  ['requests', 10, 3],
  ['requests', 100, 0.5],
  ['requests', 3000, 0.02],
  ['events', 10, 3],
  ['queue', 30, 1],
  ['queue', 10, 3],
  ['queue', 1, 30],
])('one fires within 10 minutes at 1.5 times %s of %d a second of %d s', (kind, perSecond, durationSeconds) => {
  const { firing } = deployed(kind, perSecond, durationSeconds);
  for (const seed of perSecond > 100 ? [1] : SEEDS) {
    expect(firing(10, { seed, perSecond: perSecond * 1.5 })).not.toEqual([]);
  }
});

test('few slow requests vary more, so 1.5 times them fires within 10 minutes if they are throttled, and otherwise within 30', () => {
  for (const seed of SEEDS) {
    expect(deployed('requests', 1, 30, { burst: 0 }).firing(10, { seed, perSecond: 1.5 })).not.toEqual([]);
    expect(deployed('requests', 1, 30).firing(30, { seed, perSecond: 1.5 })).toEqual(['overPlan']);
  }
});

test.each<[string, Kind, Options]>([
  ['a queue worker', 'queue', {}],
  ['a function without headroom', 'requests', { headroom: 0 }],
  ['a function that may throttle 5%', 'requests', { maxThrottleRate: 0.05 }],
])('%s is quiet for a day at its planned peak', (_, kind, props) => {
  expect(deployed(kind, 10, 3, props).firing(DAY)).toEqual([]);
});

test('one throttle in each of five minutes would not do as a fixed level: a healthy function reaches it', () => {
  const { firing } = deployed('events', 100, 0.07, { alarms: { throttles: { threshold: 1 } } });
  expect(firing(120)).toEqual(['throttles']);
});

test('throttleRate fires when there are throttles and no invocations at all', () => {
  expect(deployed('requests', 100, 0.5).firing(1, { limit: 0 })).toEqual(['throttleRate']);
});

describe('metrics that come late', () => {
  const BOTH = expect.arrayContaining(['errorRate', 'duration']);

  describe.each([20, 60, 300, 450, 600, 900])('with a timeout of %d s', (timeoutSeconds) => {
    test.each<[string, Kind, Options]>([
      ['unreserved requests', 'requests', UNRESERVED],
      ['requests', 'requests', {}],
      ['a queue', 'queue', { batchSize: 10 }],
      ['a stream', 'stream', { batchSize: 100 }],
    ])('hanging calls of %s trip errorRate and duration within 20 minutes more', (_, kind, options) => {
      const { firing } = deployed(kind, 1, 2, { ...options, timeoutSeconds });
      for (const every of [1, 10]) {
        const fault: Run['fault'] = ({ index }) => index % every === 0 && 'hangs';
        expect(firing(Math.floor(timeoutSeconds / 60) + 20, { ...CONSTANT, fault })).toEqual(BOTH);
      }
    });
  });

  test.each<[string, Options]>([
    ['a short timeout', { timeoutSeconds: 10 }],
    ['a long timeout and no reservation', UNRESERVED],
  ])('five bad minutes wake nobody, with %s', (_, options) => {
    const fault: Run['fault'] = ({ start }) => start > 630 && start < 930 && 'fails';
    expect(deployed('requests', 1, 0.2, options).firing(60, { fault })).toEqual([]);
  });

  test.each([120, 400, 700])('calls of %d s are quiet at the peak, and over the plan at 1.5 times it', (seconds) => {
    const { firing } = deployed('requests', 2, seconds, UNRESERVED);
    const run = { ...CONSTANT, burst: 1e6 };
    expect(firing(DAY, run)).toEqual([]);
    expect(firing(Math.ceil(seconds / 60) + 10, { ...run, perSecond: 3 })).toEqual(['overPlan']);
  });

  test('a few throttles and quick failures are not taken for all calls, while the others are still running', () => {
    const { firing } = deployed('requests', 1, 700, { alarms: { throttles: { enabled: false } } });
    const fault: Run['fault'] = ({ index }) => index % 200 === 0 && 'fails';
    expect(firing(DAY, { ...CONSTANT, fault, forcedThrottles: 0.0005 })).toEqual([]);
    expect(firing(25, { ...CONSTANT, forcedThrottles: 0.1 })).toContain('throttleRate');
  });

  test('shards that work on long batches in step are not over the plan', () => {
    const { firing } = deployed('stream', 1, 200, { batchSize: 100, timeoutSeconds: 400 });
    expect(firing(360, CONSTANT)).toEqual([]);
  });

  test('a stream that falls behind trips backlog, though each batch reports only when it has ended', () => {
    const { firing } = deployed('stream', 1, 2, { batchSize: 100 });
    expect(firing(35, { durationSeconds: 600, ...CONSTANT })).toContain('backlog');
  });
});

describe('rare calls', () => {
  const fails: Run['fault'] = () => 'fails';

  test.each<[Kind, number]>([
    ['requests', 3],
    ['requests', 10],
    ['events', 60],
    ['queue', 60],
    ['stream', 60],
    ['events', 360],
    ['events', 7 * DAY],
  ])('%s every %d minutes trip errorRate by the second failure, and are quiet while they work', (kind, minutes) => {
    const { firing } = deployed(kind, 1 / (60 * minutes), 5, { timeoutSeconds: 30 });
    const run = { ...CONSTANT, scheduled: true };
    expect(firing(2 * minutes + 5, { ...run, fault: fails })).toEqual(['errorRate']);
    expect(firing(2 * minutes + 5, run)).toEqual([]);
  });

  test('one failure of an hourly job wakes nobody', () => {
    const fault: Run['fault'] = ({ index }) => index === 1 && 'fails';
    expect(deployed('requests', 1 / 3600, 5).firing(600, { scheduled: true, fault })).toEqual([]);
  });

  test('an hourly job that hangs trips duration as its second call times out', () => {
    const { firing } = deployed('events', 1 / 3600, 5);
    expect(firing(120 + 16, { scheduled: true, fault: () => 'hangs' })).toContain('duration');
  });
});

describe('batches that are not full', () => {
  test.each([
    [0.01, 1],
    [3, 1],
    [3, 20],
    [50, 0.2],
    [0.2, 100],
  ])('a worker that keeps up with %d messages a second, at %d s a batch, is quiet', (perSecond, seconds) => {
    const { firing } = deployed('queue', perSecond, seconds, { batchSize: 10 });
    for (const constantDuration of [true, false]) expect(firing(360, { constantDuration })).toEqual([]);
  });

  test('overPlan fires at 1.5 times the messages, and when batches take 1.5 times as long', () => {
    const { firing } = deployed('queue', 200, 2, { batchSize: 10 });
    expect(firing(10, { perSecond: 300 })).toContain('overPlan');
    expect(firing(10, { durationSeconds: 3 })).toContain('overPlan');
  });

  test("messages that another consumer takes are not this function's load", () => {
    const { alarms, pollers } = deployed('queue', 30, 1, { timeoutSeconds: 30 });
    const metrics = new Metrics();
    runLambda({ kind: 'queue', seed: 1, perSecond: 30, durationSeconds: 1, limit: pollers[0], seconds: 1800, metrics });
    for (let second = 0; second < 1800; second++) {
      for (const name of ['NumberOfMessagesSent', 'NumberOfMessagesDeleted']) metrics.put(name, 30, second);
    }
    expect(alarms.filter((alarm) => firstFires(alarm, metrics, 30) <= 30)).toEqual([]);
  });

  test('with a quick and a slow queue, overPlan is quiet at both peaks and sees either one grow', () => {
    const loadIn = (stack: Stack) =>
      Load.combine(
        Load.queue(queueIn(stack, 'quick'), arrivals(200, 0.5)),
        Load.queue(queueIn(stack, 'slow'), arrivals(10, 10)),
      );
    const { firing, pollers } = deployed('queue', 0.1, 1, { loadIn, batchSize: 10 });
    const quick = { queueName: 'quick', perSecond: 200, durationSeconds: 0.5, limit: pollers[0] };
    const slow = { queueName: 'slow', perSecond: 10, durationSeconds: 10, limit: pollers[1], seed: 2 };
    expect(firing(60, quick, slow)).toEqual([]);
    expect(firing(10, { ...quick, perSecond: 400 }, slow)).toContain('overPlan');
    expect(firing(10, quick, { ...slow, perSecond: 20 })).toContain('overPlan');
  });

  test.each<[string, (stack: Stack) => Load]>([
    ['in another account', (stack) => Load.queue(queueIn(stack, 'jobs', '222222222222'), arrivals(3, 1))],
    [
      'beside requests',
      (stack) => Load.combine(Load.queue(queueIn(stack, 'jobs'), arrivals(3, 1)), Load.requests(arrivals(0.1, 0.1))),
    ],
    [
      'with pollers to spare',
      (stack) => Load.queue(queueIn(stack, 'jobs', '222222222222'), { ...arrivals(3, 1), maxConcurrency: 50 }),
    ],
  ])('a worker on a queue %s is quiet too', (_, loadIn) => {
    const { firing } = deployed('queue', 3, 1, { loadIn, batchSize: 10, timeoutSeconds: 30 });
    expect(firing(360, { queueName: 'jobs' })).toEqual([]);
  });
});

test.each<[Kind, number, number, number]>([
  ['requests', 10, 3, 100],
  ['requests', 1, 30, 200],
  ['requests', 0.01, 5, 500],
  ['events', 10, 3, 100],
  ['events', 0.01, 5, 500],
])('with %s at %d a second of %d s, a stated burst of %d trips no alarm', (kind, perSecond, seconds, burst) => {
  const { firing } = deployed(kind, perSecond, seconds, { burst });
  for (const constantDuration of [true, false]) {
    expect(firing(360, { constantDuration, together: { calls: burst, everySeconds: 600 } })).toEqual([]);
  }
});

test('with a burst stated, 1.5 times the rate is still over the plan', () => {
  expect(deployed('requests', 10, 3, { burst: 100 }).firing(10, { perSecond: 15 })).toEqual(['overPlan']);
});

describe("with the user's own periods", () => {
  test.each([1, 15, 60])('every alarm is still quiet at the peak, and one loud above it (%d minutes)', (minutes) => {
    const own = { period: Duration.minutes(minutes) };
    const alarms = { throttles: own, throttleRate: own, overPlan: own, errorRate: own, duration: own };
    const { firing } = deployed('requests', 10, 1, { alarms, headroom: 0 });
    expect(firing(DAY)).toEqual([]);
    expect(firing(2 * minutes + 5, { perSecond: 20 })).toContain('overPlan');
  });

  test('throttles is still quiet at the peak when a single minute is enough', () => {
    expect(deployed('events', 20, 0.35, { alarms: { throttles: { evaluationPeriods: 1 } } }).firing(DAY)).toEqual([]);
  });

  test.each([
    { period: Duration.minutes(1) },
    { evaluationPeriods: 1 },
    { period: Duration.minutes(2), evaluationPeriods: 4 },
    { datapointsToAlarm: 3 },
  ])('errorRate still sees calls that hang (%#)', (errorRate) => {
    const { firing } = deployed('requests', 1, 2, { ...UNRESERVED, timeoutSeconds: 600, alarms: { errorRate } });
    expect(firing(30, { fault: ({ index }) => index % 10 === 0 && 'hangs' })).toContain('errorRate');
  });
});

test.each([
  ['DurableExecutionFailed', ['errorRate']],
  ['DurableExecutionTimedOut', ['errorRate']],
  ['DurableExecutionSucceeded', []],
])('a durable function whose invocations succeed, with %s for a tenth of its executions, trips %j', (name, names) => {
  const durableConfig = { executionTimeout: Duration.hours(1) };
  const { alarms } = deployed('events', 1, 1, { durableConfig, timeoutSeconds: 30 });
  const metrics = new Metrics();
  for (let second = 0; second < 1200; second++) {
    metrics.put('Invocations', 1, second);
    metrics.put(second % 10 === 0 ? name : 'DurableExecutionSucceeded', 1, second);
  }
  expect(alarms.filter((alarm) => firstFires(alarm, metrics, 20) <= 20).map((alarm) => alarm.name)).toEqual(names);
});
