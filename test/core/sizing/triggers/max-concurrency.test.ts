import { findMaxConcurrency } from '../../../../lib/core/sizing/triggers/max-concurrency';
import { mapping, readFunction, restApi } from '../../../support/caller-templates';
import { arn, fn, read, ref, resource, stated } from '../../../support/templates';

const rule = (ScheduleExpression: unknown, more: object = {}) =>
  resource('Events::Rule', { ScheduleExpression, Targets: [{ Arn: arn('F') }], ...more });
const schedule = (ScheduleExpression: string, more: object = {}) =>
  resource('Scheduler::Schedule', { ScheduleExpression, Target: { Arn: arn('F') }, ...more });
const universalTarget = (input: string) => ({
  Target: { Arn: 'arn:aws:scheduler:::aws-sdk:lambda:invoke', Input: { 'Fn::Sub': input } },
});
const queue = (MaximumConcurrency?: number, more: object = {}) => ({
  Jobs: resource('SQS::Queue'),
  Poll: mapping(arn('Jobs'), { StartingPosition: undefined, ScalingConfig: { MaximumConcurrency }, ...more }),
});
const stream = (ShardCount?: number) => ({
  Clicks: resource('Kinesis::Stream', { ShardCount }),
  Read: mapping(arn('Clicks'), { ParallelizationFactor: 3 }),
});
const EVERY_MINUTE = 'rate(1 minute)';
const Live = resource('Lambda::Alias', { FunctionName: ref('F'), Name: 'live' });

test.each<[string, object, number | undefined]>([
  ['no known trigger', {}, undefined],
  ['a queue with a maximum', queue(20), 20],
  ['a queue without one', queue(), undefined],
  ['a stream of 4 shards, with a factor of 3', stream(4), 12],
  ['a stream whose shards are not known', stream(), undefined],
  ['a rule that runs every minute', { A: rule(EVERY_MINUTE) }, 3],
  ['a rule whose runs are uneven', { A: rule('cron(0,2 3 * * ? *)') }, 2],
  ['a daily rule on an alias', { Live, A: rule('rate(1 day)', { Targets: [{ Arn: ref('Live') }] }) }, 1],
  ['a rule with two targets', { A: rule('rate(1 day)', { Targets: [{ Arn: arn('F') }, { Arn: arn('F') }] }) }, 2],
  ['a rule that also has a pattern', { A: rule(EVERY_MINUTE, { EventPattern: { source: ['shop'] } }) }, undefined],
  ['a rule whose expression is set at deployment', { A: rule(ref('P')) }, undefined],
  ['a schedule that runs once', { A: schedule('at(2031-01-01T00:00:00)') }, 1],
  ['a schedule in a time zone', { A: schedule('cron(* * * * ? *)', { ScheduleExpressionTimezone: 'Asia/Tokyo' }) }, 3],
  [
    'a schedule whose runs may start 5 minutes late',
    { A: schedule(EVERY_MINUTE, { FlexibleTimeWindow: { Mode: 'FLEXIBLE', MaximumWindowInMinutes: 5 } }) },
    8,
  ],
  ['a universal target', { A: schedule(EVERY_MINUTE, universalTarget('{"FunctionName":"${F.Arn}"}')) }, 3],
  [
    'a universal target that only mentions it',
    { A: schedule(EVERY_MINUTE, universalTarget('{"FunctionName":"other","Payload":"${F}"}')) },
    undefined,
  ],
  [
    'two schedules, a queue and a stream',
    { A: rule(EVERY_MINUTE), B: schedule('rate(1 hour)'), ...queue(20), ...stream(4) },
    36,
  ],
  [
    'a queue, and triggers that are disabled',
    { ...queue(20), A: rule(ref('P'), { State: 'DISABLED' }), Off: mapping(arn('Jobs'), { Enabled: false }) },
    20,
  ],
  ['a schedule and an API', { A: rule(EVERY_MINUTE), ...restApi() }, undefined],
  ['a queue and a Kafka topic', { ...queue(20), Kafka: mapping(undefined, { Topics: ['t'] }) }, undefined],
  [
    'a schedule and a permission for a caller outside the app',
    {
      A: rule(EVERY_MINUTE),
      May: resource('Lambda::Permission', { FunctionName: ref('F'), Principal: 'sns.amazonaws.com' }),
    },
    undefined,
  ],
])('the bound of a function with a timeout of 170 s and %s', (_, triggers, executions) => {
  expect(findMaxConcurrency(readFunction({ F: fn({ Timeout: 170 }), ...triggers })).executions).toBe(executions);
});

test.each([
  [10, { boundBy: 'reservation', executions: 10 }],
  [50, { boundBy: 'triggers', executions: 20, triggers: [{ kind: 'queue', name: 'S/Jobs', executions: 20 }] }],
])('the lower of a reservation of %i and a maximum of 20 is the bound', (ReservedConcurrentExecutions, bound) => {
  expect(findMaxConcurrency(readFunction({ F: fn({ ReservedConcurrentExecutions }), ...queue(20) }))).toEqual(bound);
});

test('a load describes a trigger that the templates do not show', () => {
  const boundWith = (load: Parameters<typeof stated>[0]) =>
    findMaxConcurrency(read({ F: fn({ Timeout: 170 }), ...queue(20) }, stated(load)).functions[0]).executions;
  expect(boundWith({ kind: 'schedule', everySeconds: 60, durationSeconds: 5 })).toBe(23);
  expect(boundWith({ kind: 'requests', perSecond: 1, durationSeconds: 0.1 })).toBeUndefined();
});

test.each([
  ['"InvocationType":"Event"', { kind: 'events', isAsynchronous: true }],
  ['"Qualifier":"live"', { kind: 'other', isQualified: true }],
])('a universal target with %s is the caller %j', (field, caller) => {
  const A = schedule('cron(0 9 ? * MON-FRI *)', universalTarget(`{"FunctionName":"\${F}",${field}}`));
  expect(readFunction({ A }).callers).toMatchObject([
    { ...caller, service: 'scheduler', schedule: { shortestGapSeconds: 86_400, longestGapSeconds: 3 * 86_400 } },
  ]);
});
