import { formatEnis, toTotals } from '../../limits/eni-messages';
import { EniQuotaLimit, listEniQuotas } from '../../limits/network';
import type { AppIndex, FunctionEniDemand } from '../../sizing/app-index';
import { isInVpc } from '../../sizing/function-types';
import { findShortages, type Shortage } from '../../sizing/network/placement';
import { describeObservedQuotas, error, type Problem, raiseQuota, type Rule } from '../engine';
import { shrinkLargestDemand, useHyperplaneModel } from './eni-fixes';
import { describeHyperplaneNeed, listHyperplaneEnis, listMemoryFormulaEnis } from './eni-messages';
import { shareSecurityGroups } from './settings';

export const eniQuota: Rule = {
  meta: {
    id: 'eni-quota',
    summary: 'The functions need more network interfaces than the quota of a VPC or of a zone allows.',
    category: 'network',
    needsLoad: false,
    severities: ['error'],
  },
  checkApp: (app) => listEniQuotas(app).flatMap((quota) => checkQuota(app, quota)),
};

function checkQuota(app: AppIndex, quota: EniQuotaLimit): Problem[] {
  const fullScopes = [...quota.subnetIdsByScope.keys()].filter(
    (scope) => quota.countHyperplaneEnis([scope]) > quota.allowedEnis,
  );
  return [
    ...findShortages(quota.demands, quota.capacityOf).map((shortage) => reportMemoryFormulaShortage(quota, shortage)),
    ...fullScopes.map((scope) => reportHyperplaneShortage(app, quota, scope)),
  ];
}

function reportMemoryFormulaShortage(quota: EniQuotaLimit, shortage: Shortage<FunctionEniDemand>): Problem {
  const { pool, quotaName, allowedEnis } = quota;
  const { demands, bins: scopes } = shortage;
  return error({
    functions: demands.map(({ fn }) => fn),
    headline: quota.describeShortage(toTotals(shortage)),
    details: [
      describeHyperplaneNeed(quota.countHyperplaneEnis(scopes)),
      describeObservedQuotas(pool.account, quotaName),
    ],
    contributors: listMemoryFormulaEnis(demands),
    fixes: () => [
      raiseQuota(pool, quotaName, quota.findQuota(scopes, demands)),
      ...shrinkLargestDemand(demands, quota.capacityOf),
    ],
    note: quota.findQuota(scopes, []) <= allowedEnis && useHyperplaneModel(demands),
  });
}

function reportHyperplaneShortage(app: AppIndex, quota: EniQuotaLimit, scope: string): Problem {
  const { pool, quotaName, allowedEnis } = quota;
  const subnetIds = new Set(quota.subnetIdsByScope.get(scope));
  const functions = pool.functions.filter(isInVpc).filter((fn) => fn.network.subnets.some((id) => subnetIds.has(id)));
  const neededEnis = app.hyperplaneEnisIn(subnetIds);
  const allowedSets = Math.floor(allowedEnis / subnetIds.size);
  return error({
    functions,
    headline:
      `Lambda needs ${formatEnis(neededEnis)}, one for each subnet and set of security groups, but ` +
      quota.describeQuota([scope]),
    details: [describeObservedQuotas(pool.account, quotaName)],
    contributors: listHyperplaneEnis(app, functions, subnetIds),
    fixes: () => [
      raiseQuota(pool, quotaName, neededEnis),
      allowedSets > 0 &&
        shareSecurityGroups({ targets: functions.map(({ path }) => path), value: allowedSets, limitedBy: 'quota' }),
    ],
  });
}
