// The connections of a database or a service, which the functions that name it in `downstreams` share.

import type { SizedFunction } from '../model/app';
import type { DownstreamModel } from '../model/downstreams';
import { AppIndex } from '../sizing/app-index';
import { freeConnections, toConnections } from '../sizing/connections';
import { busyExecutions, isArrival, kindOf } from '../sizing/load-kinds';
import { executionsFor } from '../sizing/queueing/erlang';
import { replanFrom, withMaxConnections } from '../sizing/what-if';
import { groupBy } from '../util/collections';
import { formatCount, formatNumber } from '../util/format';
import { ceil, sum } from '../util/numbers';
import type { Limit } from './limit';
import {
  type FunctionChange,
  type Gauge,
  oncePerApp,
  quoteFailure,
  SharedLimit,
  type SharedLimitKind,
  sumGrowth,
  sumShares,
  toShare,
} from './shared-limit';

/** A function that uses a downstream. */
export interface DownstreamClient {
  readonly fn: SizedFunction;
  readonly connectionsPerExecution: number;
  /** The connections that the function opens at its peak. */
  readonly connections: number;
}

export class ConnectionLimit extends SharedLimit {
  readonly naming: Omit<Limit, 'factor'>;
  readonly functions: readonly SizedFunction[];
  /** The connections of all clients at their peaks. */
  readonly needed: number;
  /** The connections that clients outside the app leave free. */
  readonly available: number;

  constructor(
    app: AppIndex,
    readonly downstream: DownstreamModel,
    readonly clients: readonly DownstreamClient[],
  ) {
    super(app);
    this.naming = { kind: 'downstream', name: `the connections of ${downstream.name}`, label: downstream.name };
    this.functions = clients.map(({ fn }) => fn);
    this.needed = sum(clients, ({ connections }) => connections);
    this.available = freeConnections(downstream);
  }

  fits(changes: readonly FunctionChange[]): boolean {
    return this.countNeededAfter(changes) <= this.available;
  }

  describeFailure(changes: readonly FunctionChange[]): string {
    return quoteFailure('downstream-connections', this.describeShortage(this.countNeededAfter(changes)));
  }

  describeShortage(needed = this.needed): string {
    const { name, maxConnections, estimatedFrom, connectionsInUse } = this.downstream;
    const estimate = estimatedFrom ? `, from ${estimatedFrom}` : '';
    const inUse = connectionsInUse > 0 ? `, less ${formatNumber(connectionsInUse)} in use` : '';
    return (
      `${name} gets ${formatCount(needed, 'connection')} at peak, but has room for ${formatNumber(this.available)} ` +
      `(a limit of ${formatNumber(maxConnections)}${estimate}${inUse})`
    );
  }

  listGauges(): Gauge[] {
    const { id, name, maxConnections, connectionsInUse } = this.downstream;
    const usage = sumShares([
      ...this.clients.map(({ fn, connections }) => toShare(fn, connections)),
      { name: 'other clients', amount: connectionsInUse },
    ]);
    const figures = { connectionsUsed: usage.used, maxConnections };
    return [{ id, name, unit: 'connections', capacity: maxConnections, ...usage, figures }];
  }

  /** The `maxConnections` at which the app has a number of connections. */
  findLimitFor(connections: number): number {
    return connections + this.downstream.connectionsInUse;
  }

  /** The `maxConnections` that carries the peaks plus headroom. Reservations that were lowered to the limit grow with it. */
  findLimitWithHeadroom(): number {
    const unlimited = this.clients.map((client) => ({
      ...client,
      fn: replanFrom(client.fn, withMaxConnections(this.app.planInputOf(client.fn), this.downstream.id, Infinity)),
    }));
    return this.findLimitFor(this.countWithHeadroom(unlimited));
  }

  /**
   * The connections that the clients open together at their peaks plus headroom.
   *
   * The clients' random arrivals share one margin for chance, since the clients are not all unlucky at the same moment.
   */
  countWithHeadroom(clients = this.clients): number {
    const meanArrivalExecutions = ({ demand }: SizedFunction): number =>
      sum(demand.loads.filter(isArrival), busyExecutions) * (1 + demand.headroom);
    const pooledMean = sum(clients, ({ fn }) => meanArrivalExecutions(fn));
    const maxThrottleRate = Math.min(...clients.map(({ fn }) => fn.demand.maxThrottleRate));
    const factorForChance = pooledMean > 0 ? executionsFor(pooledMean, maxThrottleRate) / pooledMean : 0;

    const connections = sum(clients, ({ fn, connectionsPerExecution }) => {
      const unpooled = sum(fn.demand.loads, (load) => kindOf(load).unpooledExecutions(load, fn.demand));
      const executions = unpooled + meanArrivalExecutions(fn) * factorForChance;
      // Only the total is rounded, or each client would add a connection.
      return connectionsPerExecution * Math.min(fn.reservedConcurrency ?? Infinity, executions);
    });
    return ceil(connections);
  }

  private countNeededAfter(changes: readonly FunctionChange[]): number {
    const countOf = (fn: SizedFunction): number =>
      sum(listUses(fn), ({ id, connections }) => (id === this.downstream.id ? connections : 0));
    return this.needed + sumGrowth(changes, countOf);
  }
}

function listUses(fn: SizedFunction): (DownstreamClient & { readonly id: string })[] {
  return fn.demand.downstreams.map((use) => ({
    ...use,
    fn,
    connections: toConnections(fn.plan.peakConcurrency, use.connectionsPerExecution),
  }));
}

const indexById = oncePerApp((app) => {
  const clientsById = groupBy(app.functions.flatMap(listUses), ({ id }) => id);
  return new Map(
    app.model.downstreams.map((each) => [each.id, new ConnectionLimit(app, each, clientsById.get(each.id) ?? [])]),
  );
});

export const CONNECTION_LIMITS: SharedLimitKind<ConnectionLimit> = {
  title: 'Databases and services',
  noun: 'Downstream',
  labels: { connectionsUsed: 'Connections at peak', maxConnections: 'Connection limit' },
  list: (app) => [...indexById(app).values()],
};

export function connectionLimitOf(app: AppIndex, downstreamId: string): ConnectionLimit {
  return indexById(app).get(app.downstream(downstreamId).id) as ConnectionLimit;
}
