// The rates of tables, queues, streams and rate limits in words.

import { FIFO, KINESIS_RECORDS_PER_SECOND_PER_SHARD } from '../aws/limits';
import type { ThroughputLimit, ThroughputTarget } from '../model/throughput';
import { nameTarget, THROUGHPUT_KINDS } from '../sizing/throughput/kinds';
import { chooseRateUnit, formatCount, formatNumber } from '../util/format';
import { ceil, roundDown, roundUp } from '../util/numbers';

const describeFifoCalls = (perSecond: number): string =>
  `${formatNumber(perSecond / FIFO.messagesPerCall)} calls a second × batches of ${FIFO.messagesPerCall}`;

/** Where each kind of limit comes from. */
const ORIGINS: Readonly<Record<ThroughputLimit['setBy'], (perSecond: number) => string>> = {
  provisioned: () => 'its provisioned capacity',
  'auto-scaling': () => 'the maximum of its auto scaling',
  'on-demand-maximum': () => 'its on-demand maximum',
  'table-quota': () => "the account's default quota for a table",
  shards: (perSecond) =>
    `${formatCount(countShards(perSecond), 'shard')} × ${formatNumber(KINESIS_RECORDS_PER_SECOND_PER_SHARD)} records`,
  fifo: (perSecond) => `a FIFO queue's ${describeFifoCalls(perSecond)}`,
  'high-throughput-fifo': (perSecond) => `a high-throughput FIFO queue's ${describeFifoCalls(perSecond)}`,
  'max-rate': () => 'its stated rate limit',
};

/** The shards of a Kinesis stream that takes a rate of records. */
export function countShards(perSecond: number): number {
  return ceil(perSecond / KINESIS_RECORDS_PER_SECOND_PER_SHARD);
}

/** What is sent and what is taken, in one unit of time, and rounded so that the two never print as equal. */
export function formatExcess(
  { kind }: ThroughputTarget,
  sentPerSecond: number,
  limitPerSecond: number,
): { readonly sent: string; readonly limit: string } {
  const { name, seconds } = chooseRateUnit(limitPerSecond);
  const limit = formatNumber(roundDown(limitPerSecond * seconds));
  const exact = sentPerSecond * seconds;
  const amount = formatNumber(exact) === limit ? roundUp(exact) : exact;
  return { sent: `${formatCount(amount, THROUGHPUT_KINDS[kind].unit)} ${name}`, limit };
}

/** "Shop/Orders gets 120 write units a second at peak" */
export function describeIntake(target: ThroughputTarget, sent: string): string {
  return `${nameTarget(target)} gets ${sent} at peak`;
}

/** "but takes only 100 (its provisioned capacity)" */
export function describeWhatItTakes(limit: ThroughputLimit, formattedRate: string): string {
  return `but takes only ${formattedRate} (${ORIGINS[limit.setBy](limit.perSecond)})`;
}

export function describeExcess(target: ThroughputTarget, limit: ThroughputLimit, perSecond: number): string {
  const formatted = formatExcess(target, perSecond, limit.perSecond);
  return `${describeIntake(target, formatted.sent)}, ${describeWhatItTakes(limit, formatted.limit)}`;
}
