// What CapacityAlarms adds to a stack of plain functions, written with aws-cdk-lib alone. The benchmark checks that the
// two templates are equal.

import {
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  aws_lambda as lambda,
  cx_api as cxApi,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { createTopic, describeErrorRate, linkToLogs, math } from './by-hand';

const FAILED = '100 * errors / invocations';

/** @param functions so few that the stack has room for their alarms */
export function addAlarmsByHand(stack: Stack, functions: readonly lambda.Function[], hasAccountAlarm: boolean): void {
  const action = new actions.SnsAction(createTopic(new Construct(stack, 'VpcLambdaMonitoring')));
  const holder = new Construct(stack, 'VpcLambdaAlarms');
  holder.node.setContext(cxApi.DISABLE_CREATION_STACK_TRACES, true);
  const add = (scope: Construct, id: string, props: cloudwatch.AlarmProps): void =>
    new cloudwatch.Alarm(scope, id, {
      comparisonOperator: cloudwatch.ComparisonOperator.GREATER_THAN_THRESHOLD,
      treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
      ...props,
    }).addAlarmAction(action);

  if (hasAccountAlarm) add(holder, 'accountConcurrency', accountAlarmProps());
  for (const fn of [...functions].sort((a, b) => (a.node.id < b.node.id ? -1 : 1))) {
    const { id, path } = fn.node;
    const logsLink = linkToLogs(fn);
    const scope = new Construct(holder, id);
    add(scope, 'throttleRate', {
      alarmDescription:
        `${path} is turning away too large a share of its calls. If it has a reservation, compare ` +
        "ConcurrentExecutions with that and raise it; otherwise check the account's pool." +
        logsLink,
      metric: math(fn, 'Throttled (%)', '100 * throttles / (throttles + FILL(invocations, 0))', {
        throttles: 'Throttles',
        invocations: 'Invocations',
      }),
      threshold: 1,
      evaluationPeriods: 1,
    });
    add(scope, 'errorRate', {
      alarmDescription: describeErrorRate(fn) + logsLink,
      metric: math(fn, 'Failed (%)', `IF(errors >= 3, ${FAILED}, IF(2 * errors >= invocations, ${FAILED}, 0))`, {
        errors: 'Errors',
        invocations: 'Invocations',
      }),
      threshold: 1,
      evaluationPeriods: 26,
      datapointsToAlarm: 3,
    });
    add(scope, 'duration', {
      alarmDescription:
        `The slowest invocations of ${path} are close to its timeout of 10 s. Look for a slow downstream or large ` +
        'inputs, or raise the timeout.' +
        logsLink,
      metric: fn.metricDuration({ statistic: 'p99' }),
      threshold: 8000,
      evaluationPeriods: 3,
    });
  }
}

function accountAlarmProps(): cloudwatch.AlarmProps {
  const period = Duration.minutes(1);
  const maximum = (name: string): cloudwatch.Metric =>
    lambda.Function.metricAll(name, { statistic: 'Maximum', period });
  return {
    alarmDescription:
      'Functions without a reservation use most of the concurrency that this account and region have left for them. ' +
      'At 100% they are all throttled. Find the busiest by ConcurrentExecutions and cap it, free unused reservations, ' +
      'or ask for a higher quota.',
    metric: new cloudwatch.MathExpression({
      label: 'Unreserved concurrency in use (%)',
      expression: '100 * unreserved / (SERVICE_QUOTA(running) - (claimed - unreserved))',
      usingMetrics: {
        unreserved: maximum('UnreservedConcurrentExecutions'),
        claimed: maximum('ClaimedAccountConcurrency'),
        running: maximum('ConcurrentExecutions'),
      },
      period,
    }),
    comparisonOperator: cloudwatch.ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
    threshold: 80,
    evaluationPeriods: 5,
    datapointsToAlarm: 3,
  };
}
