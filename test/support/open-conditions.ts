// A property of every rule: a value inside an Fn::If that synth cannot decide never brings a new error.

import type { App } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import fc from 'fast-check';
import { analyzeApp } from '../../lib/core/analysis';
import { listDefaults } from '../../lib/cdk/constructs/defaults';
import { CapacityPlugin } from '../../lib/cdk/constructs/plugin';
import type { AppInput } from '../../lib/core/templates/input';
import { collectAppInput } from '../../lib/cdk/tree/app-input';

const SEED = 20_250_101;

/** What the other branch of the Fn::If holds. */
const OTHER_BRANCHES: Record<string, (value: unknown) => unknown> = {
  'the same value': (value) => value,
  'AWS::NoValue': () => ({ Ref: 'AWS::NoValue' }),
  'a different value': (value) => {
    if (typeof value === 'number') return value > 10 ? 1 : value * 100 + 1;
    return typeof value === 'boolean' ? !value : 'different';
  },
};

/** Given a value and its position among all values of the templates, gives what to write in its place. */
type Wrap = (value: unknown, position: number) => unknown;

export interface OpenConditionOptions {
  /** How many random sets of properties to wrap, besides all of them at once. */
  runs?: number;
  /** How many independent conditions those sets use. */
  conditions?: number;
}

export function expectNoNewErrorUnderOpenConditions(scope: Construct, options?: OpenConditionOptions): void {
  const app = scope.node.root as App;
  const plugin = CapacityPlugin.of(app);
  app.synth();
  expectNoNewErrorIn(collectAppInput(app, [...plugin.guarded.values()], plugin.checkedScopes, listDefaults), options);
}

export function expectNoNewErrorIn(input: AppInput, { runs = 3, conditions = 1 }: OpenConditionOptions = {}): void {
  const known = errorsIn(input);

  // With every property wrapped at every depth, a reader that does not look through an Fn::If loses or gains an error.
  const sameOnBothBranches = wrapProperties(input, 1, (value) => ({ 'Fn::If': ['Open0', value, value] }));
  expect(errorsIn(sameOnBothBranches)).toEqual(known);

  const wrapping = fc.record({
    other: fc.constantFrom(...Object.keys(OTHER_BRANCHES)),
    isOriginalFirst: fc.boolean(),
    every: fc.constantFrom(2, 3, 5, 7, 11, 23),
    offset: fc.nat(22),
  });
  for (const run of fc.sample(wrapping, { numRuns: runs, seed: SEED + countValues(input) })) {
    const wrapped = wrapProperties(input, conditions, (value, position) => {
      if ((position + run.offset) % run.every !== 0) return value;
      const branches = [value, OTHER_BRANCHES[run.other](value)];
      const condition = `Open${Math.floor(position / run.every) % conditions}`;
      return { 'Fn::If': [condition, ...(run.isOriginalFirst ? branches : branches.reverse())] };
    });
    const isKnown = ({ rule, paths }: (typeof known)[number]) =>
      known.some((each) => each.rule === rule && each.paths.some((path) => paths.includes(path)));
    const newErrors = errorsIn(wrapped).filter((error) => !isKnown(error));
    expect({ ...run, newErrors }).toEqual({ ...run, newErrors: [] });
  }
}

function errorsIn(input: AppInput) {
  const errors = analyzeApp(input).findings.filter(({ severity }) => severity === 'error');
  return errors.map(({ rule, paths, message }) => ({ rule, paths, message }));
}

function countValues(input: AppInput): number {
  let count = 0;
  wrapProperties(input, 0, (value) => (count++, value));
  return count;
}

/** A copy of the app in which `wrap` has had its way with every property, member and list item, innermost first. */
function wrapProperties(input: AppInput, conditions: number, wrap: Wrap): AppInput {
  let position = 0;
  const wrapMembers = (json: any): unknown => {
    if (typeof json !== 'object' || json === null || Object.keys(json).some((key) => /^(Ref$|Fn::)/.test(key)))
      return json;
    const members = Object.entries(json).map(([key, value]) => [key, wrap(wrapMembers(value), position++)]);
    return Array.isArray(json) ? members.map(([, value]) => value) : Object.fromEntries(members);
  };
  const stacks = input.stacks.map((stack) => {
    const template = structuredClone(stack.template) as any;
    for (const resource of Object.values<any>(template.Resources))
      resource.Properties = wrapMembers(resource.Properties);
    for (let i = 0; i < conditions; i++) {
      (template.Parameters ??= {})[`Switch${i}`] = { Type: 'String' };
      (template.Conditions ??= {})[`Open${i}`] = { 'Fn::Equals': [{ Ref: `Switch${i}` }, 'on'] };
    }
    return { ...stack, template };
  });
  return { ...input, stacks };
}
