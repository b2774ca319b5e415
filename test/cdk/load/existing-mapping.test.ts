import {
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  CfnCondition,
  CfnParameter,
  CfnResource,
  Duration,
  Fn,
  Lazy,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Construct } from 'constructs';
import { CapacityGuard, Load, type QueueLoadProps } from '../../../lib';
import {
  arrivals,
  ENV,
  findings,
  logicalIdOf,
  newStack,
  plainFunction,
  propertiesOf,
  resources,
  vpcLambda,
} from '../../support/app';

const MAPPING = 'AWS::Lambda::EventSourceMapping';
const { LATEST, TRIM_HORIZON } = lambda.StartingPosition;

/** The properties of every mapping of the app, by stack and logical id. */
function mappingsIn(stack: Stack): Record<string, any> {
  const stacks = stack.node.root.node.findAll().filter(Stack.isStack);
  return Object.fromEntries(
    stacks.flatMap((each) =>
      Object.entries(Template.fromStack(each, { skipCyclicalDependenciesCheck: false }).findResources(MAPPING)).map(
        ([id, { Properties }]) => [`${each.node.path}/${id}`, Properties],
      ),
    ),
  );
}

const onlyMapping = (stack: Stack) => {
  const all = Object.values(mappingsIn(stack));
  expect(all).toHaveLength(1);
  return all[0];
};
const otherStack = (stack: Stack) => new Stack(stack.node.root as any, 'Other', { env: ENV });
const cfnMappingOf = (fn: lambda.Function) =>
  fn.node.findAll().find(lambda.CfnEventSourceMapping.isCfnEventSourceMapping)!;
const guard = (handler: lambda.Function, load: Load) => new CapacityGuard(handler.stack, 'Guard', { handler, load });

function newWorker(sourceProps?: sources.SqsEventSourceProps, queueProps?: sqs.QueueProps) {
  const stack = newStack({}, { env: ENV });
  const queue = new sqs.Queue(stack, 'Jobs', { queueName: 'jobs', ...queueProps });
  const fn = plainFunction(stack, { functionName: 'worker', timeout: Duration.seconds(10) });
  if (sourceProps) fn.addEventSource(new sources.SqsEventSource(queue, sourceProps));
  const adopt = (props?: Partial<QueueLoadProps>) => guard(fn, Load.queue(queue, { ...arrivals(100, 2), ...props }));
  return { stack, queue, fn, adopt };
}

type Worker = ReturnType<typeof newWorker>;

const fives = (queue: sqs.IQueue) => new sources.SqsEventSource(queue, { batchSize: 5 });
const byHand = (scope: any, functionName: string, eventSourceArn: string) =>
  new lambda.CfnEventSourceMapping(scope, 'Mapping', { functionName, eventSourceArn, batchSize: 5 });

describe("a queue's load", () => {
  test.each<[string, (worker: Worker) => unknown]>([
    ['addEventSource', ({ fn, queue }) => fn.addEventSource(fives(queue))],
    [
      'addEventSourceMapping',
      ({ fn, queue }) => fn.addEventSourceMapping('Own', { eventSourceArn: queue.queueArn, batchSize: 5 }),
    ],
    ['CfnEventSourceMapping', ({ stack, fn, queue }) => byHand(stack, fn.functionArn, queue.queueArn)],
    [
      'CfnResource',
      ({ stack, fn, queue }) =>
        new CfnResource(stack, 'Mapping', {
          type: MAPPING,
          properties: { FunctionName: fn.functionName, EventSourceArn: queue.queueArn, BatchSize: 5 },
        }),
    ],
    [
      'an alias outside the function',
      ({ stack, fn, queue }) =>
        new lambda.Alias(stack, 'Live', { aliasName: 'live', version: fn.latestVersion }).addEventSource(fives(queue)),
    ],
    ['an alias', ({ fn, queue }) => fn.addAlias('live').addEventSource(fives(queue))],
    [
      'an escape hatch',
      ({ fn, queue }) => {
        fn.addEventSource(new sources.SqsEventSource(queue, { batchSize: 1 }));
        cfnMappingOf(fn).addPropertyOverride('BatchSize', 5);
      },
    ],
    [
      'a nested stack',
      ({ stack, fn, queue }) => byHand(new NestedStack(stack, 'Nested'), fn.functionName, queue.queueArn),
    ],
    ['another stack', ({ stack, fn, queue }) => byHand(otherStack(stack), fn.functionName, queue.queueArn)],
    [
      'another stack, with names spelt out',
      ({ stack }) => byHand(otherStack(stack), 'worker', `arn:aws:sqs:${ENV.region}:${ENV.account}:jobs`),
    ],
    [
      'Fn::Sub',
      ({ stack, fn }) =>
        byHand(stack, fn.functionName, Fn.sub('arn:${AWS::Partition}:sqs:${AWS::Region}:${AWS::AccountId}:jobs')),
    ],
    [
      'imports of the function and the queue',
      ({ stack, fn, queue }) =>
        lambda.Function.fromFunctionAttributes(stack, 'Imported', {
          functionArn: fn.functionArn,
          role: fn.role,
        }).addEventSource(fives(sqs.Queue.fromQueueArn(stack, 'ImportedJobs', queue.queueArn))),
    ],
  ])('adopts a mapping made with %s, and is sized by its batches', (_, map) => {
    const [before, after] = [newWorker(), newWorker()];
    [before, after].forEach(map);
    // 100 a second in batches of 5 that take 2 s are 40 executions, and 44 with headroom.
    expect(after.adopt().plan).toMatchObject({ peakConcurrency: 40, reservedConcurrency: 44 });
    const [[id, properties]] = Object.entries(mappingsIn(before.stack));
    expect(mappingsIn(after.stack)).toEqual({ [id]: { ...properties, ScalingConfig: { MaximumConcurrency: 44 } } });
    expect(findings(after.stack)).toEqual([]);
  });

  test('adopts a mapping that another stack gained after an earlier load had searched it', () => {
    const { stack, fn, queue, adopt } = newWorker();
    const service = new Construct(otherStack(stack), 'Service');
    const handler = plainFunction(stack, {}, 'Earlier');
    new CapacityGuard(handler, 'Guard', { handler, load: Load.queue(new sqs.Queue(stack, 'Mail'), arrivals(1, 1)) });
    new lambda.EventSourceMapping(service, 'Mapping', { target: fn, eventSourceArn: queue.queueArn, batchSize: 5 });
    expect(adopt().plan.peakConcurrency).toBe(40);
  });

  test('adopts a mapping of an imported queue through a second import of it', () => {
    const { stack, fn } = newWorker();
    const [first, second] = ['A', 'B'].map((id) => sqs.Queue.fromQueueArn(stack, id, Fn.importValue('JobsArn')));
    fn.addEventSource(fives(first));
    guard(fn, Load.queue(second, arrivals(100, 2)));
    expect(onlyMapping(stack).ScalingConfig).toEqual({ MaximumConcurrency: 44 });
  });

  test("leaves alone another function's mapping, another queue's, and one that cannot be read yet", () => {
    const { stack, fn, queue, adopt } = newWorker();
    byHand(stack, plainFunction(stack, {}, 'Neighbour').functionName, queue.queueArn);
    const other = otherStack(stack);
    byHand(other, fn.functionName, new sqs.Queue(other, 'Jobs').queueArn);
    const later: lambda.Function[] = [];
    byHand(queue, Lazy.string({ produce: () => later[0].functionName }), queue.queueArn);
    adopt();
    later.push(plainFunction(stack, {}, 'Later'));
    const scaled = Object.values(mappingsIn(stack)).map((mapping) => [mapping.BatchSize, mapping.ScalingConfig]);
    expect(scaled.sort()).toEqual([[undefined, { MaximumConcurrency: 22 }], ...Array(3).fill([5, undefined])]);
  });

  test("keeps the mapping's maximum and reserves for it, and gives the queue time for the mapping's window", () => {
    const { stack, queue, adopt } = newWorker({ maxConcurrency: 70, maxBatchingWindow: Duration.seconds(20) });
    expect(adopt().plan.reservedConcurrency).toBe(70);
    expect(onlyMapping(stack).ScalingConfig).toEqual({ MaximumConcurrency: 70 });
    expect(propertiesOf(queue)).toMatchObject({ VisibilityTimeout: 80, RedrivePolicy: { maxReceiveCount: 5 } });
  });

  test('limits provisioned pollers, and never adds a maximum concurrency beside them', () => {
    const { stack, fn, adopt } = newWorker({});
    cfnMappingOf(fn).addPropertyOverride('ProvisionedPollerConfig.MinimumPollers', 4);
    adopt();
    expect(onlyMapping(stack).ProvisionedPollerConfig).toEqual({ MinimumPollers: 4, MaximumPollers: 4 });
    expect(onlyMapping(stack).ScalingConfig).toBeUndefined();
  });

  test('adds no dead-letter queue where an escape hatch has set one', () => {
    const { stack, queue, adopt } = newWorker({});
    const policy = { deadLetterTargetArn: new sqs.Queue(stack, 'Failed').queueArn, maxReceiveCount: 9 };
    (queue.node.defaultChild as sqs.CfnQueue).addPropertyOverride('RedrivePolicy', policy);
    adopt();
    expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(2);
    expect(propertiesOf(queue).RedrivePolicy).toEqual(stack.resolve(policy));
  });

  const everyProp = (stack: Stack): sources.SqsEventSourceProps => ({
    batchSize: 20,
    enabled: false,
    filterEncryption: (stack.node.tryFindChild('Key') as kms.Key) ?? new kms.Key(stack, 'Key'),
    filters: [lambda.FilterCriteria.filter({ body: { kind: ['order'] } })],
    maxBatchingWindow: Duration.seconds(3),
    maxConcurrency: 30,
    metricsConfig: { metrics: [lambda.MetricType.EVENT_COUNT] },
    reportBatchItemFailures: true,
  });

  test('fills in or repeats each prop with the result that creating the mapping has', () => {
    const [created, filled, repeated] = [newWorker(), newWorker({}), newWorker()];
    repeated.fn.addEventSource(new sources.SqsEventSource(repeated.queue, everyProp(repeated.stack)));
    for (const { stack, adopt } of [created, filled, repeated]) adopt(everyProp(stack));
    for (const { stack } of [filled, repeated]) {
      expect(mappingsIn(stack)).toEqual(mappingsIn(created.stack));
      expect(resources(stack, 'AWS::KMS::Key')).toEqual(resources(created.stack, 'AWS::KMS::Key'));
    }
  });

  test.each<[sources.SqsEventSourceProps, Partial<QueueLoadProps>, RegExp]>([
    [
      { batchSize: 5 },
      { batchSize: 2 },
      /batchSize sets BatchSize to 2, but the mapping Stack\/Plain\/SqsEventSource.* has 5/,
    ],
    [{ enabled: false }, { enabled: true }, /enabled sets Enabled to true/],
    [{ maxConcurrency: 5 }, { maxConcurrency: 6 }, /maxConcurrency sets ScalingConfig.MaximumConcurrency to 6/],
    [{ reportBatchItemFailures: true }, { reportBatchItemFailures: false }, /reportBatchItemFailures sets/],
    [{ filters: [{ pattern: '{"a":[1]}' }] }, { filters: [{ pattern: '{"a":[2]}' }] }, /filters sets/],
    [
      { maxConcurrency: 5 },
      { provisionedPollerConfig: { minimumPollers: 2 } },
      /provisionedPollerConfig cannot be used/,
    ],
    [{}, { batchSize: 11 }, /batchSize is 11, but Lambda takes at most 10 messages without a maxBatchingWindow/],
  ])('refuses by name to change a mapping with %j to %j', (own, stated, message) => {
    expect(() => newWorker(own).adopt(stated)).toThrow(message);
  });

  test.each<[string, sources.SqsEventSourceProps, sqs.QueueProps?]>([
    ['maxBatchingWindow', { maxBatchingWindow: Duration.seconds(5) }, { fifo: true, queueName: 'jobs.fifo' }],
    ['maxBatchingWindow', { maxBatchingWindow: Duration.seconds(301) }, {}],
    ['batchSize', { batchSize: 11 }, { fifo: true, queueName: 'jobs.fifo' }],
    ['batchSize', { batchSize: 10_001, maxBatchingWindow: Duration.seconds(1) }, {}],
    ['maxConcurrency', { maxConcurrency: 1 }, {}],
    ['maxConcurrency', { maxConcurrency: 5, provisionedPollerConfig: { minimumPollers: 2 } }, {}],
    ['minimumPollers', { provisionedPollerConfig: { minimumPollers: 1 } }, {}],
    ['minimumPollers', { provisionedPollerConfig: { minimumPollers: 201 } }, {}],
    ['minimumPollers', { provisionedPollerConfig: { minimumPollers: 5, maximumPollers: 4 } }, {}],
    ['maximumPollers', { provisionedPollerConfig: { maximumPollers: 2001 } }, {}],
  ])('refuses by name a %s that the CDK refuses on a new mapping', (name, props, queueProps) => {
    expect(() => newWorker(props, queueProps)).toThrow();
    expect(() => newWorker({}, queueProps).adopt(props)).toThrow(new RegExp(`: ${name} `));
  });

  test.each([{ filters: [{ pattern: '{"body":{"kind":["order"]}}' }] }, { enabled: false }])(
    "adopts an alias's mapping with %j, but adds one that reads everything if the guard comes first",
    (own) => {
      const build = (isGuardFirst: boolean) => {
        const { stack, fn, queue, adopt } = newWorker();
        if (isGuardFirst) adopt();
        const alias = new lambda.Alias(stack, 'Live', { aliasName: 'live', version: fn.latestVersion });
        alias.addEventSource(new sources.SqsEventSource(queue, own));
        if (!isGuardFirst) adopt();
        return Object.values(mappingsIn(stack)).map(
          ({ Enabled, FilterCriteria }) => Enabled !== false && !FilterCriteria,
        );
      };
      expect([build(false), build(true)]).toEqual([[false], [true, false]]);
    },
  );

  test('asks for the value to size for if deployment decides a setting, and leaves the setting as it is', () => {
    const build = () => {
      const worker = newWorker({});
      const isProd = new CfnCondition(worker.stack, 'IsProd', {
        expression: Fn.conditionEquals(new CfnParameter(worker.stack, 'Stage').value, 'prod'),
      });
      cfnMappingOf(worker.fn).scalingConfig = Fn.conditionIf(
        isProd.logicalId,
        { MaximumConcurrency: 50 },
        { MaximumConcurrency: 30 },
      );
      return worker;
    };
    expect(() => build().adopt()).toThrow(/maxConcurrency is required, because .* is not known until deployment/);
    const { stack, adopt } = build();
    expect(adopt({ maxConcurrency: 50 }).plan.reservedConcurrency).toBe(50);
    expect(Object.keys(onlyMapping(stack).ScalingConfig)).toEqual(['Fn::If']);
  });

  test('adopts the enabled one of two mappings, and refuses to choose between two that are enabled', () => {
    const build = (enabled: boolean) => {
      const worker = newWorker({ enabled });
      worker.fn.addAlias('live').addEventSource(fives(worker.queue));
      return worker.adopt().plan.peakConcurrency;
    };
    expect(build(false)).toBe(40);
    expect(() => build(true)).toThrow(/the function has 2 for that source/);
  });

  test('cannot be stated twice for one queue', () => {
    const { stack, queue } = newWorker();
    const load = Load.queue(queue, arrivals(1, 1));
    expect(() => vpcLambda(stack, { load: Load.combine(load, load) })).toThrow(/has Load.queue\(Stack\/Jobs\) twice/);
  });
});

describe("a stream's load", () => {
  function newReader(props: Partial<sources.KinesisEventSourceProps> | undefined) {
    const stack = newStack({}, { env: ENV });
    const stream = new kinesis.Stream(stack, 'Clicks', { shardCount: 4 });
    const fn = plainFunction(stack, { functionName: 'reader' });
    if (props) fn.addEventSource(new sources.KinesisEventSource(stream, { startingPosition: LATEST, ...props }));
    const adopt = (stated?: Partial<sources.KinesisEventSourceProps>) =>
      guard(fn, Load.kinesis(stream, { startingPosition: LATEST, duration: Duration.seconds(1), ...stated }));
    return { stack, stream, fn, adopt };
  }

  test('gives an adopted mapping the template that a created one with the same settings has', () => {
    const props = {
      parallelizationFactor: 3,
      retryAttempts: 7,
      bisectBatchOnError: true,
      tumblingWindow: Duration.minutes(1),
    };
    const [created, adopted, filled] = [newReader(undefined), newReader(props), newReader({})];
    expect(
      [created.adopt(props), adopted.adopt(), filled.adopt(props)].map(({ plan }) => plan.peakConcurrency),
    ).toEqual([12, 12, 12]);
    expect(mappingsIn(adopted.stack)).toEqual(mappingsIn(created.stack));
    expect(mappingsIn(filled.stack)).toEqual(mappingsIn(created.stack));
    expect(findings(adopted.stack)).toEqual([]);
  });

  test('gives an adopted mapping a destination, and nothing else', () => {
    const [before, after] = [newReader({}), newReader({})];
    after.adopt({ provisionedPollerConfig: { minimumPollers: 1, maximumPollers: 2 } });
    expect(onlyMapping(after.stack)).toEqual({ ...onlyMapping(before.stack), DestinationConfig: expect.anything() });
  });

  test("gives a destination to a mapping in the function's stack that spells the name out, and has it wait for the role", () => {
    const { stack, stream, fn, adopt } = newReader(undefined);
    byHand(stack, 'reader', stream.streamArn).startingPosition = LATEST;
    adopt();
    const { Properties, DependsOn } = Template.fromStack(stack).toJSON().Resources.Mapping;
    expect(Properties.DestinationConfig.OnFailure).toBeDefined();
    expect(DependsOn).toContain(logicalIdOf(fn));
  });

  test('lets the role use the key of a destination that is written by hand', () => {
    const { stack, stream, fn, adopt } = newReader(undefined);
    const key = new kms.Key(stack, 'Key');
    const destination = new sqs.Queue(stack, 'Failed', { encryptionMasterKey: key }).queueArn;
    const mapping = byHand(stack, fn.functionName, stream.streamArn);
    Object.assign(mapping, { startingPosition: LATEST, destinationConfig: { onFailure: { destination } } });
    adopt();
    expect(resources(stack, 'AWS::IAM::ManagedPolicy')[0].PolicyDocument.Statement).toContainEqual(
      expect.objectContaining({ Action: ['kms:Decrypt', 'kms:GenerateDataKey'], Resource: stack.resolve(key.keyArn) }),
    );
  });

  test("keeps the mapping's own failure destination and its retries without end", () => {
    const { stack, stream, fn, adopt } = newReader(undefined);
    const onFailure = new sources.SqsDlq(new sqs.Queue(stack, 'Failed'));
    fn.addEventSource(
      new sources.KinesisEventSource(stream, { startingPosition: LATEST, onFailure, retryAttempts: -1 }),
    );
    adopt({ onFailure });
    expect(onlyMapping(stack).MaximumRetryAttempts).toBe(-1);
    expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(1);
  });

  test('adds no destination where an override removes it, or a mapping in another stack spells the name out', () => {
    const [removed, byName] = [newReader({}), newReader(undefined)];
    cfnMappingOf(removed.fn).addPropertyDeletionOverride('DestinationConfig');
    byHand(otherStack(byName.stack), 'reader', byName.stream.streamArn).startingPosition = LATEST;
    for (const { stack, adopt } of [removed, byName]) {
      adopt();
      expect(onlyMapping(stack).DestinationConfig).toBeUndefined();
      expect(resources(stack, 'AWS::SQS::Queue')).toEqual([]);
    }
  });

  test('adds a failure destination to a mapping in another stack without a cycle', () => {
    const { stack, fn } = newReader(undefined);
    const other = otherStack(stack);
    const stream = new kinesis.Stream(other, 'Views', { shardCount: 1 });
    byHand(other, fn.functionName, stream.streamArn).startingPosition = LATEST;
    guard(fn, Load.kinesis(stream, { startingPosition: LATEST, duration: Duration.seconds(1) }));
    expect(onlyMapping(stack)).toMatchObject({ DestinationConfig: { OnFailure: {} } });
    expect(stack.dependencies).toEqual([]);
  });

  test('adopts a mapping that reads through a consumer of the stream', () => {
    const { stack, stream, fn, adopt } = newReader(undefined);
    const consumer = new kinesis.StreamConsumer(stack, 'Consumer', { stream, streamConsumerName: 'reader' });
    fn.addEventSource(
      new sources.KinesisConsumerEventSource(consumer, { startingPosition: LATEST, parallelizationFactor: 2 }),
    );
    expect(adopt().plan.peakConcurrency).toBe(8);
    expect(onlyMapping(stack).EventSourceArn).toEqual(stack.resolve(consumer.streamConsumerArn));
  });

  test.each([dynamodb.Table, dynamodb.TableV2])("adopts the mapping of a table's stream", (Table) => {
    const { stack, fn } = newReader(undefined);
    const view = dynamodb.StreamViewType.NEW_IMAGE;
    const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
    const table = new Table(stack, 'Orders', { partitionKey, stream: view, dynamoStream: view });
    fn.addEventSource(new sources.DynamoEventSource(table, { startingPosition: LATEST, parallelizationFactor: 5 }));
    const load = Load.dynamoDb(table, { startingPosition: LATEST, shards: 2, duration: Duration.seconds(1) });
    expect(guard(fn, load).plan.peakConcurrency).toBe(10);
    expect(onlyMapping(stack).ParallelizationFactor).toBe(5);
  });

  test.each<[string, Partial<sources.KinesisEventSourceProps>]>([
    ['retryAttempts', { retryAttempts: 10_001 }],
    ['retryAttempts', { retryAttempts: -2 }],
    ['maxRecordAge', { maxRecordAge: Duration.seconds(59) }],
    ['maxRecordAge', { maxRecordAge: Duration.days(8) }],
    ['maxBatchingWindow', { maxBatchingWindow: Duration.seconds(301) }],
    ['tumblingWindow', { tumblingWindow: Duration.seconds(901) }],
    ['parallelizationFactor', { parallelizationFactor: 11 }],
    ['batchSize', { batchSize: 10_001 }],
  ])('refuses by name a %s that the CDK refuses on a new mapping', (name, props) => {
    expect(() => newReader(props)).toThrow();
    expect(() => newReader({}).adopt(props)).toThrow(new RegExp(`: ${name} `));
  });

  test.each([{ startingPosition: TRIM_HORIZON }, { startingPositionTimestamp: 1 }])(
    'refuses %j, which would replace the mapping',
    (stated) => expect(() => newReader({}).adopt(stated)).toThrow(/would replace the mapping/),
  );
});
