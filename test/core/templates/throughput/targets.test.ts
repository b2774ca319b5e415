import {
  aws_applicationautoscaling as scaling,
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  aws_sqs as sqs,
  CfnParameter,
  Fn,
  NestedStack,
  Stack,
  Token,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Downstream, Load, Rate } from '../../../../lib';
import { arrivals, ENV, findings, newApp, newStack, reportOf } from '../../../support/app';
import { LATEST, stream } from '../../../support/rule-cases';
import { KEY, newTable, ON_DEMAND, sender } from '../../../support/senders';

const { Billing, Capacity } = dynamodb;
const BOTH = { readUnitsPerInvocation: 1, writeUnitsPerInvocation: 1 };
const L1_KEY = {
  keySchema: [{ attributeName: 'id', keyType: 'HASH' }],
  attributeDefinitions: [{ attributeName: 'id', attributeType: 'S' }],
};
const unknownNumber = () => Token.asNumber(Fn.importValue('capacity'));
const stackIn = (stack: Stack, id: string, env: Partial<typeof ENV> = {}) =>
  new Stack(stack.node.root as any, id, { env: { ...ENV, ...env } });

/** The limit of each target of the app, in the order of their ids: a table's reads come before its writes. */
function limitsOf(build: (stack: Stack) => Downstream) {
  const stack = newStack({}, { env: ENV });
  sender(stack, 1, [build(stack)]);
  return (reportOf(stack).throughputTargets ?? []).map(({ limit }) => limit?.perSecond);
}

describe('the reads and writes that a table takes', () => {
  const v2 = (stack: Stack, billing?: dynamodb.Billing) => new dynamodb.TableV2(stack, 'Table', { ...KEY, billing });
  const scaledWrites = (stack: Stack, maxCapacity: number) => {
    const table = newTable(stack);
    return { table, scalable: table.autoScaleWriteCapacity({ minCapacity: 5, maxCapacity }) };
  };
  test.each<[string, (stack: Stack) => Parameters<typeof Downstream.table>[0], (number | undefined)[]]>([
    ["the CDK's default Table", (stack) => newTable(stack), [5, 5]],
    ['a Table that scales its writes', (stack) => scaledWrites(stack, 70).table, [5, 70]],
    [
      'a Table that scales further on a schedule',
      (stack) => {
        const { table, scalable } = scaledWrites(stack, 70);
        scalable.scaleOnSchedule('Sale', { schedule: scaling.Schedule.cron({ minute: '0' }), maxCapacity: 900 });
        return table;
      },
      [5, 900],
    ],
    [
      'a Table of which only an index scales',
      (stack) => {
        const table = newTable(stack);
        table.addGlobalSecondaryIndex({ indexName: 'ByUser', ...KEY });
        table.autoScaleGlobalSecondaryIndexWriteCapacity('ByUser', { minCapacity: 5, maxCapacity: 70 });
        return table;
      },
      [5, 5],
    ],
    ['an on-demand Table', (stack) => newTable(stack, { ...ON_DEMAND, maxReadRequestUnits: 30 }), [30, 40_000]],
    ["the CDK's default TableV2", (stack) => v2(stack), [40_000, 40_000]],
    [
      'a TableV2 with maximums',
      (stack) => v2(stack, Billing.onDemand({ maxReadRequestUnits: 30, maxWriteRequestUnits: 20 })),
      [30, 20],
    ],
    [
      'a provisioned TableV2',
      (stack) =>
        v2(
          stack,
          Billing.provisioned({
            readCapacity: Capacity.fixed(30),
            writeCapacity: Capacity.autoscaled({ maxCapacity: 20 }),
          }),
        ),
      [30, 20],
    ],
    [
      'a CfnTable that is scaled by its name',
      (stack) => {
        const target = { serviceNamespace: 'dynamodb', scalableDimension: 'dynamodb:table:ReadCapacityUnits' };
        new scaling.CfnScalableTarget(stack, 'Scaling', {
          ...target,
          resourceId: 'table/orders',
          minCapacity: 3,
          maxCapacity: 30,
        });
        const provisionedThroughput = { readCapacityUnits: 3, writeCapacityUnits: 20 };
        return new dynamodb.CfnTable(stack, 'Table', { ...L1_KEY, tableName: 'orders', provisionedThroughput });
      },
      [30, 20],
    ],
    [
      'a CfnGlobalTable',
      (stack) =>
        new dynamodb.CfnGlobalTable(stack, 'Table', {
          ...{
            ...L1_KEY,
            billingMode: 'PAY_PER_REQUEST',
            writeOnDemandThroughputSettings: { maxWriteRequestUnits: 20 },
          },
          replicas: [{ region: stack.region, readOnDemandThroughputSettings: { maxReadRequestUnits: 30 } }],
        }),
      [30, 20],
    ],
    [
      'a Table that an escape hatch changes',
      (stack) => {
        const table = newTable(stack);
        (table.node.defaultChild as dynamodb.CfnTable).addPropertyOverride(
          'ProvisionedThroughput.ReadCapacityUnits',
          30,
        );
        return table;
      },
      [30, 5],
    ],
    [
      'a Table whose capacity is set at deployment',
      (stack) => newTable(stack, { readCapacity: unknownNumber() }),
      [undefined, 5],
    ],
    [
      'a Table that scales to an unknown maximum',
      (stack) => scaledWrites(stack, unknownNumber()).table,
      [5, undefined],
    ],
    ['an imported table', (stack) => dynamodb.Table.fromTableName(stack, 'Table', 'orders'), []],
    [
      "an import of the app's own table",
      (stack) => dynamodb.Table.fromTableName(stack, 'Import', newTable(stack).tableName),
      [5, 5],
    ],
  ])('for %s', (_, build, expected) => {
    expect(limitsOf((stack) => Downstream.table(build(stack), BOTH))).toEqual(expected);
  });

  test("an excess over a parameter's default is only a warning", () => {
    const stack = newStack();
    const writeCapacity = new CfnParameter(stack, 'Writes', { type: 'Number', default: 5 }).valueAsNumber;
    sender(stack, 10, [Downstream.table(newTable(stack, { writeCapacity }), { writeUnitsPerInvocation: 1 })]);
    expect(findings(stack, 'downstream-throughput')).toMatchObject([
      { severity: 'warning', restsOn: [expect.stringContaining('Writes')] },
    ]);
  });

  test.each([
    ['the table', (table: dynamodb.TableV2) => table],
    ['its replica', (table: dynamodb.TableV2) => table.replica('eu-west-1')],
  ])('a function that names %s reads in its own region, and the writes of all regions add up', (_, choose) => {
    const home = newStack({}, { env: ENV });
    const table = new dynamodb.TableV2(home, 'Table', {
      ...KEY,
      billing: Billing.provisioned({
        readCapacity: Capacity.fixed(100),
        writeCapacity: Capacity.autoscaled({ maxCapacity: 100 }),
      }),
      replicas: [{ region: 'eu-west-1', readCapacity: Capacity.fixed(10) }],
    });
    sender(home, 60, [Downstream.table(table, BOTH)]);
    sender(stackIn(home, 'Europe', { region: 'eu-west-1' }), 60, [Downstream.table(choose(table), BOTH)]);
    expect(findings(home, 'downstream-throughput').map(({ message }) => message.split(' (')[0])).toEqual([
      'Stack/Table in eu-west-1 gets 60 read units a second at peak, but takes only 10',
      'Stack/Table gets 120 write units a second at peak, but takes only 100',
    ]);
  });
});

test.each<[string, (stack: Stack) => kinesis.IStreamRef, (number | undefined)[]]>([
  ["the CDK's default stream", (stack) => new kinesis.Stream(stack, 'Clicks'), [1000]],
  ['a CfnStream', (stack) => new kinesis.CfnStream(stack, 'Clicks', { shardCount: 3 }), [3000]],
  [
    'an on-demand stream',
    (stack) => new kinesis.Stream(stack, 'Clicks', { streamMode: kinesis.StreamMode.ON_DEMAND }),
    [undefined],
  ],
  [
    'an imported stream',
    (stack) => kinesis.Stream.fromStreamArn(stack, 'Clicks', 'arn:aws:kinesis:us-east-1:111111111111:stream/a'),
    [],
  ],
  [
    'a stream whose reader states more shards',
    (stack) => {
      const clicks = stream(stack, 2);
      sender(stack, Load.kinesis(clicks, { ...arrivals(1, 1), ...LATEST, shards: 8 }), [], 'Reader');
      return clicks;
    },
    [8000],
  ],
])('the records that %s takes', (_, build, expected) => {
  expect(limitsOf((stack) => Downstream.stream(build(stack)))).toEqual(expected);
});

test.each<[string, (stack: Stack) => sqs.IQueueRef, number | undefined]>([
  ['a standard queue', (stack) => new sqs.Queue(stack, 'Jobs'), undefined],
  ['a FIFO CfnQueue', (stack) => new sqs.CfnQueue(stack, 'Jobs', { fifoQueue: true }), 3000],
  [
    'an imported FIFO queue',
    (stack) => sqs.Queue.fromQueueArn(stack, 'Jobs', 'arn:aws:sqs:eu-west-2:111111111111:a.fifo'),
    45_000,
  ],
])('the messages that %s takes', (_, build, expected) => {
  expect(limitsOf((stack) => Downstream.queue(build(stack)))).toEqual([expected]);
});

describe('across stacks', () => {
  const payments = (maxRate: number) => Downstream.rateLimit('payments', { maxRate: Rate.perSecond(maxRate) });

  test('functions share a table, be it named as a construct or imported by its name', () => {
    const data = newStack({}, { env: ENV });
    const table = newTable(data, { tableName: 'orders' });
    const other = stackIn(data, 'Other');
    sender(new NestedStack(data, 'Nested'), 3, [Downstream.table(table, { writeUnitsPerInvocation: 1 })]);
    sender(other, 3, [
      Downstream.table(dynamodb.Table.fromTableName(other, 'Import', 'orders'), { writeUnitsPerInvocation: 1 }),
    ]);
    expect(findings(data, 'downstream-throughput')).toMatchObject([{ paths: ['Other/Sender', 'Stack/Nested/Sender'] }]);
  });

  test('a rate limit is shared within an account and region, and its lowest figure counts', () => {
    const stack = newStack({}, { env: ENV });
    sender(stack, 60, [payments(500)]);
    sender(stackIn(stack, 'Other'), 60, [payments(100)]);
    sender(stackIn(stack, 'Dev', { account: '222222222222' }), 60, [payments(100)]);
    expect(findings(stack, 'downstream-throughput')).toMatchObject([
      { paths: ['Other/Sender', 'Stack/Sender'], message: expect.stringMatching(/gets 120 .* only 100/) },
    ]);
  });

  test.each(['us-east-1', 'eu-west-1'])('naming them from %s changes no template and adds no dependency', (region) => {
    const synthesize = (names: boolean) => {
      const data = new Stack(newApp(), 'Data', { env: ENV });
      const [table, queue, clicks] = [newTable(data), new sqs.Queue(data, 'Jobs'), stream(data, 1)];
      const api = stackIn(data, 'Api', { region });
      const imported = dynamodb.Table.fromTableName(api, 'Import', table.tableName);
      const tables = [table, imported].map((each) => Downstream.table(each, BOTH));
      sender(api, 2000, names ? [...tables, Downstream.queue(queue), Downstream.stream(clicks), payments(1)] : []);
      expect(findings(api, 'downstream-throughput')).toHaveLength(names ? 4 : 0);
      return {
        templates: [data, api].map((stack) => Template.fromStack(stack).toJSON()),
        dependencies: api.dependencies,
      };
    };
    expect(synthesize(true)).toEqual(synthesize(false));
  });
});
