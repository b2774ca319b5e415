import {
  aws_apigateway as apigateway,
  aws_apigatewayv2 as apigatewayv2,
  aws_apigatewayv2_integrations as integrations,
  type aws_lambda as lambda,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks, Load } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { LOWER_PEAK, ruleCases } from '../../../support/rule-cases';

const ordersFunction = (stack: Stack, perSecond = 200) => vpcLambda(stack, { load: requests(perSecond, 0.1) });

function addRestApi(stack: Stack, fn: lambda.IFunction, deployOptions: apigateway.StageOptions, verbs = ['GET']) {
  const api = new apigateway.RestApi(stack, 'Api', { deployOptions });
  const resource = api.root.addResource('orders');
  for (const verb of verbs) resource.addMethod(verb, new apigateway.LambdaIntegration(fn));
  return api;
}

const RATE = { setting: 'throttle', text: /the rate limit to (\d+)/, value: (change: any) => change.value.rateLimit };

ruleCases('caller-throttle', [
  {
    name: 'when nothing gets through',
    severity: 'error',
    message:
      /Every way to Stack\/Orders is throttled to 0.*\n {2}GET \/orders of the REST API Stack\/Api: 0 a second in/,
    build: (stack, v) => addRestApi(stack, ordersFunction(stack), { throttlingRateLimit: v.limit ?? 0 }),
    fixes: { limit: RATE },
    tight: { limit: -1 },
  },
  {
    name: 'when a part of the peak does',
    severity: 'warning',
    message: /a peak of 200 a second, but the throttles in front of it add up to 120 a second/,
    build: (stack, v) =>
      addRestApi(stack, ordersFunction(stack, v.peak), { throttlingRateLimit: v.limit ?? 60 }, ['GET', 'POST']),
    fixes: { limit: RATE, peak: LOWER_PEAK },
    tight: { peak: 1 },
  },
  {
    name: 'when a part of the burst does',
    severity: 'warning',
    message: /a burst of 100, but the throttles in front of it let 20 through at once/,
    build: (stack, v) => {
      const fn = vpcLambda(stack, { load: Load.requests({ ...arrivals(10, 1), burst: 100 }) });
      addRestApi(stack, fn, { throttlingRateLimit: 50, throttlingBurstLimit: v.limit ?? 20 });
    },
    fixes: {
      limit: { setting: 'throttle', text: /the burst limit to (\d+)/, value: (change) => change.value.burstLimit },
    },
    tight: { limit: -1 },
  },
  {
    name: 'when a plain function is shut off',
    severity: 'warning',
    message: /Every way to Stack\/Plain is throttled to 0/,
    build: (stack, v) => {
      new CapacityChecks(stack, 'Capacity');
      addRestApi(stack, plainFunction(stack), { throttlingBurstLimit: v.limit ?? 0 });
    },
    fixes: {
      limit: {
        setting: 'throttle',
        text: /the burst limit above 0/,
        value: (change) => Number(change.value.burstLimit === 'nonzero'),
      },
    },
  },
]);

const BLOCKED = { rateLimit: 0, burstLimit: 0 };

test.each<[string, string | undefined, (stack: Stack, fn: lambda.Function) => unknown]>([
  [
    "a method's own throttle of 0",
    'error',
    (stack, fn) => addRestApi(stack, fn, { methodOptions: { '/orders/GET': { throttlingRateLimit: 0 } } }),
  ],
  [
    "a method's own throttle above a stage's 0",
    undefined,
    (stack, fn) =>
      addRestApi(stack, fn, { throttlingRateLimit: 0, methodOptions: { '/orders/GET': { throttlingRateLimit: 200 } } }),
  ],
  [
    'a second stage without a throttle',
    undefined,
    (stack, fn) => {
      const deployment = addRestApi(stack, fn, { throttlingRateLimit: 0 }).latestDeployment!;
      new apigateway.Stage(stack, 'Next', { deployment, stageName: 'next' });
    },
  ],
  [
    'a blocked stage of an imported API, which may have others',
    undefined,
    (stack, fn) => {
      const api = apigateway.RestApi.fromRestApiAttributes(stack, 'Api', { restApiId: 'a1', rootResourceId: 'r1' });
      api.root.addMethod('GET', new apigateway.LambdaIntegration(fn));
      const deployment = new apigateway.Deployment(stack, 'Deployment', { api });
      new apigateway.Stage(stack, 'Live', { deployment, throttlingRateLimit: 0 });
    },
  ],
  [
    'a URL beside a blocked API',
    undefined,
    (stack, fn) => [fn.addFunctionUrl(), addRestApi(stack, fn, { throttlingRateLimit: 0 })],
  ],
  [
    'a blocked API in another stack, through an alias',
    'error',
    (stack, fn) => addRestApi(new Stack(stack.node.scope, 'Front'), fn.addAlias('live'), { throttlingRateLimit: 0 }),
  ],
  [
    'a blocked HTTP API',
    'error',
    (stack, fn) => {
      const defaultIntegration = new integrations.HttpLambdaIntegration('Call', fn);
      const api = new apigatewayv2.HttpApi(stack, 'Api', { defaultIntegration, createDefaultStage: false });
      api.addStage('Live', { throttle: BLOCKED });
    },
  ],
  [
    'a blocked WebSocket API',
    'error',
    (stack, fn) => {
      const defaultRouteOptions = { integration: new integrations.WebSocketLambdaIntegration('Call', fn) };
      const webSocketApi = new apigatewayv2.WebSocketApi(stack, 'Api', { defaultRouteOptions });
      new apigatewayv2.WebSocketStage(stack, 'Live', { webSocketApi, stageName: 'live', throttle: BLOCKED });
    },
  ],
])('with %s the finding is %s', (_, severity, build) => {
  const stack = newStack();
  build(stack, ordersFunction(stack));
  expect(findings(stack, 'caller-throttle').map((finding) => finding.severity)).toEqual(severity ? [severity] : []);
});

ruleCases(
  'caller-throttle',
  (
    [
      ['warning', undefined],
      ['error', 12_000],
    ] as const
  ).map(([severity, stated]) => ({
    name: `by the ${stated ? 'stated' : 'default'} quota of the account`,
    severity,
    message:
      /get 15,000 requests a second at peak, but API Gateway takes 1[02],000 .*Stack\/Orders gets 9,000 a second/s,
    build(stack, v) {
      const quotas = { concurrency: 5000, apiRequestsPerSecond: v.quota ?? stated };
      for (const [id, perSecond] of [
        ['Orders', v.rate ?? 9000],
        ['Search', 6000],
      ] as const) {
        const handler = vpcLambda(stack, { load: requests(perSecond, 0.05), quotas }, id);
        new apigateway.LambdaRestApi(stack, `${id}Api`, { handler });
      }
      // A function that a URL also reaches may get none of its requests through the API.
      const handler = vpcLambda(stack, { load: requests(1000, 0.05) }, 'Mixed');
      new apigateway.LambdaRestApi(stack, 'MixedApi', { handler });
      handler.addFunctionUrl();
    },
    fixes: { quota: { setting: 'quotas', text: /L-8A5B8E43 raised to ([\d,]+)/ }, rate: LOWER_PEAK },
    tight: { quota: -1, rate: 1 },
  })),
);
