import { aws_cloudwatch as cloudwatch, aws_lambda as lambda } from 'aws-cdk-lib';
import type { AlarmDefinition } from './alarm-spec';

/**
 * The alarm on the concurrency that an account and region have left for unreserved functions.
 * https://docs.aws.amazon.com/lambda/latest/dg/monitoring-concurrency.html
 */
export const ACCOUNT_CONCURRENCY_ALARM: AlarmDefinition = {
  name: 'accountConcurrency',
  description: {
    summary:
      'Functions without a reservation use most of the concurrency that this account and region have left for them.',
    advice: [
      'At 100% they are all throttled.',
      'Find the busiest by ConcurrentExecutions and cap it, free unused reservations, or ask for a higher quota.',
    ],
  },
  firesAtThreshold: true,
  periodSeconds: 60,
  // The metrics are maximums, so one breach can be a spike of a second.
  datapointCounts: () => ({ datapointsToAlarm: 3, evaluationPeriods: 5 }),
  threshold: () => 80,
  metric(period) {
    const maximum = (name: string): cloudwatch.Metric =>
      lambda.Function.metricAll(name, { statistic: 'Maximum', period });
    return new cloudwatch.MathExpression({
      label: 'Unreserved concurrency in use (%)',
      // `claimed - unreserved` is all that is reserved or provisioned.
      expression: '100 * unreserved / (SERVICE_QUOTA(running) - (claimed - unreserved))',
      usingMetrics: {
        unreserved: maximum('UnreservedConcurrentExecutions'),
        claimed: maximum('ClaimedAccountConcurrency'),
        running: maximum('ConcurrentExecutions'),
      },
      period,
    });
  },
};
