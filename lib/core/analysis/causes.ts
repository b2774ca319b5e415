// Names the conditions and parameters that a problem rests on. Each phrase completes "it rests on ...".

import type { Choice, DeploymentInput } from '../templates/values/scenario';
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
    const subject = describeInput(open.input);
    const value = describeChoice(open, outcome.scenario.consulted.get(open.input.id)?.choice);
    if (names.length === 0) return `${subject} being ${value}`;
    const phrase = `the ${names.length === 1 ? 'condition' : 'conditions'} ${formatList(names)}`;
    return isExpression ? phrase : `${phrase} (where ${subject} is ${value})`;
  });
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

function describeChoice({ mentionedValues }: OpenInput, choice: Choice | undefined): string {
  if (typeof choice === 'string') return JSON.stringify(choice);
  return mentionedValues.size === 1 ? `not ${JSON.stringify([...mentionedValues][0])}` : 'any other value';
}

/** Describes the first few items, and counts the rest. */
function shorten<T>(items: readonly T[], describe: (item: T) => string): string[] {
  const listed = items.slice(0, MAX_LISTED).map(describe);
  return items.length > MAX_LISTED ? [...listed, `${items.length - MAX_LISTED} more`] : listed;
}
