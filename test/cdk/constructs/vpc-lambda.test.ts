import { App, aws_iam as iam, aws_lambda as lambda, aws_sqs as sqs, Duration, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { EniModel, Load, Rate } from '../../../lib';
import {
  arrivals,
  newStack,
  newVpc,
  plainFunction,
  propertiesOf,
  requests,
  resources,
  rulesOf,
  vpcLambda,
} from '../../support/app';

test.each<[string, Load, number, number]>([
  ['1,000,000/h × 500 ms', Load.requests({ peak: Rate.perHour(1e6), duration: Duration.millis(500) }), 139, 287],
  ['10/s × 3 s', requests(10, 3), 30, 51],
  ['6,000/min × 500 ms', Load.requests({ peak: Rate.perMinute(6000), duration: Duration.millis(500) }), 50, 77 + 80],
  ['5,000/s × 200 ms', requests(5000, 0.2), 1000, 1175],
  ['86,400/day × 200 ms', Load.requests({ peak: Rate.perDay(86_400), duration: Duration.millis(200) }), 1, 12],
  ['100/s × 70 ms of events', Load.events({ peak: Rate.perSecond(100), duration: Duration.millis(70) }), 7, 18],
  ['3,000/s × 20 ms', requests(3000, 0.02), 300, 330],
  ['3,000/s × 20 ms of events', Load.events(arrivals(3000, 0.02)), 60, 90],
  ['a known concurrency', Load.concurrency(100), 100, 110],
  ['12 partitions', Load.partitions({ count: 12, duration: Duration.seconds(1) }), 12, 14],
  ['a combination', Load.combine(requests(10, 3), Load.combine(requests(100, 0.5), Load.concurrency(10))), 90, 139],
])('%s peaks at its mean and reserves more', (_, load, peak, reserved) => {
  const fn = vpcLambda(newStack(), { load });
  expect(fn.plan).toMatchObject({ peakConcurrency: peak, reservedConcurrency: reserved });
  expect(propertiesOf(fn).ReservedConcurrentExecutions).toBe(reserved);
});

test.each([
  [EniModel.CONSERVATIVE, 47],
  [EniModel.HYPERPLANE, 2],
])('the plan under the %s model requires %d interfaces', (eniModel, requiredEnis) => {
  const stack = newStack();
  expect(vpcLambda(stack, { vpc: newVpc(stack, 26), eniModel, addressesInUse: 4 }).plan).toEqual({
    peakConcurrency: 139,
    reservedConcurrency: 187,
    memoryFormulaEnis: 47,
    hyperplaneEnis: 2,
    requiredEnis,
    availableAddresses: 110,
  });
});

test('without a VPC there is nothing to count and nothing to find', () => {
  const fn = vpcLambda(newStack());
  expect(fn.plan).toMatchObject({ requiredEnis: 0, availableAddresses: undefined });
  expect(rulesOf(fn)).toEqual([]);
});

test('the reservation is never below the peak, however much throttling is accepted', () => {
  expect(vpcLambda(newStack(), { headroom: 0, maxThrottleRate: 0.5 }).plan.reservedConcurrency).toBe(139);
});

test('an explicit reservation is kept, and reserveConcurrency: false sets none', () => {
  const stack = newStack();
  const stated = vpcLambda(stack, { reservedConcurrentExecutions: 400, reserveConcurrency: false }, 'Stated');
  const none = vpcLambda(stack, { reserveConcurrency: false }, 'None');
  expect([stated, none].map((fn) => propertiesOf(fn).ReservedConcurrentExecutions)).toEqual([400, undefined]);
  expect([stated, none].map((fn) => fn.plan.reservedConcurrency)).toEqual([400, undefined]);
});

test('an absurd load gets an answer', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: requests(1e12, 0.5), vpc: newVpc(stack, 24) });
  expect(fn.plan.peakConcurrency).toBe(5e11);
  expect(rulesOf(fn)).toEqual(expect.arrayContaining(['subnet-capacity', 'eni-quota', 'account-concurrency']));
});

test('Template.fromStack throws with every finding', () => {
  const stack = new Stack(new App(), 'Stack');
  vpcLambda(stack, { vpc: newVpc(stack, 28), quotas: { concurrency: 200 } });
  expect(() => Template.fromStack(stack)).toThrow(/47 network interfaces.*only 100 can be reserved/s);
});

describe.each([true, false])('in place of lambda.Function (a policy for each statement: %s)', (flag) => {
  test.each<[string, Partial<lambda.FunctionProps>]>([
    ['no options', {}],
    ['the stock dead-letter queue', { deadLetterQueueEnabled: true }],
    ['tracing and retries', { tracing: lambda.Tracing.ACTIVE, retryAttempts: 1 }],
  ])('with %s, every logical id stays', (_, props) => {
    const [before, after] = [plainFunction, vpcLambda].map((create) => {
      const stack = newStack({ '@aws-cdk/aws-lambda:createNewPoliciesWithAddToRolePolicy': flag });
      const fn = create(stack, { ...props, vpc: newVpc(stack, 24) }, 'Orders');
      fn.addToRolePolicy(new iam.PolicyStatement({ actions: ['s3:GetObject'], resources: ['*'] }));
      new sqs.Queue(stack, 'Out').grantSendMessages(fn);
      fn.addFunctionUrl();
      return Object.keys(Template.fromStack(stack).toJSON().Resources);
    });
    expect(after).toEqual(expect.arrayContaining(before));
  });
});

describe('denyConcurrencyChanges', () => {
  test("denies both actions on the function, to the function's own role too", () => {
    const stack = newStack();
    const fn = vpcLambda(stack);
    fn.denyConcurrencyChanges(fn.role!);
    fn.denyConcurrencyChanges(new iam.Group(stack, 'Operators'));
    const denials = resources(stack, 'AWS::IAM::Policy').filter(
      (policy) => policy.PolicyDocument.Statement[0].Effect === 'Deny',
    );
    expect(denials).toMatchObject([{ Roles: [expect.anything()], Groups: [expect.anything()] }]);
    expect(denials[0].PolicyDocument.Statement).toEqual([
      {
        Effect: 'Deny',
        Action: ['lambda:PutFunctionConcurrency', 'lambda:DeleteFunctionConcurrency'],
        Resource: stack.resolve(fn.functionArn),
      },
    ]);
  });

  test.each(['before', 'after'])("makes no cycle for a role in a stack that comes %s the function's", (when) => {
    const stack = newStack();
    const other = new Stack(stack.node.root as App, 'Other');
    const role = new iam.Role(other, 'Operator', { assumedBy: new iam.AccountRootPrincipal() });
    const fn = vpcLambda(stack, { vpc: newVpc(when === 'before' ? other : stack, 24) });
    if (when === 'after') fn.grantInvoke(role);
    fn.denyConcurrencyChanges(role);
    expect(JSON.stringify(resources(when === 'before' ? stack : other, 'AWS::IAM::Policy'))).toContain(
      'PutFunctionConcurrency',
    );
  });

  test('does not pass silently for a role that takes no policies', () => {
    const stack = newStack();
    vpcLambda(stack).denyConcurrencyChanges(iam.Role.fromRoleName(stack, 'Fixed', 'fixed', { mutable: false }));
    expect(() => Template.fromStack(stack)).toThrow(/DenyConcurrencyChanges.*must be attached/s);
  });
});
