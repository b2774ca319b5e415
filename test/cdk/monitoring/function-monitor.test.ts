import {
  type App,
  aws_cloudwatch_actions as actions,
  type aws_cloudwatch as cloudwatch,
  aws_ec2 as ec2,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  type CfnResource,
  Duration,
  type Stack,
  Tags,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Load, Monitoring, type VpcLambda } from '../../../lib';
import { arrivals, logicalIdOf, newStack, propertiesOf, resources, vpcLambda } from '../../support/app';
import { dashboardsOf } from '../../support/dashboards';
import { deploymentOf, textOf } from '../../support/simulators/deployment';

const alarmsOf = (fn: VpcLambda) => Object.fromEntries(fn.alarms.map((alarm) => [alarm.node.id, propertiesOf(alarm)]));

test('with no options, each is there, goes to the topic and says what to do', () => {
  const stack = newStack();
  const alarms = alarmsOf(vpcLambda(stack));
  expect(alarms).toMatchObject({
    throttles: { MetricName: 'Throttles', Period: 60, EvaluationPeriods: 5, DatapointsToAlarm: 5 },
    throttleRate: { Threshold: 1, EvaluationPeriods: 1, ComparisonOperator: 'GreaterThanThreshold' },
    errorRate: { Threshold: 1, EvaluationPeriods: 3 },
    overPlan: { Threshold: 152.9 },
    duration: { ExtendedStatistic: 'p99', Threshold: 8000, Period: 300, EvaluationPeriods: 3 },
    deadLetters: {
      MetricName: 'ApproximateNumberOfMessagesVisible',
      Threshold: 1,
      ComparisonOperator: 'GreaterThanOrEqualToThreshold',
    },
    lostEvents: { Threshold: 1 },
  });
  const AlarmActions = [stack.resolve(Monitoring.of(stack).topic.topicArn)];
  expect(deploymentOf(stack).alarms).toEqual(
    Array(7).fill(
      expect.objectContaining({
        AlarmActions,
        TreatMissingData: 'notBreaching',
        AlarmDescription: expect.stringMatching(/Stack\/Orders.*\. [A-Z]/),
      }),
    ),
  );
});

test.each<[string, (stack: Stack) => Load, number]>([
  ['AsyncEventAge', () => Load.events(arrivals(10, 1)), 300_000],
  ['IteratorAge', () => Load.partitions({ count: 2, duration: Duration.seconds(1) }), 300_000],
  ['ApproximateAgeOfOldestMessage', (stack) => Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(10, 1)), 300],
  [
    'ApproximateAgeOfOldestMessage',
    (stack) => Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(10, 1), maxBatchingWindow: Duration.minutes(5) }),
    602,
  ],
])('backlog watches %s', (MetricName, loadIn, Threshold) => {
  const stack = newStack();
  expect(alarmsOf(vpcLambda(stack, { load: loadIn(stack) })).backlog).toMatchObject({
    MetricName,
    Threshold,
    Statistic: 'Maximum',
  });
});

test('a stock source added later gets its alarms, tagged like the rest, and its graphs', () => {
  const stack = newStack();
  Tags.of(stack).add('team', 'orders');
  const deadLetterQueue = { queue: new sqs.Queue(stack, 'Dead'), maxReceiveCount: 5 };
  vpcLambda(stack).addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs', { deadLetterQueue })));
  const alarms = resources(stack, 'AWS::CloudWatch::Alarm');
  expect(alarms.filter((alarm) => alarm.Namespace === 'AWS/SQS')).toHaveLength(3);
  expect(new Set(alarms.map((alarm) => JSON.stringify(alarm.Tags))).size).toBe(1);
  expect(dashboardsOf(stack)[0].map(({ title }) => title)).toContain('Orders: backlog');
});

test('each can be changed or turned off', () => {
  const stack = newStack();
  const [pager, chat] = ['Pager', 'Chat'].map((id) => new sns.Topic(stack, id));
  const errorRate = {
    threshold: 5,
    period: Duration.minutes(1),
    evaluationPeriods: 4,
    datapointsToAlarm: 2,
    actions: [new actions.SnsAction(pager)],
  };
  const alarms = alarmsOf(
    vpcLambda(stack, {
      alarms: {
        actions: [new actions.SnsAction(chat)],
        errorRate,
        duration: { enabled: false },
        throttles: { evaluationPeriods: 2 },
      },
    }),
  );
  expect(alarms.errorRate).toMatchObject({
    Threshold: 5,
    EvaluationPeriods: 4,
    DatapointsToAlarm: 2,
    AlarmActions: [stack.resolve(pager.topicArn)],
  });
  expect(alarms.errorRate.Metrics[1].MetricStat.Period).toBe(60);
  expect(alarms.throttles).toMatchObject({ EvaluationPeriods: 2, AlarmActions: [stack.resolve(chat.topicArn)] });
  expect(alarms.throttles.DatapointsToAlarm).toBeUndefined();
  expect(alarms.duration).toBeUndefined();
  expect(resources(stack, 'AWS::SNS::Topic')).toHaveLength(2);
});

test('with alarms and dashboard off there is no monitoring resource, and one alarm can be turned back on', () => {
  const stack = newStack();
  expect(vpcLambda(stack, { alarms: { enabled: false }, dashboard: false }).alarms).toEqual([]);
  expect(JSON.stringify(Template.fromStack(stack).toJSON())).not.toMatch(/AWS::(CloudWatch|SNS)/);
  expect(
    Object.keys(alarmsOf(vpcLambda(newStack(), { alarms: { enabled: false, errorRate: { enabled: true } } }))),
  ).toEqual(['errorRate']);
});

test("they follow the function's logical id when it is changed later", () => {
  const stack = newStack();
  const fn = vpcLambda(stack);
  stack.resolve((fn.alarms[0].node.defaultChild as cloudwatch.CfnAlarm).dimensions);
  (fn.node.defaultChild as any).overrideLogicalId('Renamed');
  expect(alarmsOf(fn).throttles.Dimensions).toEqual([{ Name: 'FunctionName', Value: { Ref: 'Renamed' } }]);
});

test('no reference dangles when logical ids change between two synths', () => {
  const stack = newStack();
  const fn = vpcLambda(stack);
  const renamed = [fn, fn.deadLetterQueue!, Monitoring.of(stack).topic];
  const oldIds = renamed.map(logicalIdOf);
  const app = stack.node.root as App;
  app.synth();
  renamed.forEach(({ node }, i) => (node.defaultChild as CfnResource).overrideLogicalId(`Renamed${i}`));
  const template = JSON.stringify(app.synth({ force: true }).getStackByName('Stack').template);
  expect(oldIds.filter((id) => template.includes(`"${id}"`))).toEqual([]);
});

test('a name with markup stays text', () => {
  const stack = newStack();
  const id = '[x](y) <b>"${A}';
  expect(textOf(alarmsOf(vpcLambda(stack, {}, id)).errorRate.AlarmDescription)).toContain('\\[x\\](y) \\<b\\>');
  expect(dashboardsOf(stack)[0][2].title).toBe(`${id}: concurrency`);
});

test('alarms wait for whatever their function waits for, as every construct below a function does', () => {
  const stack = newStack();
  const [fn, first] = [vpcLambda(stack, { vpc: new ec2.Vpc(stack, 'Vpc') }), new sqs.Queue(stack, 'First')];
  fn.node.addDependency(first);
  const { Resources } = Template.fromStack(stack).toJSON();
  const routing = Resources[logicalIdOf(fn)].DependsOn.filter((id: string) => Resources[id].Type.includes('Route'));
  expect(routing).toHaveLength(4);
  expect(fn.alarms.map((alarm) => Resources[logicalIdOf(alarm)].DependsOn)).toEqual(
    Array(7).fill([logicalIdOf(first), ...routing]),
  );
});
