// Chooses the `Load` that fits a function's triggers and its stored traffic.

import { SQS_POLLERS } from '../aws/limits';
import type { FunctionModel } from '../model/app';
import type { DeployedMapping, ObservedTraffic } from '../model/observed';
import { isQueue, isSchedule } from '../sizing/load-kinds';
import { pollerLimit } from '../sizing/load-kinds/queue';
import { formatNumber } from '../util/format';
import { ceil, sum } from '../util/numbers';
import { capRate } from './fit';
import { type FittedLoad, modelOfLoad, type QueueFigures } from './fitted-load';
import { marginsOf } from './summary';
import { hasLoadWithMapping, listDirectCallers, statedLoadsOf, statesOnlyRequests } from './triggers';
import { neededConcurrencyOf } from './under-reservation';

export interface LoadChoice {
  /** Undefined if no load can be advised. The notes then say why. */
  readonly load?: FittedLoad;
  /** The deployed event source mapping that the load describes. */
  readonly mapping?: DeployedMapping;
  /** What the function's owner must know before pasting the load. A note that does not apply is false. */
  readonly notes: readonly (string | false)[];
}

export function chooseLoad(fn: FunctionModel, traffic: ObservedTraffic): LoadChoice {
  if (traffic.maxConcurrency === 0 && traffic.neededConcurrency === undefined) {
    const why = traffic.throttles > 0 ? 'Every call was throttled' : 'It was never called';
    return { notes: [`${why}, so there is no load to give.`] };
  }
  if (fn.isHelper) return { notes: ['The CDK made it for itself, so it takes no load.'] };
  if (fn.modes?.length) return { notes: ['No load describes this kind of function; see the rule not-modelled.'] };

  const { mappings = [] } = fn.deployment ?? {};
  if (mappings.length === 0) return chooseLoadWithoutMapping(fn, traffic);
  if (mappings.length > 1 || listDirectCallers(fn).length > 0 || statedLoadsOf(fn).length > 1) {
    const reason = 'It has several triggers, which its metrics do not tell apart.';
    // Replacing a load that creates event source mappings would delete the mappings.
    if (hasLoadWithMapping(fn)) return { notes: [`${reason} Keep its load, and compare the peaks.`] };
    return { load: fitConcurrencyLoad(traffic), notes: [`${reason} This load is for all together.`] };
  }
  return chooseLoadForMapping(fn, mappings[0], traffic);
}

function chooseLoadWithoutMapping(fn: FunctionModel, traffic: ObservedTraffic): LoadChoice {
  const statedLoads = statedLoadsOf(fn);
  const [stated] = statedLoads;
  const durationMillis = traffic.durationMillis ?? traffic.load?.durationMillis;
  if (durationMillis && statedLoads.length === 1 && stated.kind === 'partitions') {
    // A stated `Load.partitions` means that the function has a mapping outside the app.
    const count = Math.max(stated.count, traffic.maxConcurrency);
    return { load: { kind: 'partitions', count, durationMillis }, notes: [] };
  }
  const periods = listPeriodsInSeconds(fn);
  if (!durationMillis || periods.length === 0) return { load: traffic.load ?? fitConcurrencyLoad(traffic), notes: [] };

  const everySeconds = Math.max(1, Math.round(1 / sum(periods, (seconds) => 1 / seconds)));
  return {
    load: { kind: 'schedule', everySeconds, durationMillis },
    notes: [periods.length > 1 && `The period is that of its ${periods.length} schedules together.`],
  };
}

/** The shortest gap of each schedule, if nothing but recurring schedules invokes the function. Otherwise empty. */
function listPeriodsInSeconds(fn: FunctionModel): number[] {
  const [callers, loads] = [listDirectCallers(fn), statedLoadsOf(fn)];
  if (statesOnlyRequests(fn)) return [];
  if (callers.length === 0) return loads.every(isSchedule) ? loads.map(({ everySeconds }) => everySeconds) : [];
  if (callers.some(({ schedule }) => !schedule || schedule.isUnknown)) return [];
  return callers.flatMap(({ schedule }) =>
    schedule?.shortestGapSeconds ? new Array<number>(schedule.targets ?? 1).fill(schedule.shortestGapSeconds) : [],
  );
}

/** For a function whose only trigger is one event source mapping. */
function chooseLoadForMapping(fn: FunctionModel, mapping: DeployedMapping, traffic: ObservedTraffic): LoadChoice {
  const { durationMillis, batchesPerMinute, maxConcurrency } = traffic;
  if (!durationMillis || !batchesPerMinute) return { notes: ['Run observe again to get a load for its mapping.'] };

  const shards = mapping.shards ?? Math.max(1, ceil(maxConcurrency / mapping.parallelizationFactor));
  const noteIfShardsEstimated = (prop: string): string | false =>
    mapping.shards === undefined &&
    `${prop} is what ran at once, so it leaves out idle ones. State the most that there will be.`;
  if (mapping.kind === 'other') {
    const count = shards * mapping.parallelizationFactor;
    return { load: { kind: 'partitions', count, durationMillis }, notes: [noteIfShardsEstimated('count')] };
  }

  const howToPaste = hasLoadWithMapping(fn)
    ? [!mapping.props && 'sourceProps stands for the other props of its present load.']
    : [
        'Give the load to a CapacityGuard after the code that adds the event source. It adopts the mapping.',
        !mapping.props && 'sourceProps stands for the values to size for, of the settings that deployment decides.',
      ];
  if (mapping.kind !== 'queue') {
    const notes = [...howToPaste, noteIfShardsEstimated('shards')];
    return { load: { kind: mapping.kind, shards, durationMillis }, mapping, notes };
  }
  const batches = capRate(batchesPerMinute, mapping.maxConcurrency ?? Infinity, durationMillis);
  const peakPerMinute = Number((batches * mapping.batchSize).toPrecision(12));
  const assumesFullBatches =
    mapping.batchSize > 1 && `The peak counts each invocation as a full batch of ${formatNumber(mapping.batchSize)}.`;
  return {
    load: keepConcurrencySeen({ kind: 'queue', peakPerMinute, durationMillis }, fn, mapping, maxConcurrency),
    mapping,
    notes: [...howToPaste, assumesFullBatches],
  };
}

/** `Load.queue` gives a mapping a maximum for the load's rate, which may be far under what a short backlog ran. */
function keepConcurrencySeen(
  load: QueueFigures,
  fn: FunctionModel,
  mapping: DeployedMapping,
  seen: number,
): QueueFigures {
  const model = modelOfLoad(load, mapping);
  const hasOwnMaximum = (fn.sources ?? []).some(
    (source) => source.provisionedPollers || (source.load === undefined && source.maxConcurrency !== undefined),
  );
  if (!isQueue(model) || model.maxIsStated || hasOwnMaximum) return load;
  const maxConcurrency = Math.min(seen, SQS_POLLERS.highestMax);
  return pollerLimit(model, marginsOf(fn).headroom) < maxConcurrency ? { ...load, maxConcurrency } : load;
}

/** A `Load.concurrency`, which covers all triggers together and leaves their mappings as they are. */
function fitConcurrencyLoad(traffic: ObservedTraffic): FittedLoad {
  return { kind: 'concurrency', executions: Math.max(1, neededConcurrencyOf(traffic)) };
}
