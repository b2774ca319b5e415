// Reads each function's traffic from CloudWatch, minute by minute.

import pMap from 'p-map';
import { GET_METRIC_DATA } from '../../../core/aws/cloudwatch';
import { countObservedMinutes, type Minute, type Span } from '../../../core/traffic/minutes';
import { MILLIS_PER_MINUTE, MINUTES_PER_DAY } from '../../../core/util/time';
import type { DeployedFunction, Located, ReadContext } from '../reading';
import { readSeries, requireComplete, type SeriesQuery } from './time-series';

/** How long CloudWatch keeps one-minute data points. */
const RETENTION_MINUTES = 15 * MINUTES_PER_DAY;
/** A query that starts before the retention period gets coarser data. This margin covers the time that a run takes. */
const RETENTION_MARGIN_MINUTES = 60;
const BATCHES_READ_AT_ONCE = 2;
const IAM_ACTION = 'cloudwatch:GetMetricData';

/** The metric of the AWS/Lambda namespace, and the statistic, behind each field of a `Minute`. */
const METRICS = {
  invocations: { metric: 'Invocations', statistic: 'Sum' },
  throttles: { metric: 'Throttles', statistic: 'Sum' },
  durationMillis: { metric: 'Duration', statistic: 'Average' },
  maxConcurrency: { metric: 'ConcurrentExecutions', statistic: 'Maximum' },
  events: { metric: 'AsyncEventsReceived', statistic: 'Sum' },
} satisfies Record<string, SeriesQuery>;

type MetricField = keyof typeof METRICS;
const METRIC_FIELDS = Object.keys(METRICS) as MetricField[];

/** One function's metrics, each with a value for every minute of the span. */
type FunctionSeries = Record<Exclude<MetricField, 'events'>, Float64Array> & { readonly events?: Float64Array };

/** The minutes to read: the last `days` days, as far as CloudWatch still has them by the minute. */
export function metricsSpan(days: number, nowMillis: number): Span {
  const to = Math.floor(nowMillis / MILLIS_PER_MINUTE);
  return { days, to, from: to - Math.min(days * MINUTES_PER_DAY, RETENTION_MINUTES - RETENTION_MARGIN_MINUTES) };
}

/** AWS bills each metric, so `AsyncEventsReceived` is left out for the CDK's helpers, which get no advice. */
export function chooseMetrics(fn: Located): MetricField[] {
  return METRIC_FIELDS.filter((field) => field !== 'events' || !fn.isHelper);
}

/**
 * Reads the functions in batches that fit one page of `GetMetricData`. A function with a metric that could not be read
 * whole has no result.
 *
 * @param summarize reduces a function's minutes as soon as they arrive, so that few of them are in memory at once
 */
export async function readMetrics<T>(
  context: ReadContext,
  functions: readonly DeployedFunction[],
  span: Span,
  summarize: (deployed: DeployedFunction, minutes: Minute[]) => Promise<T>,
): Promise<T[]> {
  const { skipLog } = context;
  const pointsPerFunction = (span.to - span.from) * METRIC_FIELDS.length;
  const batchSize = Math.max(1, Math.floor(GET_METRIC_DATA.pointsPerPage / pointsPerFunction));
  const batches = Array.from({ length: Math.ceil(functions.length / batchSize) }, (_, i) =>
    functions.slice(i * batchSize, (i + 1) * batchSize),
  );
  const results = await pMap(
    batches,
    async (batch) => {
      const paths = batch.map(({ fn }) => fn.path);
      const queries = batch.flatMap(({ fn, functionName }) =>
        chooseMetrics(fn).map((field) => ({ ...METRICS[field], functionName })),
      );
      const remaining = await skipLog.tryRead(paths, IAM_ACTION, () => readSeries(context, queries, span));
      const summaries: T[] = [];
      for (const deployed of batch) {
        const fields = chooseMetrics(deployed.fn);
        const own = remaining?.splice(0, fields.length);
        const values = own && (await skipLog.tryRead(deployed.fn.path, IAM_ACTION, async () => requireComplete(own)));
        context.advanceProgress('metrics', functions.length);
        if (!values) continue;
        const series = Object.fromEntries(fields.map((field, i) => [field, values[i]])) as FunctionSeries;
        summaries.push(await summarize(deployed, listActiveMinutes(series, span)));
      }
      return summaries;
    },
    { concurrency: BATCHES_READ_AT_ONCE },
  );
  return results.flat();
}

/** The days observed since a function's first metrics, if those came at least a day after the start of the span. */
export function measureShortHistory([first]: readonly Minute[], span: Span): number | undefined {
  if (!first || first.at - span.from < MINUTES_PER_DAY) return undefined;
  return Math.max(1, Math.round(countObservedMinutes(span, { from: first.at, to: span.to }) / MINUTES_PER_DAY));
}

/** The minutes in which the function was invoked, throttled, running or sent an event. */
function listActiveMinutes(series: FunctionSeries, span: Span): Minute[] {
  const { invocations, throttles, durationMillis, maxConcurrency, events } = series;
  const minutes: Minute[] = [];
  for (let i = 0; i < invocations.length; i++) {
    const isActive = invocations[i] + throttles[i] + maxConcurrency[i] + (events?.[i] ?? 0) > 0;
    if (!isActive) continue;
    minutes.push({
      at: span.from + i,
      invocations: invocations[i],
      throttles: throttles[i],
      durationMillis: durationMillis[i],
      maxConcurrency: maxConcurrency[i],
      events: events?.[i],
    });
  }
  return minutes;
}
