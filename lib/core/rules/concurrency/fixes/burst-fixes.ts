// The fixes for a burst of asynchronous events.

import type { FunctionModel, SizedFunction } from '../../../model/app';
import type { LoadModel } from '../../../model/loads';
import { burstOf, scaleLoads } from '../../../sizing/concurrency';
import { isSized } from '../../../sizing/function-types';
import { isAsynchronous } from '../../../sizing/load-kinds';
import { eventsInBurst, mayExpire } from '../../../sizing/queueing/waiting';
import { largestWhole } from '../../../util/numbers';
import { type Change, reserve } from '../../engine';
import { lowerBurst } from './settings';

/** Lowers a function's only burst, if that is of events, to the largest that fits. Undefined if no smaller burst fits. */
export function lowerBurstOfEvents(fn: SizedFunction, fits: (loads: LoadModel[]) => boolean): Change | undefined {
  const { loads } = fn.demand;
  const [bursting, ...others] = loads.filter(burstOf);
  if (!bursting || others.length > 0 || !isAsynchronous(bursting)) return undefined;
  const value = largestWhole(1, burstOf(bursting) - 1, (burst) =>
    fits(loads.map((load) => (load === bursting ? { ...load, burst } : load))),
  );
  return value === undefined ? undefined : lowerBurst({ targets: [fn.path], value, loadScale: fn.loadScale });
}

/** Whether a function takes only asynchronous work, and starts a whole burst of it at once as it states no reservation. */
export function startsBurstAtOnce(fn: FunctionModel): fn is SizedFunction {
  if (!isSized(fn) || fn.demand.reservation === 'stated') return false;
  return fn.demand.loads.every(isAsynchronous) && eventsInBurst(fn.demand.loads) > 0;
}

/**
 * States a reservation under a function's burst of events, which then wait their turn. Undefined if events might expire
 * at the peak plus headroom, or if the reservation would be a lock.
 */
export function letBurstWait(fn: FunctionModel, executions: number): Change | undefined {
  if (!startsBurstAtOnce(fn) || executions < 2 || executions >= fn.plan.peakConcurrency) return undefined;
  return mayExpire(scaleLoads(fn.demand.loads, 1 + fn.demand.headroom), executions)
    ? undefined
    : reserve(fn, executions);
}
