import {
  type App,
  Aspects,
  aws_lambda as lambda,
  aws_sqs as sqs,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  Stack,
} from 'aws-cdk-lib';
import { CapacityGuard, Load } from '../../../lib';
import {
  arrivals,
  findings,
  newStack,
  plainFunction,
  propertiesOf,
  reportOf,
  requests,
  resources,
  vpcLambda,
} from '../../support/app';

/** By itself the load reserves 43. */
const load = requests(200, 0.12);
const live = (fn: lambda.Function, provisionedConcurrentExecutions?: number) =>
  fn.addAlias('live', { provisionedConcurrentExecutions });
const callFromStateMachine = (scope: Stack, lambdaFunction: lambda.IFunction) =>
  new sfn.StateMachine(scope, 'Flow', {
    definitionBody: sfn.DefinitionBody.fromChainable(new tasks.LambdaInvoke(scope, 'Call', { lambdaFunction })),
  });

const SHAPES: [string, number, (fn: lambda.Function) => unknown][] = [
  ['an alias that takes all calls', 50, (fn) => live(fn, 50).addFunctionUrl()],
  ['an alias that provisions less than the load needs', 43, (fn) => live(fn, 10).addFunctionUrl()],
  ['an alias that a state machine calls', 50, (fn) => callFromStateMachine(fn.stack, live(fn, 50))],
  ['an alias that nothing in the app calls', 93, (fn) => live(fn, 50)],
  ['calls of the bare function too', 93, (fn) => [live(fn, 50).addFunctionUrl(), fn.addFunctionUrl()]],
  [
    'a caller of the bare function in another stack',
    93,
    (fn) => [live(fn, 50).addFunctionUrl(), callFromStateMachine(new Stack(fn.node.root as App, 'Other'), fn)],
  ],
  [
    'auto scaling',
    80,
    (fn) => {
      const alias = live(fn, 20);
      alias.addAutoScaling({ minCapacity: 30, maxCapacity: 80 });
      alias.addFunctionUrl();
    },
  ],
  [
    'a version, which a deployment holds twice',
    60,
    (fn) => {
      const version = new lambda.Version(fn.stack, 'Version', { lambda: fn, provisionedConcurrentExecutions: 30 });
      new lambda.Alias(fn.stack, 'Live', { aliasName: 'live', version }).addFunctionUrl();
    },
  ],
];

describe.each(['before', 'after'])('made %s the load', (order) => {
  test.each(SHAPES)('%s: the function reserves %d, and synth has no finding', (_, reserved, provision) => {
    const stack = newStack();
    const handler = plainFunction(stack);
    if (order === 'before') provision(handler);
    const guard = new CapacityGuard(stack, 'Guard', { handler, load });
    if (order === 'after') provision(handler);
    expect(findings(stack)).toEqual([]);
    expect([propertiesOf(handler).ReservedConcurrentExecutions, guard.plan.reservedConcurrency]).toEqual([
      reserved,
      reserved,
    ]);
    expect(reportOf(stack).functions[0].demand.reservation).toBe('sized');
    expect(JSON.stringify(resources(stack, 'AWS::CloudWatch::Dashboard'))).toContain(`value\\":${reserved}`);
  });
});

test("the pollers of the bare function keep their executions beside an alias's", () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(200, 2)) });
  live(fn, 30).addFunctionUrl();
  expect([propertiesOf(fn).ReservedConcurrentExecutions, findings(stack)]).toEqual([44 + 30, []]);
});

test.each<[string, object, number | undefined]>([
  ['a stated reservation', { reservedConcurrentExecutions: 45 }, 45],
  ['no reservation', { reserveConcurrency: false }, undefined],
])('%s stays as it is', (_, props, reserved) => {
  const fn = vpcLambda(newStack(), { load, ...props });
  live(fn, 50);
  expect(propertiesOf(fn).ReservedConcurrentExecutions).toBe(reserved);
});

test('a reservation that an Aspect has set stays as it is', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load });
  live(fn, 50);
  Aspects.of(stack).add({
    visit(each) {
      if (each instanceof lambda.CfnFunction) each.reservedConcurrentExecutions = 70;
    },
  });
  expect(propertiesOf(fn).ReservedConcurrentExecutions).toBe(70);
});
