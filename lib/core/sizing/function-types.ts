// The kinds of function in a model.

import type { FunctionModel, SizedFunction } from '../model/app';
import type { Demand } from '../model/loads';
import type { NetworkModel } from '../model/network';
import type { SourceModel } from '../model/sources';

/** A function that is attached to a VPC. */
export type InVpc<T extends FunctionModel = FunctionModel> = T & { readonly network: NetworkModel };

/** A function that gets findings of its own: it has a load, or is under a `CapacityChecks`. */
export type CheckedFunction = FunctionModel & { readonly sources: readonly SourceModel[] };

/** Whether a function has a stated load, and so a capacity plan. */
export function isSized(fn: FunctionModel): fn is SizedFunction {
  return 'plan' in fn;
}

/** Whether a function gets findings of its own: it has a load, or is under a `CapacityChecks`. */
export function isChecked(fn: FunctionModel): fn is CheckedFunction {
  return isSized(fn) || (fn.checked === true && fn.sources !== undefined);
}

export function isInVpc<T extends FunctionModel>(fn: T): fn is InVpc<T> {
  return fn.network !== undefined;
}

/**
 * Whether a function's owner has reserved 1 for it, so that it never runs twice at once. A reservation of 1 that the
 * library sized is not a lock.
 */
export function isLock(fn: Pick<FunctionModel, 'reservedConcurrency'> & { readonly demand?: Demand }): boolean {
  return fn.reservedConcurrency === 1 && fn.demand?.reservation !== 'sized';
}
