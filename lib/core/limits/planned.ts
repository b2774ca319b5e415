// The limits at which synth fails when a function states a higher load and is planned again. Two of them only bring a
// warning: the workers of a queue that the function sends to, and the default quota of an on-demand table.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import type { AppIndex } from '../sizing/app-index';
import { mayCarryPeak, scaleLoads } from '../sizing/concurrency';
import { isQueue } from '../sizing/load-kinds';
import { certainOverrunOf, queuesOf } from '../sizing/triggers/mappings';
import { downstreamFitsWith, poolFitsWith, replan } from '../sizing/what-if';
import { type Limit, type LimitTest, measureLimit, POOL_LIMIT, RESERVATION_LIMIT, timeoutTests } from './limit';
import { networkLimitTests } from './network';
import { sourceLimitTests } from './sources';
import { throughputLimitTests } from './throughput';

/** A multiple of the stated load that stands for "as low as can be". */
const TINY_FACTOR = 1e-12;

/** The limits at which synth fails as a function's stated load rises, the lowest first. */
export function findPlannedLimits(app: AppIndex, fn: SizedFunction): Limit[] {
  return plannedLimitTests(app, fn)
    .map((test) => measureLimit(fn, test))
    .filter(({ factor }) => factor < Infinity)
    .sort((a, b) => a.factor - b.factor);
}

/** The tests that a function must pass at synth when it is planned again for other loads. */
export function plannedLimitTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  const pool = app.pool(fn.account);
  return [
    ...timeoutTests(fn),
    ...networkLimitTests(app, fn),
    ...downstreamTests(app, fn),
    ...throughputLimitTests(app, fn),
    { ...POOL_LIMIT, fits: (loads) => poolFitsWith(pool, fn, replan(app, fn, { loads })) },
    ...statedReservationTests(fn),
    ...sourceLimitTests(fn, (loads) => replan(app, fn, { loads }).demand.loads),
    ...pollerTests(app, fn),
  ];
}

function downstreamTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  return fn.demand.downstreams.map(({ id }) => {
    const use = app.downstream(id);
    const label = use.downstream.name;
    return { kind: 'downstream', name: `the connections of ${label}`, label, fits: downstreamFitsWith(use, fn) };
  });
}

/** A reservation that the library sized grows with the load, so only a stated one is a limit. */
function statedReservationTests({ demand, reservedConcurrency = 0 }: SizedFunction): LimitTest[] {
  if (demand.reservation !== 'stated') return [];
  return [{ ...RESERVATION_LIMIT, fits: (loads) => mayCarryPeak(reservedConcurrency, loads) }];
}

/** A queue's maximum grows with its load, into the part of the reservation that other queues or provisioning hold. */
function pollerTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  const { loads } = fn.demand;
  const canRunOut = fn.provisionedConcurrency > 0 || queuesOf(fn).length > 1 || fn.demand.reservation === 'stated';
  if (!fn.reservedConcurrency || !canRunOut || !loads.some(isQueue)) return [];
  const fits = (scaled: readonly LoadModel[]): boolean => !certainOverrunOf(replan(app, fn, { loads: scaled }));
  // An overrun that no lower rate mends is a finding, but not a limit.
  if (!fits(loads) && !fits(scaleLoads(loads, TINY_FACTOR))) return [];
  return [{ kind: 'pollers', name: 'the room in its reservation for its queues', label: 'Room for pollers', fits }];
}
