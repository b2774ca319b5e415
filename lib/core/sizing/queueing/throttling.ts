// The share of randomly arriving calls that a concurrency limit throttles.

import { SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { LoadModel } from '../../model/loads';
import { sum } from '../../util/numbers';
import { erlangB } from './erlang';
import { busyExecutions, isArrival, isSynchronous, kindOf } from '../load-kinds';
import { meanExecutions } from './waiting';

/** A function's requests and events, taken together. */
export interface RandomArrivals {
  readonly perSecond: number;
  /** The offered load: the mean number of executions that the arrivals would keep busy without a limit. */
  readonly offered: number;
  /** The part of the concurrency limit that bursts and the function's other loads leave to the arrivals. */
  readonly executions: number;
}

/** Adds up the random arrivals among `loads`, under a concurrency limit that all the loads share. */
export function arrivalsOf(loads: readonly LoadModel[], limit: number): RandomArrivals {
  const arrivals = loads.filter(isArrival);
  const taken = sum(loads, (load) => (isArrival(load) ? kindOf(load).burst(load) : kindOf(load).peakExecutions(load)));
  return {
    perSecond: sum(arrivals, (load) => load.perSecond),
    offered: sum(arrivals, busyExecutions),
    executions: Math.max(0, limit - taken),
  };
}

/** The share of requests and events that a concurrency limit throttles while the loads hold their peak. */
export function throttleRate(loads: readonly LoadModel[], limit: number): number {
  const { perSecond, offered, executions } = arrivalsOf(loads, limit);
  if (perSecond === 0) return 0;
  const synchronous = loads.filter(isSynchronous);
  const callsOverLimit = sum(synchronous, (load) => load.perSecond) - limit * SYNC_CALLS_PER_SECOND_PER_EXECUTION;
  return Math.max(erlangB(executions, offered), callsOverLimit / perSecond);
}

/** The share of requests that find a lock's one execution busy, with their own work or with that of the other loads. */
export function throttleRateUnderLock(loads: readonly LoadModel[]): number {
  const requests = meanExecutions(loads.filter(isSynchronous));
  if (requests === 0) return 0;
  // All other work is done sooner or later, and requests get what it leaves of the execution.
  const others = Math.min(1, meanExecutions(loads) - requests);
  return (others + requests) / (1 + requests);
}
