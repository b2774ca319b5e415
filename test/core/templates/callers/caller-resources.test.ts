import { CALLER_KINDS } from '../../../../lib/core/sizing/triggers/caller-kinds';
import { allow, machine, readFunction, restApi, task, v2Api } from '../../../support/caller-templates';
import { arn, fn, ref, resource } from '../../../support/templates';

const Live = resource('Lambda::Alias', {
  ...{ FunctionName: ref('F'), Name: 'live' },
  ProvisionedConcurrencyConfig: { ProvisionedConcurrentExecutions: 1 },
});

/** The callers of `F`, which has the provisioned alias `Live`. */
function readCallers(resources: object) {
  const { callers = [], provisioning } = readFunction({ Live, ...resources });
  const { bareCallers, hasQualifiedCallers } = provisioning!;
  return { kinds: callers.map(({ kind }) => kind), bareCallers, hasQualifiedCallers };
}

const NOBODY = { kinds: [], bareCallers: [], hasQualifiedCallers: false };
const join = (...parts: unknown[]) => ({ 'Fn::Join': ['', parts] });
const apiUri = (target: unknown) =>
  join('arn:aws:apigateway:us-east-1:lambda:path/2015-03-31/functions/', target, '/invocations');
const custom = (Type: string, Properties: object) => ({ Type, Properties });
const permission = (service: string, more: object = {}) =>
  resource('Lambda::Permission', { FunctionName: arn('F'), Principal: `${service}.amazonaws.com`, ...more });

const rule = (Arn: unknown, more: object = {}) => resource('Events::Rule', { Targets: [{ Arn }], ...more });
const subscriber = (TargetArn: unknown, InvocationType?: string) =>
  resource('EventsV2::Subscriber', { InvokeConfiguration: { TargetArn, LambdaParameters: { InvocationType } } });
const iotRule = (payload: object) => resource('IoT::TopicRule', { TopicRulePayload: payload });
const receiptRule = (LambdaAction: object, more: object = { Enabled: true }) =>
  resource('SES::ReceiptRule', { Rule: { Actions: [{ StopAction: {} }, { LambdaAction }], ...more } });
const firehose = (ParameterValue: unknown, Enabled = true, ParameterName = 'LambdaArn') =>
  resource('KinesisFirehose::DeliveryStream', {
    ExtendedS3DestinationConfiguration: {
      ProcessingConfiguration: {
        Enabled,
        Processors: [
          {
            Type: 'Lambda',
            Parameters: [
              { ParameterName: 'NumberOfRetries', ParameterValue: '3' },
              { ParameterName, ParameterValue },
            ],
          },
        ],
      },
    },
  });

/** Each way in which one resource invokes a function, by CloudFormation's reference. */
const CALLERS: [name: string, kind: string, service: string, build: (target: unknown) => { Type: string }][] = [
  [
    "a REST API's authorizer",
    'front',
    'apigateway',
    (f) => resource('ApiGateway::Authorizer', { AuthorizerUri: apiUri(f) }),
  ],
  [
    "an HTTP API's authorizer",
    'authorizer',
    'apigateway',
    (f) => resource('ApiGatewayV2::Authorizer', { AuthorizerUri: apiUri(f), AuthorizerPayloadFormatVersion: '2.0' }),
  ],
  [
    "a WebSocket API's authorizer",
    'front',
    'apigateway',
    (f) => resource('ApiGatewayV2::Authorizer', { AuthorizerUri: apiUri(f) }),
  ],
  [
    "a GraphQL API's authorizer",
    'front',
    'appsync',
    (f) => resource('AppSync::GraphQLApi', { LambdaAuthorizerConfig: { AuthorizerUri: f } }),
  ],
  [
    "a GraphQL API's additional authorizer",
    'front',
    'appsync',
    (f) =>
      resource('AppSync::GraphQLApi', {
        AdditionalAuthenticationProviders: [{}, { LambdaAuthorizerConfig: { AuthorizerUri: f } }],
      }),
  ],
  ['a contact center', 'front', 'connect', (f) => resource('Connect::IntegrationAssociation', { IntegrationArn: f })],
  [
    'a load balancer',
    'front',
    'elasticloadbalancing',
    (f) => resource('ElasticLoadBalancingV2::TargetGroup', { Targets: [{ Id: f }] }),
  ],
  ['a function URL', 'front', 'cloudfront', (f) => resource('Lambda::Url', { TargetFunctionArn: f })],
  ['an EventBridge rule', 'events', 'events', (f) => rule(f)],
  ["an IoT rule's action", 'events', 'iot', (f) => iotRule({ Actions: [{ Lambda: { FunctionArn: f } }] })],
  ["an IoT rule's error action", 'events', 'iot', (f) => iotRule({ ErrorAction: { Lambda: { FunctionArn: f } } })],
  ['a log subscription', 'events', 'logs', (f) => resource('Logs::SubscriptionFilter', { DestinationArn: f })],
  [
    "a bucket's own notification",
    'events',
    's3',
    (f) => resource('S3::Bucket', { NotificationConfiguration: { LambdaConfigurations: [{ Function: f }] } }),
  ],
  [
    "a bucket's notification as the CDK makes it",
    'events',
    's3',
    (f) =>
      custom('Custom::S3BucketNotifications', {
        ServiceToken: 'arn:aws:lambda:us-east-1:111111111111:function:other',
        NotificationConfiguration: { LambdaFunctionConfigurations: [{ LambdaFunctionArn: f }] },
      }),
  ],
  ['a schedule', 'events', 'scheduler', (f) => resource('Scheduler::Schedule', { Target: { Arn: f } })],
  ['a receipt rule', 'events', 'ses', (f) => receiptRule({ FunctionArn: f })],
  [
    'a receipt rule that waits',
    'other',
    'ses',
    (f) => receiptRule({ FunctionArn: f, InvocationType: 'RequestResponse' }),
  ],
  ['a subscription', 'events', 'sns', (f) => resource('SNS::Subscription', { Protocol: 'lambda', Endpoint: f })],
  [
    "a topic's inline subscription",
    'events',
    'sns',
    (f) => resource('SNS::Topic', { Subscription: [{ Protocol: 'lambda', Endpoint: f }] }),
  ],
  ['a mapping', 'mapping', 'lambda', (f) => resource('Lambda::EventSourceMapping', { FunctionName: f })],
  [
    'a custom resource',
    'deployment',
    'cloudformation',
    (f) => resource('CloudFormation::CustomResource', { ServiceToken: f }),
  ],
  [
    'a custom resource with a type of its own',
    'deployment',
    'cloudformation',
    (f) => custom('Custom::Migrate', { ServiceToken: f }),
  ],
  ["a delivery stream's processor", 'other', 'firehose', (f) => firehose(f)],
  ["a pipe's enrichment", 'other', 'pipes', (f) => resource('Pipes::Pipe', { Enrichment: f })],
  ["a pipe's target", 'other', 'pipes', (f) => resource('Pipes::Pipe', { Target: f })],
  [
    "a secret's rotation",
    'other',
    'secretsmanager',
    (f) => resource('SecretsManager::RotationSchedule', { RotationLambdaARN: f }),
  ],
  ['a REST method', 'rest', 'apigateway', (f) => resource('ApiGateway::Method', { Integration: { Uri: apiUri(f) } })],
  [
    'an HTTP integration',
    'http',
    'apigateway',
    (f) => resource('ApiGatewayV2::Integration', { IntegrationUri: f, PayloadFormatVersion: '2.0' }),
  ],
  [
    'a WebSocket integration',
    'websocket',
    'apigateway',
    (f) => resource('ApiGatewayV2::Integration', { IntegrationUri: apiUri(f) }),
  ],
  [
    'a data source',
    'appsync',
    'appsync',
    (f) => resource('AppSync::DataSource', { LambdaConfig: { LambdaFunctionArn: f } }),
  ],
  [
    "a user pool's trigger",
    'cognito',
    'cognito-idp',
    (f) => resource('Cognito::UserPool', { LambdaConfig: { PreSignUp: f } }),
  ],
  [
    "a state machine's task",
    'other',
    'states',
    (f) => resource('StepFunctions::StateMachine', { Definition: { States: { Call: task({ Resource: f }) } } }),
  ],
  ['a subscriber that sends events', 'events', 'events', (f) => subscriber(f, 'EVENT')],
  ['a subscriber that waits', 'subscriber', 'events', (f) => subscriber(f, 'REQUEST_RESPONSE')],
  ['a subscriber that does not say how it invokes', 'other', 'events', (f) => subscriber(f)],
];

test('every kind of caller, and every type of resource in the table, has a case here', () => {
  const covered = CALLERS.flatMap(([, kind, , build]) => [kind, `${kind} ${build(arn('F')).Type}`]);
  const inTable = Object.entries(CALLER_KINDS).flatMap(([kind, { resources = [] }]) => [
    kind,
    ...resources.map(({ type }) => `${kind} ${type.replace('*', 'Migrate')}`),
  ]);
  // A distribution calls through a second resource, the function's URL. further-callers.test.ts has its cases.
  expect([...covered, 'cloudfront']).toEqual(expect.arrayContaining(inTable));
});

describe.each(CALLERS)('%s', (_, kind, service, build) => {
  test('calls the bare function, and explains the permission for its service', () => {
    expect(readCallers({ Caller: build(arn('F')), Permission: permission(service) })).toEqual({
      ...{ kinds: [kind], bareCallers: ['S/Caller'], hasQualifiedCallers: false },
    });
  });

  test('calls an alias', () => {
    expect(readCallers({ Caller: build(ref('Live')) })).toEqual({
      kinds: [kind],
      bareCallers: [],
      hasQualifiedCallers: true,
    });
  });

  test('does not call a function that it does not name', () => {
    expect(readCallers({ Caller: build(arn('G')), G: fn() })).toEqual(NOBODY);
  });
});

test("a function URL's Qualifier names an alias", () => {
  const Url = resource('Lambda::Url', { TargetFunctionArn: arn('F'), Qualifier: 'live' });
  expect(readCallers({ Url })).toEqual({ kinds: ['front'], bareCallers: [], hasQualifiedCallers: true });
});

test('a resource that calls a function twice is listed once', () => {
  const Rule = resource('Events::Rule', { Targets: [{ Arn: arn('F') }, { Arn: arn('F') }] });
  expect(readCallers({ Rule })).toMatchObject({ kinds: ['events'], bareCallers: ['S/Rule'] });
});

const LOG_GROUP = { 'Fn::Sub': 'arn:aws:logs:us-east-1:111111111111:log-group:/aws/lambda/${F}' };

test.each<[string, object]>([
  [
    "a subscription to the function's logs",
    resource('Logs::SubscriptionFilter', {
      LogGroupName: { 'Fn::Sub': '/aws/lambda/${F}' },
      DestinationArn: 'arn:aws:kinesis:us-east-1:111111111111:stream/logs',
    }),
  ],
  ["a rule's pattern", resource('Events::Rule', { EventPattern: { resources: [arn('F')] } })],
  ["a rule's input", resource('Events::Rule', { Targets: [{ Input: arn('F') }] })],
  ["a rule that writes to the function's log group", rule(LOG_GROUP)],
  [
    'a rule that sends to a queue named after the function',
    rule({ 'Fn::Sub': 'arn:aws:sqs:us-east-1:111111111111:${F}' }),
  ],
  ["a bucket's tag", resource('S3::Bucket', { Tags: [{ Key: 'reader', Value: ref('F') }] })],
  ["a topic's name", resource('SNS::Topic', { TopicName: { 'Fn::Sub': '${F}-alarms' } })],
  ["a subscription's filter", resource('SNS::Subscription', { FilterPolicy: { source: [arn('F')] } })],
  ["a delivery stream's other parameter", firehose(ref('F'), true, 'Delimiter')],
  ["a custom resource's own property", custom('Custom::LogRetention', { ServiceToken: 'other', Name: ref('F') })],
  ["an API's description", resource('ApiGateway::RestApi', { Description: ref('F') })],
  ['a substitution that no task invokes', machine({ Note: { Type: 'Pass', Result: '${Work}' } }).Flow],
  ['a grant to read the alias', resource('IAM::Policy', allow('lambda:GetAlias', ref('Live')))],
  ['a permission to read the function', permission('config', { Action: 'lambda:GetFunction' })],
])('%s only mentions the function', (_, Other) => {
  expect(readCallers({ Other })).toEqual(NOBODY);
});

test.each<[string, string, object]>([
  ['rule', 'events', rule(arn('F'), { State: 'DISABLED' })],
  ['schedule', 'scheduler', resource('Scheduler::Schedule', { Target: { Arn: arn('F') }, State: 'DISABLED' })],
  ['mapping', 'lambda', resource('Lambda::EventSourceMapping', { FunctionName: ref('F'), Enabled: false })],
  ['IoT rule', 'iot', iotRule({ Actions: [{ Lambda: { FunctionArn: arn('F') } }], RuleDisabled: true })],
  ['receipt rule, as it is by default,', 'ses', receiptRule({ FunctionArn: arn('F') }, {})],
  ['processor of a delivery stream', 'firehose', firehose(arn('F'), false)],
  ['pipe', 'pipes', resource('Pipes::Pipe', { Target: arn('F'), DesiredState: 'STOPPED' })],
])('a disabled %s does not call, and its permission adds no caller', (_, service, Caller) => {
  expect(readCallers({ Caller, Permission: permission(service, { SourceArn: arn('Caller') }) })).toEqual(NOBODY);
});

test("a disabled rule does not explain another rule's permission", () => {
  const Permission = permission('events', { SourceArn: 'arn:aws:events:us-east-1:111111111111:rule/elsewhere' });
  expect(readCallers({ Rule: rule(arn('F'), { State: 'DISABLED' }), Permission }).kinds).toEqual(['events']);
});

describe('a caller that may call is listed, and is not known to call the bare function', () => {
  const inS3 = { DefinitionS3Location: { Bucket: 'b', Key: 'k' }, DefinitionSubstitutions: { Work: arn('F') } };
  const chosen = task({ Resource: 'arn:aws:states:::lambda:invoke', Parameters: { 'FunctionName.$': '$.f' } });

  test.each<[string, object, string]>([
    ['a permission', { Permission: permission('s3') }, 'events'],
    ['a grant', { Policy: resource('IAM::Policy', allow('lambda:InvokeFunction', arn('F'))) }, 'other'],
    ['a state machine whose definition is in S3', { Flow: resource('StepFunctions::StateMachine', inS3) }, 'other'],
    ['a state machine that chooses its function as it runs', machine({ chosen }), 'other'],
    ['a rule whose state is unknown', { Rule: rule(arn('F'), { State: { 'Fn::ImportValue': 'state' } }) }, 'events'],
    [
      'a URL whose qualifier is unknown',
      { Url: resource('Lambda::Url', { TargetFunctionArn: arn('F'), Qualifier: { 'Fn::ImportValue': 'q' } }) },
      'front',
    ],
  ])('%s', (_, resources, kind) => {
    expect(readCallers(resources)).toMatchObject({ kinds: [kind], bareCallers: [] });
  });
});

test.each<[string, object]>([
  ['a permission', permission('s3', { FunctionName: ref('Live') })],
  ['a grant', resource('IAM::Policy', allow('lambda:InvokeFunction', ref('Live')))],
])('%s on the alias may call the alias, beside callers of the bare function', (_, Other) => {
  expect(readCallers({ ...restApi(), Other })).toMatchObject({ bareCallers: ['S/Method'], hasQualifiedCallers: true });
});

test('an integration with two routes is one caller of the bare function', () => {
  const api = v2Api('HTTP', 'GET /a');
  const { Route: Second } = v2Api('HTTP', 'GET /b');
  expect(readCallers({ ...api, Second })).toMatchObject({ kinds: ['http', 'http'], bareCallers: ['S/Call'] });
});
