// SNS gives a topic the last policy that is deployed for it, or else a default one that lets in its own account.

import {
  Aspects,
  aws_cloudwatch_actions as actions,
  aws_iam as iam,
  aws_kms as kms,
  aws_sns as sns,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Monitoring, type VpcLambda } from '../../../../lib';
import { ENV, logicalIdOf, newApp, newStack, propertiesOf, resources, vpcLambda } from '../../../support/app';

const notifying = (topic: sns.ITopic) => ({ alarms: { actions: [new actions.SnsAction(topic)] } });
const policiesIn = (stack: Stack): any[][] =>
  ['AWS::SNS::TopicPolicy', 'AWS::SNS::TopicInlinePolicy'].flatMap((type) =>
    resources(stack, type).map(({ PolicyDocument }) => PolicyDocument.Statement),
  );
const ofCloudWatch = (statements: any[]) =>
  statements.filter(({ Effect, Principal }) => Effect === 'Allow' && Principal.Service === 'cloudwatch.amazonaws.com');
const publishing = (account: unknown = ENV.account) => ({
  Action: 'sns:Publish',
  Condition: { StringEquals: { 'aws:SourceAccount': account } },
});
const USING_KEY = { Action: ['kms:Decrypt', 'kms:GenerateDataKey*'] };
const forS3 = (topic: sns.ITopic) =>
  new iam.PolicyStatement({
    principals: [new iam.ServicePrincipal('s3.amazonaws.com')],
    actions: ['sns:Publish'],
    resources: [topic.topicArn],
  });
const inAccount = () => newStack({}, { env: ENV });
const warningsIn = (stack: Stack) =>
  Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('No alarm is delivered'));

test.each<[string, (stack: Stack, action: actions.SnsAction) => VpcLambda | void]>([
  ['alarms.actions', (stack, action) => vpcLambda(stack, { alarms: { actions: [action] } })],
  ["one alarm's actions", (stack, action) => vpcLambda(stack, { alarms: { duration: { actions: [action] } } })],
  ['addAlarmAction', (stack, action) => vpcLambda(stack).alarms[0].addAlarmAction(action)],
  ['addOkAction', (stack, action) => vpcLambda(stack).alarms[0].addOkAction(action)],
  ['addInsufficientDataAction', (stack, action) => vpcLambda(stack).alarms[0].addInsufficientDataAction(action)],
])('CloudWatch may publish to an encrypted topic that is named in %s', (_, notify) => {
  const stack = inAccount();
  const masterKey = new kms.Key(stack, 'Key');
  const topic = new sns.Topic(stack, 'Pager', { masterKey, enforceSSL: true });
  notify(stack, new actions.SnsAction(topic));
  const { Statement } = propertiesOf(topic.node.findChild('Policy')).PolicyDocument;
  expect(Statement).toMatchObject([{ Effect: 'Deny' }, publishing()]);
  expect(ofCloudWatch(propertiesOf(masterKey).KeyPolicy.Statement)).toMatchObject([USING_KEY]);
});

test('a topic without a policy keeps the default one, and only its key is opened', () => {
  const stack = inAccount();
  const masterKey = new kms.Key(stack, 'Key');
  vpcLambda(stack, notifying(new sns.Topic(stack, 'Pager', { masterKey })));
  expect(policiesIn(stack)).toEqual([]);
  expect(ofCloudWatch(propertiesOf(masterKey).KeyPolicy.Statement)).toMatchObject([USING_KEY]);
});

test.each<[string, (stack: Stack, topic: sns.Topic) => unknown]>([
  ['a later grant', (_, topic) => topic.addToResourcePolicy(forS3(topic))],
  [
    'an Aspect',
    (stack, topic) =>
      Aspects.of(stack).add({ visit: (node) => node === topic && topic.addToResourcePolicy(forS3(topic)) }),
  ],
  [
    'a TopicPolicy',
    (stack, topic) => new sns.TopicPolicy(stack, 'Own', { topics: [topic] }).document.addStatements(forS3(topic)),
  ],
  [
    'a CfnTopicPolicy of plain JSON',
    (stack, topic) =>
      new sns.CfnTopicPolicy(stack, 'Own', {
        topics: [topic.topicArn],
        policyDocument: { Statement: forS3(topic).toStatementJson() },
      }),
  ],
  [
    'a CfnTopicInlinePolicy',
    (stack, topic) =>
      new sns.CfnTopicInlinePolicy(stack, 'Own', {
        topicArn: topic.topicArn,
        policyDocument: { Statement: [forS3(topic).toStatementJson()] },
      }),
  ],
])('the policy that %s gives a topic lets CloudWatch in, and keeps what it had', (_, givePolicy) => {
  const stack = inAccount();
  const topic = new sns.Topic(stack, 'Pager');
  ['A', 'B'].forEach((id) => vpcLambda(stack, notifying(topic), id));
  givePolicy(stack, topic);
  expect(policiesIn(stack)).toMatchObject([[{ Principal: { Service: 's3.amazonaws.com' } }, publishing()]]);
});

test('no two statements share a Sid or lack one, in a policy that serves two topics and two accounts', () => {
  const stack = inAccount();
  const topics = ['a', 'b'].map((topicName) => new sns.Topic(stack, topicName, { topicName }));
  const policyDocument = new iam.PolicyDocument({ statements: [forS3(topics[0])] });
  new sns.TopicPolicy(stack, 'Own', { topics, policyDocument });
  const alarms = { actions: topics.map((topic) => new actions.SnsAction(topic)) };
  vpcLambda(stack, { alarms });
  vpcLambda(new Stack(stack.node.scope, 'Other', { env: { ...ENV, account: '222222222222' } }), { alarms });
  const sids = policiesIn(stack).map((statements) => statements.map(({ Sid }) => Sid));
  expect(sids.map((each) => [each.length, new Set(each).size]).sort()).toEqual([
    [2, 2],
    [2, 2],
    [5, 5],
  ]);
  expect(sids.flat().filter((sid) => !/^[A-Za-z0-9]+$/.test(sid ?? ''))).toEqual([undefined]);
});

test.each<[string, (stack: Stack) => Stack]>([
  ['another stack', (stack) => new Stack(stack.node.scope, 'Alerts', { env: ENV })],
  ['a nested stack', (stack) => new NestedStack(stack, 'Alerts')],
])('a topic and a key of %s are opened there, without a cycle', (_, homeBeside) => {
  const stack = inAccount();
  const home = homeBeside(stack);
  const masterKey = new kms.Key(home, 'Key');
  const topic = new sns.Topic(home, 'Pager', { masterKey: masterKey.addAlias('pager'), enforceSSL: true });
  vpcLambda(stack, notifying(sns.Topic.fromTopicArn(stack, 'Pager', topic.topicArn)));
  expect(policiesIn(home).map(ofCloudWatch)).toMatchObject([[publishing()]]);
  expect(ofCloudWatch(propertiesOf(masterKey).KeyPolicy.Statement)).toMatchObject([USING_KEY]);
  expect(policiesIn(stack)).toEqual([]);
  expect(home.dependencies).toEqual([]);
});

test('a CfnTopic with a CfnKey is opened too', () => {
  const stack = inAccount();
  const own = { Effect: 'Allow', Principal: { AWS: ENV.account }, Action: 'kms:*', Resource: '*' };
  const key = new kms.CfnKey(stack, 'Key', { keyPolicy: { Statement: [own] } });
  const { ref } = new sns.CfnTopic(stack, 'Pager', { kmsMasterKeyId: key.ref });
  vpcLambda(stack, notifying(sns.Topic.fromTopicArn(stack, 'Imported', ref)));
  expect(resources(stack, 'AWS::KMS::Key')[0].KeyPolicy.Statement).toMatchObject([own, USING_KEY]);
});

describe("the user's topic as the stack's own", () => {
  test('gets a policy that still lets in what the default one did', () => {
    const stack = inAccount();
    new Monitoring(stack, 'Monitoring', { topic: new sns.Topic(stack, 'Pager') });
    vpcLambda(stack);
    const byDefault = {
      Action: expect.arrayContaining(['sns:Publish', 'sns:Subscribe']),
      Condition: { StringEquals: { 'AWS:SourceOwner': ENV.account } },
    };
    expect(policiesIn(stack)).toMatchObject([[publishing(), byDefault]]);
  });

  test("is left with the user's own policy, if there is one, and not opened further", () => {
    const stack = inAccount();
    const topic = new sns.Topic(stack, 'Pager');
    const own = new sns.TopicPolicy(stack, 'Own', { topics: [topic] });
    own.document.addStatements(forS3(topic));
    new Monitoring(stack, 'Monitoring', { topic });
    vpcLambda(stack);
    const { DependsOn, Properties } = Template.fromStack(stack).toJSON().Resources[logicalIdOf(own)];
    expect(DependsOn).toEqual([logicalIdOf(topic.node.findChild('Policy'))]);
    expect(Properties.PolicyDocument.Statement).toMatchObject([{ Action: 'sns:Publish' }, publishing()]);
    expect(JSON.stringify(policiesIn(stack))).not.toContain('SourceOwner');
  });
});

test("a topic of another account lets in the alarm's account, and still its own", () => {
  const app = newApp();
  const home = new Stack(app, 'Alerts', { env: { ...ENV, account: '222222222222' } });
  const topic = new sns.Topic(home, 'Pager', { topicName: 'pager' });
  vpcLambda(new Stack(app, 'Service', { env: ENV }), notifying(topic));
  expect(policiesIn(home)).toMatchObject([
    [publishing(), { Condition: { StringEquals: { 'AWS:SourceOwner': '222222222222' } } }],
  ]);
});

test('an imported topic is left alone', () => {
  const stack = inAccount();
  vpcLambda(stack, notifying(sns.Topic.fromTopicArn(stack, 'Pager', 'arn:aws:sns:us-east-1:111111111111:pager')));
  expect([policiesIn(stack), warningsIn(stack)]).toEqual([[], []]);
});

test('a key that CloudWatch cannot use is refused, and an imported one gets one warning', () => {
  const stack = inAccount();
  const topicWith = (masterKey: kms.IKey) => new sns.Topic(stack, `${masterKey.node.id}Topic`, { masterKey });
  const imported = kms.Key.fromKeyArn(stack, 'Imported', 'arn:aws:kms:us-east-1:111111111111:key/1');
  vpcLambda(stack, notifying(topicWith(imported)), 'A');
  const managed = topicWith(kms.Alias.fromAliasName(stack, 'Managed', 'alias/aws/sns'));
  expect(warningsIn(stack)).toHaveLength(1);
  expect(() => vpcLambda(stack, notifying(managed), 'B')).toThrow(/ManagedTopic, whose key is an AWS managed key/);
});
