import type { FunctionModel } from '../model/app';
import { AppIndex } from '../sizing/app-index';
import { groupBy } from '../util/collections';
import { API_LIMITS } from './api-gateway';
import { CONNECTION_LIMITS } from './connections';
import { NETWORK_LIMITS } from './network';
import { POOL_LIMITS } from './pool';
import { type FunctionChange, oncePerApp, SharedLimit, type SharedLimitKind } from './shared-limit';
import { findExcessOfNewFifoQueue, RATE_LIMITS } from './throughput';

/** Every kind of shared limit, in the order in which they are shown. */
export const SHARED_LIMIT_KINDS: readonly SharedLimitKind[] = [
  POOL_LIMITS,
  NETWORK_LIMITS,
  CONNECTION_LIMITS,
  RATE_LIMITS,
  API_LIMITS,
];

/** Of limits that a load reaches at the same rate, the one that is nearest to the function is named, so the pool is last. */
const indexByFunction = oncePerApp((app) => {
  const limits = [...SHARED_LIMIT_KINDS.slice(1), POOL_LIMITS].flatMap((kind) => kind.list(app));
  const uses = limits.flatMap((limit) => [...new Set(limit.functions)].map(({ path }) => ({ path, limit })));
  return groupBy(uses, ({ path }) => path);
});

/** The limits of which a function takes a part. */
export function listSharedLimits(app: AppIndex, { path }: FunctionModel): SharedLimit[] {
  return (indexByFunction(app).get(path) ?? []).map(({ limit }) => limit);
}

/** Why synth would fail on a shared limit that has room before the changes. One that has none has its own finding. */
export function findNewFailure(app: AppIndex, changes: readonly FunctionChange[]): string | undefined {
  const uses = changes.flatMap((change) => listSharedLimits(app, change.before).map((limit) => ({ limit, change })));
  for (const [limit, usesOfLimit] of groupBy(uses, ({ limit }) => limit)) {
    const own = usesOfLimit.map(({ change }) => change);
    const isNew = !limit.fits(own) && limit.fits(own.map(({ before }) => ({ before, after: before })));
    const failure = isNew && limit.describeFailure(own);
    if (failure) return failure;
  }
  return findExcessOfNewFifoQueue(app, changes);
}
