// The alarms of schedules, locks and functions without a load, over the metrics of a simulated function.

import {
  aws_apigateway as apigateway,
  aws_events as events,
  aws_events_targets as targets,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_scheduler as scheduler,
  aws_scheduler_targets as schedulerTargets,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { CapacityAlarms, Load } from '../../../../lib';
import { arrivals, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { firstFires, Metrics } from '../../../support/simulators/cloudwatch';
import { deploymentOf } from '../../../support/simulators/deployment';
import { type Run, runLambda } from '../../../support/simulators/lambda-simulator';

const { seconds } = Duration;
const LOCK = { reservedConcurrentExecutions: 1 };
const fails: Run['fault'] = () => 'fails';

function deployed(build: (stack: Stack) => unknown, usual: Partial<Run> = {}) {
  const stack = newStack();
  new CapacityAlarms(stack, 'Alarms');
  build(stack);
  const { alarms } = deploymentOf(stack);
  const firing = (minutes: number, run: Partial<Run> = {}) => {
    const metrics = new Metrics();
    runLambda({
      seed: 1,
      perSecond: 1,
      durationSeconds: 1,
      constantDuration: true,
      limit: 1e6,
      seconds: minutes * 60,
      metrics,
      ...usual,
      ...run,
    });
    return alarms
      .filter((alarm) => firstFires(alarm, metrics, minutes) <= minutes)
      .map(({ name }) => name)
      .sort();
  };
  return {
    firing,
    names: alarms.map(({ name }) => name),
    alarm: (wanted: string) => alarms.find(({ name }) => name === wanted),
  };
}

function withoutLoad(timeoutSeconds: number, props: Partial<lambda.FunctionProps> = {}, run: Partial<Run> = {}) {
  return deployed((stack) => plainFunction(stack, { timeout: seconds(timeoutSeconds), ...props }), {
    timeoutSeconds,
    ...run,
  });
}

describe('a busy function without a load', () => {
  test('is quiet while one call in 1,000 fails, and through five bad minutes', () => {
    const { firing } = withoutLoad(10);
    for (const perSecond of [0.02, 0.2, 2])
      expect(firing(720, { perSecond, fault: ({ random }) => random() < 0.001 && 'fails' })).toEqual([]);
    expect(firing(60, { fault: ({ start }) => start > 630 && start < 930 && 'fails' })).toEqual([]);
  });

  test('trips errorRate at 3% of failures, throttleRate at 3% of throttles, and duration when it is slow', () => {
    const { firing } = withoutLoad(10, {}, { perSecond: 5 });
    expect(firing(15, { fault: ({ random }) => random() < 0.03 && 'fails' })).toEqual(['errorRate']);
    expect(firing(5, { forcedThrottles: 0.03 })).toEqual(['throttleRate']);
    expect(firing(15, { durationSeconds: 9 })).toEqual(['duration']);
  });

  describe.each([20, 300, 900])('with a timeout of %d s', (timeoutSeconds) => {
    test.each([undefined, 10])('and a reservation of %s, trips on hanging calls within 20 minutes more', (limit) => {
      const { firing } = withoutLoad(timeoutSeconds, { reservedConcurrentExecutions: limit }, { limit: limit ?? 1e6 });
      expect(firing(Math.floor(timeoutSeconds / 60) + 20, { fault: () => 'hangs' })).toEqual(
        expect.arrayContaining(['errorRate', 'duration']),
      );
    });
  });

  test('does not take a few quick failures for all calls while long ones are still running', () => {
    const fault: Run['fault'] = ({ index }) => index % 200 === 0 && 'fails';
    expect(withoutLoad(900).firing(240, { durationSeconds: 700, fault })).toEqual([]);
  });
});

test.each([5, 20, 60])(
  'a function without a load that is called every %d minutes trips errorRate by its third failure, and not on one',
  (minutes) => {
    const { firing } = withoutLoad(30, {}, { perSecond: 1 / (60 * minutes), scheduled: true });
    expect(firing(3 * minutes + 6, { fault: fails })).toEqual(['errorRate']);
    expect(firing(10 * minutes, { fault: ({ index }) => index === 1 && 'fails' })).toEqual([]);
  },
);

type AddScheduled = (
  stack: Stack,
  everySeconds: number,
  durationSeconds: number,
  props: Partial<lambda.FunctionProps>,
) => unknown;

describe.each<[string, AddScheduled]>([
  [
    'Load.schedule',
    (stack, every, duration, props) =>
      vpcLambda(stack, { ...props, load: Load.schedule({ every: seconds(every), duration: seconds(duration) }) }),
  ],
  [
    'a rule',
    (stack, every, _, props) =>
      new events.Rule(stack, 'Tick', {
        schedule: events.Schedule.rate(seconds(every)),
        targets: [new targets.LambdaFunction(plainFunction(stack, props))],
      }),
  ],
  [
    'the Scheduler, on an alias',
    (stack, every, _, props) =>
      new scheduler.Schedule(stack, 'Tick', {
        schedule: scheduler.ScheduleExpression.rate(seconds(every)),
        target: new schedulerTargets.LambdaInvoke(plainFunction(stack, props).addAlias('live')),
      }),
  ],
])('with %s', (_, add) => {
  const scheduled = (
    everySeconds: number,
    durationSeconds: number,
    timeoutSeconds: number,
    props: Partial<lambda.FunctionProps> = {},
  ) =>
    deployed((stack) => add(stack, everySeconds, durationSeconds, { timeout: seconds(timeoutSeconds), ...props }), {
      kind: 'events',
      scheduled: true,
      perSecond: 1 / everySeconds,
      durationSeconds,
      timeoutSeconds,
      limit: props.reservedConcurrentExecutions ?? 1e6,
    }).firing;

  test.each([5, 180])(
    'a job that runs every %d minutes trips errorRate by its second failure in a row, and not on one',
    (minutes) => {
      const firing = scheduled(60 * minutes, 5, 30);
      expect(firing(2 * minutes + 2, { fault: fails })).toEqual(['errorRate']);
      expect(firing(9 * minutes, { fault: ({ index }) => index % 4 === 0 && 'fails' })).toEqual([]);
    },
  );

  test('a daily job trips errorRate on one run that times out', () => {
    expect(scheduled(86_400, 5, 900)(1440 + 17, { fault: () => 'hangs' })).toContain('errorRate');
  });

  test('a lock is quiet while runs are now and then late, and trips backlog when they fall behind', () => {
    const firing = scheduled(120, 40, 400, LOCK);
    expect(firing(720, { constantDuration: false })).toEqual([]);
    expect(firing(45, { durationSeconds: 240 })).toEqual(['backlog']);
  });
});

describe.each<[string, (stack: Stack) => unknown]>([
  ['a load', (stack) => vpcLambda(stack, { ...LOCK, timeout: seconds(240), load: Load.events(arrivals(1 / 300, 60)) })],
  [
    'no load',
    (stack) =>
      plainFunction(stack, {
        ...LOCK,
        timeout: seconds(240),
        events: [new sources.SnsEventSource(new sns.Topic(stack, 'News'))],
      }),
  ],
])('a lock on random events, with %s,', (_, build) => {
  test('is quiet while it keeps up, and trips backlog when it does not', () => {
    const { firing } = deployed(build, { kind: 'events', limit: 1, perSecond: 1 / 300, durationSeconds: 60 });
    expect(firing(1440).filter((name) => name !== 'overPlan')).toEqual([]);
    expect(firing(75, { perSecond: 1 / 30 })).toContain('backlog');
  });
});

test.each<[string, (stack: Stack) => unknown]>([
  [
    'that takes requests',
    (stack) => vpcLambda(stack, { ...LOCK, load: Load.combine(requests(0.01, 1), Load.events(arrivals(0.01, 1))) }),
  ],
  [
    'whose alarm is asked for',
    (stack) =>
      vpcLambda(stack, { ...LOCK, load: Load.events(arrivals(0.01, 1)), alarms: { throttleRate: { enabled: true } } }),
  ],
  ['whose callers are not known', (stack) => plainFunction(stack, LOCK)],
  [
    'that an API calls too',
    (stack) =>
      new apigateway.LambdaRestApi(stack, 'Api', {
        handler: plainFunction(stack, { ...LOCK, events: [new sources.SnsEventSource(new sns.Topic(stack, 'News'))] }),
      }),
  ],
])('a lock %s keeps throttleRate', (_, build) => {
  expect(deployed(build).names).toContain('throttleRate');
});

test('backlog on a lock fires before its events expire', () => {
  const load = Load.events(arrivals(1 / 100, 60));
  const { alarm } = deployed((stack) =>
    vpcLambda(stack, { ...LOCK, load, timeout: seconds(240), maxEventAge: Duration.minutes(20) }),
  );
  expect(alarm('backlog').Threshold).toBe(600_000);
});

test('a job that pauses over night is judged by its runs in the day, and an input that names a function does not invoke it', () => {
  const { alarm, names } = deployed((stack) => {
    const event = events.RuleTargetInput.fromObject({ next: plainFunction(stack, {}, 'Unscheduled').functionArn });
    const schedule = events.Schedule.expression('cron(0/10 9-17 ? * MON-FRI *)');
    new events.Rule(stack, 'Tick', {
      schedule,
      targets: [new targets.LambdaFunction(plainFunction(stack), { event })],
    });
  });
  expect(alarm('errorRate')).toMatchObject({ DatapointsToAlarm: 2, EvaluationPeriods: 4 });
  expect(names.filter((name) => name === 'backlog')).toHaveLength(1);
});

test.each<[string, (stack: Stack, queue: sqs.Queue) => unknown]>([
  ['a load', (stack, queue) => vpcLambda(stack, { load: Load.queue(queue, arrivals(1, 1)) })],
  ['no load', (stack, queue) => plainFunction(stack, { events: [new sources.SqsEventSource(queue)] })],
])("with %s, backlog starts to count when a queue's delivery delay ends", (_, add) => {
  const { alarm } = deployed((stack) =>
    add(stack, new sqs.Queue(stack, 'Jobs', { deliveryDelay: Duration.minutes(15) })),
  );
  expect(alarm('backlog').Threshold).toBe(1200);
});

// https://docs.aws.amazon.com/lambda/latest/dg/monitoring-concurrency.html
test.each([
  [0, 799, false],
  [0, 800, true],
  [900, 1, false],
  [900, 79, false],
  [900, 80, true],
])(
  'of a quota of 1,000 with %d reserved, %d unreserved executions trip accountConcurrency: %s',
  (reserved, unreserved, fires) => {
    const metrics = new Metrics();
    for (let second = 0; second < 300; second += 60) {
      metrics.put('UnreservedConcurrentExecutions', unreserved, second);
      metrics.put('ClaimedAccountConcurrency', reserved + unreserved, second);
      metrics.put('ConcurrentExecutions', reserved / 2 + unreserved, second);
    }
    expect(firstFires(withoutLoad(10).alarm('accountConcurrency'), metrics, 5) <= 5).toBe(fires);
  },
);
