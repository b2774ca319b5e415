// An error is a certainty. This file decides which errors hold however the app is deployed.

import type { AppInput } from '../templates/input';
import { type Choice, type DeploymentInput, type ScenarioProps, UNDECIDED } from '../templates/values/scenario';
import { getOrCreate } from '../util/collections';
import { describeBranch, describeDefaults, describeUntried, describeValue, findFlag } from './causes';
import { coversAllCombinations, type Exploration } from './explore';
import { type FoundProblem, Outcome } from './outcome';
import { nameKey } from './open-inputs';

/** Up to this many defaults are tried one by one, to name exactly those that an error rests on. */
const MAX_DEFAULTS_TRIED_SINGLY = 8;

/** Tells what a problem rests on. The app is only read again for errors that every scenario so far has. */
export class Certainty {
  private readonly rereads = new Map<string, Outcome>();
  private fullyVariedInputs?: ReadonlySet<string>;

  constructor(
    private readonly input: AppInput,
    private readonly exploration: Exploration,
    private readonly found: readonly FoundProblem[],
  ) {}

  /** The conditions and parameters that a problem rests on, as phrases. Undefined if the problem is certain. */
  restsOn(found: FoundProblem): string[] | undefined {
    const { outcomes, inputs } = this.exploration;
    const without = outcomes.filter((outcome) => !this.holdsIn(outcome, found));
    if (without.length > 0) return describeBranch(found, without, inputs);
    if (found.problem.severity !== 'error') return undefined;
    if (!this.holdsInUntriedScenarios(found)) return describeUntried(found, inputs);
    const defaults = this.findDecisiveDefaults(found);
    return defaults.length > 0 ? describeDefaults(defaults) : undefined;
  }

  /**
   * The account or the region that a problem's message is about, as phrases, if the app does not state it and the
   * message differs with it. A mapping by account would otherwise give one account's figures as those of all.
   */
  environmentOf({ problem, outcome }: FoundProblem): string[] {
    const { outcomes, inputs } = this.exploration;
    const choiceIn = ({ scenario }: Outcome, id: string): Choice | undefined => scenario.consulted.get(id)?.choice;
    const decisive = inputs.all.filter(({ input }) => {
      const own = choiceIn(outcome, input.id);
      if (input.parameter || !findFlag(input) || own === undefined) return false;
      if (outcomes.every((other) => choiceIn(other, input.id) === own || other.findIdentical(problem))) return false;
      const choiceFor = ({ id }: DeploymentInput): Choice | undefined =>
        id === input.id ? UNDECIDED : choiceIn(outcome, id);
      return !this.reread(`scenario ${outcomes.indexOf(outcome)} without ${input.id}`, { choiceFor }).findIdentical(
        problem,
      );
    });
    return decisive.map((open) => describeValue(open, outcome));
  }

  private holdsIn(other: Outcome, { problem, outcome }: FoundProblem): boolean {
    if (other === outcome || other.has(problem, outcome)) return true;
    // In a sample, two functions under unrelated conditions could pass for each other's replacement.
    return this.exploration.isComplete && problem.severity === 'error' && other.hasReplacementFor(problem, outcome);
  }

  /**
   * Where only a sample of the scenarios was read, an error must also hold with the inputs left undecided. Only the inputs
   * around an error's functions may stay decided, and only if the sample has all of their combinations.
   */
  private holdsInUntriedScenarios(found: FoundProblem): boolean {
    if (this.exploration.isComplete) return true;
    const holdsWith = (name: string, choiceFor: ScenarioProps['choiceFor']): boolean =>
      [false, true].every((deploysUndecided) =>
        this.holdsIn(this.reread(`${name} ${deploysUndecided}`, { choiceFor, deploysUndecided }), found),
      );
    if (holdsWith('all undecided', () => UNDECIDED)) return true;
    if (!this.isFullyVaried(found)) return false;
    this.fullyVariedInputs ??= this.findFullyVariedInputs();
    return holdsWith('some undecided', ({ id }) => (this.fullyVariedInputs?.has(id) ? undefined : UNDECIDED));
  }

  private isFullyVaried({ problem }: FoundProblem): boolean {
    const { outcomes, inputs } = this.exploration;
    return coversAllCombinations(outcomes, inputs.around(problem.paths));
  }

  private findFullyVariedInputs(): Set<string> {
    const errors = this.found.filter((each) => each.problem.severity === 'error' && this.isFullyVaried(each));
    const inputs = errors.flatMap(({ problem }) => this.exploration.inputs.around(problem.paths));
    return new Set(inputs.map(({ input }) => input.id));
  }

  /** The parameters without whose default, read as a number, an error would not hold. */
  private findDecisiveDefaults(found: FoundProblem): DeploymentInput[] {
    const { outcomes, inputs } = this.exploration;
    const holdsWithout = (index: number, id?: string): boolean => {
      const ignoresDefaultOf = (input: DeploymentInput): boolean => id === undefined || input.id === id;
      const props = { ...outcomes[index].scenario.props, ignoresDefaultOf };
      return this.holdsIn(this.reread(`scenario ${index} without the default of ${id ?? 'any'}`, props), found);
    };
    const index = outcomes.findIndex(({ scenario }, i) => scenario.assumedDefaults.size > 0 && !holdsWithout(i));
    if (index < 0) return [];

    const { assumedDefaults } = outcomes[index].scenario;
    const defaults = [...assumedDefaults.values()];
    if (defaults.length === 1) return defaults;
    let decisive: DeploymentInput[];
    if (defaults.length <= MAX_DEFAULTS_TRIED_SINGLY) {
      decisive = defaults.filter(({ id }) => !holdsWithout(index, id));
    } else {
      const around = inputs.namesAround(found.problem.paths);
      decisive = defaults.filter(({ parameter }) => parameter && around.has(nameKey(parameter)));
    }
    return decisive.length > 0 ? decisive : defaults;
  }

  private reread(key: string, props: ScenarioProps): Outcome {
    return getOrCreate(this.rereads, key, () => new Outcome(this.input, props));
  }
}
