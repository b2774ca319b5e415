import type { aws_cloudwatch as cloudwatch, Duration } from 'aws-cdk-lib';

/** Horizontal lines by their labels. A value that the plan does not have, undefined or NaN, draws no line. */
export type Lines = Record<string, number | undefined>;

/** Describes a graph without creating its metrics, so that a row can be measured cheaply. */
export interface GraphDefinition {
  readonly title: string;
  readonly left: readonly Series[];
  readonly right?: readonly Series[];
  readonly lines?: Lines;
}

export interface Series {
  /** What the series counts for against a dashboard's limit. An expression counts, and so does each of its inputs. */
  readonly metricCount: number;
  /** The name of the function, queue, table or database that the series is of. It may be a token. */
  readonly resourceName: string;
  createMetric(period: Duration): cloudwatch.IMetric;
}
