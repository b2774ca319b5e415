// Reads whole series of Lambda's metrics from CloudWatch. A series that CloudWatch gave only in part is a failure.
// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/API_GetMetricData.html

import { setTimeout } from 'node:timers/promises';
import { GetMetricDataCommand, type MessageData, type MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import { GET_METRIC_DATA } from '../../../core/aws/cloudwatch';
import type { Span } from '../../../core/traffic/minutes';
import { sum } from '../../../core/util/numbers';
import { MILLIS_PER_MINUTE } from '../../../core/util/time';
import type { Clients } from '../session';

const MAX_ATTEMPTS = 4;
const FIRST_BACKOFF_MILLIS = 200;

/** A metric of the AWS/Lambda namespace, and one of its statistics. */
export interface SeriesQuery {
  readonly metric: string;
  readonly statistic: string;
  /** Left out for the metric of the whole region. */
  readonly functionName?: string;
}

export interface Series {
  /** A value for every minute of the span, and 0 for an ignored minute. */
  readonly values: Float64Array;
  /** Set if `values` may lack data. The error's name is CloudWatch's code. */
  readonly error?: Error;
}

/** Returns a series for each query, in order. The series that come incomplete are asked for again. */
export async function readSeries(clients: Clients, queries: readonly SeriesQuery[], span: Span): Promise<Series[]> {
  const series = await requestSeries(clients, queries, span);
  for (let attempt = 1; attempt < MAX_ATTEMPTS; attempt++) {
    const incomplete = series.flatMap(({ error }, i) => (error && error.name !== 'Forbidden' ? i : []));
    if (incomplete.length === 0) break;
    await setTimeout(FIRST_BACKOFF_MILLIS * 2 ** (attempt - 1));
    const again = incomplete.map((i) => queries[i]);
    for (const [i, result] of (await requestSeries(clients, again, span)).entries()) series[incomplete[i]] = result;
  }
  const indexOf = (minute: number): number => Math.max(0, minute - span.from);
  for (const { from, to } of span.ignored ?? []) {
    for (const { values } of series) values.fill(0, indexOf(from), indexOf(to));
  }
  return series;
}

/** The values of all the series. Throws the error of the first that is incomplete. */
export function requireComplete(series: readonly Series[]): Float64Array[] {
  const error = series.find((each) => each.error)?.error;
  if (error) throw error;
  return series.map(({ values }) => values);
}

/** A series while its pages arrive. */
interface PendingSeries {
  readonly metric: string;
  readonly values: Float64Array;
  /** The status on the latest page, or that of a page that failed. Undefined until a page has the series. */
  status?: string;
  readonly messages: MessageData[];
}

async function requestSeries(clients: Clients, queries: readonly SeriesQuery[], span: Span): Promise<Series[]> {
  const minutes = span.to - span.from;
  const input = {
    MetricDataQueries: queries.map(buildQuery),
    StartTime: new Date(span.from * MILLIS_PER_MINUTE),
    EndTime: new Date(span.to * MILLIS_PER_MINUTE),
  };
  const pendingById = new Map<string | undefined, PendingSeries>(
    queries.map(({ metric }, i) => [queryId(i), { metric, values: new Float64Array(minutes), messages: [] }]),
  );
  let expectedPoints = Math.min(GET_METRIC_DATA.pointsPerPage, minutes * queries.length);
  let NextToken: string | undefined;
  do {
    await clients.dataPointLimiter.waitForTurn(expectedPoints);
    const page = await clients.cloudWatch.send(new GetMetricDataCommand({ ...input, NextToken }));
    const results = page.MetricDataResults ?? [];
    // A message about the whole call says that some of it was not carried out, and does not say which part.
    for (const pending of pendingById.values()) pending.messages.push(...(page.Messages ?? []));
    for (const { Id, StatusCode = 'Complete', Messages = [], Timestamps = [], Values = [] } of results) {
      const pending = pendingById.get(Id);
      if (!pending) continue;
      if (pending.status !== 'InternalError' && pending.status !== 'Forbidden') pending.status = StatusCode;
      pending.messages.push(...Messages);
      Timestamps.forEach((time, i) => {
        pending.values[Math.floor(time.getTime() / MILLIS_PER_MINUTE) - span.from] = Values[i];
      });
    }
    expectedPoints = sum(results, ({ Values = [] }) => Values.length);
    NextToken = page.NextToken;
  } while (NextToken);
  return [...pendingById.values()].map((pending) => ({ values: pending.values, error: findError(pending) }));
}

function findError({ metric, status, messages: [message] }: PendingSeries): Error | undefined {
  if (status === 'Complete' && !message) return undefined;
  const reason = message?.Value ? `: ${message.Value}` : '';
  const name = (status === 'Complete' ? undefined : status) ?? message?.Code ?? 'Error';
  return Object.assign(new Error(`CloudWatch did not give all of ${metric}${reason}`), { name });
}

function queryId(index: number): string {
  return `q${index}`;
}

function buildQuery({ metric, statistic, functionName }: SeriesQuery, index: number): MetricDataQuery {
  const Dimensions = functionName === undefined ? [] : [{ Name: 'FunctionName', Value: functionName }];
  const Metric = { Namespace: 'AWS/Lambda', MetricName: metric, Dimensions };
  return { Id: queryId(index), MetricStat: { Metric, Period: 60, Stat: statistic } };
}
