// The limits at which synth fails, or warns, when a function states a higher load and is planned again.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import type { AppIndex } from '../sizing/app-index';
import { mayCarryPeak, scaleLoads } from '../sizing/concurrency';
import { isQueue, isSchedule } from '../sizing/load-kinds';
import { certainOverrunOf, queuesOf } from '../sizing/triggers/mappings';
import { replan } from '../sizing/what-if';
import { type Limit, type LimitTest, measureLimit, RESERVATION_LIMIT, SUBNETS_LIMIT, timeoutTests } from './limit';
import { listSharedLimits } from './shared-limits';
import { sourceLimitTests } from './sources';

/** A multiple of the stated load that stands for "as low as can be". */
const TINY_FACTOR = 1e-12;

/** The limits that a function reaches as its stated load rises, the lowest first. */
export function findPlannedLimits(app: AppIndex, fn: SizedFunction): Limit[] {
  return plannedLimitTests(app, fn)
    .map((test) => measureLimit(fn, test))
    .filter(({ factor }) => factor < Infinity)
    .sort((a, b) => a.factor - b.factor);
}

/** The tests that a function must pass at synth when it is planned again for other loads. */
export function plannedLimitTests(app: AppIndex, fn: SizedFunction): LimitTest[] {
  // No rate is low enough if a subnet lacks addresses even for its Hyperplane interfaces.
  const hasFullSubnet = fn.network?.subnets.some((id) => !app.hyperplaneFitsIn(id));
  const shared = listSharedLimits(app, fn).filter(({ naming }) => !(hasFullSubnet && naming.isMemoryFormula));
  return [
    ...timeoutTests(fn),
    ...(hasFullSubnet ? [{ ...SUBNETS_LIMIT, fits: () => false }] : []),
    ...shared.map((limit): LimitTest => ({ ...limit.naming, fits: (loads) => limit.fitsLoads(fn, loads) })),
    ...statedReservationTests(fn),
    ...sourceLimitTests(fn, (loads) => replan(app, fn, { loads }).demand.loads),
    ...pollerTests(app, fn),
  ];
}

/** A reservation that the library sized grows with the load, so only a stated one is a limit. */
function statedReservationTests({ demand, reservedConcurrency = 0 }: SizedFunction): LimitTest[] {
  if (demand.reservation !== 'stated') return [];
  // Runs that queue up behind a lock are a warning of `schedule-overlap`.
  const onlyWarns = reservedConcurrency === 1 && demand.loads.every(isSchedule);
  return [{ ...RESERVATION_LIMIT, onlyWarns, fits: (loads) => mayCarryPeak(reservedConcurrency, loads) }];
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
