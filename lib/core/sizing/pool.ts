// The concurrency that the functions of one account and region share.

import { lowestUnreservedMinimum } from '../aws/unreserved-minimum';
import type { FunctionModel } from '../model/app';
import type { AccountModel } from '../model/environment';
import { sum } from '../util/numbers';
import { leastReservation } from './concurrency';
import { isSized } from './function-types';

/** The concurrency quota of one account and region, and how much of it the app's functions hold. */
export interface Pool {
  readonly account: AccountModel;
  readonly functions: readonly FunctionModel[];
  /** The functions that have a stated peak and no reservation, the highest peak first. */
  readonly byUnreservedPeak: readonly FunctionModel[];
  /** The sum of the reservations, and of the provisioned concurrency of functions that have no reservation. */
  readonly reserved: number;
  /** The most that Lambda lets the app reserve. */
  readonly reservable: number;
  /** The sum of the stated peaks of the functions that have no reservation. */
  readonly unreservedPeak: number;
  /** The highest stated peak of a function that has no reservation. */
  readonly largestUnreservedPeak: number;
  /** The concurrency that the reservations leave to all other functions. */
  readonly unreserved: number;
}

/** The concurrency that a function takes out of its pool: its reservation, or else its provisioned concurrency. */
export function reservationOf(fn: FunctionModel): number {
  return fn.reservedConcurrency ?? fn.provisionedConcurrency;
}

/** The part of a function's stated peak that needs unreserved concurrency. Events that can wait for their turn need less. */
export function unreservedPeakOf(fn: FunctionModel): number {
  if (!isSized(fn) || fn.reservedConcurrency !== undefined) return 0;
  const needed = Math.min(fn.plan.peakConcurrency, leastReservation(fn.demand.loads));
  return Math.max(0, needed - fn.provisionedConcurrency);
}

/** Adds up what `functions` hold of an account's concurrency. */
export function poolOf(account: AccountModel, functions: readonly FunctionModel[] = []): Pool {
  const byUnreservedPeak = functions
    .filter((fn) => unreservedPeakOf(fn) > 0)
    .sort((a, b) => unreservedPeakOf(b) - unreservedPeakOf(a));
  const { concurrency, unreservedMinimum, reservedElsewhere } = account.quotas;
  const reserved = sum(functions, reservationOf);
  return {
    account,
    functions,
    byUnreservedPeak,
    reserved,
    reservable: Math.max(0, concurrency - unreservedMinimum - reservedElsewhere),
    unreservedPeak: sum(byUnreservedPeak, unreservedPeakOf),
    largestUnreservedPeak: sum(byUnreservedPeak.slice(0, 1), unreservedPeakOf),
    unreserved: countUnreserved(account, reserved),
  };
}

/**
 * A pool's totals after some of its functions have changed, in time that does not grow with the other functions.
 * The lists of functions stay those of `pool`.
 */
export function poolAfter(
  pool: Pool,
  changes: readonly { readonly before: FunctionModel; readonly after: FunctionModel }[],
): Pool {
  const growthOf = (executionsOf: (fn: FunctionModel) => number): number =>
    sum(changes, ({ before, after }) => executionsOf(after) - executionsOf(before));
  const changedPaths = new Set(changes.map(({ before }) => before.path));
  const largestUnchanged = pool.byUnreservedPeak.find(({ path }) => !changedPaths.has(path));
  const candidates = [...changes.map(({ after }) => after), ...(largestUnchanged ? [largestUnchanged] : [])];
  const reserved = pool.reserved + growthOf(reservationOf);
  return {
    ...pool,
    reserved,
    unreservedPeak: pool.unreservedPeak + growthOf(unreservedPeakOf),
    largestUnreservedPeak: Math.max(0, ...candidates.map(unreservedPeakOf)),
    unreserved: countUnreserved(pool.account, reserved),
  };
}

function countUnreserved({ quotas }: AccountModel, reserved: number): number {
  return Math.max(0, quotas.concurrency - quotas.reservedElsewhere - reserved);
}

/** Whether a pool gives no error: Lambda may accept its reservations, and each unreserved peak fits on its own. */
export function poolFits(pool: Pool): boolean {
  return !isCertainlyOverReserved(pool) && pool.largestUnreservedPeak <= pool.unreserved;
}

/** Whether a pool's reservations are too high even under the lowest unreserved minimum that its account may have. */
export function isCertainlyOverReserved({ account: { quotas }, reserved }: Pool): boolean {
  return reserved > Math.max(0, quotas.concurrency - lowestUnreservedMinimum(quotas) - quotas.reservedElsewhere);
}

/** Whether a pool has room for its reservations, and for all of its unreserved peaks at the same time. */
export function poolHasRoom(pool: Pool): boolean {
  return shortfallOf(pool) <= 0;
}

/** The executions by which a pool's reservations or unreserved peaks are over their limit. At most 0 if both fit. */
export function shortfallOf(pool: Pool): number {
  return Math.max(pool.reserved - pool.reservable, pool.unreservedPeak - pool.unreserved);
}

/** The lowest account concurrency at which a pool has room for all of its peaks at the same time. */
export function quotaNeededBy({ account: { quotas }, reserved, unreservedPeak }: Pool): number {
  const unreservedMinimum = reserved > 0 ? quotas.unreservedMinimum : 0;
  return reserved + quotas.reservedElsewhere + Math.max(unreservedMinimum, unreservedPeak);
}
