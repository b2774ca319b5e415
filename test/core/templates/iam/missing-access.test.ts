import { allow, inVpc, mapping, readFunction } from '../../../support/caller-templates';
import { arn, fn, ref, resource } from '../../../support/templates';

const CREATE = 'ec2:CreateNetworkInterface';
const aws = (name: string) => `arn:aws:iam::aws:policy/${name}`;
const role = (properties: object) => ({ Role: resource('IAM::Role', properties) });
const inline = (...Policies: object[]) => role({ Policies });
const deny = (Action: string, more: object = {}, on: unknown = '*') => allow(Action, on, { Effect: 'Deny', ...more });
const policy = (type: string, properties: object) => ({
  Policy: resource(`IAM::${type}`, { ...allow(CREATE), ...properties }),
});

describe('network interfaces', () => {
  test.each<[string, object, string | undefined]>([
    ['no policy', role({}), 'no grant'],
    ["AWS's basic policy", role({ ManagedPolicyArns: [aws('service-role/AWSLambdaBasicExecutionRole')] }), 'no grant'],
    [
      "AWS's policy for interfaces",
      role({ ManagedPolicyArns: [aws('service-role/AWSLambdaENIManagementAccess')] }),
      undefined,
    ],
    ['an AWS policy that is not listed', role({ ManagedPolicyArns: [aws('PowerUserAccess')] }), undefined],
    ['a policy from a parameter', role({ ManagedPolicyArns: ref('P') }), undefined],
    ['other EC2 actions', inline(allow('ec2:Describe*')), 'no grant'],
    ['the action in another case', inline(allow('EC2:createnetworkinterface')), undefined],
    ['a wildcard in the middle', inline(allow('ec2:*Network?nterface')), undefined],
    ['an action from a parameter', inline(allow(ref('P'))), undefined],
    ['all but IAM', inline(allow(undefined, '*', { NotAction: 'iam:*' })), undefined],
    ['all but EC2', inline(allow(undefined, '*', { NotAction: 'ec2:*' })), 'no grant'],
    ['a document that is a string', inline({ PolicyDocument: '{"Statement":[]}' }), undefined],
    ['a document from a parameter', inline({ PolicyDocument: ref('P') }), undefined],
    ['a policy resource', policy('Policy', { Roles: [ref('Role')] }), undefined],
    ['a role policy', policy('RolePolicy', { RoleName: ref('Role') }), undefined],
    [
      'a managed policy of the app',
      { ...policy('ManagedPolicy', {}), ...role({ ManagedPolicyArns: [ref('Policy')] }) },
      undefined,
    ],
    ['a policy for its name', { ...policy('Policy', { Roles: ['app'] }), ...role({ RoleName: 'app' }) }, undefined],
    ["a policy for another role's name", policy('Policy', { Roles: ['other'] }), 'no grant'],
    ['a policy for a role from a parameter', policy('Policy', { Roles: ref('P') }), undefined],
    [
      'a custom resource that knows it',
      { Attach: { Type: 'Custom::Attach', Properties: { To: [ref('Role')] } } },
      undefined,
    ],
    ['a denial', inline(allow('*'), deny('ec2:*')), 'denial'],
    ['a denial with a condition', inline(allow('*'), deny('ec2:*', { Condition: { Null: { a: 'b' } } })), undefined],
    ['a denial for one subnet', inline(allow('*'), deny(CREATE, {}, 'arn:aws:ec2:*:*:subnet/subnet-1')), undefined],
    [
      'an imported boundary',
      role({ Policies: [allow('*')], PermissionsBoundary: 'arn:aws:iam::1:policy/b' }),
      undefined,
    ],
    ['an imported role', inVpc({ Role: 'arn:aws:iam::111111111111:role/app' }), undefined],
    ['no subnets', inVpc({ VpcConfig: { SubnetIds: [], SecurityGroupIds: [] } }), undefined],
  ])('with %s', (_, resources, refusal) => {
    expect(readFunction({ ...inVpc(), ...resources }).missingAccess?.interfaces?.refusal).toBe(refusal);
  });
});

describe('keys', () => {
  const keyFor = (AWS: unknown) => ({
    Key: resource('KMS::Key', { KeyPolicy: allow('kms:*', '*', { Principal: { AWS } }).PolicyDocument }),
  });
  const queue = (KmsMasterKeyId: unknown) => ({ Target: resource('SQS::Queue', { KmsMasterKeyId }) });
  const ALIAS = { Alias: resource('KMS::Alias', { AliasName: 'alias/app', TargetKeyId: ref('Key') }) };
  const BOTH = ['kms:GenerateDataKey', 'kms:Decrypt'];
  const byDefault = { ServerSideEncryptionByDefault: { KMSMasterKeyID: arn('Key') } };
  const failsTo = (Destination: unknown) => ({ DestinationConfig: { OnFailure: { Destination } } });
  const AS_DEAD_LETTERS = { F: fn({ Role: arn('Role'), DeadLetterConfig: { TargetArn: arn('Target') } }) };

  const lackedActions = (resources: object) =>
    readFunction({
      ...{ F: fn({ Role: arn('Role') }), ...role({}), ...queue(arn('Key')) },
      ...keyFor({ 'Fn::Sub': 'arn:${AWS::Partition}:iam::${AWS::AccountId}:root' }),
      ...resources,
    }).missingAccess?.keys?.flatMap(({ actions }) => actions);

  test.each<[string, object, string[] | undefined]>([
    ['no grant', {}, BOTH],
    ['a grant to decrypt only', inline(allow('kms:Decrypt', arn('Key'))), ['kms:GenerateDataKey']],
    ['a grant on any key', inline(allow('kms:*', 'arn:aws:kms:*:*:key/*')), undefined],
    ['a grant on another key', { Other: resource('KMS::Key'), ...inline(allow('kms:*', arn('Other'))) }, BOTH],
    ["the role in the key's policy", keyFor(arn('Role')), undefined],
    ["anyone in the key's policy", keyFor('*'), undefined],
    [
      "a denial, in spite of the key's policy",
      { ...keyFor('*'), ...inline(deny('kms:Decrypt', {}, arn('Key'))) },
      ['kms:Decrypt'],
    ],
    ['a reference to an alias', { ...ALIAS, ...queue(ref('Alias')) }, BOTH],
    ["an alias's name", { ...ALIAS, ...queue('alias/app') }, BOTH],
    ['an imported key', queue('arn:aws:kms:us-east-1:111111111111:key/1'), undefined],
    ["AWS's key", queue('alias/aws/sqs'), undefined],
    ['a topic', { Target: resource('SNS::Topic', { KmsMasterKeyId: ref('Key') }) }, BOTH],
  ])('of a dead-letter target, with %s', (_, resources, actions) => {
    expect(lackedActions({ ...AS_DEAD_LETTERS, ...resources })).toEqual(actions);
  });

  test.each<[string, object, string[] | undefined]>([
    ['a source queue', { M: mapping(arn('Target')) }, ['kms:Decrypt']],
    ['a disabled source', { M: mapping(arn('Target'), { Enabled: false }) }, undefined],
    [
      'a stream',
      { Target: resource('Kinesis::Stream', { StreamEncryption: { KeyId: arn('Key') } }), M: mapping(arn('Target')) },
      ['kms:Decrypt'],
    ],
    [
      "an alias's destination",
      {
        C: resource('Lambda::EventInvokeConfig', {
          FunctionName: ref('F'),
          Qualifier: 'live',
          ...failsTo(arn('Target')),
        }),
      },
      BOTH,
    ],
    [
      "a stream's bucket",
      {
        Target: resource('S3::Bucket', { BucketEncryption: { ServerSideEncryptionConfiguration: [byDefault] } }),
        M: mapping('arn:aws:kinesis:us-east-1:111111111111:stream/s', failsTo(arn('Target'))),
      },
      ['kms:GenerateDataKey'],
    ],
  ])('of %s', (_, resources, actions) => {
    expect(lackedActions(resources)).toEqual(actions);
  });
});

describe("a topic with AWS's key, ahead of the function's queue", () => {
  const rule = (target: object, more: object = {}) =>
    resource('Events::Rule', { Targets: [{ Arn: ref('Topic'), ...target }], ...more });

  test.each<[string, object, string[] | undefined]>([
    ['a rule', rule({}), ['events']],
    ['a rule that has a role', rule({ RoleArn: 'arn:aws:iam::111111111111:role/r' }), undefined],
    ['a disabled rule', rule({}, { State: 'DISABLED' }), undefined],
    [
      'a bucket',
      resource('S3::Bucket', { NotificationConfiguration: { TopicConfigurations: [{ Topic: ref('Topic') }] } }),
      ['s3'],
    ],
  ])('and %s', (_, Sender, services) => {
    const Topic = resource('SNS::Topic', {
      KmsMasterKeyId: 'alias/aws/sns',
      Subscription: [{ Endpoint: arn('Jobs') }],
    });
    const { missingAccess } = readFunction({ Topic, Sender, Jobs: resource('SQS::Queue'), M: mapping(arn('Jobs')) });
    expect(missingAccess?.senders?.map(({ service }) => service)).toEqual(services);
  });
});
