// A deployment at the peak. It replaces every execution environment, so requests meet cold starts at their full rate.

import type { SizedFunction } from '../model/app';
import { peakConcurrency, scaleLoads } from '../sizing/concurrency';
import { busyExecutions, isArrival, isSynchronous } from '../sizing/load-kinds';
import { sum } from '../util/numbers';
import type { Scaling } from './scaling';
import { longestInvocationSeconds, simulate } from './simulation';

/** The share of a function's requests that no provisioned environment serves at the peak. */
export function findUnprovisionedShare({ demand, provisionedConcurrency, provisioning }: SizedFunction): number {
  const invokesOnlyBare = provisioning && !provisioning.hasQualifiedCallers && provisioning.bareCallers.length > 0;
  const busy = sum(demand.loads.filter(isSynchronous), busyExecutions);
  return invokesOnlyBare ? 1 : Math.max(0, 1 - provisionedConcurrency / busy);
}

/** The requests that are throttled because of cold starts, under a concurrency limit, in whole calls. */
export function countThrottledByDeployment(fn: SizedFunction, concurrencyLimit: number, scaling: Scaling): number {
  const { coldStartSeconds } = fn.demand;
  if (coldStartSeconds === 0 || !fn.demand.loads.some(isSynchronous)) return 0;
  const share = findUnprovisionedShare(fn);
  if (share === 0) return 0;
  const loads = fn.demand.loads.map((load) => {
    const steady = isArrival(load) ? { ...load, burst: undefined, rampUpSeconds: undefined } : load;
    return isSynchronous(load) ? scaleLoads([steady], share)[0] : steady;
  });
  const limit = Math.max(0, concurrencyLimit - fn.provisionedConcurrency);

  // Far under the limits, the two simulations would only cost time.
  const most = peakConcurrency(loads) + sum(loads.filter(isArrival), (load) => load.perSecond * coldStartSeconds);
  if (most + 4 * Math.sqrt(most) <= Math.min(limit, scaling.burstConcurrency)) return 0;

  const holdSeconds = 10 * (longestInvocationSeconds(loads) + coldStartSeconds);
  const [cold, warm] = [coldStartSeconds, 0].map((seconds) => {
    const demand = { ...fn.demand, loads, coldStartSeconds: seconds };
    return simulate({ demand, concurrencyLimit: limit, scaling, multiple: 1, holdSeconds });
  });
  return Math.max(0, Math.round(cold.refused - warm.refused));
}
