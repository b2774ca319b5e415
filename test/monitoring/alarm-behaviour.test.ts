// The alarms, exactly as the template has them, over the metrics of a simulated function.

import { aws_sqs as sqs, Duration } from 'aws-cdk-lib';
import { Load, type VpcLambdaProps } from '../../lib';
import { arrivals, newStack, propertiesOf, vpcLambda } from '../support/app';
import { type Minute, type Run, runLambda } from '../support/lambda-simulator';

type Kind = NonNullable<Run['kind']>;

function deployed(kind: Kind, perSecond: number, durationSeconds: number, props: Partial<VpcLambdaProps> = {}) {
  const stack = newStack();
  const stated = arrivals(perSecond, durationSeconds);
  const load =
    kind === 'queue' ? Load.queue(new sqs.Queue(stack, 'Jobs'), { ...stated, batchSize: 1 }) : Load[kind](stated);
  const fn = vpcLambda(stack, { load, timeout: Duration.minutes(15), ...props });
  const alarms = fn.alarms.map((alarm) => ({ name: alarm.node.id, ...propertiesOf(alarm) }));
  return {
    alarms,
    run: { kind, perSecond, durationSeconds, limit: propertiesOf(fn).ReservedConcurrentExecutions as number },
  };
}

/** CloudWatch has no data point for a period in which nothing happened, and none for metrics that we do not simulate. */
function sumOf(minutes: Minute[], name: string, statistic: string) {
  const total = statistic === 'Sum' ? minutes.reduce((sum, minute) => sum + (minute[name as keyof Minute] ?? 0), 0) : 0;
  return total || NaN;
}

function readerOf(alarm: any): { periodMinutes: number; read(minutes: Minute[]): number } {
  if (!alarm.Metrics) {
    return { periodMinutes: alarm.Period / 60, read: (minutes) => sumOf(minutes, alarm.MetricName, alarm.Statistic) };
  }
  const inputs = alarm.Metrics.filter((metric: any) => metric.MetricStat);
  const { Expression } = alarm.Metrics.find((metric: any) => metric.Expression);
  const evaluate = new Function('FILL', ...inputs.map(({ Id }: any) => Id), `return ${Expression}`);
  const fill = (value: number, filler: number) => (Number.isNaN(value) ? filler : value);
  return {
    periodMinutes: inputs[0].MetricStat.Period / 60,
    read: (minutes) =>
      evaluate(
        fill,
        ...inputs.map(({ MetricStat }: any) => sumOf(minutes, MetricStat.Metric.MetricName, MetricStat.Stat)),
      ),
  };
}

/** The names of the alarms that fire. Like CloudWatch, it looks at a sliding window every minute. */
function firing(alarms: any[], minutes: Minute[]) {
  const fires = (alarm: any) => {
    const { periodMinutes, read } = readerOf(alarm);
    const breaches = minutes.map((_, last) => {
      const value = read(minutes.slice(Math.max(0, last + 1 - periodMinutes), last + 1));
      return alarm.ComparisonOperator === 'GreaterThanThreshold' ? value > alarm.Threshold : value >= alarm.Threshold;
    });
    return breaches.some((_, last) => {
      const points = Array.from({ length: alarm.EvaluationPeriods }, (_, i) => breaches[last - i * periodMinutes]);
      return points.filter(Boolean).length >= (alarm.DatapointsToAlarm ?? alarm.EvaluationPeriods);
    });
  };
  return alarms.filter(fires).map(({ name }) => name);
}

const DAY = 86_400;
const SEEDS = [1, 2, 3];
const LOADS: [Kind, number, number][] = [
  ['requests', 1, 0.2],
  ['requests', 1, 1],
  ['requests', 1, 3],
  ['requests', 1, 30],
  ['requests', 10, 3],
  ['requests', 100, 0.5],
  ['requests', 1_000_000 / 3600, 0.5],
  ['events', 100, 0.07],
  ['events', 10, 3],
];

describe.each(LOADS)('%s at %d a second of %d s', (kind, perSecond, durationSeconds) => {
  const plan = () => deployed(kind, perSecond, durationSeconds);

  test('no alarm fires in a day at the planned peak', () => {
    const { alarms, run } = plan();
    for (const seed of perSecond > 10 ? [1] : SEEDS) {
      expect(firing(alarms, runLambda({ ...run, seed, seconds: DAY }).minutes)).toEqual([]);
    }
  });

  test('one fires within 10 minutes when 2% of calls are throttled', () => {
    const { alarms, run } = plan();
    const seeds = Array.from({ length: perSecond > 10 ? 3 : 100 }, (_, i) => i + 1);
    const caught = seeds.filter(
      (seed) => firing(alarms, runLambda({ ...run, seed, seconds: 600, forcedThrottles: 0.02 }).minutes).length > 0,
    );
    // At one call a second, 2% is a dozen throttles on average, and now and then only a handful.
    expect(caught.length / seeds.length).toBeGreaterThanOrEqual(perSecond > 1 ? 1 : 0.9);
  });
});

test.each<[Kind, number, number]>([
  ['requests', 1, 30],
  ['requests', 10, 3],
  ['requests', 100, 0.5],
  ['requests', 3000, 0.02],
  ['events', 10, 3],
  ['queue', 30, 1],
  ['queue', 10, 3],
  ['queue', 1, 30],
])('one fires within 10 minutes at 1.5 times %s of %d a second of %d s', (kind, perSecond, durationSeconds) => {
  const { alarms, run } = deployed(kind, perSecond, durationSeconds);
  for (const seed of SEEDS) {
    expect(firing(alarms, runLambda({ ...run, seed, perSecond: perSecond * 1.5, seconds: 600 }).minutes)).not.toEqual(
      [],
    );
  }
});

test.each<[string, Kind, Partial<VpcLambdaProps>]>([
  ['a queue worker', 'queue', {}],
  ['a function without headroom', 'requests', { headroom: 0 }],
  ['a function that may throttle 5%', 'requests', { maxThrottleRate: 0.05 }],
])('%s is quiet for a day at its planned peak', (_, kind, props) => {
  const { alarms, run } = deployed(kind, 10, 3, props);
  expect(firing(alarms, runLambda({ ...run, seed: 1, seconds: DAY }).minutes)).toEqual([]);
});

test('one throttle in each of five minutes would not do as a fixed level: a healthy function reaches it', () => {
  const { alarms, run } = deployed('events', 100, 0.07);
  const fixed = { ...alarms.find(({ name }) => name === 'throttles'), Threshold: 1 };
  expect(firing([fixed], runLambda({ ...run, seed: 1, seconds: 7200 }).minutes)).toEqual(['throttles']);
});

test('throttleRate fires when there are throttles and no invocations at all', () => {
  const { alarms } = deployed('requests', 100, 0.5);
  expect(firing(alarms, [{ Throttles: 1, Invocations: 0, Duration: 0 }])).toEqual(['throttleRate']);
});
