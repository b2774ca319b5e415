import { aws_sqs as sqs } from 'aws-cdk-lib';
import fc from 'fast-check';
import { Downstream, Load } from '../../../lib';
import { findProblems, tryFixes } from '../../../lib/core/rules';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import { arrivals, findings, newStack, numberIn, reportOf, requests, vpcLambda } from '../../support/app';
import { followFix } from '../../support/random/following-fixes';
import { type AppSpec, build, randomApp } from '../../support/random/random-apps';

const errorsOf = (stack: ReturnType<typeof newStack>) => findings(stack).filter(({ severity }) => severity === 'error');

/** Two workers whose mappings each take 10 of the 500 messages a second. */
function slowWorkers(maxConcurrency: number, concurrency: number, maxConnections = 100_000, perSecond = 1) {
  const stack = newStack();
  const common = { quotas: { concurrency }, downstreams: [Downstream.service('db', { maxConnections })] };
  for (const id of ['A', 'B']) {
    const load = Load.queue(new sqs.Queue(stack, `${id}Jobs`), { ...arrivals(500, 1), batchSize: 1, maxConcurrency });
    vpcLambda(stack, { ...common, load }, id);
  }
  vpcLambda(stack, { ...common, load: requests(perSecond, 1) }, 'Api');
  return stack;
}

test('the quota and the database are sized for what the other fixes add', () => {
  const errors = errorsOf(slowWorkers(10, 1000, 900, 1000));
  const asked = (rule: string, pattern: RegExp) => numberIn(errors.find((each) => each.rule === rule)!.fix, pattern);
  const pollers = asked('source-throughput', /maxConcurrency to ([\d,]+)/);
  const quota = asked('account-concurrency', /raised to ([\d,]+)/);
  const connections = asked('downstream-connections', /maxConnections: (\d+)/);
  expect(connections).toBeGreaterThanOrEqual(2000);
  expect(errorsOf(slowWorkers(pollers, quota, connections, 1000))).toEqual([]);
  expect(errorsOf(slowWorkers(pollers, quota - 1, connections, 1000))).toMatchObject([{ rule: 'account-concurrency' }]);
});

test('fixes that each fit the account, and together do not, say what else to change', () => {
  const [first, second] = errorsOf(slowWorkers(10, 1000));
  expect(first.fix).toMatch(/Together, the first fixes of all errors would fail account-concurrency .*, so also have/);
  expect(second.fix).not.toContain('Together');
  const pollers = numberIn(first.fix, /maxConcurrency to ([\d,]+)/);
  expect(errorsOf(slowWorkers(pollers, numberIn(first.fix, /raised to ([\d,]+)/)))).toEqual([]);
});

test('in random apps, the first fixes of all errors leave no error that they did not name', () => {
  const apps = fc.sample(randomApp, { seed: 4, numRuns: Number(process.env.RANDOM_APPS ?? 80), unbiased: true });
  const faults: string[] = [];
  let followed = 0;
  for (const app of apps) {
    const report = reportOf(build(app));
    const index = new AppIndex(report);
    const fixes = findProblems(index)
      .filter(({ severity }) => severity === 'error')
      .map((problem) => tryFixes(problem, index).find(({ refusal, isNote }) => !refusal && !isNote));
    const fixed = fixes.reduce<AppSpec | undefined>((spec, fix) => spec && fix && followFix(spec, fix), app);
    if (fixes.length < 2 || !fixed) continue;
    followed++;
    const advice = report.findings
      .filter(({ severity }) => severity === 'error')
      .map(({ fix }) => fix)
      .join('\n');
    const unnamed = errorsOf(build(fixed)).filter(({ rule }) => !advice.includes(`would fail ${rule}`));
    faults.push(...unnamed.map(({ message }) => `${message}\nafter:\n${advice}`));
  }
  expect(faults).toEqual([]);
  expect(followed).toBeGreaterThan(10);
});
