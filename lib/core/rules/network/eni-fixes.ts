// The fixes for a shortage of network interfaces (ENIs) that `subnet-capacity` and `eni-quota` share.

import { MEMORY_MB_PER_ENI, MIN_MEMORY_MB } from '../../aws/limits';
import type { SizedFunction } from '../../model/app';
import { EniModel } from '../../model/plan';
import type { FunctionEniDemand } from '../../sizing/app-index';
import { peakConcurrency } from '../../sizing/concurrency';
import { type Capacity, canPlace, roomIn } from '../../sizing/network/placement';
import { enisForMemory } from '../../sizing/plan';
import { largestWhole } from '../../util/numbers';
import { letBurstWait } from '../concurrency/fixes/burst-fixes';
import { type Change, findLargest, type FixOption, lowerMemoryMb, lowerPeak, nameTargetsAmong } from '../engine';
import { setEniModel } from './settings';

/** Lowers the reservation, the memory size or the peak of the function that needs the most interfaces, until all fit. */
export function shrinkLargestDemand(demands: readonly FunctionEniDemand[], capacity: Capacity): FixOption[] {
  const largestDemand = findLargest(demands, ({ amount }) => amount);
  const otherDemands = demands.filter((demand) => demand !== largestDemand);
  if (!canPlace(otherDemands, capacity)) return [];

  const { fn } = largestDemand;
  const freeEnis = roomIn(largestDemand.bins, otherDemands, capacity);
  const fixes = [
    letBurstWait(fn, Math.floor((freeEnis * MEMORY_MB_PER_ENI) / fn.memoryMb)),
    lowerMemory(fn, freeEnis),
    lowerPeak(fn, (loads) => enisForMemory(peakConcurrency(loads), fn.memoryMb) <= freeEnis),
  ];
  return fixes.map((fix) => nameTargetsAmong(demands, fix));
}

function lowerMemory(fn: SizedFunction, freeEnis: number): Change | undefined {
  const fits = (candidateMb: number): boolean => enisForMemory(fn.plan.peakConcurrency, candidateMb) <= freeEnis;
  const memoryMb = largestWhole(MIN_MEMORY_MB, fn.memoryMb, fits);
  return memoryMb === undefined ? undefined : lowerMemoryMb({ targets: [fn.path], value: memoryMb });
}

/** Stops checking the memory formula, which leaves the interfaces that Lambda creates today. */
export function useHyperplaneModel(demands: readonly FunctionEniDemand[]): Change {
  return setEniModel({ targets: demands.map(({ fn }) => fn.path), value: EniModel.HYPERPLANE });
}
