import { aws_kinesis as kinesis } from 'aws-cdk-lib';
import fc from 'fast-check';
import { Downstream, Load } from '../../../../lib';
import type { AppModel, SizedFunction } from '../../../../lib/core/model/app';
import { ALL_RULES, findProblems, tryFixes } from '../../../../lib/core/rules';
import type { Rule } from '../../../../lib/core/rules/engine';
import { applyFix } from '../../../../lib/core/rules/engine/apply-fix';
import { RuleRunner } from '../../../../lib/core/rules/engine/rule-runner';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import { arrivals, newStack, newVpc, reportOf, vpcLambda } from '../../../support/app';
import { LATEST } from '../../../support/rule-cases';

/** One function that falls behind its stream. It uses 1 interface and 1 connection, and 5 of each once it keeps up. */
const TEMPLATE = reportOf(
  (() => {
    const stack = newStack({ 'vpc-lambda:quotas': { concurrency: 100_000 } });
    return vpcLambda(stack, {
      vpc: newVpc(stack, 20, { maxAzs: 3 }),
      memorySize: 3072,
      downstreams: [Downstream.service('db', { maxConnections: 100_000 })],
      load: Load.kinesis(new kinesis.Stream(stack, 'Stream', { shardCount: 1 }), { ...LATEST, ...arrivals(500, 1) }),
    });
  })(),
);

function copyFunction(i: number, streamName: string, subnets?: string[]): SizedFunction {
  const [fn] = TEMPLATE.functions;
  return {
    ...fn,
    path: `Stack/F${i}`,
    sources: [{ ...fn.sources[0], name: streamName }],
    network: { ...fn.network!, subnets: subnets ?? fn.network!.subnets },
  };
}

/** How often the engine calls a rule while it finds and renders all of an app's findings. */
function countChecks(model: AppModel) {
  const calls = { checkFunction: 0, checkApp: 0 };
  const counted = ALL_RULES.map(({ checkFunction, checkApp, ...rule }): Rule => ({
    ...rule,
    checkFunction: checkFunction && ((fn, app) => (calls.checkFunction++, checkFunction(fn, app))),
    checkApp: checkApp && ((app) => (calls.checkApp++, checkApp(app))),
  }));
  const runner = new RuleRunner(counted, new AppIndex(model));
  const findings = runner.findProblems().map((problem) => runner.toFinding(problem, 'props'));
  expect(findings.filter(({ fix }) => fix.startsWith('Use 5 shards'))).toHaveLength(model.functions.length);
  return calls;
}

test.each([
  ['a stream each', (i: number) => `Stream${i}`],
  ['one stream', () => 'Stream'],
])('twice the functions in one VPC, with one database and %s, take at most twice the checks', (_, streamName) => {
  const [few, many] = [20, 40].map((length) =>
    countChecks({ ...TEMPLATE, functions: Array.from({ length }, (_, i) => copyFunction(i, streamName(i))) }),
  );
  expect(many.checkFunction).toBeLessThanOrEqual(2 * few.checkFunction);
  expect(many.checkApp).toBe(few.checkApp);
});

test('a trial on totals refuses exactly the fixes after which a check of the whole app finds one more error', () => {
  const SHARED_RULES = ['subnet-capacity', 'eni-quota', 'downstream-connections'];
  const subnetIds = TEMPLATE.subnets.map(({ id }) => id);
  const arbitraryApp = fc.record({
    readers: fc.array(fc.tuple(fc.nat(2), fc.subarray(subnetIds, { minLength: 1 })), { minLength: 1, maxLength: 5 }),
    addresses: fc.array(fc.integer({ min: 1, max: 11 }), { minLength: 3, maxLength: 3 }),
    enisPerVpc: fc.constantFrom(4, 8, 500),
    maxConnections: fc.constantFrom(3, 7, 500, 500),
  });
  const refusedBy = new Set<string | undefined>();
  const property = fc.property(arbitraryApp, ({ readers, addresses, enisPerVpc, maxConnections }) => {
    const model: AppModel = {
      ...TEMPLATE,
      functions: readers.map(([stream, subnets], i) => copyFunction(i, `Stream${stream}`, subnets)),
      subnets: TEMPLATE.subnets.map((each, i) => ({ ...each, prefixLength: 28, addressesInUse: 11 - addresses[i] })),
      accounts: TEMPLATE.accounts.map((each) => ({ ...each, quotas: { ...each.quotas, enisPerVpc } })),
      downstreams: TEMPLATE.downstreams.map((each) => ({ ...each, maxConnections })),
    };
    const app = new AppIndex(model);
    const before = findProblems(app);
    const fixes = before.filter(({ rule }) => rule === 'source-throughput').flatMap((each) => tryFixes(each, app));
    for (const fix of fixes) {
      const changed = applyFix(fix, app);
      const functions = model.functions.map((fn) => changed.find(({ path }) => path === fn.path) ?? fn);
      const after = findProblems(new AppIndex({ ...model, functions: functions as SizedFunction[] }));
      const [had, has] = [before, after].map((problems) => (id: string) => problems.filter(({ rule }) => rule === id));
      const broken = SHARED_RULES.find((id) => has(id).length > had(id).length);
      refusedBy.add(broken);
      const refusals = broken ? has(broken).map(({ headline }) => `would fail ${broken} ("${headline}")`) : [undefined];
      expect(refusals).toContain(fix.refusal);
    }
  });
  fc.assert(property, { seed: 16, numRuns: Number(process.env.RANDOM_APPS ?? 60) });
  expect([...refusedBy]).toEqual(expect.arrayContaining([...SHARED_RULES, undefined]));
});
