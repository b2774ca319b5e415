import { aws_lambda as lambda, aws_sqs as sqs, CfnParameter, type Stack } from 'aws-cdk-lib';
import { CapacityChecks, CapacityGuard, Load } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

ruleCases('function-off', [
  {
    severity: 'warning',
    message: /reserves 0 executions/,
    build: (stack, v) => vpcLambda(stack, { reservedConcurrentExecutions: v.on ? undefined : 0 }),
    fixes: { on: { setting: 'reservedConcurrentExecutions', text: /Remove reservedConcurrentExecutions/ } },
  },
]);

describe("a load's mapping", () => {
  function findingsWith(enabledFor: (stack: Stack) => unknown, hasLoad = true) {
    const stack = newStack();
    const queue = new sqs.Queue(stack, 'Jobs');
    const handler = plainFunction(stack);
    new CapacityChecks(stack, 'Checks');
    const enabled = enabledFor(stack) as boolean;
    new lambda.CfnEventSourceMapping(stack, 'Mapping', {
      functionName: handler.functionName,
      eventSourceArn: queue.queueArn,
      enabled,
    });
    if (hasLoad) new CapacityGuard(stack, 'Guard', { handler, load: Load.queue(queue, arrivals(1, 1)) });
    return findings(stack, 'function-off');
  }

  test('that is disabled leaves its queue unread', () => {
    expect(findingsWith(() => false)).toMatchObject([
      { severity: 'warning', message: expect.stringMatching(/load from Stack\/Jobs, but its mapping is disabled/) },
    ]);
  });

  test('gets no warning if it is enabled, if deployment decides, or if there is no load', () => {
    expect(findingsWith(() => true)).toEqual([]);
    expect(findingsWith((stack) => new CfnParameter(stack, 'IsOn').value)).toEqual([]);
    expect(findingsWith(() => false, false)).toEqual([]);
  });
});
