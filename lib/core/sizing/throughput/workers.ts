// How many messages the functions that read a queue can take from it.

import { SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { SizedFunction } from '../../model/app';
import type { QueueLoad } from '../../model/loads';
import { peakConcurrency, throughputOf } from '../concurrency';
import { isQueue } from '../load-kinds';

/** A function that reads a queue through a `Load.queue`. */
export interface QueueWorker {
  readonly fn: SizedFunction;
  readonly load: QueueLoad;
  /** The position of the load in the function's `demand.loads`. */
  readonly loadIndex: number;
  /** The most messages a second that the function takes, in full batches. */
  readonly perSecond: number;
}

/** A function as the worker of the queue of one of its loads. Undefined if the load is not a `Load.queue`. */
export function toWorker(fn: SizedFunction, loadIndex: number): QueueWorker | undefined {
  const { loads } = fn.demand;
  const load = loads.at(loadIndex);
  if (!load || !isQueue(load)) return undefined;
  // Loads take turns on a reservation that is too low for all of them, so each gets at least one execution.
  const otherLoads = loads.filter((_, index) => index !== loadIndex);
  const executions = Math.max(1, (fn.reservedConcurrency ?? Infinity) - peakConcurrency(otherLoads));
  const batchesPerSecond = executions * Math.min(1 / load.durationSeconds, SYNC_CALLS_PER_SECOND_PER_EXECUTION);
  return { fn, load, loadIndex, perSecond: Math.min(throughputOf(load), batchesPerSecond * load.batchSize) };
}
