// The metric of a queue worker's `overPlan` alarm. Pollers cap a worker's concurrency, so overload does not raise it.
// The alarm therefore watches the concurrency that the arriving messages would need.

import { aws_cloudwatch as cloudwatch, type Duration } from 'aws-cdk-lib';
import { METRICS_PER_ALARM } from '../../../core/aws/cloudwatch';
import type { QueueLoad } from '../../../core/model/loads';
import { isQueue } from '../../../core/sizing/load-kinds';
import type { GuardedFunction } from '../../tree/function-spec';
import { functionMetric, queueMetric } from '../metrics';
import type { MonitoredFunction } from '../monitored-function';
import { findSourceQueue, type MonitoredQueue } from '../sources/monitored-queues';

export interface QueueWithLoad {
  readonly queue: MonitoredQueue;
  readonly load: QueueLoad;
}

/** An expression that converts a message count of each queue to batches and adds them up, with the metrics it uses. */
interface BatchCount {
  readonly expression: string;
  readonly metrics: Record<string, cloudwatch.IMetric>;
}

/** `queueDemandMetric` reads two metrics of the function, and two of each queue. */
const MAX_QUEUES = (METRICS_PER_ALARM - 2) / 2;

/** The queue of each load. Undefined if any load is not a queue, or if one alarm cannot read all the queues. */
export function findQueuesOfLoads(
  fn: MonitoredFunction,
  { demand, mappings }: GuardedFunction,
): QueueWithLoad[] | undefined {
  if (demand.loads.length > MAX_QUEUES) return undefined;
  const queues: QueueWithLoad[] = [];
  for (const [i, load] of demand.loads.entries()) {
    const mapping = mappings[i];
    if (!isQueue(load) || !mapping) return undefined;
    const queue = findSourceQueue(fn, mapping);
    if (!queue) return undefined;
    queues.push({ queue, load });
  }
  return queues;
}

/**
 * The concurrency that a worker's arriving messages need. It is the lower of two estimates, each of which is too high
 * for some healthy workers:
 *
 * - `batched` puts the messages in full batches. It also counts messages that a filter drops or another consumer takes.
 * - `scaled` is the mean concurrency × messages sent / messages deleted. It also counts time spent on partial batches.
 */
export function queueDemandMetric(
  fn: MonitoredFunction,
  queues: readonly QueueWithLoad[],
  period: Duration,
): cloudwatch.MathExpression {
  // The function has one mean duration for all its queues. If their loads state different durations, each queue's
  // batches are weighted by its stated duration, and the measured duration counts only once it exceeds the longest.
  const durationsMs = queues.map(({ load }) => Math.max(1, Math.round(load.durationSeconds * 1000)));
  const longestMs = Math.max(...durationsMs);
  const hasOneDuration = durationsMs.every((durationMs) => durationMs === longestMs);
  const duration = hasOneDuration ? 'duration' : `IF(duration > ${longestMs}, duration, ${longestMs})`;

  const countBatches = (variablePrefix: string, metricName: string): BatchCount => {
    const metrics: Record<string, cloudwatch.IMetric> = {};
    const terms = queues.map(({ queue, load }, i) => {
      const variable = `${variablePrefix}${i}`;
      metrics[variable] = queueMetric(queue, metricName, period, 'Sum');
      const weight = hasOneDuration ? '' : ` * ${durationsMs[i]} / ${longestMs}`;
      return `${variable} / ${load.batchSize}${weight}`;
    });
    return { expression: `(${terms.join(' + ')})`, metrics };
  };
  const sent = countBatches('sent', 'NumberOfMessagesSent');
  const deleted = countBatches('deleted', 'NumberOfMessagesDeleted');

  const periodMs = period.toMilliseconds();
  const batched = new cloudwatch.MathExpression({
    expression: `${sent.expression} * ${duration} / ${periodMs}`,
    usingMetrics: { duration: functionMetric(fn, 'Duration', 'Average', period), ...sent.metrics },
    period,
  });
  const scaled = new cloudwatch.MathExpression({
    expression: `busy / ${periodMs} * ${sent.expression} / ${deleted.expression}`,
    usingMetrics: { busy: functionMetric(fn, 'Duration', 'Sum', period), ...sent.metrics, ...deleted.metrics },
    period,
  });
  return new cloudwatch.MathExpression({
    label: 'Concurrency called for',
    expression: 'MIN([batched, scaled])',
    usingMetrics: { batched, scaled },
    period,
  });
}
