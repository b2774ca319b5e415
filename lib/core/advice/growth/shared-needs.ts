// What grown loads need of the limits that they share.

import { API_LIMITS } from '../../limits/api-gateway';
import { CONNECTION_LIMITS, connectionLimitOf } from '../../limits/connections';
import { listEniQuotas, subnetLimitOf } from '../../limits/network';
import { SharedLimit } from '../../limits/shared-limit';
import type { FunctionModel } from '../../model/app';
import type { ThroughputLimit } from '../../model/throughput';
import { findCeilings } from '../../rules/concurrency/headroom/ceilings';
import { checkDownstreamHeadroom } from '../../rules/downstreams/downstream-headroom';
import { enlargeDownstream } from '../../rules/downstreams/settings';
import { findOverloadedTables } from '../../rules/downstreams/throughput/granted-tables';
import { raiseMaxRate, raiseTableCapacity } from '../../rules/downstreams/throughput/settings';
import { renderFix } from '../../rules/engine/render-fixes';
import { type AdjustableQuota, describeQuotaRequest, raiseQuota } from '../../rules/engine/settings/quota';
import { resizeSubnets } from '../../rules/network/settings';
import { AppIndex } from '../../sizing/app-index';
import { isSized } from '../../sizing/function-types';
import { findShortages } from '../../sizing/network/placement';
import { type Pool, poolAfter, poolHasRoom, quotaNeededBy } from '../../sizing/pool';
import { nameTarget, THROUGHPUT_KINDS } from '../../sizing/throughput/kinds';
import { exceeds } from '../../sizing/throughput/use';
import { withConnectionLimits, withFunctions } from '../../sizing/what-if';
import { formatChoices, formatFirstNames } from '../../util/format';
import { ceil, findLeast, highest, sum } from '../../util/numbers';
import { GrownApp, PLENTY } from './grown-app';
import { describeChanges, findReach, type IsAcknowledged, type Need } from './need';
import { listShortRules } from './reservation-needs';

/** Each downstream's least limit, by its id. A lower limit lowers reservations, so each search starts from the last result. */
export function findConnectionLimits({ app, today }: GrownApp): Map<string, number> {
  const limits = new Map<string, number>();
  for (const { downstream, functions, needed } of CONNECTION_LIMITS.list(app)) {
    const ids = new Set([downstream.id, ...functions.flatMap(({ demand }) => demand.downstreams.map(({ id }) => id))]);
    const accounts = [...new Set(functions.map(({ account }) => app.pool(account).account))];
    const downstreams = [...ids].map((id) => ({
      ...app.downstream(id),
      maxConnections: limits.get(id) ?? app.downstream(id).maxConnections,
    }));
    const clients = new AppIndex({
      functions: [...new Set(functions)],
      otherFunctions: [],
      subnets: app.model.subnets,
      accounts,
      downstreams,
    });
    // A limit can lower a reservation until the function itself fails, as under its queue's stated maximum.
    const unavoidable = countShortages(clients);
    const isEnough = (maxConnections: number): boolean => {
      const limited = withConnectionLimits(clients, new Map([[downstream.id, maxConnections]]));
      const limit = connectionLimitOf(limited, downstream.id);
      return limit.fits([]) && checkDownstreamHeadroom(limit).length === 0 && countShortages(limited) <= unavoidable;
    };
    const have = today.downstream(downstream.id).maxConnections;
    // The rule's own figure is mostly the least, which spares the search.
    const likely = connectionLimitOf(app, downstream.id).findLimitWithHeadroom();
    const isLikely = likely > have && isEnough(likely) && !isEnough(likely - 1);
    limits.set(downstream.id, isLikely ? likely : (findLeast(Math.max(have, needed), PLENTY, isEnough) ?? likely));
  }
  return limits;
}

function countShortages(app: AppIndex): number {
  return sum(app.functions, (fn) => listShortRules(app, fn).length);
}

/** @param met the grown app under the limits of `findConnectionLimits` */
export function listConnectionNeeds(grown: GrownApp, met: AppIndex): Need[] {
  return CONNECTION_LIMITS.list(grown.today).flatMap((limit) => {
    const { id, name, maxConnections: have } = limit.downstream;
    const need = met.downstream(id).maxConnections;
    if (need <= have) return [];
    const how = describeChanges(enlargeDownstream({ targets: [id], value: need }));
    return { path: name, what: 'maxConnections', have, need, reachedAt: findReachOf(grown, limit), how };
  });
}

/** Tables and their indexes, and rate limits. Shards and FIFO queues are needs of sources. */
export function listRateNeeds(grown: GrownApp, met: AppIndex): Need[] {
  // A function that is granted a table, and does not name it, counts once the table has room for those that do.
  const throughputTargets = met.throughput.uses.map(({ target, perSecond }) => ({
    ...target,
    limit: target.limit && { ...target.limit, perSecond: Math.max(target.limit.perSecond, ceil(perSecond)) },
  }));
  const overloads = findOverloadedTables(withFunctions(met, [], { throughputTargets }));
  const withGrantees = new Map(overloads.map(({ use, perSecond }) => [use.target.id, perSecond]));

  return met.throughput.uses.flatMap(({ target, perSecond: bySenders }) => {
    const toNeed = (path: string, limit: ThroughputLimit, perSecond: number, indexName?: string): Need[] => {
      if (!exceeds(perSecond, limit.perSecond)) return [];
      const change =
        kind === 'rate-limit'
          ? raiseMaxRate(target, perSecond)
          : raiseTableCapacity(target, limit, perSecond, indexName);
      const reachedAt = findReach(
        grown.scale,
        (multiple) => !exceeds((perSecond * multiple) / grown.scale, limit.perSecond),
      );
      return [
        {
          path,
          what: 'maxPerSecond',
          have: limit.perSecond,
          need: Number(change.value),
          reachedAt,
          how: describeChanges(change),
        },
      ];
    };
    const { kind, limit, indexes = [] } = target;
    if (kind === 'queue' || kind === 'stream') return [];
    const label = THROUGHPUT_KINDS[kind].labelLimit(nameTarget(target));
    return [
      ...(limit ? toNeed(label, limit, withGrantees.get(target.id) ?? bySenders) : []),
      ...indexes.flatMap((index) => toNeed(`${label}, index ${index.name}`, index.limit, bySenders, index.name)),
    ];
  });
}

export function listSubnetNeeds(grown: GrownApp, met: AppIndex, isAcknowledged: IsAcknowledged): Need[] {
  const limit = subnetLimitOf(met);
  return findShortages(limit.demands, limit.capacityOf).flatMap(({ demands, bins, needed, available }) => {
    const functions = demands.map(({ fn }) => fn);
    if (
      isAcknowledged(
        'subnet-capacity',
        functions.map(({ path }) => path),
      )
    )
      return [];
    const prefixLength = limit.findPrefixLength(bins, demands);
    const enlarge = prefixLength
      ? renderFix({ changes: [resizeSubnets({ targets: bins, value: prefixLength })] }, 'props')
      : 'add subnets';
    return {
      path: formatFirstNames(bins.map((id) => met.subnet(id).name)),
      ...{ what: 'usableAddresses', have: available, need: needed },
      reachedAt: grown.findReach(functions, (changes) => subnetLimitOf(grown.today).fits(changes)),
      how: formatChoices(enlarge, 'set eniModel: EniModel.HYPERPLANE, because only the memory formula needs so many'),
    };
  });
}

export function listQuotaNeeds(grown: GrownApp, met: AppIndex, isAcknowledged: IsAcknowledged): Need[] {
  const { today } = grown;
  const toNeed = (
    pool: Pool,
    what: AdjustableQuota,
    have: number,
    need: number,
    findReachedAt: () => number,
  ): Need[] => {
    if (need <= have) return [];
    const how = `${describeChanges(raiseQuota(pool, what, need))} Ask with: ${describeQuotaRequest(pool.account, what, need)}`;
    return [{ path: pool.account.id, what, have, need, reachedAt: findReachedAt(), how }];
  };
  const ofPools = [...today.pools.values()].flatMap((pool) =>
    toNeed(
      pool,
      'concurrency',
      pool.account.quotas.concurrency,
      findConcurrencyQuota(met, met.pool(pool.account.id)),
      () => grown.findReach(pool.functions, (changes) => poolHasRoom(poolAfter(pool, changes))),
    ),
  );
  const ofInterfaces = listEniQuotas(today).flatMap((limit, i) => {
    const { demands, subnetIdsByScope } = listEniQuotas(met)[i];
    if (
      demands.length > 0 &&
      isAcknowledged(
        'eni-quota',
        demands.map(({ fn }) => fn.path),
      )
    )
      return [];
    const need = listEniQuotas(met)[i].findQuota([...subnetIdsByScope.keys()], demands);
    return toNeed(limit.pool, limit.quotaName, limit.allowedEnis, need, () => findReachOf(grown, limit));
  });
  const ofApis = API_LIMITS.list(met).flatMap(({ pool, allowedPerSecond, perSecond }) =>
    toNeed(today.pool(pool.account.id), 'apiRequestsPerSecond', allowedPerSecond, ceil(perSecond), () =>
      findReach(grown.scale, (multiple) => !exceeds((perSecond * multiple) / grown.scale, allowedPerSecond)),
    ),
  );
  return [...ofPools, ...ofInterfaces, ...ofApis];
}

/** The quota that holds the reservations, all unreserved peaks together, and the headroom of each unreserved function. */
function findConcurrencyQuota(app: AppIndex, pool: Pool): number {
  const { quotas, usage } = pool.account;
  const wantedOfPool = (fn: FunctionModel): number => {
    const ceiling = isSized(fn) ? findCeilings(fn, app).find(({ isPool }) => isPool) : undefined;
    return ceiling && isSized(fn) ? ceiling.wantedBy(fn.demand.loads) - fn.provisionedConcurrency : 0;
  };
  const forOtherApps = pool.reserved > 0 ? (usage?.unreservedElsewhere ?? 0) : 0;
  const unreserved = Math.max(forOtherApps, highest(pool.functions, wantedOfPool));
  return Math.max(quotaNeededBy(pool), pool.reserved + quotas.reservedElsewhere + unreserved);
}

function findReachOf(grown: GrownApp, limit: SharedLimit): number {
  return grown.findReach([...new Set(limit.functions)], (changes) => limit.fits(changes));
}
