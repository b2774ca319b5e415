import type { SizedFunction } from '../../model/app';
import { EniModel } from '../../model/plan';
import type { FunctionEniDemand } from '../../sizing/app-index';
import { isSized } from '../../sizing/function-types';
import { type Capacity, type EniDemand, findShortages } from '../../sizing/network/placement';
import { getOrCreate, groupBy } from '../../util/collections';
import { sum } from '../../util/numbers';
import type { FunctionChange } from './rule';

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

/** Groups that compete for bins, directly or through each other. */
interface Cluster {
  readonly groups: readonly DemandGroup[];
  /** The bins that are in a shortage before any fix. */
  readonly shortBins: ReadonlySet<string>;
}

/** Finds the shortage of network interfaces that a fix would bring, in time that does not grow with the functions. */
export class EniShortageFinder {
  private readonly byPath = new Map<string, { amount: number; group: DemandGroup; cluster: Cluster }>();

  constructor(
    demands: readonly FunctionEniDemand[],
    private readonly capacityOf: Capacity,
  ) {
    const groups = [...groupBy(demands, ({ bins }) => [...bins].sort().join('\n')).values()].map(toGroup);
    for (const competing of findCompetingGroups(groups)) {
      const shortBins = new Set(findShortages(competing, capacityOf).flatMap(({ bins }) => bins));
      const cluster = { groups: competing, shortBins };
      for (const group of competing) {
        for (const { fn, amount } of group.members) this.byPath.set(fn.path, { amount, group, cluster });
      }
    }
  }

  /** A shortage in bins that had none. A shortage that only grows already has its own finding. */
  findNewShortage(changes: readonly FunctionChange[]): EniShortageTotals | undefined {
    const updatedGroups = new Map<DemandGroup, { amount: number; functionCount: number }>();
    const changedFunctions = new Map<string, SizedFunction>();
    const grownClusters = new Set<Cluster>();
    for (const { after } of changes) {
      const before = this.byPath.get(after.path);
      if (!before || !isSized(after)) continue;
      const { group, cluster } = before;
      const amount = after.demand.eniModel === EniModel.CONSERVATIVE ? after.plan.memoryFormulaEnis : 0;
      const totals = getOrCreate(updatedGroups, group, () => ({ ...group }));
      totals.amount += amount - before.amount;
      totals.functionCount += Math.sign(amount) - Math.sign(before.amount);
      changedFunctions.set(after.path, after);
      if (amount > before.amount) grownClusters.add(cluster);
    }

    for (const { groups, shortBins } of grownClusters) {
      const updated = groups.map((group) => ({ ...group, ...updatedGroups.get(group) }));
      const shortages = findShortages(updated, this.capacityOf);
      const shortage = shortages.find(({ bins }) => !bins.some((bin) => shortBins.has(bin)));
      if (!shortage) continue;
      const { demands, bins, needed, available } = shortage;
      const { members } = demands[0];
      const { fn } = members.find((member) => member.amount > 0) ?? members[0];
      const functionCount = sum(demands, (group) => group.functionCount);
      return { functionCount, firstFunction: changedFunctions.get(fn.path) ?? fn, bins, needed, available };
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
