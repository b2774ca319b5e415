// Where the report draws network interfaces. Any placement passes the check, but a picture needs an even one.

import { type Capacity, type EniDemand, groupByEqualSegments, roomIn } from '../sizing/network/placement';
import { groupBy } from '../util/collections';
import { clamp, sum } from '../util/numbers';

/** The sum of the demands that may use exactly the same subnets, VPCs or zones. */
export interface MergedDemand<T extends EniDemand> extends EniDemand {
  readonly parts: readonly T[];
}

/** The part of a demand's interfaces that goes to one subnet. */
export interface PlacedEnis<T extends EniDemand> {
  readonly demand: T;
  readonly subnet: string;
  readonly amount: number;
}

const BALANCING_ROUNDS = 30;
/** The size that a subnet of unknown size is drawn with. */
const ASSUMED_ADDRESSES = 256;

/** Adds up the demands that may use exactly the same subnets, VPCs or zones. */
export function mergeDemands<T extends EniDemand>(demands: readonly T[]): MergedDemand<T>[] {
  return groupByEqualSegments(demands).map((parts): MergedDemand<T> => {
    return { parts, bins: parts[0].bins, amount: sum(parts, (part) => part.amount) };
  });
}

/** Places whole interfaces so that the subnets are about equally full, and none overflows if that can be avoided. */
export function spreadEvenly<T extends EniDemand>(demands: readonly T[], capacityOf: Capacity): PlacedEnis<T>[] {
  const groups = mergeDemands(demands);
  const weightOf = balanceWeights(groups, capacityOf);
  const used = new Map<string, number>();
  const freeIn = (subnet: string): number => Math.max(0, capacityOf(subnet) - (used.get(subnet) ?? 0));

  return groups.flatMap((group, index) => {
    const subnets = group.bins;
    const laterGroups = groups.slice(index + 1);
    let unplaced = group.amount;
    const totals = subnets.map((subnet, i) => {
      const even = Math.round((unplaced * weightOf(subnet)) / sum(subnets.slice(i), weightOf));
      // The rest of this group and all later groups must still fit.
      const fewest = Math.max(0, unplaced - roomIn(subnets.slice(i + 1), laterGroups, freeIn));
      const most = Math.min(unplaced, roomIn([subnet], laterGroups, freeIn));
      const total = fewest <= most ? clamp(even, fewest, most) : even;
      used.set(subnet, (used.get(subnet) ?? 0) + total);
      unplaced -= total;
      return total;
    });
    return group.parts.flatMap((demand) =>
      apportion(demand.amount, totals).map((amount, i) => {
        totals[i] -= amount;
        return { demand, subnet: subnets[i], amount };
      }),
    );
  });
}

/** Finds a weight for each subnet, so that the subnets fill equally when each demand is split in proportion to them. */
function balanceWeights(demands: readonly EniDemand[], capacityOf: Capacity): (subnet: string) => number {
  const sizeOf = (subnet: string): number =>
    capacityOf(subnet) < Infinity ? Math.max(1, capacityOf(subnet)) : ASSUMED_ADDRESSES;
  const weights = new Map<string, number>();
  const weightOf = (subnet: string): number => weights.get(subnet) ?? sizeOf(subnet);
  for (let round = 0; round < BALANCING_ROUNDS; round++) {
    const parts = demands.flatMap((demand) => {
      const totalWeight = sum(demand.bins, weightOf);
      return demand.bins.map((subnet) => ({ subnet, amount: (demand.amount * weightOf(subnet)) / totalWeight }));
    });
    for (const [subnet, partsInSubnet] of groupBy(parts, (part) => part.subnet)) {
      const fullness = sum(partsInSubnet, (part) => part.amount) / sizeOf(subnet);
      weights.set(subnet, weightOf(subnet) / clamp(fullness, 1e-6, 100));
    }
  }
  return weightOf;
}

/** Splits `amount` into whole shares, in proportion to `weights`. */
function apportion(amount: number, weights: readonly number[]): number[] {
  let amountLeft = amount;
  let weightLeft = sum(weights, (weight) => weight);
  return weights.map((weight) => {
    const share = weight > 0 ? Math.round((amountLeft * weight) / weightLeft) : 0;
    amountLeft -= share;
    weightLeft -= weight;
    return share;
  });
}
