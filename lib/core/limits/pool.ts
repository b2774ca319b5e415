// The concurrency quota of an account and region.

import type { FunctionModel, SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import { AppIndex } from '../sizing/app-index';
import { type Pool, poolAfter, poolFits, quotaNeededBy, reservationOf, unreservedPeakOf } from '../sizing/pool';
import { replan } from '../sizing/what-if';
import { formatNumber } from '../util/format';
import { POOL_LIMIT } from './limit';
import {
  type FunctionChange,
  type Gauge,
  oncePerApp,
  SharedLimit,
  type SharedLimitKind,
  sumShares,
  toShare,
} from './shared-limit';

class PoolLimit extends SharedLimit {
  readonly naming = POOL_LIMIT;
  readonly functions: readonly FunctionModel[];

  constructor(
    app: AppIndex,
    private readonly pool: Pool,
  ) {
    super(app);
    this.functions = pool.functions;
  }

  fits(changes: readonly FunctionChange[]): boolean {
    return poolFits(poolAfter(this.pool, changes));
  }

  override fitsLoads(fn: SizedFunction, loads: readonly LoadModel[]): boolean {
    return this.fits([{ before: fn, after: replan(this.app, fn, { loads }) }]);
  }

  describeFailure(changes: readonly FunctionChange[]): string {
    return (
      `would fail account-concurrency, which takes a quota of ${formatNumber(quotaNeededBy(poolAfter(this.pool, changes)))} ` +
      `where the account has ${formatNumber(this.pool.account.quotas.concurrency)}`
    );
  }

  listGauges(): Gauge[] {
    const { account, functions, reserved, reservable, unreservedPeak } = this.pool;
    const { concurrency: quota, unreservedMinimum, reservedElsewhere } = account.quotas;
    const usage = sumShares([
      ...functions.map((fn) => toShare(fn, reservationOf(fn) + unreservedPeakOf(fn))),
      { name: 'reserved outside the app', amount: reservedElsewhere },
      { name: 'must stay unreserved', amount: reserved > 0 ? unreservedMinimum - unreservedPeak : 0 },
    ]);
    const figures = { reserved, reservable, unreservedPeak: unreservedPeak || undefined, quota };
    return [{ id: account.id, name: account.id, unit: 'executions', capacity: quota, ...usage, figures }];
  }
}

export const POOL_LIMITS: SharedLimitKind = {
  title: 'Account pools',
  noun: 'Pool',
  labels: { reserved: 'Reserved', reservable: 'Reservable', unreservedPeak: 'Unreserved peaks', quota: 'Quota' },
  list: oncePerApp((app) => [...app.pools.values()].map((pool) => new PoolLimit(app, pool))),
};
