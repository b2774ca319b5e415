import {
  Aspects,
  Aws,
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  CfnCondition,
  CfnMapping,
  CfnResource,
  Fn,
  Lazy,
  NestedStack,
  Stack,
  Tags,
} from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { CapacityAlarms, Load, Monitoring } from '../../../../lib';
import { arrivals, ENV, newApp, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { cfnFunction, deploymentOf } from '../../../support/simulators/deployment';

const isNested = (stack: Stack) => [
  ...new Set(deploymentOf(stack).alarms.map(({ file }) => file.includes('.nested.'))),
];
const notifying = (stack: Stack, arn: string) => [new actions.SnsAction(sns.Topic.fromTopicArn(stack, 'Pager', arn))];
const times = (count: number, each: (i: number) => unknown) => Array.from({ length: count }, (_, i) => each(i));
const inProduction = (stack: Stack, yes: string, no: string) =>
  Fn.conditionIf(
    new CfnCondition(stack, 'IsProd', { expression: Fn.conditionEquals(Aws.REGION, 'x') }).logicalId,
    yes,
    no,
  ).toString();

describe('without `nested`, a CapacityAlarms', () => {
  // One function has 4 alarms with the account's, and the stack gets a topic and its policy.
  test.each([
    [393, false],
    [394, true],
  ])('beside %i other resources nests: %s', (count, expected) => {
    const stack = newStack();
    new CapacityAlarms(stack, 'Alarms');
    cfnFunction(stack, 'Fn');
    times(count, (i) => new CfnResource(stack, `R${i}`, { type: 'AWS::SQS::Queue' }));
    expect(isNested(stack)).toEqual([expected]);
  });

  test('nests beside a few large resources, even if their text is lazy', () => {
    const stack = newStack();
    new CapacityAlarms(stack, 'Alarms');
    cfnFunction(stack, 'Fn', { code: { zipFile: Lazy.string({ produce: () => 'x'.repeat(800_000) }) } });
    expect(isNested(stack)).toEqual([true]);
  });
});

const newMapping = (stack: Stack) => new CfnMapping(stack, 'Map', { mapping: { a: { b: 'c' } } });
const VALUES: Record<string, (stack: Stack) => string> = {
  "the stack's name": (stack) => stack.formatArn({ service: 'sns', resource: Aws.STACK_NAME }),
  'a condition': (stack) => inProduction(stack, 'a', 'b'),
  'a logical id': (stack) => Fn.ref(new sns.CfnTopic(stack, 'Topic').node.id),
  'a logical id in Fn::Sub': (stack) => Fn.sub(`\${${new sns.CfnTopic(stack, 'Topic').node.id}}`),
  "Fn::Sub's own variable": () => Fn.sub('${Name}-${AWS::Region}', { Name: 'a' }),
  'a CfnMapping': (stack) => newMapping(stack).findInMap('a', 'b'),
  "a mapping's name": (stack) => Fn.findInMap(newMapping(stack).node.id, 'a', 'b'),
};

test.each([
  ["the stack's name", 'unnested', 'refused', 'nested', 'nested'],
  ['a condition', 'unnested', 'refused', 'unnested', 'refused'],
  ['a logical id', 'unnested', 'refused', 'unnested', 'refused'],
  ['a logical id in Fn::Sub', 'unnested', 'refused', 'unnested', 'refused'],
  ["Fn::Sub's own variable", 'nested', 'nested', 'nested', 'nested'],
  ['a CfnMapping', 'nested', 'nested', 'nested', 'nested'],
  ["a mapping's name", 'refused', 'refused', 'refused', 'refused'],
])(
  "%s is %s as a topic, %s as one in the app's nested stack, %s as a tag and %s as a late tag",
  (from, ...expected) => {
    const outcomes = ['topic', 'inner topic', 'tag', 'late tag'].map((use) => {
      const stack = newStack();
      const value = VALUES[from](stack);
      const alarms = { nested: use !== 'inner topic', actions: use.endsWith('topic') ? notifying(stack, value) : [] };
      new CapacityAlarms(stack, 'Alarms', { alarms });
      cfnFunction(use === 'inner topic' ? new NestedStack(stack, 'Inner') : stack, 'Fn');
      if (use === 'tag')
        Tags.of(stack).add('tier', value, { excludeResourceTypes: ['aws:cdk:stack', 'AWS::SNS::Topic'] });
      const visit = (each: unknown) => each instanceof cloudwatch.CfnAlarm && each.cdkTagManager.setTag('tier', value);
      if (use === 'late tag') Aspects.of(stack).add({ visit });
      try {
        return isNested(stack)
          .map((each) => (each ? 'nested' : 'unnested'))
          .join();
      } catch (error) {
        return /another stack's template/.test(String(error)) ? 'refused' : error;
      }
    });
    expect(outcomes).toEqual(expected);
  },
);

test('too many parameters fail the synth', () => {
  const stack = newStack();
  new CapacityAlarms(stack, 'Alarms', { alarms: { enabled: false, deadLetters: { enabled: true } } });
  const inner = new NestedStack(stack, 'Inner');
  const functionName = cfnFunction(inner, 'Fn').ref;
  times(101, (i) => {
    const redrivePolicy = { deadLetterTargetArn: new sqs.CfnQueue(stack, `Dead${i}`).attrArn, maxReceiveCount: 5 };
    const eventSourceArn = new sqs.CfnQueue(stack, `Jobs${i}`, { redrivePolicy }).attrArn;
    new lambda.CfnEventSourceMapping(inner, `Mapping${i}`, { functionName, eventSourceArn });
  });
  expect(() => deploymentOf(stack)).toThrow(/Stack\/Inner has 202 parameters, above CloudFormation's maximum of 200/);
});

test('a template that its alarms make too large fails the synth', () => {
  const stack = newStack();
  new CapacityAlarms(stack, 'Alarms', { alarms: { nested: false } });
  times(15, (i) => cfnFunction(stack, `Fn${i}`));
  times(50, (i) => Tags.of(stack).add(`${i}`.padEnd(128, 'k'), 'v'.repeat(256)));
  expect(() => deploymentOf(stack)).toThrow(/has over 1,\d{3},\d{3} bytes with its 46 alarms.*nested: true/);
});

describe('with a queue in another stack', () => {
  function stacks(strength = 'strong') {
    const app = newApp({ '@aws-cdk/core:defaultCrossStackReferences': strength });
    const [data, service] = ['Data', 'Service'].map((id) => new Stack(app, id, { env: ENV }));
    const deadLetterQueue = { queue: new sqs.Queue(data, 'Dead'), maxReceiveCount: 5 };
    return { app, data, service, queue: new sqs.Queue(data, 'Jobs', { deadLetterQueue }) };
  }

  test.each<[object, string, number]>([
    [{}, 'strong', 0],
    [{ dashboard: false }, 'strong', 0],
    [{ alarms: { nested: true } }, 'strong', 1],
    [{ alarms: { enabled: false }, dashboard: false }, 'strong', 1],
    [{ alarms: { nested: true } }, 'weak', 0],
  ])('%j with %s references says %i times how to deploy, as it drops an export or not', (options, strength, count) => {
    const [before, after] = [{}, options].map((props) => {
      const { service, queue } = stacks(strength);
      vpcLambda(service, { load: Load.queue(queue, arrivals(1, 1)), ...props });
      return service;
    });
    const [annotations, advice] = [
      Annotations.fromStack(after),
      Match.stringLikeRegexp('deploy --exclusively Service'),
    ];
    expect([...annotations.findWarning('*', advice), ...annotations.findInfo('*', advice)]).toHaveLength(count);
    expect(deploymentOf(after).exports.length < deploymentOf(before).exports.length).toBe(count > 0);
  });

  test("the dead-letter alarm notifies the function's topic if that is the one that the app subscribes to", () => {
    const { app, service, queue } = stacks();
    new CapacityAlarms(app, 'Alarms');
    plainFunction(service).addEventSource(new sources.SqsEventSource(queue));
    new sns.Subscription(service, 'Mail', {
      topic: Monitoring.of(service).topic,
      protocol: sns.SubscriptionProtocol.EMAIL,
      endpoint: 'a@example.com',
    });
    const { alarms, ofType } = deploymentOf(app);
    expect(alarms.filter(({ name }) => name === 'deadLetters')).toMatchObject([{ file: 'Service.template.json' }]);
    expect(ofType('AWS::SNS::Topic')).toHaveLength(1);
  });

  test.each([
    ['before', true],
    ['after', true],
    ['before', false],
    ['after', false],
  ])('a mapping that names the function, deployed %s it, makes no cycle (with a load: %s)', (order, hasLoad) => {
    const { app, data, service, queue } = stacks();
    new CapacityAlarms(app, 'Alarms', {
      alarms: { actions: [new actions.SnsAction(new sns.Topic(service, 'Pager'))] },
    });
    (hasLoad ? vpcLambda : plainFunction)(service, { functionName: 'worker', deadLetterQueueEnabled: false });
    new lambda.CfnEventSourceMapping(data, 'Mapping', { functionName: 'worker', eventSourceArn: queue.queueArn });
    if (order === 'before') service.node.addDependency(data);
    else data.node.addDependency(service);
    const onQueues = deploymentOf(app).alarms.filter(({ Namespace }) => Namespace === 'AWS/SQS');
    const file = `${order === 'before' ? 'Service' : 'Data'}.template.json`;
    expect(onQueues.map((alarm) => `${alarm.name} ${alarm.file}`).sort()).toEqual([
      `backlog ${file}`,
      `deadLetters ${file}`,
    ]);
  });
});
