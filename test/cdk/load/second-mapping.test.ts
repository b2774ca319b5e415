import { aws_lambda as lambda, aws_sqs as sqs, CfnCondition, Fn, Stack } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Load } from '../../../lib';
import { arrivals, ENV, newStack, vpcLambda } from '../../support/app';

function worker() {
  const stack = newStack({}, { env: ENV });
  const queue = new sqs.Queue(stack, 'Jobs');
  const fn = vpcLambda(stack, { load: Load.queue(queue, arrivals(1, 1)), reserveConcurrency: false });
  const mappingProps = { functionName: fn.functionName, eventSourceArn: queue.queueArn };
  const warnings = () => Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('is a second one'));
  return { stack, queue, fn, mappingProps, warnings };
}

test("a second mapping from a load's queue to its function is refused, also in another stack", () => {
  const { stack, mappingProps, warnings } = worker();
  new lambda.CfnEventSourceMapping(new Stack(stack.node.scope, 'Other', { env: ENV }), 'Late', mappingProps);
  expect(warnings).toThrow(/Load.queue\(Stack\/Jobs\) has the mapping .* Other\/Late is a second one/);
});

test('a second mapping to an alias, which Lambda accepts, gets a warning', () => {
  const { queue, fn, warnings } = worker();
  fn.addAlias('live').addEventSourceMapping('Late', { eventSourceArn: queue.queueArn });
  expect(warnings()).toHaveLength(1);
});

test('a later mapping that is turned off, is conditional or has another source passes', () => {
  const { stack, fn, mappingProps, warnings } = worker();
  new lambda.CfnEventSourceMapping(stack, 'Off', { ...mappingProps, enabled: false });
  const condition = new CfnCondition(stack, 'IsOn', { expression: Fn.conditionEquals(stack.stackId, 'on') });
  new lambda.CfnEventSourceMapping(stack, 'Maybe', mappingProps).cfnOptions.condition = condition;
  fn.addEventSourceMapping('Mail', { eventSourceArn: new sqs.Queue(stack, 'Mail').queueArn });
  expect(warnings()).toEqual([]);
});
