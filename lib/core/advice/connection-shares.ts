// Divides the connections of each database among the functions that nothing but a cap would bound.

import { CONNECTION_LIMITS } from '../limits/connections';
import type { FunctionModel } from '../model/app';
import type { AppIndex } from '../sizing/app-index';
import { toConnections } from '../sizing/connections';
import { runsOnlyInDeployments } from '../sizing/triggers/callers';
import { isSized } from '../sizing/function-types';
import { isQueue } from '../sizing/load-kinds';
import { findMaxConcurrency, findTriggerBounds } from '../sizing/triggers/max-concurrency';
import { addSafetyMargin } from '../traffic/fit';
import { statedLoadsOf } from '../traffic/triggers';
import { getOrCreate } from '../util/collections';
import { sum } from '../util/numbers';
import { type Candidate, statesReservation } from './candidate';
import { divideInProportion } from './divide';

/** A function's part of the database that leaves it the fewest executions. */
export interface ConnectionShare {
  readonly database: string;
  /** The connections that the database has for the app. */
  readonly connections: number;
  readonly executions: number;
}

interface Database {
  readonly name: string;
  readonly connections: number;
  /** The connections that one execution of each client holds, by the client's path. */
  readonly clients: Map<string, number>;
}

/** The shares of the functions that are to be capped, by their paths. Shares are in proportion to what each needed. */
export function divideConnections(
  app: AppIndex,
  candidates: ReadonlyMap<string, Candidate>,
): Map<string, ConnectionShare> {
  const shares = new Map<string, ConnectionShare>();
  for (const { name, connections, clients } of listDatabases(app)) {
    const all = [...clients].map(([path, unitCost]) => {
      const fn = app.functionAt(path);
      return { path, unitCost, bound: findBoundWithoutCap(fn, candidates.get(path)) };
    });
    const unbounded = all.filter(({ bound }) => bound === undefined);
    const taken = sum(all, ({ bound = 0, unitCost }) => toConnections(bound, unitCost));
    // A client without traffic gets no cap, but its share is set aside as if it had run one execution.
    const parties = unbounded.map(({ path, unitCost }) => {
      const weight = addSafetyMargin(Math.max(1, candidates.get(path)?.needed ?? 0));
      return { weight, unitCost, least: findLeastExecutions(candidates.get(path)), most: Infinity };
    });
    divideInProportion(connections - taken, parties).forEach((executions, i) => {
      const { path } = unbounded[i];
      const isTightest = executions < (shares.get(path)?.executions ?? Infinity);
      if (isTightest) shares.set(path, { database: name, connections, executions });
    });
  }
  return shares;
}

/** A cap is never under what the function needed, except that a queue's messages can wait while their rate is met. */
function findLeastExecutions(candidate: Candidate | undefined): number {
  if (!candidate?.load) return candidate?.needed ?? 0;
  const { load, mapping, needed } = candidate;
  if (load.kind !== 'queue' || !mapping) return needed;
  return Math.min(needed, Math.ceil(((load.peakPerMinute / mapping.batchSize) * load.durationMillis) / 60_000));
}

/** The databases that functions reach without a proxy, and the downstreams with connections that functions name. */
function listDatabases(app: AppIndex): Database[] {
  const databases = new Map<string, Database>();
  for (const { downstream, available, clients } of CONNECTION_LIMITS.list(app)) {
    const perExecution = new Map(clients.map(({ fn, connectionsPerExecution }) => [fn.path, connectionsPerExecution]));
    databases.set(downstream.id, { name: downstream.name, connections: available, clients: perExecution });
  }
  for (const { name, downstream = name, maxConnections, clients } of app.model.databases ?? []) {
    const database = getOrCreate(databases, downstream, () => ({
      name,
      connections: maxConnections,
      clients: new Map(),
    }));
    for (const path of clients) getOrCreate(database.clients, path, () => 1);
  }
  return [...databases.values()];
}

/** The most that a function runs without the limits that the library chose. Undefined if only a cap would bound it. */
function findBoundWithoutCap(fn: FunctionModel, candidate: Candidate | undefined): number | undefined {
  if (runsOnlyInDeployments(fn)) return 1;
  if (fn.reservationUnknown) return candidate?.needed ?? 1;
  // A function that gets no new load keeps the limits that it has.
  if (statesReservation(fn) || !candidate?.needed) return findMaxConcurrency(fn).executions;
  const hasLibraryMaximum = isSized(fn) && statedLoadsOf(fn).some((load) => isQueue(load) && !load.maxIsStated);
  const triggers = hasLibraryMaximum ? undefined : findTriggerBounds(fn);
  return triggers && sum(triggers, ({ executions }) => executions);
}
