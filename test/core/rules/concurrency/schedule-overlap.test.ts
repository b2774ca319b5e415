import { aws_events as events, aws_events_targets as targets, Duration, type Stack } from 'aws-cdk-lib';
import { CapacityDefaults, Load } from '../../../../lib';
import { findings, newStack, requests, rulesOf, vpcLambda } from '../../../support/app';
import { type Case, ruleCases, type Values } from '../../../support/rule-cases';

const job = (reservedConcurrentExecutions?: number) => (stack: Stack, v: Values) =>
  vpcLambda(stack, {
    load: Load.schedule({ every: Duration.seconds(v.every ?? 60), duration: Duration.seconds(v.duration ?? 110) }),
    timeout: Duration.seconds(170),
    reservedConcurrentExecutions,
  });

const fixes: Case['fixes'] = {
  every: { setting: 'every', text: /every: Duration.minutes\(2\)/ },
  duration: { setting: 'duration', text: /bring the duration under 60 s/, value: ({ value }) => value - 1 },
};
const tight = { every: -60, duration: 1 };

ruleCases('schedule-overlap', [
  {
    severity: 'warning',
    message: /takes 110 s on average, but one is due every 60 s\. Runs overlap, up to 2 at a time/,
    build: job(),
    fixes,
    tight,
  },
  {
    name: 'under a lock',
    severity: 'warning',
    // One run of 110 s is done for every 110 / 60 that are due.
    message: /runs queue up\. In the long run 45\.5% of them expire after 6 hours, and are dead-lettered/,
    build: job(1),
    fixes,
    tight,
  },
]);

test.each([
  [undefined, 110, ['schedule-overlap']],
  [1, 110, ['schedule-overlap']],
  [1, 60, ['schedule-overlap']],
  [1, 59, []],
  [2, 150, ['reserved-below-peak', 'schedule-overlap']],
  [0, 110, ['function-off']],
])('with %s reserved, runs of %d s every minute get the findings %j', (reserved, duration, rules) => {
  const stack = newStack();
  job(reserved)(stack, { duration });
  expect(rulesOf(stack)).toEqual(rules);
});

test.each([
  ['rate(1 minute)', [/sized for a run every 10 minutes, but Stack\/Tick starts runs as little as 60 s apart/]],
  ['cron(0,1 3 * * ? *)', [/as little as 60 s apart, and a run takes 110 s/]],
  ['rate(2 minutes)', []],
  ['rate(1 hour)', []],
])('a load of 110 s every 10 minutes is compared with the schedule %s', (expression, messages) => {
  const stack = newStack();
  const fn = job()(stack, { every: 600 });
  const schedule = events.Schedule.expression(expression);
  new events.Rule(stack, 'Tick', { schedule, targets: [new targets.LambdaFunction(fn)] });
  expect(findings(stack, 'schedule-overlap').map(({ message }) => message)).toEqual(
    messages.map((message) => expect.stringMatching(message)),
  );
});

const EVERY_FIVE_MINUTES = Load.schedule({ every: Duration.minutes(5), duration: Duration.seconds(200) });

test('overlapping runs are not called harmless while the reservation is too low for them', () => {
  const stack = newStack();
  const load = Load.schedule({ every: Duration.minutes(1), duration: Duration.seconds(200) });
  vpcLambda(stack, { load, timeout: Duration.minutes(5), reservedConcurrentExecutions: 2 });
  expect(findings(stack, 'schedule-overlap')[0].fix).not.toContain('nothing needs to change');
});

test('a finding about a schedule does not say that loadScale multiplied it', () => {
  const stack = newStack();
  new CapacityDefaults(stack, 'Defaults', { loadScale: 10 });
  job()(stack, {});
  expect(findings(stack, 'schedule-overlap')[0].message).not.toContain('loadScale');
});

test('three schedules under the load of one are a warning, which a load for each clears', () => {
  const build = (load: Load) => {
    const stack = newStack();
    const fn = vpcLambda(stack, { load, timeout: Duration.minutes(5) });
    for (const id of ['A', 'B', 'C']) {
      const schedule = events.Schedule.rate(Duration.minutes(5));
      new events.Rule(stack, id, { schedule, targets: [new targets.LambdaFunction(fn)] });
    }
    return stack;
  };
  expect(findings(build(EVERY_FIVE_MINUTES))).toMatchObject([
    { rule: 'schedule-overlap', message: expect.stringContaining('its schedules together start one every 100 s') },
  ]);
  expect(rulesOf(build(Load.combine(EVERY_FIVE_MINUTES, EVERY_FIVE_MINUTES, EVERY_FIVE_MINUTES)))).toEqual([]);
});

test('a function that is sized for its schedule alone, and answers clients too, is warned that they are throttled', () => {
  const build = (props: object) => {
    const stack = newStack();
    vpcLambda(stack, { load: EVERY_FIVE_MINUTES, timeout: Duration.minutes(5), ...props }).addFunctionUrl();
    return stack;
  };
  expect(findings(build({}))).toMatchObject([
    {
      rule: 'low-headroom',
      message: expect.stringContaining('reserves 1 execution for its schedule, but also answers'),
    },
  ]);
  expect(rulesOf(build({ reserveConcurrency: false }))).toEqual([]);
  expect(rulesOf(build({ load: Load.combine(EVERY_FIVE_MINUTES, requests(1, 1)) }))).toEqual([]);
});
