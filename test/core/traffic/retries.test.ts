// Retries are not new calls. The minutes come from playing each try, and the expected figures from what was sent.

import {
  aws_dynamodb as dynamodb,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { Load } from '../../../lib';
import { observeApp } from '../../support/advising';
import { arrivals, plainFunction, requests, vpcLambda } from '../../support/app';
import { arrivalTimes } from '../../support/observing';
import { event, iteration, play, shard, type Work } from '../../support/simulators/retrying-callers';
import { LATEST } from '../../support/rule-cases';

const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));
const worker = (stack: Stack, reservedConcurrentExecutions: number) =>
  plainFunction(stack, { timeout: Duration.minutes(2), reservedConcurrentExecutions }, 'Orders');
const observedLoad = ({ report }: ReturnType<typeof observeApp>) =>
  report.findings.filter(({ rule }) => rule === 'observed-load');

test('50 events of 60 s under a reservation of 5 are 50 calls, even if the function has an unused URL', () => {
  const { minutes } = play(
    times(50, (i) => event(10 + i / 100, 60)),
    5,
  );
  const { advice } = observeApp((stack) => void worker(stack, 5).addFunctionUrl(), { Orders: minutes });
  const { traffic, suggestion, needed } = advice.Orders;
  expect(traffic.throttles).toBeGreaterThan(300);
  expect([traffic.calls, needed, suggestion!.load.kind]).toEqual([50, 50, 'events']);
  // 50 + 3 × √50 is 72.
  expect(suggestion!.reserves).toBeGreaterThanOrEqual(72);
  expect(suggestion!.reserves).toBeLessThan(80);
});

test.each([2, 3])('a DynamoDB stream of 4 shards under a reservation of %d prints no more shards than ran', (limit) => {
  const { minutes } = play(
    times(4, (i) => shard(i / 10, 2, 600)),
    limit,
  );
  const build = (stack: Stack) => {
    const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
    const table = new dynamodb.Table(stack, 'Table', { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE });
    worker(stack, limit).addEventSource(new sources.DynamoEventSource(table, LATEST));
  };
  const { suggestion, notes, enoughReservation } = observeApp(build, { Orders: minutes }).advice.Orders;
  expect(suggestion!.load).toMatchObject({ kind: 'dynamodb', shards: limit });
  expect(notes.join()).toContain('lower bound');
  expect(enoughReservation).toBeGreaterThanOrEqual(4);
});

test.each([
  [40, 40],
  [12, 12],
])('a Map of 40 with a retrier and %d items needs %d', (items, expected) => {
  const { minutes } = play(
    times(items, () => iteration(5, 20)),
    10,
  );
  const build = (stack: Stack) => {
    const task = new tasks.LambdaInvoke(stack, 'Task', { lambdaFunction: worker(stack, 10) });
    task.addRetry({ errors: ['Lambda.TooManyRequestsException'], maxAttempts: 10 });
    const map = new sfn.Map(stack, 'Map', { maxConcurrency: 40 }).itemProcessor(task);
    new sfn.StateMachine(stack, 'Machine', { definitionBody: sfn.DefinitionBody.fromChainable(map) });
  };
  const { traffic, needed, suggestion } = observeApp(build, { Orders: minutes }).advice.Orders;
  expect([traffic.calls, needed]).toEqual([items, expected]);
  expect(suggestion!.reserves).toBeLessThanOrEqual(expected + 3 * Math.sqrt(expected) + 3);
});

test('14 events of 36,034, each throttled several times, give no finding', () => {
  const steady = times(36_000, (i) => event(i, 0.5));
  const { minutes, retried } = play([...steady, ...times(34, () => event(600.6, 20))], 21);
  const load = Load.events(arrivals(1, 0.5));
  const seen = observeApp((stack) => void vpcLambda(stack, { load, reservedConcurrentExecutions: 21 }), {
    Orders: minutes,
  });
  expect(seen.advice.Orders.traffic.calls).toBe(36_034);
  expect(seen.advice.Orders.traffic.throttles).toBeGreaterThan(0.001 * 36_034);
  expect(retried).toBeLessThan(0.001 * 36_034);
  expect(observedLoad(seen)).toEqual([]);
});

describe('refused synchronous calls fail synth, although events are a third of the invocations', () => {
  const refusing = times(1440, (at) => ({ at, invocations: 600, throttles: 100, maxConcurrency: 12, events: 0 }));
  const ofEvents = times(1440, (i) => ({
    at: 1440 + i,
    invocations: 400,
    throttles: 0,
    maxConcurrency: 8,
    events: 400,
  }));
  const minutes = [...refusing, ...ofEvents].map((minute) => ({ ...minute, durationMillis: 1000 }));

  test.each([
    ['requests', requests(8, 1)],
    ['a concurrency', Load.concurrency(10)],
    ['events', Load.events(arrivals(8, 1))],
  ])('under a load of %s', (_, load) => {
    const build = (stack: Stack) =>
      vpcLambda(stack, { load, reservedConcurrentExecutions: 12 }).addEventSource(
        new sources.SnsEventSource(new sns.Topic(stack, 'Topic')),
      );
    expect(observedLoad(observeApp(build, { Orders: minutes }))).toMatchObject([
      { severity: 'error', message: expect.stringContaining('144,000 that were throttled') },
    ]);
  });
});

test('where events and requests share the same minutes, the refused calls are counted to within a fifth', () => {
  const requestsSent: Work[] = arrivalTimes({ perSecond: 6, minutes: 20 }).map((startSeconds) => ({
    startSeconds,
    seconds: 1,
  }));
  const eventsSent = arrivalTimes({ perSecond: 3, minutes: 20, seed: 99 }).map((start) => event(start, 1));
  const { minutes, refused } = play([...requestsSent, ...eventsSent], 10);
  const { traffic } = observeApp((stack) => void worker(stack, 10), { Orders: minutes }).advice.Orders;
  const counted = traffic.calls! - (requestsSent.length - refused) - eventsSent.length;
  expect(Math.abs(counted / refused - 1)).toBeLessThan(0.2);
  expect(traffic.load!.kind).toBe('requests');
});

test('a stated Load.requests wins over the events in the metrics', () => {
  const minutes = times(10, (at) => ({
    at,
    invocations: 100,
    throttles: 50,
    durationMillis: 100,
    maxConcurrency: 4,
    events: 100,
  }));
  const { traffic } = observeApp((stack) => void vpcLambda(stack), { Orders: minutes }).advice.Orders;
  expect([traffic.calls, traffic.load!.kind]).toEqual([1500, 'requests']);
});

test('events that fail, and so run three times, are still events', () => {
  const minutes = times(30, (at) => ({
    at,
    invocations: 300,
    throttles: 20,
    durationMillis: 100,
    maxConcurrency: 4,
    events: 100,
  }));
  const build = (stack: Stack) =>
    worker(stack, 4).addEventSource(new sources.SnsEventSource(new sns.Topic(stack, 'Topic')));
  const { traffic } = observeApp(build, { Orders: minutes }).advice.Orders;
  expect([traffic.calls, traffic.throttlesAt, traffic.load!.kind]).toEqual([9000, '', 'events']);
});
