import type { FunctionModel } from '../../model/app';
import type { Caller, Throttle } from '../../model/callers';
import type { ArrivalLoad } from '../../model/loads';
import { CALLER_KINDS } from './caller-kinds';
import { isSized } from '../function-types';
import { isArrival, isPolled } from '../load-kinds';

/** The function's `Load.requests` loads. */
export function requestsOf(fn: FunctionModel): ArrivalLoad[] {
  return isSized(fn) ? fn.demand.loads.filter(isArrival).filter(({ kind }) => kind === 'requests') : [];
}

/**
 * The callers from which a function's `Load.requests` may come. Asynchronous callers are left out if the function has a
 * `Load.events`, and mappings if it has a load that a mapping polls for.
 */
export function callersOfRequests(fn: FunctionModel): Caller[] {
  const loads = isSized(fn) ? fn.demand.loads : [];
  const hasEvents = loads.some(({ kind }) => kind === 'events');
  const hasSources = loads.some(isPolled);
  return (fn.callers ?? []).filter(
    ({ kind, isAsynchronous }) => !(isAsynchronous && hasEvents) && !(kind === 'mapping' && hasSources),
  );
}

/** Whether a stage's rate limit or burst limit is 0, so that API Gateway refuses every request. */
export function isThrottledToZero({ perSecond, burst }: Throttle): boolean {
  return perSecond === 0 || burst === 0;
}

/** Whether a client waits for the function's answer, and so sees a throttle as a failure. */
export function keepsAClientWaiting({ kind, isAsynchronous }: Caller): boolean {
  // A report from a later release may have a kind that the table lacks.
  return !isAsynchronous && CALLER_KINDS[kind]?.keepsAClientWaiting === true;
}

/** A caller as a message names it: "GET /orders of the REST API Shop/Api". */
export function describeCaller({ kind, name, route }: Caller): string {
  const label = CALLER_KINDS[kind]?.label;
  const resource = label === undefined ? name : `${label} ${name}`;
  return route === undefined ? resource : `${route} of ${resource}`;
}

/** Whether a function runs only while a stack is deployed, and so one execution at a time, as a schema migration does. */
export function runsOnlyInDeployments({ isHelper, callers = [] }: FunctionModel): boolean {
  return isHelper === true || (callers.length > 0 && callers.every(({ kind }) => kind === 'deployment'));
}

/** Whether a caller is a schedule that runs again, or may, so that its next run can make up for a failed one. */
export function runsAgain({ schedule }: Caller): boolean {
  return schedule !== undefined && (schedule.isUnknown === true || schedule.shortestGapSeconds !== undefined);
}
