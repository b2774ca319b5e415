import {
  Aspects,
  aws_cloudwatch_actions as actions,
  aws_events as events,
  aws_iam as iam,
  aws_sns as sns,
  aws_sqs as sqs,
  aws_ssm as ssm,
  CfnCondition,
  CfnResource,
  Duration,
  Fn,
  type Stack,
  Tags,
} from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import type { Construct } from 'constructs';
import { CapacityAlarms, CapacityGuard, Load } from '../../../../lib';
import { arrivals, ENV, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { cfnFunction, deploymentOf } from '../../../support/simulators/deployment';

function watchedStack(props = {}) {
  const stack = newStack({}, { env: ENV });
  new CapacityAlarms(stack, 'Alarms', props);
  return stack;
}

const l1Of = (construct: Construct) => construct.node.defaultChild as CfnResource;
const alarmsNamed = (stack: Stack, name: string) => deploymentOf(stack).alarms.filter((alarm) => alarm.name === name);
const newCondition = (stack: Stack) =>
  new CfnCondition(stack, 'IsOn', { expression: Fn.conditionEquals(stack.stackName, 'on') });

describe('alarms follow what escape hatches set', () => {
  test('duration takes an overridden timeout, and that of a plain CfnResource', () => {
    const stack = watchedStack();
    l1Of(plainFunction(stack, {}, 'A')).addPropertyOverride('Timeout', 100);
    l1Of(plainFunction(stack, { timeout: Duration.seconds(50) }, 'B')).addPropertyDeletionOverride('Timeout');
    new CfnResource(stack, 'C', { type: 'AWS::Lambda::Function', properties: { Timeout: 20 } });
    expect(alarmsNamed(stack, 'duration').map(({ Threshold }) => Threshold)).toEqual([80_000, 2400, 16_000]);
  });

  test("a queue's delay and redrive policy, and a mapping that is turned off", () => {
    const stack = watchedStack();
    const [queue, dead] = ['Jobs', 'Dead'].map((id) => new sqs.Queue(stack, id));
    l1Of(queue).addPropertyOverride('DelaySeconds', 600);
    l1Of(queue).addPropertyOverride('RedrivePolicy', { deadLetterTargetArn: dead.queueArn, maxReceiveCount: 5 });
    const properties = { FunctionName: cfnFunction(stack, 'Worker').ref, EventSourceArn: queue.queueArn };
    new CfnResource(stack, 'Mapping', { type: 'AWS::Lambda::EventSourceMapping', properties });
    const paused = plainFunction(stack).addEventSourceMapping('Paused', { eventSourceArn: dead.queueArn });
    l1Of(paused).addPropertyOverride('Enabled', false);
    expect(alarmsNamed(stack, 'backlog').map(({ Threshold }) => Threshold)).toEqual([300 + 600]);
    expect(alarmsNamed(stack, 'deadLetters')).toHaveLength(1);
  });

  test('a daily schedule makes one failure enough', () => {
    const stack = watchedStack();
    const targets = [{ id: 'Job', arn: cfnFunction(stack, 'Job').attrArn }];
    const rule = new events.CfnRule(stack, 'Rule', { scheduleExpression: 'rate(1 minute)', targets });
    rule.addPropertyOverride('ScheduleExpression', 'rate(1 day)');
    expect(alarmsNamed(stack, 'errorRate')).toMatchObject([{ EvaluationPeriods: 1 }]);
  });

  test('a load that adopts a mapping allows for its overridden batching window', () => {
    const stack = newStack();
    const [queue, handler] = [new sqs.Queue(stack, 'Jobs'), plainFunction(stack)];
    const mapping = handler.addEventSourceMapping('Jobs', { eventSourceArn: queue.queueArn });
    l1Of(mapping).addPropertyOverride('MaximumBatchingWindowInSeconds', 300);
    new CapacityGuard(stack, 'Guard', { handler, load: Load.queue(queue, arrivals(1, 1)) });
    expect(alarmsNamed(stack, 'backlog')[0].Threshold).toBeGreaterThan(2 * 300);
  });

  test("a function's condition is that of its nested stack", () => {
    const stack = watchedStack({ alarms: { nested: true, accountConcurrency: { enabled: false } } });
    cfnFunction(stack, 'Fn').addOverride('Condition', newCondition(stack).logicalId);
    expect(deploymentOf(stack).ofType('AWS::CloudFormation::Stack')).toMatchObject([{ Condition: 'IsOn' }]);
  });
});

describe('a condition that nested alarms cannot take fails the synth, and not the deployment', () => {
  function applyCondition(scope: Construct, condition: CfnCondition) {
    Aspects.of(scope).add({
      visit: (each) => void (CfnResource.isCfnResource(each) && (each.cfnOptions.condition = condition)),
    });
  }

  test('on every resource of a stack, where nested: false is the fix', () => {
    const [nested, flat] = [true, false].map((isNested) => {
      const stack = watchedStack({ alarms: { nested: isNested } });
      cfnFunction(stack, 'Fn');
      applyCondition(stack, newCondition(stack));
      return stack;
    });
    expect(() => deploymentOf(nested)).toThrow(/cannot use a condition of its parent.*nested: false/);
    expect(deploymentOf(flat).faults).toEqual([]);
  });

  test('on a function whose alarms have been read', () => {
    const stack = newStack();
    const fn = vpcLambda(stack, { alarms: { nested: true }, dashboard: false });
    expect(fn.alarms).toHaveLength(7);
    applyCondition(fn, newCondition(stack));
    expect(() => deploymentOf(stack)).toThrow(/Stack\/Orders got the condition Stack\/IsOn after its alarms/);
  });
});

test.each<[string, (stack: Stack) => string]>([
  ["a lookup's placeholder", (stack) => ssm.StringParameter.valueFromLookup(stack, '/jobs')],
  ['a dynamic reference', (stack) => ssm.StringParameter.valueForStringParameter(stack, '/jobs', 2)],
])('a source ARN that is %s gets no alarm on its queue', (_, createArn) => {
  const stack = watchedStack();
  plainFunction(stack).addEventSourceMapping('Jobs', { eventSourceArn: createArn(stack) });
  expect(deploymentOf(stack).alarmsOn('Stack/Plain')).toEqual(['duration', 'errorRate', 'throttleRate']);
});

test('the nested alarms of loads leave room for the tags that Tags.of will give them', () => {
  const stack = newStack();
  for (let i = 0; i < 40; i++) Tags.of(stack.node.root).add(`${i}`.padEnd(120, 'k'), 'v'.repeat(250));
  for (let i = 0; i < 10; i++) vpcLambda(stack, { alarms: { nested: true }, dashboard: false }, `Fn${i}`);
  const { alarms, faults } = deploymentOf(stack);
  expect(Buffer.byteLength(JSON.stringify(alarms))).toBeGreaterThan(1_000_000);
  expect(faults).toEqual([]);
});

describe('a LambdaAction for every alarm', () => {
  function stackWithPager(functions: number, useUniquePermissionId: boolean) {
    const stack = newStack();
    const pager = plainFunction(stack, {}, 'Pager');
    const action = new actions.LambdaAction(pager, { useUniquePermissionId });
    new CapacityAlarms(stack, 'Alarms', { alarms: { actions: [action] }, exclude: [pager] });
    for (let i = 0; i < functions; i++) cfnFunction(stack, `Fn${i}`);
    return stack;
  }
  const warningsOf = (stack: Stack) => Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('20 KB'));

  test('is told how to avoid permissions that collide', () => {
    expect(() => deploymentOf(stackWithPager(2, false))).toThrow(/alarms.actions .*useUniquePermissionId: true/);
  });

  test("gets a warning when its permissions may overfill the function's policy", () => {
    expect([2, 20].map((functions) => warningsOf(stackWithPager(functions, true)).length)).toEqual([0, 1]);
  });
});

describe('a topic that a condition decides', () => {
  function deploy(createTopic: (stack: Stack, condition: CfnCondition) => sns.ITopic) {
    const stack = newStack();
    const action = new actions.SnsAction(createTopic(stack, newCondition(stack)));
    new CapacityAlarms(stack, 'Alarms', { alarms: { nested: true, actions: [action] } });
    cfnFunction(stack, 'Fn');
    return deploymentOf(stack);
  }

  test('gives its condition to the nested stack', () => {
    const { ofType } = deploy((stack, condition) => {
      const topic = new sns.Topic(stack, 'Pager');
      l1Of(topic).cfnOptions.condition = condition;
      return topic;
    });
    expect(ofType('AWS::CloudFormation::Stack')).toMatchObject([{ Condition: 'IsOn' }]);
  });

  test('keeps the alarms in the template that has the condition, if Fn::If chooses it', () => {
    const [on, off] = ['on', 'off'].map((name) => `arn:aws:sns:us-east-1:111111111111:${name}`);
    const { alarms } = deploy((stack, { logicalId }) =>
      sns.Topic.fromTopicArn(stack, 'Pager', Fn.conditionIf(logicalId, on, off).toString()),
    );
    expect(alarms.map(({ file }) => file)).toEqual(Array(4).fill('Stack.template.json'));
  });
});

describe.each([false, true])('a load on what has a condition (nested: %s)', (nested) => {
  /** The resources without the condition that refer to one with it. */
  function unconditionalReferrers(stack: Stack) {
    const { Resources } = deploymentOf(stack).templates.find(({ file }) => file === 'Stack.template.json');
    const conditional = Object.keys(Resources).filter((id) => Resources[id].Condition);
    expect(conditional.length).toBeGreaterThan(1);
    const refersToOne = (id: string) =>
      conditional.some((other) => JSON.stringify(Resources[id]).includes(`"${other}"`));
    return Object.keys(Resources).filter((id) => !conditional.includes(id) && refersToOne(id));
  }

  test('a queue passes its condition to its mapping and its alarms, and leaves the dashboard', () => {
    const stack = newStack();
    const queue = new sqs.Queue(stack, 'Jobs');
    vpcLambda(stack, { load: Load.queue(queue, arrivals(1, 1)), alarms: { nested } });
    l1Of(queue).cfnOptions.condition = newCondition(stack);
    // The CDK's grant to poll the queue shares a policy with the role's other grants.
    expect(unconditionalReferrers(stack)).toEqual([expect.stringContaining('DefaultPolicy')]);
  });

  test('a function passes its condition to its policies, its mapping and its alarms', () => {
    const stack = newStack();
    const [handler, condition] = [plainFunction(stack), newCondition(stack)];
    for (const each of [handler, handler.role!]) l1Of(each).cfnOptions.condition = condition;
    const load = Load.combine(Load.events(arrivals(1, 1)), Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1, 1)));
    const guard = new CapacityGuard(stack, 'Guard', { handler, load, alarms: { nested } });
    guard.denyConcurrencyChanges(new iam.Role(stack, 'Operator', { assumedBy: new iam.AccountRootPrincipal() }));
    expect(unconditionalReferrers(stack)).toEqual([]);
  });
});
