// A function notifies the same people with a load as without.

import {
  Aspects,
  aws_cloudwatch_actions as actions,
  aws_lambda as lambda,
  aws_sns as sns,
  aws_sqs as sqs,
  Stack,
  Stage,
  Tags,
} from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Construct } from 'constructs';
import { CapacityAlarms, CapacityDefaults, CapacityGuard, Monitoring } from '../../../../lib';
import { ENV, newApp, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { deploymentOf } from '../../../support/simulators/deployment';

const arnOf = (name: string) => `arn:aws:sns:us-east-1:111111111111:${name}`;
const notifying = (stack: Stack, ...names: string[]) =>
  names.map((name) => new actions.SnsAction(sns.Topic.fromTopicArn(stack, name, arnOf(name))));
const inAccount = (context = {}) => newStack(context, { env: ENV });

/** The names of the topics that a function's alarms notify. */
function topicsOf(scope: Construct, path: string, alarmName?: string) {
  const arns = deploymentOf(scope)
    .alarms.filter(
      ({ AlarmDescription, name }) => AlarmDescription.includes(`${path} `) && name === (alarmName ?? name),
    )
    .flatMap(({ AlarmActions }) => AlarmActions);
  return [...new Set(arns.map((arn) => (typeof arn === 'string' ? arn.split(':').at(-1) : 'default')))].sort();
}

describe.each([
  [true, false],
  [true, true],
  [false, false],
])('with aspectStabilization %s and nested %s', (isStabilized, nested) => {
  const context = { '@aws-cdk/core:aspectStabilization': isStabilized };
  const runbookUrl = 'https://example.com/runbook';

  function deploy(order: readonly string[]) {
    const stack = inAccount(context);
    const alarms = { actions: notifying(stack, 'pager'), notifyOk: true, runbookUrl, errorRate: { threshold: 50 } };
    const steps: Record<string, () => unknown> = {
      alarms: () => new CapacityAlarms(stack, 'Alarms', { alarms }),
      load: () => vpcLambda(stack, { alarms: { nested } }),
      read: () => (stack.node.findChild('Orders') as any).alarms,
    };
    for (const step of order) steps[step]();
    return deploymentOf(stack);
  }

  test('a load takes the actions, notifyOk and runbook in any order, but no threshold, and makes no topic', () => {
    const { alarms, ofType, templates } = deploy(['alarms', 'load']);
    expect(
      alarms.map((alarm) => [alarm.AlarmActions, alarm.OKActions, alarm.AlarmDescription.split(' ').at(-1)]),
    ).toEqual(Array(8).fill([[arnOf('pager')], [arnOf('pager')], `<${runbookUrl}>`]));
    expect(alarms.find(({ name }) => name === 'errorRate').Threshold).toBe(1);
    expect(ofType('AWS::SNS::Topic')).toEqual([]);
    for (const order of [
      ['load', 'alarms'],
      ['load', 'read', 'alarms'],
    ]) {
      expect(deploy(order).templates.map(({ Resources }) => Resources)).toEqual(
        templates.map(({ Resources }) => Resources),
      );
    }
  });

  test("without actions, the stack's topic is made in time for the stack's tags", () => {
    const stack = inAccount(context);
    vpcLambda(stack, { alarms: { nested } });
    Tags.of(stack).add('team', 'orders');
    expect(deploymentOf(stack).ofType('AWS::SNS::Topic')).toMatchObject([{ Tags: [{ Key: 'team' }] }]);
  });

  test('a guard that an Aspect creates gets its actions', () => {
    const stack = inAccount(context);
    const handler = plainFunction(stack);
    const guard = () => new CapacityGuard(handler, 'Guard', { handler, load: requests(1, 1), alarms: { nested } });
    Aspects.of(stack).add({ visit: (node) => node === handler && guard() });
    expect(topicsOf(stack, 'Stack/Plain')).toEqual(['default']);
  });
});

test("a function's own actions win, also over those for one alarm, and exclude keeps the stack's topic", () => {
  const stack = inAccount();
  vpcLambda(stack, {}, 'Plain');
  vpcLambda(stack, { alarms: { actions: notifying(stack, 'own') } }, 'Own');
  vpcLambda(stack, { alarms: { duration: { actions: notifying(stack, 'slow') } } }, 'Mixed');
  new CapacityAlarms(stack, 'Alarms', {
    alarms: { actions: notifying(stack, 'pager'), errorRate: { actions: notifying(stack, 'errors') } },
    exclude: [vpcLambda(stack, {}, 'Excluded')],
  });
  expect(['Plain', 'Own', 'Mixed', 'Excluded'].map((id) => topicsOf(stack, `Stack/${id}`))).toEqual([
    ['errors', 'pager'],
    ['own'],
    ['errors', 'pager', 'slow'],
    ['default'],
  ]);
  expect(topicsOf(stack, 'Stack/Plain', 'errorRate')).toEqual(['errors']);
});

test('the nearest scope wins, and in one scope the CapacityAlarms, with a load as without', () => {
  const app = newApp();
  const shared = new Stack(app, 'Shared', { env: ENV });
  new CapacityDefaults(app, 'Defaults', { alarms: { actions: notifying(shared, 'outer') } });
  new CapacityAlarms(app, 'Alarms', { alarms: { actions: notifying(shared, 'pager') } });
  const stages = ['Prod', 'Dev', 'Team'].map((id) => new Stage(app, id, { env: ENV }));
  new CapacityDefaults(stages[1], 'Defaults', { alarms: { actions: notifying(shared, 'dev') } });
  for (const stack of stages.map((stage) => new Stack(stage, 'Api'))) {
    vpcLambda(stack);
    plainFunction(stack);
  }
  new CapacityAlarms(stages[2], 'Alarms', { alarms: { actions: notifying(shared, 'team') } });
  for (const id of ['Orders', 'Plain']) {
    expect(stages.map(({ node }) => topicsOf(app, `${node.id}/Api/${id}`))).toEqual([['pager'], ['dev'], ['team']]);
  }
});

test('a shared dead-letter queue has one alarm for each pager, with and without loads', () => {
  const stack = inAccount();
  const deadLetterQueue = new sqs.Queue(stack, 'Dead');
  const team = new Construct(stack, 'Team');
  for (const scope of [stack, team]) {
    vpcLambda(scope, { deadLetterQueue });
    plainFunction(scope, { deadLetterQueue });
  }
  new CapacityAlarms(stack, 'Alarms', { alarms: { actions: notifying(stack, 'pager') } });
  new CapacityAlarms(team, 'Alarms', { alarms: { actions: notifying(stack, 'team') } });
  expect(deploymentOf(stack).alarms.filter(({ name }) => name === 'deadLetters')).toMatchObject([
    { AlarmActions: [arnOf('pager')] },
    { AlarmActions: [arnOf('team')] },
  ]);
});

test("an alarm in a mapping's stack that cannot take a LambdaAction notifies the topic, with a warning", () => {
  const stack = inAccount();
  const target = vpcLambda(stack);
  const action = new actions.LambdaAction(plainFunction(stack), { useUniquePermissionId: true });
  new CapacityAlarms(target, 'Alarms', { alarms: { actions: [action] } });
  const other = new Stack(stack.node.scope, 'Other', { env: ENV });
  new lambda.EventSourceMapping(other, 'Mapping', { target, eventSourceArn: new sqs.Queue(other, 'Jobs').queueArn });
  expect(deploymentOf(stack).alarms.filter(({ file }) => file.startsWith('Other'))).toMatchObject([
    { name: 'backlog', AlarmActions: [expect.anything()] },
  ]);
  expect(Annotations.fromStack(other).findWarning('*', Match.stringLikeRegexp('topic of Stack instead'))).toHaveLength(
    1,
  );
});

test.each<[string, (stack: Stack, topic: sns.ITopic) => unknown]>([
  ['alarms.actions', (stack, topic) => vpcLambda(stack, { alarms: { actions: [new actions.SnsAction(topic)] } })],
  ['a Monitoring', (stack, topic) => [new Monitoring(stack, 'Monitoring', { topic }), vpcLambda(stack)]],
  ['addOkAction', (stack, topic) => vpcLambda(stack).alarms[0].addOkAction(new actions.SnsAction(topic))],
])('a topic of another region in %s is refused', (_, notify) => {
  const stack = inAccount();
  const topic = sns.Topic.fromTopicArn(stack, 'Pager', stack.formatArn({ service: 'sns', resource: 'pager' }));
  const ireland = new Stack(stack.node.scope, 'Eu', { env: { ...ENV, region: 'eu-west-1' } });
  expect(() => [notify(ireland, topic), deploymentOf(stack)]).toThrow(
    /Eu\/Orders.*which is in us-east-1.*in eu-west-1/,
  );
});

test('a sixth action is refused, in the options or on the alarm', () => {
  const stack = inAccount();
  const six = notifying(stack, ...'abcdef');
  expect(() => vpcLambda(stack, { alarms: { duration: { actions: six } } }, 'A')).toThrow(
    /alarms.duration.actions has 6 actions, but CloudWatch allows 5/,
  );
  vpcLambda(stack, { alarms: { actions: six.slice(1) } }, 'B').alarms[0].addAlarmAction(six[0]);
  expect(() => deploymentOf(stack)).toThrow(/Stack\/B\/.*has 6 actions/);
});
