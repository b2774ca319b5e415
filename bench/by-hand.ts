// The template of a default VpcLambda, written with aws-cdk-lib alone. The benchmark checks that the two are equal.

import {
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  type CfnResource,
  type aws_ec2 as ec2,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_sns as sns,
  aws_sqs as sqs,
  cx_api as cxApi,
  Duration,
  RemovalPolicy,
  Stack,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';

export type PropsFor = (vpc: ec2.IVpc) => lambda.FunctionProps;

const MINUTE = Duration.minutes(1);
const FIVE_MINUTES = Duration.minutes(5);
/** Erlang B's 77, and an allowance of 80 for calls that come together. */
const RESERVED = 157;
const ALARMS_PER_WIDGET = 100;
const AT_THRESHOLD = { comparisonOperator: cloudwatch.ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD };
const WHEN_THROTTLED =
  "Compare concurrency with the plan on the dashboard. If traffic or duration grew, raise the function's load and " +
  'deploy; otherwise check whether the reservation was changed.';

export function createTopic(scope: Construct): sns.Topic {
  const topic = new sns.Topic(scope, 'Topic', { enforceSSL: true });
  topic.addToResourcePolicy(
    new iam.PolicyStatement({
      sid: `CloudWatchAlarms0To${topic.node.defaultChild?.node.addr.slice(-8)}`,
      actions: ['sns:Publish'],
      principals: [new iam.ServicePrincipal('cloudwatch.amazonaws.com')],
      resources: [topic.topicArn],
      conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } },
    }),
  );
  return topic;
}

export function createFunction(stack: Stack, id: string, props: lambda.FunctionProps): [lambda.Function, sqs.Queue] {
  const fn = new lambda.Function(stack, id, { ...props, reservedConcurrentExecutions: RESERVED });
  const queue = new sqs.Queue(fn, 'DeadLetterQueue', {
    retentionPeriod: Duration.days(14),
    encryption: sqs.QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
  });
  for (const each of [queue, queue.node.findChild('Policy')])
    (each.node.defaultChild as CfnResource).applyRemovalPolicy(RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE);
  (fn.node.defaultChild as lambda.CfnFunction).deadLetterConfig = { targetArn: queue.queueArn };
  fn.addToRolePolicy(new iam.PolicyStatement({ actions: ['sqs:SendMessage'], resources: [queue.queueArn] }));
  return [fn, queue];
}

export function addByHand(stack: Stack, ids: string[], propsFor: PropsFor, vpc: ec2.IVpc): void {
  const monitoring = new Construct(stack, 'VpcLambdaMonitoring');
  const action = new actions.SnsAction(createTopic(monitoring));
  const dashboard = new cloudwatch.Dashboard(monitoring, 'Dashboard');
  const functions = [...ids].sort().map((id) => createFunction(stack, id, propsFor(vpc)));
  const alarms = functions.flatMap(([fn, queue]) => addAlarms(fn, queue, action));
  const widgetCount = Math.ceil(alarms.length / ALARMS_PER_WIDGET);
  for (let i = 0; i < widgetCount; i++) {
    dashboard.addWidgets(
      new cloudwatch.AlarmStatusWidget({
        title: widgetCount > 1 ? `Alarms, ${i + 1} of ${widgetCount}` : 'Alarms',
        alarms: alarms.slice(i * ALARMS_PER_WIDGET, (i + 1) * ALARMS_PER_WIDGET),
        sortBy: cloudwatch.AlarmStatusWidgetSortBy.STATE_UPDATED_TIMESTAMP,
        width: 24,
        height: 4,
      }),
    );
  }

  const pool = ['ClaimedAccountConcurrency', 'ConcurrentExecutions', 'UnreservedConcurrentExecutions'];
  const left = pool.map((name) => lambda.Function.metricAll(name, { statistic: 'Maximum', period: MINUTE }));
  dashboard.addWidgets(graph({ title: 'Account concurrency pool', left, width: 24 }, { Quota: 1_000_000 }));

  for (const [fn, queue] of functions) dashboard.addWidgets(...graphsOf(fn, queue));
}

/** The end of each description of a function's alarms: a link that searches for its log group. */
export function linkToLogs(fn: lambda.Function): string {
  const { stack, logicalId } = fn.node.defaultChild as lambda.CfnFunction;
  const search = `logsV2:log-groups$3FlogGroupNameFilter$3D${stack.resolve(logicalId) as string}`;
  return ` Logs: <https://console.aws.amazon.com/cloudwatch/home?region=${stack.region}#${search}>`;
}

export function describeErrorRate({ node }: lambda.Function): string {
  return (
    `Invocations of ${node.path} keep failing. Read its logs, and roll back if a deployment came just before. Calls ` +
    'that time out have usually waited for a downstream that is slow, or that its subnets cannot reach.'
  );
}

function addAlarms(fn: lambda.Function, queue: sqs.Queue, action: cloudwatch.IAlarmAction): cloudwatch.Alarm[] {
  const { path } = fn.node;
  const logsLink = linkToLogs(fn);
  const scope = new Construct(fn, 'Capacity');
  scope.node.setContext(cxApi.DISABLE_CREATION_STACK_TRACES, true);
  const alarms: cloudwatch.Alarm[] = [];
  const add = (
    id: string,
    props: Partial<cloudwatch.AlarmProps> & { metric: cloudwatch.IMetric; alarmDescription: string },
    parent = scope,
  ): void => {
    const alarm = new cloudwatch.Alarm(parent, id, {
      threshold: 1,
      evaluationPeriods: 1,
      comparisonOperator: cloudwatch.ComparisonOperator.GREATER_THAN_THRESHOLD,
      treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
      ...props,
      alarmDescription: props.alarmDescription + logsLink,
    });
    alarm.addAlarmAction(action);
    alarms.push(alarm);
  };

  add('throttles', {
    alarmDescription: `${path} is throttled minute after minute, more than its planned peak explains. ${WHEN_THROTTLED}`,
    metric: fn.metricThrottles({ period: MINUTE }),
    evaluationPeriods: 5,
    datapointsToAlarm: 5,
    ...AT_THRESHOLD,
  });
  add('throttleRate', {
    alarmDescription: `${path} is turning away too large a share of its calls. ${WHEN_THROTTLED}`,
    metric: math(fn, 'Throttled (%)', '100 * throttles / (throttles + FILL(invocations, 0))', {
      throttles: 'Throttles',
      invocations: 'Invocations',
    }),
  });
  add('errorRate', {
    alarmDescription: describeErrorRate(fn),
    metric: math(fn, 'Failed (%)', '100 * errors / invocations', { errors: 'Errors', invocations: 'Invocations' }),
    evaluationPeriods: 3,
  });
  add('overPlan', {
    alarmDescription:
      `${path} is busier than its planned peak (concurrency 50). If duration rose, look for a slow downstream. If ` +
      'traffic rose, raise its load and deploy, which checks subnets and quotas again.',
    metric: math(fn, 'Mean concurrency', 'busy / 300000', { busy: 'Duration' }),
    threshold: 55,
  });
  add('duration', {
    alarmDescription:
      `The slowest invocations of ${path} are close to its timeout of 10 s. Look for a slow downstream or large ` +
      'inputs, or raise the timeout.',
    metric: fn.metricDuration({ statistic: 'p99' }),
    threshold: 8000,
    evaluationPeriods: 3,
  });
  add(
    'deadLetters',
    {
      alarmDescription:
        `${path} failed on asynchronous events, which went to ${queue.node.path}. Read one, and search the logs for its ` +
        `request id. Fix the cause, then replay them with \`cdk-vpc-lambda redrive ${path} --yes\` before they expire.`,
      metric: queue.metricApproximateNumberOfMessagesVisible(),
      ...AT_THRESHOLD,
    },
    new Construct(scope, 'DeadLetterQueue'),
  );
  add('lostEvents', {
    alarmDescription:
      `${path} failed on work that Lambda could not deliver to its dead-letter target or destination, so the work is ` +
      "lost. Check that the function's role may send to the target and use its key, and that the target is not FIFO. " +
      'Find the failed invocations in the logs, and send their work again from its source.',
    metric: math(fn, 'Lost events', 'FILL(deadLetter, 0) + FILL(destination, 0)', {
      deadLetter: 'DeadLetterErrors',
      destination: 'DestinationDeliveryFailures',
    }),
    ...AT_THRESHOLD,
  });
  return alarms;
}

function graphsOf(fn: lambda.Function, queue: sqs.Queue): cloudwatch.IWidget[] {
  const { id } = fn.node;
  const metric = (name: string, statistic: string): cloudwatch.Metric => fn.metric(name, { statistic, period: MINUTE });
  const mean = math(fn, 'Mean concurrency', 'busy / 60000', { busy: 'Duration' }, MINUTE);
  const failures = [metric('Throttles', 'Sum'), metric('Errors', 'Sum')];
  return [
    graph(
      { title: `${id}: concurrency`, left: [metric('ConcurrentExecutions', 'Maximum'), mean] },
      { 'Planned peak': 50, Reserved: RESERVED },
    ),
    graph(
      { title: `${id}: calls a minute`, left: [metric('Invocations', 'Sum')], right: failures },
      { 'Planned peak': 6000 },
    ),
    graph(
      { title: `${id}: duration`, left: [metric('Duration', 'Average'), metric('Duration', 'p99')] },
      { 'Planned mean': 500, Timeout: 10_000 },
    ),
    graph({ title: `${id}: dead letters`, left: [queue.metricApproximateNumberOfMessagesVisible({ period: MINUTE })] }),
  ];
}

/** @param sums the names of the function's metrics to sum, by their ids in `expression` */
export function math(
  fn: lambda.Function,
  label: string,
  expression: string,
  sums: Record<string, string>,
  period = FIVE_MINUTES,
): cloudwatch.IMetric {
  const metrics = Object.entries(sums).map(([id, name]) => [id, fn.metric(name, { statistic: 'Sum', period })]);
  return new cloudwatch.MathExpression({ label, expression, period, usingMetrics: Object.fromEntries(metrics) });
}

/** @param lines the values of horizontal lines, by their labels */
function graph(props: cloudwatch.GraphWidgetProps, lines?: Record<string, number>): cloudwatch.IWidget {
  const leftAnnotations = lines && Object.entries(lines).map(([label, value]) => ({ label, value }));
  return new cloudwatch.GraphWidget({ ...props, leftAnnotations });
}
