import { lowestUnreservedMinimum } from '../../aws/unreserved-minimum';
import type { FunctionModel, SizedFunction } from '../../model/app';
import type { ObservedUsage } from '../../model/environment';
import type { AppIndex } from '../../sizing/app-index';

import { describeAllowance } from '../../sizing/describe';
import { isLock, isSized } from '../../sizing/function-types';
import { countReservedAllowance } from '../../sizing/plan';
import {
  isCertainlyOverReserved,
  type Pool,
  poolAfter,
  poolFits,
  poolHasRoom,
  poolOf,
  quotaNeededBy,
  reservationOf,
  shortfallOf,
  unreservedPeakOf,
} from '../../sizing/pool';
import { drainSeconds, eventsInBurst } from '../../sizing/queueing/waiting';
import { replan } from '../../sizing/what-if';
import { formatCount, formatDuration, formatNumber } from '../../util/format';
import { sum } from '../../util/numbers';
import {
  type Change,
  describeObservedQuotas,
  error,
  type FixOption,
  formatDay,
  lowerPeak,
  nameTargetsAmong,
  type Problem,
  raiseQuota,
  type Rule,
  setReservation,
  sortLargestFirst,
  warning,
} from '../engine';
import { letBurstWait, startsBurstAtOnce } from './fixes/burst-fixes';
import { removeReservationFirst, stateNoBurst, stopReserving } from './fixes/settings';

const PEAKS_MAY_NOT_COINCIDE = 'Each peak fits on its own, so calls are throttled only if peaks come at the same time.';

export const accountConcurrency: Rule = {
  meta: {
    id: 'account-concurrency',
    summary: "The reservations, or the unreserved peaks beside them, exceed the account's concurrency quota.",
    category: 'concurrency',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkApp: (app) => [...app.pools.values()].flatMap((pool) => checkPool(pool, app)),
};

function checkPool(pool: Pool, app: AppIndex): Problem[] {
  if (!poolHasRoom(pool)) return [reportOverdrawnPool(pool, app)];
  const { usage } = pool.account;
  const leavesTooLittle = pool.reserved > 0 && pool.unreserved < (usage?.unreservedElsewhere ?? 0);
  return usage && leavesTooLittle ? [reportStarvedNeighbours(pool, app, usage)] : [];
}

function reportOverdrawnPool(pool: Pool, app: AppIndex): Problem {
  const isOverReserved = isCertainlyOverReserved(pool) || (poolFits(pool) && pool.reserved > pool.reservable);
  const executionsOf = (fn: FunctionModel): number => reservationOf(fn) + (isOverReserved ? 0 : unreservedPeakOf(fn));
  const functions = pool.functions.filter((fn) => executionsOf(fn) > 0);
  const largestFirst = sortLargestFirst(functions, executionsOf);
  const queuedBursts = queueBursts(pool, largestFirst);
  const report = poolFits(pool) ? warning : error;
  return report({
    functions,
    headline: isOverReserved ? describeReservations(pool) : describeUnreservedPeaks(pool),
    details: [
      poolFits(pool) && (isOverReserved ? describeLowerMinimum(pool) : PEAKS_MAY_NOT_COINCIDE),
      describeObservedQuotas(pool.account, 'concurrency', 'unreservedMinimum', 'reservedElsewhere'),
      queuedBursts?.explanation,
    ],
    contributors: largestFirst.map(describeContributor),
    fixes: () => [queuedBursts?.changes, ...makeRoom(pool, app, largestFirst)],
  });
}

function reportStarvedNeighbours(
  pool: Pool,
  app: AppIndex,
  { at, days, unreservedElsewhere = 0 }: ObservedUsage,
): Problem {
  const functions = pool.functions.filter((fn) => reservationOf(fn) > 0);
  const largestFirst = sortLargestFirst(functions, reservationOf);
  return warning({
    functions,
    headline:
      `The reservations leave ${formatCount(pool.unreserved, 'execution')} in ${pool.account.id} ` +
      `(${describeUnreserved(pool)}), but other apps' functions without a reservation have run ` +
      `${formatNumber(unreservedElsewhere)} at once`,
    details: [
      'Their calls would be throttled at such a peak.',
      `Observed on ${formatDay(at)}, over ${formatCount(days, 'day')}.`,
    ],
    contributors: largestFirst.map(describeContributor),
    fixes: () => makeRoom(pool, app, largestFirst),
  });
}

/** The fixes, each of which also leaves other apps' unreserved functions what they were seen to use. */
function makeRoom({ account, functions }: Pool, app: AppIndex, largestFirst: readonly FunctionModel[]): FixOption[] {
  const unreservedMinimum = Math.max(account.quotas.unreservedMinimum, account.usage?.unreservedElsewhere ?? 0);
  const pool = poolOf({ ...account, quotas: { ...account.quotas, unreservedMinimum } }, functions);
  const raise = raiseQuota(pool, 'concurrency', quotaNeededBy(pool));
  const dropAll = pool.reservable <= 0 && dropAllReservations(pool);
  if (dropAll) return [dropAll, raise];
  return [
    raise,
    dropSizedReservations(pool),
    dropAllowances(pool) ??
      (largestFirst.length > 0 && nameTargetsAmong(largestFirst, shrinkToFit(largestFirst[0], pool, app))),
  ];
}

function describeLowerMinimum({ account: { quotas } }: Pool): string {
  return (
    `An account with this quota is reported to keep only ${formatNumber(lowestUnreservedMinimum(quotas))} unreserved. ` +
    'If yours does, state that as the quota unreservedMinimum.'
  );
}

function describeReservations(pool: Pool): string {
  const { concurrency, unreservedMinimum } = pool.account.quotas;
  return (
    `Functions in ${pool.account.id} reserve ${formatCount(pool.reserved, 'execution')}, but only ` +
    `${formatNumber(pool.reservable)} can be reserved (a quota of ${formatNumber(concurrency)} − ` +
    `${formatNumber(unreservedMinimum)} that must stay unreserved${describeReservedElsewhere(pool)})`
  );
}

function describeUnreservedPeaks(pool: Pool): string {
  const { account, byUnreservedPeak, largestUnreservedPeak, unreservedPeak, unreserved } = pool;
  const need =
    largestUnreservedPeak > unreserved
      ? `${byUnreservedPeak[0].path} has no reservation and needs ${formatCount(largestUnreservedPeak, 'execution')} at peak`
      : `Functions without a reservation need ${formatCount(unreservedPeak, 'execution')} if they all peak together`;
  return `${need}, but only ${formatNumber(unreserved)} are left in ${account.id} (${describeUnreserved(pool)})`;
}

function describeUnreserved(pool: Pool): string {
  const { concurrency } = pool.account.quotas;
  return `a quota of ${formatNumber(concurrency)} − ${formatNumber(pool.reserved)} reserved${describeReservedElsewhere(pool)}`;
}

function describeReservedElsewhere({ account }: Pool): string {
  const { reservedElsewhere } = account.quotas;
  return reservedElsewhere > 0 ? ` − ${formatNumber(reservedElsewhere)} reserved elsewhere` : '';
}

function describeContributor(fn: FunctionModel): string {
  if (fn.reservedConcurrency !== undefined) {
    return `${fn.path} reserves ${formatNumber(fn.reservedConcurrency)}${isSized(fn) ? describeAllowance(fn) : ''}`;
  }
  const provisioned = fn.provisionedConcurrency > 0 ? [`provisions ${formatNumber(fn.provisionedConcurrency)}`] : [];
  const unreserved = unreservedPeakOf(fn) > 0 ? [`needs ${formatNumber(unreservedPeakOf(fn))} unreserved`] : [];
  return `${fn.path} ${[...provisioned, ...unreserved].join(' and ')}`;
}

/**
 * Makes room by letting bursts of events wait, for which the library reserves in full. The functions with such bursts get
 * equal parts of half of what the others leave, or of all of it if their events need that to start in time.
 */
function queueBursts(
  pool: Pool,
  largestFirst: readonly FunctionModel[],
): { changes: Change[]; explanation: string } | undefined {
  const bursting = largestFirst.filter(startsBurstAtOnce).filter((fn) => fn.demand.reservation === 'sized');
  const spare = sum(bursting, reservationOf) - shortfallOf(pool);
  const holdTo = (total: number): ReturnType<typeof queueBursts> => {
    const executions = Math.floor(total / bursting.length);
    const held = bursting.filter((fn) => reservationOf(fn) > executions);
    if (held.length === 0 || !held.every((fn) => letBurstWait(fn, executions))) return undefined;
    const targets = held.map(({ path }) => path);
    return {
      changes: [setReservation({ targets, value: executions, namesTargets: largestFirst.length > 1 })],
      explanation: describeQueuedBurst(held[0], executions),
    };
  };
  return holdTo(spare / 2) ?? holdTo(spare);
}

function describeQueuedBurst({ path, demand: { loads } }: SizedFunction, executions: number): string {
  const sizing = `${path} is sized to start a whole burst at once, but events can wait.`;
  if (eventsInBurst(loads) <= executions) return sizing;
  return `${sizing} With ${formatNumber(executions)} reserved, the burst drains in ${formatDuration(drainSeconds(loads, executions))} or more.`;
}

/** Takes every reservation away, if the pool fits without them. Not offered if a lock or a helper has one. */
function dropAllReservations(pool: Pool): FixOption {
  const reserving = pool.functions.filter((fn) => fn.reservedConcurrency);
  if (reserving.length === 0 || reserving.some((fn) => isLock(fn) || fn.isHelper)) return undefined;
  const released = pool.functions.map((fn) =>
    fn.reservedConcurrency ? { ...fn, reservedConcurrency: undefined } : fn,
  );
  if (!poolHasRoom(poolOf(pool.account, released))) return undefined;

  const stated = reserving.filter((fn) => !isSized(fn) || fn.demand.reservation === 'stated').map(({ path }) => path);
  const withLoad = reserving.filter(isSized).map(({ path }) => path);
  return [
    stated.length > 0 &&
      removeReservationFirst({ targets: stated, value: undefined, namesTargets: reserving.length > 1 }),
    withLoad.length > 0 && stopReserving({ targets: withLoad, value: false }),
  ];
}

/** Turns off the reservations that the library sized, if the pool fits without them. */
function dropSizedReservations(pool: Pool): Change | undefined {
  const isSizedByLibrary = (fn: FunctionModel): boolean => isSized(fn) && fn.demand.reservation === 'sized';
  const released = pool.functions.map((fn) => (isSizedByLibrary(fn) ? { ...fn, reservedConcurrency: undefined } : fn));
  if (!poolHasRoom(poolOf(pool.account, released))) return undefined;
  return stopReserving({ targets: pool.functions.filter(isSizedByLibrary).map(({ path }) => path), value: false });
}

/** Takes the allowances out of the reservations, the largest first, until the pool fits. */
function dropAllowances(pool: Pool): Change | undefined {
  const targets: string[] = [];
  let shortfall = shortfallOf(pool);
  for (const fn of sortLargestFirst(pool.functions.filter(isSized), countReservedAllowance)) {
    if (shortfall <= 0) break;
    targets.push(fn.path);
    shortfall -= countReservedAllowance(fn);
  }
  return shortfall <= 0 ? stateNoBurst({ targets, value: 0 }) : undefined;
}

/** Lowers one function's peak or, if the user stated its reservation, the reservation, until the pool fits. */
function shrinkToFit(fn: FunctionModel, pool: Pool, app: AppIndex): Change | undefined {
  const hasRoomWith = (after: FunctionModel): boolean => poolHasRoom(poolAfter(pool, [{ before: fn, after }]));
  if (isSized(fn) && fn.demand.reservation !== 'stated') {
    return lowerPeak(fn, (loads) => hasRoomWith(replan(app, fn, { loads })));
  }
  const lowered = (fn.reservedConcurrency ?? 0) - shortfallOf(pool);
  if (fn.isHelper || lowered < 1 || !hasRoomWith({ ...fn, reservedConcurrency: lowered })) return undefined;
  return setReservation({ targets: [fn.path], value: lowered, verb: 'lower' });
}
