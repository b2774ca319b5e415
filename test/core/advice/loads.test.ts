// For each trigger: the printed load, given to a guard, synthesizes and keeps the mapping that is deployed.

import {
  aws_apigateway as apigateway,
  aws_dynamodb as dynamodb,
  aws_events as events,
  aws_events_targets as targets,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  CfnParameter,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { callsAt, replay } from '../../../bench/replay';
import { CapacityDefaults, Load } from '../../../lib';
import { daily, observeApp } from '../../support/advising';
import { arrivals, plainFunction, requests, vpcLambda } from '../../support/app';
import { arrivalTimes } from '../../support/observing';
import { LATEST, stream } from '../../support/rule-cases';

const MINUTES = replay(callsAt(arrivalTimes({ perSecond: 4 }), 1), 8).map((minute) => ({ ...minute, throttles: 0 }));
const FILTERED = { batchSize: 5, filters: [lambda.FilterCriteria.filter({ body: lambda.FilterRule.exists() })] };

function sourcesIn(stack: Stack) {
  const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
  return {
    queue: new sqs.Queue(stack, 'Queue'),
    stream: stream(stack, 4),
    table: new dynamodb.Table(stack, 'Table', { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE }),
  };
}

type Trigger = (fn: lambda.Function, made: ReturnType<typeof sourcesIn>) => unknown;

const api: Trigger = (handler) => new apigateway.LambdaRestApi(handler.stack, 'Api', { handler });
const fromQueue =
  (props = {}): Trigger =>
  (fn, { queue }) =>
    fn.addEventSource(new sources.SqsEventSource(queue, props));
const fromTopic: Trigger = (fn) => fn.addEventSource(new sources.SnsEventSource(new sns.Topic(fn.stack, 'Topic')));
const every =
  (...expressions: string[]): Trigger =>
  (fn) =>
    expressions.map((expression, i) => {
      const schedule = events.Schedule.expression(expression);
      return new events.Rule(fn.stack, `Rule${i}`, { schedule, targets: [new targets.LambdaFunction(fn)] });
    });

test.each<[string, Trigger, RegExp]>([
  ['an API', api, /^Load.requests/],
  ['nothing in the app', () => {}, /^Load.requests/],
  ['a topic', fromTopic, /^Load.events/],
  ['a schedule', every('rate(5 minutes)'), /^Load.schedule\(\{ every: Duration.minutes\(5\), duration/],
  ['a schedule on weekdays', every('cron(0 9 ? * MON-FRI *)'), /^Load.schedule\(\{ every: Duration.days\(1\)/],
  ['two hourly schedules', every('rate(1 hour)', 'cron(5 * * * ? *)'), /every: Duration.minutes\(30\)/],
  ['a schedule and a topic', (...args) => [every('rate(1 hour)')(...args), fromTopic(...args)], /^Load.events/],
  ['a queue', fromQueue(), /^Load.queue\(queue, \{ peak/],
  [
    'a queue with settings',
    fromQueue({
      batchSize: 50,
      maxBatchingWindow: Duration.seconds(2),
      maxConcurrency: 8,
      reportBatchItemFailures: true,
    }),
    /^Load.queue\(queue, \{ peak/,
  ],
  ['a queue with filters', fromQueue(FILTERED), /^Load.queue\(queue, \{ peak/],
  [
    'a queue whose batch size is a parameter',
    (fn, { queue }) => {
      const batchSize = new CfnParameter(fn.stack, 'Size', { type: 'Number' }).valueAsNumber;
      fn.addEventSourceMapping('Own', { eventSourceArn: queue.queueArn, batchSize });
    },
    /^Load.queue\(queue, \{ \.\.\.sourceProps/,
  ],
  [
    'a Kinesis stream',
    (fn, made) =>
      fn.addEventSource(
        new sources.KinesisEventSource(made.stream, {
          ...LATEST,
          parallelizationFactor: 2,
          maxRecordAge: Duration.hours(1),
        }),
      ),
    /^Load.kinesis\(stream, \{ duration/,
  ],
  [
    'a DynamoDB stream',
    (fn, { table }) => fn.addEventSource(new sources.DynamoEventSource(table, { ...LATEST, bisectBatchOnError: true })),
    /^Load.dynamoDb\(table, \{ shards: 8/,
  ],
  [
    "a queue's mapping made by hand",
    (fn, { queue }) => fn.addEventSourceMapping('Own', { eventSourceArn: queue.queueArn, maxConcurrency: 8 }),
    /^Load.queue/,
  ],
  [
    "a stream's mapping made by hand",
    (fn, made) => fn.addEventSourceMapping('Own', { eventSourceArn: made.stream.streamArn, ...LATEST }),
    /^Load.kinesis/,
  ],
  [
    'a Kafka topic',
    (fn) => {
      const eventSourceArn = 'arn:aws:kafka:us-east-1:111111111111:cluster/main/1';
      fn.addEventSourceMapping('Own', { eventSourceArn, kafkaTopic: 'orders', ...LATEST });
    },
    /^Load.partitions\(\{ count: 8/,
  ],
  ['an API and a queue', (...args) => [api(...args), fromQueue({ maxConcurrency: 4 })(...args)], /^Load.concurrency/],
])('the load for %s', (_, trigger, expected) => {
  const { advice, before, follow } = observeApp(triggeredBy(trigger), { Orders: MINUTES });
  expect(advice.Orders.suggestion!.code).toMatch(expected);

  const after = follow();
  expect(after.errors).toEqual([]);
  const [old, now] = [before, after.stack].map((stack) =>
    Template.fromStack(stack).findResources('AWS::Lambda::EventSourceMapping'),
  );
  expect(Object.keys(now)).toEqual(Object.keys(old));
  expect(now).toMatchObject(old);
});

function triggeredBy(trigger: Trigger, props: Partial<lambda.FunctionProps> = {}) {
  return (stack: Stack) => {
    const made = sourcesIn(stack);
    trigger(plainFunction(stack, { timeout: Duration.seconds(10), ...props }, 'Orders'), made);
    return { Orders: { ...made, sourceProps: { batchSize: 10 } } };
  };
}

const adviceOn = (build: (stack: Stack) => unknown, minutes = MINUTES) =>
  observeApp((stack) => void build(stack), { Orders: minutes }).advice.Orders;

describe('no load caps a worker under what was seen without saying so', () => {
  test('a queue that ran 200 at once in short backlogs keeps 200', () => {
    const { follow } = observeApp(triggeredBy(fromQueue()), { Orders: daily(200, 400) });
    expect(follow().report.functions[0].sources[0].maxConcurrency).toBe(200);
  });

  test('a queue that ran above the highest maximum says what it loses', () => {
    expect(adviceOn(triggeredBy(fromQueue()), daily(1200, 2000)).notes.join()).toContain('caps it at 1,000');
  });

  test('a stream that ran more than it has shards says what its reservation would be', () => {
    const trigger: Trigger = (fn, made) => fn.addEventSource(new sources.KinesisEventSource(made.stream, LATEST));
    expect(adviceOn(triggeredBy(trigger), daily(9)).notes.join()).toMatch(/ran 9 at once.* caps it at 5/);
  });
});

test('a combined load that makes a mapping is not replaced, which would delete the mapping', () => {
  const { suggestion, notes } = adviceOn((stack) =>
    vpcLambda(stack, { load: Load.combine(requests(1, 1), Load.queue(sourcesIn(stack).queue, arrivals(5, 1))) }),
  );
  expect([suggestion, notes]).toEqual([undefined, [expect.stringContaining('Keep its load')]]);
});

test("a new load repeats the props of the one that made the mapping, but not the library's own maxConcurrency", () => {
  const codeFor = (props: object) =>
    adviceOn(
      (stack) => vpcLambda(stack, { load: Load.queue(sourcesIn(stack).queue, { ...arrivals(5, 1), ...props }) }),
      daily(2),
    ).suggestion!.code;
  expect(codeFor({ batchSize: 2 })).toMatch(/millis\(100\), batchSize: 2 \}\)$/);
  expect(codeFor(FILTERED)).toContain('...sourceProps');
});

test('a function whose mapping is outside the app keeps its kind of load', () => {
  const load = Load.partitions({ count: 3, duration: Duration.seconds(1) });
  expect(adviceOn((stack) => vpcLambda(stack, { load })).suggestion!.load).toMatchObject({
    kind: 'partitions',
    count: 8,
  });
});

test('under a loadScale, the pasted load still reserves what was advised', () => {
  const build = (stack: Stack) => {
    new CapacityDefaults(stack, 'Defaults', { loadScale: 0.1 });
    plainFunction(stack, {}, 'Orders');
  };
  const { advice, follow } = observeApp(build, { Orders: daily(25) });
  expect([advice.Orders.reservation, follow().reserved.Orders]).toEqual([40, 40]);
});
