// Names the conditions and parameters that a problem rests on. Each phrase completes "it rests on ...".

import type { DeploymentInput } from '../templates/values/scenario';
import { formatList } from '../util/format';
import { nameKey, type OpenInput, type OpenInputs } from './open-inputs';
import type { FoundProblem, Outcome } from './outcome';

const MAX_LISTED = 3;

/** @param without the outcomes that do not have the problem */
export function describeBranch(
  { problem, outcome }: FoundProblem,
  without: readonly Outcome[],
  inputs: OpenInputs,
): string[] {
  const nearby = findDecisiveInputs(inputs.around(problem.paths), outcome, without);
  const decisive = nearby.length > 0 ? nearby : findDecisiveInputs(inputs.all, outcome, without);
  const namesAround = inputs.namesAround(problem.paths);
  return shorten(decisive, (open) => {
    const { isExpression } = open.input;
    const conditions = [...open.conditions.values()];
    const used = conditions.filter((condition) => namesAround.has(nameKey(condition)));
    const names = shorten(used.length > 0 ? used : conditions, ({ name }) => name);
    if (names.length === 0) return describeValue(open, outcome);
    const phrase = `the ${names.length === 1 ? 'condition' : 'conditions'} ${formatList(names)}`;
    if (isExpression) return phrase;
    const where = [`where ${describeInput(open.input)} is ${describeChoice(open, outcome)}`, ...adviseFlag(open.input)];
    return `${phrase} (${where.join('; ')})`;
  });
}

/** The value that an input has in an outcome: `the parameter Stage of S being "prod"`. */
export function describeValue(open: OpenInput, outcome: Outcome): string {
  const advice = adviseFlag(open.input).map((each) => ` (${each})`);
  return `${describeInput(open.input)} being ${describeChoice(open, outcome)}${advice.join('')}`;
}

/** The flag of `check` that gives an input its value. Undefined for an input that only AWS knows. */
export function findFlag({ parameter, label, isExpression }: DeploymentInput): string | undefined {
  if (parameter) return `--parameter ${parameter.name}=VALUE`;
  if (isExpression) return undefined;
  if (label.includes('AWS::AccountId')) return '--account';
  return /AWS::(Region|Partition|URLSuffix)/.test(label) ? '--region' : undefined;
}

/** People know how to give a parameter its value, but may not expect that the account or the region matters. */
function adviseFlag(input: DeploymentInput): string[] {
  const flag = !input.parameter && findFlag(input);
  return flag ? [`choose it with check ${flag}`] : [];
}

export function describeDefaults(parameters: readonly DeploymentInput[]): string[] {
  return shorten(parameters, (input) => `the default of ${describeInput(input)}`);
}

export function describeUntried({ problem }: FoundProblem, inputs: OpenInputs): string[] {
  const nearby = inputs.around(problem.paths);
  const names = shorten(
    nearby.length > 0 ? nearby : inputs.all,
    ({ input, conditions }) => [...conditions.values()].at(0)?.name ?? input.label,
  );
  return [`conditions that have too many combinations to try them all (${formatList(names)})`];
}

/** The inputs in which an outcome differs from the most similar of the outcomes that do not have its problem. */
function findDecisiveInputs(
  candidates: readonly OpenInput[],
  outcome: Outcome,
  without: readonly Outcome[],
): OpenInput[] {
  const differs = ({ input }: OpenInput, other: Outcome): boolean => {
    const [own, others] = [outcome, other].map(({ scenario }) => scenario.consulted.get(input.id)?.choice);
    return own !== undefined && others !== undefined && own !== others;
  };
  const differences = without
    .map((other) => candidates.filter((open) => differs(open, other)))
    .filter((different) => different.length > 0);
  const fewest = Math.min(...differences.map(({ length }) => length));
  return [...new Set(differences.filter(({ length }) => length === fewest).flat())];
}

function describeInput({ parameter, label }: DeploymentInput): string {
  return parameter ? `the parameter ${parameter.name} of ${parameter.stack}` : label;
}

function describeChoice({ input, mentionedValues }: OpenInput, { scenario }: Outcome): string {
  const choice = scenario.consulted.get(input.id)?.choice;
  if (typeof choice === 'string') return JSON.stringify(choice);
  return mentionedValues.size === 1 ? `not ${JSON.stringify([...mentionedValues][0])}` : 'any other value';
}

/** Describes the first few items, and counts the rest. */
function shorten<T>(items: readonly T[], describe: (item: T) => string): string[] {
  const listed = items.slice(0, MAX_LISTED).map(describe);
  return items.length > MAX_LISTED ? [...listed, `${items.length - MAX_LISTED} more`] : listed;
}
