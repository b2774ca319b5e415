import { CONNECTION_LIMITS, type ConnectionLimit } from '../../limits/connections';
import { toExecutions } from '../../sizing/connections';
import { formatCount, formatNumber } from '../../util/format';
import { letBurstWait } from '../concurrency/fixes/burst-fixes';
import { error, lowerPeak, nameTargetsAmong, type Problem, type Rule, sortLargestFirst } from '../engine';
import { enlargeDownstream } from './settings';

export const downstreamConnections: Rule = {
  meta: {
    id: 'downstream-connections',
    summary: "The peaks of a downstream's clients together need more connections than the downstream has.",
    category: 'downstreams',
    needsLoad: true,
    severities: ['error'],
  },
  checkApp: (app) => CONNECTION_LIMITS.list(app).flatMap((limit) => (limit.fits([]) ? [] : reportShortage(limit))),
};

function reportShortage(limit: ConnectionLimit): Problem {
  const { downstream, needed, available } = limit;
  const clients = sortLargestFirst(limit.clients, ({ connections }) => connections);
  return error({
    functions: limit.functions,
    headline: limit.describeShortage(),
    contributors: clients.map(
      ({ fn, connections, connectionsPerExecution }) =>
        `${fn.path} needs ${formatNumber(connections)} ` +
        `(${formatCount(fn.plan.peakConcurrency, 'execution')} × ${formatCount(connectionsPerExecution, 'connection')})`,
    ),
    fixes() {
      const [{ fn, connections, connectionsPerExecution }] = clients;
      const leftByOthers = toExecutions(available - (needed - connections), connectionsPerExecution);
      return [
        nameTargetsAmong(clients, letBurstWait(fn, leftByOthers)),
        enlargeDownstream({ targets: [downstream.id], value: limit.findLimitFor(needed) }),
        nameTargetsAmong(
          clients,
          lowerPeak(fn, (loads) => limit.fitsLoads(fn, loads)),
        ),
      ];
    },
  });
}
