import {
  aws_cloudwatch_actions as actions,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  CfnMapping,
  CfnResource,
  Stack,
  Tags,
} from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Construct } from 'constructs';
import { CapacityAlarms, Load, Monitoring } from '../../../../lib';
import { arrivals, ENV, newApp, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { cfnFunction, deploymentOf } from '../../../support/simulators/deployment';

const ONLY_THROTTLE_RATE = { enabled: false, throttleRate: { enabled: true } };

function fleet(ids: string[], alarms = {}, stack = newStack()) {
  new CapacityAlarms(stack, 'Alarms', { alarms: { nested: true, ...alarms } });
  for (const id of ids) cfnFunction(stack, id);
  return stack;
}

const numbered = (count: number) => Array.from({ length: count }, (_, i) => `F${1000 + i}`);

test('nested stacks deploy in turn, a new function moves no more than its own number of alarms from each full nested stack, and none has a name', () => {
  const [before, after] = [numbered(30), [...numbered(30), 'A']].map((ids) =>
    deploymentOf(fleet(ids, {}, newStack({ '@aws-cdk/core:stackResourceLimit': 50 }))),
  );
  const places = new Set(after.alarms.map(({ file, id }) => `${file} ${id}`));
  expect(after.ofType('AWS::CloudFormation::Stack')).toHaveLength(3);
  const parts = Object.entries<any>(
    after.templates.find(({ file }) => file === 'Stack.template.json').Resources,
  ).filter(([, { Type }]) => Type === 'AWS::CloudFormation::Stack');
  expect(parts.map(([, { DependsOn }]) => DependsOn)).toEqual([undefined, [parts[0][0]], [parts[1][0]]]);
  expect(before.alarms.filter(({ file, id }) => !places.has(`${file} ${id}`))).toHaveLength(6);
  expect(after.alarms.filter(({ AlarmName }) => AlarmName)).toEqual([]);
});

test.each<[string, () => Stack, number]>([
  ['parameters', () => fleet(numbered(205), ONLY_THROTTLE_RATE), 205],
  [
    'size',
    () => {
      const stack = fleet(numbered(20));
      for (const key of numbered(50)) Tags.of(stack).add(key.padEnd(128, 'k'), 'v'.repeat(256));
      return stack;
    },
    61,
  ],
  [
    'outputs',
    () => {
      const stack = newStack();
      const action = new actions.LambdaAction(plainFunction(stack), { useUniquePermissionId: true });
      return fleet(numbered(67), { actions: [action] }, stack);
    },
    205,
  ],
])('alarms are split to stay within the limit on %s', (_, build, count) => {
  const { alarms, faults } = deploymentOf(build());
  expect([alarms.length, faults]).toEqual([count, []]);
});

test("a function's alarms and row leave its stack, and fn.alarms and the dashboard are still there", () => {
  const stack = newStack();
  const fn = vpcLambda(stack, {
    load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1, 1)),
    alarms: { nested: true },
  });
  fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Later')));
  expect(Monitoring.of(stack).dashboard.stack.nested).toBe(true);
  const { alarms, ofType, faults } = deploymentOf(stack);
  const files = [...alarms, ...ofType('AWS::CloudWatch::Dashboard')].map(({ file }) => file);
  expect([fn.alarms.length, files, faults]).toEqual([8, Array(9).fill(expect.stringContaining('.nested.')), []]);
});

test('dashboards are split to stay within the limit on parameters', () => {
  const stack = newStack({ '@aws-cdk/core:stackResourceLimit': 0 });
  for (const id of numbered(10)) {
    const fn = vpcLambda(stack, { load: requests(1, 0.1), alarms: { nested: true, enabled: false } }, id);
    for (const queueId of numbered(20)) {
      const eventSourceArn = new sqs.Queue(fn, queueId).queueArn;
      new lambda.CfnEventSourceMapping(fn, `${queueId}Mapping`, { functionName: fn.functionName, eventSourceArn });
    }
  }
  const { ofType, faults } = deploymentOf(stack);
  expect([ofType('AWS::CloudWatch::Dashboard').length, faults]).toEqual([2, []]);
});

test("a queue whose name only the function's own template knows keeps its alarm there", () => {
  const stack = fleet([]);
  const arns = new CfnMapping(stack, 'Arns', { mapping: { any: { jobs: 'arn:aws:sqs:us-east-1:111111111111:jobs' } } });
  const functionName = cfnFunction(stack, 'Worker').ref;
  new lambda.CfnEventSourceMapping(stack, 'Mapping', { functionName, eventSourceArn: arns.findInMap('any', 'jobs') });
  const { alarms } = deploymentOf(stack);
  expect(alarms.filter(({ file }) => file === 'Stack.template.json').map(({ name }) => name)).toEqual(['backlog']);
});

describe.each(['CapacityAlarms', 'a load'])('with %s and a source queue in another stack', (how) => {
  type TopicIn = (stacks: Record<string, Stack>, queue: sqs.Queue) => sns.ITopic | undefined;
  const build = (topicIn: TopicIn, hasAlarms: boolean) => {
    const app = newApp({ '@aws-cdk/core:defaultCrossStackReferences': 'strong' });
    const stacks = Object.fromEntries(
      ['Alerts', 'Data', 'Service'].map((id) => [id, new Stack(app, id, { env: ENV })]),
    );
    const deadLetterQueue = { queue: new sqs.Queue(stacks.Data, 'Dead'), maxReceiveCount: 5 };
    const queue = new sqs.Queue(stacks.Data, 'Jobs', { deadLetterQueue });
    const topic = topicIn(stacks, queue);
    const alarms = { nested: true, actions: topic && [new actions.SnsAction(topic)] };
    if (hasAlarms && how === 'a load') vpcLambda(stacks.Service, { load: Load.queue(queue, arrivals(1, 1)), alarms });
    else plainFunction(stacks.Service).addEventSource(new sources.SqsEventSource(queue));
    if (hasAlarms && how === 'CapacityAlarms') new CapacityAlarms(app, 'Alarms', { alarms });
    return deploymentOf(app);
  };
  const newExportsWith = (topicIn: TopicIn) => {
    const [before, after] = [false, true].map((hasAlarms) => build(topicIn, hasAlarms));
    expect(after.faults).toEqual([]);
    expect(after.alarms.map(({ name }) => name)).toEqual(expect.arrayContaining(['backlog', 'deadLetters']));
    return after.exports
      .filter((name) => !before.exports.includes(name))
      .map((name) => /Pager|Dead|Jobs/.exec(name)?.[0]);
  };

  test('the default topics need no export', () => {
    expect(newExportsWith(() => undefined)).toEqual([]);
  });

  test('a topic that the stacks share is the only export', () => {
    expect(newExportsWith(({ Alerts }) => new sns.Topic(Alerts, 'Pager'))).toEqual(['Pager']);
  });

  test.each<[string, TopicIn, string[]]>([
    ["the function's stack", ({ Service }) => new sns.Topic(Service, 'Pager'), ['Dead']],
    [
      "a stack that depends on the queue's",
      ({ Alerts }, queue) => new sns.Topic(Alerts, 'Pager', { displayName: queue.queueUrl }),
      ['Pager', 'Dead'],
    ],
  ])("a topic in %s makes no cycle, at the price of exporting the dead-letter queue's name", (_, topicIn, names) => {
    expect(newExportsWith(topicIn)).toEqual(names);
  });
});

test('a resource that depends on a whole service makes no cycle with its alarms', () => {
  const stack = fleet([]);
  const service = new Construct(stack, 'Service');
  const queue = new sqs.Queue(stack, 'Jobs');
  const { functionName } = plainFunction(service);
  queue.node.addDependency(service);
  new lambda.CfnEventSourceMapping(stack, 'Mapping', { functionName, eventSourceArn: queue.queueArn });
  expect(deploymentOf(stack).faults).toEqual([]);
});

describe('a stack that overflows', () => {
  const overflow = (count: number, nested: boolean) => () =>
    deploymentOf(fleet(numbered(count), { nested }, newStack({ '@aws-cdk/core:stackResourceLimit': 20 })));

  test('with alarms that are not nested is told about nested', () => {
    expect(overflow(5, false)).toThrow(
      /Stack has 23 resources, above the maximum of 20, and 16 of them are alarms.*nested: true/,
    );
  });

  test('with nested alarms is told what they still take', () => {
    expect(overflow(18, true)).toThrow(/Stack has 24 resources.*nested stacks and topic take 6/);
  });

  test('only on paper, with policies that the CDK leaves out, synthesizes', () => {
    const stack = fleet(numbered(4), { nested: false }, newStack({ '@aws-cdk/core:stackResourceLimit': 20 }));
    for (const id of ['A', 'B']) new iam.Policy(stack, id);
    expect(deploymentOf(stack).alarms).toHaveLength(13);
  });

  test("by itself gets the CDK's own error", () => {
    expect(overflow(21, true)).toThrow(/greater than allowed maximum of 20/);
  });
});

test('a stack that is too large for one deployment gets a warning', () => {
  const stack = fleet(['Fn'], {}, newStack({ '@aws-cdk/core:stackResourceLimit': 0 }));
  for (const id of numbered(2495)) new CfnResource(stack, id, { type: 'AWS::SNS::Topic' });
  Annotations.fromStack(stack).hasWarning(
    '/Stack',
    Match.stringLikeRegexp('2,503 resources, of which 4 are nested alarms'),
  );
});
