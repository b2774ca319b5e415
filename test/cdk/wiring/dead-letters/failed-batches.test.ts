import {
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { type KinesisLoadProps, Load, type VpcLambdaProps } from '../../../../lib';
import { ENV, newStack, newVpc, resources, rulesOf, vpcLambda } from '../../../support/app';

const KEY_ARN = 'arn:aws:kms:us-east-1:111111111111:key/abc';
const USES_KEY = { Effect: 'Allow', Action: ['kms:Decrypt', 'kms:GenerateDataKey'], Resource: KEY_ARN };

function clicks(stack: Stack, id = 'Clicks', props: Partial<KinesisLoadProps> = {}) {
  const common = { duration: Duration.seconds(1), startingPosition: lambda.StartingPosition.LATEST };
  return Load.kinesis(new kinesis.Stream(stack, id), { ...common, ...props });
}

function reader(propsFor: (stack: Stack) => Partial<VpcLambdaProps> = () => ({})) {
  const stack = newStack({}, { env: ENV });
  vpcLambda(stack, { load: clicks(stack), ...propsFor(stack) });
  const template = Template.fromStack(stack);
  const only = (type: string) => {
    const found = Object.entries(template.findResources(type));
    expect(found).toHaveLength(1);
    const [[id, { Properties, DependsOn }]] = found;
    return { id, arn: { 'Fn::GetAtt': [id, 'Arn'] }, DependsOn, ...Properties };
  };
  const statements = (type: string) => resources(stack, type).flatMap((policy) => policy.PolicyDocument.Statement);
  return { stack, only, statements };
}

test('failed batches go to a private bucket for 14 days, which the role may write to only in its own account', () => {
  const { stack, only, statements } = reader((scope) => ({ vpc: newVpc(scope, 24) }));
  const bucket = only('AWS::S3::Bucket');
  expect(only('AWS::Lambda::EventSourceMapping').DestinationConfig).toEqual({ OnFailure: { Destination: bucket.arn } });
  expect(bucket.LifecycleConfiguration).toEqual({ Rules: [{ ExpirationInDays: 14, Status: 'Enabled' }] });
  expect(Object.values(bucket.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
  expect(statements('AWS::IAM::Policy')).toContainEqual({
    Effect: 'Allow',
    Action: ['s3:ListBucket', 's3:PutObject'],
    Resource: [bucket.arn, { 'Fn::Join': ['', [bucket.arn, '/*']] }],
    Condition: { StringEquals: { 's3:ResourceAccount': ENV.account } },
  });
  // No custom resource has come with a function of its own, and an isolated subnet needs no route for Lambda's writes.
  expect(resources(stack, 'AWS::Lambda::Function')).toHaveLength(1);
  expect(rulesOf(stack)).toEqual([]);
});

test("each object sends a message to the stream's queue, whose alarm says where the records are", () => {
  const { stack, only, statements } = reader();
  const [bucket, rule, queue] = ['AWS::S3::Bucket', 'AWS::Events::Rule', 'AWS::SQS::Queue'].map(only);
  expect(bucket.NotificationConfiguration).toEqual({ EventBridgeConfiguration: { EventBridgeEnabled: true } });
  expect(rule.EventPattern).toEqual({
    source: ['aws.s3'],
    'detail-type': ['Object Created'],
    detail: { bucket: { name: [{ Ref: bucket.id }] } },
  });
  expect(rule.Targets).toEqual([{ Id: 'DeadLetterQueue', Arn: queue.arn }]);
  expect(statements('AWS::SQS::QueuePolicy')).toContainEqual({
    Effect: 'Allow',
    Principal: { Service: 'events.amazonaws.com' },
    Action: 'sqs:SendMessage',
    Resource: queue.arn,
    Condition: { ArnEquals: { 'aws:SourceArn': rule.arn } },
  });
  expect(only('AWS::Lambda::EventSourceMapping').DependsOn).toEqual(
    expect.arrayContaining([rule.id, only('AWS::SQS::QueuePolicy').id]),
  );
  const alarms = resources(stack, 'AWS::CloudWatch::Alarm').filter((alarm) => JSON.stringify(alarm).includes(queue.id));
  expect(alarms).toHaveLength(1);
  expect(JSON.stringify(alarms[0].AlarmDescription)).toContain('detail.object.key');
});

test('under a key whose policy cannot be changed, both the function and the rule have a role that may use the key', () => {
  const { stack, only, statements } = reader((scope) => ({ encryptionKey: kms.Key.fromKeyArn(scope, 'Key', KEY_ARN) }));
  const queue = only('AWS::SQS::Queue');
  expect(queue.KmsMasterKeyId).toBe(KEY_ARN);
  expect(only('AWS::S3::Bucket').BucketEncryption.ServerSideEncryptionConfiguration).toEqual([
    { ServerSideEncryptionByDefault: { SSEAlgorithm: 'aws:kms', KMSMasterKeyID: KEY_ARN } },
  ]);
  expect(statements('AWS::IAM::ManagedPolicy')).toMatchObject([
    { Action: ['s3:ListBucket', 's3:PutObject'] },
    USES_KEY,
  ]);

  const [roleId] = only('AWS::Events::Rule').Targets[0].RoleArn['Fn::GetAtt'];
  const role = Template.fromStack(stack).toJSON().Resources[roleId].Properties;
  expect(role.AssumeRolePolicyDocument.Statement).toMatchObject([{ Principal: { Service: 'events.amazonaws.com' } }]);
  expect(role.Policies[0].PolicyDocument.Statement).toEqual([
    { Effect: 'Allow', Action: 'sqs:SendMessage', Resource: queue.arn },
    USES_KEY,
  ]);
});

test("SQS's own key, which S3 cannot use, encrypts the queue alone", () => {
  const { only } = reader((scope) => ({ encryptionKey: kms.Alias.fromAliasName(scope, 'Key', 'alias/aws/sqs') }));
  expect(JSON.stringify(only('AWS::SQS::Queue').KmsMasterKeyId)).toContain('alias/aws/sqs');
  expect(JSON.stringify(only('AWS::S3::Bucket').BucketEncryption)).toContain('AES256');
});

test("an immutable role is let in by the bucket's policy", () => {
  const arn = 'arn:aws:iam::111111111111:role/fixed';
  const { statements } = reader((scope) => ({ role: iam.Role.fromRoleArn(scope, 'Role', arn, { mutable: false }) }));
  expect(statements('AWS::S3::BucketPolicy')).toContainEqual(
    expect.objectContaining({ Action: ['s3:ListBucket', 's3:PutObject'], Principal: { AWS: arn } }),
  );
});

test("a bucket of the user's takes the place of the library's bucket, rule and queue", () => {
  const stack = newStack();
  const bucket = new s3.Bucket(stack, 'Own');
  vpcLambda(stack, { load: clicks(stack, 'Clicks', { onFailure: new sources.S3OnFailureDestination(bucket) }) });
  expect(resources(stack, 'AWS::Lambda::EventSourceMapping')).toMatchObject([
    { DestinationConfig: { OnFailure: { Destination: stack.resolve(bucket.bucketArn) } } },
  ]);
  const counts = ['AWS::S3::Bucket', 'AWS::Events::Rule', 'AWS::SQS::Queue'].map(
    (type) => resources(stack, type).length,
  );
  expect(counts).toEqual([1, 0, 0]);
});
