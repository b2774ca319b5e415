import { allow, readFunction } from '../../../support/caller-templates';
import { arn, fn, ref, resource } from '../../../support/templates';

const callers = (resources: object) =>
  (readFunction(resources).callers ?? []).map(({ kind, waitSeconds, isQualified }) =>
    [kind, waitSeconds, isQualified && 'qualified'].filter(Boolean).join(' '),
  );

describe('a distribution before a function URL', () => {
  const DomainName = { 'Fn::Select': [2, { 'Fn::Split': ['/', { 'Fn::GetAtt': ['Url', 'FunctionUrl'] }] }] };
  const before = (url: object = {}, origin: object = {}, Enabled = true) => ({
    Url: resource('Lambda::Url', { TargetFunctionArn: arn('F'), AuthType: 'AWS_IAM', ...url }),
    Cdn: resource('CloudFront::Distribution', {
      DistributionConfig: { Enabled, Origins: [{ DomainName, CustomOriginConfig: origin }] },
    }),
  });
  const permitted = (Principal: string) => ({
    Permission: resource('Lambda::Permission', {
      FunctionName: ref('F'),
      Action: 'lambda:InvokeFunctionUrl',
      Principal,
    }),
  });

  test.each<[string, object, string[]]>([
    ['with its permission', { ...before(), ...permitted('cloudfront.amazonaws.com') }, ['cloudfront 30']],
    ['with a timeout', before({}, { OriginReadTimeout: 60 }), ['cloudfront 60']],
    ['of an alias', before({ Qualifier: 'live' }), ['cloudfront 30 qualified']],
    ['that streams', before({ InvokeMode: 'RESPONSE_STREAM' }), ['cloudfront']],
    ['that anyone may call', before({ AuthType: 'NONE' }), ['cloudfront 30', 'front']],
    ['that another account may call', { ...before(), ...permitted('222222222222') }, ['cloudfront 30', 'front']],
    [
      'that a role may call',
      { ...before(), P: resource('IAM::Policy', allow('lambda:InvokeFunctionUrl', arn('F'))) },
      ['cloudfront 30', 'other'],
    ],
    ['while disabled', before({}, {}, false), ['front']],
  ])('%s', (_, resources, expected) => {
    expect(callers(resources)).toEqual(expected);
  });
});

test.each<[string, object, string[]]>([
  ['an API', { Principal: { Service: 'apigateway.amazonaws.com' } }, ['front']],
  ['two services', { Principal: { Service: ['s3.amazonaws.com', 'states.amazonaws.com'] } }, ['events', 'other']],
  [
    'an account, on an alias',
    { Principal: { AWS: '222222222222' }, Resource: { 'Fn::Sub': '${F.Arn}:live' } },
    ['other qualified'],
  ],
  ['anyone, through the URL', { Principal: '*', Condition: { Bool: { 'lambda:InvokedViaFunctionUrl': 'true' } } }, []],
  ['nobody', { Principal: '*', Effect: 'Deny' }, []],
])('a resource policy that allows %s', (_, statement, expected) => {
  const Policy = resource('Lambda::ResourcePolicy', {
    ResourceArn: arn('F'),
    ...allow('lambda:Invoke*', arn('F'), statement),
  });
  expect(callers({ Policy })).toEqual(expected);
});

test.each<[object, string | undefined, string[]]>([
  [{ InvocationType: 'EVENT', Qualifier: 'live' }, undefined, ['events qualified']],
  [{ InvocationType: 'REQUEST_RESPONSE' }, undefined, ['subscriber 30']],
  [{ InvocationType: 'REQUEST_RESPONSE', InvocationTimeoutSeconds: '5' }, undefined, ['subscriber 5']],
  [{}, undefined, ['other']],
  [{ InvocationType: 'EVENT' }, 'STOPPED', []],
])("an event bus's subscriber with %j, in the state %s", (LambdaParameters, State, expected) => {
  const Subscriber = resource('EventsV2::Subscriber', {
    State,
    InvokeConfiguration: { TargetArn: arn('F'), LambdaParameters },
  });
  expect(callers({ Subscriber })).toEqual(expected);
});

describe("a subscription to a function's own logs", () => {
  const ofFunction = { 'Fn::Sub': '/aws/lambda/${F}' };
  const subscribed = (LogGroupName: unknown, FilterPattern = '') => ({
    Filter: resource('Logs::SubscriptionFilter', { DestinationArn: arn('F'), LogGroupName, FilterPattern }),
  });

  test.each<[string, object, boolean]>([
    ['by its reference', subscribed(ofFunction), true],
    ['by its name', { F: fn({ FunctionName: 'ship' }), ...subscribed('/aws/lambda/ship') }, true],
    ['by a log group', { G: resource('Logs::LogGroup', { LogGroupName: ofFunction }), ...subscribed(ref('G')) }, true],
    [
      "by the CDK's retention",
      {
        G: { Type: 'Custom::LogRetention', Properties: { LogGroupName: ofFunction } },
        ...subscribed({ 'Fn::GetAtt': ['G', 'LogGroupName'] }),
      },
      true,
    ],
    ['with a pattern', subscribed(ofFunction, 'ERROR'), false],
    ['once it logs elsewhere', { F: fn({ LoggingConfig: { LogGroup: 'own' } }), ...subscribed(ofFunction) }, false],
  ])('%s', (_, resources, isLoop) => {
    expect(readFunction(resources).loops?.map(({ kind }) => kind)).toEqual(isLoop ? ['logs'] : undefined);
  });
});
