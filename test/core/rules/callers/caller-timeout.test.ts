import {
  aws_apigateway as apigateway,
  aws_apigatewayv2 as apigatewayv2,
  aws_apigatewayv2_authorizers as authorizers,
  aws_apigatewayv2_integrations as integrations,
  aws_appsync as appsync,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_cognito as cognito,
  aws_connect as connect,
  aws_events as events,
  aws_events_targets as targets,
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks, Load } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { ruleCases, type Values } from '../../../support/rule-cases';

const slowFunction = (stack: Stack, seconds: number, timeout: number) =>
  vpcLambda(stack, { load: requests(1, seconds), timeout: Duration.seconds(timeout) });

const addRestApi = (scope: Stack, handler: lambda.IFunction, seconds?: number) =>
  new apigateway.LambdaRestApi(scope, 'Api', {
    handler,
    endpointTypes: [apigateway.EndpointType.REGIONAL],
    integrationOptions: { timeout: seconds ? Duration.seconds(seconds) : undefined },
  });

const addEdgeApi = (scope: Stack, handler: lambda.IFunction, { wait, regional, streamed }: Values) =>
  new apigateway.LambdaRestApi(scope, 'Api', {
    handler,
    endpointTypes: regional ? [apigateway.EndpointType.REGIONAL] : undefined,
    integrationOptions: {
      timeout: wait ? Duration.seconds(wait) : undefined,
      responseTransferMode: streamed ? apigateway.ResponseTransferMode.STREAM : undefined,
    },
  });

const WAIT = {
  setting: 'integrationTimeout',
  text: /integrations of Stack\/Api a timeout of Duration.seconds\((\d+)\)/i,
};

ruleCases('caller-timeout', [
  {
    name: 'behind CloudFront',
    severity: 'error',
    message: /no caller waits that long.\n {2}the distribution Stack\/Cdn waits 30 s/,
    build(stack, { wait }) {
      const readTimeout = wait ? Duration.seconds(wait) : undefined;
      const origin = origins.FunctionUrlOrigin.withOriginAccessControl(slowFunction(stack, 40, 55).addFunctionUrl(), {
        readTimeout,
      });
      new cloudfront.Distribution(stack, 'Cdn', { defaultBehavior: { origin } });
    },
    fixes: { wait: { setting: 'readTimeout', text: /readTimeout: Duration.seconds\((\d+)\)/ } },
  },
  {
    name: 'when no caller waits',
    severity: 'error',
    message: /takes 40 s on average, and no caller waits that long.\n {2}ANY \/ of the REST API Stack\/Api waits 29 s/,
    build: (stack, v) =>
      addRestApi(stack, v.under ? slowFunction(stack, v.under - 1, v.under) : slowFunction(stack, 40, 60), v.wait),
    fixes: {
      wait: WAIT,
      under: { setting: 'duration', text: /duration under (\d+) s and set timeout: Duration.seconds\(\1\)/ },
    },
  },
  {
    name: 'when an edge-optimized API states over 29 s',
    severity: 'error',
    message:
      /edge-optimized REST API cannot wait over 29 s for Stack\/Orders.*\n {2}ANY \/ of the REST API Stack\/Api states 60 s/,
    build: (stack, v) => addEdgeApi(stack, slowFunction(stack, 5, v.wait ?? 60), { wait: 60, ...v }),
    fixes: {
      regional: { setting: 'endpointTypes', text: /REGIONAL\] on Stack\/Api \(once API Gateway's quota/ },
      streamed: { setting: 'responseTransferMode' },
      wait: { ...WAIT, text: /a timeout of Duration.seconds\((\d+)\) and set timeout: Duration.seconds\(\1\)/ },
    },
    tight: { wait: 1 },
  },
  {
    name: 'when an edge-optimized API must wait longer',
    severity: 'error',
    message: /takes 40 s on average, and no caller waits that long/,
    build: (stack, v) => addEdgeApi(stack, slowFunction(stack, 40, 60), { wait: v.wait, regional: v.wait }),
    fixes: { wait: { ...WAIT, text: /REGIONAL\] on Stack\/Api and give .*? Duration.seconds\((\d+)\)/ } },
  },
  {
    name: 'when a streamed response has the default timeout',
    severity: 'warning',
    message: /takes 6.67 minutes on average.*\n.* waits 29 s, the default even for a streamed response/,
    build: (stack, v) => addEdgeApi(stack, slowFunction(stack, 400, 600), { streamed: 1, ...v }),
    fixes: { wait: { ...WAIT, text: /^Give the integrations of Stack\/Api a timeout of Duration.seconds\((600)\),/ } },
  },
  {
    name: "when an HTTP API's authorizer is slow",
    severity: 'error',
    message: /takes 15 s on average, and no caller waits that long.\n {2}the authorizer Stack\/Api\/.* waits 10 s/,
    build: (stack, v) => {
      const handler = v.under ? slowFunction(stack, v.under - 1, v.under) : slowFunction(stack, 15, 20);
      new apigatewayv2.HttpApi(stack, 'Api', {
        defaultAuthorizer: new authorizers.HttpLambdaAuthorizer('Auth', handler),
        defaultIntegration: new integrations.HttpUrlIntegration('Site', 'https://example.com'),
      });
    },
    fixes: { under: { setting: 'duration', text: /duration under (10) s/ } },
  },
  {
    name: 'when only some do',
    severity: 'warning',
    message: /takes 8 s on average, and some of its callers do not wait that long.\n.* waits 5 s/,
    build: (stack, v) => {
      const fn = slowFunction(stack, 8, 10);
      fn.addFunctionUrl();
      addRestApi(stack, fn, v.wait ?? 5);
    },
    fixes: { wait: WAIT },
  },
  {
    name: "when an HTTP API's own timeout is short",
    severity: 'error',
    message: /takes 8 s on average, and no caller waits that long.\n.* waits 5 s/,
    build: (stack, v) => {
      const timeout = Duration.seconds(v.wait ?? 5);
      const defaultIntegration = new integrations.HttpLambdaIntegration('Call', slowFunction(stack, 8, 35), {
        timeout,
      });
      new apigatewayv2.HttpApi(stack, 'Api', { defaultIntegration });
    },
    fixes: { wait: WAIT },
  },
  {
    name: 'when callers give up before any alarm',
    severity: 'warning',
    message: /timeout of 5 minutes, but no caller waits over 29 s.* the duration alarm waits for 80% of the timeout/,
    build: (stack, v) => {
      const fn = slowFunction(stack, 2, v.timeout ?? 300);
      if (v.queued) fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs')));
      else addRestApi(stack, fn, v.wait);
    },
    fixes: {
      queued: { setting: 'behindQueue', text: /leave the work to a function behind a queue/ },
      timeout: { setting: 'timeout', text: /Set timeout: Duration.seconds\((\d+)\)/ },
      wait: WAIT,
    },
  },
]);

const CALLERS: [string, string, (stack: Stack, fn: lambda.IFunction) => unknown][] = [
  [
    'an alias',
    'the REST API Stack/Api waits 29 s',
    (stack, fn) => addRestApi(stack, (fn as lambda.Function).addAlias('a')),
  ],
  ['a version', 'Stack/Api waits 29 s', (stack, fn) => addRestApi(stack, (fn as lambda.Function).currentVersion)],
  ['another stack', 'Front/Api waits 29 s', (stack, fn) => addRestApi(new Stack(stack.node.scope, 'Front'), fn)],
  ['a nested stack', 'Stack/Front/Api waits 29 s', (stack, fn) => addRestApi(new NestedStack(stack, 'Front'), fn)],
  [
    'an OpenAPI body',
    'GET /orders of the REST API Stack/Api waits 12 s',
    (stack, { functionArn }) => {
      const uri = `arn:aws:apigateway:${stack.region}:lambda:path/2015-03-31/functions/${functionArn}/invocations`;
      const get = { 'x-amazon-apigateway-integration': { type: 'aws_proxy', uri, timeoutInMillis: 12_000 } };
      const apiDefinition = apigateway.ApiDefinition.fromInline({ openapi: '3.0.1', paths: { '/orders': { get } } });
      new apigateway.SpecRestApi(stack, 'Api', { apiDefinition });
    },
  ],
  [
    'L1 constructs',
    '$default of the HTTP API Stack/Api waits 30 s',
    (stack, { functionArn: integrationUri }) => {
      const apiId = new apigatewayv2.CfnApi(stack, 'Api', { name: 'a', protocolType: 'HTTP' }).ref;
      const props = { apiId, integrationUri, integrationType: 'AWS_PROXY', payloadFormatVersion: '2.0' };
      const target = `integrations/${new apigatewayv2.CfnIntegration(stack, 'Call', props).ref}`;
      new apigatewayv2.CfnRoute(stack, 'Route', { apiId, target, routeKey: '$default' });
    },
  ],
  [
    'an HTTP API',
    'ANY /orders of the HTTP API Stack/Api waits 30 s',
    (stack, fn) =>
      new apigatewayv2.HttpApi(stack, 'Api').addRoutes({
        path: '/orders',
        integration: new integrations.HttpLambdaIntegration('Call', fn),
      }),
  ],
  [
    'a WebSocket API',
    'send of the WebSocket API Stack/Api waits 29 s',
    (stack, fn) =>
      new apigatewayv2.WebSocketApi(stack, 'Api').addRoute('send', {
        integration: new integrations.WebSocketLambdaIntegration('Call', fn),
      }),
  ],
  [
    'AppSync',
    'the AppSync API Stack/Api waits 30 s',
    (stack, fn) => {
      const schema = { bind: ({ apiId }: { apiId: string }) => ({ apiId, definition: 'type Query { a: String }' }) };
      new appsync.GraphqlApi(stack, 'Api', { name: 'a', definition: appsync.Definition.fromSchema(schema as any) })
        .addLambdaDataSource('Source', fn)
        .createResolver('A', { typeName: 'Query', fieldName: 'a' });
    },
  ],
  [
    'a Cognito trigger',
    'PreSignUp of the user pool Stack/Users waits 5 s',
    (stack, preSignUp) => new cognito.UserPool(stack, 'Users', { lambdaTriggers: { preSignUp } }),
  ],
];

test.each(CALLERS)('40 s is too long through %s', (_, evidence, call) => {
  const stack = newStack();
  call(stack, slowFunction(stack, 40, 60));
  expect(findings(stack, 'caller-timeout')).toMatchObject([
    { severity: 'error', message: expect.stringContaining(evidence) },
  ]);
});

test.each([
  [36, []],
  [37, ['warning']],
])('behind a wait of 29 s, a plain function with a timeout of %d s gets %j', (seconds, severities) => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  addRestApi(stack, plainFunction(stack, { timeout: Duration.seconds(seconds) }));
  expect(findings(stack, 'caller-timeout').map(({ severity }) => severity)).toEqual(severities);
});

test('a long timeout is right for a function that also runs on a schedule', () => {
  const stack = newStack();
  const load = Load.combine(requests(1, 1), Load.events(arrivals(0.01, 200)));
  const fn = vpcLambda(stack, { load, timeout: Duration.minutes(5) });
  addRestApi(stack, fn);
  const schedule = events.Schedule.rate(Duration.hours(1));
  new events.Rule(stack, 'Hourly', { schedule, targets: [new targets.LambdaFunction(fn)] });
  expect(findings(stack, 'caller-timeout')).toEqual([]);
});

test('a REST API that invokes asynchronously does not wait', () => {
  const stack = newStack();
  const requestParameters = { 'integration.request.header.X-Amz-Invocation-Type': "'Event'" };
  const integration = new apigateway.LambdaIntegration(slowFunction(stack, 40, 60), {
    proxy: false,
    requestParameters,
  });
  new apigateway.RestApi(stack, 'Api').root.addMethod('POST', integration);
  expect(findings(stack, 'caller-timeout')).toEqual([]);
});

test.each([
  [['$connect', '$default', '$disconnect'], ['warning']],
  [['$disconnect'], []],
])('a timeout of 5 minutes on the WebSocket routes %j gets %j', (routes, severities) => {
  const stack = newStack();
  const [api, fn] = [new apigatewayv2.WebSocketApi(stack, 'Api'), slowFunction(stack, 1, 300)];
  for (const key of routes) api.addRoute(key, { integration: new integrations.WebSocketLambdaIntegration('Call', fn) });
  expect(findings(stack, 'caller-timeout').map(({ severity }) => severity)).toEqual(severities);
});

test('Amazon Connect is a caller, though the template has no permission for it', () => {
  const stack = newStack();
  const fn = slowFunction(stack, 40, 60);
  addRestApi(stack, fn);
  new connect.CfnIntegrationAssociation(stack, 'Calls', {
    instanceId: 'arn:aws:connect:us-east-1:111111111111:instance/desk',
    integrationType: 'LAMBDA_FUNCTION',
    integrationArn: fn.functionArn,
  });
  expect(findings(stack, 'caller-timeout')).toMatchObject([{ severity: 'warning' }]);
});

test('the functions of an app that have no load and outlast their callers share one finding, the longest first', () => {
  const build = (...timeouts: number[]) => {
    const stack = newStack();
    new CapacityChecks(stack, 'Checks');
    const api = new apigateway.RestApi(stack, 'Api');
    timeouts.forEach((seconds, i) => {
      const fn = plainFunction(stack, { timeout: Duration.seconds(seconds) }, `F${i}`);
      api.root.addResource(`r${i}`).addMethod('GET', new apigateway.LambdaIntegration(fn));
    });
    return findings(stack, 'caller-timeout');
  };
  expect(build(60, 30, 900)).toMatchObject([
    {
      paths: ['Stack/F0', 'Stack/F2'],
      message: expect.stringMatching(
        /^2 functions have .*\n {2}Stack\/F2 has a timeout of 15 minutes, but no caller waits over 29 s/,
      ),
      fix: expect.stringMatching(/^Set timeout: Duration.seconds\(29\),/),
    },
  ]);
  expect(build(29, 30, 29)).toEqual([]);
});

test('long timeouts in several stacks are one finding', () => {
  const stack = newStack();
  new CapacityChecks(stack.node.root, 'Checks');
  for (const scope of [stack, new Stack(stack.node.root, 'Other')])
    addRestApi(scope, plainFunction(scope, { timeout: Duration.minutes(5) }));
  expect(findings(stack, 'caller-timeout')).toMatchObject([{ paths: ['Other/Plain', 'Stack/Plain'] }]);
});

test('a function without a load that only a WebSocket API calls may answer over the connection', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  const integration = new integrations.WebSocketLambdaIntegration(
    'Chat',
    plainFunction(stack, { timeout: Duration.minutes(5) }),
  );
  new apigatewayv2.WebSocketApi(stack, 'Api', { defaultRouteOptions: { integration } });
  expect(findings(stack, 'caller-timeout')).toEqual([]);
});
