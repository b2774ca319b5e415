import { allow, FUNCTION_URI, readFunction, restApi, uri, v2Api } from '../../../support/caller-templates';
import { arn, fn, ref, resource } from '../../../support/templates';

const callers = (resources: object) => readFunction(resources).callers ?? [];
const HEADER = 'integration.request.header.X-Amz-Invocation-Type';
const INTEGRATION = 'x-amazon-apigateway-integration';
const permission = (service: string, SourceArn?: unknown) =>
  resource('Lambda::Permission', { FunctionName: arn('F'), Principal: `${service}.amazonaws.com`, SourceArn });
const OF_API = { 'Fn::Sub': 'arn:aws:execute-api:us-east-1:111111111111:${Api}/*' };
const appSync = (resolver: object) => ({
  Api: resource('AppSync::GraphQLApi'),
  Source: resource('AppSync::DataSource', {
    ApiId: ref('Api'),
    Name: 's',
    LambdaConfig: { LambdaFunctionArn: arn('F') },
  }),
  Resolver: resource('AppSync::Resolver', { ApiId: ref('Api'), DataSourceName: 's', ...resolver }),
});

test.each<[string, object, string, string | undefined, number | undefined]>([
  ['a REST method', restApi(), 'rest', 'GET /orders', 29],
  ['a method with a timeout', restApi({ TimeoutInMillis: '90000' }), 'rest', 'GET /orders', 90],
  [
    'a method whose timeout is left to deployment',
    restApi({ TimeoutInMillis: ref('P') }),
    'rest',
    'GET /orders',
    undefined,
  ],
  ['a method that streams', restApi({ ResponseTransferMode: 'STREAM' }), 'rest', 'GET /orders', 29],
  [
    'a method whose client chooses whether to wait',
    restApi({ RequestParameters: { [HEADER]: 'method.request.header.Mode' } }),
    ...(['rest', 'GET /orders', undefined] as const),
  ],
  [
    "a method that spells out the function's name",
    {
      ...restApi({ Uri: FUNCTION_URI.replace('${F.Arn}', 'arn:aws:lambda:us-east-1:111111111111:function:f') }),
      F: fn({ FunctionName: 'f' }),
    },
    ...(['rest', 'GET /orders', 29] as const),
  ],
  [
    "a REST API's OpenAPI body",
    {
      Api: resource('ApiGateway::RestApi', {
        Body: { paths: { '/a': { 'x-amazon-apigateway-any-method': { [INTEGRATION]: { uri } } } } },
      }),
    },
    ...(['rest', 'ANY /a', 29] as const),
  ],
  [
    "an HTTP API's OpenAPI body, with a shared integration",
    {
      Api: resource('ApiGatewayV2::Api', {
        Body: {
          paths: { '/a': { put: { [INTEGRATION]: { $ref: '#/components/x-amazon-apigateway-integrations/one' } } } },
          components: { 'x-amazon-apigateway-integrations': { one: { uri, timeoutInMillis: 4000 } } },
        },
      }),
    },
    ...(['http', 'PUT /a', 4] as const),
  ],
  ['an HTTP route', v2Api('HTTP', 'GET /a'), 'http', 'GET /a', 30],
  ['an HTTP API with a target', { Api: resource('ApiGatewayV2::Api', { Target: arn('F') }) }, 'http', '$default', 30],
  ['a WebSocket route', v2Api('WEBSOCKET', '$connect'), 'websocket', '$connect', 29],
  ['the route of a client that has gone', v2Api('WEBSOCKET', '$disconnect'), 'websocket', '$disconnect', undefined],
  ['a resolver', appSync({}), 'appsync', undefined, 30],
  ['a resolver that sends an event', appSync({ Code: "invocationType: 'Event'" }), 'appsync', undefined, undefined],
  ['a resolver whose code is in S3', appSync({ CodeS3Location: 's3://a/b' }), 'appsync', undefined, undefined],
  [
    "a user pool's trigger",
    { Pool: resource('Cognito::UserPool', { LambdaConfig: { PreTokenGenerationConfig: { LambdaArn: arn('F') } } }) },
    ...(['cognito', 'PreTokenGeneration', 5] as const),
  ],
  [
    "a user pool's custom sender",
    { Pool: resource('Cognito::UserPool', { LambdaConfig: { CustomSMSSender: { LambdaArn: arn('F') } } }) },
    ...(['cognito', 'CustomSMSSender', undefined] as const),
  ],
])('the wait of %s', (_, resources, kind, route, waitSeconds) => {
  expect(callers(resources).map((each) => [each.kind, each.route, each.waitSeconds])).toEqual([
    [kind, route, waitSeconds],
  ]);
});

test.each<[string, object, string[]]>([
  ["the API's own permission", { P: permission('apigateway', OF_API) }, []],
  [
    "another API's permission",
    { P: permission('apigateway', 'arn:aws:execute-api:us-east-1:111111111111:abc123/*') },
    ['front'],
  ],
  [
    'a body in S3',
    { Api: resource('ApiGateway::RestApi', { BodyS3Location: {} }), P: permission('apigateway', OF_API) },
    ['front'],
  ],
  ["a bucket's permission", { P: permission('s3') }, ['events']],
  ['a grant that names it', { P: resource('IAM::Policy', allow('lambda:InvokeFunction', arn('F'))) }, ['other']],
  ['a grant on every function', { P: resource('IAM::Policy', allow('lambda:InvokeFunction')) }, []],
  ['a custom resource', { C: { Type: 'Custom::Seed', Properties: { ServiceToken: arn('F') } } }, ['deployment']],
  ["SAM's events", { F: resource('Serverless::Function', { Events: { Nightly: {} } }) }, ['other']],
])('beside a REST method, %s adds these callers', (_, resources, kinds) => {
  expect(callers({ ...restApi(), ...resources }).map(({ kind }) => kind)).toEqual(['rest', ...kinds]);
});

describe('throttles', () => {
  const throttles = (resources: object) =>
    callers(resources)[0].throttles?.map(({ perSecond, burst }) => perSecond ?? `burst ${burst}`);
  const setting = (HttpMethod: string, ResourcePath: unknown, ThrottlingRateLimit?: number) => ({
    ...{ HttpMethod, ResourcePath, ThrottlingRateLimit },
  });
  const stage = (...MethodSettings: object[]) =>
    resource('ApiGateway::Stage', { RestApiId: ref('Api'), MethodSettings });
  const REFUSE_ALL = setting('*', '/*', 0);
  const v2Stage = (more: object = {}) =>
    resource('ApiGatewayV2::Stage', { ApiId: ref('Api'), DefaultRouteSettings: { ThrottlingBurstLimit: 0 }, ...more });

  test.each<[string, object, unknown[] | undefined]>([
    ['two stages', { ...restApi(), A: stage(REFUSE_ALL), B: stage(setting('*', '/*', 7)) }, [0, 7]],
    ["a method's own", { ...restApi(), A: stage(REFUSE_ALL, setting('GET', '/~1orders', 9)) }, [9]],
    ["another method's", { ...restApi(), A: stage(REFUSE_ALL, setting('PUT', '/~1orders', 9)) }, [0]],
    ['a verb that ANY takes', { ...restApi({}, 'ANY'), A: stage(REFUSE_ALL, setting('PUT', '/~1orders', 9)) }, [0, 9]],
    ['a method that cannot be read', { ...restApi(), A: stage(REFUSE_ALL, setting('GET', ref('P'), 9)) }, undefined],
    ['a setting under a condition', { ...restApi(), A: stage(REFUSE_ALL, { 'Fn::If': ['C', {}, {}] }) }, undefined],
    [
      "a deployment's own stage",
      {
        ...restApi(),
        A: resource('ApiGateway::Deployment', {
          RestApiId: ref('Api'),
          StageName: 'a',
          StageDescription: { ThrottlingRateLimit: 3 },
        }),
      },
      [3],
    ],
    ['no stage', restApi(), undefined],
    ["an HTTP stage's default", { ...v2Api('HTTP', 'GET /a'), A: v2Stage() }, ['burst 0']],
    [
      "an HTTP route's own",
      { ...v2Api('HTTP', 'GET /a'), A: v2Stage({ RouteSettings: { 'GET /a': { ThrottlingRateLimit: 5 } } }) },
      [5],
    ],
    [
      'an HTTP API that makes its own stage',
      { Api: resource('ApiGatewayV2::Api', { Target: arn('F') }), A: v2Stage() },
      undefined,
    ],
  ])('with %s', (_, resources, expected) => {
    expect(throttles(resources)).toEqual(expected);
  });
});

test.each<[object, number | undefined]>([
  [{}, 60],
  [{ EndpointConfiguration: { Types: ['EDGE'] } }, 60],
  [{ EndpointConfiguration: { Types: ['PRIVATE'] } }, undefined],
  [{ EndpointConfiguration: { Types: [ref('P')] } }, undefined],
  [{ Parameters: { endpointConfigurationTypes: 'REGIONAL' } }, undefined],
])('of a timeout of 60 s, a REST API with the properties %j refuses %s', (properties, seconds) => {
  const api = { ...restApi({ TimeoutInMillis: 60_000 }), Api: resource('ApiGateway::RestApi', properties) };
  expect(callers(api).map(({ refusedTimeoutSeconds }) => refusedTimeoutSeconds)).toEqual([seconds]);
});

test("an authorizer in an HTTP API's OpenAPI body waits 10 s", () => {
  const securitySchemes = { token: { 'x-amazon-apigateway-authorizer': { authorizerUri: uri } } };
  const Api = resource('ApiGatewayV2::Api', { Body: { components: { securitySchemes } } });
  expect(callers({ Api })).toMatchObject([{ kind: 'authorizer', waitSeconds: 10 }]);
});
