// CloudWatch, as its guide describes it: it evaluates an alarm each minute, on the samples that have arrived by then.

interface Samples {
  /** The first whole minute at which CloudWatch has them. */
  known: number;
  sum: number;
  count: number;
  max: number;
  /** How many there are of each whole thousand, which is as fine as percentiles are here. */
  thousands: number[];
}

const { floor } = Math;

export class Metrics {
  private readonly byName = new Map<string, Samples[][]>();

  /** Times are in seconds. */
  put(name: string, value: number, timestamp: number, sentAt = timestamp) {
    const known = floor(sentAt / 60) + 1;
    let minutes = this.byName.get(name);
    if (!minutes) this.byName.set(name, (minutes = []));
    const minute = (minutes[floor(timestamp / 60)] ??= []);
    let samples = minute[0]?.known === known ? minute[0] : minute.find((each) => each.known === known);
    if (!samples) minute.push((samples = { known, sum: 0, count: 0, max: 0, thousands: [] }));
    samples.sum += value;
    samples.count++;
    if (value > samples.max) samples.max = value;
    const thousand = floor(value / 1000);
    samples.thousands[thousand] = (samples.thousands[thousand] ?? 0) + 1;
  }

  /** NaN where there is no data point. Times are in minutes. */
  read(name: string, statistic: string, from: number, to: number, now: number): number {
    const minutes = this.byName.get(name);
    if (!minutes) return NaN;
    const all: Samples[] = [];
    for (let minute = Math.max(0, from); minute < to; minute++) {
      for (const samples of minutes[minute] ?? []) if (samples.known <= now) all.push(samples);
    }
    if (all.length === 0) return NaN;
    const total = (of: (samples: Samples) => number) => all.reduce((sum, each) => sum + of(each), 0);
    if (statistic === 'Maximum') return Math.max(...all.map(({ max }) => max));
    if (statistic === 'Sum') return total(({ sum }) => sum);
    const count = total((each) => each.count);
    if (statistic === 'Average') return total(({ sum }) => sum) / count;
    if (statistic !== 'p99') throw new Error(`No statistic ${statistic}`);
    let thousand = Math.max(...all.map(({ thousands }) => thousands.length));
    for (let above = 0; above <= count / 100;) {
      thousand--;
      above += total(({ thousands }) => thousands[thousand] ?? 0);
    }
    return thousand * 1000;
  }
}

const MATH = {
  // Lambda's default quota.
  SERVICE_QUOTA: () => 1000,
  FILL: (value: number, filler: number) => (Number.isNaN(value) ? filler : value),
  IF: (test: boolean, yes: number, no: number) => (test ? yes : no),
  MAX: (values: number[]) => Math.max(...values.filter(Number.isFinite)),
  // The guide does not say whether a missing point counts as 0 here. That is the less alarming reading.
  MIN: (values: number[]) => Math.min(...values.map((value) => (Number.isFinite(value) ? value : 0))),
};

type Reader = (from: number, to: number, now: number) => number;

/** A queue's metrics are known by their name, or by `<name> of <queue name>` if `metrics` has several queues. */
function readerOf(query: any, queries: any[], metrics: Metrics): Reader {
  if (query.MetricStat) {
    const { Metric, Stat } = query.MetricStat;
    const queue = Metric.Dimensions?.[0].Value;
    const name = typeof queue === 'string' ? `${Metric.MetricName} of ${queue}` : Metric.MetricName;
    return (from, to, now) => metrics.read(name, Stat, from, to, now);
  }
  const used = queries.filter(({ Id }) => new RegExp(`\\b${Id}\\b`).test(query.Expression));
  const inputs = used.map((each) => readerOf(each, queries, metrics));
  const formula = new Function(...Object.keys(MATH), ...used.map(({ Id }) => Id), `return ${query.Expression}`);
  const math = Object.values(MATH);
  return (from, to, now) => formula(...math, ...inputs.map((input) => input(from, to, now)));
}

/**
 * The minute at which an alarm, as a template has it, first fires, or Infinity. Missing data is no breach.
 *
 * @param extraPeriods how much further back CloudWatch looks for data points in place of missing ones. The guide gives no
 *   figure, and its examples have 2. That can only add breaches, so 0 is the hard case for an alarm that must fire.
 * @see https://docs.aws.amazon.com/AmazonCloudWatch/latest/monitoring/alarms-and-missing-data.html
 */
export function firstFires(alarm: any, metrics: Metrics, minutes: number, extraPeriods = 0): number {
  const Stat = alarm.Statistic ?? alarm.ExtendedStatistic;
  const queries = alarm.Metrics ?? [{ MetricStat: { Metric: alarm, Stat, Period: alarm.Period } }];
  const size = queries.find((query: any) => query.MetricStat).MetricStat.Period / 60;
  const read = readerOf(
    queries.find((query: any) => query.ReturnData !== false),
    queries,
    metrics,
  );
  const isInclusive = alarm.ComparisonOperator === 'GreaterThanOrEqualToThreshold';
  const needed = alarm.DatapointsToAlarm ?? alarm.EvaluationPeriods;
  for (let now = 1; now <= minutes; now++) {
    let [breaches, points] = [0, 0];
    const range = alarm.EvaluationPeriods + extraPeriods;
    for (let i = 0; breaches + Math.min(alarm.EvaluationPeriods - points, range - i) >= needed; i++) {
      const value = read(now - (i + 1) * size, now - i * size, now);
      if (!Number.isFinite(value)) continue;
      points++;
      if (value > alarm.Threshold || (isInclusive && value === alarm.Threshold)) breaches++;
      if (breaches >= needed) return now;
    }
  }
  return Infinity;
}
