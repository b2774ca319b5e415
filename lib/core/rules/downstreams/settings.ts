// The settings that the fixes of the downstream rules change.

import { connectionLimitOf } from '../../limits/connections';
import type { DownstreamModel } from '../../model/downstreams';
import { withMaxConnections } from '../../sizing/what-if';
import { formatList, formatNumber } from '../../util/format';
import { type Change, type ChangeData, defineSetting, type Setting } from '../engine';

/** A new connection limit for one downstream, whose id is the only target. */
interface ConnectionsChange extends ChangeData {
  readonly value: number;
  /** The functions on which the change is tried. The default is every client of the downstream. */
  readonly triedOn?: readonly string[];
}

/** What the wordings of a downstream's `maxConnections` have in common. */
const MAX_CONNECTIONS: Omit<Setting<ConnectionsChange>, 'asProps'> = {
  name: 'maxConnections',
  roomOf: ({ value }) => value,
  asNoun: ({ value }) => `a limit of ${formatNumber(value)}`,
  affectedFunctions: ({ targets: [id], triedOn }, app) =>
    triedOn?.map((path) => app.functionAt(path)) ?? connectionLimitOf(app, id).functions,
  applyToPlan: (input, { targets: [id], value }) => withMaxConnections(input, id, value),
};

const ENLARGE = 'give it room for more (a larger instance, a higher max_connections or a proxy)';

/** Raises a downstream's connection limit, for a finding that is about the downstream. */
export const enlargeDownstream = defineSetting<ConnectionsChange>({
  ...MAX_CONNECTIONS,
  asProps: ({ value }) => `${ENLARGE} and state maxConnections: ${value}`,
  asFlags: ({ value }) => `${ENLARGE} and pass --max-connections ${value}`,
});

const allowConnectionsOn = defineSetting<ConnectionsChange & { downstreamName: string; isFirst: boolean }>({
  ...MAX_CONNECTIONS,
  asProps: ({ value, downstreamName, isFirst }) =>
    `${isFirst ? 'allow ' : ''}${formatNumber(value)} connections on ${downstreamName}`,
  asFlags: ({ value }) => `raise --max-connections to ${formatNumber(value)}`,
});

/**
 * Raises each downstream's limit to its `maxConnections`: "allow 300 connections on A and 40 connections on B".
 *
 * @param triedOn the paths of the functions on which the changes are tried, if not all clients of the downstreams
 */
export function raiseMaxConnections(downstreams: readonly DownstreamModel[], triedOn?: readonly string[]): Change[] {
  return downstreams.map(({ id, name, maxConnections }, index) =>
    allowConnectionsOn({ targets: [id], value: maxConnections, downstreamName: name, isFirst: index === 0, triedOn }),
  );
}

/** Raises the connection limit of the target database, which no function lists in its `downstreams`. */
export const enlargeDatabase = defineSetting<ChangeData & { value: number }>({
  name: 'databaseConnections',
  asProps: ({ value }) => `give it room for ${formatNumber(value)} connections (a larger instance, or max_connections)`,
});

/** Puts an RDS proxy between the target database and its clients. */
export const addRdsProxy = defineSetting<ChangeData & { value: true }>({
  name: 'rdsProxy',
  asProps: ({ targets }) => `let them reach ${formatList(targets)} only through an RDS proxy`,
});
