// Whether network interfaces fit. A "segment" is a subnet, a VPC or a zone: anything that holds a limited number of them.

import { getOrCreate, groupBy } from '../../util/collections';
import { sum } from '../../util/numbers';

/** Network interfaces that Lambda may spread in any way over some subnets, VPCs or zones. */
export interface EniDemand {
  readonly amount: number;
  /** The ids of the subnets, VPCs or zones that the interfaces may go to. */
  readonly bins: readonly string[];
}

/** Subnets, VPCs or zones that together hold fewer interfaces than the demands that have nowhere else to go. */
export interface Shortage<T extends EniDemand> {
  readonly demands: readonly T[];
  /** The ids of the subnets, VPCs or zones that are short. */
  readonly bins: readonly string[];
  readonly needed: number;
  readonly available: number;
}

/** The number of network interfaces that a subnet, VPC or zone holds. */
export type Capacity = (segment: string) => number;

/** Finds every shortage of interfaces. The list is empty exactly when some placement fits all demands. */
export function findShortages<T extends EniDemand>(demands: readonly T[], capacityOf: Capacity): Shortage<T>[] {
  const { overfull } = placeAll(demands, capacityOf);
  const stuck = demands.filter((demand) => demand.amount > 0 && demand.bins.every((segment) => overfull.has(segment)));
  return groupBySharedSegments(stuck).map((group): Shortage<T> => {
    const segments = [...new Set(group.flatMap((demand) => demand.bins))];
    const needed = sum(group, (demand) => demand.amount);
    return { demands: group, bins: segments, needed, available: sum(segments, capacityOf) };
  });
}

/** Whether some placement fits all demands. */
export function canPlace(demands: readonly EniDemand[], capacityOf: Capacity): boolean {
  return placeAll(demands, capacityOf).overfull.size === 0;
}

/** How many more interfaces fit into `segments`, once as much of `demands` as possible is placed. */
export function roomIn(segments: readonly string[], demands: readonly EniDemand[], capacityOf: Capacity): number {
  const capacity = sum(segments, capacityOf);
  if (capacity === Infinity) return Infinity;
  return placeAll(demands, capacityOf).placement.add(segments, capacity);
}

/** Groups the demands that may use exactly the same segments. */
export function groupByEqualSegments<T extends EniDemand>(demands: readonly T[]): T[][] {
  return [...groupBy(demands, (demand) => [...demand.bins].sort().join('\n')).values()];
}

/** Places what fits, and lists the segments that the rest could have used, directly or by moving other demands. */
function placeAll(
  demands: readonly EniDemand[],
  capacityOf: Capacity,
): { placement: Placement; overfull: Set<string> } {
  const placement = new Placement(capacityOf);
  const overfull = new Set<string>();
  for (const group of groupByEqualSegments(demands)) {
    const segments = group[0].bins;
    const amount = sum(group, (demand) => demand.amount);
    if (placement.add(segments, amount) < amount) {
      for (const segment of placement.reachableFrom(segments)) overfull.add(segment);
    }
  }
  return { placement, overfull };
}

/** The segments that a demand may use. `Placement` tells demands apart by the identity of this list. */
type DemandKey = readonly string[];

/** One step of an augmenting path: a demand's interfaces move into a segment, from another one unless they are new. */
interface Move {
  readonly demand: DemandKey;
  readonly from?: string;
  readonly to: string;
}

/** Interfaces placed in segments, as a maximum flow that is built by shortest augmenting paths. */
class Placement {
  private readonly placedBySegment = new Map<string, Map<DemandKey, number>>();
  private readonly usedBySegment = new Map<string, number>();

  constructor(private readonly capacityOf: Capacity) {}

  /** Places up to `amount` interfaces, moving earlier demands aside where they have a choice. Returns how many fit. */
  add(segments: readonly string[], amount: number): number {
    let placed = 0;
    while (placed < amount) {
      const { moveInto, freeSegment } = this.searchForRoom(segments);
      if (freeSegment === undefined) break;
      const path = tracePath(moveInto, freeSegment);
      const movable = path.map(({ demand, from }) =>
        from === undefined ? amount - placed : this.placedIn(from, demand),
      );
      const step = Math.min(this.freeIn(freeSegment), ...movable);
      for (const { demand, from, to } of path) {
        this.adjust(to, demand, step);
        if (from !== undefined) this.adjust(from, demand, -step);
      }
      placed += step;
    }
    return placed;
  }

  /** `segments`, which must all be full, and every segment that the interfaces in them could move to. */
  reachableFrom(segments: readonly string[]): string[] {
    return [...this.searchForRoom(segments).moveInto.keys()];
  }

  /** A breadth-first search for a segment that has room. It records the move that leads into each segment on the way. */
  private searchForRoom(segments: readonly string[]): { moveInto: Map<string, Move>; freeSegment?: string } {
    const moveInto = new Map<string, Move>(segments.map((to) => [to, { demand: segments, to }]));
    // A Map visits the entries that are added while it is iterated, so it is also the search's queue.
    for (const from of moveInto.keys()) {
      if (this.freeIn(from) > 0) return { moveInto, freeSegment: from };
      for (const [demand, amount] of this.placedBySegment.get(from) ?? []) {
        for (const to of demand) if (amount > 0 && !moveInto.has(to)) moveInto.set(to, { demand, from, to });
      }
    }
    return { moveInto };
  }

  private freeIn(segment: string): number {
    return this.capacityOf(segment) - (this.usedBySegment.get(segment) ?? 0);
  }

  private placedIn(segment: string, demand: DemandKey): number {
    return this.placedBySegment.get(segment)?.get(demand) ?? 0;
  }

  private adjust(segment: string, demand: DemandKey, by: number): void {
    getOrCreate(this.placedBySegment, segment, () => new Map()).set(demand, this.placedIn(segment, demand) + by);
    this.usedBySegment.set(segment, (this.usedBySegment.get(segment) ?? 0) + by);
  }
}

/** The moves that end in `segment`, the last one first. */
function tracePath(moveInto: ReadonlyMap<string, Move>, segment: string): Move[] {
  const path: Move[] = [];
  let move = moveInto.get(segment);
  while (move) {
    path.push(move);
    move = move.from === undefined ? undefined : moveInto.get(move.from);
  }
  return path;
}

/** Splits demands into groups so that no two groups share a segment, by union-find. */
function groupBySharedSegments<T extends EniDemand>(demands: readonly T[]): T[][] {
  const parents = new Map<string, string>();
  const findRoot = (segment: string): string => {
    let root = segment;
    for (let parent = parents.get(root); parent !== undefined; parent = parents.get(root)) root = parent;
    return root;
  };
  for (const demand of demands) {
    const [first, ...others] = demand.bins;
    for (const segment of others) {
      if (findRoot(segment) !== findRoot(first)) parents.set(findRoot(segment), findRoot(first));
    }
  }
  return [...groupBy(demands, (demand) => findRoot(demand.bins[0])).values()];
}
