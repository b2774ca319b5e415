import { aws_cloudwatch as cloudwatch, aws_lambda as lambda, Duration } from 'aws-cdk-lib';
import { isQueue, kindOf } from '../../../core/sizing/load-kinds';
import type { FunctionSpec } from '../../tree/function-spec';
import { sum } from '../../../core/util/numbers';
import { functionMetric, meanConcurrencyMetric, OLDEST_MESSAGE_AGE, queueMetric, VISIBLE_MESSAGES } from '../metrics';
import type { MonitoredQueue } from '../sources/monitored-queues';
import type { MonitoredSources } from '../sources/monitored-sources';
import type { GraphDefinition, Lines, Series } from './graphs';

const WIDGET_HEIGHT = 6;
/** A narrower graph has no room for its title. */
const MAX_GRAPHS_PER_LINE = 6;

/** What a row counts for against the limits on a dashboard and on a nested template. */
export interface RowSize {
  readonly widgets: number;
  readonly metrics: number;
  /** The function, queues, tables and databases that the row names. A nested stack needs a parameter for each. */
  readonly names: number;
}

export function measureRow(graphs: readonly GraphDefinition[]): RowSize {
  const series = graphs.flatMap(({ left, right = [] }) => [...left, ...right]);
  const names = new Set(series.map(({ resourceName }) => resourceName)).size;
  return { widgets: graphs.length, metrics: sum(series, ({ metricCount }) => metricCount), names };
}

/** Creates a function's graphs, which fill one or more lines of a dashboard. */
export function createRowWidgets({ handler }: FunctionSpec, graphs: readonly GraphDefinition[]): cloudwatch.IWidget[] {
  const graphsPerLine = Math.ceil(graphs.length / Math.ceil(graphs.length / MAX_GRAPHS_PER_LINE));
  const period = Duration.minutes(1);
  const pathInStack = handler.node.path.slice(handler.stack.node.path.length + 1);
  return graphs.map(
    (graph) =>
      new cloudwatch.GraphWidget({
        // CloudFormation would resolve a dynamic reference in a construct's id.
        title: `${pathInStack}: ${graph.title}`.replace(/\{(?=\{)/g, '{ '),
        left: graph.left.map((series) => series.createMetric(period)),
        right: graph.right?.map((series) => series.createMetric(period)),
        leftAnnotations: graph.lines && toAnnotations(graph.lines),
        width: Math.floor(cloudwatch.GRID_WIDTH / graphsPerLine),
        height: WIDGET_HEIGHT,
      }),
  );
}

/**
 * The graphs of a function and its sources.
 *
 * @param name the function's name. The resource's `ref` is faster to resolve, but serves only in the function's environment.
 */
export function defineFunctionGraphs(spec: FunctionSpec, name: string, sources: MonitoredSources): GraphDefinition[] {
  const { handler, plan, demand, timeoutSeconds } = spec;
  const fn = { name, construct: handler };
  const functionSeries = (metricName: string, statistic: string): Series => ({
    metricCount: 1,
    resourceName: name,
    createMetric: (period) => functionMetric(fn, metricName, statistic, period),
  });
  const queueSeries = (queues: readonly MonitoredQueue[], metricName: string): Series[] =>
    queues
      // A stack that attaches a queue to the function depends on the function's stack, which cannot refer back to it.
      .filter(({ externalAttachment }) => !externalAttachment || externalAttachment.stack === handler.stack)
      .map((queue) => ({
        metricCount: 1,
        resourceName: queue.name,
        createMetric: (period) => queueMetric(queue, metricName, period),
      }));

  // A load that lacks a figure makes the total NaN, so that no line is drawn for only a part of the traffic.
  const plannedPerMinute = sum(demand.loads, (load) => {
    const kind = kindOf(load);
    return 60 * (kind.plannedInvocationsPerSecond(load) ?? NaN) + kind.burst(load);
  });
  const plannedDurationMs = 1000 * Math.max(...demand.loads.map((load) => kindOf(load).durationSeconds(load) ?? NaN));
  const isBatched = demand.loads.some((load) => isQueue(load) && load.batchSize > 1);
  const peakLabel = isBatched ? 'Planned peak, in full batches' : 'Planned peak';

  const graphs: GraphDefinition[] = [
    {
      title: 'concurrency',
      left: [
        functionSeries('ConcurrentExecutions', 'Maximum'),
        {
          metricCount: 2,
          resourceName: name,
          createMetric: (period) => meanConcurrencyMetric(fn, period),
        },
      ],
      lines: { [peakLabel]: plan.peakConcurrency, Reserved: plan.reservedConcurrency },
    },
    {
      title: 'calls a minute',
      left: [functionSeries('Invocations', 'Sum')],
      right: [functionSeries('Throttles', 'Sum'), functionSeries('Errors', 'Sum')],
      lines: { [peakLabel]: plannedPerMinute },
    },
    {
      title: 'duration',
      left: [functionSeries('Duration', 'Average'), functionSeries('Duration', 'p99')],
      lines: { 'Planned mean': plannedDurationMs, Timeout: timeoutSeconds * 1000 },
    },
    {
      title: 'backlog',
      left: queueSeries(sources.sourceQueues, OLDEST_MESSAGE_AGE),
      right: sources.ageMetrics.map((metricName) => functionSeries(metricName, 'Maximum')),
    },
    { title: 'messages waiting', left: queueSeries(sources.sourceQueues, VISIBLE_MESSAGES) },
    {
      title: 'Kafka lag',
      left: sources.streams.some(({ kind }) => kind === 'kafka') ? [functionSeries('OffsetLag', 'Maximum')] : [],
    },
    { title: 'dead letters', left: queueSeries(sources.deadLetterQueues, VISIBLE_MESSAGES) },
  ];
  return graphs.filter(({ left, right = [] }) => left.length + right.length > 0);
}

/** Creates the graph of the whole account's concurrency against its quota. */
export function createPoolWidget(concurrencyQuota: number): cloudwatch.IWidget {
  const metricNames = ['ClaimedAccountConcurrency', 'ConcurrentExecutions', 'UnreservedConcurrentExecutions'];
  const options = { statistic: 'Maximum', period: Duration.minutes(1) };
  return new cloudwatch.GraphWidget({
    title: 'Account concurrency pool',
    left: metricNames.map((metricName) => lambda.Function.metricAll(metricName, options)),
    leftAnnotations: toAnnotations({ Quota: concurrencyQuota }),
    width: cloudwatch.GRID_WIDTH,
    height: WIDGET_HEIGHT,
  });
}

function toAnnotations(lines: Lines): cloudwatch.HorizontalAnnotation[] {
  const annotations: cloudwatch.HorizontalAnnotation[] = [];
  for (const [label, value] of Object.entries(lines)) {
    if (value === undefined || Number.isNaN(value)) continue;
    annotations.push({ label, value: value < 100 ? Number(value.toPrecision(3)) : Math.round(value) });
  }
  return annotations;
}
