// The arithmetic and the fix for Step Functions' Map states, which `fan-out` and `pool-starvation` share.

import type { FunctionModel } from '../../model/app';
import type { Calls, FanOut, MapState } from '../../model/fan-outs';
import type { AppIndex } from '../../sizing/app-index';
import { getOrCreate } from '../../util/collections';
import { formatNumber } from '../../util/format';
import { largestWhole, sum } from '../../util/numbers';
import type { Change } from '../engine';
import { setMapConcurrency } from './settings';

/** A fan-out that makes more calls at once, without a retry, than the function's reservation allows. */
export interface ThrottledFanOut extends FanOut {
  /** The calls that are not retried after a throttle. */
  readonly calls: Calls;
  /** The reservation, less the provisioned concurrency if the calls go to the bare function. */
  readonly availableExecutions: number;
  /** The maximums that the Maps state are too high by themselves, whatever the Maps without a maximum do. */
  readonly isCertain: boolean;
}

export function findThrottledFanOuts(fn: FunctionModel): ThrottledFanOut[] {
  const { reservedConcurrency = 0, provisionedConcurrency, fanOuts = [] } = fn;
  return fanOuts.flatMap((fanOut) => {
    const calls = fanOut.unretried;
    const availableExecutions = reservedConcurrency - (fanOut.isQualified ? 0 : provisionedConcurrency);
    // `function-off` and `provisioned-concurrency` report a reservation that leaves no execution at all.
    if (!calls || availableExecutions <= 0 || calls.executions <= availableExecutions) return [];
    return { ...fanOut, calls, availableExecutions, isCertain: fanOut.stated > availableExecutions };
  });
}

/** "30 by the Map Each × 40 by the Map Part (which has no MaxConcurrency)", or "1" for a task outside any Map. */
export function describeMaps(maps: readonly MapState[]): string {
  const describe = ({ name, iterations, isDefault }: MapState): string =>
    `${formatNumber(iterations)} by the Map ${name}${isDefault ? ' (which has no MaxConcurrency)' : ''}`;
  return maps.length > 0 ? maps.map(describe).join(' × ') : '1';
}

/** Whether the count of calls takes a Map's input to have as many items as Step Functions ever runs at once. */
export function hasMapWithoutMaximum(calls: Calls): boolean {
  return listMaps(calls).some(({ isDefault }) => isDefault);
}

/**
 * Sets `MaxConcurrency` so that a state machine makes at most `allowedCalls` calls at once.
 *
 * Limits the widest Map that is enough by itself, or else gives all of the Maps one limit.
 */
export function limitMaps(app: AppIndex, machine: string, calls: Calls, allowedCalls: number): Change | undefined {
  const maps = listMaps(calls);
  if (calls.isPartial || maps.length === 0) return undefined;

  const safeLimits = getOrCreate(safeLimitsByApp, app, () => findSafeLimits(app));
  const widestFirst = [...maps].sort((a, b) => b.iterations - a.iterations);
  for (const limitedMaps of [...widestFirst.map((map) => [map]), maps]) {
    const safeLimit = Math.min(...limitedMaps.map((map) => safeLimits.get(mapKey(machine, map)) ?? Infinity));
    const isLimited = ({ name }: MapState): boolean => limitedMaps.some((map) => map.name === name);
    const fits = (limit: number): boolean => countCalls(calls, isLimited, limit) <= allowedCalls;
    const maxConcurrency = largestWhole(1, Math.min(allowedCalls, safeLimit), fits);
    if (maxConcurrency === undefined) continue;

    const states = limitedMaps.filter(({ iterations }) => iterations > maxConcurrency).map(({ name }) => name);
    return setMapConcurrency({ targets: [machine], value: maxConcurrency, states });
  }
  return undefined;
}

const safeLimitsByApp = new WeakMap<AppIndex, Map<string, number>>();

/**
 * For each Map without a `MaxConcurrency`, by `mapKey`, the highest value that a fix may give the Map.
 *
 * A Map can call several functions, and a stated maximum above any one function's reservation is an error.
 */
function findSafeLimits(app: AppIndex): Map<string, number> {
  const safeLimits = new Map<string, number>();
  const hasNoMaximum = (map: MapState): boolean => map.isDefault === true;
  for (const { machine, calls, availableExecutions, isCertain } of app.allFunctions.flatMap(findThrottledFanOuts)) {
    if (isCertain) continue;
    const fits = (limit: number): boolean => countCalls(calls, hasNoMaximum, limit) <= availableExecutions;
    const safeLimit = largestWhole(1, availableExecutions, fits) ?? 1;
    for (const map of listMaps(calls).filter(hasNoMaximum)) {
      const key = mapKey(machine, map);
      safeLimits.set(key, Math.min(safeLimit, safeLimits.get(key) ?? Infinity));
    }
  }
  return safeLimits;
}

function mapKey(machine: string, { name }: MapState): string {
  return `${machine} ${name}`;
}

/** The Maps that repeat any of the calling tasks, each listed once. */
function listMaps({ tasks }: Calls): MapState[] {
  const mapsByName = new Map(tasks.flatMap((task) => task.maps).map((map) => [map.name, map]));
  return [...mapsByName.values()];
}

/** The calls that are made at once if every Map that `isLimited` selects has a `MaxConcurrency` of `limit`. */
function countCalls({ tasks }: Calls, isLimited: (map: MapState) => boolean, limit: number): number {
  const iterationsOf = (map: MapState): number => (isLimited(map) ? Math.min(map.iterations, limit) : map.iterations);
  return sum(tasks, ({ maps }) => maps.reduce((product, map) => product * iterationsOf(map), 1));
}
