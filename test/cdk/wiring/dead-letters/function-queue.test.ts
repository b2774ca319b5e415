import {
  aws_iam as iam,
  aws_kms as kms,
  aws_lambda_destinations as destinations,
  aws_sns as sns,
  aws_sqs as sqs,
  Stack,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { CapacityGuard, type VpcLambdaProps } from '../../../../lib';
import {
  logicalIdOf,
  newApp,
  newStack,
  plainFunction,
  propertiesOf,
  requests,
  resources,
  vpcLambda,
} from '../../../support/app';

const statementsOf = (stack: Stack, type: string) =>
  resources(stack, type).flatMap((policy) => policy.PolicyDocument.Statement);
const assumedBy = new iam.ServicePrincipal('lambda.amazonaws.com');

test.each([undefined, true])(
  'with deadLetterQueueEnabled: %s, the queue is safe and the function may send to it',
  (deadLetterQueueEnabled) => {
    const stack = newStack();
    const fn = vpcLambda(stack, { deadLetterQueueEnabled });
    const arn = stack.resolve(fn.deadLetterQueue!.queueArn);
    expect(propertiesOf(fn).DeadLetterConfig).toEqual({ TargetArn: arn });
    expect(resources(stack, 'AWS::SQS::Queue')).toEqual([
      { MessageRetentionPeriod: 1_209_600, SqsManagedSseEnabled: true },
    ]);
    expect(statementsOf(stack, 'AWS::SQS::QueuePolicy')).toMatchObject([
      { Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ]);
    expect(statementsOf(stack, 'AWS::IAM::Policy')).toEqual([
      { Effect: 'Allow', Action: 'sqs:SendMessage', Resource: arn },
    ]);
  },
);

test.each<[string, (stack: Stack) => Partial<VpcLambdaProps>, string[]]>([
  ['a queue', (stack) => ({ deadLetterQueue: new sqs.Queue(stack, 'Own') }), ['deadLetters', 'lostEvents']],
  [
    'an imported queue',
    (stack) => ({ deadLetterQueue: sqs.Queue.fromQueueArn(stack, 'Own', 'arn:aws:sqs:us-east-1:111111111111:own') }),
    ['deadLetters', 'lostEvents'],
  ],
  ['a topic', (stack) => ({ deadLetterTopic: new sns.Topic(stack, 'Own') }), ['lostEvents']],
  [
    'onFailure',
    (stack) => ({ onFailure: new destinations.SqsDestination(new sqs.Queue(stack, 'Own')) }),
    ['deadLetters', 'lostEvents'],
  ],
  ['none', () => ({ deadLetterQueueEnabled: false }), []],
])('a user who chooses %s gets no queue of ours, and alarms on theirs', (_, propsFor, alarms) => {
  const stack = newStack();
  const fn = vpcLambda(stack, propsFor(stack));
  expect(fn.node.tryFindChild('DeadLetterQueue')).toBeUndefined();
  expect(fn.alarms.slice(5).map((alarm) => alarm.node.id)).toEqual(alarms);
});

describe('a target that the user supplies', () => {
  const KEY_ARN = 'arn:aws:kms:us-east-1:111111111111:key/abc';
  const QUEUE_ARN = 'arn:aws:sqs:us-east-1:111111111111:own';
  const queueUnder = (key: kms.IKey) => new sqs.Queue(key.stack, 'Own', { encryptionMasterKey: key });
  const topicUnder = (key: kms.IKey) => new sns.Topic(key.stack, 'Own', { masterKey: key });

  test.each<[string, (key: kms.IKey) => Partial<VpcLambdaProps>]>([
    ['a queue', (key) => ({ deadLetterQueue: queueUnder(key) })],
    ['a topic', (key) => ({ deadLetterTopic: topicUnder(key) })],
    [
      'an imported queue',
      ({ stack }) => ({
        deadLetterQueue: sqs.Queue.fromQueueAttributes(stack, 'Own', { queueArn: QUEUE_ARN, keyArn: KEY_ARN }),
      }),
    ],
    [
      'a queue with an override',
      ({ stack }) => {
        const deadLetterQueue = new sqs.Queue(stack, 'Own');
        (deadLetterQueue.node.defaultChild as sqs.CfnQueue).addPropertyOverride('KmsMasterKeyId', KEY_ARN);
        return { deadLetterQueue };
      },
    ],
    ['a queue for onFailure', (key) => ({ onFailure: new destinations.SqsDestination(queueUnder(key)) })],
    ['a topic for onFailure', (key) => ({ onFailure: new destinations.SnsDestination(topicUnder(key)) })],
  ])('the role may use the key of %s', (_, propsFor) => {
    const stack = newStack();
    vpcLambda(stack, propsFor(kms.Key.fromKeyArn(stack, 'Key', KEY_ARN)));
    const allowed = ['AWS::IAM::Policy', 'AWS::IAM::ManagedPolicy']
      .flatMap((type) => statementsOf(stack, type))
      .flatMap(({ Action, Resource }) => (Resource === KEY_ARN ? Action : []));
    expect(allowed).toEqual(expect.arrayContaining(['kms:Decrypt', expect.stringMatching(/^kms:GenerateDataKey\*?$/)]));
  });

  test('a key that AWS manages needs no grant', () => {
    const stack = newStack();
    vpcLambda(stack, { deadLetterQueue: new sqs.Queue(stack, 'Own', { encryption: sqs.QueueEncryption.KMS_MANAGED }) });
    expect(JSON.stringify(Template.fromStack(stack))).not.toContain('kms:');
  });
});

test('a guard can be told to add no queue', () => {
  const stack = newStack();
  new CapacityGuard(stack, 'Guard', {
    handler: plainFunction(stack),
    load: requests(1, 1),
    deadLetterQueueEnabled: false,
  });
  expect(resources(stack, 'AWS::SQS::Queue')).toEqual([]);
});

test.each([undefined, true])(
  'with a key and deadLetterQueueEnabled: %s, the role may use the key before the function exists',
  (deadLetterQueueEnabled) => {
    const stack = newStack();
    const encryptionKey = new kms.Key(stack, 'Key');
    const fn = vpcLambda(stack, { encryptionKey, deadLetterQueueEnabled });
    expect(resources(stack, 'AWS::SQS::Queue')).toEqual([
      { MessageRetentionPeriod: 1_209_600, KmsMasterKeyId: stack.resolve(encryptionKey.keyArn) },
    ]);
    expect(statementsOf(stack, 'AWS::IAM::ManagedPolicy')).toMatchObject([
      { Action: 'sqs:SendMessage' },
      { Action: ['kms:Decrypt', 'kms:GenerateDataKey'], Resource: stack.resolve(encryptionKey.keyArn) },
    ]);
    const { DependsOn } = Template.fromStack(stack).toJSON().Resources[logicalIdOf(fn)];
    expect(DependsOn).toContain(Object.keys(Template.fromStack(stack).findResources('AWS::IAM::ManagedPolicy'))[0]);
  },
);

test('functions that share a role from another stack share one policy, and make no cycle', () => {
  const app = newApp();
  const [roles, service] = ['Roles', 'Service'].map((id) => new Stack(app, id));
  const role = new iam.Role(roles, 'Role', { assumedBy });
  ['A', 'B'].forEach((id) => vpcLambda(service, { role }, id));
  expect(resources(service, 'AWS::IAM::ManagedPolicy')).toHaveLength(1);
  expect(statementsOf(service, 'AWS::IAM::ManagedPolicy')).toHaveLength(2);
  expect(roles.dependencies).toEqual([]);
});

test("an immutable role is left alone, and let in by the queue's policy", () => {
  const stack = newStack();
  const arn = 'arn:aws:iam::111111111111:role/fixed';
  vpcLambda(stack, { role: iam.Role.fromRoleArn(stack, 'Role', arn, { mutable: false }) });
  expect(resources(stack, 'AWS::IAM::Policy')).toEqual([]);
  expect(statementsOf(stack, 'AWS::SQS::QueuePolicy')).toContainEqual(
    expect.objectContaining({ Action: 'sqs:SendMessage', Principal: { AWS: arn } }),
  );
});

test.each([false, true])('functions that share a role may wait for each other (with a key: %s)', (hasKey) => {
  const stack = newStack();
  const props = {
    role: new iam.Role(stack, 'Role', { assumedBy }),
    encryptionKey: hasKey ? new kms.Key(stack, 'Key') : undefined,
  };
  const [first, second] = ['First', 'Second'].map((id) => vpcLambda(stack, props, id));
  second.node.addDependency(first);
  // Template.fromStack throws on a cycle.
  const granted = statementsOf(stack, hasKey ? 'AWS::IAM::ManagedPolicy' : 'AWS::IAM::Policy').map(
    ({ Resource }) => Resource,
  );
  expect(granted).toEqual(
    expect.arrayContaining([first, second].map((fn) => stack.resolve(fn.deadLetterQueue!.queueArn))),
  );
});

test('an alias as the key grants the use of the key behind it', () => {
  const stack = newStack();
  const key = new kms.Key(stack, 'Key');
  vpcLambda(stack, { encryptionKey: key.addAlias('alias/own') }, 'A');
  vpcLambda(stack, { encryptionKey: kms.Alias.fromAliasName(stack, 'Imported', 'alias/other') }, 'B');
  expect(
    statementsOf(stack, 'AWS::IAM::ManagedPolicy').filter(({ Action }) => Action !== 'sqs:SendMessage'),
  ).toMatchObject([
    { Resource: stack.resolve(key.keyArn) },
    { Resource: '*', Condition: { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': 'alias/other' } } },
  ]);
});
