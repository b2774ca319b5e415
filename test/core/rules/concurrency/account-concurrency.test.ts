import { Duration } from 'aws-cdk-lib';
import { CapacityChecks, CapacityDefaults, Load, Rate } from '../../../../lib';
import { findProblems, toFinding } from '../../../../lib/core/rules';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import {
  arrivals,
  findings,
  newStack,
  plainFunction,
  reportOf,
  requests,
  verdictOf,
  vpcLambda,
} from '../../../support/app';
import { orders, LOWER_PEAK, RESERVE, ruleCases } from '../../../support/rule-cases';

ruleCases('account-concurrency', [
  {
    name: 'where nothing can be reserved',
    severity: 'error',
    message: /reserve 10 executions, but only 0 can be reserved/,
    build(stack, { removed }) {
      new CapacityDefaults(stack, 'Defaults', { quotas: { concurrency: 10 } });
      new CapacityChecks(stack, 'Checks');
      plainFunction(stack, { reservedConcurrentExecutions: removed ? undefined : 10 });
    },
    fixes: {
      removed: { setting: 'reservedConcurrentExecutions', text: /^Remove reservedConcurrentExecutions, or have quota/ },
    },
  },
  {
    name: 'by allowances',
    severity: 'error',
    message:
      /reserve 1,148 executions, but only 900.*Stack\/F0 reserves 287 \(187 \+ an allowance of 100 for bursts\)/s,
    build(stack, v) {
      for (const i of [0, 1, 2, 3]) {
        const load = Load.requests({ ...arrivals(278, 0.5), burst: i < (v.independent ?? 0) ? 0 : undefined });
        vpcLambda(stack, { load, quotas: { concurrency: v.quota }, reserveConcurrency: !v.unreserved }, `F${i}`);
      }
    },
    fixes: {
      quota: { setting: 'quotas', text: /raised to ([\d,]+)/ },
      unreserved: { setting: 'reserveConcurrency' },
      independent: {
        setting: 'allowance',
        text: /burst: 0 for each of Stack\/F0/,
        value: ({ targets }) => targets.length,
      },
    },
    tight: { quota: -1, independent: -1 },
  },
  {
    name: 'by reservations',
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
    fixes: {
      quota: { setting: 'quotas', text: /L-B99A9384 .* concurrency: (\d+)/ },
      rate: LOWER_PEAK,
      none: { setting: 'reserveConcurrency', text: /reserveConcurrency: false/ },
    },
    tight: { quota: -1, rate: 1 },
  },
  {
    name: 'in a new account',
    severity: 'error',
    message: /reserve 4 executions, but only 0 can be reserved/,
    build: (stack, v) =>
      vpcLambda(stack, { load: requests(1, 0.2), quotas: { concurrency: v.quota ?? 10 }, reserveConcurrency: !v.none }),
    fixes: {
      quota: { setting: 'quotas', text: /concurrency: (\d+)/ },
      none: { setting: 'reserveConcurrency', text: /reserveConcurrency: false/ },
    },
  },
  {
    name: 'by unreserved peaks',
    severity: 'error',
    message:
      /Orders has no reservation and needs 139 executions at peak, but only 120 are left.*Orders needs 139 unreserved/s,
    build: (stack, v) => {
      plainFunction(stack, { reservedConcurrentExecutions: v.reserved ?? 880 });
      vpcLambda(stack, { reserveConcurrency: false, quotas: { concurrency: v.quota } });
    },
    fixes: { quota: { setting: 'quotas', text: /concurrency: (\d+)/ }, reserved: RESERVE },
    tight: { quota: -1, reserved: 1 },
  },
  {
    name: 'by unreserved peaks that fit one by one',
    severity: 'warning',
    message: /need 1,250 executions if they all peak together, but only 1,000 are left.*\n {2}Stack\/C needs 450/,
    build: (stack, v) => {
      for (const [id, peak] of Object.entries({ A: 400, B: 400, C: v.peak ?? 450 })) {
        vpcLambda(
          stack,
          { load: Load.concurrency(peak), reserveConcurrency: false, quotas: { concurrency: v.quota } },
          id,
        );
      }
    },
    fixes: { quota: { setting: 'quotas', text: /concurrency: (\d+)/ }, peak: { setting: 'peak' } },
    tight: { quota: -1, peak: 1 },
  },
]);

test.each([
  [300, undefined, []],
  [360, undefined, ['warning']],
  [361, undefined, ['error']],
  [360, 40, []],
])(
  'at a quota of 400, reserving %d with a stated minimum of %s gives %j',
  (reserved, unreservedMinimum, severities) => {
    const stack = newStack({ 'vpc-lambda:quotas': { concurrency: 400, unreservedMinimum } });
    new CapacityChecks(stack, 'Capacity');
    plainFunction(stack, { reservedConcurrentExecutions: reserved });
    expect(findings(stack, 'account-concurrency').map(({ severity }) => severity)).toEqual(severities);
  },
);

test('a finding about 30 functions lists the ten largest and counts the rest, and the report has them all', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  for (let i = 0; i < 30; i++) plainFunction(stack, { reservedConcurrentExecutions: 20 + i }, `F${i}`);
  const all = Array.from({ length: 30 }, (_, i) => `Stack/F${29 - i} reserves ${49 - i}`);
  const [{ message, contributors, paths }] = findings(stack, 'account-concurrency');
  expect(message.split('\n  ').slice(1)).toEqual([...all.slice(0, 10), 'and 20 more']);
  expect([contributors, paths.length]).toEqual([all, 30]);
  expect(verdictOf(stack).violations).toHaveLength(1);
});

describe("other apps' unreserved functions that were seen to run 400 at once", () => {
  const check = (reserved?: number, concurrency?: number) => {
    const stack = newStack({ 'vpc-lambda:quotas': { concurrency } });
    new CapacityChecks(stack, 'Capacity');
    plainFunction(stack, { reservedConcurrentExecutions: reserved });
    const report = reportOf(stack);
    const usage = { at: '2026-01-31T00:00:00Z', days: 14, maxConcurrency: 500, unreservedElsewhere: 400 };
    const app = new AppIndex({ ...report, accounts: report.accounts.map((account) => ({ ...account, usage })) });
    return findProblems(app).map((problem) => toFinding(problem, app));
  };

  test('give a warning when the reservations leave less, with fixes that leave enough', () => {
    expect(check(700)).toMatchObject([
      {
        severity: 'warning',
        message: expect.stringMatching(/leave 300 executions .* have run 400 at once.* 2026-01-31, over 14 days/),
        fix: expect.stringMatching(/raised to 1,100 .* lower reservedConcurrentExecutions to 600\./),
      },
    ]);
    expect([check(600), check(700, 1100)]).toEqual([[], []]);
  });

  test('give no warning to an app that reserves nothing', () => {
    expect(check(undefined, 300)).toEqual([]);
  });
});

test('a burst of events that drains in seconds needs no room for all of them at once', () => {
  const stack = newStack();
  const load = Load.events({ peak: Rate.perMinute(1), burst: 5000, duration: Duration.seconds(1) });
  vpcLambda(stack, { load, reserveConcurrency: false });
  expect(findings(stack, 'account-concurrency')).toEqual([]);
});

test('a finding says by what its loads were multiplied', () => {
  const stack = newStack();
  new CapacityDefaults(stack, 'Defaults', { loadScale: 3 });
  vpcLambda(stack, { load: Load.concurrency(400), reserveConcurrency: false });
  const [{ message }] = findings(stack, 'account-concurrency');
  expect(message).toMatch(/needs 1,200 executions .* Loads are shown multiplied by a loadScale of 3\.\n/);
});
