// An observed function with the load that fits it, and that function as it would be with a load pasted.

import { DEFAULT_TIMEOUT_SECONDS, MIN_MEMORY_MB } from '../aws/limits';
import type { FunctionModel, SizedFunction } from '../model/app';
import type { Demand } from '../model/loads';
import type { ObservedTraffic } from '../model/observed';
import { EniModel } from '../model/plan';
import type { AppIndex } from '../sizing/app-index';
import { reservationFor } from '../sizing/concurrency';
import { isSized } from '../sizing/function-types';
import { isSchedule, kindOf } from '../sizing/load-kinds';
import { planWith } from '../sizing/plan';
import { toProvisionedDemand } from '../sizing/provisioned';
import { replan } from '../sizing/what-if';
import { chooseLoad, type LoadChoice } from '../traffic/choose-load';
import { type FittedLoad, modelOfLoad } from '../traffic/fitted-load';
import { marginsOf } from '../traffic/summary';
import { findEnoughReservation, isThrottledByReservation, neededConcurrencyOf } from '../traffic/under-reservation';

export interface Candidate extends LoadChoice {
  readonly fn: FunctionModel;
  readonly traffic: ObservedTraffic;
  /** The highest concurrency that the function needed. */
  readonly needed: number;
  /** Set if the function's reservation throttled it: the reservation that would have been enough. */
  readonly enoughReservation?: number;
}

export type AdviceKind = 'keep' | 'cap' | 'reserve' | 'share';

/** What to do with one function. */
export interface Decision {
  readonly kind: AdviceKind;
  /** Why, in a few words that fit a column of a table. */
  readonly reason: string;
  /** Undefined if there is no load to paste. */
  readonly load?: FittedLoad;
  /** Whole sentences that say more than `reason`. */
  readonly notes?: readonly (string | false)[];
}

export function toCandidate(fn: FunctionModel, traffic: ObservedTraffic): Candidate {
  const enoughReservation = isThrottledByReservation(fn, traffic)
    ? findEnoughReservation(traffic, fn.reservedConcurrency ?? 0)
    : undefined;
  return { fn, traffic, needed: neededConcurrencyOf(traffic), enoughReservation, ...chooseLoad(fn, traffic) };
}

/** Whether the function's owner chose its reservation, and not the library. */
export function statesReservation(fn: FunctionModel): boolean {
  if (fn.reservationUnknown) return true;
  return isSized(fn) ? fn.demand.reservation === 'stated' : fn.reservedConcurrency !== undefined;
}

/** What a load reserves on a function where no stated reservation or downstream interferes. */
export function countReservedBy(load: FittedLoad, { fn, mapping }: Candidate): number {
  const model = modelOfLoad(load, mapping);
  return reservationFor(isSchedule(model) ? { ...model, timeoutSeconds: fn.timeoutSeconds } : model, marginsOf(fn));
}

/** The function as the next synth would see it, if its owner followed a decision. */
export function applyDecision(app: AppIndex, { fn, mapping }: Candidate, { kind, load }: Decision): FunctionModel {
  if (fn.reservationUnknown) return fn;
  const reservation = kind === 'keep' ? 'stated' : kind === 'share' ? 'none' : 'sized';
  if (!load) return isSized(fn) ? replan(app, fn, { reservation }) : fn;

  const model = modelOfLoad(load, mapping);
  const sized = isSized(fn) ? fn : withDefaultDemand(fn);
  const sources = sized.sources.map((source) => ({ ...source, load: kindOf(model).createsMapping ? 0 : undefined }));
  return replan(app, { ...sized, sources }, { loads: [model], reservation });
}

/** A plain function as a `CapacityGuard` without options would leave it, but for its loads. */
function withDefaultDemand(fn: FunctionModel): SizedFunction {
  const { memoryMb = MIN_MEMORY_MB, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, sources = [] } = fn;
  const demand: Demand = {
    ...marginsOf(fn),
    loads: [],
    reservation: 'none',
    coldStartSeconds: 0,
    eniModel: EniModel.HYPERPLANE,
    downstreams: [],
    provisioned: fn.provisioning && toProvisionedDemand(fn.provisionedConcurrency, fn.provisioning),
  };
  const plan = planWith({ demand, memoryMb }, fn.reservedConcurrency);
  return { ...fn, memoryMb, timeoutSeconds, sources, demand, plan, keepsFailedEvents: true };
}
