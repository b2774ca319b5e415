import { aws_sqs as sqs, Lazy } from 'aws-cdk-lib';
import { Downstream, Rate } from '../../../lib';
import { newStack, reportOf } from '../../support/app';
import { stream } from '../../support/rule-cases';
import { newTable, sender } from '../../support/senders';

const stack = newStack();
const table = newTable(stack);
const queue = new sqs.Queue(stack, 'Jobs');
const clicks = stream(stack, 1);
const maxRate = Rate.perMinute(600);

test('amounts default to 1, a table takes the other as 0, and two uses of one thing add up', () => {
  sender(stack, 1, [
    Downstream.table(table, { writeUnitsPerInvocation: 0.5 }),
    Downstream.table(table, { writeUnitsPerInvocation: 2 }),
    Downstream.queue(queue),
    Downstream.stream(clicks),
    Downstream.rateLimit('payments', { maxRate }),
  ]);
  const amounts = reportOf(stack).throughputTargets!.map(({ kind, senders }) => [kind, senders[0].perInvocation]);
  expect(Object.fromEntries(amounts)).toEqual({ 'table-writes': 2.5, queue: 1, stream: 1, 'rate-limit': 1 });
});

test.each<[string, () => unknown]>([
  [
    'Downstream.table(Stack/Table): readUnitsPerInvocation or writeUnitsPerInvocation must be stated',
    () => Downstream.table(table, {}),
  ],
  ['writeUnitsPerInvocation must be stated', () => Downstream.table(table, undefined as any)],
  [
    'readUnitsPerInvocation must be a number from 0 to 10^15, but is -1',
    () => Downstream.table(table, { readUnitsPerInvocation: -1 }),
  ],
  ['has the unknown key "writeUnits"', () => Downstream.table(table, { writeUnits: 1 } as any)],
  ['Downstream.table: table must be a DynamoDB table, but is "orders"', () => Downstream.table('orders' as any, {})],
  ['Downstream.queue: queue must be an SQS queue', () => Downstream.queue(table as any)],
  [
    'messagesPerInvocation must be a number above 0, up to 10^15, but is 0',
    () => Downstream.queue(queue, { messagesPerInvocation: 0 }),
  ],
  ['Downstream.stream: stream must be a Kinesis stream, but is undefined', () => Downstream.stream(undefined as any)],
  ['but is a token', () => Downstream.stream(clicks, { recordsPerInvocation: Lazy.number({ produce: () => 1 }) })],
  ['name must be a string that is not empty', () => Downstream.rateLimit(' ', { maxRate })],
  [
    'maxRate must be a Rate, such as Rate.perSecond(100), but is 100',
    () => Downstream.rateLimit('a', { maxRate: 100 as any }),
  ],
  [
    'callsPerInvocation must be a number above 0, up to 10^15, but is NaN',
    () => Downstream.rateLimit('a', { maxRate, callsPerInvocation: NaN }),
  ],
])('bad input is refused with: %s', (message, make) => {
  expect(make).toThrow(message);
});
