// The sentences with which a finding says which of its figures `observe` read from the account, and when.

import type { QuotaName } from '../../aws/quotas';
import type { AccountModel } from '../../model/environment';
import type { SubnetModel } from '../../model/network';
import { formatList } from '../../util/format';

const SUBNET_FIGURES = { prefixLength: 'size', addressesInUse: 'addresses in use' };

/** The sentence that says which of the quotas in a finding came from `observe`, if any did. */
export function describeObservedQuotas({ observed }: AccountModel, ...used: QuotaName[]): string | undefined {
  const names = used.filter((name) => observed?.quotas.includes(name));
  return observed && names.length > 0 ? `Observed on ${formatDay(observed.at)}: ${formatList(names)}.` : undefined;
}

/** The sentence that says which of the subnets' figures came from `observe`, if any did. */
export function describeObservedSubnets(subnets: readonly SubnetModel[]): string | undefined {
  const observations = subnets.flatMap(({ observed }) => (observed?.figures.length ? observed : []));
  if (observations.length === 0) return undefined;
  const figures = new Set(observations.flatMap((each) => each.figures.map((name) => SUBNET_FIGURES[name])));
  const owner = subnets.length > 1 ? "subnets'" : "subnet's";
  return `Observed on ${formatDay(observations[0].at)}: the ${owner} ${formatList([...figures])}.`;
}

/** The date of an ISO 8601 timestamp. */
export function formatDay(timestamp: string): string {
  return timestamp.slice(0, 'YYYY-MM-DD'.length);
}
