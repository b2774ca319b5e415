// Adding a load to a working app makes it no worse. Each random app is synthesized without its loads and with them.

import {
  aws_cloudwatch_actions as actions,
  aws_dynamodb as dynamodb,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import fc from 'fast-check';
import { CapacityAlarms, CapacityChecks, CapacityGuard, Load } from '../../../lib';
import { arrivals, ENV, findings, newApp, plainFunction } from '../../support/app';
import { type Drawn, oneOf, rarely } from '../../support/random/arbitraries';

const PAGER = `arn:aws:sns:${ENV.region}:${ENV.account}:pager`;
const RETRY_SETTINGS = ['MaximumRetryAttempts', 'MaximumRecordAgeInSeconds', 'BisectBatchOnFunctionError'];
/** The settings that decide which records the function gets. */
const READING_SETTINGS = ['Enabled', 'FilterCriteria', 'EventSourceArn', 'FunctionName', 'StartingPosition'];

const trigger = fc.record({
  kind: oneOf('requests', 'events', 'queue', 'fifo', 'kinesis', 'dynamoDb'),
  mappedBy: oneOf('function', 'alias', 'resource'),
  isInOtherStack: fc.boolean(),
  hasOwnTarget: rarely(3, fc.constant(true)),
  hasFilter: rarely(4, fc.constant(true)),
  enabled: rarely(6, fc.constant(false)),
  retryAttempts: rarely(2, oneOf(-1, 0, 20)),
  maxRecordAgeSeconds: rarely(3, oneOf(600, 172_800)),
  bisectBatchOnError: rarely(3, fc.boolean()),
});

const randomApp = fc.record({
  alarmsComeFirst: fc.boolean(),
  hasKey: fc.boolean(),
  functions: fc.array(
    fc.record({
      triggers: fc.array(trigger, { minLength: 1, maxLength: 2 }),
      deadLetters: oneOf('none', 'enabled', 'queue', 'topic'),
      sharesRole: fc.boolean(),
    }),
    { minLength: 1, maxLength: 2 },
  ),
});

function newOwnQueue(stack: Stack, id: string, fifo?: boolean) {
  return new sqs.Queue(stack, `Own${id}`, { fifo, retentionPeriod: Duration.days(14) });
}

/** Wires a trigger as an app without the library would, and returns the load that describes the trigger. */
function addTrigger(handler: lambda.Function, stack: Stack, id: string, drawn: Drawn<typeof trigger>) {
  const { kind, mappedBy, hasOwnTarget, enabled, retryAttempts, maxRecordAgeSeconds, bisectBatchOnError } = drawn;
  const stated = arrivals(2, 0.2);
  if (kind === 'requests' || kind === 'events') return Load[kind](stated);

  const filters = drawn.hasFilter && [lambda.FilterCriteria.filter({ body: { kind: ['order'] } })];
  const map = (eventSourceArn: string, options: Partial<lambda.EventSourceMappingOptions> = {}) => {
    const all = { eventSourceArn, enabled, filters, ...options };
    if (mappedBy === 'resource') new lambda.EventSourceMapping(handler.stack, `Map${id}`, { ...all, target: handler });
    else if (mappedBy === 'function') handler.addEventSourceMapping(`Map${id}`, all);
    else {
      const alias = new lambda.Alias(handler.stack, `Alias${id}`, { aliasName: id, version: handler.latestVersion });
      alias.addEventSourceMapping('Map', all);
    }
  };

  if (kind === 'queue' || kind === 'fifo') {
    const fifo = kind === 'fifo' || undefined;
    const deadLetterQueue = hasOwnTarget && { queue: newOwnQueue(stack, id, fifo), maxReceiveCount: 8 };
    const queue = new sqs.Queue(stack, id, { fifo, deadLetterQueue });
    queue.grantConsumeMessages(handler);
    map(queue.queueArn);
    return Load.queue(queue, stated);
  }

  const startingPosition = lambda.StartingPosition.LATEST;
  const options = {
    startingPosition,
    retryAttempts,
    bisectBatchOnError,
    maxRecordAge: maxRecordAgeSeconds === undefined ? undefined : Duration.seconds(maxRecordAgeSeconds),
    onFailure: hasOwnTarget && new sources.SqsDlq(newOwnQueue(stack, id)),
  };
  if (kind === 'kinesis') {
    const stream = new kinesis.Stream(stack, id);
    stream.grantRead(handler);
    map(stream.streamArn, options);
    return Load.kinesis(stream, { ...stated, startingPosition });
  }
  const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
  const table = new dynamodb.Table(stack, id, { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE });
  table.grantStreamRead(handler);
  map(table.tableStreamArn!, options);
  return Load.dynamoDb(table, { ...stated, startingPosition, shards: 2 });
}

function synthesize({ alarmsComeFirst, hasKey, functions }: Drawn<typeof randomApp>, withLoads: boolean) {
  const app = newApp();
  new CapacityChecks(app, 'Checks');
  const [data, service] = ['Data', 'Service'].map((id) => new Stack(app, id, { env: ENV }));
  const pager = new actions.SnsAction(sns.Topic.fromTopicArn(service, 'Pager', PAGER));
  const addAlarms = () => new CapacityAlarms(app, 'Alarms', { alarms: { actions: [pager] } });
  const key = new kms.Key(data, 'Key');
  const role = new iam.Role(service, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });

  if (alarmsComeFirst) addAlarms();
  const functionIds = functions.map(({ triggers, deadLetters, sharesRole }, i) => {
    const id = `Worker${i}`;
    const props = {
      role: sharesRole ? role : undefined,
      deadLetterQueueEnabled: deadLetters === 'enabled' || undefined,
      deadLetterQueue: deadLetters === 'queue' ? newOwnQueue(service, id) : undefined,
      deadLetterTopic: deadLetters === 'topic' ? new sns.Topic(service, `Own${id}`, { masterKey: key }) : undefined,
    };
    const handler = plainFunction(service, props, id);
    const loads = triggers.map((each, j) =>
      addTrigger(handler, each.isInOtherStack ? data : service, `S${i}${j}`, each),
    );
    const encryptionKey = hasKey ? key : undefined;
    if (withLoads) new CapacityGuard(service, `Guard${i}`, { handler, load: Load.combine(...loads), encryptionKey });
    return id;
  });
  if (!alarmsComeFirst) addAlarms();

  const errors = findings(app).filter(({ severity }) => severity === 'error');
  // Template.fromStack throws on a cycle.
  const templates = app.node
    .findAll()
    .filter(Stack.isStack)
    .map((stack) => ({ stack, json: Template.fromStack(stack).toJSON() }));
  const all = templates.flatMap(({ stack, json }) =>
    Object.entries<any>(json.Resources ?? {}).map(([id, resource]) => ({
      key: `${stack.node.path}/${id}`,
      id,
      ...resource,
    })),
  );
  return { errors, functionIds, all, ofType: (type: string) => all.filter(({ Type }) => Type === type) };
}

const pick = (properties: any, names: string[]) => names.map((name) => [name, properties[name]]);

test('a load that fits removes no resource, changes no retry, keeps the pager, and retains all failed work', () => {
  fc.assert(
    fc.property(randomApp, (drawn) => {
      const [before, after] = [false, true].map((withLoads) => synthesize(drawn, withLoads));
      expect([...before.errors, ...after.errors]).toEqual([]);
      const afterByKey = new Map(after.all.map((resource) => [resource.key, resource]));

      // An alarm holds no data, and moves from the nested stack of a CapacityAlarms to its function.
      const lasting = before.all.filter(({ Type }) => !/^AWS::(CloudWatch::Alarm|CloudFormation::Stack)$/.test(Type));
      expect(lasting.map(({ key }) => key).filter((key) => !afterByKey.has(key))).toEqual([]);

      const mappings = before.ofType('AWS::Lambda::EventSourceMapping');
      expect(after.ofType('AWS::Lambda::EventSourceMapping')).toHaveLength(mappings.length);
      for (const { key, Properties } of mappings) {
        const kept = [
          ...RETRY_SETTINGS,
          ...READING_SETTINGS,
          ...(Properties.DestinationConfig ? ['DestinationConfig'] : []),
        ];
        expect(pick(afterByKey.get(key).Properties, kept)).toEqual(pick(Properties, kept));
      }
      for (const { key, Properties } of before
        .ofType('AWS::SQS::Queue')
        .filter((each) => each.Properties?.RedrivePolicy)) {
        expect(afterByKey.get(key).Properties.RedrivePolicy).toEqual(Properties.RedrivePolicy);
      }

      const alarms = after.ofType('AWS::CloudWatch::Alarm');
      expect(
        alarms.filter(({ Properties }) => !Properties.AlarmActions?.includes(PAGER)).map(({ key }) => key),
      ).toEqual([]);
      for (const id of after.functionIds) expect(JSON.stringify(alarms)).toContain(id);

      // The app's own queues are its sources, and the targets that it chose itself.
      const forFailedWork = [...after.ofType('AWS::SQS::Queue'), ...after.ofType('AWS::S3::Bucket')].filter(
        ({ id }) => !/^(Own|S\d\d[0-9A-F]{8}$)/.test(id),
      );
      for (const { key, DeletionPolicy, UpdateReplacePolicy } of forFailedWork) {
        expect([key, DeletionPolicy, UpdateReplacePolicy]).toEqual([key, 'RetainExceptOnCreate', 'Retain']);
      }
      // A queue would get only the position of a stream's batch, so a destination that a load adds is a bucket.
      for (const { key } of mappings.filter(
        ({ Properties }) => Properties.StartingPosition && !Properties.DestinationConfig,
      )) {
        const [id] = afterByKey.get(key).Properties.DestinationConfig.OnFailure.Destination['Fn::GetAtt'];
        expect(afterByKey.get(`Service/${id}`).Type).toBe('AWS::S3::Bucket');
      }
    }),
    { seed: 1, numRuns: 30, endOnFailure: true },
  );
}, 300_000);
