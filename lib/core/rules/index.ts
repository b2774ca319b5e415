import type { AppIndex } from '../sizing/app-index';
import { getOrCreate } from '../util/collections';
import { ALL_RULES } from './all-rules';
import { CHECK_FAILED, type RuleFailure } from './engine/check-failed';
import { addSentence, MAX_CONTRIBUTORS_LISTED } from './engine/contributors';
import type { RuleMeta } from './engine/rule';
import type { Problem, RuleProblem } from './engine/problem';
import type { TriedFix, Wording } from './engine/render-fixes';
import type { Finding } from '../model/finding';
import { docsUrlOf, RuleRunner } from './engine/rule-runner';

/** What every rule says about itself, including `check-failed`, which the engine reports. */
export const RULE_METAS: readonly RuleMeta[] = [...ALL_RULES.map(({ meta }) => meta), CHECK_FAILED];

export const RULE_IDS: readonly string[] = RULE_METAS.map(({ id }) => id);

export { addSentence, ALL_RULES, docsUrlOf, MAX_CONTRIBUTORS_LISTED };
export type { Finding, RuleProblem, TriedFix, Wording };

const runners = new WeakMap<AppIndex, RuleRunner>();

/** One runner serves all calls for an app, so that they share the results of trying fixes. */
function runnerFor(app: AppIndex): RuleRunner {
  return getOrCreate(runners, app, () => new RuleRunner(ALL_RULES, app));
}

/** All findings of an app, errors first. A rule that throws gives a `check-failed` warning. */
export function runRules(app: AppIndex, wording: Wording = 'props'): Finding[] {
  return findProblems(app).map((problem) => toFinding(problem, app, wording));
}

/** All problems of an app, errors first. Much quicker than `runRules`, because no fix is worked out or tried. */
export function findProblems(app: AppIndex): RuleProblem[] {
  return runnerFor(app).findProblems();
}

/** The exceptions that the rules throw for an app. */
export function findRuleFailures(app: AppIndex): RuleFailure[] {
  return runnerFor(app).findFailures();
}

/** A problem's fixes as data, each with the reason if following it would bring a new error. */
export function tryFixes(problem: Problem, app: AppIndex): TriedFix[] {
  return runnerFor(app).tryFixes(problem);
}

/** A problem as the user reads it, with the fixes that bring no new error. */
export function toFinding(problem: RuleProblem, app: AppIndex, wording: Wording = 'props'): Finding {
  return runnerFor(app).toFinding(problem, wording);
}

/** Whether a finding is an error that nobody has acknowledged. */
export function failsSynth(finding: Finding): boolean {
  return finding.severity === 'error' && finding.acknowledged === undefined;
}
