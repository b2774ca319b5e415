import type { AppModel } from '../../../../lib/core/model/app';
import { ALL_RULES } from '../../../../lib/core/rules';
import {
  type ChangeData,
  defineSetting,
  error,
  type FixOption,
  reserve,
  type Rule,
} from '../../../../lib/core/rules/engine';
import { RuleRunner } from '../../../../lib/core/rules/engine/rule-runner';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import { newStack, reportOf, vpcLambda } from '../../../support/app';

const stack = newStack();
for (const id of ['A', 'B', 'C']) vpcLambda(stack, { reservedConcurrentExecutions: id === 'A' ? 0 : 200 }, id);
const MODEL = reportOf(stack);
const ALL_PATHS = ['Stack/A', 'Stack/B', 'Stack/C'];

function run(rules: Rule[], model: AppModel = MODEL, wording: 'props' | 'flags' = 'props') {
  const runner = new RuleRunner([...rules, ...ALL_RULES], new AppIndex(model));
  return runner.findProblems().map((problem) => runner.toFinding(problem, wording));
}

const meta: Rule['meta'] = { id: 'mine', summary: '', category: 'functions', needsLoad: false, severities: ['error'] };

function fail(): never {
  throw new Error('out of order');
}

/** A rule with one error, about the function B. */
const ruleWithFixes = (fixes: () => FixOption[]): Rule => ({
  meta,
  checkApp: (app) => [error({ functions: [app.functionAt('Stack/B')], headline: 'B is wrong', fixes })],
});

describe('a rule that throws', () => {
  test('costs one warning that names the rule, and the other rules still report', () => {
    expect(run([{ meta, checkApp: fail }])).toMatchObject([
      { rule: 'function-off', paths: ['Stack/A'] },
      {
        rule: 'check-failed',
        severity: 'warning',
        paths: ALL_PATHS,
        message: 'The rule mine failed, so the checks of the app are incomplete. The exception was: out of order',
      },
    ]);
  });

  test('for some functions still reports on the others, with one warning for all failures', () => {
    const checkFunction: Rule['checkFunction'] = (fn) =>
      fn.path === 'Stack/B' ? [error({ functions: [fn], headline: 'B is wrong', fixes: () => ['mend it'] })] : fail();
    expect(run([{ meta, checkFunction }])).toMatchObject([
      { rule: 'mine', paths: ['Stack/B'], fix: 'Mend it.' },
      { rule: 'function-off' },
      { rule: 'check-failed', paths: ['Stack/A', 'Stack/C'] },
    ]);
  });

  test("does not keep other rules' fixes from being tried", () => {
    const tooLow = ruleWithFixes(() => [reserve(MODEL.functions[1], 1)]);
    const [{ fix }] = run([{ meta: { ...meta, id: 'broken' }, checkFunction: fail }, tooLow]);
    expect(fix).toMatch(/^No single change works: a reservation of 1 would fail reserved-below-peak/);
  });
});

describe("a reader's failure", () => {
  const failureFindings = (...readerFailures: NonNullable<AppModel['readerFailures']>) =>
    run([], { ...MODEL, readerFailures }).filter(({ rule }) => rule === 'check-failed');

  test('is one warning for each reader, about the functions that the failures name', () => {
    const failure = { reader: 'databases', message: 'no engine' };
    expect(
      failureFindings(
        { ...failure, paths: ['Stack/B'] },
        { ...failure, paths: ['Stack/B', 'Stack/C'] },
        { reader: 'routes', message: 'no table', paths: [] },
      ),
    ).toMatchObject([
      { severity: 'warning', paths: ['Stack/B', 'Stack/C'], message: expect.stringMatching(/databases.*no engine$/) },
      { severity: 'warning', paths: ALL_PATHS, message: expect.stringMatching(/routes.*no table$/) },
    ]);
  });

  test('that the user can mend is not called an exception', () => {
    const [finding] = failureFindings({ reader: 'db', message: 'No limit.', fix: 'state one', paths: ['Stack/B'] });
    expect(finding).toMatchObject({ message: expect.stringMatching(/incomplete\. No limit\.$/), fix: 'State one.' });
  });
});

describe('a finding is kept', () => {
  test('with its fix, if trying the fix throws', () => {
    const change = defineSetting<ChangeData>({ name: 'x', asProps: () => 'set x', apply: fail });
    const [finding] = run([ruleWithFixes(() => [change({ targets: ['Stack/B'], value: 1 })])]);
    expect(finding).toMatchObject({ rule: 'mine', severity: 'error', fix: 'Set x.' });
  });

  test('with the reason, if working out its fixes throws', () => {
    const [finding] = run([ruleWithFixes(fail)]);
    expect(finding).toMatchObject({ rule: 'mine', fix: 'No fix could be worked out (out of order).' });
  });
});

test('a refused fix quotes the whole headline of the new error, even if a path has a full stop and a space', () => {
  const dotted = newStack();
  vpcLambda(dotted, {}, 'St. Mary');
  const model = reportOf(dotted);
  const [fn] = model.functions;
  const rule = { meta, checkApp: () => [error({ functions: [fn], headline: 'No', fixes: () => [reserve(fn, 5)] })] };
  expect(run([rule], model)[0].fix).toContain(
    '("Stack/St. Mary reserves 5 executions, but its peak is 139 executions (278 a second × 500 ms)")',
  );
});

test('one fix is worded as props or as flags, and a change that has no flag is left out', () => {
  const propOnly = defineSetting<ChangeData>({ name: 'x', asProps: () => 'set x', asFlags: () => false });
  const rule = ruleWithFixes(() => [[reserve(MODEL.functions[1], 300), propOnly({ targets: [], value: 1 })], 'wait']);
  expect(run([rule])[0].fix).toBe('Set reservedConcurrentExecutions to 300 and set x, or wait.');
  expect(run([rule], MODEL, 'flags')[0].fix).toBe('Set --reserved to 300, or wait.');
});
