// A fix must be safe to follow, so each is applied to the model and refused if it brings a new error. A trial looks
// only at the functions that the fix changes, which keeps the time for all of an app's fixes linear.

import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { poolAfter, poolFits, quotaNeededBy } from '../../sizing/pool';
import { getOrCreate, groupBy } from '../../util/collections';
import { formatNumber } from '../../util/format';
import { applyFix } from './apply-fix';
import type { Fix } from './fix';
import type { Problem } from './problem';
import type { FunctionChange, Rule, Trial } from './rule';

interface RuleTrial {
  readonly ruleId: string;
  readonly trial: Trial;
}

/** Tries fixes on one app, and remembers the results: the readers of one stream all propose one change. */
export class FixTrials {
  private readonly refusals = new Map<string, { readonly refusal?: string }>();
  private readonly functionTrials: readonly RuleTrial[];
  private readonly appTrials: readonly RuleTrial[];

  constructor(
    private readonly app: AppIndex,
    rules: readonly Rule[],
  ) {
    const errorRules = rules.filter(({ meta }) => meta.severities.includes('error'));
    this.functionTrials = errorRules.flatMap((rule) => prepareFunctionTrial(rule, app) ?? []);
    this.appTrials = errorRules.flatMap((rule) => prepareAppTrial(rule, app) ?? []);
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
    const overdraft = findOverdrawnPool(changes, this.app);
    if (overdraft) return overdraft;
    for (const change of changes) {
      const refusal = runTrials(this.functionTrials, [change]);
      if (refusal) return refusal;
    }
    return runTrials(this.appTrials, changes);
  }
}

function runTrials(trials: readonly RuleTrial[], changes: readonly FunctionChange[]): string | undefined {
  for (const { ruleId, trial } of trials) {
    const headline = unlessItThrows(() => trial(changes));
    if (headline) return `would fail ${ruleId} ("${headline}")`;
  }
  return undefined;
}

function findOverdrawnPool(changes: readonly FunctionChange[], app: AppIndex): string | undefined {
  for (const [account, changesInAccount] of groupBy(changes, ({ before }) => before.account)) {
    const pool = app.pool(account);
    // A pool that is already overdrawn has its own finding, whose fix follows the reservations.
    if (!poolFits(pool)) continue;
    const changedPool = poolAfter(pool, changesInAccount);
    if (poolFits(changedPool)) continue;
    return (
      `would fail account-concurrency, which takes a quota of ${formatNumber(quotaNeededBy(changedPool))} where the ` +
      `account has ${formatNumber(pool.account.quotas.concurrency)}`
    );
  }
  return undefined;
}

/** A changed function has a new error if the rule reports more errors for the function than before. */
function prepareFunctionTrial({ meta, checkFunction }: Rule, app: AppIndex): RuleTrial | undefined {
  if (!checkFunction) return undefined;
  const errorCounts = new Map<FunctionModel, number>();
  const findErrors = (fn: FunctionModel): Problem[] =>
    checkFunction(fn, app).filter(({ severity }) => severity === 'error');
  const trial: Trial = (changes) => {
    for (const { before, after } of changes) {
      const errors = findErrors(after);
      if (errors.length === 0) continue;
      if (errors.length > getOrCreate(errorCounts, before, () => findErrors(before).length)) return errors[0].headline;
    }
    return undefined;
  };
  return { ruleId: meta.id, trial };
}

/** The rule's own trial, prepared on first use. */
function prepareAppTrial({ meta, prepareTrial }: Rule, app: AppIndex): RuleTrial | undefined {
  let trial: Trial | undefined;
  return prepareTrial && { ruleId: meta.id, trial: (changes) => (trial ??= prepareTrial(app))(changes) };
}

function unlessItThrows(find: () => string | undefined): string | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}
