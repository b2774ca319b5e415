import type { AppModel, FunctionModel, SizedFunction } from '../model/app';
import type { DownstreamModel } from '../model/downstreams';
import type { SubnetModel } from '../model/network';
import { asStated } from '../model/observed';
import { EniModel } from '../model/plan';
import { getOrCreate, groupBy, sortBy } from '../util/collections';
import { sum } from '../util/numbers';
import { usableAddresses } from '../aws/cidr';
import { type InVpc, isInVpc } from './function-types';
import type { EniDemand } from './network/placement';
import type { PlanInput } from './plan';
import { type Pool, poolOf } from './pool';
import { ThroughputIndex } from './throughput/use';

/** The network interfaces that one function needs by the memory formula. */
export interface FunctionEniDemand extends EniDemand {
  readonly fn: InVpc<SizedFunction>;
}

/** An app's model, indexed by what its functions share: concurrency pools, subnets and downstreams. */
export class AppIndex {
  /** The functions that have a stated load. */
  readonly functions: readonly SizedFunction[];
  /** The functions with and without a load, in the order of their paths. */
  readonly allFunctions: readonly FunctionModel[];
  /** The concurrency pools, by the id of their account. */
  readonly pools: ReadonlyMap<string, Pool>;
  /** What the functions send to tables, queues, streams and rate limits. */
  readonly throughput: ThroughputIndex;
  /** The interfaces that each function under `EniModel.CONSERVATIVE` needs in its subnets. */
  readonly eniDemands: readonly FunctionEniDemand[];
  private readonly downstreams: ReadonlyMap<string, DownstreamModel>;
  private readonly subnetsById: ReadonlyMap<string, SubnetModel>;
  private readonly functionsByPath: ReadonlyMap<string, FunctionModel>;
  private readonly functionsBySubnet = new Map<string, InVpc[]>();
  private readonly securityGroupSetsBySubnet = new Map<string, Set<string>>();

  constructor(readonly model: AppModel) {
    this.functions = model.functions;
    this.allFunctions = sortBy([...model.functions, ...model.otherFunctions], (fn) => fn.path);
    this.functionsByPath = new Map(this.allFunctions.map((fn) => [fn.path, fn]));
    this.subnetsById = new Map(model.subnets.map((subnet) => [subnet.id, subnet]));
    this.downstreams = new Map(model.downstreams.map((downstream) => [downstream.id, downstream]));
    this.throughput = new ThroughputIndex(model);

    const byAccount = groupBy(this.allFunctions, (fn) => fn.account);
    this.pools = new Map(model.accounts.map((account) => [account.id, poolOf(account, byAccount.get(account.id))]));

    for (const fn of this.allFunctions.filter(isInVpc)) {
      for (const id of fn.network.subnets) {
        getOrCreate(this.functionsBySubnet, id, () => []).push(fn);
        getOrCreate(this.securityGroupSetsBySubnet, id, () => new Set()).add(fn.network.securityGroups);
      }
    }
    this.eniDemands = model.functions
      .filter(isInVpc)
      .filter((fn) => fn.demand.eniModel === EniModel.CONSERVATIVE && fn.network.subnets.length > 0)
      .map((fn) => ({ fn, amount: fn.plan.memoryFormulaEnis, bins: fn.network.subnets }));
  }

  functionAt(path: string): FunctionModel {
    return requireListed(this.functionsByPath.get(path), 'function', path);
  }

  subnet(id: string): SubnetModel {
    return requireListed(this.subnetsById.get(id), 'subnet', id);
  }

  pool(account: string): Pool {
    return requireListed(this.pools.get(account), 'account', account);
  }

  downstream(id: string): DownstreamModel {
    return requireListed(this.downstreams.get(id), 'downstream', id);
  }

  /** A subnet's usable addresses. Infinity if its size is unknown, which the `subnet-unknown` rule reports. */
  readonly addressesIn = (id: string): number => usableAddresses(this.subnet(id)) ?? Infinity;

  functionsInSubnet(subnet: string): readonly InVpc[] {
    return this.functionsBySubnet.get(subnet) ?? [];
  }

  /** The Hyperplane interfaces in some subnets: one for each subnet and distinct set of security groups in it. */
  hyperplaneEnisIn(subnets: Iterable<string>): number {
    return sum([...subnets], (id) => this.securityGroupSetsBySubnet.get(id)?.size ?? 0);
  }

  /** Whether a subnet has an address for each of its Hyperplane interfaces. */
  hyperplaneFitsIn(subnet: string): boolean {
    return this.hyperplaneEnisIn([subnet]) <= this.addressesIn(subnet);
  }

  /** The input from which synth planned a function. */
  planInputOf(fn: SizedFunction): PlanInput {
    return {
      demand: fn.demand,
      memoryMb: fn.memoryMb,
      timeoutSeconds: fn.timeoutSeconds,
      statedReservation: fn.reservedConcurrency,
      subnets: fn.network?.subnets.map((id) => asStated(this.subnet(id))),
      downstreams: fn.demand.downstreams.map(({ id }) => this.downstream(id)),
    };
  }

  /**
   * The most executions that a function can get: its reservation, or else its pool's unreserved concurrency. The peaks
   * of the other unreserved functions may come at other times, and are not taken off.
   */
  concurrencyLimitOf(fn: FunctionModel): number {
    return fn.reservedConcurrency ?? this.pool(fn.account).unreserved + fn.provisionedConcurrency;
  }
}

/** A report that was edited by hand can refer to something that it does not list. */
function requireListed<T>(value: T | undefined, kind: string, id: string): T {
  if (value === undefined) throw new Error(`the ${kind} ${JSON.stringify(id)} is used but not listed`);
  return value;
}
