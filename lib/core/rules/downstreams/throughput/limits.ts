// The functions that name a table, a FIFO queue, a stream or a rate limit send more than it takes.

import { FIFO, highThroughputIn } from '../../../aws/limits';
import { isAssumed } from '../../../limits/throughput';
import { countShards, describeExcess, describeIntake, formatExcess } from '../../../limits/throughput-messages';
import type { ThroughputLimit, ThroughputTarget } from '../../../model/throughput';
import type { AppIndex } from '../../../sizing/app-index';
import { THROUGHPUT_KINDS } from '../../../sizing/throughput/kinds';
import { exceeds, type ThroughputUse } from '../../../sizing/throughput/use';
import { formatCount, formatList, formatNumber } from '../../../util/format';
import { ceil } from '../../../util/numbers';
import { type Change, error, type FixOption, type Problem, warning } from '../../engine';
import { setHighThroughput } from '../../sources/fixes/queue-settings';
import { setShards } from '../../sources/fixes/stream-settings';
import { describeSenders, lowerLargestPeak } from './senders';
import { makeOnDemand, raiseMaxRate, raiseTableCapacity, warmTable } from './settings';

type Index = NonNullable<ThroughputTarget['indexes']>[number];

type Raise = (target: ThroughputTarget, limit: ThroughputLimit, perSecond: number) => FixOption[];

/** For each thing that can set a limit, the ways to make the target take `perSecond`. */
const WAYS_TO_RAISE: Readonly<Record<ThroughputLimit['setBy'], Raise>> = {
  provisioned: enlargeTable,
  'auto-scaling': enlargeTable,
  'on-demand-maximum': enlargeTable,
  'table-quota': enlargeTable,
  shards: ({ name }, limit, perSecond) => [
    setShards({ targets: [name], value: countShards(perSecond), currentShards: countShards(limit.perSecond) }),
  ],
  fifo: (target, limit, perSecond) => [
    exceeds(perSecond, highThroughputIn(target.region) * FIFO.messagesPerCall)
      ? adviseMoreQueues(limit, perSecond)
      : setHighThroughput({ targets: [target.name], value: true }),
  ],
  'high-throughput-fifo': (_, limit, perSecond) => [adviseMoreQueues(limit, perSecond)],
  'max-rate': (target, _, perSecond) => [raiseMaxRate(target, perSecond)],
};

/** The problem of a target whose own limit is exceeded, or else of a table whose indexes or warm throughput are short. */
export function checkLimit(use: ThroughputUse, app: AppIndex): Problem[] {
  const { target, senders, perSecond } = use;
  const { limit } = target;
  const shortIndexes = findShortIndexes(target, perSecond);
  if (!limit || !exceeds(perSecond, limit.perSecond)) {
    return shortIndexes.length > 0 ? [reportIndexes(use, shortIndexes, app)] : checkWarmThroughput(use, app);
  }

  const lowestPerSecond = Math.min(limit.perSecond, findLowestPerSecond(target, shortIndexes));
  const problem = (isAssumed(limit) ? warning : error)({
    functions: senders.map(({ fn }) => fn),
    headline: describeExcess(target, limit, perSecond),
    details: [
      THROUGHPUT_KINDS[target.kind].consequence,
      shortIndexes.length > 0 && `It also throttles writes that change ${describeIndexes(shortIndexes)}.`,
    ],
    contributors: describeSenders(target, senders),
    fixes: () => [...WAYS_TO_RAISE[limit.setBy](target, limit, perSecond), lowerLargestPeak(use, lowestPerSecond, app)],
  });
  return [problem];
}

/** Only a warning, because a write uses an index's capacity only if it changes an attribute that the index holds. */
function reportIndexes(use: ThroughputUse, shortIndexes: readonly Index[], app: AppIndex): Problem {
  const { target, senders, perSecond } = use;
  const lowestPerSecond = findLowestPerSecond(target, shortIndexes);
  const { sent } = formatExcess(target, perSecond, lowestPerSecond);
  return warning({
    functions: senders.map(({ fn }) => fn),
    headline: `${describeIntake(target, sent)}, which is too much for ${describeIndexes(shortIndexes)}`,
    details: ['If most writes change an index that is short of capacity, DynamoDB throttles them on the table.'],
    contributors: describeSenders(target, senders),
    fixes: () => [
      [...raiseIndexes(target, perSecond), warmTable(target, perSecond)],
      makeOnDemand(target, perSecond),
      lowerLargestPeak(use, lowestPerSecond, app),
    ],
  });
}

/** Only a warning, because a table that has had half of the rate before takes all of it. */
function checkWarmThroughput(use: ThroughputUse, app: AppIndex): Problem[] {
  const { target, senders, perSecond } = use;
  const { warmPerSecond = Infinity } = target;
  if (!exceeds(perSecond, warmPerSecond)) return [];
  const formatted = formatExcess(target, perSecond, warmPerSecond);
  return [
    warning({
      functions: senders.map(({ fn }) => fn),
      headline: `${describeIntake(target, formatted.sent)}, but is warm for only ${formatted.limit}`,
      details: ['Above its warm throughput, an on-demand table throttles what is more than twice its previous peak.'],
      contributors: describeSenders(target, senders),
      fixes: () => [warmTable(target, perSecond), lowerLargestPeak(use, warmPerSecond, app)],
    }),
  ];
}

/** The rate that a table's warm throughput and some of its indexes all take. */
function findLowestPerSecond({ warmPerSecond = Infinity }: ThroughputTarget, indexes: readonly Index[]): number {
  return Math.min(warmPerSecond, ...indexes.map(({ limit }) => limit.perSecond));
}

/** The ways to make a table, and each of its indexes, take a rate. */
export function enlargeTable(target: ThroughputTarget, limit: ThroughputLimit, perSecond: number): FixOption[] {
  return [
    [raiseTableCapacity(target, limit, perSecond), ...raiseIndexes(target, perSecond), warmTable(target, perSecond)],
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

function adviseMoreQueues(limit: ThroughputLimit, perSecond: number): string {
  return `spread the messages over ${formatNumber(ceil(perSecond / limit.perSecond))} queues`;
}
