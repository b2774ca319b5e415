// From an app's templates to its findings. Readers and rules each see one scenario, and this layer merges the scenarios.

import type { AppModel } from '../model/app';
import { addSentence, type Finding, RULE_IDS, type RuleProblem, toFinding, type Wording } from '../rules';
import type { AppInput } from '../templates/input';
import { formatList } from '../util/format';
import { Certainty } from './certainty';
import { exploreScenarios } from './explore';
import { listOpenValues } from './open-values';
import type { FoundProblem, Outcome } from './outcome';
import { chooseStoredModel } from './stored-model';
import { markUncertain } from './uncertain-findings';

export interface Analysis {
  /** It lists every function that a finding names. */
  readonly model: AppModel;
  /** Errors first. */
  readonly findings: readonly Finding[];
}

/**
 * Reads an app and runs the rules. An error stays an error only if it holds however the app is deployed. An error that
 * rests on one branch of an open condition, or on a parameter's default, becomes a warning that says so.
 */
export function analyzeApp(input: AppInput, wording?: Wording): Analysis {
  const exploration = exploreScenarios(input);
  const { outcomes } = exploration;
  const distinct = listDistinctProblems(outcomes);
  const certainty = new Certainty(input, exploration, distinct);

  const findings = distinct.map((found) => {
    const finding = toFinding(found.problem, found.outcome.app, wording);
    const restsOn = holdsWhereverDeployed(found, outcomes) ? undefined : certainty.restsOn(found);
    if (restsOn) return markUncertain(finding, restsOn);
    const environment = certainty.environmentOf(found);
    if (environment.length === 0) return finding;
    return { ...finding, message: addSentence(finding.message, `These details rest on ${formatList(environment)}.`) };
  });
  const notChecked = listOpenValues(input, exploration);
  const model = { ...chooseStoredModel(outcomes), ...(notChecked.length > 0 && { notChecked }) };
  return { model, findings: findings.sort(errorsFirstThenByRule) };
}

/** Each problem once, from the first outcome in which the problem is at its most severe. */
function listDistinctProblems(outcomes: readonly Outcome[]): FoundProblem[] {
  const distinct: FoundProblem[] = [];
  const listed = new Set<RuleProblem>();
  for (const severity of ['error', 'warning']) {
    for (const outcome of outcomes) {
      for (const problem of outcome.problems.filter((each) => each.severity === severity)) {
        const isListed = outcomes.some(
          (other) => other !== outcome && other.counterpartsOf(problem, outcome).some((each) => listed.has(each)),
        );
        if (isListed) continue;
        listed.add(problem);
        distinct.push({ problem, outcome });
      }
    }
  }
  return distinct;
}

/** A warning about a function that has a `Condition` needs no caveat if the warning holds whenever the function exists. */
function holdsWhereverDeployed({ problem, outcome }: FoundProblem, outcomes: readonly Outcome[]): boolean {
  return (
    problem.severity === 'warning' &&
    outcomes.every((other) => other === outcome || !other.deploysAnyOf(problem.paths) || other.has(problem, outcome))
  );
}

function errorsFirstThenByRule(a: Finding, b: Finding): number {
  const bySeverity = Number(b.severity === 'error') - Number(a.severity === 'error');
  return bySeverity || RULE_IDS.indexOf(a.rule) - RULE_IDS.indexOf(b.rule);
}
