import { Aspects, aws_iam as iam, aws_lambda as lambda, CfnParameter, Duration } from 'aws-cdk-lib';
import { Load } from '../../../lib';
import { newStack, propertiesOf, reportOf, requests, resources, rulesOf, vpcLambda } from '../../support/app';

const { days, minutes, seconds } = Duration;
const schedule = (every: number, duration: number) =>
  Load.schedule({ every: seconds(every), duration: seconds(duration) });

test.each([
  [300, 60, 240, 1, 1],
  [300, 60, 300, 1, 1],
  [300, 60, 301, 1, 2],
  [60, 110, 170, 2, 3],
  [60, 1, 900, 1, 15],
  [86_400, 8, 30, 1, 1],
])(
  'runs every %d s of %d s with a timeout of %d s peak at %d and reserve %d',
  (every, run, timeout, peak, reserved) => {
    const fn = vpcLambda(newStack(), { load: schedule(every, run), timeout: seconds(timeout) });
    expect([fn.plan.peakConcurrency, propertiesOf(fn).ReservedConcurrentExecutions]).toEqual([peak, reserved]);
  },
);

test('a schedule creates no trigger, and its function gets a dead-letter queue', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: schedule(300, 1) });
  expect([...resources(stack, 'AWS::Events::Rule'), ...resources(stack, 'AWS::Scheduler::Schedule')]).toEqual([]);
  expect(propertiesOf(fn).DeadLetterConfig).toBeDefined();
  expect(rulesOf(stack)).toEqual([]);
});

test('a schedule adds its peak and its reservation to those of other loads', () => {
  const { plan } = vpcLambda(newStack(), {
    load: Load.combine(requests(100, 0.5), schedule(60, 5)),
    timeout: minutes(2),
  });
  expect([plan.peakConcurrency, plan.reservedConcurrency]).toEqual([50 + 1, 77 + 2]);
});

test("the report has the template's timeout and maximum event age", () => {
  const stack = newStack();
  vpcLambda(stack, { load: schedule(300, 1), maxEventAge: minutes(10) });
  Aspects.of(stack).add({ visit: (node) => node instanceof lambda.CfnFunction && (node.timeout = 20) });
  expect(reportOf(stack).functions[0].demand.loads).toEqual([
    { kind: 'schedule', everySeconds: 300, durationSeconds: 1, timeoutSeconds: 20, retentionSeconds: 600 },
  ]);
});

test.each([
  ['the bare function', 600],
  ['the alias', 60],
])('events that go to %s have its maximum event age', (target, retentionSeconds) => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: schedule(300, 1) });
  const alias = new lambda.Alias(stack, 'Alias', {
    aliasName: 'a',
    version: fn.currentVersion,
    maxEventAge: minutes(1),
  });
  fn.configureAsyncInvoke({ maxEventAge: minutes(10) });
  (target === 'the alias' ? alias : fn).grantInvoke(new iam.ServicePrincipal('events.amazonaws.com'));
  expect(reportOf(stack).functions[0].demand.loads).toMatchObject([{ retentionSeconds }]);
});

test.each<[string, () => unknown, RegExp]>([
  ['no props', () => undefined, /Load.schedule: every must be a Duration, but is undefined/],
  ['an expression', () => ({ every: 'rate(1 day)', duration: seconds(1) }), /every must be a Duration, but is "rate/],
  ['a period of 0', () => ({ every: seconds(0), duration: seconds(1) }), /every in seconds must be a number from 1/],
  ['no duration', () => ({ every: days(1) }), /duration must be a Duration/],
  ['a duration of 0', () => ({ every: days(1), duration: seconds(0) }), /duration in seconds must be a number above 0/],
  [
    'a token',
    () => ({ every: minutes(new CfnParameter(newStack(), 'P', { type: 'Number' }).valueAsNumber), duration: days(1) }),
    /every must be a Duration that is known at synth/,
  ],
])('a schedule with %s is refused', (_, props, message) => {
  expect(() => Load.schedule(props() as any)).toThrow(message);
});
