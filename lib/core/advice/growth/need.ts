import { findLargest } from '../../rules/engine/contributors';
import type { Change } from '../../rules/engine/fix';
import { renderFix } from '../../rules/engine/render-fixes';
import { groupBy } from '../../util/collections';
import { formatChoices } from '../../util/format';
import { largestWhole } from '../../util/numbers';

/** One thing that must change before an app takes a multiple of its traffic. */
export interface Need {
  /** What has the setting: a construct path, a downstream's name, or an account and region. */
  readonly path: string;
  /** A quota's key, a figure's name in `check --since`, or a prop. For a problem that no setting solves, the rule's id. */
  readonly what: string;
  readonly have?: number;
  /** The least value that is enough. */
  readonly need?: number;
  /** The multiple of the peak at which `have` runs out, to two decimals. */
  readonly reachedAt: number;
  /** The change to make, as a sentence. */
  readonly how: string;
}

/** A need that changes how functions run, and so what they need of everything that they share. */
export interface FunctionNeed extends Need {
  readonly have: number;
  readonly need: number;
  /** The change that gives the setting a value, at a multiple of the peak. */
  change(value: number, multiple: number): Change;
}

/** Whether the owner has accepted a rule's finding for all of some functions. */
export type IsAcknowledged = (rule: string, paths: readonly string[]) => boolean;

export function describeChanges(...changes: Change[]): string {
  return formatChoices(renderFix({ changes }, 'props'));
}

/** The highest multiple of the peak that fits, in hundredths, and at most `scale`. */
export function findReach(scale: number, fits: (multiple: number) => boolean): number {
  return (largestWhole(1, Math.floor(scale * 100), (hundredths) => fits(hundredths / 100)) ?? 0) / 100;
}

/** The needs that differ in their path or their setting. Of those that do not, the highest need and the earliest reach count. */
export function mergeNeeds<T extends Need>(needs: readonly T[]): T[] {
  return [...groupBy(needs, ({ path, what }) => `${path}\n${what}`).values()].map((alike) => ({
    ...findLargest(alike, ({ need = 0 }) => need),
    reachedAt: Math.min(...alike.map(({ reachedAt }) => reachedAt)),
  }));
}
