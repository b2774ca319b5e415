import { findDefaultApiQuota, strictestQuotas } from '../aws/quotas';
import { strictestStatedQuotas } from '../aws/stated-quotas';
import type { AccountModel } from '../model/environment';
import { groupBy, sortBy } from '../util/collections';
import type { Readers } from './readers';

/** Each account and region that has a function, with the strictest quotas that its functions and stacks state. */
export function readAccounts({ functions, specs }: Readers): AccountModel[] {
  const accounts = [...groupBy(functions.all, ({ template }) => template.account)].map(([id, members]) => {
    const stacks = [...new Set(members.map(({ template }) => template.stack))];
    const statedQuotas = strictestStatedQuotas([
      ...members.flatMap((fn) => specs.get(fn)?.quotas ?? []),
      ...stacks.flatMap(({ quotas }) => quotas ?? []),
    ]);
    const fromDefaults = [...new Set(stacks.flatMap(({ quotasFromDefaults }) => quotasFromDefaults ?? []))];
    return {
      id,
      environment: stacks[0].env,
      quotas: strictestQuotas([{ apiRequestsPerSecond: findDefaultApiQuota(stacks[0].env?.region), ...statedQuotas }]),
      statedQuotas,
      quotasFromDefaults: fromDefaults.length > 0 ? fromDefaults : undefined,
    };
  });
  return sortBy(accounts, ({ id }) => id);
}
