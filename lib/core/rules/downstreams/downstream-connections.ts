import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import type { DownstreamUse } from '../../sizing/downstream-use';
import { isSized } from '../../sizing/function-types';
import { downstreamFitsWith } from '../../sizing/what-if';
import { formatCount, formatNumber } from '../../util/format';
import { ceil } from '../../util/numbers';
import { letBurstWait } from '../concurrency/fixes/burst-fixes';
import {
  error,
  findLargest,
  type FixOption,
  type FunctionChange,
  lowerPeak,
  nameTargetsAmong,
  type Problem,
  type Rule,
  sortLargestFirst,
} from '../engine';
import { enlargeDownstream } from './settings';

export const downstreamConnections: Rule = {
  meta: {
    id: 'downstream-connections',
    summary: "The peaks of a downstream's clients together need more connections than the downstream has.",
    category: 'downstreams',
    needsLoad: true,
    severities: ['error'],
  },
  checkApp: (app) => [...app.downstreams.values()].filter((use) => use.needed > use.available).map(reportShortage),
  prepareTrial: (app) => (changes) => findNewShortage(app, changes),
};

function reportShortage(use: DownstreamUse): Problem {
  const { downstream, needed } = use;
  const clients = sortLargestFirst(use.clients, ({ connections }) => connections);
  return error({
    functions: use.clients.map(({ fn }) => fn),
    headline: describeShortage(use),
    contributors: clients.map(
      ({ fn, connections, connectionsPerExecution }) =>
        `${fn.path} needs ${formatNumber(connections)} ` +
        `(${formatCount(fn.plan.peakConcurrency, 'execution')} × ${formatCount(connectionsPerExecution, 'connection')})`,
    ),
    fixes: () => [
      queueLargestBurst(use),
      enlargeDownstream({ targets: [downstream.id], value: needed + downstream.connectionsInUse }),
      lowerLargestPeak(use),
    ],
  });
}

function describeShortage({ downstream, needed, available }: DownstreamUse): string {
  const { name, maxConnections, estimatedFrom, connectionsInUse } = downstream;
  const estimate = estimatedFrom ? `, from ${estimatedFrom}` : '';
  const inUse = connectionsInUse > 0 ? `, less ${formatNumber(connectionsInUse)} in use` : '';
  return (
    `${name} gets ${formatCount(needed, 'connection')} at peak, but has room for ${formatNumber(available)} ` +
    `(a limit of ${formatNumber(maxConnections)}${estimate}${inUse})`
  );
}

/** Holds the client that opens the most connections to what the others leave, if its peak is a burst that can wait. */
function queueLargestBurst({ clients, needed, available }: DownstreamUse): FixOption {
  const { fn, connections, connectionsPerExecution } = findLargest(clients, (client) => client.connections);
  const executions = Math.floor((available - (needed - connections)) / connectionsPerExecution);
  return nameTargetsAmong(clients, letBurstWait(fn, executions));
}

/** Lowers the peak of the client that opens the most connections, until all clients fit. */
function lowerLargestPeak(use: DownstreamUse): FixOption {
  const { fn } = findLargest(use.clients, (client) => client.connections);
  return nameTargetsAmong(use.clients, lowerPeak(fn, downstreamFitsWith(use, fn)));
}

/** The headline for a downstream that has enough connections before the changes, and too few after them. */
function findNewShortage(app: AppIndex, changes: readonly FunctionChange[]): string | undefined {
  const neededById = new Map<string, number>();
  const addConnections = (fn: FunctionModel, sign: 1 | -1): void => {
    if (!isSized(fn)) return;
    for (const { id, connectionsPerExecution } of fn.demand.downstreams) {
      const connections = ceil(fn.plan.peakConcurrency * connectionsPerExecution);
      neededById.set(id, (neededById.get(id) ?? app.downstream(id).needed) + sign * connections);
    }
  };
  for (const { before, after } of changes) {
    addConnections(before, -1);
    addConnections(after, 1);
  }

  for (const [id, needed] of neededById) {
    const use = app.downstream(id);
    if (use.needed <= use.available && needed > use.available) return describeShortage({ ...use, needed });
  }
  return undefined;
}
