// What queues and streams need to deliver a grown load, and to take what grown loads send to them.

import {
  FIFO,
  highThroughputIn,
  KINESIS_RECORDS_PER_SECOND_PER_SHARD,
  SQS,
  SQS_POLLERS,
  SQS_PROVISIONED_POLLERS,
  STREAMS,
} from '../../aws/limits';
import { countShards } from '../../limits/throughput-messages';
import type { SizedFunction } from '../../model/app';
import type { LoadModel, QueueLoad, StreamLoad } from '../../model/loads';
import type { ThroughputTarget } from '../../model/throughput';
import { raiseWorkerPeak } from '../../rules/downstreams/throughput/settings';
import { findLargest } from '../../rules/engine/contributors';
import type { Change } from '../../rules/engine/fix';
import {
  type LoadChange,
  type LoadProp,
  raiseMessageGroups,
  setBatchSize,
  setMaxConcurrency,
  setMaximumPollers,
  setParallelizationFactor,
  withLoadProp,
} from '../../rules/sources/fixes/load-settings';
import { setHighThroughput } from '../../rules/sources/fixes/queue-settings';
import { setShards } from '../../rules/sources/fixes/stream-settings';
import { highThroughputFor } from '../../rules/sources/fixes/throughput-fixes';
import { sourceThroughput } from '../../rules/sources/source-throughput';
import { AppIndex } from '../../sizing/app-index';
import { isQueue, isStream } from '../../sizing/load-kinds';
import { applyLoadScale } from '../../sizing/load-scale';
import { exceeds, type ThroughputUse } from '../../sizing/throughput/use';
import { replan, withFunctions } from '../../sizing/what-if';
import { groupBy } from '../../util/collections';
import { findLeast, sum } from '../../util/numbers';
import { GrownApp } from './grown-app';
import { describeChanges, findReach, type FunctionNeed, mergeNeeds, type Need } from './need';

type PolledLoad = QueueLoad | StreamLoad;

/** A setting of a load's source or mapping that can be raised. */
interface Lever {
  readonly what: string;
  readonly have: number;
  readonly most: number;
  set(load: PolledLoad, value: number): PolledLoad;
  change(value: number): Change;
}

/** The peaks of the workers that take less than their queue gets. A worker's lowest maximum can hide that today. */
export function listWorkerNeeds({ app, scale }: GrownApp): FunctionNeed[] {
  return app.throughput.uses.flatMap(({ workers, perSecond }) => {
    const [taken, stated] = [sum(workers, (worker) => worker.perSecond), sum(workers, ({ load }) => load.perSecond)];
    if (workers.length === 0 || !exceeds(perSecond, Math.max(taken, stated))) return [];
    const { fn, load, loadIndex } = findLargest(workers, (worker) => worker.perSecond);
    const needed = perSecond - (stated - load.perSecond);
    const change = (_: number, multiple: number): Change => raiseWorkerPeak(fn, loadIndex, (needed * multiple) / scale);
    const [have, need] = [load.perSecond / (fn.loadScale ?? 1), Number(change(0, scale).value)];
    const reachedAt = findReach(scale, (multiple) => !exceeds((perSecond * multiple) / scale, taken));
    return { path: fn.path, what: 'peak', have, need, reachedAt, change, how: describeChanges(change(need, scale)) };
  });
}

export function listSourceNeeds(grown: GrownApp): FunctionNeed[] {
  const ofLoads = grown.app.functions.flatMap((fn) =>
    fn.demand.loads.flatMap((load, loadIndex) =>
      isQueue(load) || isStream(load) ? listNeedsOfLoad(grown, fn, load, loadIndex) : [],
    ),
  );
  return mergeNeeds([...ofLoads, ...grown.app.throughput.uses.flatMap((use) => listNeedsOfSenders(grown, use))]);
}

/** Raises every lever in full, and then lowers each as far as it goes, the most disruptive first. */
function listNeedsOfLoad(
  { app, scale }: GrownApp,
  fn: SizedFunction,
  load: PolledLoad,
  loadIndex: number,
): FunctionNeed[] {
  const delivers = (changed: LoadModel): boolean => {
    const alone = replan(app, { ...fn, sources: [] }, { loads: [changed], reservation: 'none' });
    return sourceThroughput.checkFunction?.(alone, app).length === 0;
  };
  if (delivers(load)) return [];
  const path = fn.sources.find((source) => source.load === loadIndex)?.name ?? fn.path;
  const target = { targets: [path], functionPath: fn.path, loadIndex, adoptedMapping: load.adoptedMapping };
  const levers = isQueue(load) ? listQueueLevers(app, fn, load, target) : listStreamLevers(load, target);

  let met = levers.reduce((raised, { set, most }) => set(raised, most), load);
  // What no setting delivers is left to the rule's own finding.
  if (!delivers(met)) return [];
  const needed = levers.map((lever) => {
    const need = findLeast(lever.have, lever.most, (value) => delivers(lever.set(met, value))) ?? lever.most;
    met = lever.set(met, need);
    return { ...lever, need };
  });
  return needed
    .filter(({ have, need }) => need > have)
    .map(({ what, have, need, set, change }) => ({
      // Shards and high throughput belong to the source, and the other settings to one function's mapping of it.
      path: what === 'shards' || what === HIGH_THROUGHPUT ? path : `${path} to ${fn.path}`,
      ...{ what, have, need, change, how: describeChanges(change(need)) },
      reachedAt: findReach(scale, (multiple) => delivers(applyLoadScale(set(met, have), multiple / scale))),
    }));
}

const HIGH_THROUGHPUT = 'fifoThroughputLimit';
const MOST_SHARDS_OR_GROUPS = 1e9;

type Setting = Pick<Lever, 'what' | 'have' | 'change'>;
type Target = Omit<LoadChange, 'value'>;

function toLever(what: LoadProp, have: number, most: number, change: (value: number) => Change): Lever {
  return { what, have, most, change, set: (load, value) => withLoadProp(load, what, value) };
}

function toBatchLever(load: PolledLoad, most: number, target: Target): Lever {
  return toLever('batchSize', load.batchSize, most, (value) =>
    setBatchSize({ ...target, value, needsBatchingWindow: isQueue(load) && value > SQS.defaultBatchSize }),
  );
}

/** DynamoDB chooses the shards of a table's stream, so its readers must take more from each. */
function listStreamLevers(load: StreamLoad, target: Target): Lever[] {
  if (load.kind === 'dynamodb') {
    return [
      toBatchLever(load, STREAMS.maxBatchSize, target),
      toLever('parallelizationFactor', load.parallelizationFactor, STREAMS.maxParallelizationFactor, (value) =>
        setParallelizationFactor({ ...target, value }),
      ),
    ];
  }
  const change = (value: number): Change => setShards({ targets: target.targets, value, currentShards: load.shards });
  return [
    {
      what: 'shards',
      have: load.shards,
      most: MOST_SHARDS_OR_GROUPS,
      change,
      set: (each, shards) => ({ ...each, shards }),
    },
  ];
}

function listQueueLevers(app: AppIndex, fn: SizedFunction, load: QueueLoad, target: Target): Lever[] {
  const { fifo, messageGroups, maxConcurrency, minimumPollers } = load;
  const isFifo = fn.sources.some((source) => source.load === target.loadIndex && source.isFifo);
  const levers = [toBatchLever(load, isFifo ? FIFO.messagesPerCall : STREAMS.maxBatchSize, target)];
  if (fifo && !fifo.isHighThroughput) {
    const highThroughput = highThroughputFor(app, fn);
    levers.push({
      ...toHighThroughput(target.targets[0]),
      most: 1,
      set: (each, isOn) => ({ ...each, fifo: isOn ? highThroughput : fifo }),
    });
  }
  if (messageGroups !== undefined) {
    levers.push(
      toLever('messageGroups', messageGroups, MOST_SHARDS_OR_GROUPS, (value) =>
        raiseMessageGroups({ ...target, value }),
      ),
    );
  }
  if (!load.maxIsStated || maxConcurrency === undefined) return levers;
  const { executionsEach, highestMaximum } = SQS_PROVISIONED_POLLERS;
  return [
    ...levers,
    minimumPollers === undefined
      ? toLever('maxConcurrency', maxConcurrency, SQS_POLLERS.highestMax, (value) =>
          setMaxConcurrency({ ...target, value }),
        )
      : toLever('maximumPollers', maxConcurrency / executionsEach, highestMaximum, (value) =>
          setMaximumPollers({ ...target, value }),
        ),
  ];
}

/** High throughput is a switch: the queue has 0, and needs 1. */
function toHighThroughput(queue: string): Setting {
  return { what: HIGH_THROUGHPUT, have: 0, change: () => setHighThroughput({ targets: [queue], value: true }) };
}

/** The shards and the high throughput that senders need, which also change what the readers run. */
function listNeedsOfSenders({ scale }: GrownApp, { target, perSecond }: ThroughputUse): FunctionNeed[] {
  const { name: path, limit } = target;
  if (!limit || !exceeds(perSecond, limit.perSecond)) return [];
  const complete = (setting: Setting, need: number): FunctionNeed[] => {
    const reachedAt = findReach(scale, (multiple) => !exceeds((perSecond * multiple) / scale, limit.perSecond));
    return [{ ...setting, path, need, reachedAt, how: describeChanges(setting.change(need)) }];
  };
  if (limit.setBy === 'fifo') return complete(toHighThroughput(path), 1);
  if (limit.setBy !== 'shards') return [];
  const have = countShards(limit.perSecond);
  const change = (value: number): Change => setShards({ targets: [path], value, currentShards: have });
  return complete({ what: 'shards', have, change }, countShards(perSecond));
}

/** The model's parts that the needs of sources raise, and that no change of a function does. */
export function raiseSources(app: AppIndex, needs: readonly Need[]): AppIndex {
  const byPath = groupBy(needs, ({ path }) => path);
  const find = (path: string | undefined, what: string): number | undefined =>
    byPath.get(path ?? '')?.find((each) => each.what === what)?.need;
  const throughputTargets = app.model.throughputTargets?.map((target): ThroughputTarget => {
    const shards = find(target.name, 'shards');
    if (shards && target.limit)
      return { ...target, limit: { setBy: 'shards', perSecond: shards * KINESIS_RECORDS_PER_SECOND_PER_SHARD } };
    const perSecond = highThroughputIn(target.region) * FIFO.messagesPerCall;
    return find(target.name, HIGH_THROUGHPUT)
      ? { ...target, limit: { setBy: 'high-throughput-fifo', perSecond } }
      : target;
  });
  const functions = app.functions.map((fn) => {
    const isFast = (index: number): boolean =>
      fn.sources.some(({ load, name }) => load === index && find(name, HIGH_THROUGHPUT));
    const fifo = highThroughputFor(app, fn);
    return {
      ...fn,
      demand: { ...fn.demand, loads: fn.demand.loads.map((load, i) => (isFast(i) ? { ...load, fifo } : load)) },
    };
  });
  return withFunctions(app, functions, { throughputTargets });
}
