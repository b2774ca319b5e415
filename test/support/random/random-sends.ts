// What the functions of a random app send: to the table `Table`, to a rate limit, and to each other's queues and streams.

import {
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  type aws_lambda as lambda,
  aws_sqs as sqs,
  type Stack,
} from 'aws-cdk-lib';
import fc from 'fast-check';
import { Downstream, Rate } from '../../../lib';
import { type Drawn, oneOf, rarely } from './arbitraries';

const amount = oneOf(0.01, 1, 3);

const use = fc.record({
  table: rarely(2, fc.record({ readUnitsPerInvocation: oneOf(0, 0.5, 4), writeUnitsPerInvocation: amount })),
  grant: oneOf(undefined, 'grantReadData', 'grantWriteData', 'grantReadWriteData'),
  calls: rarely(3, amount),
  /** The messages or records for the source of the function before. */
  items: oneOf(3, 30),
});

export const randomSends = fc.record({
  table: fc.record({
    mode: oneOf('on-demand-maximum', 'provisioned', 'auto-scaling'),
    read: oneOf(5, 40),
    write: oneOf(5, 40),
    indexWrite: rarely(3, oneOf(5)),
    warm: oneOf<{ read?: number; write?: number } | undefined>(undefined),
  }),
  maxRate: oneOf(0.01, 100),
  uses: fc.array(use, { minLength: 3, maxLength: 3 }),
});

export type SendsSpec = Drawn<typeof randomSends>;

export function addTable(stack: Stack, { table: { mode, read, write, indexWrite, warm } }: SendsSpec) {
  const key = (name: string) => ({ partitionKey: { name, type: dynamodb.AttributeType.STRING } });
  const capacity = (reads: number, writes: number) =>
    ({
      provisioned: { readCapacity: reads, writeCapacity: writes },
      'on-demand-maximum': { maxReadRequestUnits: reads, maxWriteRequestUnits: writes },
    })[mode];
  const billingMode = mode.startsWith('on-demand') ? dynamodb.BillingMode.PAY_PER_REQUEST : undefined;
  const warmThroughput = warm && { readUnitsPerSecond: warm.read, writeUnitsPerSecond: warm.write };
  const table = new dynamodb.Table(stack, 'Table', {
    ...key('id'),
    billingMode,
    warmThroughput,
    ...capacity(read, write),
  });
  if (indexWrite) table.addGlobalSecondaryIndex({ indexName: 'ByUser', ...key('user'), ...capacity(5, indexWrite) });
  if (mode !== 'auto-scaling') return;
  table.autoScaleReadCapacity({ minCapacity: 1, maxCapacity: read });
  table.autoScaleWriteCapacity({ minCapacity: 1, maxCapacity: write });
  if (indexWrite)
    table.autoScaleGlobalSecondaryIndexWriteCapacity('ByUser', { minCapacity: 1, maxCapacity: indexWrite });
}

export function downstreamsOf(stack: Stack, { uses, maxRate }: SendsSpec, i: number): Downstream[] {
  const { table, calls, items } = uses[i];
  const source = stack.node.tryFindChild(`Q${i - 1}`) ?? stack.node.tryFindChild(`K${i - 1}`);
  return [
    table && Downstream.table(tableIn(stack), table),
    calls && Downstream.rateLimit('payments', { maxRate: Rate.perSecond(maxRate), callsPerInvocation: calls }),
    source instanceof sqs.Queue && Downstream.queue(source, { messagesPerInvocation: items }),
    source instanceof kinesis.Stream && Downstream.stream(source, { recordsPerInvocation: items }),
  ].filter((downstream) => downstream instanceof Downstream);
}

export function grantTable(stack: Stack, { uses }: SendsSpec, handlers: lambda.Function[]) {
  handlers.forEach((handler, i) => uses[i].grant && tableIn(stack)[uses[i].grant as 'grantReadData'](handler));
}

function tableIn(stack: Stack) {
  return stack.node.findChild('Table') as dynamodb.Table;
}
