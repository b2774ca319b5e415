// What must change before an app takes a multiple of its traffic. `plan --scale` prints it, and the page shows it.

import type { Range } from '../../util/ranges';
import { assumesDefaultQuota } from '../../answers/verdict';
import type { FunctionModel, NotChecked, SizedFunction } from '../../model/app';
import type { Finding } from '../../model/finding';
import { AppIndex } from '../../sizing/app-index';
import { isSchedule, kindOf } from '../../sizing/load-kinds';
import { withConnectionLimits } from '../../sizing/what-if';
import { GrownApp, withObservedLoads } from './grown-app';
import type { IsAcknowledged, Need } from './need';
import { listRemainingNeeds } from './remaining-needs';
import { listReservationNeeds } from './reservation-needs';
import {
  findConnectionLimits,
  listConnectionNeeds,
  listQuotaNeeds,
  listRateNeeds,
  listSubnetNeeds,
} from './shared-needs';
import { listSourceNeeds, listWorkerNeeds, raiseSources } from './source-needs';

export type { Need } from './need';

export interface Growth {
  /** In the order in which a rising load reaches them. Each is worked out with all the others met. */
  readonly needs: readonly Need[];
  readonly notChecked: readonly NotChecked[];
}

/** The multiples that can be planned for. */
export const SCALE: Range = {
  expected: 'a multiple from 0.01 to 100,000, such as 10',
  includes: (value) => value >= 0.01 && value <= 100_000,
};

/**
 * The needs of functions come first, because they decide what the functions take of all that they share. The pool comes
 * last, because a downstream's limit can lower a reservation.
 *
 * @param findings the findings of synth, of which the acknowledged ones stay accepted
 */
export function planGrowth(app: AppIndex, scale: number, findings: readonly Finding[]): Growth {
  const acknowledged = new Set(
    findings.flatMap(({ rule, paths, acknowledged }) =>
      acknowledged === undefined ? [] : paths.map((path) => `${rule}\n${path}`),
    ),
  );
  const isAcknowledged: IsAcknowledged = (rule, paths) => paths.every((path) => acknowledged.has(`${rule}\n${path}`));
  const grown = new GrownApp(withObservedLoads(app), scale);

  const ofWorkers = listWorkerNeeds(grown);
  grown.meet(ofWorkers);
  const ofSources = listSourceNeeds(grown);
  grown.meet(ofSources);
  grown.app = raiseSources(grown.app, ofSources);
  const ofReservations = listReservationNeeds(grown, isAcknowledged);
  grown.meet(ofReservations);
  const met = withConnectionLimits(grown.app, findConnectionLimits(grown));
  const needs = [
    ...ofWorkers,
    ...ofSources,
    ...ofReservations,
    ...listConnectionNeeds(grown, met),
    ...listRateNeeds(grown, met),
    ...listSubnetNeeds(grown, met, isAcknowledged),
    ...listQuotaNeeds(grown, met, isAcknowledged),
    ...listRemainingNeeds(grown, met, isAcknowledged),
  ];
  return {
    needs: needs
      .map(({ path, what, have, need, reachedAt, how }) => ({ path, what, have, need, reachedAt, how }))
      .sort((a, b) => a.reachedAt - b.reachedAt),
    notChecked: listUnscaled(grown.today),
  };
}

/** What a multiple of the traffic does not reach, the functions without a load first. */
function listUnscaled(app: AppIndex): NotChecked[] {
  const withoutLoad = app.model.otherFunctions.filter(({ isHelper, isAlternative }) => !isHelper && !isAlternative);
  const hasFixedLoad = ({ demand }: SizedFunction): boolean =>
    demand.loads.some((load) => !isSchedule(load) && !kindOf(load).statedPeak(load));
  const reasons: [functions: readonly FunctionModel[], why: string][] = [
    [withoutLoad, 'It has no stated or observed load. State one, or run cdk-vpc-lambda observe and synthesize again.'],
    [
      app.functions.filter(hasFixedLoad),
      'Its stream or its partitions state no rate, so nothing says whether they keep up.',
    ],
    [
      app.functions.filter(({ demand }) => demand.loads.some(isSchedule)),
      'Its schedule runs no more often, but its runs may take longer.',
    ],
    [
      app.allFunctions.filter((fn) => fn.reservationUnknown && !fn.isHelper),
      'Its reservation is decided at deployment, so it is not counted.',
    ],
  ];
  const assumed = app.model.accounts.filter(assumesDefaultQuota);
  return [
    ...reasons.flatMap(([functions, why]) => functions.map(({ path }) => ({ what: path, why }))),
    ...assumed.map(({ id }) => ({
      what: `the real quotas of ${id}`,
      why: "AWS's defaults are assumed. State the quotas, or run cdk-vpc-lambda observe.",
    })),
  ];
}
