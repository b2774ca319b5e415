// Chooses the scenarios to read. Their number is bounded, so the work stays linear in the size of the app.

import type { AppInput } from '../templates/input';
import type { Choice } from '../templates/values/scenario';
import { type OpenInput, OpenInputs } from './open-inputs';
import { Outcome } from './outcome';

/** Up to this many combinations of choices are all tried. */
const MAX_COMBINATIONS = 32;

/** The number of scenarios that are tried where there are more combinations. */
const SAMPLES = 16;

/** A choice for each of some inputs, by the id of the input. */
type Combination = ReadonlyMap<string, Choice>;

export interface Exploration {
  /** The first is the scenario in which every parameter has its default, if CloudFormation would deploy that one. */
  readonly outcomes: readonly Outcome[];
  readonly inputs: OpenInputs;
  /** Every way to deploy the app is among the outcomes. */
  readonly isComplete: boolean;
}

/** Reads an app in each scenario that can make a difference. An app without an open input is read once. */
export function exploreScenarios(input: AppInput): Exploration {
  const inputs = new OpenInputs(input.stacks);
  const outcomes: Outcome[] = [];
  const read = (combination: Combination): void => {
    const outcome = new Outcome(input, { choiceFor: ({ id }) => combination.get(id) });
    outcomes.push(outcome);
    inputs.learnFrom(outcome.scenario);
  };

  read(new Map());
  // A branch can reveal more inputs, so the combinations are listed anew after each scenario.
  for (let all = listCombinations(inputs.all); all; all = listCombinations(inputs.all)) {
    const untried = all.find((combination) => !outcomes.some((outcome) => agrees(outcome, combination)));
    if (untried) {
      read(untried);
      continue;
    }
    const possible = outcomes.filter(({ scenario }) => !scenario.isImpossible);
    return { outcomes: possible.length > 0 ? possible : outcomes, inputs, isComplete: true };
  }

  for (let round = 1; round < SAMPLES; round++) read(sampleCombination(inputs.all, round));
  return { outcomes, inputs, isComplete: false };
}

/** Whether the outcomes include every combination of the choices of some inputs. */
export function coversAllCombinations(outcomes: readonly Outcome[], inputs: readonly OpenInput[]): boolean {
  const isTried = (combination: Combination): boolean => outcomes.some((outcome) => agrees(outcome, combination));
  return listCombinations(inputs)?.every(isTried) ?? false;
}

/** Undefined if there are too many. */
function listCombinations(inputs: readonly OpenInput[]): Combination[] | undefined {
  let combinations: Combination[] = [new Map()];
  for (const { input, choices } of inputs) {
    if (choices.length === 1) continue;
    if (combinations.length * choices.length > MAX_COMBINATIONS) return undefined;
    combinations = choices.flatMap((choice) => combinations.map((each) => new Map(each).set(input.id, choice)));
  }
  return combinations;
}

/** Whether an outcome is that of a combination: the two may differ only in inputs that the outcome did not consult. */
function agrees({ scenario }: Outcome, combination: Combination): boolean {
  return [...combination].every(([id, choice]) => (scenario.consulted.get(id)?.choice ?? choice) === choice);
}

/**
 * The combination to try in one round of sampling. The rounds are the rows of an orthogonal array: any three of eight
 * neighbouring inputs with two choices each take all of their eight combinations. The first rounds give every input its
 * second choice, then its third, and so on.
 */
function sampleCombination(inputs: readonly OpenInput[], round: number): Combination {
  return new Map(
    inputs.map(({ input, choices }, position) => {
      const base = choices.length;
      const digit = (number: number, place: number): number => Math.floor(number / base ** place) % base;
      let index = digit(round, 0);
      for (let place = 1; place < Math.log2(SAMPLES); place++)
        index += digit(round, place) * digit(position, place - 1);
      return [input.id, choices[index % base]];
    }),
  );
}
