import type { SizedFunction } from '../model/app';
import type { FunctionEniDemand } from '../sizing/app-index';
import { isSized } from '../sizing/function-types';
import { type Capacity, type EniDemand, findShortages, groupByEqualSegments } from '../sizing/network/placement';
import { getOrCreate } from '../util/collections';
import { sum } from '../util/numbers';
import type { FunctionChange } from './shared-limit';

// Finds the shortage of network interfaces that changed functions meet, in time that does not grow with the others.

/** A shortage of network interfaces, with its functions counted and not listed. */
export interface EniShortageTotals {
  readonly functionCount: number;
  readonly firstFunction: SizedFunction;
  /** The subnets, VPCs or zones that are too small together. */
  readonly bins: readonly string[];
  readonly needed: number;
  readonly available: number;
}

/** The summed demand of all functions that can use exactly the same bins. */
interface DemandGroup extends EniDemand {
  readonly members: readonly FunctionEniDemand[];
  /** The number of members that need at least one interface. */
  readonly functionCount: number;
}

export class EniShortageFinder {
  /** A function's cluster is the groups that compete with it for bins, directly or through each other. */
  private readonly byPath = new Map<string, { amount: number; group: DemandGroup; cluster: readonly DemandGroup[] }>();

  constructor(
    demands: readonly FunctionEniDemand[],
    private readonly capacityOf: Capacity,
  ) {
    for (const cluster of findCompetingGroups(groupByEqualSegments(demands).map(toGroup))) {
      for (const group of cluster) {
        for (const { fn, amount } of group.members) this.byPath.set(fn.path, { amount, group, cluster });
      }
    }
  }

  /** A shortage that one of the changed functions is part of. */
  findShortage(changes: readonly FunctionChange[]): EniShortageTotals | undefined {
    const updated = new Map<DemandGroup, { amount: number; functionCount: number; changed: SizedFunction }>();
    const clusters = new Set<readonly DemandGroup[]>();
    for (const { after } of changes) {
      const before = this.byPath.get(after.path);
      if (!before || !isSized(after)) continue;
      const amount = after.plan.memoryFormulaEnis;
      const totals = getOrCreate(updated, before.group, () => ({ ...before.group, changed: after }));
      totals.amount += amount - before.amount;
      totals.functionCount += Math.sign(amount) - Math.sign(before.amount);
      clusters.add(before.cluster);
    }

    const groups = [...clusters].flat().map((group) => ({ ...group, ...updated.get(group) }));
    for (const { demands, bins, needed, available } of findShortages(groups, this.capacityOf)) {
      const firstFunction = demands.find(({ changed }) => changed)?.changed;
      const functionCount = sum(demands, (group) => group.functionCount);
      if (firstFunction) return { functionCount, firstFunction, bins, needed, available };
    }
    return undefined;
  }
}

function toGroup(members: readonly FunctionEniDemand[]): DemandGroup {
  return {
    members,
    bins: members[0].bins,
    amount: sum(members, ({ amount }) => amount),
    functionCount: members.filter(({ amount }) => amount > 0).length,
  };
}

/** With no capacity at all every group is short, and each shortage is one set of groups that compete for bins. */
function findCompetingGroups(groups: readonly DemandGroup[]): DemandGroup[][] {
  const unitDemands = groups.map((group) => ({ group, bins: group.bins, amount: 1 }));
  return findShortages(unitDemands, () => 0).map(({ demands }) => demands.map(({ group }) => group));
}
