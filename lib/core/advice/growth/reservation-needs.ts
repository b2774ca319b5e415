// What the reservations that owners have stated need to carry grown loads.

import type { FunctionModel } from '../../model/app';
import { lowHeadroom } from '../../rules/concurrency/low-headroom';
import { provisionedConcurrency } from '../../rules/concurrency/provisioned-concurrency';
import { reservedBelowPeak } from '../../rules/concurrency/reserved-below-peak';
import type { Change } from '../../rules/engine/fix';
import type { RuleProblem } from '../../rules/engine/problem';
import { reserve } from '../../rules/engine/settings/function';
import { queueConcurrency } from '../../rules/sources/queue-concurrency';
import { AppIndex } from '../../sizing/app-index';
import { isLock } from '../../sizing/function-types';
import { withReservation } from '../../sizing/what-if';
import { statesReservation } from '../candidate';
import { findLeast } from '../../util/numbers';
import { GrownApp } from './grown-app';
import { describeChanges, type FunctionNeed, type IsAcknowledged } from './need';

const RULES = [reservedBelowPeak, queueConcurrency, provisionedConcurrency, lowHeadroom];
const MOST_EXECUTIONS = 1e12;

/** Whether a problem is one that growth must not bring: an error, or too little headroom. */
export function isShortage({ rule, severity }: Pick<RuleProblem, 'rule' | 'severity'>): boolean {
  return severity === 'error' || rule === lowHeadroom.meta.id;
}

/** The ids of the rules by which a function's reservation is too low. */
export function listShortRules(app: AppIndex, fn: FunctionModel): string[] {
  return RULES.filter(({ meta, checkFunction }) =>
    checkFunction?.(fn, app).some(({ severity }) => isShortage({ severity, rule: meta.id })),
  ).map(({ meta }) => meta.id);
}

export function listReservationNeeds(grown: GrownApp, isAcknowledged: IsAcknowledged): FunctionNeed[] {
  const { app } = grown;
  return app.allFunctions.flatMap((fn) => {
    const { path, reservedConcurrency: have } = fn;
    // A reservation of 0 turns the function off on purpose.
    if (!have || !statesReservation(fn) || fn.isHelper) return [];
    const isEnough = (changed: FunctionModel): boolean =>
      listShortRules(app, changed).every((rule) => isAcknowledged(rule, [path]));
    const need = findLeast(have, MOST_EXECUTIONS, (reserved) => isEnough(withReservation(app, fn, reserved)));
    if (need === undefined || need === have) return [];

    const change = (value: number): Change => reserve(fn, value);
    const unlocks = isLock(fn) ? ' Its invocations then no longer run one at a time.' : '';
    const reachedAt = grown.findReach([fn], ([{ after }]) => isEnough(after));
    return {
      path,
      what: 'reservedConcurrency',
      have,
      need,
      reachedAt,
      change,
      how: describeChanges(change(need)) + unlocks,
    };
  });
}
