// The limits that a function meets when its traffic rises and nothing is deployed again.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import type { AppIndex } from '../sizing/app-index';
import { leastReservation, mayCarryPeak } from '../sizing/concurrency';
import { isSynchronous } from '../sizing/load-kinds';
import { unreservedPeakOf } from '../sizing/pool';
import { throttleRate, throttleRateUnderLock } from '../sizing/queueing/throttling';
import { mayExpire } from '../sizing/queueing/waiting';
import { findFirstLimit, type Limit, type LimitTest, POOL_LIMIT, RESERVATION_LIMIT, timeoutTests } from './limit';
import { sourceLimitTests } from './sources';

const UNPROVISIONED_LIMIT = {
  kind: 'unprovisioned',
  name: 'the unprovisioned part of its reservation',
  label: 'Unprovisioned',
} as const;

/** The tests of a function as it is deployed. The first is always its concurrency limit: its reservation or its pool. */
export function deployedLimitTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  const limit = fn.reservedConcurrency === undefined ? POOL_LIMIT : RESERVATION_LIMIT;
  return [
    concurrencyTest(fn, limit, countExecutionsLeft(app, fn)),
    ...unprovisionedTests(fn),
    ...sourceLimitTests(fn),
    ...timeoutTests(fn),
  ];
}

/** A function's reservation, or else what its pool leaves it while the other unreserved functions are at their peaks. */
export function countExecutionsLeft(app: AppIndex, fn: SizedFunction): number {
  if (fn.reservedConcurrency !== undefined) return fn.reservedConcurrency;
  const { unreserved, unreservedPeak } = app.pool(fn.account);
  // `fn` may be planned for another load than the one that the pool has counted.
  const peakOfOthers = unreservedPeak - unreservedPeakOf(app.functionAt(fn.path));
  return Math.max(0, unreserved - peakOfOthers) + fn.provisionedConcurrency;
}

/** The highest multiple of its stated load that a function takes as it is deployed. */
export function findDeployedFactor(app: AppIndex, fn: SizedFunction): number {
  return findFirstLimit(fn, deployedLimitTests(app, fn))?.factor ?? Infinity;
}

/**
 * Whether a concurrency limit carries the peak of `loads`. It may throttle no more than `maxThrottleRate` of their calls
 * if any are requests, and otherwise must not let their events expire.
 */
export function isEnoughConcurrency(executions: number, loads: readonly LoadModel[], maxThrottleRate: number): boolean {
  if (!mayCarryPeak(executions, loads)) return false;
  if (!loads.some(isSynchronous)) return !mayExpire(loads, executions);
  return (executions === 1 ? throttleRateUnderLock(loads) : throttleRate(loads, executions)) <= maxThrottleRate;
}

function concurrencyTest(fn: SizedFunction, limit: Omit<Limit, 'factor'>, executions: number): LimitTest {
  return { ...limit, executions, fits: (loads) => isEnoughConcurrency(executions, loads, fn.demand.maxThrottleRate) };
}

/** A caller that names no alias or version gets only the part of the reservation that is not provisioned. */
function unprovisionedTests(fn: SizedFunction): LimitTest[] {
  const { reservedConcurrency, provisionedConcurrency, provisioning } = fn;
  if (!reservedConcurrency || provisionedConcurrency === 0 || !provisioning) return [];
  const unprovisioned = Math.max(0, reservedConcurrency - provisionedConcurrency);
  const hasUnqualifiedCallers = provisioning.bareCallers.length > 0;
  // With no caller in the app, the load counts as unqualified only if the `provisioned-concurrency` rule warns of it.
  const isAllUnqualified =
    !provisioning.hasQualifiedCallers && (hasUnqualifiedCallers || unprovisioned < fn.plan.peakConcurrency);
  if (isAllUnqualified || (unprovisioned === 0 && hasUnqualifiedCallers)) {
    return [concurrencyTest(fn, UNPROVISIONED_LIMIT, unprovisioned)];
  }

  // Of a mix of callers, only the loads that have their own mapping are known to be unqualified.
  const indexes = fn.sources.flatMap(({ load, isQualified }) => (load === undefined || isQualified ? [] : load));
  const fits = (loads: readonly LoadModel[]): boolean =>
    leastReservation(indexes.map((i) => loads[i])) <= unprovisioned;
  return indexes.length > 0 ? [{ ...UNPROVISIONED_LIMIT, fits }] : [];
}
