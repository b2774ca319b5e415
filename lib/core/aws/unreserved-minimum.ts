// AWS's guide says that 100 executions must stay unreserved, whatever the quota:
// https://docs.aws.amazon.com/lambda/latest/dg/configuration-concurrency.html
// Lambda names the minimum when it refuses a reservation. In public deployment logs it is the whole quota for quotas of
// 10 and 50, which agrees with the guide, and 40 for a quota of 400, which does not.

import { type Quotas, QUOTAS } from './quotas';

const REPORTED_MINIMUMS_BY_QUOTA = new Map([[400, 40]]);

/** The fewest executions that Lambda may insist on keeping unreserved in an account. */
export function lowestUnreservedMinimum({ concurrency, unreservedMinimum }: Required<Quotas>): number {
  const isDefault = unreservedMinimum === QUOTAS.unreservedMinimum.default;
  return (isDefault ? REPORTED_MINIMUMS_BY_QUOTA.get(concurrency) : undefined) ?? unreservedMinimum;
}
