// The concurrency that loads need. The formulas for each kind of load are in load-kinds/.

import type { Demand, LoadModel } from '../model/loads';
import { ceil, clamp, largestWhole, sum } from '../util/numbers';
import { isAsynchronous, isPolled, isSynchronous, kindOf } from './load-kinds';
import { countAllowance } from './load-kinds/arrivals';
import { addHeadroom } from './load-kinds/formulas';
import type { Margins } from './margins';
import { drainsInTime } from './queueing/waiting';

/** The executions that one load keeps busy at its peak. */
export function peakOf(load: LoadModel): number {
  return kindOf(load).peakExecutions(load);
}

/** The executions that loads keep busy when all are at their peak. */
export function peakConcurrency(loads: readonly LoadModel[]): number {
  return sum(loads, peakOf);
}

/** The calls of a load that arrive in one instant, on top of its rate. */
export function burstOf(load: LoadModel): number {
  return kindOf(load).burst(load);
}

/** The longest of the loads' mean durations, or 0 if none states a duration. */
export function longestDurationSeconds(loads: readonly LoadModel[]): number {
  return Math.max(0, ...loads.map((load) => kindOf(load).durationSeconds(load) ?? 0));
}

/** The work items a second of a function that has exactly one load. Undefined for several loads, or one with no rate. */
export function soleRatePerSecond(loads: readonly LoadModel[]): number | undefined {
  return loads.length === 1 ? kindOf(loads[0]).ratePerSecond(loads[0]) : undefined;
}

/** The concurrency limit at which Lambda allows a load's rate of synchronous calls, however short they are. */
export function executionsForCalls(load: LoadModel): number {
  return kindOf(load).executionsForCallRate(load);
}

/**
 * The lowest reservation that carries the peak. Requests and mappings need their whole peak. Events and schedules wait,
 * so they need only enough to start before they expire.
 */
export function leastReservation(loads: readonly LoadModel[]): number {
  const executionsAtOnce = (load: LoadModel): number => Math.max(peakOf(load), ceil(executionsForCalls(load)));
  const forAll = sum(loads, executionsAtOnce);
  if (!loads.some(isAsynchronous)) return forAll;
  const forOthers = sum(loads, (load) => (isAsynchronous(load) ? 0 : executionsAtOnce(load)));
  const tooFew = largestWhole(forOthers, forAll - 1, (executions) => !drainsInTime(loads, executions));
  return tooFew === undefined ? forOthers : tooFew + 1;
}

/** Whether a reservation carries the peak. Under a reservation of 1, loads that each have a peak of their own take turns. */
export function carriesPeak(reserved: number, loads: readonly LoadModel[]): boolean {
  return leastReservation(loads) <= reserved || (reserved === 1 && canTakeTurns(loads));
}

/** Whether a reservation is not known to fail the peak. Shards and partitions with no stated rate may take turns under 1. */
export function mayCarryPeak(reserved: number, loads: readonly LoadModel[]): boolean {
  const hasKnownWork = (load: LoadModel): boolean => !isPolled(load) || kindOf(load).ratePerSecond(load) !== undefined;
  return carriesPeak(reserved, reserved === 1 ? loads.filter(hasKnownWork) : loads);
}

/** Whether one execution keeps up with all of the loads together. */
function canTakeTurns(loads: readonly LoadModel[]): boolean {
  const requestsAtOnce = sum(loads.filter(isSynchronous), burstOf);
  return requestsAtOnce <= 1 && ceil(sum(loads, executionsForCalls)) <= 1 && drainsInTime(loads, 1);
}

/**
 * The executions that run at once at the peak under a reservation that the user stated. Work that waits for a lower
 * reservation does not run, and so uses no connection and no address.
 */
export function peakUnder(statedReservation: number | undefined, loads: readonly LoadModel[]): number {
  const peak = peakConcurrency(loads);
  if (!statedReservation || statedReservation >= peak) return peak;
  return mayCarryPeak(statedReservation, loads) ? statedReservation : peak;
}

/** The executions that carry a load's peak plus headroom. */
export function withHeadroom(load: LoadModel, margins: Margins): number {
  return kindOf(load).executionsWithHeadroom(load, margins);
}

/** The concurrency limit at which Lambda allows a load's rate of synchronous calls plus headroom. */
export function callsWithHeadroom(load: LoadModel, headroom: number): number {
  return addHeadroom(executionsForCalls(load), headroom);
}

/** The executions that a load may come to run. A backlog takes a queue beyond its peak, to its maximum. */
export function executionsAllowed(load: LoadModel, margins: Margins): number {
  return kindOf(load).executionsAllowed(load, margins);
}

/** The concurrency to reserve for a load when no downstream limits it, without the allowance. */
export function reservationFor(load: LoadModel, margins: Margins): number {
  return Math.max(executionsAllowed(load, margins), callsWithHeadroom(load, margins.headroom));
}

/** The allowance of loads for requests that come together, or as much of it as `room` executions hold. */
export function fitAllowance(loads: readonly LoadModel[], room = Infinity): number {
  return clamp(room, 0, sum(loads, countAllowance));
}

/** Loads as they are if all requests among them state a `burst`, which is 0 where they stated none. */
export function withoutAllowance(loads: readonly LoadModel[]): LoadModel[] {
  return loads.map((load) => (countAllowance(load) > 0 ? { ...load, hasAllowance: undefined } : load));
}

/** The concurrency to reserve for all of a function's loads, allowance included, when no downstream limits it. */
export function wantedReservation(demand: Margins & Pick<Demand, 'loads'>): number {
  return sum(demand.loads, (load) => reservationFor(load, demand) + countAllowance(load));
}

/** The messages or records a second that a load's event source can hand to the function. */
export function throughputOf(load: LoadModel): number {
  return kindOf(load).throughputPerSecond(load);
}

/** Whether a load's event source hands over work as fast as it arrives. */
export function keepsUp(load: LoadModel): boolean {
  const perSecond = kindOf(load).ratePerSecond(load) ?? 0;
  return ceil(perSecond / throughputOf(load)) <= 1;
}

/** Loads at `factor` times their traffic. Bursts, shards and partitions do not change. */
export function scaleLoads(loads: readonly LoadModel[], factor: number): LoadModel[] {
  return loads.map((load) => kindOf(load).scale(load, factor));
}
