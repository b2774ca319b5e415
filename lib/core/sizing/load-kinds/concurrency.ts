// Load.concurrency: a number of executions at the peak, with no rate or duration.

import type { ConcurrencyLoad } from '../../model/loads';
import { formatNumber } from '../../util/format';
import { ceil } from '../../util/numbers';
import { fixedConcurrency } from './fixed-concurrency';
import { FLOW_DEFAULTS } from './flow';
import type { LoadKind } from './load-kind';

export const CONCURRENCY: LoadKind<ConcurrencyLoad> = {
  invocation: 'unknown',
  hasRandomArrivals: false,
  workItems: 'calls',

  ratePerSecond: () => undefined,
  durationSeconds: () => undefined,
  burst: () => 0,
  batchSize: () => undefined,
  statedPeak: (load) => ({ unit: 'executions', amount: load.executions }),
  scale: (load, factor) => ({ ...load, executions: load.executions * factor }),

  ...fixedConcurrency<ConcurrencyLoad>((load) => ceil(load.executions)),
  describePeak: (load) => `${formatNumber(load.executions)} as stated`,
  executionsForCallRate: () => 0,
  throughputPerSecond: () => Infinity,

  plannedInvocationsPerSecond: () => undefined,
  maxInvocationsPerSecond: () => Infinity,

  // The load has no rate, so each execution stands for one call a second.
  flow: (load) => ({ ...FLOW_DEFAULTS, overflow: 'refused', perSecond: load.executions, durationSeconds: 1 }),
};
