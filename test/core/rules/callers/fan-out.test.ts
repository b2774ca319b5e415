import {
  type aws_lambda as lambda,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks } from '../../../../lib';
import { findings, newStack, plainFunction } from '../../../support/app';
import { offeredFixes, RESERVE, ruleCases, type Values } from '../../../support/rule-cases';

function worker(stack: Stack, reservedConcurrentExecutions = 10, id = 'Work') {
  new CapacityChecks(stack, `Checks${id}`);
  return plainFunction(stack, { reservedConcurrentExecutions }, id);
}

function call(stack: Stack, lambdaFunction: lambda.IFunction, v: Values = {}, id = 'Call') {
  const task = new tasks.LambdaInvoke(stack, id, { lambdaFunction });
  return v.retry ? task.addRetry({ errors: ['Lambda.TooManyRequestsException'] }) : task;
}

const map = (stack: Stack, maxConcurrency: number | undefined, body: sfn.IChainable, id = 'Each') =>
  new sfn.Map(stack, id, { maxConcurrency }).itemProcessor(body);

const run = (stack: Stack, start: sfn.IChainable, queryLanguage?: sfn.QueryLanguage) =>
  new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(start), queryLanguage });

const MOST = /MaxConcurrency to (\d+) on the Map Each of Stack\/Flow/;
const fixes = {
  most: { setting: 'mapMaxConcurrency', text: MOST },
  retry: { setting: 'retry', text: /add a retry of Lambda.TooManyRequestsException/ },
  reserved: RESERVE,
};
const tight = { most: 1, reserved: -1 };

ruleCases('fan-out', [
  {
    name: 'with a stated maximum',
    severity: 'error',
    message: /can call Stack\/Work 30 times at once, but the function reserves 10.*\n {2}Call: 30 by the Map Each$/,
    build: (stack, v) => run(stack, map(stack, v.most ?? 30, call(stack, worker(stack, v.reserved), v))),
    ...{ fixes, tight },
  },
  {
    name: 'with none',
    severity: 'warning',
    message: /40 times at once.*\n {2}Call: 40 by the Map Each \(which has no MaxConcurrency\)/,
    build: (stack, v) => run(stack, map(stack, v.most, call(stack, worker(stack, v.reserved), v))),
    ...{ fixes, tight },
  },
  {
    name: 'with nested Maps and branches',
    severity: 'error',
    message: /24 times at once.*\n {2}Call: 6 by the Map Each × 3 by the Map Part\n {2}Also: 6 by the Map Each$/,
    build: (stack, v) => {
      const fn = worker(stack, v.reserved);
      const both = new sfn.Parallel(stack, 'Both');
      both.branch(map(stack, 3, call(stack, fn, v), 'Part'), call(stack, fn, v, 'Also'));
      run(stack, map(stack, v.most ?? 6, both));
    },
    ...{ fixes, tight },
  },
  {
    name: 'on what provisioning leaves',
    severity: 'error',
    message: /8 times at once, but the bare function has 6 \(10 reserved − 4 provisioned\)/,
    build: (stack, v) => {
      const fn = worker(stack, v.reserved);
      fn.addAlias('live', { provisionedConcurrentExecutions: 4 });
      run(stack, map(stack, v.most ?? 8, call(stack, fn, v)));
    },
    ...{ fixes, tight },
  },
]);

type Task = (stack: Stack, lambdaFunction: lambda.Function) => sfn.IChainable;
const invoke =
  (props: Partial<tasks.LambdaInvokeProps>): Task =>
  (stack, lambdaFunction) =>
    new tasks.LambdaInvoke(stack, 'Call', { lambdaFunction, ...props });

test.each<[string, boolean, Task]>([
  ['by its ARN', true, invoke({ payloadResponseOnly: true })],
  [
    'with a task token',
    true,
    invoke({
      integrationPattern: sfn.IntegrationPattern.WAIT_FOR_TASK_TOKEN,
      payload: sfn.TaskInput.fromObject({ token: sfn.JsonPath.taskToken }),
    }),
  ],
  [
    "through the SDK's integration",
    true,
    (stack, { functionName, functionArn }) =>
      new tasks.CallAwsService(stack, 'Call', {
        ...{ service: 'lambda', action: 'invoke', iamResources: [functionArn] },
        parameters: { FunctionName: functionName },
      }),
  ],
  ['through an alias', true, (stack, fn) => call(stack, fn.addAlias('live'))],
  ['through a version', true, (stack, fn) => call(stack, fn.currentVersion)],
  ['asynchronously', false, invoke({ invocationType: tasks.LambdaInvocationType.EVENT })],
  ['with a retry of all errors', false, (stack, fn) => call(stack, fn).addRetry()],
])('a Map of 30 that calls a function %s overruns 10: %s', (_, overruns, task) => {
  const stack = newStack();
  run(stack, map(stack, 30, task(stack, worker(stack))));
  expect(findings(stack, 'fan-out').map(({ severity }) => severity)).toEqual(overruns ? ['error'] : []);
});

test.each<[string, (stack: Stack) => Stack]>([
  ['another stack', (stack) => new Stack(stack.node.scope, 'Batch')],
  ['a nested stack', (stack) => new NestedStack(stack, 'Batch')],
])('a distributed Map in JSONata is read in %s', (_, place) => {
  const stack = newStack();
  const [lambdaFunction, other] = [worker(stack, 100), place(stack)];
  const each = sfn.DistributedMap.jsonata(other, 'Each', { maxConcurrency: 500 });
  run(
    other,
    each.itemProcessor(tasks.LambdaInvoke.jsonata(other, 'Call', { lambdaFunction })),
    sfn.QueryLanguage.JSONATA,
  );
  expect(findings(stack, 'fan-out')).toMatchObject([
    { severity: 'error', message: expect.stringMatching(/ 500 times/) },
  ]);
});

test('the maximum that is advised for one function is no error for another in the same Map', () => {
  const build = (most?: number) => {
    const stack = newStack();
    const second = call(stack, worker(stack, 5, 'Small'), {}, 'Then');
    run(stack, map(stack, most, call(stack, worker(stack, 30, 'Large')).next(second)));
    return stack;
  };
  const stack = build();
  const maximumOfFive = { fix: expect.stringContaining('MaxConcurrency to 5 on the Map Each of Stack/Flow') };
  expect(findings(stack, 'fan-out')).toMatchObject([maximumOfFive, maximumOfFive]);
  expect(offeredFixes(stack, 'fan-out')[0].changes).toMatchObject([
    { targets: ['Stack/Flow'], states: ['Each'], value: 5 },
  ]);
  expect(findings(build(5), 'fan-out')).toEqual([]);
});

test('several Maps that overrun one function are one finding, whose fix lowers each', () => {
  const stack = newStack();
  const fn = worker(stack);
  run(stack, map(stack, 20, call(stack, fn)).next(map(stack, 30, call(stack, fn, {}, 'Again'), 'Later')));
  expect(findings(stack, 'fan-out')).toMatchObject([
    {
      message: expect.stringMatching(/30 times at once/),
      fix: expect.stringMatching(/10 on the Map Each of Stack\/Flow and set MaxConcurrency to 10 on the Map Later/),
    },
  ]);
});
