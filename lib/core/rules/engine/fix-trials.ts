// A fix must be safe to follow, so each is applied to the model and refused if it brings a new error. A trial looks
// only at the functions that the fix changes, which keeps the time for all of an app's fixes linear.

import { type FunctionChange, quoteFailure } from '../../limits/shared-limit';
import { findNewFailure } from '../../limits/shared-limits';
import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { getOrCreate } from '../../util/collections';
import { applyFix } from './apply-fix';
import type { Fix } from './fix';
import type { Problem } from './problem';
import type { Rule } from './rule';

/** Tries fixes on one app, and remembers the results: the readers of one stream all propose one change. */
export class FixTrials {
  private readonly refusals = new Map<string, { readonly refusal?: string }>();
  private readonly errorCounts = new Map<FunctionModel, Map<Rule, number>>();
  private readonly errorRules: readonly Rule[];

  constructor(
    private readonly app: AppIndex,
    rules: readonly Rule[],
  ) {
    this.errorRules = rules.filter(({ meta }) => meta.severities.includes('error'));
  }

  /**
   * Why a fix must not be offered, as the end of a sentence, or undefined if the fix brings no new error.
   *
   * A trial that throws shows no error, so the fix is offered. The next synth checks whatever the user changes.
   */
  findRefusal(fix: Fix): string | undefined {
    if (!fix.changes.some(({ setting }) => setting.apply || setting.applyToPlan)) return undefined;
    const key = JSON.stringify(fix.changes.map((change) => ({ ...change, setting: change.setting.name })));
    return getOrCreate(this.refusals, key, () => ({ refusal: unlessItThrows(() => this.findNewError(fix)) })).refusal;
  }

  private findNewError(fix: Fix): string | undefined {
    const changes = applyFix(fix, this.app).map((after) => ({ before: this.app.functionAt(after.path), after }));
    for (const change of changes) {
      for (const rule of this.errorRules) {
        const headline = unlessItThrows(() => this.findNewErrorOfFunction(rule, change));
        if (headline) return quoteFailure(rule.meta.id, headline);
      }
    }
    return findNewFailure(this.app, changes);
  }

  /** A changed function has a new error if the rule reports more errors for the function than before. */
  private findNewErrorOfFunction(rule: Rule, { before, after }: FunctionChange): string | undefined {
    const findErrors = (fn: FunctionModel): Problem[] =>
      rule.checkFunction?.(fn, this.app).filter(({ severity }) => severity === 'error') ?? [];
    const errors = findErrors(after);
    if (errors.length === 0) return undefined;
    const counts = getOrCreate(this.errorCounts, before, () => new Map());
    return errors.length > getOrCreate(counts, rule, () => findErrors(before).length) ? errors[0].headline : undefined;
  }
}

export function unlessItThrows<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}
