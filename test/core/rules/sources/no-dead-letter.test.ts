import {
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  type aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_logs as logs,
  aws_s3 as s3,
  aws_scheduler as scheduler,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks, Load } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { LATEST, ruleCases, stream } from '../../../support/rule-cases';

ruleCases('no-dead-letter', [
  {
    name: 'for the queues of two functions without a load',
    severity: 'warning',
    message:
      /^Each of 2 mappings of Stack reads a queue, which has no dead-letter queue.*\n {2}Stack\/F0 reads Stack\/Jobs0/,
    build: (stack, { maxReceiveCount }) => {
      new CapacityChecks(stack, 'Checks');
      const deadLetterQueue = maxReceiveCount ? { queue: new sqs.Queue(stack, 'Dead'), maxReceiveCount } : undefined;
      for (const i of [0, 1]) {
        plainFunction(
          stack,
          { events: [new sources.SqsEventSource(new sqs.Queue(stack, `Jobs${i}`, { deadLetterQueue }))] },
          `F${i}`,
        );
      }
    },
    fixes: { maxReceiveCount: { setting: 'deadLetterQueue', text: /maxReceiveCount: (\d+) } on each queue/ } },
  },
  {
    name: 'for a FIFO destination',
    severity: 'warning',
    message: /Lambda delivers to no FIFO queue or topic, so Stack\/Dead keeps nothing/,
    build: (stack, v) => {
      new CapacityChecks(stack, 'Checks');
      const onFailure = new destinations.SqsDestination(
        new sqs.Queue(stack, 'Dead', { fifo: v.standard ? undefined : true }),
      );
      plainFunction(stack, { onFailure, events: [new sources.SnsEventSource(new sns.Topic(stack, 'Topic'))] });
    },
    fixes: { standard: { setting: 'standardDestination', text: /in place of Stack\/Dead/ } },
  },
  {
    name: 'for a stream that is retried without end',
    severity: 'warning',
    message: /no limit on retries or on the age of a record. One bad record blocks its shard/,
    build: (stack, { retryAttempts }) => {
      const onFailure = new sources.SqsDlq(new sqs.Queue(stack, 'Dead'));
      vpcLambda(stack).addEventSource(
        new sources.KinesisEventSource(stream(stack, 1), { ...LATEST, onFailure, retryAttempts }),
      );
    },
    fixes: { retryAttempts: { setting: 'retryAttempts', text: /retryAttempts: (\d+)/ } },
  },
  {
    name: 'for a queue',
    severity: 'warning',
    message: /reads Stack\/Jobs, which has no dead-letter queue/,
    build: (stack, v) => {
      const deadLetterQueue = v.receives
        ? { queue: new sqs.Queue(stack, 'Dead'), maxReceiveCount: v.receives }
        : undefined;
      const queue = new sqs.Queue(stack, 'Jobs', { deadLetterQueue });
      if (v.load) vpcLambda(stack, { load: Load.queue(queue, arrivals(10, 1)) });
      else vpcLambda(stack).addEventSource(new sources.SqsEventSource(queue));
    },
    fixes: {
      load: { advice: /state it with Load.queue, which adds one/ },
      receives: {
        setting: 'deadLetterQueue',
        text: /maxConcurrency to 187 .* and set deadLetterQueue.* maxReceiveCount: (\d+)/,
      },
    },
  },
  {
    name: 'for a stream',
    severity: 'warning',
    message: /reads Stack\/Stream with no failure destination/,
    build: (stack, v) => {
      const onFailure = v.onFailure ? new sources.S3OnFailureDestination(new s3.Bucket(stack, 'Dead')) : undefined;
      vpcLambda(stack).addEventSource(
        new sources.KinesisEventSource(stream(stack, 1), { ...LATEST, onFailure, retryAttempts: 3 }),
      );
    },
    fixes: { onFailure: { setting: 'onFailure', text: /onFailure: new S3OnFailureDestination/ } },
  },
  {
    name: 'that keeps messages as long as their queue',
    severity: 'warning',
    message: /keeps messages for 4 days, but its dead-letter queue Stack\/Dead keeps them for 24 hours/,
    build: (stack, v) => addQueueWithDeadLetters(stack, v.days ?? 1),
    fixes: { days: { setting: 'retentionPeriod', text: /retentionPeriod: Duration.days\((\d+)\) on Stack\/Dead/ } },
  },
  {
    name: 'for events',
    severity: 'warning',
    message: /Stack\/Plain takes events from SNS, and has no dead-letter queue and no failure destination/,
    build: (stack, v) => {
      new CapacityChecks(stack, 'Checks');
      const onFailure = v.destination ? new destinations.SqsDestination(new sqs.Queue(stack, 'Dead')) : undefined;
      subscribe(plainFunction(stack, { deadLetterQueueEnabled: v.queue === 1, onFailure }));
    },
    fixes: { queue: { setting: 'deadLetterQueueEnabled' }, destination: { setting: 'eventDestination' } },
  },
]);

function subscribe(fn: lambda.IFunction) {
  fn.addEventSource(new sources.SnsEventSource(new sns.Topic(fn.stack, 'Topic')));
}

const addRule = (fn: lambda.Function, props: events.RuleProps, deadLetterQueue?: sqs.Queue) =>
  new events.Rule(fn.stack, 'Rule', { ...props, targets: [new targets.LambdaFunction(fn, { deadLetterQueue })] });
const watchBucket = (fn: lambda.Function) =>
  fn.addEventSource(new sources.S3EventSource(new s3.Bucket(fn.stack, 'B'), { events: [s3.EventType.OBJECT_CREATED] }));
const HOURLY = { schedule: events.Schedule.rate(Duration.hours(1)) };
const PATTERN = { eventPattern: { source: ['shop'] } };

test.each<[string, (fn: lambda.Function) => unknown, number]>([
  ['a bucket', watchBucket, 1],
  ['a bucket and a schedule', (fn) => [watchBucket(fn), addRule(fn, HOURLY)], 0],
  ['a bucket and a disabled schedule', (fn) => [watchBucket(fn), addRule(fn, { ...HOURLY, enabled: false })], 1],
  ['a topic and a schedule', (fn) => [subscribe(fn), addRule(fn, HOURLY)], 1],
  ['a topic, through an alias', (fn) => subscribe(fn.addAlias('live')), 1],
  ['a pattern whose target has a queue', (fn) => addRule(fn, PATTERN, new sqs.Queue(fn.stack, 'Undelivered')), 1],
  ['a disabled pattern', (fn) => addRule(fn, { ...PATTERN, enabled: false }), 0],
  ['a schedule', (fn) => addRule(fn, HOURLY), 0],
  ['a permission alone', (fn) => fn.grantInvoke(new iam.ServicePrincipal('events.amazonaws.com')), 0],
  [
    'a disabled mapping',
    (fn) => fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(fn.stack, 'Q'), { enabled: false })),
    0,
  ],
])('the findings for a function that is triggered by %s', (_, trigger, count) => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  trigger(plainFunction(stack));
  expect(findings(stack, 'no-dead-letter')).toHaveLength(count);
});

test('the functions that lose events are one finding for each stack, with its nested stacks', () => {
  const stack = newStack();
  const app = stack.node.root;
  new CapacityChecks(app, 'Checks');
  for (const scope of [stack, new NestedStack(stack, 'Inner'), new Stack(app, 'Other')])
    subscribe(plainFunction(scope));
  expect(findings(stack, 'no-dead-letter').map(({ paths }) => paths)).toEqual([
    ['Other/Plain'],
    ['Stack/Inner/Plain', 'Stack/Plain'],
  ]);
});

test('a FIFO message starts a new retention in its dead-letter queue, so a short one is no finding', () => {
  const stack = newStack();
  addQueueWithDeadLetters(stack, 1, true);
  expect(findings(stack, 'no-dead-letter')).toEqual([]);
});

test('a queue whose ARN is put together at deployment goes by its name', () => {
  const stack = newStack();
  const queue = sqs.Queue.fromQueueArn(stack, 'Jobs', stack.formatArn({ service: 'sqs', resource: 'jobs' }));
  vpcLambda(stack, { load: Load.queue(queue, arrivals(10, 1)) });
  expect(findings(stack, 'no-dead-letter')[0].message).toContain('the imported queue jobs,');
});

function addQueueWithDeadLetters(stack: Stack, days: number, fifo?: boolean) {
  const queue = new sqs.Queue(stack, 'Dead', { fifo, retentionPeriod: Duration.days(days) });
  const source = new sqs.Queue(stack, 'Jobs', { fifo, deadLetterQueue: { queue, maxReceiveCount: 5 } });
  vpcLambda(stack, { load: Load.queue(source, arrivals(10, 1)) });
}

test.each([
  ['the bare function', 'the bare function', []],
  ['the alias', 'the alias', []],
  ['the bare function', 'the alias', ['no-dead-letter']],
  ['the alias', 'the bare function', ['no-dead-letter']],
])('a failure destination of %s, with a topic that invokes %s, gives %j', (withDestination, invoked, rules) => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  const fn = plainFunction(stack);
  const functions: Record<string, lambda.IFunction> = { 'the bare function': fn, 'the alias': fn.addAlias('live') };
  const onFailure = new destinations.SqsDestination(new sqs.Queue(stack, 'Failures'));
  functions[withDestination].configureAsyncInvoke({ onFailure });
  functions[invoked].addEventSource(new sources.SnsEventSource(new sns.Topic(stack, 'Topic')));
  expect(findings(stack).map(({ rule }) => rule)).toEqual(rules);
  if (invoked === 'the alias' && rules.length > 0) expect(findings(stack)[0].message).toContain('set on that alias');
});

test('a lock on a queue is offered a dead-letter queue together with one message group', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  const lock = plainFunction(stack, { reservedConcurrentExecutions: 1 });
  lock.addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs')));
  expect(findings(stack, 'no-dead-letter')[0].fix).toMatch(
    /^Replace Stack\/Jobs by a FIFO queue .* and set deadLetterQueue/,
  );
});

const schedule = (scheduleExpression: string) => (stack: Stack, arn: string) =>
  new scheduler.CfnSchedule(stack, 'Schedule', {
    scheduleExpression,
    flexibleTimeWindow: { mode: 'OFF' },
    target: { arn, roleArn: 'arn:aws:iam::111111111111:role/r' },
  });

test.each<[string, (stack: Stack, arn: string) => unknown, number]>([
  [
    'a log subscription',
    (stack, destinationArn) =>
      new logs.CfnSubscriptionFilter(stack, 'Filter', { destinationArn, filterPattern: '', logGroupName: 'app' }),
    1,
  ],
  ['a one-time schedule', schedule('at(2030-01-01T00:00:00)'), 1],
  ['a repeating schedule', schedule('rate(1 hour)'), 0],
])('the failed events of %s', (_, addCaller, count) => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  addCaller(stack, plainFunction(stack).functionArn);
  expect(findings(stack, 'no-dead-letter')).toHaveLength(count);
});
