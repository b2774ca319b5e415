// The connections that functions open to the downstreams that they share.

import type { AppModel, SizedFunction } from '../model/app';
import type { DownstreamModel } from '../model/downstreams';
import { getOrCreate } from '../util/collections';
import { ceil, sum } from '../util/numbers';
import { freeConnections } from './plan';

/** A downstream, and the connections that its clients open at their peaks. */
export interface DownstreamUse {
  readonly downstream: DownstreamModel;
  readonly clients: readonly DownstreamClient[];
  /** The connections of all clients together. */
  readonly needed: number;
  /** The connections that clients outside the app leave free. */
  readonly available: number;
}

/** A function that uses a downstream. */
export interface DownstreamClient {
  readonly fn: SizedFunction;
  readonly connectionsPerExecution: number;
  /** The connections that the function opens at its peak. */
  readonly connections: number;
}

/** The use of each of a model's downstreams, by the downstream's id. */
export function indexDownstreamUse(model: AppModel): Map<string, DownstreamUse> {
  const clientsById = new Map<string, DownstreamClient[]>();
  for (const fn of model.functions) {
    for (const { id, connectionsPerExecution } of fn.demand.downstreams) {
      const connections = ceil(fn.plan.peakConcurrency * connectionsPerExecution);
      getOrCreate(clientsById, id, () => []).push({ fn, connectionsPerExecution, connections });
    }
  }
  return new Map(
    model.downstreams.map((downstream) => {
      const clients = clientsById.get(downstream.id) ?? [];
      const needed = sum(clients, (client) => client.connections);
      return [downstream.id, { downstream, clients, needed, available: freeConnections(downstream) }];
    }),
  );
}
