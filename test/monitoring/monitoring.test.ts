import {
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  aws_iam as iam,
  aws_kms as kms,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  NestedStack,
  Stack,
  Tags,
} from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Load, Monitoring, type VpcLambda } from '../../lib';
import { arrivals, newApp, newStack, propertiesOf, requests, resources, vpcLambda } from '../support/app';

const alarmsOf = (fn: VpcLambda) => Object.fromEntries(fn.alarms.map((alarm) => [alarm.node.id, propertiesOf(alarm)]));
const FROM_CLOUDWATCH = { Effect: 'Allow', Principal: { Service: 'cloudwatch.amazonaws.com' } };

function dashboardsOf(stack: Stack): any[][] {
  return resources(stack, 'AWS::CloudWatch::Dashboard').map(({ DashboardBody }) => {
    const parts = DashboardBody['Fn::Join'][1].map((part: unknown) => (typeof part === 'string' ? part : 'token'));
    return JSON.parse(parts.join('')).widgets.map((widget: any) => ({ y: widget.y, ...widget.properties }));
  });
}

describe('alarms', () => {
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
    expect(resources(stack, 'AWS::CloudWatch::Alarm')).toEqual(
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
      (stack) =>
        Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(10, 1), maxBatchingWindow: Duration.minutes(5) }),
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

  test('a name with markup stays text', () => {
    const stack = newStack();
    const id = '[x](y) <b>"${A}';
    expect(alarmsOf(vpcLambda(stack, {}, id)).errorRate.AlarmDescription).toContain('\\[x\\](y) \\<b\\>');
    expect(dashboardsOf(stack)[0][1].title).toBe(`${id}: concurrency`);
  });
});

describe('the topic', () => {
  const statements = (stack: Stack) =>
    resources(stack, 'AWS::SNS::TopicPolicy').flatMap((policy) => policy.PolicyDocument.Statement);

  test('refuses plain HTTP, and lets CloudWatch publish', () => {
    const stack = newStack();
    ['A', 'B'].forEach((id) => vpcLambda(stack, {}, id));
    expect(statements(stack)).toMatchObject([{ Effect: 'Deny' }, { ...FROM_CLOUDWATCH, Action: 'sns:Publish' }]);
  });

  test.each(['ours', 'theirs'])('with a key, CloudWatch may use the key (the topic is %s)', (whose) => {
    const stack = newStack();
    const key = new kms.Key(stack, 'Key');
    new Monitoring(
      stack,
      'Monitoring',
      whose === 'ours'
        ? { encryptionKey: key }
        : { topic: new sns.Topic(stack, 'Own', { masterKey: key, enforceSSL: true }) },
    );
    vpcLambda(stack);
    expect(resources(stack, 'AWS::SNS::Topic')).toEqual([{ KmsMasterKeyId: stack.resolve(key.keyArn) }]);
    expect(statements(stack)).toContainEqual(expect.objectContaining(FROM_CLOUDWATCH));
    expect(propertiesOf(key).KeyPolicy.Statement).toContainEqual(
      expect.objectContaining({ ...FROM_CLOUDWATCH, Action: ['kms:Decrypt', 'kms:GenerateDataKey*'] }),
    );
  });

  test('a key that CloudWatch cannot use is refused, and one that cannot be checked gets a warning', () => {
    const stack = newStack();
    const masterKey = kms.Alias.fromAliasName(stack, 'Managed', 'alias/aws/sns');
    expect(() => new Monitoring(stack, 'A', { topic: new sns.Topic(stack, 'Own', { masterKey }) })).toThrow(
      /CloudWatch cannot use/,
    );
    new Monitoring(stack, 'B', {
      encryptionKey: kms.Key.fromKeyArn(stack, 'Key', 'arn:aws:kms:us-east-1:111111111111:key/1'),
    });
    vpcLambda(stack);
    expect(
      Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('No alarm is delivered unless')),
    ).toHaveLength(1);
  });

  test.each(['as it is', 'imported by its ARN'])('a topic of another stack, %s, is exported from there', (how) => {
    const app = newApp({ '@aws-cdk/core:defaultCrossStackReferences': 'strong' });
    const [alerts, stack] = ['Alerts', 'Service'].map((id) => new Stack(app, id));
    const own = new sns.Topic(alerts, 'Topic');
    new Monitoring(stack, 'Monitoring', {
      topic: how === 'as it is' ? own : sns.Topic.fromTopicArn(stack, 'Topic', own.topicArn),
    });
    expect(alarmsOf(vpcLambda(stack)).errorRate.AlarmActions).toEqual([
      { 'Fn::ImportValue': expect.stringContaining('Alerts:') },
    ]);
  });

  test('a Monitoring that comes too late says so', () => {
    const stack = newStack();
    vpcLambda(stack);
    expect(() => new Monitoring(stack, 'Late')).toThrow(/Stack\/Late: .*before any function/);
  });

  test('every stack has its own, and refers to no other', () => {
    const app = newApp();
    const [a, b] = ['A', 'B'].map((id) => new Stack(app, id));
    const stacks = [a, b, new NestedStack(a, 'Nested')];
    stacks.forEach((stack) => vpcLambda(stack));
    for (const stack of stacks) {
      expect(resources(stack, 'AWS::SNS::Topic')).toHaveLength(1);
      expect(Template.fromStack(stack).toJSON().Outputs).toBeUndefined();
    }
  });
});

describe('the dashboard', () => {
  test("has the pool at the top, then a row for each function with the plan's lines", () => {
    const stack = newStack();
    vpcLambda(stack, { load: requests(10, 3) }, 'Search');
    vpcLambda(stack, { quotas: { concurrency: 3000 } });
    vpcLambda(stack, { dashboard: false }, 'Hidden');
    Monitoring.of(stack).dashboard.addWidgets(new cloudwatch.TextWidget({ markdown: 'Mine' }));
    const [widgets] = dashboardsOf(stack);
    const firstOfEachRow = widgets.filter(({ y }, i) => y !== widgets[i - 1]?.y);
    expect(
      firstOfEachRow.map(({ y, title, annotations }) => [
        y,
        title,
        annotations?.horizontal.map((line: any) => line.value),
      ]),
    ).toEqual([
      [0, 'Account concurrency pool', [3000]],
      [6, 'Orders: concurrency', [139, 187]],
      [12, 'Search: concurrency', [30, 51]],
      [18, undefined, undefined],
    ]);
    expect(resources(stack, 'AWS::CloudWatch::Dashboard')[0].DashboardName).toBeUndefined();
  });

  test("widgets go on a dashboard of the user's own, in any stack", () => {
    const stack = newStack();
    const other = new Stack(stack.node.root as any, 'Other');
    new cloudwatch.Dashboard(other, 'Own').addWidgets(...vpcLambda(stack, { dashboard: false }).widgets);
    expect([stack, other].map((each) => dashboardsOf(each).map((widgets) => widgets.length))).toEqual([[], [4]]);
    expect(other.dependencies).toEqual([stack]);
  });

  test("300 functions are spread over dashboards that stay within CloudWatch's limits", () => {
    const stack = newStack();
    const role = new iam.Role(stack, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
    const lean = { role, load: Load.concurrency(1), alarms: { enabled: false }, deadLetterQueueEnabled: false };
    for (let i = 0; i < 300; i++) vpcLambda(stack, lean, `F${i}`);
    const dashboards = dashboardsOf(stack);
    expect(dashboards.flat().filter(({ title }) => title.endsWith(': concurrency'))).toHaveLength(300);
    for (const widgets of dashboards) {
      expect(widgets.length).toBeLessThanOrEqual(500);
      expect(widgets.flatMap(({ metrics }) => metrics).length).toBeLessThanOrEqual(2500);
    }
    expect(JSON.stringify(Template.fromStack(stack).toJSON(), undefined, 1).length).toBeLessThan(1_000_000);
  });

  test('a stack of more than 500 resources is told which they are', () => {
    const stack = newStack();
    for (let i = 0; i < 42; i++) vpcLambda(stack, { load: requests(1, 0.2) }, `F${i}`);
    expect(() => Template.fromStack(stack)).toThrow(
      /507 is greater than allowed maximum of 500.*AWS::CloudWatch::Alarm \(294\)/,
    );
  });
});
