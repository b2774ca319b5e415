// From a function's stated loads to its reservation, its queues' maximums and its network interfaces.

import { MEMORY_MB_PER_ENI, SQS_POLLERS } from '../aws/limits';
import type { SizedFunction } from '../model/app';
import type { DownstreamModel } from '../model/downstreams';
import type { Demand, LoadModel, QueueLoad } from '../model/loads';
import type { SubnetModel } from '../model/network';
import { type CapacityPlan, EniModel } from '../model/plan';
import { ceil, clamp, sum } from '../util/numbers';
import { usableAddresses } from '../aws/cidr';
import {
  callsWithHeadroom,
  executionsAllowed,
  fitAllowance,
  peakConcurrency,
  peakOf,
  peakUnder,
  wantedReservation,
  withoutAllowance,
} from './concurrency';
import { freeConnections, toExecutions } from './connections';
import { isQueue, isSchedule } from './load-kinds';
import { pollerLimit } from './load-kinds/queue';
import type { Margins } from './margins';
import { addRoomForProvisioned, countProvisionedBesideLoad } from './provisioned';

/** All that one function's plan depends on. A plan never depends on another function. */
export interface PlanInput {
  readonly demand: Demand;
  readonly memoryMb: number;
  /** The function's timeout, from which a schedule's reservation is sized. */
  readonly timeoutSeconds?: number;
  /** The user's `reservedConcurrentExecutions`. It is used only if `demand.reservation` is `stated`. */
  readonly statedReservation?: number;
  /** The function's subnets, or undefined outside a VPC. */
  readonly subnets?: readonly Pick<SubnetModel, 'prefixLength' | 'ipv6Only' | 'addressesInUse'>[];
  /** The limits of the function's downstreams, in the order of `demand.downstreams`. */
  readonly downstreams: readonly Pick<DownstreamModel, 'maxConnections' | 'connectionsInUse'>[];
}

export interface PlanResult {
  readonly plan: CapacityPlan;
  /** The function's loads, with the maximum concurrency of each queue and the timeout of each schedule filled in. */
  readonly loads: readonly LoadModel[];
}

/** Sizes a function's reservation and its queues' maximums, within what its downstreams carry. */
export function planFunction(stated: PlanInput): PlanResult {
  const loads = stated.demand.loads.map((load) => withTimeout(load, stated.timeoutSeconds));
  const input = { ...stated, demand: { ...stated.demand, loads } };
  const { demand, statedReservation } = input;
  const ceiling = executionsThatDownstreamsAllow(input);
  const reserved = chooseReservation(input, ceiling);

  // A function that is turned off with a reservation of 0 keeps the maximums that it will need again.
  const limit =
    demand.reservation === 'stated' && statedReservation
      ? statedReservation
      : executionsUnderCeiling(demand.loads, demand, ceiling);
  const share = shareOfHeadroomUnder(limit, demand);
  return {
    plan: planWith(input, reserved),
    loads: demand.loads.map((load) => (isQueue(load) ? limitPollers(load, demand, share, reserved) : load)),
  };
}

/** The part of a sized reservation that is an allowance, and that `burst: 0` would release. */
export function countReservedAllowance({ demand, plan }: Pick<SizedFunction, 'demand' | 'plan'>): number {
  if (demand.reservation !== 'sized') return 0;
  const forLoads = wantedReservation({ ...demand, loads: withoutAllowance(demand.loads) });
  return fitAllowance(
    demand.loads,
    (plan.reservedConcurrency ?? 0) - addRoomForProvisioned(forLoads, demand.provisioned),
  );
}

/** Gives a schedule its function's timeout. Any other load is returned as it is. */
export function withTimeout(load: LoadModel, timeoutSeconds: number | undefined): LoadModel {
  return isSchedule(load) && timeoutSeconds !== undefined ? { ...load, timeoutSeconds } : load;
}

/** The plan of a function whose reservation is already decided. */
export function planWith(input: Omit<PlanInput, 'downstreams'>, reservedConcurrency: number | undefined): CapacityPlan {
  const statedReservation = input.demand.reservation === 'stated' ? reservedConcurrency : undefined;
  const peak = peakUnder(statedReservation, input.demand.loads);
  const memoryFormulaEnis = input.subnets ? enisForMemory(peak, input.memoryMb) : 0;
  const hyperplaneEnis = input.subnets?.length ?? 0;
  const isConservative = input.demand.eniModel === EniModel.CONSERVATIVE;
  return {
    peakConcurrency: peak,
    reservedConcurrency,
    memoryFormulaEnis,
    hyperplaneEnis,
    requiredEnis: Math.max(hyperplaneEnis, isConservative ? memoryFormulaEnis : 0),
    availableAddresses: availableAddresses(input),
  };
}

/** The memory formula: one network interface for each 3 GB of concurrent executions. */
export function enisForMemory(executions: number, memoryMb: number): number {
  return ceil((executions * memoryMb) / MEMORY_MB_PER_ENI);
}

/** The most executions that a function's downstreams carry, if no other function uses them. */
export function executionsThatDownstreamsAllow({ demand, downstreams }: PlanInput): number {
  return Math.min(
    ...demand.downstreams.map((use, i) => toExecutions(freeConnections(downstreams[i]), use.connectionsPerExecution)),
  );
}

function chooseReservation({ demand, statedReservation }: PlanInput, ceiling: number): number | undefined {
  switch (demand.reservation) {
    case 'sized':
      return sizeReservation(demand, ceiling);
    case 'stated':
      return statedReservation;
    case 'none':
      return undefined;
  }
}

/**
 * A mapping with very short calls needs a reservation for its rate of calls that is above the executions that it runs.
 * The excess never runs, so the ceiling of the downstreams does not lower it.
 */
function sizeReservation(demand: Demand, ceiling: number): number {
  const setByCallRate = demand.loads.filter(
    (load) => callsWithHeadroom(load, demand.headroom) > executionsAllowed(load, demand),
  );
  const others = demand.loads.filter((load) => !setByCallRate.includes(load));
  const room = ceiling - peakConcurrency(setByCallRate);
  const forOthers = executionsUnderCeiling(others, demand, room);
  const allowance = fitAllowance(others, room - forOthers - countProvisionedBesideLoad(demand.provisioned));
  const forLoads = wantedReservation({ ...demand, loads: setByCallRate }) + forOthers + allowance;
  return addRoomForProvisioned(forLoads, demand.provisioned);
}

/** The executions that loads may run, lowered to a ceiling but never below their peak. */
function executionsUnderCeiling(loads: readonly LoadModel[], margins: Margins, ceiling: number): number {
  const wanted = sum(loads, (load) => executionsAllowed(load, margins));
  return Math.min(wanted, Math.max(peakConcurrency(loads), ceiling));
}

/** The share, from 0 to 1, of the executions that loads want above their peak that a concurrency limit leaves them. */
function shareOfHeadroomUnder(limit: number, demand: Demand): number {
  const peak = peakConcurrency(demand.loads);
  const wanted = sum(demand.loads, (load) => executionsAllowed(load, demand));
  return limit >= wanted ? 1 : clamp((limit - peak) / Math.max(1, wanted - peak), 0, 1);
}

/** Fills in a queue's maximum. Under a low reservation all queues give up an equal share of headroom, so none is throttled. */
function limitPollers(load: QueueLoad, demand: Demand, shareOfHeadroom: number, reserved?: number): QueueLoad {
  if (load.maxIsStated) return load;
  const wanted = pollerLimit(load, demand.headroom);
  if (load.minimumPollers !== undefined) return { ...load, maxConcurrency: wanted };
  // Lambda refuses a maximum above the reservation, and the lowest maximum is 2.
  if (reserved === 1) return { ...load, maxConcurrency: undefined };
  const peak = peakOf(load);
  const granted = peak + Math.floor((executionsAllowed(load, demand) - peak) * shareOfHeadroom + 1e-9);
  return { ...load, maxConcurrency: clamp(granted, SQS_POLLERS.lowestMax, wanted) };
}

/** The usable addresses of a function's subnets together. Undefined outside a VPC, or if any subnet's size is unknown. */
function availableAddresses({ subnets = [] }: Pick<PlanInput, 'subnets'>): number | undefined {
  const sizes = subnets.flatMap((subnet) => usableAddresses(subnet) ?? []);
  return sizes.length > 0 && sizes.length === subnets.length ? sum(sizes, (size) => size) : undefined;
}
