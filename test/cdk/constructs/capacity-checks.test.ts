import {
  App,
  aws_ec2 as ec2,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  aws_s3_deployment as deployment,
  aws_sqs as sqs,
  custom_resources as cr,
  Duration,
  NestedStack,
  RemovalPolicy,
  Stack,
  Stage,
  Validations,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import type { Construct } from 'constructs';
import { CapacityChecks, CapacityGuard } from '../../../lib';
import {
  ENV,
  findings,
  newApp,
  newStack,
  newVpc,
  plainFunction,
  reportOf,
  requests,
  rulesOf,
  verdictOf,
  vpcLambda,
} from '../../support/app';
import { LATEST, stream } from '../../support/rule-cases';

const off = (scope: Construct, id = 'Plain') => plainFunction(scope, { reservedConcurrentExecutions: 0 }, id);
const pathsOf = (scope: Construct) => findings(scope).flatMap(({ paths }) => paths);
const times = (n: number, each: (i: number) => unknown) => Array.from({ length: n }, (_, i) => each(i));
const reading = (fn: lambda.Function) => fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(fn.stack, 'Jobs')));

describe.each<[string, (stack: Stack) => unknown]>([
  ['queue-visibility', (s) => reading(plainFunction(s, { timeout: Duration.minutes(1) }))],
  ['queue-concurrency', (s) => reading(plainFunction(s, { reservedConcurrentExecutions: 5 }))],
  ['no-dead-letter', (s) => reading(plainFunction(s))],
  ['function-off', off],
  ['single-az', (s) => plainFunction(s, { vpc: newVpc(s, 24, { maxAzs: 1 }) })],
  [
    'reserved-below-peak',
    (s) =>
      plainFunction(s, { reservedConcurrentExecutions: 2 }).addEventSource(
        new sources.KinesisEventSource(stream(s, 3), LATEST),
      ),
  ],
  [
    'provisioned-concurrency',
    (s) => {
      const fn = plainFunction(s, { reservedConcurrentExecutions: 2 });
      fn.addAlias('live', { provisionedConcurrentExecutions: 2 });
      fn.addFunctionUrl();
    },
  ],
])('%s', (rule, build) => {
  test.each([true, false])('reaches a plain function only with CapacityChecks (%s)', (isChecked) => {
    const stack = newStack();
    vpcLambda(stack);
    if (isChecked) new CapacityChecks(stack.node.root as App, 'Capacity');
    build(stack);
    expect(rulesOf(stack).includes(rule)).toBe(isChecked);
  });
});

test('what plain functions share is checked with no load in the app, and the fix names the context key', () => {
  const stack = newStack({ 'vpc-lambda:quotas': { enisPerVpc: 20 } });
  new CapacityChecks(stack, 'Capacity');
  const vpc = newVpc(stack, 28);
  times(12, (i) => plainFunction(stack, { vpc, reservedConcurrentExecutions: 80 }, `F${i}`));
  expect(rulesOf(stack)).toEqual(['subnet-capacity', 'eni-quota', 'account-concurrency']);
  expect(findings(stack, 'account-concurrency')[0].fix).toContain('vpc-lambda:quotas to { "concurrency": 1060 }');
  expect(verdictOf(stack).passes).toBe(false);
});

test.each([
  ['the app', '', ['A/Nested/Plain', 'A/Plain', 'Prod/B/Plain']],
  ['a Stage', 'Prod', ['Prod/B/Plain']],
  ['a Stack', 'A', ['A/Nested/Plain', 'A/Plain']],
])('on %s it covers the functions below, made before or after it', (_, id, paths) => {
  const app = newApp();
  const [a, b] = [new Stack(app, 'A'), new Stack(new Stage(app, 'Prod'), 'B')];
  off(a);
  new CapacityChecks((id ? app.node.findChild(id) : app) as Construct, 'Capacity');
  off(new NestedStack(a, 'Nested'));
  off(b);
  expect(pathsOf(app)).toEqual(paths);
});

test('functions outside its scope count towards the pool, but their stack does not fail', () => {
  const app = newApp();
  const stacks = ['A', 'B'].map((id) => new Stack(app, id, { env: ENV }));
  for (const stack of stacks) plainFunction(stack, { reservedConcurrentExecutions: 500 });
  new CapacityChecks(stacks[0], 'Capacity');
  expect(findings(app)).toMatchObject([
    { paths: ['A/Plain'], message: expect.stringContaining('B/Plain reserves 500') },
  ]);
});

test('beside a VpcLambda, a guard and another CapacityChecks, no finding is doubled', () => {
  const stack = newStack();
  for (const scope of [stack, stack.node.root as App]) new CapacityChecks(scope, 'Capacity');
  vpcLambda(stack, { reservedConcurrentExecutions: 0 });
  new CapacityGuard(stack, 'Guard', { handler: off(stack, 'Guarded'), load: requests(1, 1) });
  off(stack);
  expect(pathsOf(stack)).toEqual(['Stack/Guarded', 'Stack/Orders', 'Stack/Plain']);
});

test("a plain function's finding can be acknowledged, and a CfnFunction is covered", () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  const fn = new lambda.CfnFunction(stack, 'Raw', {
    code: { zipFile: '0' },
    role: 'arn:aws:iam::111111111111:role/r',
    reservedConcurrentExecutions: 0,
  });
  Validations.of(fn).acknowledge({ id: 'vpc-lambda::function-off', reason: 'Retired.' });
  expect(findings(stack)).toMatchObject([{ paths: ['Stack/Raw'], acknowledged: 'Retired.' }]);
});

function withHelpers(stack: Stack) {
  const vpc = new ec2.Vpc(stack, 'Vpc', { maxAzs: 1 });
  const bucket = new s3.Bucket(stack, 'Bucket', { autoDeleteObjects: true, removalPolicy: RemovalPolicy.DESTROY });
  new deployment.BucketDeployment(stack, 'Deploy', {
    destinationBucket: bucket,
    sources: [deployment.Source.data('a', 'b')],
    vpc,
  });
  new cr.Provider(stack, 'Provider', { onEventHandler: plainFunction(stack, { vpc }), vpc });
  const policy = cr.AwsCustomResourcePolicy.fromSdkCalls({ resources: ['*'] });
  const onCreate = { service: 'sts', action: 'getCallerIdentity', physicalResourceId: cr.PhysicalResourceId.of('id') };
  new cr.AwsCustomResource(stack, 'Call', { onCreate, policy, vpc });
  return stack;
}

test("the CDK's own functions hold interfaces but get no finding, and no template changes", () => {
  const stack = withHelpers(newStack());
  new CapacityChecks(stack, 'Capacity');
  expect(pathsOf(stack)).toEqual(['Stack/Plain']);
  expect(reportOf(stack).otherFunctions.filter((fn) => fn.isHelper && fn.network)).toHaveLength(3);
  expect(Template.fromStack(stack).toJSON()).toEqual(Template.fromStack(withHelpers(newStack())).toJSON());
});

test('an app with no function gets an empty report, and a mistake in the context is told at once', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Capacity');
  expect(reportOf(stack)).toMatchObject({ functions: [], otherFunctions: [], findings: [] });
  expect(() => new CapacityChecks(newApp({ 'vpc-lambda:quota': {} }), 'Capacity')).toThrow('is unknown');
});
