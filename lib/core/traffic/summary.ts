// Condenses a function's minutes into the figures that `observe` stores, and from which its advice is worked out.

import { SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../aws/limits';
import type { FunctionModel } from '../model/app';
import type { ArrivalFigures, DailyCalls, ObservedTraffic } from '../model/observed';
import { isSized } from '../sizing/function-types';
import { DEFAULT_HEADROOM, DEFAULT_MAX_THROTTLE_RATE, type Margins } from '../sizing/margins';
import { groupBy } from '../util/collections';
import { highest, sum } from '../util/numbers';
import { MINUTES_PER_DAY } from '../util/time';
import { fitArrivals, fitBatchesPerMinute, fitConcurrency, fitDurationMillis } from './fit';
import { formatHistogram, type HistogramBucket } from '../formats/histogram';
import { countObservedMinutes, meanDurationMillis, type Minute, type Span, timeOf } from './minutes';
import { countCalls, type CountedMinute } from './retries';
import { hasWaitingClients, isInvokedByPolling } from './triggers';

/** The days of traffic that it takes to call a function steady. */
export const STEADY_DAYS = 7;

/** These limits keep a function's stored figures under 2 kB. */
const MAX_BUCKETS = { minutes: 40, refused: 16, delayed: 5, rates: 12 };
/** A function takes requests if more than this share of its calls is synchronous. */
const REQUEST_SHARE = { withWaitingClients: 0.01, otherwise: 0.1 };

/** The margins that a function states, or else the default ones. */
export function marginsOf(fn: FunctionModel): Margins {
  return isSized(fn) ? fn.demand : { headroom: DEFAULT_HEADROOM, maxThrottleRate: DEFAULT_MAX_THROTTLE_RATE };
}

/** @param metrics the minutes in which the function was called or ran, in order of time */
export function summarizeTraffic(fn: FunctionModel, metrics: readonly Minute[], span: Span): ObservedTraffic {
  const minutes = countCalls(fn, metrics);
  const refused = tallyByConcurrency(minutes, (minute) => minute.refused);
  const delayed = tallyByConcurrency(minutes, (minute) => Math.ceil(minute.delayed));
  // Merging by the mean or by the lowest concurrency keeps the estimates of throttled calls lower bounds.
  return {
    at: timeOf(span.to),
    days: span.days,
    calls: Math.round(sum(minutes, ({ calls }) => calls)),
    throttles: Math.round(sum(minutes, ({ throttles }) => throttles)),
    maxConcurrency: highestConcurrency(minutes),
    peakPerMinute: Math.round(highest(minutes, ({ calls }) => calls)),
    dailyPeaks: listDailyPeaks(minutes, span),
    minutesAt: formatHistogram(minutesByConcurrency(minutes), MAX_BUCKETS.minutes, meanConcurrency),
    throttlesAt: formatHistogram(refused, MAX_BUCKETS.refused, lowestConcurrency),
    delayedAt: formatHistogram(delayed, MAX_BUCKETS.delayed, lowestConcurrency) || undefined,
    ratesAt: formatHistogram(minutesByCallRate(minutes), MAX_BUCKETS.rates, meanConcurrency) || undefined,
    dailyCalls: countDailyCalls(minutes, span),
    ...(minutes.some(({ invocations }) => invocations > 0) && fitFigures(fn, minutes)),
  };
}

function fitFigures(fn: FunctionModel, minutes: readonly CountedMinute[]): Partial<ObservedTraffic> {
  if (isInvokedByPolling(fn)) {
    return {
      neededConcurrency: fitConcurrency(minutes, true),
      durationMillis: fitDurationMillis(minutes),
      batchesPerMinute: fitBatchesPerMinute(minutes),
    };
  }
  const load = fitArrivals(minutes, chooseArrivalKind(fn, minutes), marginsOf(fn));
  return { neededConcurrency: fitConcurrency(minutes, load.kind === 'requests'), load };
}

/** In doubt it chooses requests, whose reservation also covers Lambda's limit on synchronous calls a second. */
function chooseArrivalKind(fn: FunctionModel, minutes: readonly CountedMinute[]): ArrivalFigures['kind'] {
  const calls = sum(minutes, (minute) => minute.calls);
  const requestShare = hasWaitingClients(fn) ? REQUEST_SHARE.withWaitingClients : REQUEST_SHARE.otherwise;
  const takesRequests =
    sum(minutes, ({ synchronousCalls }) => synchronousCalls) > requestShare * calls ||
    sum(minutes, ({ refused }) => refused) > marginsOf(fn).maxThrottleRate * calls;
  return takesRequests ? 'requests' : 'events';
}

/**
 * Counts back from the end of the span in 24 hours, as far as the function's first call. A day of which over half is
 * ignored does not count, and the ignored part of any other is taken to be like the rest of it.
 */
function countDailyCalls(minutes: readonly CountedMinute[], span: Span): DailyCalls | undefined {
  const byDaysAgo = groupBy(minutes, ({ at }) => Math.floor((span.to - 1 - at) / MINUTES_PER_DAY));
  const newestFirst = Array.from({ length: Math.floor((span.to - span.from) / MINUTES_PER_DAY) }, (_, daysAgo) => {
    const to = span.to - daysAgo * MINUTES_PER_DAY;
    const share = countObservedMinutes(span, { from: to - MINUTES_PER_DAY, to }) / MINUTES_PER_DAY;
    return share < 0.5 ? [] : sum(byDaysAgo.get(daysAgo) ?? [], ({ calls }) => calls) / share;
  }).flat();
  const days = newestFirst.map((calls) => calls > 0).lastIndexOf(true) + 1;
  if (days === 0) return undefined;
  // A function that is newer than the span has only a part of its first day.
  const wholeDays = days < newestFirst.length && days > STEADY_DAYS ? days - 1 : days;
  const fewest = Math.min(...newestFirst.slice(0, wholeDays));
  return { days, fewest: Math.round(fewest), most: Math.round(Math.max(...newestFirst)) };
}

function listDailyPeaks(minutes: readonly Minute[], { from, to }: Span): number[] {
  const dayOf = (at: number): number => Math.floor(at / MINUTES_PER_DAY);
  const byDay = groupBy(minutes, ({ at }) => dayOf(at));
  const length = dayOf(to) - dayOf(from) + 1;
  return Array.from({ length }, (_, i) => highestConcurrency(byDay.get(dayOf(from) + i) ?? []));
}

/** A call that runs for ten minutes is in the concurrency of all ten but can be throttled only once, so they count as one. */
function minutesByConcurrency(minutes: readonly Minute[]): HistogramBucket[] {
  const minutesPerCall = Math.max(1, Math.ceil(meanDurationMillis(minutes) / 60_000));
  const called = minutes.filter(({ invocations }) => invocations > 0);
  const stretches = groupBy(called, ({ at }) => Math.floor(at / minutesPerCall));
  return [...stretches.values()].map((stretch) => ({ concurrency: highestConcurrency(stretch), amount: 1 }));
}

function tallyByConcurrency(
  minutes: readonly CountedMinute[],
  amountOf: (minute: CountedMinute) => number,
): HistogramBucket[] {
  return minutes
    .filter((minute) => amountOf(minute) > 0)
    .map((minute) => ({ concurrency: highestConcurrency([minute]), amount: amountOf(minute) }));
}

/** Minutes by the concurrency limit that their rate of calls needs, if it is 2 or more. */
function minutesByCallRate(minutes: readonly CountedMinute[]): HistogramBucket[] {
  return minutes
    .map(({ synchronousCalls }) => Math.floor(synchronousCalls / 60 / SYNC_CALLS_PER_SECOND_PER_EXECUTION))
    .filter((concurrency) => concurrency > 1)
    .map((concurrency) => ({ concurrency, amount: 1 }));
}

function highestConcurrency(minutes: readonly Minute[]): number {
  return Math.round(highest(minutes, (minute) => minute.maxConcurrency));
}

function meanConcurrency(buckets: readonly HistogramBucket[]): number {
  return sum(buckets, ({ concurrency }) => concurrency) / buckets.length;
}

function lowestConcurrency(buckets: readonly HistogramBucket[]): number {
  return buckets.reduce((lowest, { concurrency }) => Math.min(lowest, concurrency), Infinity);
}
