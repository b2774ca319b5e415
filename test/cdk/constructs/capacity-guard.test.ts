import { join } from 'node:path';
import {
  aws_ecr as ecr,
  aws_lambda as lambda,
  aws_lambda_nodejs as nodejs,
  aws_sqs as sqs,
  Duration,
  Stack,
  Validations,
} from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { CapacityGuard, EniModel, Load } from '../../../lib';
import {
  arrivals,
  newStack,
  newVpc,
  plainFunction,
  propertiesOf,
  requests,
  resources,
  rulesOf,
  verdictOf,
  vpcLambda,
} from '../../support/app';

const load = requests(100, 0.5);

test.each<[string, (stack: Stack, props: lambda.FunctionOptions) => lambda.Function]>([
  ['Function', plainFunction],
  [
    'NodejsFunction',
    (stack, props) =>
      new nodejs.NodejsFunction(stack, 'Fn', {
        ...props,
        entry: join(__dirname, '../../../examples/api/handler/index.mjs'),
      }),
  ],
  [
    'DockerImageFunction',
    (stack, props) => {
      const code = lambda.DockerImageCode.fromEcr(ecr.Repository.fromRepositoryName(stack, 'Repo', 'repo'));
      return new lambda.DockerImageFunction(stack, 'Fn', { ...props, code });
    },
  ],
])('a %s gets all that a VpcLambda has, from the function alone', (_, create) => {
  const stack = newStack({ 'aws:cdk:bundling-stacks': [] });
  const handler = create(stack, { vpc: newVpc(stack, 28), memorySize: 3072, timeout: Duration.seconds(20) });
  const guard = new CapacityGuard(stack, 'Guard', { handler, load, eniModel: EniModel.CONSERVATIVE });
  expect(guard.plan).toMatchObject({ memoryFormulaEnis: 50, availableAddresses: 22 });
  expect(propertiesOf(handler)).toMatchObject({
    ReservedConcurrentExecutions: 77,
    DeadLetterConfig: expect.anything(),
  });
  expect(propertiesOf(guard.alarms.find((alarm) => alarm.node.id === 'duration')!).Threshold).toBe(16_000);
  expect(guard.widgets.length).toBeGreaterThan(0);
  expect(rulesOf(stack)).toEqual(['subnet-capacity']);
});

test.each<[string, (handler: lambda.Function) => Construct]>([
  ['its stack', (handler) => handler.stack],
  ['the function', (handler) => handler],
])('a guard under %s does not fail a working function by the memory formula', (_, scopeOf) => {
  const stack = newStack();
  const handler = plainFunction(stack, { vpc: newVpc(stack, 28), memorySize: 3072 });
  const { plan } = new CapacityGuard(scopeOf(handler), 'Guard', { handler, load });
  expect([plan.memoryFormulaEnis, plan.requiredEnis, rulesOf(stack)]).toEqual([50, 2, []]);
});

test('the context key asks a guard for the memory formula', () => {
  const stack = newStack({ 'vpc-lambda:eniModel': 'conservative' });
  const handler = plainFunction(stack, { vpc: newVpc(stack, 28), memorySize: 3072 });
  new CapacityGuard(stack, 'Guard', { handler, load });
  expect(rulesOf(stack)).toEqual(['subnet-capacity']);
});

test('a guard under its function adopts a mapping that is elsewhere in the stack', () => {
  const stack = newStack();
  const [handler, queue] = [plainFunction(stack), new sqs.Queue(stack, 'Jobs')];
  new lambda.EventSourceMapping(stack, 'Mapping', { target: handler, eventSourceArn: queue.queueArn });
  new CapacityGuard(handler, 'Capacity', { handler, load: Load.queue(queue, arrivals(10, 1)) });
  expect(resources(stack, 'AWS::Lambda::EventSourceMapping')).toHaveLength(1);
});

test('an imported function or an alias cannot be guarded', () => {
  const stack = newStack();
  const handler = lambda.Function.fromFunctionName(stack, 'Old', 'old');
  expect(() => new CapacityGuard(stack, 'A', { handler, load })).toThrow(
    /^Stack\/A: handler .* Stack\/Old is imported/,
  );
  expect(() => new CapacityGuard(stack, 'B', { handler: plainFunction(stack).addAlias('live'), load })).toThrow(
    /alias/,
  );
});

test('a function has one guard', () => {
  const stack = newStack();
  expect(() => new CapacityGuard(stack, 'Second', { handler: vpcLambda(stack), load })).toThrow(
    /^Stack\/Second: handler Stack\/Orders is already guarded.*Load.combine/,
  );
});

test("a guard in another stack keeps the function's resources in the function's stack", () => {
  const stack = newStack();
  const other = new Stack(stack.node.root as any, 'Other');
  const guard = new CapacityGuard(other, 'Guard', { handler: plainFunction(stack), load: requests(1, 5) });
  Validations.of(guard).acknowledge({ id: 'vpc-lambda::timeout', reason: 'Known.' });
  expect([rulesOf(stack), verdictOf(stack).passes]).toEqual([['timeout'], true]);
  expect(resources(stack, 'AWS::CloudWatch::Alarm')).toHaveLength(7);
  expect([...stack.dependencies, ...other.dependencies]).toEqual([]);
});
