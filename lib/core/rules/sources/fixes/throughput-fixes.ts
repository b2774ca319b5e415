// The fixes of `source-throughput`, which let a queue or a stream keep up with its stated rate.

import { FIFO, highThroughputIn, SQS, SQS_POLLERS, SQS_PROVISIONED_POLLERS, STREAMS } from '../../../aws/limits';
import type { SizedFunction } from '../../../model/app';
import type { LoadModel, QueueLoad, StreamLoad } from '../../../model/loads';
import type { SourceModel } from '../../../model/sources';
import type { AppIndex } from '../../../sizing/app-index';
import { keepsUp, throughputOf } from '../../../sizing/concurrency';
import { busyExecutions, isQueue } from '../../../sizing/load-kinds';
import { pollerLimit } from '../../../sizing/load-kinds/queue';
import { queueBurstWaitSeconds, takesBurstInTime } from '../../../sizing/queueing/queue-burst';
import { ceil, findLeast } from '../../../util/numbers';
import { SECONDS_PER_DAY } from '../../../util/time';
import type { Change, FixOption } from '../../engine';
import {
  type LoadChange,
  type LoadProp,
  raiseMessageGroups,
  setBatchSize,
  setMaxConcurrency,
  setMaximumPollers,
  setParallelizationFactor,
  withLoadProp,
} from './load-settings';
import { setHighThroughput, setRetentionDays } from './queue-settings';
import { setShards } from './stream-settings';

/** A load that arrives faster than its event source mapping can deliver it. */
export interface SlowSource<T extends QueueLoad | StreamLoad = QueueLoad | StreamLoad> {
  readonly fn: SizedFunction;
  readonly load: T;
  /** The position of the load in the function's `demand.loads`. */
  readonly loadIndex: number;
  /** The load's event source mapping, if the templates have it. */
  readonly source?: SourceModel;
}

/** Whether a source keeps up with a load's rate, and hands over a queue's burst before any of it expires. */
export function deliversInTime(load: LoadModel): boolean {
  return keepsUp(load) && (!isQueue(load) || takesBurstInTime(load));
}

/** Has a queue keep its messages for as many days as its burst needs. */
export function keepLonger({ load, source }: SlowSource<QueueLoad>): Change | undefined {
  const days = ceil(queueBurstWaitSeconds(load) / SECONDS_PER_DAY);
  const isAllowed = days * SECONDS_PER_DAY <= SQS.longestRetentionSeconds;
  return source && isAllowed ? setRetentionDays({ targets: [source.name], value: days }) : undefined;
}

export function speedUpQueue(app: AppIndex, slow: SlowSource<QueueLoad>): FixOption[] {
  const fixes = [raiseMaximum(slow), addMessageGroups(slow), turnOnHighThroughput(app, slow), enlargeBatches(slow)];
  return fixes.some((fix) => fix !== undefined) ? fixes : ['spread the messages over more queues'];
}

export function speedUpStream(slow: SlowSource<StreamLoad>): FixOption[] {
  // DynamoDB alone decides how many shards a table's stream has.
  return [slow.load.kind === 'kinesis' && addShards(slow), raiseParallelizationFactor(slow), enlargeBatches(slow)];
}

/** Raises the mapping's `maxConcurrency` or `maximumPollers` to what the library would choose, or a burst needs. */
function raiseMaximum(slow: SlowSource<QueueLoad>): Change | undefined {
  const executions = pollerLimit({ ...slow.load, maxIsStated: false }, slow.fn.demand.headroom);
  if (slow.load.minimumPollers === undefined) {
    const least = findSmallestSufficient(slow, 'maxConcurrency', SQS_POLLERS.highestMax);
    return least === undefined ? undefined : setMaxConcurrency(toChange(slow, Math.max(least, executions)));
  }
  const { executionsEach, highestMaximum } = SQS_PROVISIONED_POLLERS;
  const least = findSmallestSufficient(slow, 'maximumPollers', highestMaximum);
  return least === undefined
    ? undefined
    : setMaximumPollers(toChange(slow, Math.max(least, executions / executionsEach)));
}

function addMessageGroups(slow: SlowSource<QueueLoad>): Change | undefined {
  if (slow.load.messageGroups === undefined) return undefined;
  const groups = Math.max(
    ceil(busyExecutions(slow.load)),
    findSmallestSufficient(slow, 'messageGroups', SQS_POLLERS.most) ?? 0,
  );
  return keepsUpWith(slow, 'messageGroups', groups) ? raiseMessageGroups(toChange(slow, groups)) : undefined;
}

/** The limit of a FIFO queue in a function's region, once it is in high-throughput mode. */
export function highThroughputFor(app: AppIndex, fn: SizedFunction): QueueLoad['fifo'] {
  // Reports of releases before 0.3 have the region only in a function's `deployment`.
  const region = app.pool(fn.account).account.environment?.region ?? fn.deployment?.region;
  return { callsPerSecond: highThroughputIn(region), isHighThroughput: true };
}

function turnOnHighThroughput(app: AppIndex, slow: SlowSource<QueueLoad>): Change | undefined {
  const { fn, load } = slow;
  if (!load.fifo || load.fifo.isHighThroughput) return undefined;
  const fifo = highThroughputFor(app, fn);
  return deliversInTime({ ...load, fifo }) ? setHighThroughput({ targets: listTargets(slow), value: true }) : undefined;
}

function enlargeBatches(slow: SlowSource): Change | undefined {
  const maxBatchSize = slow.source?.isFifo ? FIFO.messagesPerCall : STREAMS.maxBatchSize;
  const batchSize = findSmallestSufficient(slow, 'batchSize', maxBatchSize);
  if (batchSize === undefined || batchSize <= slow.load.batchSize) return undefined;
  const needsBatchingWindow = isQueue(slow.load) && batchSize > SQS.defaultBatchSize;
  return setBatchSize({ ...toChange(slow, batchSize), needsBatchingWindow });
}

function raiseParallelizationFactor(slow: SlowSource<StreamLoad>): Change | undefined {
  const factor = findSmallestSufficient(slow, 'parallelizationFactor', STREAMS.maxParallelizationFactor);
  return factor === undefined ? undefined : setParallelizationFactor(toChange(slow, factor));
}

function addShards(slow: SlowSource<StreamLoad>): Change {
  const { perSecond = 0, shards: currentShards } = slow.load;
  const shards = ceil((perSecond / throughputOf(slow.load)) * currentShards);
  return setShards({ targets: listTargets(slow), value: shards, currentShards });
}

function toChange(slow: SlowSource, value: number): LoadChange {
  const { fn, load, loadIndex } = slow;
  return { targets: listTargets(slow), value, functionPath: fn.path, loadIndex, adoptedMapping: load.adoptedMapping };
}

function listTargets({ source }: SlowSource): string[] {
  return source ? [source.name] : [];
}

/** Whether the source keeps up once a prop of its load has a value. */
function keepsUpWith({ fn, load }: SlowSource, prop: LoadProp, value: number): boolean {
  const changed = withLoadProp(load, prop, value);
  // Unless the user states a queue's `maxConcurrency`, the library computes it from the load's other props.
  return deliversInTime(
    isQueue(changed) ? { ...changed, maxConcurrency: pollerLimit(changed, fn.demand.headroom) } : changed,
  );
}

/** The smallest value of a prop, from 1 to `highest`, with which the source keeps up. */
function findSmallestSufficient(slow: SlowSource, prop: LoadProp, highest: number): number | undefined {
  return findLeast(1, highest, (value) => keepsUpWith(slow, prop, value));
}
