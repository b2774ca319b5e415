import { aws_lambda_event_sources as sources, aws_sqs as sqs, type Stack } from 'aws-cdk-lib';
import { CapacityChecks, Downstream } from '../../../lib';
import { findings, newStack, newVpc, plainFunction, requests, vpcLambda } from '../../support/app';

const QUIET = { alarms: { enabled: false }, dashboard: false };

test.each([
  ['account-concurrency', () => ({})],
  ['downstream-connections', () => ({ downstreams: [Downstream.service('db', { maxConnections: 80 })] })],
  ['subnet-capacity', (stack: Stack) => ({ vpc: newVpc(stack, 28) })],
])('%s lists the largest contributor first, and stores its paths in order', (rule, propsOf) => {
  const stack = newStack();
  const props = propsOf(stack);
  for (const [id, perSecond] of Object.entries({ A: 100, B: 900, C: 200 })) {
    vpcLambda(stack, { ...QUIET, ...props, load: requests(perSecond, 1) }, id);
  }
  const [{ message, paths }] = findings(stack, rule);
  expect(message.match(/(?<=\n {2})Stack\/\w/g)).toEqual(['Stack/B', 'Stack/C', 'Stack/A']);
  expect(paths).toEqual(['Stack/A', 'Stack/B', 'Stack/C']);
});

test('pool-starvation names the starved function however many workers there are', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  for (let i = 0; i < 12; i++) {
    plainFunction(stack, {}, `Worker${i}`).addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, `Jobs${i}`)));
  }
  plainFunction(stack, {}, 'Web').addFunctionUrl();
  expect(findings(stack, 'pool-starvation')[0].message).toContain('requests to Stack/Web are throttled');
});
