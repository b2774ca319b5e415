import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { isChecked, isSized } from '../../sizing/function-types';
import { isSchedule } from '../../sizing/load-kinds';
import { formatList } from '../../util/format';
import { CHECK_FAILED, messageOf, reportFailures, type RuleFailure } from './check-failed';
import { addSentence, MAX_CONTRIBUTORS_LISTED } from './contributors';
import type { Finding } from '../../model/finding';
import { JointFixes, type FixedError } from './joint-fixes';
import { FixTrials, unlessItThrows } from './fix-trials';
import type { Problem, RuleProblem } from './problem';
import { renderFixes, renderFollowUp, type TriedFix, type Wording } from './render-fixes';
import type { Rule } from './rule';

const RULES_MANUAL_URL = 'https://github.com/cdk-vpc-lambda/cdk-vpc-lambda/blob/main/docs/rules.md';

/** The address of a rule's section in the manual. */
export function docsUrlOf(ruleId: string): string {
  return `${RULES_MANUAL_URL}#${ruleId}`;
}

/** Runs rules over one app. No method throws because a rule does. */
export class RuleRunner {
  private readonly trials: FixTrials;
  private joint?: JointFixes;

  constructor(
    private readonly rules: readonly Rule[],
    private readonly app: AppIndex,
  ) {
    this.trials = new FixTrials(app, rules);
  }

  /** All problems, errors first, and otherwise in the order of the rules. No fix is worked out yet. */
  findProblems(): RuleProblem[] {
    const { problems, failures } = this.check();
    const warnings = reportFailures(failures, this.app).map((problem) => ({ ...problem, rule: CHECK_FAILED.id }));
    return [...problems, ...warnings]
      .filter(({ paths }) => paths.length > 0)
      .sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
  }

  /** The exceptions that the rules throw for the app. */
  findFailures(): RuleFailure[] {
    return this.check().failures;
  }

  /** A problem's fixes and its note, each with the reason if it is refused. */
  tryFixes(problem: Problem): TriedFix[] {
    const fixes = this.tryEachAlone(problem);
    if (problem.severity !== 'error') return fixes;
    return fixes.map((fix) => ({ ...fix, changes: fix.changes.map((change) => this.jointFixes.enlarge(change)) }));
  }

  /** Tries a problem's fixes, and puts the safe ones into words. */
  toFinding(problem: RuleProblem, wording: Wording): Finding {
    const { rule, severity, paths } = problem;
    const scaling = this.describeLoadScales(problem);
    const message = scaling ? addSentence(problem.message, scaling) : problem.message;
    const contributors = problem.contributors.length > MAX_CONTRIBUTORS_LISTED ? problem.contributors : undefined;
    const fix = this.describeFixes(problem, wording);
    return { rule, severity, paths, message, contributors, fix, docsUrl: docsUrlOf(rule) };
  }

  private get jointFixes(): JointFixes {
    return (this.joint ??= new JointFixes(this.app, (app) =>
      (app === this.app ? this : new RuleRunner(this.rules, app)).findFixedErrors(),
    ));
  }

  private findFixedErrors(): FixedError[] {
    const errors = this.findProblems().filter(({ severity }) => severity === 'error');
    return errors.map((problem) => ({
      problem,
      fix: unlessItThrows(() => problem.fixes().find((fix) => this.trials.findRefusal(fix) === undefined)),
    }));
  }

  private tryEachAlone({ fixes, note }: Problem): TriedFix[] {
    return [...fixes(), ...(note ? [note] : [])].map((fix) => ({
      ...fix,
      isNote: fix === note,
      refusal: this.trials.findRefusal(fix),
    }));
  }

  /** Explains why a finding about loads shows other figures than the user wrote. */
  private describeLoadScales({ rule, paths }: RuleProblem): string | undefined {
    const meta = this.rules.find((each) => each.meta.id === rule)?.meta;
    if (!meta?.needsLoad && meta?.category !== 'concurrency') return undefined;
    const functions = paths.filter((path) => !this.isWebFunction(path)).map((path) => this.app.functionAt(path));
    // A schedule runs no more often under a `loadScale`.
    const scaled = functions.filter((fn) => !isSized(fn) || !fn.demand.loads.every(isSchedule));
    const scales = new Set(scaled.flatMap(({ loadScale }) => loadScale ?? []));
    return scales.size > 0
      ? `Loads are shown multiplied by a loadScale of ${formatList([...scales].map(String))}.`
      : undefined;
  }

  private describeFixes(problem: RuleProblem, wording: Wording): string {
    try {
      const followUps = problem.severity === 'error' ? this.jointFixes.followUpsOf(problem) : [];
      const sentences = followUps.map((error) => renderFollowUp(error, wording));
      return [renderFixes(this.tryFixes(problem), wording), ...sentences].join(' ');
    } catch (exception) {
      return `No fix could be worked out (${messageOf(exception)}).`;
    }
  }

  private check(): { problems: RuleProblem[]; failures: RuleFailure[] } {
    const problems: RuleProblem[] = [];
    const failures: RuleFailure[] = [];
    const run = (rule: string, check: () => Problem[], fn?: FunctionModel): void => {
      try {
        for (const problem of check()) {
          problems.push({ ...problem, rule, paths: problem.paths.filter((path) => this.mayReportOn(path)) });
        }
      } catch (exception) {
        if (fn && !this.mayReportOn(fn.path)) return;
        failures.push({ rule, message: messageOf(exception), path: fn?.path });
      }
    };
    for (const { meta, checkFunction, checkApp } of this.rules) {
      if (checkFunction) for (const fn of this.app.allFunctions) run(meta.id, () => checkFunction(fn, this.app), fn);
      if (checkApp) run(meta.id, () => checkApp(this.app));
    }
    return { problems, failures };
  }

  /** In an app that uses only `CapacityChecks`, the library says nothing about functions outside the checks' scopes. */
  private mayReportOn(path: string): boolean {
    return this.isWebFunction(path) || this.app.functions.length > 0 || isChecked(this.app.functionAt(path));
  }

  /** A finding can name a Web Function, which the model does not list among its functions. */
  private isWebFunction(path: string): boolean {
    return this.app.model.webFunctions?.includes(path) === true;
  }
}
