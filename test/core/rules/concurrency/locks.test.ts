// What the rules about concurrency together make of a reservation of 1, and of asynchronous events that wait.

import { aws_lambda_event_sources as sources, aws_sqs as sqs, Duration, type Stack } from 'aws-cdk-lib';
import { Downstream, Load, type VpcLambdaProps } from '../../../../lib';
import { arrivals, findings, newStack, newVpc, requests, vpcLambda } from '../../../support/app';
import { LATEST, LOWER_PEAK, offeredFixes, RESERVE, ruleCases, stream } from '../../../support/rule-cases';

const { minutes, seconds } = Duration;
const LOCK = { reservedConcurrentExecutions: 1, timeout: minutes(4) };
const events = (perSecond: number, duration: number, burst = 0) =>
  Load.events({ ...arrivals(perSecond, duration), burst });
const schedule = (every: number, duration: number) =>
  Load.schedule({ every: seconds(every), duration: seconds(duration) });

type PropsFor = (stack: Stack) => Partial<VpcLambdaProps>;

function build(propsFor: PropsFor) {
  const stack = newStack();
  vpcLambda(stack, propsFor(stack));
  return stack;
}

test.each<[string, PropsFor]>([
  ['a minute of events in every five', () => ({ ...LOCK, load: events(12 / 3600, 60) })],
  ['events that keep a lock busy 92% of the time', () => ({ ...LOCK, load: events(0.92, 1) })],
  ['a burst larger than Lambda scales to', () => ({ ...LOCK, load: events(0.001, 1, 3000) })],
  ['two schedules', () => ({ ...LOCK, load: Load.combine(schedule(300, 60), schedule(3600, 200)) })],
  ['a schedule and events', () => ({ ...LOCK, load: Load.combine(schedule(300, 60), events(0.1, 2, 40)) })],
  ['a stated concurrency of 1', () => ({ ...LOCK, load: Load.concurrency(1) })],
  [
    'events with cold starts on a ramp',
    () => ({ ...LOCK, load: Load.events({ ...arrivals(0.5, 1), rampUp: seconds(1) }), coldStart: seconds(9) }),
  ],
  [
    'four slow shards',
    (s) => ({ ...LOCK, load: Load.kinesis(stream(s, 4), { ...LATEST, ...arrivals(10, 1), batchSize: 100 }) }),
  ],
  [
    'a burst that would not fit the subnets or the database at once',
    (s) => ({
      ...LOCK,
      vpc: newVpc(s, 28),
      load: events(0.01, 2, 500),
      downstreams: [Downstream.service('Ledger', { maxConnections: 1 })],
    }),
  ],
  ['a burst under a reservation of 5', () => ({ reservedConcurrentExecutions: 5, load: events(1, 2, 500) })],
  ['events with little room for chance', () => ({ reservedConcurrentExecutions: 13, load: events(10, 1) })],
  [
    'events beside a queue',
    (s) => ({
      reservedConcurrentExecutions: 20,
      load: Load.combine(events(5, 1, 100), Load.queue(new sqs.Queue(s, 'Q'), arrivals(10, 1))),
    }),
  ],
  [
    'events that rise faster than Lambda scales',
    () => ({ load: Load.events({ ...arrivals(5000, 1), rampUp: seconds(10) }), quotas: { concurrency: 10_000 } }),
  ],
])('work that keeps up gets no finding: %s', (_, propsFor) => {
  expect(findings(build(propsFor))).toEqual([]);
});

test.each<[string, string, RegExp, PropsFor]>([
  // Erlang B for one execution is 0.2 / 1.2.
  ['requests', 'low-headroom', /16\.7% of them are throttled/, () => ({ ...LOCK, load: requests(0.2, 1) })],
  [
    'a schedule and requests',
    'low-headroom',
    /A request does not wait its turn/,
    () => ({ ...LOCK, load: Load.combine(requests(0.01, 1), schedule(300, 60)) }),
  ],
  [
    'events with a short maximum age',
    'low-headroom',
    /some may expire after 60 s and be dead-lettered/,
    () => ({ ...LOCK, load: events(12 / 3600, 60), maxEventAge: minutes(1) }),
  ],
  [
    'shards at an unknown rate',
    'reserved-below-peak',
    /take turns/,
    (s) => ({ ...LOCK, load: Load.kinesis(stream(s, 4), { ...LATEST, duration: seconds(1) }) }),
  ],
])('a lock with %s gets a warning whose fixes keep the lock', (_, rule, message, propsFor) => {
  const stack = build(propsFor);
  expect(findings(stack)).toMatchObject([{ rule, severity: 'warning', message: expect.stringMatching(message) }]);
  const settings = offeredFixes(stack, rule).flatMap(({ changes }) => changes.map(({ setting }) => setting.name));
  expect(settings).not.toContain('reservedConcurrentExecutions');
});

test('a lock on a stream that is not in its load is a warning', () => {
  const stack = newStack();
  vpcLambda(stack, { ...LOCK, load: schedule(300, 1) }).addEventSource(
    new sources.KinesisEventSource(stream(stack, 4), LATEST),
  );
  expect(findings(stack, 'reserved-below-peak')).toMatchObject([{ severity: 'warning' }]);
});

test('a burst of events that crowds out requests is a warning', () => {
  const load = Load.combine(requests(10, 1), events(0.01, 2, 200));
  expect(findings(build(() => ({ load, reservedConcurrentExecutions: 30 })))).toMatchObject([
    {
      rule: 'low-headroom',
      severity: 'warning',
      message: expect.stringMatching(/requests are throttled until it has drained/),
    },
  ]);
});

ruleCases('reserved-below-peak', [
  {
    name: 'of events that never drain',
    severity: 'error',
    message: /Events wait longer and longer\. If the peak lasts, 50% of them expire after 6 hours/,
    build: (stack, v) =>
      vpcLambda(stack, { load: events(v.rate ?? 2, 1), reservedConcurrentExecutions: v.reserved ?? 1 }),
    fixes: { rate: LOWER_PEAK, reserved: RESERVE },
  },
  {
    name: 'of a burst that drains too slowly',
    severity: 'error',
    // 498 events of 2 s wait for 2 executions.
    message: /A burst of 500 events takes at least 8\.3 minutes to drain\. Events expire after 5 minutes/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: events(1e-6, 2, v.burst ?? 500),
        maxEventAge: minutes(5),
        reservedConcurrentExecutions: v.reserved ?? 2,
      }),
    fixes: { burst: { setting: 'burst' }, reserved: RESERVE },
  },
]);

ruleCases('low-headroom', [
  {
    name: 'of events',
    severity: 'warning',
    message: /reserves only 105\. Throttled events wait.* Just above the peak, some may expire after 6 hours/,
    build: (stack, v) =>
      vpcLambda(stack, { load: events(v.rate ?? 100, 1), reservedConcurrentExecutions: v.reserved ?? 105 }),
    fixes: { rate: LOWER_PEAK, reserved: RESERVE },
    tight: { reserved: -1 },
  },
]);
