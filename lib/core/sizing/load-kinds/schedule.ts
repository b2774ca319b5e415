// Load.schedule: asynchronous runs that start at even intervals.

import { ASYNC_EVENTS } from '../../aws/limits';
import type { ScheduleLoad } from '../../model/loads';
import { formatDuration } from '../../util/format';
import { ceil } from '../../util/numbers';
import { POSITIVE, type Range } from '../../util/ranges';
import { FLOW_DEFAULTS } from './flow';
import type { LoadKind } from './load-kind';

/** The seconds that a schedule's period may have. */
export const PERIOD_SECONDS: Range = {
  expected: 'a number from 1 to 10^15',
  includes: (value) => value >= 1 && POSITIVE.includes(value),
};

export const SCHEDULE: LoadKind<ScheduleLoad> = {
  invocation: 'asynchronous',
  hasRandomArrivals: false,
  workItems: 'runs',

  ratePerSecond: runsPerSecond,
  durationSeconds: (load) => load.durationSeconds,
  burst: () => 0,
  batchSize: () => undefined,
  // A schedule runs no more often when traffic grows.
  statedPeak: () => undefined,
  scale: (load) => load,

  peakExecutions,
  describePeak: (load) => `a run of ${formatDuration(load.durationSeconds)} every ${formatDuration(load.everySeconds)}`,
  executionsForCallRate: () => 0,
  // The reservation allows for runs that last until the timeout, and that is all the headroom that a schedule can use.
  executionsWithHeadroom: peakExecutions,
  executionsAllowed: executionsAtTimeout,
  unpooledExecutions: peakExecutions,
  throughputPerSecond: () => Infinity,

  plannedInvocationsPerSecond: runsPerSecond,
  maxInvocationsPerSecond: runsPerSecond,
  meanConcurrency: (load) => load.durationSeconds / load.everySeconds,
  // Lambda reports the whole duration of a run in one period, however long the run is.
  highestMeanConcurrency: (load, { periodSeconds }) =>
    ((ceil(periodSeconds / load.everySeconds) + 1) * longestRunSeconds(load)) / periodSeconds,

  flow: (load) => ({
    ...FLOW_DEFAULTS,
    overflow: 'retried',
    perSecond: runsPerSecond(load),
    durationSeconds: load.durationSeconds,
    retentionSeconds: load.retentionSeconds ?? ASYNC_EVENTS.maxAgeSeconds,
  }),
};

/** Whether the mean run is still going when the next one is due. */
export function overlaps(load: ScheduleLoad): boolean {
  return load.durationSeconds >= load.everySeconds;
}

function runsPerSecond(load: ScheduleLoad): number {
  return 1 / load.everySeconds;
}

function peakExecutions(load: ScheduleLoad): number {
  return ceil(load.durationSeconds / load.everySeconds);
}

/** A stated duration above the timeout is an error of the `timeout` rule, and counts until that is fixed. */
function longestRunSeconds({ durationSeconds, timeoutSeconds = 0 }: ScheduleLoad): number {
  return Math.max(durationSeconds, timeoutSeconds);
}

function executionsAtTimeout(load: ScheduleLoad): number {
  return ceil(longestRunSeconds(load) / load.everySeconds);
}
