// The limit that a queue's or a stream's throughput sets.

import type { SizedFunction } from '../model/app';
import type { LoadModel, QueueLoad } from '../model/loads';
import { keepsUp, throughputOf } from '../sizing/concurrency';
import { isQueue, kindOf } from '../sizing/load-kinds';
import { pollerLimit } from '../sizing/load-kinds/queue';
import type { LimitTest } from './limit';

/**
 * The test that a function's queues and streams keep up. The list is empty if no load has a queue or a stream.
 *
 * @param plan gives the loads that are in force when the tested loads are stated
 */
export function sourceLimitTests(
  fn: SizedFunction,
  plan: (loads: readonly LoadModel[]) => readonly LoadModel[] = (loads) => loads,
): LimitTest[] {
  const mapped = fn.demand.loads.filter((load) => kindOf(load).createsMapping);
  if (mapped.length === 0) return [];
  const label = mapped.length > 1 ? 'Sources' : labelBottleneck(mapped[0], fn.demand.headroom);
  return [{ kind: 'source', name: 'the throughput of its source', label, fits: (loads) => plan(loads).every(keepsUp) }];
}

/** Names what limits a source's throughput once its mapping has the highest maximum that the library would give it. */
function labelBottleneck(load: LoadModel, headroom: number): string {
  if (!isQueue(load)) return 'Shards';
  const widest = { ...load, maxConcurrency: pollerLimit({ ...load, perSecond: Number.MAX_SAFE_INTEGER }, headroom) };
  const isFasterWith = (change: Partial<QueueLoad>): boolean =>
    throughputOf({ ...widest, ...change }) > throughputOf(widest);
  if (isFasterWith({ messageGroups: undefined })) return 'FIFO groups';
  return isFasterWith({ fifo: undefined }) ? 'FIFO queue' : 'Pollers';
}
