import { QUOTA_NAMES, type Quotas, strictestQuotas } from './quotas';

/** The strictest value of each quota that anyone states, without AWS's defaults for the other quotas. */
export function strictestStatedQuotas(statedQuotas: readonly Quotas[]): Quotas {
  const strictest = strictestQuotas(statedQuotas);
  const names = QUOTA_NAMES.filter((name) => statedQuotas.some((quotas) => quotas[name] !== undefined));
  return Object.fromEntries(names.map((name) => [name, strictest[name]]));
}
