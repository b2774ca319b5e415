// The metrics that both the alarms and the dashboard use.

import { aws_cloudwatch as cloudwatch, type Duration } from 'aws-cdk-lib';
import type { MonitoredFunction } from './monitored-function';
import type { MonitoredQueue } from './sources/monitored-queues';

/** A queue's depth. `NumberOfMessagesSent` would miss the messages that SQS moves to a dead-letter queue. */
export const VISIBLE_MESSAGES = 'ApproximateNumberOfMessagesVisible';
export const OLDEST_MESSAGE_AGE = 'ApproximateAgeOfOldestMessage';

/** What a metric needs to know of its function. */
type NamedFunction = Pick<MonitoredFunction, 'name' | 'construct'>;

/** A metric of a function. `IFunction.metric()` does not serve here, because a function may have no L2 construct. */
export function functionMetric(
  fn: NamedFunction,
  metricName: string,
  statistic: string,
  period: Duration,
): cloudwatch.Metric {
  const dimensionsMap = { FunctionName: fn.name };
  return new cloudwatch.Metric({ namespace: 'AWS/Lambda', metricName, dimensionsMap, statistic, period }).attachTo(
    fn.construct,
  );
}

/**
 * A metric of a queue, in the queue's account and region.
 *
 * `IQueue.metric()` does not serve here. A mapping may name its queue only by ARN, and `IQueue.metric()` fails on a
 * dashboard in another region unless the queue has a physical name, which the library's dead-letter queues lack.
 */
export function queueMetric(
  queue: MonitoredQueue,
  metricName: string,
  period: Duration,
  statistic = 'Maximum',
): cloudwatch.Metric {
  const dimensionsMap = { QueueName: queue.name };
  const metric = new cloudwatch.Metric({ namespace: 'AWS/SQS', metricName, dimensionsMap, statistic, period });
  return metric.attachTo(queue.stack);
}

interface SumsExpressionProps {
  readonly label: string;
  readonly expression: string;
  /** For each variable of `expression`, the name of the function's metric whose `Sum` the variable stands for. */
  readonly sums: Readonly<Record<string, string>>;
  readonly period: Duration;
}

/** A math expression over the sums of some of a function's metrics. */
export function sumsExpression(
  fn: NamedFunction,
  { label, expression, sums, period }: SumsExpressionProps,
): cloudwatch.MathExpression {
  const usingMetrics: Record<string, cloudwatch.IMetric> = {};
  for (const [variable, metricName] of Object.entries(sums)) {
    usingMetrics[variable] = functionMetric(fn, metricName, 'Sum', period);
  }
  return new cloudwatch.MathExpression({ label, expression, period, usingMetrics });
}

/** A function's mean concurrency: its total duration divided by the period. `ConcurrentExecutions` is a maximum. */
export function meanConcurrencyMetric(fn: NamedFunction, period: Duration): cloudwatch.MathExpression {
  return sumsExpression(fn, {
    label: 'Mean concurrency',
    expression: `busy / ${period.toMilliseconds()}`,
    sums: { busy: 'Duration' },
    period,
  });
}
