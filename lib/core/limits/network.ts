// The network interfaces that subnets hold, and that the quotas allow in a VPC and in a zone. Only the memory formula's
// count grows with a load, and Lambda may spread that count in any way over a function's bins: subnets, VPCs or zones.

import { usableAddresses } from '../aws/cidr';
import { LARGEST_SUBNET_PREFIX, SMALLEST_SUBNET_PREFIX } from '../aws/limits';
import type { FunctionModel } from '../model/app';
import type { SubnetModel } from '../model/network';
import { AppIndex, type FunctionEniDemand } from '../sizing/app-index';
import { canPlace, type Capacity, findShortages } from '../sizing/network/placement';
import type { Pool } from '../sizing/pool';
import { groupBy } from '../util/collections';
import { formatList, formatNumber } from '../util/format';
import { highest, largestWhole, sum } from '../util/numbers';
import { describeEniNeed, describeSubnetShortage } from './eni-messages';
import { EniShortageFinder, type EniShortageTotals } from './eni-shortages';
import { spreadEvenly } from './eni-spread';
import { type Limit, SUBNETS_LIMIT } from './limit';
import {
  type FunctionChange,
  type Gauge,
  oncePerApp,
  quoteFailure,
  type Share,
  SharedLimit,
  type SharedLimitKind,
  sumShares,
  toShare,
} from './shared-limit';

abstract class EniLimit extends SharedLimit {
  readonly functions: readonly FunctionModel[];
  private finder?: EniShortageFinder;
  private shortBins?: ReadonlySet<string>;

  constructor(
    app: AppIndex,
    private readonly ruleId: string,
    readonly demands: readonly FunctionEniDemand[],
    readonly capacityOf: Capacity,
  ) {
    super(app);
    this.functions = demands.map(({ fn }) => fn);
  }

  abstract describeShortage(shortage: EniShortageTotals): string;

  fits(changes: readonly FunctionChange[]): boolean {
    return !this.findShortage(changes);
  }

  describeFailure(changes: readonly FunctionChange[]): string | undefined {
    const shortage = this.findShortage(changes);
    const shortBins = (this.shortBins ??= new Set(
      findShortages(this.demands, this.capacityOf).flatMap(({ bins }) => bins),
    ));
    // A shortage that only spreads to more bins already has its own finding.
    if (!shortage || shortage.bins.some((bin) => shortBins.has(bin))) return undefined;
    return quoteFailure(this.ruleId, this.describeShortage(shortage));
  }

  private findShortage(changes: readonly FunctionChange[]): EniShortageTotals | undefined {
    return (this.finder ??= new EniShortageFinder(this.demands, this.capacityOf)).findShortage(changes);
  }
}

/** All subnets of an app. */
export class SubnetLimit extends EniLimit {
  readonly naming = { ...SUBNETS_LIMIT, isMemoryFormula: true };

  constructor(app: AppIndex) {
    // More addresses would not help a function in an IPv6-only subnet, which has a finding of its own.
    const demands = app.eniDemands.filter(({ bins }) => !bins.some((id) => app.subnet(id).ipv6Only));
    super(app, 'subnet-capacity', demands, app.addressesIn);
  }

  describeShortage(shortage: EniShortageTotals): string {
    return describeSubnetShortage(this.app, shortage);
  }

  /** The one size for some subnets that is the smallest to fit Hyperplane and `demands`. Undefined if no size does. */
  findPrefixLength(subnetIds: readonly string[], demands: readonly FunctionEniDemand[]): number | undefined {
    const { app } = this;
    return largestWhole(LARGEST_SUBNET_PREFIX, SMALLEST_SUBNET_PREFIX, (prefixLength) => {
      const addressesIn = (id: string): number => usableAddresses({ ...app.subnet(id), prefixLength }) ?? 0;
      return subnetIds.every((id) => app.hyperplaneEnisIn([id]) <= addressesIn(id)) && canPlace(demands, addressesIn);
    });
  }

  /** A subnet's gauge shows the memory formula or Hyperplane, whichever takes more. */
  listGauges(): Gauge[] {
    const { app } = this;
    const placedBySubnet = groupBy(spreadEvenly(app.eniDemands, app.addressesIn), ({ subnet }) => subnet);
    return app.model.subnets.map(({ id, name, account }) => {
      const capacity = app.addressesIn(id) < Infinity ? app.addressesIn(id) : undefined;
      const byFormula = sumShares(
        (placedBySubnet.get(id) ?? []).map(({ demand, amount }) => toShare(demand.fn, amount)),
      );
      const byHyperplane = sumShares(this.listHyperplaneShares(id));
      const usage = byFormula.used > byHyperplane.used ? byFormula : byHyperplane;
      const figures = { addressesUsed: usage.used, usableAddresses: capacity };
      return {
        id,
        name: app.pools.size > 1 ? `${name} in ${account}` : name,
        unit: 'addresses',
        capacity,
        ...usage,
        figures,
      };
    });
  }

  /** One address for each set of security groups in a subnet, under the name of the first function that has the set. */
  private listHyperplaneShares(subnet: string): Share[] {
    const bySecurityGroups = groupBy(this.app.functionsInSubnet(subnet), (fn) => fn.network.securityGroups);
    return [...bySecurityGroups.values()].map(([{ path }, ...others]) => {
      const name = others.length > 0 ? `${path}, shared with ${formatNumber(others.length)} more` : path;
      return { path, name, amount: 1 };
    });
  }
}

const ENI_QUOTAS = {
  enisPerVpc: {
    name: 'the interface quota of its VPC',
    label: 'VPC quota',
    scopeOf: ({ vpc }: SubnetModel): string => vpc,
  },
  // A subnet in an unknown zone has a zone to itself.
  enisPerZone: {
    name: 'the interface quota of its zones',
    label: 'Zone quota',
    scopeOf: ({ zone, name }: SubnetModel): string => zone ?? `the zone of ${name}`,
  },
};

/** One account's quota of network interfaces, which applies to each scope, a VPC or a zone, separately. */
export class EniQuotaLimit extends EniLimit {
  readonly naming: Omit<Limit, 'factor'>;
  readonly allowedEnis: number;
  readonly subnetIdsByScope: ReadonlyMap<string, readonly string[]>;

  constructor(
    app: AppIndex,
    readonly pool: Pool,
    readonly quotaName: keyof typeof ENI_QUOTAS,
  ) {
    const { scopeOf, ...naming } = ENI_QUOTAS[quotaName];
    const toScope = (subnetId: string): string => scopeOf(app.subnet(subnetId));
    const demands = app.eniDemands
      .filter(({ fn }) => fn.account === pool.account.id)
      .map((demand) => ({ ...demand, bins: [...new Set(demand.bins.map(toScope))] }));
    super(app, 'eni-quota', demands, () => pool.account.quotas[quotaName]);
    this.naming = { ...naming, kind: 'interfaces', isMemoryFormula: true };
    this.allowedEnis = pool.account.quotas[quotaName];
    this.subnetIdsByScope = groupBy(new Set(pool.functions.flatMap((fn) => fn.network?.subnets ?? [])), toScope);
  }

  describeShortage(shortage: EniShortageTotals): string {
    return `${describeEniNeed(shortage)}, but ${this.describeQuota(shortage.bins)}`;
  }

  describeQuota(scopes: readonly string[]): string {
    return `${this.quotaName} allows ${formatNumber(this.allowedEnis)} in ${scopes.length > 1 ? 'each of ' : ''}${formatList(scopes)}`;
  }

  countHyperplaneEnis(scopes: readonly string[]): number {
    return this.app.hyperplaneEnisIn(scopes.flatMap((scope) => this.subnetIdsByScope.get(scope) ?? []));
  }

  /** The lowest quota that fits `demands`, and the Hyperplane interfaces of each of some scopes. */
  findQuota(scopes: readonly string[], demands: readonly FunctionEniDemand[]): number {
    const tooLow = largestWhole(
      0,
      sum(demands, ({ amount }) => amount),
      (quota) => !canPlace(demands, () => quota),
    );
    return Math.max(
      (tooLow ?? -1) + 1,
      highest(scopes, (scope) => this.countHyperplaneEnis([scope])),
    );
  }

  /** The subnets' gauges show the same interfaces. */
  listGauges(): Gauge[] {
    return [];
  }
}

export const subnetLimitOf = oncePerApp((app) => new SubnetLimit(app));

export const listEniQuotas = oncePerApp((app) =>
  [...app.pools.values()].flatMap((pool) => [
    new EniQuotaLimit(app, pool, 'enisPerVpc'),
    new EniQuotaLimit(app, pool, 'enisPerZone'),
  ]),
);

export const NETWORK_LIMITS: SharedLimitKind = {
  title: 'Subnets',
  noun: 'Subnet',
  labels: { addressesUsed: 'Addresses used', usableAddresses: 'Usable' },
  list: (app) => [subnetLimitOf(app), ...listEniQuotas(app)],
};
