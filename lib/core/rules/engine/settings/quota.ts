import { OBSERVED_QUOTAS } from '../../../formats/observation';
import type { AccountModel } from '../../../model/environment';
import { isSized } from '../../../sizing/function-types';
import type { Pool } from '../../../sizing/pool';
import { flagOf, formatNumber } from '../../../util/format';
import { type Change, type ChangeData, defineSetting } from '../fix';

/** The service and the code under which Service Quotas lists each quota that can be raised. */
const QUOTA_CODES = {
  concurrency: { service: 'lambda', code: 'L-B99A9384' },
  enisPerVpc: { service: 'lambda', code: 'L-9FEE3D26' },
  enisPerZone: { service: 'vpc', code: 'L-DF5E4CA3' },
  apiRequestsPerSecond: { service: 'apigateway', code: 'L-8A5B8E43' },
} as const;

export type AdjustableQuota = keyof typeof QUOTA_CODES;

interface QuotaChange extends ChangeData {
  readonly value: number;
  readonly quota: AdjustableQuota;
  /** Where the library learns the new value: a construct's props, the app's context, or `observe`. */
  readonly source: 'props' | 'context' | 'observe';
  /** `observe` has read the account, so its stored figures have to be refreshed. */
  readonly isAccountObserved: boolean;
}

const OBSERVE_AGAIN = 'run cdk-vpc-lambda observe again';

const setQuota = defineSetting<QuotaChange>({
  name: 'quotas',
  roomOf: ({ value }) => value,
  asProps(change) {
    const { quota, value, source, isAccountObserved } = change;
    if (source === 'observe') return `${describeRequest(change)} and ${OBSERVE_AGAIN}, with no lower figure stated`;
    const state =
      source === 'props'
        ? `set quotas: { ${quota}: ${value} } wherever it is stated`
        : `set the context key vpc-lambda:quotas to { "${quota}": ${value} }`;
    return `${describeRequest(change)} and ${state}${isAccountObserved ? `, then ${OBSERVE_AGAIN}` : ''}`;
  },
  asTemplate: (change) =>
    `${describeRequest(change)} and state it in a cdk.json beside the template, as ` +
    `{ "context": { "vpc-lambda:quotas": { "${change.quota}": ${change.value} } } }`,
  asFlags(change) {
    const flag = change.quota === 'concurrency' ? '--account-concurrency' : flagOf(change.quota);
    return `${describeRequest(change)} and pass ${flag} ${change.value}`;
  },
});

/** Has AWS raise a quota of the pool's account, and tells the library the new value. */
export function raiseQuota({ account, functions }: Pool, quota: AdjustableQuota, value: number): Change {
  const statedIn = functions.some(isSized) || account.quotasFromDefaults?.includes(quota) ? 'props' : 'context';
  return setQuota({
    targets: [account.id],
    value,
    quota,
    source: account.observed?.quotas.includes(quota) ? 'observe' : statedIn,
    isAccountObserved: account.observed !== undefined && OBSERVED_QUOTAS.some((name) => name === quota),
  });
}

function describeRequest({ quota, value }: QuotaChange): string {
  return `have quota ${QUOTA_CODES[quota].code} raised to ${formatNumber(value)}`;
}

/** The AWS CLI command that asks for a higher quota. */
export function describeQuotaRequest({ environment }: AccountModel, quota: AdjustableQuota, value: number): string {
  const { service, code } = QUOTA_CODES[quota];
  // The command is meant to be pasted into a shell, so it takes only what can be a region's name.
  const region = /^[a-z\d-]+$/.test(environment?.region ?? '') ? ` --region ${environment?.region}` : '';
  return `aws service-quotas request-service-quota-increase --service-code ${service} --quota-code ${code} --desired-value ${value}${region}`;
}
