// What the templates and the stated loads say about how a function is invoked.

import type { FunctionModel } from '../model/app';
import type { Caller } from '../model/callers';
import type { LoadModel } from '../model/loads';
import { keepsAClientWaiting } from '../sizing/triggers/callers';
import { isSized } from '../sizing/function-types';
import { isAsynchronous, isPolled, kindOf } from '../sizing/load-kinds';
import { highest } from '../util/numbers';

export function statedLoadsOf(fn: FunctionModel): readonly LoadModel[] {
  return isSized(fn) ? fn.demand.loads : [];
}

/** Whether one of a function's stated loads has created or adopted an event source mapping. */
export function hasLoadWithMapping(fn: FunctionModel): boolean {
  return statedLoadsOf(fn).some((load) => kindOf(load).createsMapping !== undefined);
}

/** Whether an event source mapping invokes the function: one of the app, or one that a stated load describes. */
export function isInvokedByPolling(fn: FunctionModel): boolean {
  return fn.deployment?.mappings !== undefined || statedLoadsOf(fn).some(isPolled);
}

/** The function's callers, without event source mappings and without what calls only during a deployment. */
export function listDirectCallers({ callers = [] }: FunctionModel): Caller[] {
  return callers.filter(({ kind }) => kind !== 'mapping' && kind !== 'deployment');
}

/** Whether an API, a URL or a user pool invokes the function. */
export function hasWaitingClients(fn: FunctionModel): boolean {
  return listDirectCallers(fn).some(keepsAClientWaiting);
}

/** Whether the function states `Load.requests`, and no load of asynchronous events beside it. */
export function statesOnlyRequests(fn: FunctionModel): boolean {
  const loads = statedLoadsOf(fn);
  return loads.some(({ kind }) => kind === 'requests') && !loads.some(isAsynchronous);
}

/** Whether all that is known of the function says that it is invoked asynchronously. */
export function expectsOnlyEvents(fn: FunctionModel): boolean {
  const [loads, callers] = [statedLoadsOf(fn), listDirectCallers(fn)];
  if (hasWaitingClients(fn) || loads.some(({ kind }) => kind === 'requests')) return false;
  return loads.some(isAsynchronous) || (callers.length > 0 && callers.every((caller) => caller.isAsynchronous));
}

/**
 * The most calls at once of the Map and Parallel states that invoke a function, if all of them retry a throttle and no
 * client waits for the function. Otherwise 0.
 */
export function countRetriedFanOut(fn: FunctionModel): number {
  const { fanOuts = [] } = fn;
  if (hasWaitingClients(fn) || fanOuts.some(({ unretried }) => unretried)) return 0;
  return highest(fanOuts, ({ all }) => all.executions);
}
