// Load.requests and Load.events: calls that arrive at random, synchronously or asynchronously.

import { ASYNC_EVENTS, SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { ArrivalLoad, LoadModel } from '../../model/loads';
import { formatDuration, formatNumber, formatRate } from '../../util/format';
import { ceil } from '../../util/numbers';
import { executionsFor } from '../queueing/erlang';
import type { Margins } from '../margins';
import { type Flow, FLOW_DEFAULTS } from './flow';
import { addHeadroom, boundMeanConcurrency } from './formulas';
import type { LoadKind } from './load-kind';

/** Fitted to the traffic that docs/measurements.md describes, under "The allowance". */
const ALLOWANCE = { factor: 8, most: 100 };

const ARRIVALS: Omit<LoadKind<ArrivalLoad>, 'invocation' | 'workItems' | 'flow'> = {
  hasRandomArrivals: true,

  ratePerSecond: (load) => load.perSecond,
  durationSeconds: (load) => load.durationSeconds,
  burst,
  batchSize: () => undefined,
  statedPeak: (load) => ({ unit: 'perSecond', amount: load.perSecond }),
  scale: (load, factor) => ({ ...load, perSecond: load.perSecond * factor }),

  peakExecutions: (load) => executionsForRate(load) + burst(load),
  describePeak,
  executionsForCallRate,
  executionsWithHeadroom,
  executionsAllowed: executionsWithHeadroom,
  unpooledExecutions: (load, { headroom }) => addHeadroom(burst(load), headroom),
  throughputPerSecond: () => Infinity,

  plannedInvocationsPerSecond: (load) => load.perSecond,
  maxInvocationsPerSecond: (load) => load.perSecond,
  // A burst is over long before the period is, so it counts by its work and not by its height.
  meanConcurrency: (load, periodSeconds) =>
    executionsForRate(load) + (burst(load) * load.durationSeconds) / periodSeconds,
  highestMeanConcurrency: (load, { periodSeconds }) =>
    boundMeanConcurrency(load.perSecond * periodSeconds + burst(load), load.durationSeconds, periodSeconds),
};

export const REQUESTS: LoadKind<ArrivalLoad> = {
  ...ARRIVALS,
  invocation: 'synchronous',
  workItems: 'requests',
  flow: (load) => ({
    ...arrivalFlow(load),
    overflow: 'refused',
    callsPerSecondPerExecution: SYNC_CALLS_PER_SECOND_PER_EXECUTION,
  }),
};

export const EVENTS: LoadKind<ArrivalLoad> = {
  ...ARRIVALS,
  invocation: 'asynchronous',
  workItems: 'events',
  flow: (load) => ({
    ...arrivalFlow(load),
    overflow: 'retried',
    retentionSeconds: load.retentionSeconds ?? ASYNC_EVENTS.maxAgeSeconds,
  }),
};

/** The fields of a load that follow from its `burst`. Only requests that state none, not even 0, get an allowance. */
export function stateBurst(
  kind: ArrivalLoad['kind'],
  calls: number | undefined,
): Pick<ArrivalLoad, 'burst' | 'hasAllowance'> {
  return { burst: calls || undefined, hasAllowance: (kind === 'requests' && calls === undefined) || undefined };
}

/**
 * The executions to reserve for requests that come together, which Erlang B takes as independent. Short calls run into
 * Lambda's limit on calls a second before they fill the executions, so the rate counts as well as the busy executions.
 */
export function countAllowance(load: LoadModel): number {
  // A what-if states a burst on a load that had none.
  if (load.kind !== 'requests' || !load.hasAllowance || load.burst !== undefined) return 0;
  return Math.min(
    ALLOWANCE.most,
    ceil(ALLOWANCE.factor * Math.sqrt(Math.max(load.perSecond, meanBusyExecutions(load)))),
  );
}

function burst(load: ArrivalLoad): number {
  return load.burst ?? 0;
}

function meanBusyExecutions(load: ArrivalLoad): number {
  return load.perSecond * load.durationSeconds;
}

/** Lambda does not limit the rate of asynchronous calls. */
function executionsForCallRate(load: ArrivalLoad): number {
  return load.kind === 'requests' ? load.perSecond / SYNC_CALLS_PER_SECOND_PER_EXECUTION : 0;
}

/** The executions at the peak, without the burst. */
function executionsForRate(load: ArrivalLoad): number {
  return ceil(Math.max(meanBusyExecutions(load), executionsForCallRate(load)));
}

function executionsWithHeadroom(load: ArrivalLoad, { headroom, maxThrottleRate }: Margins): number {
  const forRandomArrivals = executionsFor(meanBusyExecutions(load) * (1 + headroom), maxThrottleRate);
  const forCallRate = addHeadroom(executionsForCallRate(load), headroom);
  return Math.max(executionsForRate(load), forRandomArrivals, forCallRate) + addHeadroom(burst(load), headroom);
}

function describePeak(load: ArrivalLoad): string {
  const rate = formatRate(load.perSecond);
  const plusBurst = load.burst ? ` + a burst of ${formatNumber(load.burst)}` : '';
  const isSetByCallRate = executionsForRate(load) > ceil(meanBusyExecutions(load));
  return isSetByCallRate
    ? `${rate} / ${SYNC_CALLS_PER_SECOND_PER_EXECUTION} calls a second for each${plusBurst}`
    : `${rate} × ${formatDuration(load.durationSeconds)}${plusBurst}`;
}

function arrivalFlow(load: ArrivalLoad): Omit<Flow, 'overflow'> {
  const { perSecond, durationSeconds, rampUpSeconds = 0 } = load;
  return { ...FLOW_DEFAULTS, perSecond, durationSeconds, rampUpSeconds, burst: burst(load), isRandom: true };
}
