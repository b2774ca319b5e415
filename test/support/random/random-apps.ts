// Small apps as plain data, so that a test can draw one at random, follow a fix by editing it, and build it again.

import {
  aws_ec2 as ec2,
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import fc from 'fast-check';
import { CapacityChecks, CapacityDefaults, Downstream, EniModel, Load, Rate } from '../../../lib';
import { arrivals, newStack, newVpc, plainFunction, vpcLambda } from '../app';
import { type Drawn, oneOf, rarely } from './arbitraries';
import { randomNeighbours, addNeighbours, type NeighboursSpec } from './random-callers';
import { addTable, downstreamsOf, grantTable, randomSends, type SendsSpec } from './random-sends';

const queue = fc.record({
  fifo: rarely(3, oneOf(true)),
  highThroughput: oneOf<boolean>(false),
  /** A fix has moved the queue from the user's own event source into the load, at a low rate. */
  inLoad: oneOf<boolean>(false),
  visibility: rarely(2, oneOf(5, 30, 600)),
  deadLetterDays: rarely(2, oneOf(1, 14)),
  maxConcurrency: rarely(2, oneOf(2, 10, 200, 1000)),
  maximumPollers: oneOf<number | undefined>(undefined),
  provisionedPollers: rarely(6, oneOf(true)),
});

const load = fc.record({
  kind: oneOf('requests', 'requests', 'events', 'queue', 'queue', 'kinesis', 'concurrency', 'schedule'),
  every: oneOf(30, 300, 86_400),
  perSecond: oneOf(0.02, 3, 40, 300, 1500, 4000),
  seconds: oneOf(0.02, 0.2, 1, 4, 40),
  executions: oneOf(1, 30, 400, 950),
  burst: rarely(4, oneOf(5, 200)),
  rampUp: rarely(5, oneOf(0, 5)),
  batchSize: rarely(2, oneOf(1, 5)),
  messageGroups: rarely(2, oneOf(1, 20)),
  shards: oneOf(1, 4, 30),
  parallelizationFactor: oneOf(1, 3),
  queue,
});

const fn = fc.record({
  load: fc.option(load, { nil: undefined, freq: 4 }),
  memory: oneOf(128, 1024, 4096),
  timeout: oneOf(3, 10, 60, 60),
  reserved: rarely(2, oneOf(0, 1, 1, 5, 20, 150, 600)),
  reserves: oneOf(true, true, true, false),
  inVpc: fc.boolean(),
  hyperplane: oneOf(false, false, true),
  connections: rarely(3, oneOf(1, 3)),
  coldStart: rarely(4, oneOf(2)),
  provisioned: rarely(3, oneOf(2, 20, 200)),
  onVersion: rarely(4, oneOf(true)),
  scaling: rarely(8, fc.record({ min: oneOf(1, 25), max: oneOf(30, 300) })),
  scheduled: rarely(2, oneOf('bare', 'alias')),
  /** A fix has moved the function's own triggers to its alias. */
  triggersAlias: oneOf<boolean>(false),
  topic: rarely(3, fc.record({ publishes: fc.boolean(), hasFilter: oneOf<boolean>(false) })),
  keepsFailures: oneOf<'queue' | 'destination' | undefined>(undefined),
  allowsLoop: oneOf<boolean>(false),
  ownQueue: rarely(4, queue),
  ownStream: rarely(6, fc.record({ shards: oneOf(2, 40), hasDestination: fc.boolean(), retries: rarely(2, oneOf(3)) })),
  /** The function has the role `Role<i>`, which may or may not create network interfaces. */
  lacksVpcPolicy: rarely(6, oneOf<boolean>(true)),
  /** The function's dead-letter queue has a key of the app. */
  deadLetterKey: rarely(6, oneOf<'granted' | 'not granted'>('not granted')),
});

export const randomApp = fc.record({
  functions: fc.array(fn, { minLength: 1, maxLength: 3 }),
  mask: oneOf(28, 26, 22),
  zones: oneOf(1, 2, 2, 2),
  concurrency: oneOf(200, 1000, 1000, 5000),
  enisPerVpc: oneOf(50, 3000, 3000),
  enisPerZone: oneOf(5000),
  maxConnections: oneOf(20, 400),
});

type Bias = (app: AppSpec & { neighbours: NeighboursSpec }) => AppSpec;

/** Left to chance, a function is seldom called by a throttled API alone, or unreserved beside an unreserved worker. */
const onlyThrottledApis: Bias = ({ functions, neighbours, ...app }) => ({
  ...app,
  functions: functions.map((spec) => ({
    ...spec,
    ...{ scheduled: undefined, topic: undefined, ownQueue: undefined, ownStream: undefined },
    load: spec.load && { ...spec.load, kind: 'requests' },
  })),
  neighbours: {
    ...neighbours,
    ...{ machine: undefined, stream: undefined },
    apis: neighbours.apis.map((api) => api && { ...api, rate: api.rate ?? 2 }),
  },
});
const noReservations: Bias = (app) => ({
  ...app,
  concurrency: 200,
  functions: app.functions.map((spec) => ({ ...spec, reserved: undefined, reserves: false })),
});

/** A random app with callers and neighbours. No function reserves 0, which would hide most findings about them. */
export const randomAppWithNeighbours = fc
  .tuple(randomApp, randomNeighbours, rarely(2, oneOf(onlyThrottledApis, noReservations)))
  .map(([app, neighbours, bias]): AppSpec => {
    const functions = app.functions.map((spec) => ({ ...spec, reserved: spec.reserved || undefined }));
    const drawn = { ...app, functions, neighbours };
    return bias?.(drawn) ?? drawn;
  });

/** A random app whose functions send to a table, a rate limit, and the queue or stream of the function before them. */
export const randomAppThatSends = fc
  .tuple(randomApp, fc.array(load, { minLength: 3, maxLength: 3 }), oneOf('queue', 'kinesis'), randomSends)
  .map(([app, loads, kind, sends]): AppSpec => {
    const specs = app.functions.length > 1 ? app.functions : [...app.functions, ...structuredClone(app.functions)];
    const functions = specs.map((spec, i) => ({
      ...spec,
      ...{ provisioned: undefined, scaling: undefined, ownStream: undefined, inVpc: false },
      // The first function reads what the second sends, and is seldom sized for it.
      load:
        i === 0
          ? { ...loads[i], kind, perSecond: 3, shards: 1 }
          : { ...loads[i], perSecond: Math.max(40, loads[i].perSecond) },
    }));
    return { ...app, concurrency: 5000, functions, sends };
  });

export type AppSpec = Drawn<typeof randomApp> & { neighbours?: NeighboursSpec; sends?: SendsSpec; loadScale?: number };
export type FunctionSpec = Drawn<typeof fn>;
/** `hasOneGroup` is set by a fix, for a queue that the fix has moved into the load. */
export type QueueSpec = Drawn<typeof queue> & { hasOneGroup?: boolean };

/** Function `i` is `Stack/F<i>`. Its load reads `Q<i>` or `K<i>`, and the user's own sources are `SQ<i>` and `SK<i>`. */
export function build(app: AppSpec): Stack {
  const { concurrency, enisPerVpc, enisPerZone } = app;
  const stack = newStack({ 'vpc-lambda:quotas': { concurrency, enisPerVpc, enisPerZone } });
  new CapacityChecks(stack, 'Capacity');
  if (app.loadScale) new CapacityDefaults(stack, 'Defaults', { loadScale: app.loadScale });
  const vpc = app.functions.some(({ inVpc }) => inVpc)
    ? newVpc(stack, app.mask, { maxAzs: app.zones, ipAddresses: ec2.IpAddresses.cidr('10.0.0.0/16') })
    : undefined;
  if (app.sends) addTable(stack, app.sends);
  const handlers = app.functions.map((spec, i) => createFunction(stack, app, spec, i, vpc));
  app.functions.forEach((spec, i) => addTriggers(stack, spec, i, handlers[i]));
  if (app.sends) grantTable(stack, app.sends, handlers);
  if (app.neighbours) addNeighbours(stack, app.neighbours, handlers, vpc);
  return stack;
}

function createFunction(stack: Stack, app: AppSpec, spec: FunctionSpec, i: number, vpc?: ec2.IVpc) {
  const key = spec.deadLetterKey && new kms.Key(stack, `Key${i}`);
  const props = {
    memorySize: spec.memory,
    timeout: Duration.seconds(spec.timeout),
    reservedConcurrentExecutions: spec.reserved,
    vpc: spec.inVpc ? vpc : undefined,
    currentVersionOptions: { provisionedConcurrentExecutions: spec.onVersion && spec.provisioned },
    role: spec.lacksVpcPolicy === undefined ? undefined : createRole(stack, i, spec.lacksVpcPolicy),
    ...(key
      ? { deadLetterQueue: new sqs.Queue(stack, `Failed${i}`, { encryptionMasterKey: key }) }
      : { deadLetterQueueEnabled: spec.keepsFailures === 'queue' }),
    onFailure: spec.keepsFailures === 'destination' ? new destinations.EventBridgeDestination() : undefined,
    recursiveLoop: spec.allowsLoop ? lambda.RecursiveLoop.ALLOW : undefined,
  };
  const loads = spec.load ? [createLoad(stack, spec.load, i)] : [];
  const ownQueue: QueueSpec | undefined = spec.ownQueue;
  if (ownQueue?.inLoad) {
    const messageGroups = ownQueue.hasOneGroup ? 1 : undefined;
    loads.push(Load.queue(createQueue(stack, ownQueue, `SQ${i}`), { ...arrivals(1, 0.1), messageGroups }));
  }
  if (loads.length === 0) return plainFunction(stack, props, `F${i}`);
  const use = { maxConnections: app.maxConnections, connectionsPerExecution: spec.connections };
  return vpcLambda(
    stack,
    {
      ...props,
      load: Load.combine(...loads),
      reserveConcurrency: spec.reserves,
      eniModel: spec.hyperplane ? EniModel.HYPERPLANE : undefined,
      coldStart: seconds(spec.coldStart),
      downstreams: [
        ...(spec.load && spec.connections ? [Downstream.service('db', use)] : []),
        ...(app.sends ? downstreamsOf(stack, app.sends, i) : []),
      ],
      ...{ alarms: { enabled: false }, dashboard: false },
    },
    `F${i}`,
  );
}

function createRole(stack: Stack, i: number, lacksVpcPolicy: boolean) {
  const name = `service-role/AWSLambda${lacksVpcPolicy ? 'Basic' : 'VPCAccess'}ExecutionRole`;
  const managedPolicies = [iam.ManagedPolicy.fromAwsManagedPolicyName(name)];
  return new iam.Role(stack, `Role${i}`, {
    assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com'),
    managedPolicies,
  });
}

function addTriggers(stack: Stack, spec: FunctionSpec, i: number, handler: lambda.Function) {
  const { provisioned, onVersion, scaling, scheduled, topic, ownQueue, ownStream } = spec;
  if (spec.deadLetterKey === 'granted') {
    (stack.node.findChild(`Key${i}`) as kms.Key).grant(handler, 'kms:GenerateDataKey', 'kms:Decrypt');
  }
  const needsAlias = provisioned || scaling || scheduled === 'alias';
  const alias = needsAlias
    ? handler.addAlias('live', { provisionedConcurrentExecutions: onVersion ? undefined : provisioned })
    : undefined;
  if (scaling && !onVersion) alias!.addAutoScaling({ minCapacity: scaling.min, maxCapacity: scaling.max });
  if (scheduled) {
    const target = new targets.LambdaFunction(scheduled === 'alias' ? alias! : handler);
    new events.Rule(stack, `Rule${i}`, { schedule: events.Schedule.rate(Duration.hours(1)), targets: [target] });
  }
  const triggered = spec.triggersAlias ? alias! : handler;
  if (topic) {
    const source = new sns.Topic(stack, `T${i}`);
    const filterPolicy = topic.hasFilter ? { origin: sns.SubscriptionFilter.existsFilter() } : undefined;
    triggered.addEventSource(new sources.SnsEventSource(source, { filterPolicy }));
    // In a VPC the grant would also need a route, which only the apps with neighbours can be given.
    if (topic.publishes && !spec.inVpc) source.grantPublish(handler);
  }
  if (ownQueue && !ownQueue.inLoad)
    triggered.addEventSource(
      new sources.SqsEventSource(createQueue(stack, ownQueue, `SQ${i}`), pollerPropsOf(ownQueue)),
    );
  if (ownStream) {
    const stream = new kinesis.Stream(stack, `SK${i}`, { shardCount: ownStream.shards });
    const onFailure = ownStream.hasDestination ? new sources.SqsDlq(new sqs.Queue(stack, `SKDead${i}`)) : undefined;
    triggered.addEventSource(
      new sources.KinesisEventSource(stream, { ...LATEST, onFailure, retryAttempts: ownStream.retries }),
    );
  }
}

const LATEST = { startingPosition: lambda.StartingPosition.LATEST };
const seconds = (amount?: number) => (amount === undefined ? undefined : Duration.seconds(amount));

function createLoad(stack: Stack, spec: Drawn<typeof load>, i: number) {
  const { kind, batchSize, burst, parallelizationFactor } = spec;
  const timed = { peak: Rate.perSecond(spec.perSecond), duration: Duration.millis(spec.seconds * 1000) };
  switch (kind) {
    case 'concurrency':
      return Load.concurrency(spec.executions);
    case 'schedule':
      return Load.schedule({ every: Duration.seconds(spec.every), duration: timed.duration });
    case 'kinesis': {
      const stream = new kinesis.Stream(stack, `K${i}`, { shardCount: spec.shards });
      return Load.kinesis(stream, { ...timed, ...LATEST, batchSize, parallelizationFactor });
    }
    case 'queue':
      return Load.queue(createQueue(stack, spec.queue, `Q${i}`), {
        ...{ ...timed, ...pollerPropsOf(spec.queue), batchSize, burst },
        maxBatchingWindow: Number(batchSize) > 10 ? Duration.seconds(1) : undefined,
        messageGroups: spec.queue.fifo && spec.messageGroups,
      });
    default:
      return Load[kind as 'events']({ ...timed, burst, rampUp: seconds(spec.rampUp) });
  }
}

function pollerPropsOf({ provisionedPollers, maximumPollers, maxConcurrency }: QueueSpec) {
  return provisionedPollers ? { provisionedPollerConfig: { minimumPollers: 2, maximumPollers } } : { maxConcurrency };
}

function createQueue(stack: Stack, { fifo, highThroughput, visibility, deadLetterDays }: QueueSpec, id: string) {
  const dead =
    deadLetterDays && new sqs.Queue(stack, `${id}Dead`, { fifo, retentionPeriod: Duration.days(deadLetterDays) });
  return new sqs.Queue(stack, id, {
    fifo,
    visibilityTimeout: seconds(visibility),
    deadLetterQueue: dead ? { queue: dead, maxReceiveCount: 5 } : undefined,
    fifoThroughputLimit: highThroughput ? sqs.FifoThroughputLimit.PER_MESSAGE_GROUP_ID : undefined,
    deduplicationScope: highThroughput ? sqs.DeduplicationScope.MESSAGE_GROUP : undefined,
  });
}
