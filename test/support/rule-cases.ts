// Tests a rule with apps that break it: the message shows the arithmetic, and the app is built again with each fix.

import { aws_ec2 as ec2, aws_kinesis as kinesis, aws_lambda as lambda, type Stack, Validations } from 'aws-cdk-lib';
import { CapacityChecks, CapacityDefaults, EniModel } from '../../lib';
import { ALL_RULES, findProblems, tryFixes } from '../../lib/core/rules';
import { AppIndex } from '../../lib/core/sizing/app-index';
import { findings, newStack, numberIn, plainFunction, reportOf, requests, verdictOf } from './app';
import { copyWithoutReport, expectCheckToAgreeWithSynth } from './checking';
import { expectNoNewErrorUnderOpenConditions } from './open-conditions';

export type Values = Record<string, number | undefined>;

/** A fix that the finding must offer. `build` gets the change's value if that is a number, and 1 otherwise. */
export type ExpectedFix =
  | {
      setting: string;
      /** Picks among several changes of the setting. The default is the first. */
      where?: (change: any) => boolean;
      /** What the finding's `fix` must say. */
      text?: RegExp;
      /** Picks the number for `build` from the change, where the change's value is not that number. */
      value?: (change: any) => number;
    }
  | { advice: RegExp };

export interface Case {
  name?: string;
  severity: 'error' | 'warning';
  message: RegExp;
  /** Builds the app that breaks the rule or, given one of the values, the app that has followed a fix. */
  build(stack: Stack, values: Values): unknown;
  /** For each key of the values that `build` takes, the fix that gives the value. */
  fixes: Record<string, ExpectedFix>;
  /** One step beyond a fix's value the finding is back, which shows that the value is the limit and not a guess. */
  tight?: Record<string, number>;
}

const MILLION_AN_HOUR = 1e6 / 3600;
const PEAK = /lower the peak to ([\d,.]+\d|\d) a second/i;
const RESERVED = /reservedConcurrentExecutions to ([\d,]+\d|\d)/;
export const LOWER_PEAK = { setting: 'peak', text: PEAK };
export const RESERVE = { setting: 'reservedConcurrentExecutions', text: RESERVED };
export const model = (values: Values) => (values.hyperplane ? EniModel.HYPERPLANE : undefined);
export const orders = (values: Values) => requests(values.rate ?? MILLION_AN_HOUR, 0.5);
export const stream = (stack: Stack, shardCount: number) => new kinesis.Stream(stack, 'Stream', { shardCount });
export const LATEST = { startingPosition: lambda.StartingPosition.LATEST };

export function tenants(stack: Stack, vpc: ec2.IVpc, functions: number, sets = functions) {
  const groups = Array.from({ length: sets }, (_, i) => new ec2.SecurityGroup(stack, `Group${i}`, { vpc }));
  for (let i = 0; i < functions; i++) plainFunction(stack, { vpc, securityGroups: [groups[i % sets]] }, `Plain${i}`);
  return { vpc, securityGroups: [groups[0]], eniModel: EniModel.HYPERPLANE };
}

/** The fixes that the app's one finding of a rule offers, as data. */
export function offeredFixes(stack: Stack, rule: string) {
  const app = new AppIndex(reportOf(stack));
  const [problem] = findProblems(app).filter((each) => each.rule === rule);
  return tryFixes(problem, app).filter(({ refusal }) => refusal === undefined);
}

/** Asserts that a finding offers a fix, and returns the value that the fix gives to `build`. */
function valueOfFix(stack: Stack, rule: string, expected: ExpectedFix): number {
  const [{ fix: text }] = findings(stack, rule);
  const offered = offeredFixes(stack, rule);
  if ('advice' in expected) {
    expect(offered.map(({ advice }) => advice)).toContainEqual(expect.stringMatching(expected.advice));
    expect(text).toMatch(new RegExp(expected.advice, 'i'));
    return 1;
  }
  const changes = offered.flatMap((fix) => fix.changes).filter((change) => expected.where?.(change) ?? true);
  expect(changes.map(({ setting }) => setting.name)).toContain(expected.setting);
  if (expected.text) expect(text).toMatch(expected.text);
  const change = changes.find(({ setting }) => setting.name === expected.setting)!;
  const value = expected.value ? expected.value(change) : change.value;
  if (typeof value !== 'number') return 1;
  // Where `text` captures a number, the user must read the value that this test applies.
  if (expected.text?.exec(text)![1] !== undefined) expect(numberIn(text, expected.text)).toBeCloseTo(value, 6);
  return value;
}

export function ruleCases(rule: string, cases: Case[]) {
  if (cases.length === 0) throw new Error(`The rule ${rule} needs at least one case.`);
  describe.each(cases.map((each) => ({ name: '', ...each })))(
    `${rule} $name`,
    ({ severity, message, build, fixes, tight = {} }) => {
      const buildBroken = () => {
        const stack = newStack();
        build(stack, {});
        return stack;
      };
      // No rule reads alarms or dashboards, which are slow to synthesize. The broken app has them.
      const findingsWith = (values: Values) => {
        const stack = newStack();
        new CapacityDefaults(stack.node.root, 'NoMonitoring', { alarms: { enabled: false }, dashboard: false });
        build(stack, values);
        return findings(stack, rule);
      };
      let brokenStack: Stack | undefined;
      const broken = () => (brokenStack ??= buildBroken());
      let acceptedStack: Stack | undefined;
      const accepted = () => {
        if (acceptedStack) return acceptedStack;
        acceptedStack = buildBroken();
        new CapacityChecks(acceptedStack.node.root, 'EveryFunction');
        Validations.of(acceptedStack).acknowledge({ id: `vpc-lambda::${rule}`, reason: 'Known.' });
        return acceptedStack;
      };

      test('shows the arithmetic, and can be acknowledged', () => {
        expect(findings(broken(), rule)).toMatchObject([{ severity, message: expect.stringMatching(message) }]);
        expect(verdictOf(broken()).violations).toContainEqual(expect.objectContaining({ rule, severity }));

        expect(verdictOf(accepted()).violations.map((violation) => violation.rule)).not.toContain(rule);
      });

      test('is found by the check command, word for word', () => {
        const stack = accepted();
        expectCheckToAgreeWithSynth(stack);
        // An app without a load can do without the library, unless it states quotas or subnets in code.
        const { input, quotas } = reportOf(stack).treeFacts as any;
        const statesQuotas = Object.values<any>(quotas).some((each) => Object.keys(each.quotas).length > 0);
        if (input.stated.length > 0 || input.importedSubnets.length > 0 || statesQuotas) return;
        const files = { 'cdk.context.json': stack.node.getAllContext() };
        expectCheckToAgreeWithSynth(stack, copyWithoutReport(stack, files));
      });

      test("agrees with the rule's metadata", () => {
        const { meta } = ALL_RULES.find((each) => each.meta.id === rule)!;
        expect(meta.severities).toContain(severity);
        if (meta.needsLoad) expect(reportOf(broken()).functions).not.toEqual([]);
      });

      test('brings no new error when properties are under a condition that synth cannot decide', () => {
        expectNoNewErrorUnderOpenConditions(broken());
      });

      test.each(Object.entries(fixes))('goes away with its fix for %s', (key, expected) => {
        const value = valueOfFix(broken(), rule, expected);
        expect(findingsWith({ [key]: value })).toEqual([]);
        if (key in tight) expect(findingsWith({ [key]: value + tight[key] })).not.toEqual([]);
      });
    },
  );
}
