// The fix of `downstream-ceiling` that divides a database's connections among its clients.

import { SQS_POLLERS, SQS_PROVISIONED_POLLERS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { leastReservation } from '../../sizing/concurrency';
import { toConnections } from '../../sizing/connections';
import { isSized } from '../../sizing/function-types';
import { boundOfMapping, executionsOfBareStreams, peakOfQueue, queuesOf } from '../../sizing/triggers/mappings';
import { findMaxConcurrency, findTriggerBounds } from '../../sizing/triggers/max-concurrency';
import { groupBy } from '../../util/collections';
import { ceil, clamp, largestWhole, sum } from '../../util/numbers';
import { type QueueMaximum, setQueueMaximums } from '../concurrency/fixes/queue-maximums';
import { type Change, setReservation } from '../engine';

/** A function that a database's security groups let in. */
export interface DatabaseClient {
  readonly fn: FunctionModel;
  /** Undefined unless the function lists the database in its `downstreams`. One connection is then assumed. */
  readonly connectionsPerExecution?: number;
}

/** The settings that hold one client to its share. */
interface Limits {
  /** The most that the client can run under the settings. */
  readonly executions: number;
  readonly reservation?: { readonly fn: FunctionModel; readonly executions: number };
  readonly maximums: readonly QueueMaximum[];
}

/** The most connections that a client can open. Infinity if nothing bounds its executions. */
export function countConnections(
  { fn, connectionsPerExecution }: DatabaseClient,
  executions = maxExecutionsOf(fn),
): number {
  return toConnections(executions, connectionsPerExecution);
}

function maxExecutionsOf(fn: FunctionModel): number {
  return findMaxConcurrency(fn).executions ?? Infinity;
}

/**
 * Gives clients equal shares that fit together, or more where a client's load needs more.
 *
 * The clients that nothing bounds get half of what the others leave, because during a deployment old and new execution
 * environments both hold connections. If that is too little, all connections are divided among all clients.
 */
export function shareConnections(
  app: AppIndex,
  clients: readonly DatabaseClient[],
  available: number,
): Change[] | undefined {
  const unbounded = clients.filter(({ fn }) => maxExecutionsOf(fn) === Infinity);
  const bounded = clients.filter(({ fn }) => maxExecutionsOf(fn) < Infinity);
  const connectionsOf = (some: readonly DatabaseClient[]): number => sum(some, (client) => countConnections(client));
  const helpers = clients.filter(({ fn }) => fn.isHelper);
  const others = clients.filter(({ fn }) => !fn.isHelper);
  const limits =
    (unbounded.length > 0 ? findLimits(app, unbounded, (available - connectionsOf(bounded)) / 2) : undefined) ??
    findLimits(app, others, available - connectionsOf(helpers));
  return limits && toChanges(limits);
}

/** The limits for the highest share at which the clients open at most `connections`. Undefined if no share is so low. */
function findLimits(app: AppIndex, clients: readonly DatabaseClient[], connections: number): Limits[] | undefined {
  const limitsAt = (share: number): Limits[] => clients.map(({ fn }) => limitTo(fn, share));
  const fits = (share: number): boolean => {
    const limits = limitsAt(share);
    const opened = sum([...clients.entries()], ([i, client]) => countConnections(client, limits[i].executions));
    return opened <= connections && (share === 1 || takesAtMostHalfOfPools(app, limits));
  };
  const share = largestWhole(1, Math.max(1, Math.floor(connections)), fits);
  return share === undefined ? undefined : limitsAt(share);
}

/** Whether new reservations take at most half of what each account can still reserve. */
function takesAtMostHalfOfPools(app: AppIndex, limits: readonly Limits[]): boolean {
  const added = limits.flatMap(({ reservation }) =>
    reservation && reservation.fn.reservedConcurrency === undefined ? reservation : [],
  );
  return [...groupBy(added, ({ fn }) => fn.account)].every(([account, reservations]) => {
    const { reservable, reserved } = app.pool(account);
    return sum(reservations, ({ executions }) => executions) <= (reservable - reserved) / 2;
  });
}

/** Limits a function by its queues' maximums if its other triggers have bounds, and otherwise by a reservation too. */
function limitTo(fn: FunctionModel, share: number): Limits {
  const most = maxExecutionsOf(fn);
  if (most <= share) return { executions: most, maximums: [] };

  const withoutBacklogs = withMaximums(fn, divideAmongQueues(fn, 0));
  const triggers = findTriggerBounds(withoutBacklogs);
  if (triggers) {
    const ofOtherTriggers = sum(triggers, ({ kind, executions }) => (kind === 'queue' ? 0 : executions));
    const maximums = divideAmongQueues(fn, share - ofOtherTriggers);
    return { executions: maxExecutionsOf(withMaximums(fn, maximums)), maximums };
  }

  const ofQueues = sum(queuesOf(withoutBacklogs), (queue) => boundOfMapping(fn, queue));
  const ofBareFunction = Math.max(1, ofQueues + executionsOfBareStreams(fn));
  const ofLoads = isSized(fn) ? leastReservation(fn.demand.loads) : 0;
  const executions = Math.max(share, fn.provisionedConcurrency + ofBareFunction, ofLoads);
  if (executions >= most) return { executions: most, maximums: [] };
  // The queues get what they need and half of the rest, so that a backlog leaves room for the other triggers.
  const spare = executions - fn.provisionedConcurrency - ofBareFunction;
  return { executions, reservation: { fn, executions }, maximums: divideAmongQueues(fn, spare / 2) };
}

/** Equal maximums, but none under a queue's stated peak or under what Lambda accepts. A lower one in force stays. */
function divideAmongQueues(fn: FunctionModel, executions: number): QueueMaximum[] {
  const queues = queuesOf(fn);
  return queues.flatMap((queue) => {
    const step = queue.provisionedPollers ? SQS_PROVISIONED_POLLERS.executionsEach : 1;
    const steps = Math.max(Math.floor(executions / queues.length / step), ceil(peakOfQueue(fn, queue) / step));
    const maximum = clamp(steps, SQS_POLLERS.lowestMax, SQS_POLLERS.highestMax) * step;
    return maximum < boundOfMapping(fn, queue) ? { fn, queue, executions: maximum } : [];
  });
}

function withMaximums(fn: FunctionModel, maximums: readonly QueueMaximum[]): FunctionModel {
  const byQueue = new Map(maximums.map(({ queue, executions }) => [queue, executions]));
  const sources = fn.sources?.map((source) => ({
    ...source,
    maxConcurrency: byQueue.get(source) ?? source.maxConcurrency,
  }));
  return { ...fn, sources };
}

/** One change for each setting and value. */
function toChanges(limits: readonly Limits[]): Change[] {
  const reservations = groupBy(
    limits.flatMap(({ reservation }) => reservation ?? []),
    ({ executions }) => executions,
  );
  return [
    ...setQueueMaximums(limits.flatMap(({ maximums }) => maximums)),
    ...[...reservations].map(([value, group]) =>
      setReservation({ targets: group.map(({ fn }) => fn.path), value, namesTargets: true }),
    ),
  ];
}
