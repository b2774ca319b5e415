// Reads how much concurrency a whole region used, and how much of that was not the app's.

import type { ObservedUsage } from '../../../core/model/environment';
import type { Minute, Span } from '../../../core/traffic/minutes';
import type { ReadContext } from '../reading';
import { readSeries, requireComplete, type SeriesQuery } from './time-series';

export const USAGE_QUERIES: readonly SeriesQuery[] = [
  { metric: 'ConcurrentExecutions', statistic: 'Maximum' },
  { metric: 'UnreservedConcurrentExecutions', statistic: 'Maximum' },
];

/** The highest concurrency of each of the app's functions, added up for each minute. */
export class AppConcurrency {
  readonly all: Float64Array;
  /** Only the functions that have no reservation now. */
  readonly unreserved: Float64Array;
  /** The physical names of the functions that were added. */
  readonly functionNames = new Set<string>();

  constructor(private readonly span: Span) {
    this.all = new Float64Array(span.to - span.from);
    this.unreserved = new Float64Array(span.to - span.from);
  }

  add(functionName: string, minutes: readonly Minute[], isReserved: boolean): void {
    if (this.functionNames.has(functionName)) return;
    this.functionNames.add(functionName);
    for (const { at, maxConcurrency } of minutes) {
      this.all[at - this.span.from] += maxConcurrency;
      if (!isReserved) this.unreserved[at - this.span.from] += maxConcurrency;
    }
  }
}

/** @param app undefined if some of the app's functions could not be read */
export async function readUsage(
  context: ReadContext,
  span: Span,
  app: AppConcurrency | undefined,
): Promise<ObservedUsage | undefined> {
  const what = `the concurrency in use in ${context.environmentName}`;
  const series = await context.skipLog.tryRead(what, 'cloudwatch:GetMetricData', async () =>
    requireComplete(await readSeries(context, USAGE_QUERIES, span)),
  );
  if (!series) return undefined;
  const [all, unreserved] = series;
  // A function that is reserved now may have been unreserved earlier. So other apps are also held to what is left of
  // the region's total without any of the app's functions.
  const elsewhere =
    app && unreserved.map((value, i) => Math.min(value - app.unreserved[i], all[i] ? all[i] - app.all[i] : Infinity));
  return {
    at: context.observedAt,
    days: span.days,
    maxConcurrency: Math.max(findPeak(all), findPeak(unreserved)),
    unreservedElsewhere: elsewhere && findPeak(elsewhere),
  };
}

function findPeak(values: Float64Array): number {
  return Math.round(values.reduce((peak, value) => Math.max(peak, value), 0));
}
