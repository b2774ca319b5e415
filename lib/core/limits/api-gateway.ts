// The requests a second that API Gateway takes for all APIs of an account and region.

import { findDefaultApiQuota } from '../aws/quotas';
import type { SizedFunction } from '../model/app';
import type { Caller } from '../model/callers';
import { AppIndex } from '../sizing/app-index';
import { isSized } from '../sizing/function-types';
import { isArrival } from '../sizing/load-kinds';
import type { Pool } from '../sizing/pool';
import { exceeds } from '../sizing/throughput/use';
import { callersOfRequests, requestsOf } from '../sizing/triggers/callers';
import { formatCount, formatNumber } from '../util/format';
import { ceil, roundUp, sum } from '../util/numbers';
import type { Limit } from './limit';
import {
  type FunctionChange,
  type Gauge,
  oncePerApp,
  quoteFailure,
  SharedLimit,
  type SharedLimitKind,
  sumGrowth,
  sumShares,
  toShare,
} from './shared-limit';

export class ApiLimit extends SharedLimit {
  readonly naming: Omit<Limit, 'factor'>;
  readonly functions: readonly SizedFunction[];
  /** What the functions' loads send through the APIs together. */
  readonly perSecond: number;
  readonly allowedPerSecond: number;
  /** An account may have had its default raised, so only an excess over a stated quota is certain. */
  readonly isStated: boolean;

  constructor(
    app: AppIndex,
    readonly pool: Pool,
  ) {
    super(app);
    const { quotas, statedQuotas, environment } = pool.account;
    this.functions = pool.functions.filter(isSized).filter((fn) => countApiRequests(fn) > 0);
    this.perSecond = sum(this.functions, countApiRequests);
    // Reports of releases before 0.4 do not have this quota.
    this.allowedPerSecond = quotas.apiRequestsPerSecond ?? findDefaultApiQuota(environment?.region);
    this.isStated = statedQuotas?.apiRequestsPerSecond !== undefined;
    this.naming = { kind: 'throttle', name: "API Gateway's quota", label: 'API quota', onlyWarns: !this.isStated };
  }

  fits(changes: readonly FunctionChange[]): boolean {
    return !exceeds(this.perSecond + sumGrowth(changes, countApiRequests), this.allowedPerSecond);
  }

  describeFailure(changes: readonly FunctionChange[]): string | undefined {
    const perSecond = this.perSecond + sumGrowth(changes, countApiRequests);
    return this.isStated ? quoteFailure('caller-throttle', this.describeShortage(perSecond)) : undefined;
  }

  describeShortage(perSecond = this.perSecond): string {
    return (
      `The APIs of ${this.pool.account.id} get ${formatCount(ceil(perSecond), 'request')} a second at peak, but API ` +
      `Gateway takes ${formatNumber(this.allowedPerSecond)} (${this.isStated ? 'the stated quota' : "AWS's default quota"})`
    );
  }

  listGauges(): Gauge[] {
    const { id } = this.pool.account;
    const usage = sumShares(this.functions.map((fn) => toShare(fn, countApiRequests(fn))));
    const figures = { sentPerSecond: roundUp(usage.used), apiRequestsPerSecond: this.allowedPerSecond };
    return [{ id, name: id, unit: 'requests a second', capacity: this.allowedPerSecond, ...usage, figures }];
  }
}

/** The part of a function's peak that can only come through API Gateway, in requests a second. */
export function countApiRequests(fn: SizedFunction): number {
  const areAllApis = (callers: readonly Caller[]): boolean =>
    callers.length > 0 && callers.every(({ kind }) => kind === 'rest' || kind === 'http' || kind === 'websocket');
  if (areAllApis(fn.callers ?? [])) return sum(fn.demand.loads.filter(isArrival), ({ perSecond }) => perSecond);
  return areAllApis(callersOfRequests(fn)) ? sum(requestsOf(fn), ({ perSecond }) => perSecond) : 0;
}

export const API_LIMITS: SharedLimitKind<ApiLimit> = {
  title: 'API Gateway',
  noun: 'APIs of',
  labels: { sentPerSecond: 'Requests a second', apiRequestsPerSecond: 'Quota' },
  list: oncePerApp((app) =>
    [...app.pools.values()].map((pool) => new ApiLimit(app, pool)).filter(({ functions }) => functions.length > 0),
  ),
};
