import {
  aws_dynamodb as dynamodb,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_logs as logs,
  aws_logs_destinations as logDestinations,
  aws_s3 as s3,
  aws_sns as sns,
  aws_sqs as sqs,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks } from '../../../../lib';
import { findings, newStack, plainFunction } from '../../../support/app';
import { allow, readFunction } from '../../../support/caller-templates';
import { LATEST, ruleCases, stream } from '../../../support/rule-cases';
import { arn, fn, resource } from '../../../support/templates';

const { OBJECT_CREATED, OBJECT_REMOVED } = s3.EventType;

function checkedFunction(stack: Stack, props: Partial<lambda.FunctionProps> = {}) {
  new CapacityChecks(stack.node.root, 'Checks');
  return plainFunction(stack, props);
}

function onBucket<T extends s3.IBucket>(f: lambda.IFunction, bucket: T, event = OBJECT_CREATED, prefix?: string) {
  f.addEventSource(new sources.S3EventSourceV2(bucket, { events: [event], filters: prefix ? [{ prefix }] : [] }));
  return bucket;
}

function onQueue<T extends sqs.IQueue>(f: lambda.IFunction, queue: T, props: sources.SqsEventSourceProps = {}) {
  f.addEventSource(new sources.SqsEventSource(queue, props));
  return queue;
}

function onTopic<T extends sns.ITopic>(f: lambda.IFunction, topic: T, props: sources.SnsEventSourceProps = {}) {
  f.addEventSource(new sources.SnsEventSource(topic, props));
  return topic;
}

function onTable(stack: Stack, f: lambda.IFunction, filters?: object[]) {
  const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
  const table = new dynamodb.Table(stack, 'Table', { partitionKey, stream: dynamodb.StreamViewType.NEW_IMAGE });
  f.addEventSource(new sources.DynamoEventSource(table, { ...LATEST, filters }));
  return table;
}

const statement = (action: string, on: string, effect = iam.Effect.ALLOW) =>
  new iam.PolicyStatement({ effect, actions: [action], resources: [on] });

ruleCases('recursion', [
  {
    name: 'through its own log group',
    severity: 'warning',
    message: /log group Stack\/Logs with no filter, and logs to it.* cannot stop a loop through CloudWatch Logs/,
    build: (stack, v) => {
      const logGroup = new logs.LogGroup(stack, 'Logs');
      const destination = new logDestinations.LambdaDestination(checkedFunction(stack, v.apart ? {} : { logGroup }));
      const filterPattern = v.filtered ? logs.FilterPattern.allTerms('ERROR') : logs.FilterPattern.allEvents();
      logGroup.addSubscriptionFilter('All', { destination, filterPattern });
    },
    fixes: { apart: { setting: 'logGroup' }, filtered: { setting: 'triggerFilter', text: /a filter pattern/ } },
  },
  {
    name: 'by invoking its own alias',
    severity: 'warning',
    message: /is granted lambda:InvokeFunction on itself. In commercial regions, Lambda stops/,
    build: (stack, v) => {
      const f = checkedFunction(stack, {
        functionName: 'again',
        recursiveLoop: v.allowed ? lambda.RecursiveLoop.ALLOW : undefined,
      });
      if (!v.removed)
        f.addToRolePolicy(
          statement('lambda:Invoke*', `arn:aws:lambda:${stack.region}:${stack.account}:function:again:live`),
        );
    },
    fixes: { removed: { setting: 'writeGrant' }, allowed: { setting: 'recursiveLoop' } },
  },
  {
    name: 'through a bucket',
    severity: 'warning',
    message:
      /bucket Stack\/Uploads with no filter, and is granted s3:PutObject on it.* stops such a loop after about 16/,
    build: (stack, v) => {
      const f = checkedFunction(stack, { recursiveLoop: v.allowed ? lambda.RecursiveLoop.ALLOW : undefined });
      const bucket = onBucket(f, new s3.Bucket(stack, 'Uploads'), OBJECT_CREATED, v.filtered ? 'in/' : undefined);
      bucket[v.readOnly ? 'grantRead' : 'grantReadWrite'](f);
    },
    fixes: {
      readOnly: { setting: 'writeGrant', text: /Remove the grant of s3:PutObject/ },
      filtered: { setting: 'triggerFilter', text: /a prefix or a suffix/ },
      allowed: { setting: 'recursiveLoop', text: /RecursiveLoop.ALLOW/ },
    },
  },
  {
    name: 'through a table',
    severity: 'warning',
    message: /table Stack\/Table .* Lambda cannot stop a loop through DynamoDB/,
    build: (stack, v) => {
      const f = checkedFunction(stack);
      const filters = v.filtered ? [lambda.FilterCriteria.filter({ eventName: ['INSERT'] })] : undefined;
      onTable(stack, f, filters).grantReadWriteData(f);
    },
    fixes: { filtered: { setting: 'triggerFilter' } },
  },
]);

type Build = (stack: Stack, f: lambda.Function) => unknown;

function loopsIn(build: Build) {
  const stack = newStack();
  build(stack, checkedFunction(stack));
  return findings(stack, 'recursion');
}

test.each<[string, Build]>([
  ['its queue', (s, f) => onQueue(f, new sqs.Queue(s, 'Q')).grantSendMessages(f)],
  ["its alias's queue", (s, f) => onQueue(f.addAlias('live'), new sqs.Queue(s, 'Q')).grantSendMessages(f)],
  [
    'its queue in another stack',
    (s, f) => onQueue(f, new sqs.Queue(new Stack(s.node.root, 'Other'), 'Q')).grant(f, 'sqs:Send*'),
  ],
  [
    'its imported queue',
    (s, f) =>
      onQueue(f, sqs.Queue.fromQueueArn(s, 'Q', 'arn:aws:sqs:us-east-1:111111111111:jobs')).grantSendMessages(f),
  ],
  ['its topic', (s, f) => onTopic(f, new sns.Topic(s, 'T')).grantPublish(f)],
  [
    'its topic, by name',
    (s, f) => {
      onTopic(f, new sns.Topic(s, 'T', { topicName: 'news' }));
      f.addToRolePolicy(statement('sns:Publish', s.formatArn({ service: 'sns', resource: 'news' })));
    },
  ],
  ['its imported bucket', (s, f) => onBucket(f, s3.Bucket.fromBucketName(s, 'B', 'uploads')).grantPut(f)],
  ['one prefix of its bucket', (s, f) => onBucket(f, new s3.Bucket(s, 'B')).grantPut(f, 'out/*')],
  ['the bucket whose deletions it takes', (s, f) => onBucket(f, new s3.Bucket(s, 'B'), OBJECT_REMOVED).grantDelete(f)],
  [
    'the stream behind its consumer',
    (s, f) => {
      const clicks = stream(s, 1);
      const consumer = new kinesis.StreamConsumer(s, 'Consumer', { streamConsumerName: 'c', stream: clicks });
      f.addEventSource(new sources.KinesisConsumerEventSource(consumer, LATEST));
      clicks.grantWrite(f);
    },
  ],
])('a function that may write to %s is warned', (_, build) => expect(loopsIn(build)).toHaveLength(1));

test.each<[string, Build]>([
  ["only receives and deletes its queue's messages", (s, f) => onQueue(f, new sqs.Queue(s, 'Q')).grantPurge(f)],
  [
    'writes to another queue',
    (s, f) => onQueue(f, new sqs.Queue(s, 'Q')) && new sqs.Queue(s, 'Q2').grantSendMessages(f),
  ],
  ['has a disabled mapping', (s, f) => onQueue(f, new sqs.Queue(s, 'Q'), { enabled: false }).grantSendMessages(f)],
  ['is granted every queue', (s, f) => onQueue(f, new sqs.Queue(s, 'Q')) && f.addToRolePolicy(statement('sqs:*', '*'))],
  [
    'reads its own dead-letter queue',
    (s) => {
      const deadLetterQueue = new sqs.Queue(s, 'Q');
      onQueue(plainFunction(s, { deadLetterQueue }, 'Retries'), deadLetterQueue);
    },
  ],
  [
    'shares its role with the writer',
    (s, f) => onQueue(f, new sqs.Queue(s, 'Q')).grantSendMessages(plainFunction(s, { role: f.role }, 'Writer')),
  ],
  [
    'has a filter policy',
    (s, f) =>
      onTopic(f, new sns.Topic(s, 'T'), { filterPolicy: { a: sns.SubscriptionFilter.existsFilter() } }).grantPublish(f),
  ],
  ['deletes the objects that it is told of', (s, f) => onBucket(f, new s3.Bucket(s, 'B')).grantDelete(f)],
  ['writes when an object is deleted', (s, f) => onBucket(f, new s3.Bucket(s, 'B'), OBJECT_REMOVED).grantPut(f)],
  [
    'writes to a bucket with a longer name',
    (s, f) => onBucket(f, new s3.Bucket(s, 'B')) && new s3.Bucket(s, 'B2').grantPut(f),
  ],
  [
    'is denied the write',
    (s, f) => {
      const bucket = onBucket(f, new s3.Bucket(s, 'B'));
      bucket.grantReadWrite(f);
      f.addToRolePolicy(statement('s3:Put*', bucket.arnForObjects('*'), iam.Effect.DENY));
    },
  ],
  ['only reads its table', (s, f) => onTable(s, f).grantReadData(f)],
])('a function that %s is not', (_, build) => expect(loopsIn(build)).toEqual([]));

test('no fix filters a queue, whose mapping would delete the messages that the filter rejects', () => {
  expect(loopsIn((s, f) => onQueue(f, new sqs.Queue(s, 'Q')).grantSendMessages(f))[0].fix).not.toMatch(/filter/);
});

test.each([
  [undefined, 1],
  [{ S3Key: { Rules: [{ Name: 'prefix', Value: '' }] } }, 1],
  [{ S3Key: { Rules: [{ Name: 'suffix', Value: '.jpg' }] } }, undefined],
])("a bucket's own notification with the filter %j makes %s loops", (Filter, count) => {
  const { loops } = readFunction({
    F: fn({ Role: arn('Role') }),
    Role: resource('IAM::Role', { Policies: [allow('s3:Put*', 'arn:aws:s3:::uploads/*')] }),
    Uploads: resource('S3::Bucket', {
      BucketName: 'uploads',
      NotificationConfiguration: {
        LambdaConfigurations: [{ Event: 's3:ObjectCreated:Put', Function: arn('F'), Filter }],
      },
    }),
  });
  expect(loops?.length).toBe(count);
});

test("a stack's loops that Lambda stops share a finding, and a loop that it cannot stop has its own", () => {
  const found = loopsIn((s, f) => {
    const other = plainFunction(s, {}, 'Other');
    onQueue(f, new sqs.Queue(s, 'Q')).grantSendMessages(f);
    onTopic(other, new sns.Topic(s, 'T')).grantPublish(other);
    onTable(s, f).grantWriteData(f);
  });
  expect(found.map(({ paths }) => paths)).toEqual([['Stack/Other', 'Stack/Plain'], ['Stack/Plain']]);
});

test.each([
  ['sqs:Send*', 1],
  ['sqs:*', 0],
  ['*', 0],
])('a grant of %s on its own queue gives %d findings', (action, count) => {
  const stack = newStack();
  const f = checkedFunction(stack);
  f.addToRolePolicy(statement(action, onQueue(f, new sqs.Queue(stack, 'Jobs')).queueArn));
  expect(findings(stack, 'recursion')).toHaveLength(count);
});

test('Lambda stops no loop outside the commercial regions', () => {
  const stack = newStack({}, { env: { account: '111111111111', region: 'us-gov-west-1' } });
  const f = checkedFunction(stack);
  onTopic(f, new sns.Topic(stack, 'Topic')).grantPublish(f);
  expect(findings(stack, 'recursion')[0].message).toContain('Lambda cannot stop a loop in us-gov-west-1');
});

test.each([
  [['Other'], 0],
  [['Other', 'Jobs'], 1],
])('a function that is given the URLs of %j, and may send to its queue Jobs, gives %d findings', (ids, count) => {
  const found = loopsIn((stack, f) => {
    const queues: Record<string, sqs.Queue> = {
      Jobs: new sqs.Queue(stack, 'Jobs'),
      Other: new sqs.Queue(stack, 'Other'),
    };
    onQueue(f, queues.Jobs).grantSendMessages(f);
    for (const id of ids) f.addEnvironment(id, queues[id].queueUrl);
  });
  expect(found).toHaveLength(count);
});
