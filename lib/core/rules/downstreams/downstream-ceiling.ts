import type { FunctionModel } from '../../model/app';
import type { ReachedDatabase } from '../../model/downstreams';
import type { AppIndex } from '../../sizing/app-index';
import { freeConnections } from '../../sizing/connections';
import { runsOnlyInDeployments } from '../../sizing/triggers/callers';
import { isChecked, isSized } from '../../sizing/function-types';
import { boundOfMapping, queuesOf } from '../../sizing/triggers/mappings';
import { findMaxConcurrency, type TriggerBound } from '../../sizing/triggers/max-concurrency';
import { formatCount, formatNumber } from '../../util/format';
import { sum } from '../../util/numbers';
import { formatFirstNames, type Problem, type Rule, sortLargestFirst, warning } from '../engine';
import { countConnections, type DatabaseClient, shareConnections } from './ceiling-fixes';
import { addRdsProxy, enlargeDatabase } from './settings';

const TRIGGER_LABELS: Record<TriggerBound['kind'], string> = {
  queue: 'the maximum of',
  stream: 'the shards of',
  schedule: 'the runs of',
};

const WORST_CASE = 'This is a worst case, in which every function runs as many executions as it may.';
const LIMITS_ARE_HIGHEST = 'These limits are the highest that are safe: a function that runs seldom needs far less.';

export const downstreamCeiling: Rule = {
  meta: {
    id: 'downstream-ceiling',
    summary: 'The functions that can reach a database can open more connections than the database has.',
    category: 'downstreams',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp: (app) => (app.model.databases ?? []).flatMap((database) => checkDatabase(app, database)),
};

function checkDatabase(app: AppIndex, database: ReachedDatabase): Problem[] {
  const { name, maxConnections, downstream: downstreamId } = database;
  const clients = findClients(app, database);
  // `downstream-connections` and `low-headroom` check a database that all of its clients list in their `downstreams`.
  if (clients.every((client) => client.connectionsPerExecution !== undefined)) return [];

  const available = downstreamId === undefined ? maxConnections : freeConnections(app.downstream(downstreamId));
  const mostConnections = sum(clients, (client) => countConnections(client));
  if (mostConnections <= available) return [];

  const largestFirst = sortLargestFirst(clients, (client) => countConnections(client));
  const isUnbounded = mostConnections === Infinity;
  const shares = shareConnections(app, clients, available);
  const functions = isUnbounded
    ? 'functions that nothing holds back'
    : `functions that can open ${formatNumber(mostConnections)}`;
  return [
    warning({
      functions: clients.map(({ fn }) => fn).filter(isChecked),
      headline:
        `${name} has room for ${formatCount(available, 'connection')}${explainLimit(database, available)}, but its ` +
        `security groups let in ${functions}`,
      details: ['Each execution holds connections of its own.', WORST_CASE],
      contributors: largestFirst.map(describeClient),
      fixes: () => [
        shares,
        addRdsProxy({ targets: [name], value: true }),
        !isUnbounded && downstreamId === undefined && enlargeDatabase({ targets: [name], value: mostConnections }),
      ],
      note: isUnbounded && shares && LIMITS_ARE_HIGHEST,
    }),
  ];
}

function findClients(app: AppIndex, database: ReachedDatabase): DatabaseClient[] {
  return database.clients
    .map((path) => app.functionAt(path))
    .filter((fn) => fn.reservedConcurrency !== undefined || canScaleOut(fn))
    .map((fn) => {
      const listed = isSized(fn) ? fn.demand.downstreams.find(({ id }) => id === database.downstream) : undefined;
      return { fn, connectionsPerExecution: listed?.connectionsPerExecution };
    });
}

function canScaleOut(fn: FunctionModel): boolean {
  return !fn.reservationUnknown && !runsOnlyInDeployments(fn);
}

/** " (its parameter group, less 10 in use)", or an empty string if the limit was stated and is all available. */
function explainLimit({ maxConnections, estimatedFrom }: ReachedDatabase, available: number): string {
  const inUse = available < maxConnections ? `, less ${formatNumber(maxConnections - available)} in use` : '';
  if (!estimatedFrom && !inUse) return '';
  return ` (${estimatedFrom ?? `a limit of ${formatNumber(maxConnections)}`}${inUse})`;
}

function describeClient({ fn, connectionsPerExecution = 1 }: DatabaseClient): string {
  const most = findMaxConcurrency(fn);
  if (most.boundBy === 'nothing') {
    const queues = queuesOf(fn).filter((queue) => boundOfMapping(fn, queue) === Infinity);
    const reads =
      queues.length > 0 ? `, and reads ${formatFirstNames(queues.map(({ name }) => name))} with no maxConcurrency` : '';
    return `${fn.path} has no reservation${reads}`;
  }
  const factor = connectionsPerExecution === 1 ? '' : ` × ${formatCount(connectionsPerExecution, 'connection')}`;
  const executions = `${formatNumber(most.executions)}${factor}`;
  if (most.boundBy === 'reservation') return `${fn.path} reserves ${executions}`;
  const causes = most.triggers.map(({ kind, name }) => `${TRIGGER_LABELS[kind]} ${name}`);
  return `${fn.path} runs up to ${executions} (${formatFirstNames(causes)})`;
}
