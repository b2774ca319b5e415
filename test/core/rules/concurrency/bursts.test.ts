// A burst of asynchronous events can wait, so each rule that it breaks offers a reservation under the burst.

import { aws_lambda as lambda, type Stack } from 'aws-cdk-lib';
import { Downstream, Load } from '../../../../lib';
import {
  arrivals,
  findings,
  newStack,
  newVpc,
  plainFunction,
  requests,
  rulesOf,
  vpcLambda,
} from '../../../support/app';
import { RESERVE, ruleCases, type Values } from '../../../support/rule-cases';

const QUIET = { alarms: { enabled: false }, dashboard: false };
const burstOf = (burst: number, seconds = 1) => Load.events({ ...arrivals(0.1, seconds), burst });
const worker = (stack: Stack, { reserved }: Values, props: object, id?: string) =>
  vpcLambda(stack, { ...QUIET, load: burstOf(5000), reservedConcurrentExecutions: reserved, ...props }, id);

ruleCases('account-concurrency', [
  {
    name: 'for a burst of events',
    severity: 'error',
    // Half of the 900 that can be reserved. The 4,550 events that wait take 4,550 × 1 s / 449.9 free executions.
    message:
      /start a whole burst at once, but events can wait\. With 450 reserved, the burst drains in 10\.1 s or more/,
    build: (stack, values) => worker(stack, values, {}),
    fixes: { reserved: RESERVE },
  },
]);

test('bursts of several functions get equal reservations that fit together', () => {
  const build = (reserved?: number) => {
    const stack = newStack();
    for (const id of ['A', 'B', 'C']) worker(stack, { reserved }, {}, id);
    return stack;
  };
  expect(findings(build())[0].fix).toMatch(
    /^Set reservedConcurrentExecutions to 150 for Stack\/A, Stack\/B and Stack\/C/,
  );
  expect(rulesOf(build(150))).toEqual([]);
});

test('no reservation is offered under which a burst would expire', () => {
  const stack = newStack();
  // 3,000,000 × 9 s on 900 executions take over 8 hours, and an event expires after 6.
  worker(stack, {}, { load: burstOf(3_000_000, 9) });
  expect(findings(stack, 'account-concurrency')[0].fix).not.toContain('reservedConcurrentExecutions');
});

test.each([
  ['downstream-connections', 80, () => ({ downstreams: [Downstream.service('db', { maxConnections: 80 })] })],
  // Two /28 subnets have 22 addresses, and each carries three executions of 1 GB.
  ['subnet-capacity', 66, (stack: Stack) => ({ vpc: newVpc(stack, 28) })],
])('%s offers the reservation of %d under which a burst waits', (rule, executions, props) => {
  const build = (reserved?: number) => {
    const stack = newStack();
    worker(stack, { reserved }, { load: burstOf(500), ...props(stack) });
    return stack;
  };
  expect(findings(build(), rule)[0].fix).toMatch(new RegExp(`reservedConcurrentExecutions to ${executions}\\b`));
  expect(rulesOf(build(executions))).toEqual([]);
});

ruleCases('pool-starvation', [
  {
    name: 'for a burst of events',
    severity: 'warning',
    message: /requests to Stack\/Web are throttled\.\n {2}Stack\/Orders can take 5,000 for its burst of events/,
    build(stack, values) {
      worker(stack, values, { reserveConcurrency: values.reserved !== undefined });
      new lambda.FunctionUrl(stack, 'Url', { function: plainFunction(stack, {}, 'Web') });
    },
    fixes: { reserved: RESERVE },
  },
]);

test.each([
  ['a reservation', { reservedConcurrentExecutions: 50 }],
  ['the pool', { reserveConcurrency: false }],
])("a burst of events that fills %s is said to throttle the function's requests, and not itself", (_, props) => {
  const stack = newStack();
  worker(stack, {}, { load: Load.combine(burstOf(5000), requests(20, 1)), ...props });
  expect(findings(stack)).toMatchObject([
    {
      rule: 'low-headroom',
      message: expect.stringContaining('The events wait, but requests are throttled until it has drained.'),
      fix: expect.stringMatching(/^Give the events a function of their own/),
    },
  ]);
});
