// A user follows the first fix of every error at once. One fix can add to what another must make room for: a larger
// database lets reservations grow, and those need a higher quota.

import type { AppIndex } from '../../sizing/app-index';
import { withFunctions } from '../../sizing/what-if';
import { applyFix } from './apply-fix';
import type { Change, Fix } from './fix';
import type { RuleProblem } from './problem';

/** The longest chain of fixes is from a source to a database, and from there to the subnets and the quotas. */
const MAX_ROUNDS = 4;

/** An error, and the first of its fixes that is safe on its own. */
export interface FixedError {
  readonly problem: RuleProblem;
  readonly fix?: Fix;
}

/** The first fixes of all errors of an app, taken together. */
export class JointFixes {
  /** The errors that only the fixes together bring, each with the error whose fix is to name it. */
  private readonly followUps: { readonly cause: RuleProblem; readonly error: FixedError }[] = [];
  private readonly largest = new Map<string, Change>();

  constructor(app: AppIndex, findErrors: (app: AppIndex) => FixedError[]) {
    const errors = findErrors(app);
    if (errors.length < 2) return;
    const changes = errors.flatMap(({ fix }) => fix?.changes ?? []);
    for (const change of changes) if (change.setting.roomOf) this.largest.set(keyOf(change), this.enlarge(change));

    let later: FixedError[] = [];
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const changed = applyFix({ changes: changes.map((change) => this.enlarge(change)) }, app);
      if (changed.length === 0) break;
      later = findErrors(withFunctions(app, changed));
      if (!this.makeRoomFor(later)) break;
    }

    const causes = errors.filter(({ fix }) => fix && applyFix(fix, app).length > 0).map(({ problem }) => problem);
    for (const error of later) {
      const paths = new Set(error.problem.paths);
      const isRelated = (problem: RuleProblem): boolean => problem.paths.some((path) => paths.has(path));
      if (errors.some(({ problem }) => problem.rule === error.problem.rule && isRelated(problem))) continue;
      this.followUps.push({ cause: causes.find(isRelated) ?? causes[0], error });
    }
  }

  /** A change with the value that also has room for what the other fixes add. */
  enlarge(change: Change): Change {
    const { roomOf } = change.setting;
    const largest = roomOf && this.largest.get(keyOf(change));
    return largest && roomOf(largest) > roomOf(change) ? { ...change, value: largest.value } : change;
  }

  followUpsOf({ rule, headline }: RuleProblem): FixedError[] {
    return this.followUps
      .filter(({ cause }) => cause.rule === rule && cause.headline === headline)
      .map(({ error }) => error);
  }

  /** Returns whether any of the first fixes had too little room for the errors that remain after all of them. */
  private makeRoomFor(remaining: readonly FixedError[]): boolean {
    let hasGrown = false;
    for (const change of remaining.flatMap(({ problem }) => problem.fixes()).flatMap(({ changes }) => changes)) {
      const { roomOf } = change.setting;
      const known = roomOf && this.largest.get(keyOf(change));
      if (!known || roomOf(change) <= roomOf(known)) continue;
      this.largest.set(keyOf(change), change);
      hasGrown = true;
    }
    return hasGrown;
  }
}

/** Two changes are to the same thing if they agree in setting and targets, and in names such as that of the quota. */
function keyOf({ setting, targets, ...fields }: Change): string {
  return JSON.stringify([setting.name, targets, Object.values(fields).filter((field) => typeof field === 'string')]);
}
