import { findProblems, type RuleProblem } from '../rules';
import { AppIndex } from '../sizing/app-index';
import { readApp } from '../templates/app-model';
import type { AppInput } from '../templates/input';
import { Scenario, type ScenarioProps } from '../templates/values/scenario';
import { getOrCreate } from '../util/collections';

/** A problem, and the outcome that it was found in. */
export interface FoundProblem {
  readonly problem: RuleProblem;
  readonly outcome: Outcome;
}

/** The model of an app in one scenario, and the problems that the rules find in that model. */
export class Outcome {
  readonly scenario: Scenario;
  readonly app: AppIndex;
  readonly problems: readonly RuleProblem[];
  private index?: ProblemIndex;

  constructor(input: AppInput, props: ScenarioProps = {}) {
    this.scenario = new Scenario(props);
    this.app = new AppIndex(readApp(input, this.scenario));
    this.problems = findProblems(this.app);
  }

  /** Whether the scenario deploys any of the functions at these construct paths. */
  deploysAnyOf(paths: readonly string[]): boolean {
    const { functions } = this.indexProblems();
    return paths.some((path) => functions.has(path));
  }

  /**
   * The problems of this outcome that correspond to a problem of another. That is the problem with the same message, or
   * else the problems of the same rule, about any of the same functions, that the other outcome does not have.
   */
  counterpartsOf(problem: RuleProblem, source: Outcome): RuleProblem[] {
    const identical = this.findIdentical(problem);
    if (identical) return [identical];
    const { byRuleAndPath } = this.indexProblems();
    const related = new Set(problem.paths.flatMap((path) => byRuleAndPath.get(`${problem.rule} ${path}`) ?? []));
    return [...related].filter((each) => !source.findIdentical(each));
  }

  /** Whether this outcome has a problem of another outcome too, and at least as severely. */
  has(problem: RuleProblem, source: Outcome): boolean {
    const isAsSevere = ({ severity }: RuleProblem): boolean => severity === 'error' || problem.severity === 'warning';
    return this.counterpartsOf(problem, source).some(isAsSevere);
  }

  /** Whether this outcome deploys other functions in place of those of an error, and they break the same rule. */
  hasReplacementFor(error: RuleProblem, source: Outcome): boolean {
    if (this.deploysAnyOf(error.paths)) return false;
    const errors = this.indexProblems().errorsByRule.get(error.rule) ?? [];
    return errors.some(({ paths }) => !source.deploysAnyOf(paths));
  }

  /** The problem of this outcome that has the same rule and the same message. */
  findIdentical({ rule, message }: RuleProblem): RuleProblem | undefined {
    const found = this.indexProblems().byMessage.get(message);
    return found?.rule === rule ? found : undefined;
  }

  private indexProblems(): ProblemIndex {
    if (this.index) return this.index;
    const functions = new Set(this.app.allFunctions.map(({ path }) => path));
    const index: ProblemIndex = { functions, byMessage: new Map(), byRuleAndPath: new Map(), errorsByRule: new Map() };
    for (const problem of this.problems) {
      const { rule, severity, message, paths } = problem;
      index.byMessage.set(message, problem);
      for (const path of paths) getOrCreate(index.byRuleAndPath, `${rule} ${path}`, () => []).push(problem);
      if (severity === 'error') getOrCreate(index.errorsByRule, rule, () => []).push(problem);
    }
    return (this.index = index);
  }
}

interface ProblemIndex {
  readonly functions: ReadonlySet<string>;
  readonly byMessage: Map<string, RuleProblem>;
  readonly byRuleAndPath: Map<string, RuleProblem[]>;
  readonly errorsByRule: Map<string, RuleProblem[]>;
}
