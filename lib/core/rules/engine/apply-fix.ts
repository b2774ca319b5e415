import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { isSized } from '../../sizing/function-types';
import type { PlanInput } from '../../sizing/plan';
import { replanFrom } from '../../sizing/what-if';
import type { Change, Fix } from './fix';

/** The functions that a fix changes, as synth would read them once the user has followed the fix. */
export function applyFix({ changes }: Fix, app: AppIndex): FunctionModel[] {
  const changed = new Map<string, FunctionModel>();
  for (const change of changes) {
    if (!change.setting.apply) continue;
    for (const fn of findAffectedFunctions(change, app)) {
      changed.set(fn.path, change.setting.apply(changed.get(fn.path) ?? fn, change, app));
    }
  }

  const inputs = new Map<string, PlanInput>();
  for (const change of changes) {
    if (!change.setting.applyToPlan) continue;
    for (const { path } of findAffectedFunctions(change, app)) {
      const fn = changed.get(path) ?? app.functionAt(path);
      if (!isSized(fn)) continue;
      inputs.set(path, change.setting.applyToPlan(inputs.get(path) ?? app.planInputOf(fn), change));
    }
  }
  for (const [path, input] of inputs) {
    const fn = changed.get(path) ?? app.functionAt(path);
    const replanned = isSized(fn) ? replanFrom(fn, input) : fn;
    if (replanned.reservedConcurrency !== fn.reservedConcurrency) changed.set(path, replanned);
  }
  return [...changed.values()];
}

function findAffectedFunctions(change: Change, app: AppIndex): Set<FunctionModel> {
  return new Set(change.setting.affectedFunctions?.(change, app) ?? change.targets.map((path) => app.functionAt(path)));
}
