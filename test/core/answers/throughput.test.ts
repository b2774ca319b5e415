import { aws_sqs as sqs } from 'aws-cdk-lib';
import { Downstream, Load, Rate } from '../../../lib';
import { findLimitLines } from '../../../lib/core/answers/curve';
import { findPlannedLimits } from '../../../lib/core/limits/planned';
import { RATE_LIMITS } from '../../../lib/core/limits/throughput';
import { runRules } from '../../../lib/core/rules';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import { replan } from '../../../lib/core/sizing/what-if';
import { arrivals, newStack, reportOf } from '../../support/app';
import { newTable, sender } from '../../support/senders';

// The table leaves Api 100 − 20 write units, which is 40 requests a second. The worker takes 60 messages a second.
const stack = newStack();
const writes = Downstream.table(newTable(stack, { writeCapacity: 100 }), { writeUnitsPerInvocation: 2 });
const queue = new sqs.Queue(stack, 'Jobs');
sender(
  stack,
  20,
  [writes, Downstream.queue(queue), Downstream.rateLimit('payments', { maxRate: Rate.perSecond(100) })],
  'Api',
);
sender(stack, 10, [writes], 'Other');
sender(stack, Load.queue(queue, arrivals(50, 1)), [], 'Worker');
const app = new AppIndex(reportOf(stack));
const [api, ...others] = app.functions;

test('a function meets each limit at the rate that the other functions leave to it', () => {
  expect(findPlannedLimits(app, api).slice(0, 3)).toMatchObject([
    { name: 'the write capacity of Stack/Table', factor: expect.closeTo(2) },
    { name: 'the workers of Stack/Jobs', factor: expect.closeTo(3) },
    { name: 'the rate limit of payments', factor: expect.closeTo(5) },
  ]);
});

test('the capacity curve has a line at the concurrency with which the function reaches the limit', () => {
  const line = findLimitLines(app, api).find(({ label }) => label === 'Stack/Table writes');
  expect(line).toMatchObject({ executions: 4, factor: expect.closeTo(2) });
});

test('a what-if beyond a limit brings its finding', () => {
  const rulesAt = (perSecond: number) => {
    const changed = replan(app, api, { loads: [{ kind: 'requests', perSecond, durationSeconds: 0.1 }] });
    return runRules(new AppIndex({ ...app.model, functions: [changed, ...others] })).map(({ rule }) => rule);
  };
  expect([rulesAt(40), rulesAt(41)]).toEqual([[], ['downstream-throughput']]);
});

test('each limit is listed among what is shared', () => {
  expect(
    RATE_LIMITS.list(app)
      .flatMap((limit) => limit.listGauges())
      .map(({ name, used, capacity, unit }) => `${name}: ${used} of ${capacity} ${unit}`),
  ).toEqual([
    'Stack/Jobs workers: 20 of 60 messages a second',
    'payments: 20 of 100 calls a second',
    'Stack/Table writes: 60 of 100 write units a second',
  ]);
});
