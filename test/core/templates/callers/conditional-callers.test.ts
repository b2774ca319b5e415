import { readApp } from '../../../../lib/core/templates/app-model';
import { Scenario, UNDECIDED } from '../../../../lib/core/templates/values/scenario';
import { machine, map, restApi, task, uri, v2Api } from '../../../support/caller-templates';
import { arn, fn, ref, resource, stack } from '../../../support/templates';

const SECTIONS = {
  Parameters: { Stage: { Type: 'String' } },
  Conditions: { IsProd: { 'Fn::Equals': [ref('Stage'), 'prod'] } },
};
const Live = resource('Lambda::Alias', {
  ...{ FunctionName: ref('F'), Name: 'live' },
  ProvisionedConcurrencyConfig: { ProvisionedConcurrentExecutions: 1 },
});
const UNKNOWN = { 'Fn::ImportValue': 'elsewhere' };
const inProd = (value: unknown, otherwise: unknown = ref('AWS::NoValue')) => ({
  'Fn::If': ['IsProd', value, otherwise],
});

function readF(resources: object, stage: string | typeof UNDECIDED = 'prod') {
  const stacks = [stack('S', { F: fn(), G: fn(), Live, ...resources }, SECTIONS)];
  return readApp({ stacks }, new Scenario({ choiceFor: () => stage })).otherFunctions.find(
    ({ path }) => path === 'S/F',
  )!;
}

describe.each<[string, object]>([
  ["a rule's target", resource('Events::Rule', { Targets: [{ Arn: inProd(arn('F'), arn('G')) }] })],
  ["an item of a rule's targets", resource('Events::Rule', { Targets: [inProd({ Arn: arn('F') })] })],
  ["a rule's targets", resource('Events::Rule', { Targets: inProd([{ Arn: arn('F') }], []) })],
  ["a rule's state", resource('Events::Rule', { Targets: [{ Arn: arn('F') }], State: inProd('ENABLED', 'DISABLED') })],
  [
    "a bucket's notifications",
    resource('S3::Bucket', { NotificationConfiguration: inProd({ LambdaConfigurations: [{ Function: arn('F') }] }) }),
  ],
  ["a method's integration", resource('ApiGateway::Method', { Integration: inProd({ Uri: uri }, { Type: 'MOCK' }) })],
  ["a user pool's triggers", resource('Cognito::UserPool', { LambdaConfig: inProd({ PreSignUp: arn('F') }) })],
  [
    "a task's resource",
    resource('StepFunctions::StateMachine', {
      Definition: { States: { Call: task({ Resource: inProd(arn('F'), arn('G')) }) } },
    }),
  ],
])('with Fn::If around %s, the function', (_, Caller) => {
  test('is called where the condition holds', () => {
    expect(readF({ Caller }, 'prod').provisioning?.bareCallers).toEqual(['S/Caller']);
  });

  test('is not called where the condition fails', () => {
    expect(readF({ Caller }, 'dev').callers).toBeUndefined();
  });

  test('may be called, with no known wait, while the condition is undecided', () => {
    const { callers, provisioning } = readF({ Caller }, UNDECIDED);
    expect(callers?.map(({ name, waitSeconds }) => [name, waitSeconds])).toEqual([['S/Caller', undefined]]);
    expect(provisioning?.bareCallers).toEqual([]);
  });
});

test('a resource that its condition leaves out does not call', () => {
  const Url = { ...resource('Lambda::Url', { TargetFunctionArn: arn('F') }), Condition: 'IsProd' };
  expect(['prod', 'dev'].map((stage) => readF({ Url }, stage).callers?.length)).toEqual([1, undefined]);
});

test.each<[string, object]>([
  ['timeout', restApi({ TimeoutInMillis: UNKNOWN })],
  ['transfer mode', restApi({ ResponseTransferMode: UNKNOWN })],
  ['set of request parameters', restApi({ RequestParameters: UNKNOWN })],
  ['set of mapping templates', restApi({ RequestTemplates: UNKNOWN })],
  ['mapping template', restApi({ RequestTemplates: { 'application/json': UNKNOWN } })],
  ['WebSocket route key', v2Api('WEBSOCKET', UNKNOWN as any)],
])('an API with an unknown %s waits for an unknown time', (_, resources) => {
  expect(readF(resources).callers?.map(({ waitSeconds }) => waitSeconds)).toEqual([undefined]);
});

test.each<[string, object]>([
  ['code', { DataSourceName: 's', Code: UNKNOWN }],
  ['data source', { DataSourceName: UNKNOWN, Code: "invocationType: 'Event'" }],
])("a resolver's unknown %s leaves the data source's wait unknown", (_, properties) => {
  const Source = resource('AppSync::DataSource', {
    ApiId: 'a',
    Name: 's',
    LambdaConfig: { LambdaFunctionArn: arn('F') },
  });
  const Resolver = resource('AppSync::Resolver', { ApiId: 'a', ...properties });
  expect(readF({ Source, Resolver }).callers?.map(({ waitSeconds }) => waitSeconds)).toEqual([undefined]);
});

describe("an API's permission is a further caller", () => {
  const permission = (SourceArn: unknown) =>
    resource('Lambda::Permission', { FunctionName: arn('F'), Principal: 'apigateway.amazonaws.com', SourceArn });
  const OF_API = { 'Fn::Sub': 'arn:aws:execute-api:us-east-1:111111111111:${Api}/*' };
  const withBody = (Body: unknown) => ({ Api: resource('ApiGateway::RestApi', { Body }), P: permission(OF_API) });

  test.each<[string, object]>([
    ['its source is unknown', { P: permission(UNKNOWN) }],
    [
      "another method's integration is unknown",
      { Other: resource('ApiGateway::Method', { RestApiId: ref('Api'), Integration: UNKNOWN }), P: permission(OF_API) },
    ],
    ['the body is unknown', withBody(UNKNOWN)],
    ['a path of the body is unknown', withBody({ paths: { '/a': UNKNOWN } })],
    ['an operation of the body is unknown', withBody({ paths: { '/a': { get: UNKNOWN } } })],
  ])('if %s', (_, resources) => {
    expect(readF({ ...restApi(), ...resources }).callers?.map(({ kind }) => kind)).toEqual(['rest', 'front']);
  });
});

describe('a Map of 9', () => {
  const unretried = (Each: object) => {
    const { Flow } = machine({ Each });
    const DefinitionSubstitutions = { Work: arn('F'), Unknown: UNKNOWN };
    const resources = { Flow: { ...Flow, Properties: { ...Flow.Properties, DefinitionSubstitutions } } };
    return readF(resources).fanOuts?.[0].unretried?.executions;
  };
  const [Call, X] = [task(), '${Unknown}'];

  test('makes 9 unretried calls', () => {
    expect(unretried(map(9, { Call }))).toBe(9);
  });

  test.each<[string, object]>([
    ['retriers', map(9, { Call: task({ Retry: X }) })],
    ['error to retry', map(9, { Call: task({ Retry: [{ ErrorEquals: [X] }] }) })],
    ['catchers', map(9, { Call: task({ Catch: X }) })],
    ['state after a catcher', map(9, { Call: task({ Catch: [{ ErrorEquals: ['States.ALL'], Next: X }] }) })],
    ['items', map(9, { Call }, { Items: X })],
    ['limit on its items', map(9, { Call }, { ItemReader: { ReaderConfig: { MaxItems: X } } })],
  ])('is not known to make any with unknown %s', (_, Each) => {
    expect(unretried(Each)).toBeUndefined();
  });
});
