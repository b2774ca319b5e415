import {
  aws_dynamodb as dynamodb,
  aws_iam as iam,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { CapacityDefaults, Downstream, Load, Rate } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, requests } from '../../../support/app';
import { LATEST, LOWER_PEAK, offeredFixes, ruleCases, stream, type Values } from '../../../support/rule-cases';
import { KEY, newTable, ON_DEMAND, sender } from '../../../support/senders';

const RULE = 'downstream-throughput';
const { Billing, Capacity } = dynamodb;
const writes = (table: dynamodb.ITableRef, units = 2) => Downstream.table(table, { writeUnitsPerInvocation: units });
const payments = (maxRate = 100) => Downstream.rateLimit('payments', { maxRate: Rate.perSecond(maxRate) });
const billing = (values: Values, props: Partial<dynamodb.TableProps>) => (values.onDemand ? ON_DEMAND : props);
const worker = (stack: Stack, queue: sqs.IQueue, perSecond: number, props = {}, id = 'Worker') =>
  sender(stack, Load.queue(queue, arrivals(perSecond, 1)), [], id, props);
const HIGH_THROUGHPUT = {
  fifoThroughputLimit: sqs.FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
  deduplicationScope: sqs.DeduplicationScope.MESSAGE_GROUP,
};

function findingsOf(build: (stack: Stack) => unknown) {
  const stack = newStack();
  build(stack);
  return findings(stack, RULE);
}

ruleCases('downstream-throughput', [
  {
    name: 'for an on-demand table that is not warmed',
    severity: 'warning',
    message: /gets 20,000 write units a second at peak, but is warm for only 4,000/,
    build(stack, { units, rate = 200 }) {
      const warmThroughput = units ? { writeUnitsPerSecond: units } : undefined;
      sender(stack, rate, [writes(new dynamodb.TableV2(stack, 'Table', { ...KEY, warmThroughput }), 100)]);
    },
    fixes: {
      units: { setting: 'warmThroughput', text: /warmThroughput: { writeUnitsPerSecond: (\d+) }/ },
      rate: LOWER_PEAK,
    },
    tight: { units: -1, rate: 0.1 },
  },
  {
    name: 'for a provisioned table that two functions write to',
    severity: 'error',
    message:
      /^Stack\/Table gets 120 write units a second at peak, but takes only 100 \(its provisioned capacity\)\..*\n {2}Stack\/A sends 80 a second \(40 a second × 2 write units\)\n {2}Stack\/B sends 40 /,
    build(stack, values) {
      const table = newTable(stack, billing(values, { writeCapacity: values.units ?? 100 }));
      sender(stack, values.rate ?? 40, [writes(table)], 'A');
      sender(stack, 20, [writes(table)], 'B');
    },
    fixes: {
      units: { setting: 'tableCapacity', text: /writeCapacity to (\d+) on Stack\/Table/ },
      onDemand: { setting: 'billingMode', text: /billingMode: BillingMode.PAY_PER_REQUEST/ },
      rate: LOWER_PEAK,
    },
    tight: { units: -1, rate: 0.1 },
  },
  {
    name: 'for the auto scaling of a TableV2',
    severity: 'error',
    message: /gets 250 read units a second at peak, but takes only 200 \(the maximum of its auto scaling\)/,
    build(stack, { units = 200 }) {
      const capacity = (maxCapacity: number) => Capacity.autoscaled({ maxCapacity });
      const provisioned = Billing.provisioned({ readCapacity: capacity(units), writeCapacity: capacity(10) });
      const table = new dynamodb.TableV2(stack, 'Table', { ...KEY, billing: provisioned });
      sender(stack, 500, [Downstream.table(table, { readUnitsPerInvocation: 0.5 })]);
    },
    fixes: {
      units: { setting: 'tableCapacity', text: /maxCapacity to (\d+) in the read auto scaling of Stack\/Table/ },
    },
    tight: { units: -1 },
  },
  {
    name: "for an on-demand table above the account's default quota",
    severity: 'warning',
    message: /gets 50,000 write units a second at peak, but takes only 40,000 \(the account's default quota/,
    build: (stack, { units }) =>
      sender(stack, 500, [
        writes(
          newTable(stack, {
            ...ON_DEMAND,
            maxWriteRequestUnits: units,
            warmThroughput: { writeUnitsPerSecond: units },
          }),
          100,
        ),
      ]),
    fixes: {
      units: { setting: 'tableCapacity', text: /quota raised to 50,000 and set maxWriteRequestUnits to ([\d,]+)/ },
    },
  },
  {
    name: "for an index that keeps the CDK's default of 5 write units",
    severity: 'warning',
    message: /gets 80 write units a second at peak, which is too much for its index ByUser \(5 write units\)/,
    build(stack, { units }) {
      const table = newTable(stack, { writeCapacity: 100 });
      table.addGlobalSecondaryIndex({ indexName: 'ByUser', ...KEY, writeCapacity: units });
      sender(stack, 40, [writes(table)]);
    },
    fixes: { units: { setting: 'tableCapacity', text: /writeCapacity to (\d+) on the index ByUser/ } },
    tight: { units: -1 },
  },
  {
    name: 'for a stream',
    severity: 'error',
    message: /gets 3,000 records a second at peak, but takes only 2,000 \(2 shards × 1,000 records\)/,
    build: (stack, { shards = 2 }) =>
      sender(stack, 300, [Downstream.stream(stream(stack, shards), { recordsPerInvocation: 10 })]),
    fixes: { shards: { setting: 'shards', text: /(\d+) shards/ } },
    tight: { shards: -1 },
  },
  {
    name: 'for a FIFO queue',
    severity: 'error',
    message:
      /gets 4,000 messages a second at peak, but takes only 3,000 \(a FIFO queue's 300 calls a second × batches of 10\)/,
    build(stack, { rate = 400, high }) {
      const queue = new sqs.Queue(stack, 'Jobs', { fifo: true, ...(high ? HIGH_THROUGHPUT : {}) });
      sender(stack, rate, [Downstream.queue(queue, { messagesPerInvocation: 10 })]);
    },
    fixes: { high: { setting: 'fifoThroughputLimit' }, rate: LOWER_PEAK },
    tight: { rate: 1 },
  },
  {
    name: 'for a rate limit',
    severity: 'error',
    message: /^payments gets 110 calls a second at peak, but takes only 100 \(its stated rate limit\)/,
    build: (stack, { maxRate }) => [60, 50].map((rate) => sender(stack, rate, [payments(maxRate)], `F${rate}`)),
    fixes: { maxRate: { setting: 'maxRate', text: /maxRate: Rate.perSecond\((\d+)\)/ } },
    tight: { maxRate: -1 },
  },
  {
    // 50 a second in batches of 10, of 1 s each, is 5 executions, and headroom makes that 6.
    name: "for a queue's worker",
    severity: 'warning',
    message:
      /gets 300 messages a second at peak, but Stack\/Worker can take only 60 as it is sized.* grows by 240 a second, which is 864,000 messages for each hour/,
    build(stack, { rate = 100, peak = 50 }) {
      const queue = new sqs.Queue(stack, 'Jobs');
      sender(stack, rate, [Downstream.queue(queue, { messagesPerInvocation: 3 })]);
      worker(stack, queue, peak);
    },
    fixes: {
      peak: { setting: 'workerPeak', text: /Rate.perSecond\((\d+)\) in the Load.queue of Stack\/Worker/ },
      rate: LOWER_PEAK,
    },
    tight: { rate: 0.1 },
  },
  {
    name: "for a grant on the CDK's default table",
    severity: 'warning',
    message:
      /^Stack\/Sender may read Stack\/Table\. At one eventually consistent read for each invocation, the table gets 250 read units a second at peak, but takes only 5/,
    build(stack, values) {
      const table = newTable(stack, billing(values, { readCapacity: values.units }));
      table.grantReadWriteData(sender(stack, 500, values.named ? [writes(table, 0.001)] : []));
    },
    fixes: {
      units: { setting: 'tableCapacity', text: /readCapacity to (\d+)/ },
      onDemand: { setting: 'billingMode' },
      named: { advice: /Downstream\.table/ },
    },
    tight: { units: -1 },
  },
]);

describe('invocations a second', () => {
  const jobs = (stack: Stack) => new sqs.Queue(stack, 'Jobs');
  const everyMinute = Load.schedule({ every: Duration.minutes(1), duration: Duration.seconds(1) });
  test.each<[string, (stack: Stack) => Load, number]>([
    ['events, without their burst', () => Load.events({ ...arrivals(30, 0.1), burst: 500 }), 30],
    ['the full batches of a queue', (stack) => Load.queue(jobs(stack), { ...arrivals(100, 1), batchSize: 5 }), 20],
    [
      'the full batches of a stream',
      (stack) => Load.kinesis(stream(stack, 4), { ...arrivals(900, 0.1), ...LATEST }),
      9,
    ],
    ['the runs of a schedule', () => everyMinute, 1 / 60],
    ['the sum of combined loads', () => Load.combine(requests(3, 0.1), everyMinute, Load.concurrency(9)), 3 + 1 / 60],
  ])('are %s', (_, load, perSecond) => {
    const against = (maxRate: number) => findingsOf((stack) => sender(stack, load(stack), [payments(maxRate)]));
    expect(against(perSecond)).toEqual([]);
    expect(against(perSecond * 0.999)).toMatchObject([{ severity: 'error' }]);
  });

  test('are not known for a load without a rate, and a finding says so', () => {
    const [{ message }] = findingsOf((stack) => {
      sender(stack, Load.concurrency(500), [payments()], 'Unrated');
      sender(stack, 101, [payments()]);
    });
    expect(message).toMatch(/gets 101 calls.*Stack\/Unrated states no rate/s);
  });

  test('are multiplied by loadScale, and a fix gives the peak to state', () => {
    const [{ message, fix }] = findingsOf((stack) => {
      new CapacityDefaults(stack, 'Defaults', { loadScale: 2 });
      const queue = jobs(stack);
      sender(stack, 150, [Downstream.queue(queue)]);
      worker(stack, queue, 25);
    });
    expect(message).toMatch(/gets 300 messages.* only 60 .*loadScale of 2/);
    expect(fix).toMatch(/Rate.perSecond\(150\), before loadScale.* peak to 30 a second before loadScale/);
  });

  test('that are a little too many never print as the limit', () => {
    const [{ message }] = findingsOf((stack) => sender(stack, 100.2, [payments()]));
    expect(message).toContain('gets 101 calls a second at peak, but takes only 100');
  });
});

describe("a queue's workers", () => {
  const fed = (build: (stack: Stack, queue: sqs.Queue) => unknown) =>
    findingsOf((stack) => {
      const queue = new sqs.Queue(stack, 'Jobs');
      sender(stack, 100, [Downstream.queue(queue)]);
      build(stack, queue);
    });

  test('add up', () => {
    expect(fed((stack, queue) => ['A', 'B'].map((id) => worker(stack, queue, 50, {}, id)))).toEqual([]);
  });

  test('take no more than a stated reservation allows, and the fix raises it too', () => {
    const [{ message, fix }] = fed((stack, queue) => worker(stack, queue, 20, { reservedConcurrentExecutions: 2 }));
    expect(message).toContain('can take only 20');
    expect(fix).toMatch(/Rate.perSecond\(100\).* and set reservedConcurrentExecutions to 11 for Stack\/Worker/);
  });

  test('are not judged if there are none, if one has no load, or if a filter drops messages', () => {
    const filters = [{ pattern: '{"body":["a"]}' }];
    expect(fed(() => undefined)).toEqual([]);
    expect(
      fed((stack, queue) => [
        worker(stack, queue, 1),
        plainFunction(stack).addEventSource(new sources.SqsEventSource(queue)),
      ]),
    ).toEqual([]);
    expect(
      fed((stack, queue) => sender(stack, Load.queue(queue, { ...arrivals(1, 1), filters }), [], 'Worker')),
    ).toEqual([]);
  });

  test('are found through an import of the queue', () => {
    const imported = (stack: Stack, id: string) =>
      sqs.Queue.fromQueueArn(stack, id, 'arn:aws:sqs:us-east-1:111111111111:jobs');
    const found = findingsOf((stack) => {
      sender(stack, 100, [Downstream.queue(imported(stack, 'Sent'))]);
      worker(stack, imported(stack, 'Read'), 50);
    });
    expect(found).toMatchObject([{ message: expect.stringMatching(/^jobs gets 100 messages/) }]);
  });

  test('are not told to lower the peak that their senders set', () => {
    const [{ fix }] = fed((stack, queue) =>
      sender(stack, Load.queue(queue, arrivals(100, 1)), [payments(5)], 'Worker'),
    );
    expect(fix).toBe('Have the limit raised and state maxRate: Rate.perSecond(10) wherever it is named.');
  });

  test('that send more to their own queue than they take are told to send less', () => {
    const [{ fix }] = findingsOf((stack) => {
      const queue = new sqs.Queue(stack, 'Jobs');
      sender(stack, Load.queue(queue, arrivals(100, 1)), [Downstream.queue(queue, { messagesPerInvocation: 20 })]);
    });
    expect(fix).toBe('Have Stack/Sender send fewer messages to its own queue.');
  });

  test('are not sized for more if their own table would then fail', () => {
    const stack = newStack();
    const queue = new sqs.Queue(stack, 'Jobs');
    sender(stack, 300, [Downstream.queue(queue)]);
    sender(stack, Load.queue(queue, arrivals(50, 1)), [writes(newTable(stack, { writeCapacity: 50 }), 10)], 'Worker');
    expect(offeredFixes(stack, RULE).map(({ changes }) => changes[0].setting.name)).toEqual(['peak']);
  });
});

test('a lock is not told to use a FIFO queue that could not take what is sent to it', () => {
  const fixFor = (messagesPerInvocation: number) => {
    const stack = newStack();
    const queue = new sqs.Queue(stack, 'Jobs');
    sender(stack, 100, [Downstream.queue(queue, { messagesPerInvocation })]);
    worker(stack, queue, 1, { reservedConcurrentExecutions: 1 });
    return findings(stack, 'queue-concurrency')[0].fix;
  };
  expect(fixFor(30)).toContain('by a FIFO queue');
  expect(fixFor(31)).not.toContain('by a FIFO queue');
});

describe('a granted table', () => {
  type Grant = (table: dynamodb.Table, grantee: iam.IGrantable) => unknown;
  const read: Grant = (table, grantee) => table.grantReadData(grantee);
  const write: Grant = (table, grantee) => table.grantWriteData(grantee);
  const both: Grant = (table, grantee) => table.grantReadWriteData(grantee);
  const granted = (grant: Grant, rates: number[], props: Partial<dynamodb.TableProps> = {}) =>
    findingsOf((stack) => {
      const table = newTable(stack, props);
      rates.forEach((rate, i) => grant(table, sender(stack, rate, [], `F${i}`)));
    });

  // 5 units are 10 eventually consistent reads a second, or 5 writes.
  test.each([
    ['reads', read, 10],
    ['writes', write, 5],
    ['reads and writes', both, 10],
  ])('for %s takes the cheapest call', (_, grant, highest) => {
    expect(granted(grant, [highest])).toEqual([]);
    expect(granted(grant, [highest + 1])).toHaveLength(1);
  });

  test('gets one warning for all of its functions', () => {
    expect(granted(read, [4, 4, 4])).toMatchObject([{ paths: ['Stack/F0', 'Stack/F1', 'Stack/F2'] }]);
  });

  test('gets none if it has room for one of the granted calls, on the table or on an index', () => {
    const withIndex: Grant = (table, grantee) => {
      table.addGlobalSecondaryIndex({ indexName: 'ByUser', ...KEY, readCapacity: 500 });
      table.grantReadData(grantee);
    };
    expect(granted(both, [500], { writeCapacity: 500 })).toEqual([]);
    expect(granted(withIndex, [500])).toEqual([]);
  });

  test('gets none for a grant on its stream, a grant on all tables, or a role that functions share', () => {
    const onAll: Grant = (_, grantee) =>
      iam.Grant.addToPrincipal({ grantee, actions: ['dynamodb:*'], resourceArns: ['*'] });
    expect(
      granted((table, fn) => table.grantStreamRead(fn), [500], { stream: dynamodb.StreamViewType.KEYS_ONLY }),
    ).toEqual([]);
    expect(granted(onAll, [500])).toEqual([]);
    const shared = findingsOf((stack) => {
      const { role } = sender(stack, 500, []);
      newTable(stack).grantReadData(plainFunction(stack, { role }));
    });
    expect(shared).toEqual([]);
  });
});
