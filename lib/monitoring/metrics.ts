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

export function queueMetric(queue: WatchedQueue, metricName: string, period: Duration): cloudwatch.Metric {
  const dimensionsMap = { QueueName: queue.name };
  return new cloudwatch.Metric({ namespace: 'AWS/SQS', metricName, dimensionsMap, statistic: 'Maximum', period });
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

/** Redriven messages do not count as sent, so only this shows them. */
export const VISIBLE_MESSAGES = 'ApproximateNumberOfMessagesVisible';
export const OLDEST_MESSAGE = 'ApproximateAgeOfOldestMessage';
