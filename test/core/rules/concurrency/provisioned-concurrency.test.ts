import {
  aws_apigateway as apigateway,
  aws_apigatewayv2 as v2,
  aws_apigatewayv2_integrations as integrations,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  CfnOutput,
  CustomResource,
  Stack,
} from 'aws-cdk-lib';
import { ENV, findings, newStack, plainFunction, reportOf, requests, vpcLambda } from '../../../support/app';
import { LATEST, RESERVE, ruleCases, stream, type Values } from '../../../support/rule-cases';

const RULE = 'provisioned-concurrency';
const PROVISIONED = {
  setting: 'provisionedConcurrentExecutions',
  text: /provisionedConcurrentExecutions.* to (\d+) in all/,
};

/** A peak of 2, for which the library would reserve 9. */
const small = (stack: Stack, { reserved = 20 }: Values = {}, more = {}) =>
  vpcLambda(stack, { load: requests(10, 0.2), reservedConcurrentExecutions: reserved, ...more });
const live = (fn: lambda.Function, provisionedConcurrentExecutions?: number) =>
  fn.addAlias('live', { provisionedConcurrentExecutions });

ruleCases('provisioned-concurrency', [
  {
    severity: 'error',
    message: /provision 200 executions together, but the function reserves only 187/,
    build: (stack, v) => {
      const fn = vpcLambda(stack, {
        reservedConcurrentExecutions: v.reserved ?? 187,
        currentVersionOptions: { provisionedConcurrentExecutions: 50 },
      });
      live(fn, (v.provisioned ?? 200) - 50).addFunctionUrl();
    },
    fixes: { reserved: RESERVE, provisioned: PROVISIONED },
    tight: { reserved: -1 },
  },
  {
    name: 'on an alias alone',
    severity: 'error',
    message: /provision 30 executions together, but the function reserves only 20/,
    build: (stack, v) => live(small(stack, v), v.provisioned ?? 30).addFunctionUrl(),
    fixes: { reserved: RESERVE, provisioned: PROVISIONED },
    tight: { reserved: -1, provisioned: 1 },
  },
  {
    name: 'of the whole reservation',
    severity: 'error',
    message: /leaves the bare function \(\$LATEST\) 0 executions. Every call from Stack\/Orders\/FunctionUrl/,
    build: (stack, v) => {
      const fn = small(stack, v);
      const alias = live(fn, v.provisioned ?? 20);
      alias.addFunctionUrl();
      if (!v.alias) fn.addFunctionUrl();
    },
    fixes: {
      reserved: { setting: 'reservedConcurrentExecutions', text: /Executions to (29)/ },
      provisioned: { setting: 'provisionedConcurrentExecutions', text: /Executions to (11) in all/ },
      alias: { setting: 'invokedAlias', text: /invoke the provisioned alias/ },
    },
  },
  {
    name: 'that the app calls past',
    severity: 'warning',
    message:
      /provisions 5 executions on an alias that nothing in the app invokes: Stack\/Orders\/FunctionUrl calls the bare/,
    build: (stack, v) => {
      const fn = small(stack);
      const alias = live(fn, v.removed ? undefined : 5);
      (v.alias ? alias : fn).addFunctionUrl();
    },
    fixes: {
      alias: { setting: 'invokedAlias' },
      removed: { setting: 'provisionedConcurrentExecutions', text: /remove provisionedConcurrentExecutions/ },
    },
  },
  {
    name: 'that nothing invokes',
    severity: 'warning',
    message: /1 execution, under its peak of 2. Nothing in the app invokes an alias/,
    build: (stack, v) => live(small(stack, v), v.provisioned ?? 19),
    fixes: { reserved: RESERVE, provisioned: PROVISIONED },
  },
  {
    name: "that takes a stream's executions",
    severity: 'warning',
    message: /5 executions, but its streams run 8/,
    build: (stack, v) => {
      const fn = small(stack, v);
      fn.addEventSource(new sources.KinesisEventSource(stream(stack, 8), LATEST));
      live(fn, v.provisioned ?? 15).addFunctionUrl();
    },
    fixes: { reserved: RESERVE, provisioned: PROVISIONED },
  },
  ...(
    [
      ['error', 25, /provision 25 executions together, with auto scaling's minimum/],
      ['warning', 5, /Auto scaling can provision 50/],
    ] as const
  ).map(([severity, min, message]) => ({
    name: `by auto scaling from ${min}`,
    severity,
    message,
    build: (stack: Stack, v: Values) =>
      live(small(stack, v), 2).addAutoScaling({ minCapacity: v.most ?? min, maxCapacity: v.most ?? 50 }),
    fixes: { reserved: RESERVE, most: PROVISIONED },
  })),
  {
    name: 'on a version',
    severity: 'warning',
    message: /provisions 15 executions on a version.* needs 30, but it reserves 20/,
    build: (stack, v) =>
      small(stack, v, { currentVersionOptions: { provisionedConcurrentExecutions: v.provisioned ?? 15 } })
        .currentVersion,
    fixes: { reserved: RESERVE, provisioned: PROVISIONED },
    tight: { reserved: -1, provisioned: 1 },
  },
  {
    name: 'on a version, in the unreserved pool',
    severity: 'warning',
    message: /needs 1,000, but the account leaves it 900/,
    build: (stack, v) => {
      const provision = { provisionedConcurrentExecutions: 500 };
      const props = { reserveConcurrency: false, quotas: { concurrency: v.quota } };
      live(vpcLambda(stack, { ...props, currentVersionOptions: v.alias ? {} : provision }), v.alias && 500);
    },
    fixes: {
      alias: { setting: 'provisionedOnAlias', text: /to an alias/ },
      quota: { setting: 'quotas', text: /concurrency: (\d+)/ },
    },
    tight: { quota: -1 },
  },
]);

describe.each<[string, (stack: Stack, target: lambda.IFunction) => unknown]>([
  ['a REST API', (stack, handler) => new apigateway.LambdaRestApi(stack, 'Api', { handler })],
  [
    'an HTTP API',
    (stack, fn) =>
      new v2.HttpApi(stack, 'Api', { defaultIntegration: new integrations.HttpLambdaIntegration('I', fn) }),
  ],
  ['a URL', (_, fn) => fn.addFunctionUrl()],
  ['a topic', (stack, fn) => fn.addEventSource(new sources.SnsEventSource(new sns.Topic(stack, 'Topic')))],
  ['a stream', (stack, fn) => fn.addEventSource(new sources.KinesisEventSource(stream(stack, 1), LATEST))],
  [
    'a state machine in another stack',
    (stack, lambdaFunction) => {
      const other = new Stack(stack.node.root as Stack, 'Flows', { env: ENV });
      const call = new tasks.LambdaInvoke(other, 'Call', { lambdaFunction });
      new sfn.StateMachine(other, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(call) });
    },
  ],
])('with all of the reservation provisioned, %s', (_, invoke) => {
  test.each([
    ['the bare function', ['error']],
    ['the alias', []],
  ])('that invokes %s gives %j', (target, severities) => {
    const stack = newStack({}, { env: ENV });
    const fn = small(stack);
    const alias = live(fn, 20);
    invoke(stack, target === 'the alias' ? alias : fn);
    expect(findings(stack, RULE).map(({ severity }) => severity)).toEqual(severities);
  });

  test('that invokes the bare function is warned of a smaller provision, whatever grant it comes with', () => {
    const stack = newStack({}, { env: ENV });
    const fn = small(stack, { reserved: 40 });
    live(fn, 5);
    invoke(stack, fn);
    expect(findings(stack, RULE)).toMatchObject([{ message: expect.stringContaining('nothing in the app invokes') }]);
  });
});

test.each<[string, (stack: Stack, fn: lambda.Function, alias: lambda.Alias) => unknown]>([
  ["another function's grant", (stack, fn) => fn.grantInvoke(plainFunction(stack))],
  [
    "another function's environment",
    (stack, _, alias) => plainFunction(stack, { environment: { NEXT: alias.functionArn } }),
  ],
  ['an output', (stack, _, alias) => new CfnOutput(stack, 'Live', { value: alias.functionArn })],
  ['a permission', (_, __, alias) => alias.grantInvoke(new iam.AccountPrincipal('222222222222'))],
])('%s shows that something may call the provisioned alias', (_, mention) => {
  const stack = newStack();
  const fn = small(stack);
  fn.addFunctionUrl();
  mention(stack, fn, live(fn, 5));
  expect(findings(stack, RULE)).toEqual([]);
});

test('a call during deployment does not show that the alias is unused', () => {
  const stack = newStack();
  const fn = small(stack);
  live(fn, 5);
  new CustomResource(stack, 'Migrate', { serviceToken: fn.functionArn });
  expect(findings(stack, RULE)).toEqual([]);
});

test('no fix of an error leaves provisioned concurrency that nothing uses', () => {
  const stack = newStack();
  const fn = small(stack);
  live(fn, 30);
  fn.addFunctionUrl();
  expect(findings(stack, RULE)[0].fix).toMatch(/^Set reserved.* and have .* invoke the provisioned alias, or remove/);
});

test('a grant or an environment variable is not known to be a call of the bare function', () => {
  const stack = newStack();
  const fn = small(stack);
  live(fn, 20);
  fn.grantInvoke(new iam.Role(stack, 'Caller', { assumedBy: new iam.AccountRootPrincipal() }));
  plainFunction(stack, { environment: { NEXT: fn.functionArn } });
  expect(findings(stack, RULE)).toEqual([]);
});

test("auto scaling's minimum replaces its alias's own figure, and counts against the pool", () => {
  const stack = newStack();
  live(vpcLambda(stack, { reserveConcurrency: false }), 10).addAutoScaling({ minCapacity: 950, maxCapacity: 950 });
  expect(reportOf(stack).functions[0].provisionedConcurrency).toBe(950);
  expect(findings(stack, 'account-concurrency')).toHaveLength(1);
});

test('a plain function outside any CapacityChecks is told only what Lambda refuses', () => {
  const stack = newStack();
  vpcLambda(stack);
  for (const provisioned of [20, 21]) {
    const fn = plainFunction(stack, { reservedConcurrentExecutions: 20 }, `Plain${provisioned}`);
    live(fn, provisioned);
    fn.addFunctionUrl();
  }
  expect(findings(stack, RULE).map(({ paths }) => paths)).toEqual([['Stack/Plain21']]);
});

test('no fix raises a reservation of 1', () => {
  const stack = newStack();
  const fn = small(stack, { reserved: 1 });
  live(fn, 2);
  fn.addFunctionUrl();
  expect(findings(stack, RULE)[0].fix).toBe('Remove provisionedConcurrentExecutions.');
});
