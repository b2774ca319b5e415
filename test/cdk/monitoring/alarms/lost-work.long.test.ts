// No work is lost while every alarm is quiet: the template's alarms, over the metrics of a simulated function.

import {
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_pipes as pipes,
  aws_scheduler as scheduler,
  aws_scheduler_targets as schedulerTargets,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { CapacityAlarms, Load } from '../../../../lib';
import { arrivals, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { firstFires, Metrics } from '../../../support/simulators/cloudwatch';
import { deploymentOf } from '../../../support/simulators/deployment';
import { type Run, runLambda } from '../../../support/simulators/lambda-simulator';

const { minutes, seconds } = Duration;
const DAY = 1440;
/** As in the examples of CloudWatch's guide. */
const EXTRA_PERIODS = 2;
const startingPosition = lambda.StartingPosition.LATEST;
const timeout = seconds(10);

function alarmsOf(build: (stack: Stack) => unknown) {
  const stack = newStack();
  new CapacityAlarms(stack, 'Alarms', { alarms: { accountConcurrency: { enabled: false } } });
  build(stack);
  return deploymentOf(stack).alarms;
}

function play(alarms: any[], runMinutes: number, run: Partial<Run>, extraPeriods = 0) {
  const metrics = new Metrics();
  const usual = { seed: 1, perSecond: 1, durationSeconds: 1, limit: 1e6, timeoutSeconds: 10 };
  const { firstExpiry } = runLambda({ ...usual, seconds: 60 * runMinutes, metrics, ...run });
  const firing = alarms
    .map((alarm) => ({ name: alarm.name, at: 60 * firstFires(alarm, metrics, runMinutes, extraPeriods) }))
    .filter(({ at }) => at < Infinity);
  return { firstExpiry, firing, names: firing.map(({ name }) => name) };
}

const fromTopic = (stack: Stack) => new sources.SnsEventSource(new sns.Topic(stack, 'News'));
const twoShards = (stack: Stack) => new kinesis.Stream(stack, 'Clicks', { shardCount: 2 });

describe.each<[string, Run['kind'], (stack: Stack, expiry: Duration) => unknown]>([
  [
    'a queue with a load',
    'queue',
    (stack, retentionPeriod) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs', { retentionPeriod }), { ...arrivals(1, 1), batchSize: 1 }),
      }),
  ],
  [
    'a queue without a load',
    'queue',
    (stack, retentionPeriod) =>
      plainFunction(stack, {
        timeout,
        events: [new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs', { retentionPeriod }))],
      }),
  ],
  [
    'a stream with a load',
    'stream',
    (stack, maxRecordAge) =>
      vpcLambda(stack, {
        load: Load.kinesis(twoShards(stack), { duration: seconds(1), startingPosition, maxRecordAge }),
      }),
  ],
  [
    'a stream without a load',
    'stream',
    (stack, maxRecordAge) =>
      plainFunction(stack, {
        timeout,
        events: [new sources.KinesisEventSource(twoShards(stack), { startingPosition, maxRecordAge })],
      }),
  ],
  [
    'events with a load',
    'events',
    (stack, maxEventAge) => vpcLambda(stack, { load: Load.events(arrivals(1, 1)), maxEventAge }),
  ],
  [
    "an alias's events without a load",
    'events',
    (stack, maxEventAge) =>
      plainFunction(stack, { timeout }).addAlias('live', { maxEventAge }).addEventSource(fromTopic(stack)),
  ],
])('%s', (_, kind, build) => {
  test.each([2, 5, 8])(
    'whose work expires in %d minutes is quiet for a day, and trips backlog before the first loss',
    (expiry) => {
      const alarms = alarmsOf((stack) => build(stack, minutes(expiry)));
      const run = { kind, expirySeconds: 60 * expiry, limit: kind === 'events' ? 10 : 2 };
      expect(play(alarms, DAY, { ...run, durationSeconds: 0.8 }, EXTRA_PERIODS)).toMatchObject({
        firstExpiry: Infinity,
        names: [],
      });

      const { firstExpiry, firing } = play(alarms, 10 * expiry, {
        ...run,
        durationSeconds: 4,
        perSecond: run.limit / 2,
        constantDuration: true,
      });
      expect(firstExpiry).toBeLessThan(Infinity);
      expect(firing.find(({ name }) => name === 'backlog')?.at).toBeLessThanOrEqual(firstExpiry);
    },
  );
});

test('a lock whose events expire in 4 minutes is quiet while it keeps up, and trips backlog before the first loss', () => {
  const load = Load.schedule({ every: minutes(1), duration: seconds(20) });
  const alarms = alarmsOf((stack) =>
    vpcLambda(stack, { load, reservedConcurrentExecutions: 1, maxEventAge: minutes(4), timeout: minutes(2) }),
  );
  const run = {
    kind: 'events',
    scheduled: true,
    constantDuration: true,
    perSecond: 1 / 60,
    limit: 1,
    timeoutSeconds: 120,
    expirySeconds: 240,
  } as const;
  expect(play(alarms, DAY, { ...run, durationSeconds: 20 }, EXTRA_PERIODS).names).toEqual([]);
  const { firstExpiry, firing } = play(alarms, 60, { ...run, durationSeconds: 90 });
  expect(firstExpiry).toBeLessThan(Infinity);
  expect(firing.find(({ name }) => name === 'backlog')?.at).toBeLessThanOrEqual(firstExpiry);
});

test('each queue has the threshold of its own retention period, and a delay is not taken for a backlog', () => {
  const queues = [{}, { retentionPeriod: minutes(4) }, { retentionPeriod: minutes(20), deliveryDelay: minutes(15) }];
  const alarms = alarmsOf((stack) =>
    plainFunction(stack, {
      events: queues.map((props, i) => new sources.SqsEventSource(new sqs.Queue(stack, `Q${i}`, props))),
    }),
  );
  expect(alarms.filter(({ name }) => name === 'backlog').map(({ Threshold }) => Threshold)).toEqual([300, 120, 1050]);
});

describe("a queue's stated burst", () => {
  // 5 executions take 50 messages a second, so the last of 50,000 waits for 1,000 s.
  const alarmsFor = (retentionPeriod?: Duration) =>
    alarmsOf((stack) => {
      const queue = new sqs.Queue(stack, 'Jobs', { retentionPeriod });
      vpcLambda(stack, { load: Load.queue(queue, { ...arrivals(5, 1), burst: 50_000, maxConcurrency: 5 }) });
    });
  const burstOf = (calls: number): Partial<Run> => ({
    kind: 'queue',
    perSecond: 5,
    batchSize: 10,
    limit: 5,
    together: { calls, everySeconds: 7200 },
  });

  test('trips no alarm, and twice the burst trips backlog', () => {
    const alarms = alarmsFor();
    expect(play(alarms, 360, burstOf(50_000), EXTRA_PERIODS).names).toEqual([]);
    expect(play(alarms, 120, burstOf(100_000)).names).toContain('backlog');
  });

  test('still trips backlog by half of the retention period', () => {
    expect(alarmsFor(minutes(30)).find(({ name }) => name === 'backlog').Threshold).toBe(900);
  });
});

describe('lostEvents', () => {
  const readsDropped = (build: (stack: Stack) => unknown) =>
    alarmsOf(build).some(({ MetricName }) => MetricName === 'AsyncEventsDropped');
  const onFailure = (stack: Stack) => new destinations.SqsDestination(new sqs.Queue(stack, 'Failed'));
  const everyMinute = (stack: Stack, fn: lambda.IFunction) =>
    new events.Rule(stack, 'Tick', {
      schedule: events.Schedule.rate(minutes(1)),
      targets: [new targets.LambdaFunction(fn)],
    });
  const NO_QUEUE = { deadLetterQueueEnabled: false };

  test.each<[string, (stack: Stack) => unknown]>([
    ['a topic', (stack) => plainFunction(stack, { events: [fromTopic(stack)] })],
    ['a topic beside a schedule', (stack) => everyMinute(stack, plainFunction(stack, { events: [fromTopic(stack)] }))],
    [
      'a sender that only a permission shows',
      (stack) => plainFunction(stack).addPermission('S3', { principal: new iam.ServicePrincipal('s3.amazonaws.com') }),
    ],
    ['a sender that only a retry setting shows', (stack) => plainFunction(stack, { retryAttempts: 0 })],
    ['Load.events without its queue', (stack) => vpcLambda(stack, { ...NO_QUEUE, load: Load.events(arrivals(1, 1)) })],
    [
      'a topic beside the queue of a load',
      (stack) =>
        vpcLambda(stack, {
          load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1, 1)),
          events: [fromTopic(stack)],
        }),
    ],
    [
      "an alias that the function's destination does not serve",
      (stack) =>
        plainFunction(stack, { onFailure: onFailure(stack) })
          .addAlias('live')
          .addEventSource(fromTopic(stack)),
    ],
    [
      'a schedule that runs once',
      (stack) =>
        new scheduler.Schedule(stack, 'Once', {
          schedule: scheduler.ScheduleExpression.at(new Date('2040-01-01T00:00:00Z')),
          target: new schedulerTargets.LambdaInvoke(plainFunction(stack)),
        }),
    ],
  ])('reads the dropped events of %s', (_, build) => expect(readsDropped(build)).toBe(true));

  test.each<[string, (stack: Stack) => unknown]>([
    [
      'a dead-letter queue',
      (stack) => plainFunction(stack, { deadLetterQueueEnabled: true, events: [fromTopic(stack)] }),
    ],
    ['a destination', (stack) => plainFunction(stack, { onFailure: onFailure(stack), events: [fromTopic(stack)] })],
    [
      'a destination on its alias',
      (stack) =>
        plainFunction(stack)
          .addAlias('live', { onFailure: onFailure(stack) })
          .addEventSource(fromTopic(stack)),
    ],
    ['only a schedule', (stack) => everyMinute(stack, plainFunction(stack, { retryAttempts: 0 }))],
    [
      'only Load.schedule',
      (stack) => vpcLambda(stack, { ...NO_QUEUE, load: Load.schedule({ every: minutes(1), duration: seconds(1) }) }),
    ],
    ['only requests', (stack) => vpcLambda(stack, NO_QUEUE)],
    ['no trigger', (stack) => plainFunction(stack)],
  ])('does not read the dropped events of a function with %s', (_, build) => expect(readsDropped(build)).toBe(false));

  test('is quiet for a day of throttled events that get through, and fires within a minute of the first that does not', () => {
    const alarms = alarmsOf((stack) =>
      plainFunction(stack, { timeout, maxEventAge: minutes(10), events: [fromTopic(stack)] }),
    ).filter(({ name }) => name === 'lostEvents');
    const run = { kind: 'events', expirySeconds: 600 } as const;
    expect(play(alarms, DAY, { ...run, limit: 4 }, EXTRA_PERIODS).names).toEqual([]);
    const { firstExpiry, firing } = play(alarms, 60, { ...run, limit: 1, durationSeconds: 2 });
    expect(firing[0].at - firstExpiry).toBeLessThanOrEqual(60);
  });

  test.each([true, false])(
    'reads the skipped records of a stream that counts them, unless it has a destination (%s)',
    (isKept) => {
      const alarms = alarmsOf((stack) =>
        plainFunction(stack).addEventSource(
          new sources.KinesisEventSource(twoShards(stack), {
            startingPosition,
            metricsConfig: { metrics: [lambda.MetricType.EVENT_COUNT] },
            onFailure: isKept ? new sources.SqsDlq(new sqs.Queue(stack, 'Failed')) : undefined,
          }),
        ),
      );
      expect(alarms.some(({ MetricName }) => MetricName === 'DroppedEventCount')).toBe(!isKept);
    },
  );
});

describe('deadLetters', () => {
  const importedRole = (stack: Stack) => iam.Role.fromRoleName(stack, 'Imported', 'sweeper', { mutable: false });
  const deadLettersOf = (consume: (stack: Stack, queue: sqs.IQueue) => unknown, readsAlarmsFirst = false) =>
    alarmsOf((stack) => {
      const fn = vpcLambda(stack);
      if (readsAlarmsFirst) void fn.alarms;
      consume(stack, fn.deadLetterQueue!);
    }).find(({ name }) => name === 'deadLetters');
  /** In minute 3 a message comes, and is taken between two samples of the depth. */
  const firesFor = (alarm: any, samples: { visible?: number; received?: number }) => {
    const metrics = new Metrics();
    for (let minute = 0; minute < DAY; minute++) {
      metrics.put('ApproximateNumberOfMessagesVisible', minute >= 3 ? (samples.visible ?? 0) : 0, 60 * minute);
      metrics.put('NumberOfMessagesReceived', minute === 3 ? (samples.received ?? 0) : 0, 60 * minute);
    }
    return firstFires(alarm, metrics, DAY);
  };

  test.each<[string, (stack: Stack, queue: sqs.IQueue) => unknown]>([
    [
      'a function',
      (stack, queue) =>
        plainFunction(stack, { role: importedRole(stack), events: [new sources.SqsEventSource(queue)] }),
    ],
    [
      'a pipe',
      (stack, queue) =>
        new pipes.CfnPipe(stack, 'Pipe', {
          source: queue.queueArn,
          target: 'arn:aws:sns:us-east-1:111111111111:t',
          roleArn: importedRole(stack).roleArn,
        }),
    ],
    [
      'a container',
      (stack, queue) =>
        queue.grantConsumeMessages(
          new iam.Role(stack, 'Task', { assumedBy: new iam.ServicePrincipal('ecs-tasks.amazonaws.com') }),
        ),
    ],
    ['another account', (_stack, queue) => queue.grantConsumeMessages(new iam.AccountPrincipal('222222222222'))],
  ])('sees a message that %s takes at once, and one that waits', (_, consume) => {
    const alarm = deadLettersOf(consume);
    expect([{}, { received: 1 }, { visible: 1 }].map((samples) => firesFor(alarm, samples))).toEqual([Infinity, 4, 4]);
    expect(deadLettersOf(consume, true)).toEqual(alarm);
  });

  test('pays for one metric on a queue that nobody reads', () => {
    const alarm = deadLettersOf(() => undefined);
    expect([alarm.MetricName, firesFor(alarm, { visible: 1 })]).toEqual(['ApproximateNumberOfMessagesVisible', 4]);
  });
});

describe('where CloudWatch reads further back for missing data', () => {
  // The rows of the guide's two tables, for missing data that is not breaching.
  test.each([
    ['0-X-X', 3, false],
    ['0XX-X', 3, true],
    ['--X--', 3, false],
    ['0-X-X', 2, true],
    ['00X0X', 2, true],
    ['0-X--', 2, false],
    ['---X-', 2, false],
  ])('the simulator takes %s, for %d out of 3, as the guide does', (points, DatapointsToAlarm, fires) => {
    const metrics = new Metrics();
    [...points].forEach((point, minute) => point !== '-' && metrics.put('M', Number(point === 'X'), 60 * minute, 299));
    const alarm = {
      MetricName: 'M',
      Statistic: 'Sum',
      Period: 60,
      Threshold: 0,
      EvaluationPeriods: 3,
      DatapointsToAlarm,
    };
    expect(firstFires(alarm, metrics, 5, EXTRA_PERIODS) === 5).toBe(fires);
  });

  test.each([0.5, 5, 20, 60])('a call every %d minutes is quiet for a day, in which one call fails', (gap) => {
    const fault: Run['fault'] = ({ index }) => index === 3 && 'fails';
    const run = { perSecond: 1 / (60 * gap), constantDuration: true, fault };
    const scheduled = alarmsOf((stack) =>
      vpcLambda(stack, { load: Load.schedule({ every: seconds(60 * gap), duration: seconds(1) }) }),
    );
    expect(play(scheduled, DAY, { ...run, kind: 'events', scheduled: true }, EXTRA_PERIODS).names).toEqual([]);
    const random = alarmsOf((stack) => vpcLambda(stack, { load: Load.requests(arrivals(run.perSecond, 1)) }));
    expect(play(random, DAY, run, EXTRA_PERIODS).names).toEqual([]);
  });
});
