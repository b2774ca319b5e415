import { aws_kms as kms, aws_sns as sns, NestedStack, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Monitoring } from '../../../lib';
import { newApp, newStack, propertiesOf, resources, vpcLambda } from '../../support/app';

const FROM_CLOUDWATCH = { Effect: 'Allow', Principal: { Service: 'cloudwatch.amazonaws.com' } };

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
    expect(propertiesOf(vpcLambda(stack).alarms[0]).AlarmActions).toEqual([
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
