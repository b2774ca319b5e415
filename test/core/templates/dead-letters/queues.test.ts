import {
  aws_events as events,
  aws_events_targets as targets,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  aws_s3_notifications as notifications,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  CfnParameter,
  Stack,
} from 'aws-cdk-lib';
import { readAssembly } from '../../../../lib/cli/inputs/assembly';
import { findDeadLetterQueues } from '../../../../lib/core/templates/dead-letters/queues';
import { createReaders } from '../../../../lib/core/templates/app-model';
import { newStack, plainFunction } from '../../../support/app';
import { assemblyOf } from '../../../support/checking';

type Build = (stack: Stack, fn: lambda.Function, queue: sqs.Queue) => unknown;

/** The queues of a function that by default has the dead-letter queue Stack/Failed. */
function queuesOf(build: Build, hasOwnQueue = true) {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Failed');
  build(stack, plainFunction(stack, { deadLetterQueue: hasOwnQueue ? queue : undefined }, 'Worker'), queue);
  const readers = createReaders(readAssembly(assemblyOf(stack), {}).app);
  return findDeadLetterQueues(
    readers,
    readers.functions.all.find(({ path }) => path === 'Stack/Worker')!,
  );
}

const subscribe = (fn: lambda.IFunction, id = 'Topic', props = {}) =>
  new sns.Topic(Stack.of(fn), id).addSubscription(new subscriptions.LambdaSubscription(fn, props));
const read = (fn: lambda.IFunction, queue: sqs.IQueue) => fn.addEventSource(new sources.SqsEventSource(queue));
const jobs = (stack: Stack, queue: sqs.IQueue, id = 'Jobs') =>
  new sqs.Queue(stack, id, { deadLetterQueue: { queue, maxReceiveCount: 5 } });
const other = (stack: Stack, props = {}) => plainFunction(stack, props, 'Other');
const readStream = (fn: lambda.IFunction, onFailure: lambda.IEventSourceDlq) =>
  fn.addEventSource(
    new sources.KinesisEventSource(new kinesis.Stream(Stack.of(fn), 'Clicks'), {
      startingPosition: lambda.StartingPosition.LATEST,
      onFailure,
    }),
  );
const IMPORTED = 'arn:aws:sqs:us-east-1:111111111111:theirs';

test.each<[string, Build, string[]]>([
  ['nothing', () => {}, ['$LATEST']],
  ['a topic', (_, fn) => subscribe(fn), ['$LATEST']],
  ['a topic, on an alias', (_, fn) => subscribe(fn.addAlias('live')), ['live']],
  [
    'a bucket, on an alias',
    (stack, fn) =>
      new s3.Bucket(stack, 'B').addObjectCreatedNotification(new notifications.LambdaDestination(fn.addAlias('live'))),
    ['live'],
  ],
  [
    'a topic on an alias, and a queue, which sends no events',
    (stack, fn) => (subscribe(fn.addAlias('live')), read(fn, new sqs.Queue(stack, 'Q'))),
    ['live'],
  ],
  [
    'topics on two aliases',
    (_, fn) => ['blue', 'green'].map((name) => subscribe(fn.addAlias(name), name)),
    ['blue', 'green'],
  ],
  ["another function's code, on an alias", (stack, fn) => fn.addAlias('live').grantInvoke(other(stack)), ['live']],
  ["another function's code", (stack, fn) => fn.grantInvoke(other(stack)), ['$LATEST']],
  ['nothing, though it has an alias', (_, fn) => fn.addAlias('live'), ['$LATEST', 'live']],
  [
    'a rule of another stack, on an alias',
    (stack, fn) =>
      new events.Rule(new Stack(stack.node.root, 'Rules'), 'R', {
        eventPattern: { source: ['a'] },
        targets: [new targets.LambdaFunction(fn.addAlias('live'))],
      }),
    ['live'],
  ],
])('the events of a function that is triggered by %s go to what the trigger invokes', (_, build, names) => {
  expect(queuesOf(build).map(({ qualifiers, refusal }) => [qualifiers.map(({ name }) => name), refusal])).toEqual([
    [names, undefined],
  ]);
});

test('an alias whose name is a parameter is not known', () => {
  const [{ qualifiers }] = queuesOf((stack, fn) =>
    subscribe(
      new lambda.Alias(stack, 'Alias', {
        aliasName: new CfnParameter(stack, 'Name').valueAsString,
        version: fn.currentVersion,
      }),
    ),
  );
  expect(qualifiers).toMatchObject([{ isUnknown: true }]);
});

test.each<[string, Build, string]>([
  ['a stream', (_, fn, queue) => readStream(fn.addAlias('live'), new sources.SqsDlq(queue)), 'batches'],
  [
    'a failure destination',
    (_, fn, queue) => fn.addAlias('live', { onFailure: new destinations.SqsDestination(queue) }),
    'records',
  ],
])('%s of an alias is replayed to that alias', (_, build, content) => {
  expect(queuesOf(build, false)).toMatchObject([
    { name: 'Stack/Failed', contents: [content], qualifiers: [{ name: 'live' }], refusal: undefined },
  ]);
});

test.each<[string, Build, RegExp, boolean?]>([
  [
    "another function's, in another stack",
    (stack, _, deadLetterQueue) => other(new Stack(stack.node.root, 'Far'), { deadLetterQueue }),
    /those of Far\/Other/,
  ],
  [
    "another function's failure destination",
    (stack, _, queue) => other(stack, { onFailure: new destinations.SqsDestination(queue) }),
    /those of Stack\/Other\./,
  ],
  [
    "another function's destination for successes",
    (stack, _, queue) => other(stack, { onSuccess: new destinations.SqsDestination(queue) }),
    /those of Stack\/Other\./,
  ],
  [
    "that of another function's stream",
    (stack, _, queue) => readStream(other(stack), new sources.SqsDlq(queue)),
    /those of Stack\/Other\./,
  ],
  [
    "that of another function's subscription",
    (stack, _, deadLetterQueue) => subscribe(other(stack), 'T', { deadLetterQueue }),
    /those of Stack\/Other/,
  ],
  ['that of a queue that the function does not read', (stack, _, queue) => jobs(stack, queue), /those of Stack\/Jobs/],
  ["that of the function's source queue", (stack, fn, queue) => read(fn, jobs(stack, queue)), /mixes/],
  [
    'that of a source queue that another function reads too',
    (stack, fn, queue) => {
      const source = jobs(stack, queue);
      for (const reader of [fn, other(stack)]) read(reader, source);
    },
    /those of Stack\/Other.*start-message-move-task/,
    false,
  ],
  [
    'imported',
    (stack, fn) =>
      fn.configureAsyncInvoke({
        onFailure: new destinations.SqsDestination(sqs.Queue.fromQueueArn(stack, 'Q', IMPORTED)),
      }),
    /another app's/,
    false,
  ],
  [
    'that of an imported source queue',
    (stack, fn) => read(fn, sqs.Queue.fromQueueArn(stack, 'Q', IMPORTED)),
    /source queue is imported/,
    false,
  ],
  [
    'a topic',
    (stack, fn) => fn.configureAsyncInvoke({ onFailure: new destinations.SnsDestination(new sns.Topic(stack, 'T')) }),
    /not a queue/,
    false,
  ],
])('a dead-letter queue is refused if it is %s', (_, build, words, ...rest) => {
  expect(queuesOf(build, rest[0]).map(({ refusal }) => refusal)).toEqual([expect.stringMatching(words)]);
});

test.each<[string, Build]>([
  [
    'two source queues of the function share it',
    (stack, fn, queue) => ['A', 'B'].map((id) => read(fn, jobs(stack, queue, id))),
  ],
  ['another function only reads it', (stack, fn, queue) => (read(fn, jobs(stack, queue)), read(other(stack), queue))],
  [
    'its source queue is in another stack',
    (stack, fn) => {
      const far = new Stack(stack.node.root, 'Far');
      read(fn, jobs(far, new sqs.Queue(far, 'Failed')));
    },
  ],
])('a dead-letter queue is not refused if %s', (_, build) => {
  expect(queuesOf(build, false)).toMatchObject([{ contents: ['messages'], refusal: undefined }]);
});

test("code that has the queue's URL may write to it", () => {
  const hasOtherWriters = (build: Build) => queuesOf(build)[0].hasOtherWriters;
  expect([
    hasOtherWriters(() => {}),
    hasOtherWriters((_, fn, queue) => fn.addEnvironment('Q', queue.queueUrl)),
  ]).toEqual([false, true]);
});
