// The functions that name a table, a FIFO queue, a stream or a rate limit send more than it takes.

import { FIFO, highThroughputIn, KINESIS_RECORDS_PER_SECOND_PER_SHARD } from '../../../aws/limits';
import type { ThroughputLimit, ThroughputTarget } from '../../../model/throughput';
import type { AppIndex } from '../../../sizing/app-index';
import { isSized } from '../../../sizing/function-types';
import { THROUGHPUT_KINDS } from '../../../sizing/throughput/kinds';
import { exceeds, type ThroughputUse, toSender } from '../../../sizing/throughput/use';
import { formatCount, formatList, formatNumber } from '../../../util/format';
import { ceil } from '../../../util/numbers';
import {
  type Change,
  error,
  type FixOption,
  type FunctionChange,
  type Problem,
  type Trial,
  warning,
} from '../../engine';
import { setHighThroughput } from '../../sources/fixes/queue-settings';
import { setShards } from '../../sources/fixes/stream-settings';
import { describeIntake, describeSenders, formatExcess, lowerLargestPeak } from './senders';
import { makeOnDemand, raiseMaxRate, raiseTableCapacity } from './settings';

type Index = NonNullable<ThroughputTarget['indexes']>[number];

/** What a finding says about one kind of limit. */
interface LimitKind {
  /** The account may have a higher quota than the library knows of, so an excess is only a warning. */
  readonly isAssumed?: boolean;
  /** Where the limit comes from: "its provisioned capacity". */
  describe(limit: ThroughputLimit): string;
  /** The ways to make the target take `perSecond`. */
  raise(target: ThroughputTarget, limit: ThroughputLimit, perSecond: number): FixOption[];
}

const LIMIT_KINDS: Readonly<Record<ThroughputLimit['setBy'], LimitKind>> = {
  provisioned: { describe: () => 'its provisioned capacity', raise: enlargeTable },
  'auto-scaling': { describe: () => 'the maximum of its auto scaling', raise: enlargeTable },
  'on-demand-maximum': { describe: () => 'its on-demand maximum', raise: enlargeTable },
  'table-quota': { isAssumed: true, describe: () => "the account's default quota for a table", raise: enlargeTable },
  shards: {
    describe: (limit) =>
      `${formatCount(countShards(limit), 'shard')} × ${formatNumber(KINESIS_RECORDS_PER_SECOND_PER_SHARD)} records`,
    raise: ({ name }, limit, perSecond) => [
      setShards({
        targets: [name],
        value: ceil(perSecond / KINESIS_RECORDS_PER_SECOND_PER_SHARD),
        currentShards: countShards(limit),
      }),
    ],
  },
  fifo: {
    describe: (limit) => `a FIFO queue's ${describeFifoCalls(limit)}`,
    raise: (target, limit, perSecond) => [
      exceeds(perSecond, highThroughputIn(target.region) * FIFO.messagesPerCall)
        ? adviseMoreQueues(limit, perSecond)
        : setHighThroughput({ targets: [target.name], value: true }),
    ],
  },
  'high-throughput-fifo': {
    describe: (limit) => `a high-throughput FIFO queue's ${describeFifoCalls(limit)}`,
    raise: (_, limit, perSecond) => [adviseMoreQueues(limit, perSecond)],
  },
  'max-rate': {
    describe: () => 'its stated rate limit',
    raise: (target, _, perSecond) => [raiseMaxRate(target, perSecond)],
  },
};

/** The problem of a target whose own limit is exceeded, or else that of a table whose indexes take too few writes. */
export function checkLimit(use: ThroughputUse, app: AppIndex): Problem[] {
  const { target, senders, perSecond } = use;
  const { limit } = target;
  const shortIndexes = findShortIndexes(target, perSecond);
  if (!limit || !exceeds(perSecond, limit.perSecond))
    return shortIndexes.length > 0 ? [reportIndexes(use, shortIndexes, app)] : [];

  const { isAssumed, raise } = LIMIT_KINDS[limit.setBy];
  const lowestPerSecond = Math.min(limit.perSecond, ...shortIndexes.map((index) => index.limit.perSecond));
  const problem = (isAssumed ? warning : error)({
    functions: senders.map(({ fn }) => fn),
    headline: describeExcess(target, limit, perSecond),
    details: [
      THROUGHPUT_KINDS[target.kind].consequence,
      shortIndexes.length > 0 && `It also throttles writes that change ${describeIndexes(shortIndexes)}.`,
    ],
    contributors: describeSenders(target, senders),
    fixes: () => [...raise(target, limit, perSecond), lowerLargestPeak(use, lowestPerSecond, app)],
  });
  return [problem];
}

/** Only a warning, because a write uses an index's capacity only if it changes an attribute that the index holds. */
function reportIndexes(use: ThroughputUse, shortIndexes: readonly Index[], app: AppIndex): Problem {
  const { target, senders, perSecond } = use;
  const lowestPerSecond = Math.min(...shortIndexes.map(({ limit }) => limit.perSecond));
  const { sent } = formatExcess(target, perSecond, lowestPerSecond);
  return warning({
    functions: senders.map(({ fn }) => fn),
    headline: `${describeIntake(target, sent)}, which is too much for ${describeIndexes(shortIndexes)}`,
    details: ['If most writes change an index that is short of capacity, DynamoDB throttles them on the table.'],
    contributors: describeSenders(target, senders),
    fixes: () => [
      raiseIndexes(target, perSecond),
      makeOnDemand(target, perSecond),
      lowerLargestPeak(use, lowestPerSecond, app),
    ],
  });
}

/** Finds a target that takes what is sent before a fix, and not after the fix. */
export function prepareLimitTrial(app: AppIndex): Trial {
  const queuesByName = new Map(
    app.throughput.uses.filter(({ target }) => target.kind === 'queue').map((use) => [use.target.name, use]),
  );
  return (changes) => findExcessOfSenders(app, changes) ?? findExcessOfNewFifoQueue(queuesByName, changes);
}

function findExcessOfSenders(app: AppIndex, changes: readonly FunctionChange[]): string | undefined {
  const perSecondByUse = new Map<ThroughputUse, number>();
  for (const { after } of changes) {
    if (!isSized(after)) continue;
    for (const { use, sender } of app.throughput.sentBy(after.path)) {
      const added = toSender(after, sender.perInvocation).perSecond - sender.perSecond;
      perSecondByUse.set(use, (perSecondByUse.get(use) ?? use.perSecond) + added);
    }
  }
  for (const [{ target, perSecond: before }, after] of perSecondByUse) {
    const { limit } = target;
    if (!limit || LIMIT_KINDS[limit.setBy].isAssumed || exceeds(before, limit.perSecond)) continue;
    if (exceeds(after, limit.perSecond)) return describeExcess(target, limit, after);
  }
  return undefined;
}

/** A fix may replace a standard queue, which has no limit, by a FIFO queue. */
function findExcessOfNewFifoQueue(
  queuesByName: ReadonlyMap<string, ThroughputUse>,
  changes: readonly FunctionChange[],
): string | undefined {
  const limit = { perSecond: FIFO.callsPerSecond * FIFO.messagesPerCall, setBy: 'fifo' } as const;
  const use = changes
    .flatMap(({ before, after }) =>
      (after.sources ?? []).filter(({ isFifo }, i) => isFifo && !before.sources?.[i]?.isFifo),
    )
    .map(({ name }) => queuesByName.get(name))
    .find((each) => each && exceeds(each.perSecond, limit.perSecond));
  return use && describeExcess(use.target, limit, use.perSecond);
}

/** "but takes only 100 (its provisioned capacity)" */
export function describeLimit(limit: ThroughputLimit, formattedRate: string): string {
  return `but takes only ${formattedRate} (${LIMIT_KINDS[limit.setBy].describe(limit)})`;
}

function describeExcess(target: ThroughputTarget, limit: ThroughputLimit, perSecond: number): string {
  const formatted = formatExcess(target, perSecond, limit.perSecond);
  return `${describeIntake(target, formatted.sent)}, ${describeLimit(limit, formatted.limit)}`;
}

/** The ways to make a table, and each of its indexes, take a rate. */
export function enlargeTable(target: ThroughputTarget, limit: ThroughputLimit, perSecond: number): FixOption[] {
  return [
    [raiseTableCapacity(target, limit, perSecond), ...raiseIndexes(target, perSecond)],
    makeOnDemand(target, perSecond),
  ];
}

function raiseIndexes(target: ThroughputTarget, perSecond: number): Change[] {
  return findShortIndexes(target, perSecond).map(({ name, limit }) =>
    raiseTableCapacity(target, limit, perSecond, name),
  );
}

function findShortIndexes({ indexes = [] }: ThroughputTarget, perSecond: number): Index[] {
  return indexes.filter(({ limit }) => exceeds(perSecond, limit.perSecond));
}

/** "its indexes ByDate (5 write units) and ByUser (20 write units)" */
function describeIndexes(indexes: readonly Index[]): string {
  const listed = indexes.map(({ name, limit }) => `${name} (${formatCount(limit.perSecond, 'write unit')})`);
  return `its ${indexes.length > 1 ? 'indexes' : 'index'} ${formatList(listed)}`;
}

function countShards({ perSecond }: ThroughputLimit): number {
  return perSecond / KINESIS_RECORDS_PER_SECOND_PER_SHARD;
}

function describeFifoCalls({ perSecond }: ThroughputLimit): string {
  return `${formatNumber(perSecond / FIFO.messagesPerCall)} calls a second × batches of ${FIFO.messagesPerCall}`;
}

function adviseMoreQueues(limit: ThroughputLimit, perSecond: number): string {
  return `spread the messages over ${formatNumber(ceil(perSecond / limit.perSecond))} queues`;
}
