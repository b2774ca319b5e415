// The limits that subnets and the quotas of network interfaces set.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import type { AppIndex, FunctionEniDemand } from '../sizing/app-index';
import { type Capacity, roomIn } from '../sizing/network/placement';
import { enisForMemory } from '../sizing/plan';
import type { Pool } from '../sizing/pool';
import { peakWith } from '../sizing/what-if';
import { getOrCreate } from '../util/collections';
import { mergeDemands } from './eni-spread';
import type { LimitTest } from './limit';

interface NetworkLimit extends Pick<LimitTest, 'kind' | 'name' | 'label'> {
  /** The interfaces that all the other functions leave to each function. */
  readonly roomByFunction: ReadonlyMap<SizedFunction, number>;
}

const SUBNETS_LIMIT = { kind: 'subnets', name: 'its subnets', label: 'Subnets' } as const;

/** Each pool's limits are worked out once, or a table of all functions would take quadratic time. */
const limitsByPool = new WeakMap<Pool, NetworkLimit[]>();

/** The tests that a function's interfaces fit its subnets, its VPC's quota and its zones' quota. */
export function networkLimitTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  // No rate is low enough if a subnet lacks addresses even for its Hyperplane interfaces.
  if (fn.network?.subnets.some((id) => !app.hyperplaneFitsIn(id))) return [{ ...SUBNETS_LIMIT, fits: () => false }];

  const pool = app.pool(fn.account);
  const limits = getOrCreate(limitsByPool, pool, () => computeNetworkLimits(app, pool));
  return limits.flatMap(({ roomByFunction, ...limit }): LimitTest[] => {
    const room = roomByFunction.get(fn);
    if (room === undefined) return [];
    const fits = (loads: readonly LoadModel[]): boolean => enisForMemory(peakWith(fn, loads), fn.memoryMb) <= room;
    return [{ ...limit, isMemoryFormula: true, fits }];
  });
}

function computeNetworkLimits(app: AppIndex, pool: Pool): NetworkLimit[] {
  const { id, quotas } = pool.account;
  const subnetDemands = app.eniDemands.filter(({ fn }) => fn.account === id);
  return [
    { ...SUBNETS_LIMIT, roomByFunction: computeRoom(subnetDemands, app.addressesIn) },
    {
      kind: 'interfaces',
      name: 'the interface quota of its VPC',
      label: 'VPC quota',
      roomByFunction: computeRoom(app.eniDemandsByQuota(pool, 'enisPerVpc'), () => quotas.enisPerVpc),
    },
    {
      kind: 'interfaces',
      name: 'the interface quota of its zones',
      label: 'Zone quota',
      roomByFunction: computeRoom(app.eniDemandsByQuota(pool, 'enisPerZone'), () => quotas.enisPerZone),
    },
  ];
}

/** The interfaces that all the other functions leave to each function. */
function computeRoom(demands: readonly FunctionEniDemand[], capacityOf: Capacity): Map<SizedFunction, number> {
  const groups = mergeDemands(demands);
  const roomByFunction = new Map<SizedFunction, number>();
  for (const group of groups) {
    const otherGroups = groups.filter((other) => other !== group);
    const roomForGroup = roomIn(group.bins, otherGroups, capacityOf);
    for (const { fn, amount } of group.parts) {
      roomByFunction.set(fn, Math.max(0, roomForGroup - (group.amount - amount)));
    }
  }
  return roomByFunction;
}
