// Each execution holds connections of its own. The conversions between the two stand here alone.

import type { DownstreamModel } from '../model/downstreams';
import { ceil } from '../util/numbers';

/** The connections that executions hold. */
export function toConnections(executions: number, connectionsPerExecution = 1): number {
  return ceil(executions * connectionsPerExecution);
}

/** The most executions that a number of connections carry. */
export function toExecutions(connections: number, connectionsPerExecution = 1): number {
  return Math.floor(connections / connectionsPerExecution + 1e-9);
}

/** The connections of a downstream that clients outside the app leave free. */
export function freeConnections(downstream: Pick<DownstreamModel, 'maxConnections' | 'connectionsInUse'>): number {
  return Math.max(0, downstream.maxConnections - downstream.connectionsInUse);
}
