// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/API_PutMetricAlarm.html

/** The most metrics that one alarm's metric math may use. */
export const METRICS_PER_ALARM = 10;

/** An alarm's periods together span at most a day, or a week if each is an hour or more. */
export const ALARM_SPAN = { seconds: 86_400, longSeconds: 604_800, longFromPeriodSeconds: 3600 } as const;

/**
 * The data points in one page of `GetMetricData`, and that an account may read in a second with queries that start more
 * than three hours ago.
 *
 * @see https://docs.aws.amazon.com/AmazonCloudWatch/latest/monitoring/cloudwatch_limits.html
 */
export const GET_METRIC_DATA = { pointsPerPage: 100_800, pointsPerSecond: 396_000 } as const;
