// The resources of a default VpcLambda, written with aws-cdk-lib alone.

import {
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  type aws_ec2 as ec2,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';

export type PropsFor = (vpc: ec2.IVpc) => lambda.FunctionProps;

export function topicIn(stack: Stack): sns.Topic {
  const topic = new sns.Topic(stack, 'Topic', { enforceSSL: true });
  topic.grantPublish(new iam.ServicePrincipal('cloudwatch.amazonaws.com'));
  return topic;
}

export function functionIn(stack: Stack, id: string, props: lambda.FunctionProps): [lambda.Function, sqs.Queue] {
  const deadLetterQueue = new sqs.Queue(stack, `${id}Queue`, {
    retentionPeriod: Duration.days(14),
    encryption: sqs.QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
  });
  return [
    new lambda.Function(stack, id, { ...props, deadLetterQueue, reservedConcurrentExecutions: 77 }),
    deadLetterQueue,
  ];
}

export function addByHand(stack: Stack, ids: string[], propsFor: PropsFor, vpc: ec2.IVpc): void {
  const action = new actions.SnsAction(topicIn(stack));
  const dashboard = new cloudwatch.Dashboard(stack, 'Dashboard');
  const pool = ['ClaimedAccountConcurrency', 'ConcurrentExecutions', 'UnreservedConcurrentExecutions'];
  dashboard.addWidgets(
    graph(
      'Pool',
      pool.map((name) => lambda.Function.metricAll(name)),
      [1000],
    ),
  );

  for (const id of ids) {
    const [fn, queue] = functionIn(stack, id, propsFor(vpc));
    const sum = (name: string): cloudwatch.Metric => fn.metric(name, { statistic: 'Sum' });
    const math = (expression: string, ...names: string[]): cloudwatch.IMetric =>
      new cloudwatch.MathExpression({
        expression,
        usingMetrics: Object.fromEntries(names.map((name, i) => [`m${i}`, sum(name)])),
      });
    const metrics = {
      throttles: sum('Throttles'),
      throttleRate: math('100 * m0 / (m0 + FILL(m1, 0))', 'Throttles', 'Invocations'),
      errorRate: math('100 * m0 / m1', 'Errors', 'Invocations'),
      overPlan: math('m0 / 300000', 'Duration'),
      duration: fn.metricDuration({ statistic: 'p99' }),
      deadLetters: queue.metricApproximateNumberOfMessagesVisible(),
      lostEvents: math('FILL(m0, 0) + FILL(m1, 0)', 'DeadLetterErrors', 'DestinationDeliveryFailures'),
    };
    for (const [name, metric] of Object.entries(metrics)) {
      const alarmDescription = `${fn.node.path} has tripped its ${name} alarm. Look at the dashboard, and then at the logs.`;
      const treatMissingData = cloudwatch.TreatMissingData.NOT_BREACHING;
      new cloudwatch.Alarm(stack, id + name, {
        metric,
        threshold: 1,
        evaluationPeriods: 3,
        alarmDescription,
        treatMissingData,
      }).addAlarmAction(action);
    }
    dashboard.addWidgets(
      graph(
        `${id}: concurrency`,
        [fn.metric('ConcurrentExecutions', { statistic: 'Maximum' }), metrics.overPlan],
        [50, 77],
      ),
      graph(`${id}: calls`, ['Invocations', 'Throttles', 'Errors'].map(sum), [6000]),
      graph(`${id}: duration`, [fn.metricDuration(), metrics.duration], [500, 10_000]),
      graph(`${id}: dead letters`, [metrics.deadLetters], []),
    );
  }
}

function graph(title: string, left: cloudwatch.IMetric[], lines: number[]): cloudwatch.IWidget {
  return new cloudwatch.GraphWidget({ title, left, leftAnnotations: lines.map((value) => ({ value, label: 'Plan' })) });
}
