import {
  aws_iam as iam,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  Fn,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Downstream, Load, type QueueLoadProps } from '../../../lib';
import {
  arrivals,
  ENV,
  findings,
  newApp,
  newStack,
  plainFunction,
  propertiesOf,
  requests,
  resources,
  rulesOf,
  vpcLambda,
} from '../../support/app';

/** 20 executions. */
const jobs = (queue: sqs.IQueue, props: Partial<QueueLoadProps> = {}) =>
  Load.queue(queue, { ...arrivals(100, 2), ...props });
const mappingOf = (stack: Stack) => resources(stack, 'AWS::Lambda::EventSourceMapping')[0];
const deadLettersOf = (queue: sqs.Queue) => queue.node.findChild('DeadLetterQueue') as sqs.Queue;

test('it makes the mapping, and fills in the maximum, the redrive policy and the visibility timeout', () => {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Jobs');
  const fn = vpcLambda(stack, {
    load: jobs(queue, { maxBatchingWindow: Duration.seconds(5), reportBatchItemFailures: true }),
  });
  expect(fn.plan).toMatchObject({ peakConcurrency: 20, reservedConcurrency: 22 });
  expect(mappingOf(stack)).toMatchObject({
    ScalingConfig: { MaximumConcurrency: 22 },
    FunctionResponseTypes: ['ReportBatchItemFailures'],
  });
  expect(propertiesOf(queue)).toEqual({
    VisibilityTimeout: 65,
    RedrivePolicy: { deadLetterTargetArn: stack.resolve(deadLettersOf(queue).queueArn), maxReceiveCount: 5 },
  });
  expect(propertiesOf(fn).DeadLetterConfig).toBeUndefined();
  expect(rulesOf(stack)).toEqual([]);
});

test.each([
  [1, 2, 5, []],
  [4600, 1000, 1000, []],
  [6000, 1000, 1000, ['source-throughput']],
])('%d a second get a maximum of %d and reserve %d', (perSecond, maximum, reserved, rules) => {
  const stack = newStack();
  const fn = vpcLambda(stack, {
    load: jobs(new sqs.Queue(stack, 'Jobs'), arrivals(perSecond, 2)),
    quotas: { concurrency: 5000 },
  });
  expect([mappingOf(stack).ScalingConfig.MaximumConcurrency, fn.plan.reservedConcurrency]).toEqual([maximum, reserved]);
  expect(rulesOf(stack)).toEqual(rules);
});

test('nothing that the user set is overwritten', () => {
  const stack = newStack();
  const own = new sqs.Queue(stack, 'Own');
  const queue = new sqs.Queue(stack, 'Jobs', {
    visibilityTimeout: Duration.minutes(9),
    deadLetterQueue: { queue: own, maxReceiveCount: 2 },
  });
  const fn = vpcLambda(stack, { load: jobs(queue, { maxConcurrency: 60 }) });
  expect(propertiesOf(queue)).toMatchObject({ VisibilityTimeout: 540, RedrivePolicy: { maxReceiveCount: 2 } });
  expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(2);
  expect([mappingOf(stack).ScalingConfig.MaximumConcurrency, fn.plan.reservedConcurrency]).toEqual([60, 60]);
});

test.each([{ reservedConcurrentExecutions: 21 }, { downstreams: [Downstream.service('db', { maxConnections: 21 })] }])(
  'the maximum follows a lower reservation, so that no delivery is throttled',
  (props) => {
    const stack = newStack();
    vpcLambda(stack, { load: jobs(new sqs.Queue(stack, 'Jobs')), ...props });
    expect(mappingOf(stack).ScalingConfig.MaximumConcurrency).toBe(21);
    expect(rulesOf(stack)).toEqual(['low-headroom']);
  },
);

test('provisioned pollers get a maximum number instead of a maximum concurrency', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, {
    load: jobs(new sqs.Queue(stack, 'Jobs'), { provisionedPollerConfig: { minimumPollers: 2 } }),
  });
  expect(mappingOf(stack).ScalingConfig).toBeUndefined();
  expect(mappingOf(stack).ProvisionedPollerConfig).toEqual({ MinimumPollers: 2, MaximumPollers: 3 });
  expect(fn.plan.reservedConcurrency).toBe(30);
  expect(rulesOf(stack)).toEqual([]);
});

test('a FIFO queue gets a FIFO dead-letter queue, and the function a standard one', () => {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Jobs', { contentBasedDeduplication: true });
  const fn = vpcLambda(stack, { load: Load.combine(jobs(queue), requests(1, 0.2)) });
  expect(propertiesOf(deadLettersOf(queue)).FifoQueue).toBe(true);
  expect(propertiesOf(fn.deadLetterQueue as sqs.Queue).FifoQueue).toBeUndefined();
});

test('the function may decrypt an encrypted queue', () => {
  const stack = newStack();
  vpcLambda(stack, { load: jobs(new sqs.Queue(stack, 'Jobs', { encryptionMasterKey: new kms.Key(stack, 'Key') })) });
  expect(JSON.stringify(resources(stack, 'AWS::IAM::Policy'))).toContain('kms:Decrypt');
  expect(rulesOf(stack)).toEqual([]);
});

test.each([() => 'arn:aws:sqs:us-east-1:111111111111:jobs', () => Fn.importValue('JobsArn')])(
  'an imported queue is consumed and watched, with a warning about what cannot be seen',
  (arn) => {
    const stack = newStack();
    const fn = vpcLambda(stack, { load: jobs(sqs.Queue.fromQueueArn(stack, 'Jobs', arn())) });
    expect(resources(stack, 'AWS::SQS::Queue')).toEqual([]);
    expect(fn.alarms.map((alarm) => alarm.node.id)).toContain('backlog');
    expect(findings(stack)).toMatchObject([
      { rule: 'no-dead-letter', message: expect.stringContaining('imported queue') },
    ]);
  },
);

test.each(['Queues', 'Worker'])('a queue in another stack makes no cycle, with the key in %s', (keyStack) => {
  const app = newApp();
  const [queues, worker] = ['Queues', 'Worker'].map((id) => new Stack(app, id));
  const queue = new sqs.Queue(queues, 'Jobs');
  vpcLambda(worker, { load: jobs(queue), encryptionKey: new kms.Key(app.node.findChild(keyStack) as Stack, 'Key') });
  expect(rulesOf(app)).toEqual([]);
  expect([queues.dependencies, worker.dependencies]).toEqual([[], [queues]]);
  expect(Object.keys(propertiesOf(deadLettersOf(queue)))).toContain(
    keyStack === 'Queues' ? 'KmsMasterKeyId' : 'SqsManagedSseEnabled',
  );
  expect(
    Annotations.fromStack(worker).findWarning('*', Match.stringLikeRegexp('not encrypted with encryptionKey')),
  ).toHaveLength(Number(keyStack === 'Worker'));
});

test('two consumers get one dead-letter queue, one alarm on it and the longer visibility, in either order', () => {
  const [forward, backward] = [
    [10, 50],
    [50, 10],
  ].map((timeouts) => {
    const stack = newStack();
    const queue = new sqs.Queue(stack, 'Jobs');
    for (const seconds of timeouts) {
      vpcLambda(
        stack,
        { load: jobs(queue), timeout: Duration.seconds(seconds), encryptionKey: new kms.Key(stack, `Key${seconds}`) },
        `Worker${seconds}`,
      );
    }
    expect(propertiesOf(queue).VisibilityTimeout).toBe(300);
    expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(2);
    expect(
      resources(stack, 'AWS::CloudWatch::Alarm').filter((alarm) => alarm.MetricName?.endsWith('Visible')),
    ).toHaveLength(1);
    expect(rulesOf(stack)).toEqual([]);
    return Template.fromStack(stack).toJSON();
  });
  expect(backward).toEqual(forward);
});

test('moving a stock source into the load keeps the logical id of its mapping', () => {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Jobs');
  plainFunction(stack, { events: [new sources.SqsEventSource(queue)] }, 'Orders');

  const moved = newStack();
  vpcLambda(moved, { load: jobs(new sqs.Queue(moved, 'Jobs')) });
  const [before, after] = [stack, moved].map((each) =>
    Object.keys(Template.fromStack(each).findResources('AWS::Lambda::EventSourceMapping')),
  );
  expect(after).toEqual(before);
});

test.each<[string, (fn: lambda.Function, queue: sqs.Queue) => unknown]>([
  ['the function', (fn, queue) => fn.addEventSource(new sources.SqsEventSource(queue))],
  ['an alias', (fn, queue) => fn.addAlias('live').addEventSource(new sources.SqsEventSource(queue))],
  ['a version', (fn, queue) => fn.currentVersion.addEventSource(new sources.SqsEventSource(queue))],
  [
    'its name, from another stack',
    (fn, queue) =>
      new lambda.CfnEventSourceMapping(new Stack(fn.node.root as any, 'Other'), 'Mapping', {
        functionName: 'orders:live',
        eventSourceArn: queue.queueArn,
      }),
  ],
])('a stock source on %s is checked and left as it is', (_, add) => {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Jobs');
  add(vpcLambda(stack, { functionName: 'orders' }), queue);
  expect(rulesOf(stack)).toEqual(['queue-concurrency', 'queue-visibility', 'no-dead-letter']);
  expect(propertiesOf(queue)).toEqual({});
});

test('a mapping changed by an escape hatch is checked as it is deployed', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: jobs(new sqs.Queue(stack, 'Jobs')) });
  fn.node
    .findAll()
    .find((each) => each instanceof lambda.CfnEventSourceMapping)!
    .addPropertyOverride('BatchSize', 1);
  expect(rulesOf(stack)).toContain('source-throughput');
});

test.each<[string, (home: Stack, other: Stack) => Stack[]]>([
  ['its nested stack', (home) => [new NestedStack(home, 'Nested')]],
  ['it and another stack', (home, other) => [other, home]],
])("a key in a consumer's stack makes no cycle when used by %s", (_, consumersOf) => {
  const app = newApp();
  const [queues, home, other] = ['Queues', 'Home', 'Other'].map((id) => new Stack(app, id));
  const [queue, encryptionKey] = [new sqs.Queue(queues, 'Jobs'), new kms.Key(home, 'Key')];
  for (const stack of consumersOf(home, other)) vpcLambda(stack, { load: jobs(queue), encryptionKey });
  expect(propertiesOf(deadLettersOf(queue))).toEqual({ MessageRetentionPeriod: 1_209_600, SqsManagedSseEnabled: true });
  expect(queues.dependencies).toEqual([]);
});

test('a queue of the app in another account is checked, and gets no alarm that could not see it', () => {
  const app = newApp();
  const [queues, worker] = ['111111111111', '222222222222'].map(
    (account, i) => new Stack(app, `S${i}`, { env: { ...ENV, account } }),
  );
  const queue = new sqs.Queue(queues, 'Jobs', { queueName: 'jobs', visibilityTimeout: Duration.seconds(5) });
  const role = new iam.Role(worker, 'Role', {
    roleName: 'worker',
    assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com'),
  });
  expect(vpcLambda(worker, { load: jobs(queue), role }).alarms).toHaveLength(5);
  expect(findings(app)).toMatchObject([{ rule: 'queue-visibility', severity: 'error' }]);
});
