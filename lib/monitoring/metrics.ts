import { aws_cloudwatch as cloudwatch, type aws_lambda as lambda, type Duration } from 'aws-cdk-lib';
import { resolvedOnce } from './resolved-once';
import type { WatchedQueue } from './watched';

export function functionMetric(
  handler: lambda.Function,
  metricName: string,
  statistic: string,
  period: Duration,
): cloudwatch.Metric {
  const dimensionsMap = { FunctionName: resolvedOnce(handler.functionName) };
  return new cloudwatch.Metric({ namespace: 'AWS/Lambda', metricName, dimensionsMap, statistic, period });
}

export function queueMetric(
  queue: WatchedQueue,
  metricName: string,
  period: Duration,
  statistic = 'Maximum',
): cloudwatch.Metric {
  const dimensionsMap = { QueueName: queue.name };
  return new cloudwatch.Metric({ namespace: 'AWS/SQS', metricName, dimensionsMap, statistic, period });
}

/** @param sums the metrics to sum, by their names in `expression` */
export function expressionOver(
  handler: lambda.Function,
  period: Duration,
  label: string,
  expression: string,
  sums: Record<string, string>,
): cloudwatch.MathExpression {
  const metrics = Object.entries(sums).map(([id, name]) => [id, functionMetric(handler, name, 'Sum', period)]);
  return new cloudwatch.MathExpression({ label, expression, period, usingMetrics: Object.fromEntries(metrics) });
}

/** ConcurrentExecutions is a maximum. The time spent in all executions, over the period, is the mean. */
export function meanConcurrency(handler: lambda.Function, period: Duration): cloudwatch.MathExpression {
  return expressionOver(handler, period, 'Mean concurrency', `busy / ${period.toMilliseconds()}`, { busy: 'Duration' });
}

/** Pollers cap concurrency, so overload does not raise it. This scales it by how far arrivals outrun the work done. */
export function concurrencyCalledFor(
  handler: lambda.Function,
  queues: readonly WatchedQueue[],
  period: Duration,
): cloudwatch.MathExpression {
  const sums = (id: string, metricName: string): Record<string, cloudwatch.IMetric> =>
    Object.fromEntries(queues.map((queue, i) => [id + i, queueMetric(queue, metricName, period, 'Sum')]));
  const [sent, deleted] = [sums('sent', 'NumberOfMessagesSent'), sums('deleted', 'NumberOfMessagesDeleted')];
  const [allSent, allDeleted] = [sent, deleted].map((metrics) => Object.keys(metrics).join(' + '));
  return new cloudwatch.MathExpression({
    label: 'Concurrency called for',
    expression: `busy / ${period.toMilliseconds()} * (${allSent}) / (${allDeleted})`,
    usingMetrics: { busy: functionMetric(handler, 'Duration', 'Sum', period), ...sent, ...deleted },
    period,
  });
}

/** Redriven messages do not count as sent, so only this shows them. */
export const VISIBLE_MESSAGES = 'ApproximateNumberOfMessagesVisible';
export const OLDEST_MESSAGE = 'ApproximateAgeOfOldestMessage';
