// An app at a multiple of its traffic, with the needs of its functions met.

import type { FunctionChange } from '../../limits/shared-limit';
import type { FunctionModel } from '../../model/app';
import { applyFix } from '../../rules/engine/apply-fix';
import { AppIndex } from '../../sizing/app-index';
import { isSized } from '../../sizing/function-types';
import { applyLoadScale } from '../../sizing/load-scale';
import { replan, withFunctions } from '../../sizing/what-if';
import { getOrCreate } from '../../util/collections';
import { ceil } from '../../util/numbers';
import { applyDecision, statesReservation, toCandidate } from '../candidate';
import { trimToNeeded } from '../resize-load';
import { findReach, type FunctionNeed } from './need';

/** More connections and concurrency than any load needs, and little enough to add up exactly. */
export const PLENTY = 1e15;

/** Gives each function that states no load the load that it was seen to have, and leaves its reservation as it is. */
export function withObservedLoads(app: AppIndex): AppIndex {
  const functions = app.allFunctions.map((fn) => {
    if (isSized(fn) || !fn.observed) return fn;
    const candidate = toCandidate(fn, fn.observed);
    return applyDecision(app, candidate, {
      kind: statesReservation(fn) ? 'keep' : 'share',
      reason: '',
      load: trimToNeeded(candidate),
    });
  });
  // What was observed is part of the loads from here on, and would otherwise be checked against them.
  return withFunctions(
    app,
    functions.map((fn) => ({ ...fn, observed: undefined })),
  );
}

/**
 * An app's functions at a multiple of their traffic. No downstream and no pool holds a function back, because one that did
 * would hide what the function needs of the others.
 */
export class GrownApp {
  /** The app at `scale`, with every need that was passed to `meet`. */
  app: AppIndex;
  private readonly unlimited: AppIndex;
  private readonly needsByPath = new Map<string, FunctionNeed[]>();

  /** @param today the app at its stated and observed loads */
  constructor(
    readonly today: AppIndex,
    readonly scale: number,
  ) {
    this.unlimited = withFunctions(today, [], {
      downstreams: today.model.downstreams.map((each) => ({ ...each, maxConnections: PLENTY })),
      accounts: today.model.accounts.map((each) => ({ ...each, quotas: { ...each.quotas, concurrency: PLENTY } })),
    });
    this.app = withFunctions(
      this.unlimited,
      today.functions.map((fn) => this.functionAt(fn, scale)),
    );
  }

  meet(needs: readonly FunctionNeed[]): void {
    const changes = needs.map((need) => need.change(need.need, this.scale));
    for (const [i, change] of changes.entries()) {
      for (const { path } of applyFix({ changes: [change] }, this.app))
        getOrCreate(this.needsByPath, path, () => []).push(needs[i]);
    }
    if (needs.length > 0) this.app = withFunctions(this.app, applyFix({ changes }, this.app));
  }

  /** A function at any multiple of its traffic. The settings that it needs at `scale` have grown in proportion. */
  functionAt({ path }: FunctionModel, multiple: number): FunctionModel {
    let fn = this.unlimited.functionAt(path);
    if (isSized(fn)) {
      const loads = fn.demand.loads.map((load) => applyLoadScale(load, multiple));
      const loadScale = (fn.loadScale ?? 1) * multiple;
      fn = replan(this.unlimited, { ...fn, loadScale: loadScale === 1 ? undefined : loadScale }, { loads });
    }
    for (const { have, need, change: toChange } of this.needsByPath.get(path) ?? []) {
      const change = toChange(Math.max(have, ceil((need * multiple) / this.scale)), multiple);
      fn = change.setting.apply?.(fn, change, this.unlimited) ?? fn;
    }
    return fn;
  }

  /** The multiple of the peak up to which some functions, all grown together, pass a test. */
  findReach(functions: readonly FunctionModel[], fits: (changes: FunctionChange[]) => boolean): number {
    return findReach(this.scale, (multiple) =>
      fits(functions.map((fn) => ({ before: this.today.functionAt(fn.path), after: this.functionAt(fn, multiple) }))),
    );
  }
}
