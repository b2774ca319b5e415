import type { AppIndex, EniQuota, FunctionEniDemand } from '../../sizing/app-index';
import { isInVpc } from '../../sizing/function-types';
import { canPlace, findShortages, type Shortage } from '../../sizing/network/placement';
import type { Pool } from '../../sizing/pool';
import { groupBy } from '../../util/collections';
import { formatList, formatNumber } from '../../util/format';
import { largestWhole } from '../../util/numbers';
import {
  type Change,
  describeObservedQuotas,
  EniShortageFinder,
  type EniShortageTotals,
  error,
  type Problem,
  raiseQuota,
  type Rule,
  type Trial,
} from '../engine';
import { shrinkLargestDemand, useHyperplaneModel } from './eni-fixes';
import {
  describeEniNeed,
  describeHyperplaneNeed,
  formatEnis,
  listHyperplaneEnis,
  listMemoryFormulaEnis,
  toTotals,
} from './eni-messages';
import { shareSecurityGroups } from './settings';

/** One account's quota of network interfaces, which applies to each VPC or to each zone separately. */
interface QuotaUsage {
  readonly pool: Pool;
  readonly quotaName: EniQuota;
  readonly allowedEnis: number;
  /** The ids of the subnets that functions use, by scope. A scope is the VPC or zone that the quota applies to. */
  readonly subnetIdsByScope: ReadonlyMap<string, readonly string[]>;
}

const ENI_QUOTAS: readonly EniQuota[] = ['enisPerVpc', 'enisPerZone'];

export const eniQuota: Rule = {
  meta: {
    id: 'eni-quota',
    summary: 'The functions need more network interfaces than the quota of a VPC or of a zone allows.',
    category: 'network',
    needsLoad: false,
    severities: ['error'],
  },
  checkApp: (app) => listQuotas(app).flatMap((usage) => checkQuota(app, usage)),
  prepareTrial,
};

function listQuotas(app: AppIndex): QuotaUsage[] {
  return [...app.pools.values()].flatMap((pool) => {
    const subnetIds = new Set(pool.functions.filter(isInVpc).flatMap((fn) => fn.network.subnets));
    return ENI_QUOTAS.map((quotaName) => ({
      pool,
      quotaName,
      allowedEnis: pool.account.quotas[quotaName],
      subnetIdsByScope: groupBy(subnetIds, app.quotaBinOf(quotaName)),
    }));
  });
}

function checkQuota(app: AppIndex, usage: QuotaUsage): Problem[] {
  const { pool, quotaName, allowedEnis } = usage;
  const shortages = findShortages(app.eniDemandsByQuota(pool, quotaName), () => allowedEnis);
  const fullScopes = [...usage.subnetIdsByScope.keys()].filter(
    (scope) => countHyperplaneEnis(app, usage, [scope]) > allowedEnis,
  );
  return [
    ...shortages.map((shortage) => reportMemoryFormulaShortage(app, usage, shortage)),
    ...fullScopes.map((scope) => reportHyperplaneShortage(app, usage, scope)),
  ];
}

/** A fix can raise a peak, and with it the memory formula's interfaces. No fix adds Hyperplane interfaces. */
function prepareTrial(app: AppIndex): Trial {
  const quotas = listQuotas(app).map((usage) => ({
    usage,
    finder: new EniShortageFinder(app.eniDemandsByQuota(usage.pool, usage.quotaName), () => usage.allowedEnis),
  }));
  const quotasByAccount = groupBy(quotas, ({ usage }) => usage.pool.account.id);
  return (changes) => {
    for (const [account, changesInAccount] of groupBy(changes, ({ before }) => before.account)) {
      for (const { usage, finder } of quotasByAccount.get(account) ?? []) {
        const shortage = finder.findNewShortage(changesInAccount);
        if (shortage) return describeShortage(usage, shortage);
      }
    }
    return undefined;
  };
}

function reportMemoryFormulaShortage(app: AppIndex, usage: QuotaUsage, shortage: Shortage<FunctionEniDemand>): Problem {
  const { pool, quotaName, allowedEnis } = usage;
  const { demands, bins: scopes, needed } = shortage;
  const mostHyperplaneEnis = Math.max(...scopes.map((scope) => countHyperplaneEnis(app, usage, [scope])));
  const raiseUntilAllFit = (): Change => {
    const highestFailingQuota = largestWhole(allowedEnis, needed, (quota) => !canPlace(demands, () => quota));
    return raiseQuota(pool, quotaName, Math.max((highestFailingQuota ?? allowedEnis) + 1, mostHyperplaneEnis));
  };
  return error({
    functions: demands.map(({ fn }) => fn),
    headline: describeShortage(usage, toTotals(shortage)),
    details: [
      describeHyperplaneNeed(countHyperplaneEnis(app, usage, scopes)),
      describeObservedQuotas(pool.account, quotaName),
    ],
    contributors: listMemoryFormulaEnis(demands),
    fixes: () => [raiseUntilAllFit(), ...shrinkLargestDemand(demands, () => allowedEnis)],
    note: mostHyperplaneEnis <= allowedEnis && useHyperplaneModel(demands),
  });
}

function reportHyperplaneShortage(app: AppIndex, usage: QuotaUsage, scope: string): Problem {
  const { pool, quotaName, allowedEnis } = usage;
  const subnetIds = new Set(usage.subnetIdsByScope.get(scope));
  const functions = pool.functions.filter(isInVpc).filter((fn) => fn.network.subnets.some((id) => subnetIds.has(id)));
  const neededEnis = app.hyperplaneEnisIn(subnetIds);
  const allowedSets = Math.floor(allowedEnis / subnetIds.size);
  return error({
    functions,
    headline:
      `Lambda needs ${formatEnis(neededEnis)}, one for each subnet and set of security groups, but ` +
      describeQuota(usage, [scope]),
    details: [describeObservedQuotas(pool.account, quotaName)],
    contributors: listHyperplaneEnis(app, functions, subnetIds),
    fixes: () => [
      raiseQuota(pool, quotaName, neededEnis),
      allowedSets > 0 &&
        shareSecurityGroups({ targets: functions.map(({ path }) => path), value: allowedSets, limitedBy: 'quota' }),
    ],
  });
}

function countHyperplaneEnis(app: AppIndex, { subnetIdsByScope }: QuotaUsage, scopes: readonly string[]): number {
  return app.hyperplaneEnisIn(scopes.flatMap((scope) => subnetIdsByScope.get(scope) ?? []));
}

function describeShortage(usage: QuotaUsage, shortage: EniShortageTotals): string {
  return `${describeEniNeed(shortage)}, but ${describeQuota(usage, shortage.bins)}`;
}

function describeQuota({ quotaName, allowedEnis }: QuotaUsage, scopes: readonly string[]): string {
  return `${quotaName} allows ${formatNumber(allowedEnis)} in ${scopes.length > 1 ? 'each of ' : ''}${formatList(scopes)}`;
}
