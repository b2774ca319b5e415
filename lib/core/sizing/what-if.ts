// A function as it would be planned with other inputs. Fixes and the report's limits are tried with these.

import type { AppModel, FunctionModel, SizedFunction } from '../model/app';
import type { Demand, LoadModel } from '../model/loads';
import { largestFactor } from '../util/numbers';
import { AppIndex } from './app-index';
import { peakUnder, scaleLoads } from './concurrency';
import { isSized } from './function-types';
import { isQueue } from './load-kinds';
import { planFunction, type PlanInput } from './plan';

/** Plans a function again, as synth would with other loads, another memory size, or another choice of reservation. */
export function replan(
  app: AppIndex,
  fn: SizedFunction,
  change: Partial<Pick<Demand, 'loads' | 'reservation'>> & { readonly memoryMb?: number },
): SizedFunction {
  const { loads = fn.demand.loads, reservation = fn.demand.reservation, memoryMb = fn.memoryMb } = change;
  return replanFrom(fn, { ...app.planInputOf(fn), memoryMb, demand: { ...fn.demand, loads, reservation } });
}

/** A function as it would be if its owner stated `reservedConcurrency`. */
export function withReservation(app: AppIndex, fn: FunctionModel, reservedConcurrency: number): FunctionModel {
  const changed = { ...fn, reservedConcurrency };
  return isSized(changed) ? replan(app, changed, { reservation: 'stated' }) : changed;
}

/** Plans a function again from a changed input, and updates its queue mappings to match. */
export function replanFrom(fn: SizedFunction, input: PlanInput): SizedFunction {
  const { plan, loads } = planFunction(input);
  return {
    ...fn,
    memoryMb: input.memoryMb,
    plan,
    reservedConcurrency: plan.reservedConcurrency,
    demand: { ...input.demand, loads },
    sources: fn.sources.map((source) => {
      const load = source.load === undefined ? undefined : loads[source.load];
      return load && isQueue(load) ? { ...source, maxConcurrency: load.maxConcurrency } : source;
    }),
  };
}

/** An app in which some functions are replaced by those of the same path. */
export function withFunctions(
  app: AppIndex,
  changed: readonly FunctionModel[],
  rest: Partial<AppModel> = {},
): AppIndex {
  const byPath = new Map(changed.map((fn) => [fn.path, fn]));
  const all = app.allFunctions.map((fn) => byPath.get(fn.path) ?? fn);
  return new AppIndex({
    ...app.model,
    functions: all.filter(isSized),
    otherFunctions: all.filter((fn) => !isSized(fn)),
    ...rest,
  });
}

/** An app whose downstreams have other connection limits, by their ids, and whose reservations follow those limits. */
export function withConnectionLimits(app: AppIndex, limits: ReadonlyMap<string, number>): AppIndex {
  const downstreams = app.model.downstreams.map((each) => ({
    ...each,
    maxConnections: limits.get(each.id) ?? each.maxConnections,
  }));
  const limited = withFunctions(app, [], { downstreams });
  const clients = limited.functions.filter(({ demand }) => demand.downstreams.some(({ id }) => limits.has(id)));
  return withFunctions(
    limited,
    clients.map((fn) => replan(limited, fn, {})),
  );
}

/** The executions that a function would run at once with other loads. */
export function peakWith(fn: SizedFunction, loads: readonly LoadModel[]): number {
  return peakUnder(fn.demand.reservation === 'stated' ? fn.reservedConcurrency : undefined, loads);
}

/** A plan's input with another connection limit for one of its downstreams. */
export function withMaxConnections(input: PlanInput, downstreamId: string, maxConnections: number): PlanInput {
  const downstreams = input.downstreams.map((each, i) =>
    input.demand.downstreams[i].id === downstreamId ? { ...each, maxConnections } : each,
  );
  return { ...input, downstreams };
}

/** The largest multiple of `loads` that passes `fits`: 0 if none does, and Infinity if all do. */
export function highestFactor(loads: readonly LoadModel[], fits: (scaled: LoadModel[]) => boolean): number {
  return largestFactor((factor) => fits(scaleLoads(loads, factor)));
}
