// Loads and their peaks in words, for findings and the report.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import { chooseRateUnit, formatCount, formatDuration, formatNumber, type RateUnit } from '../util/format';
import { roundDown } from '../util/numbers';
import { peakConcurrency } from './concurrency';
import { kindOf } from './load-kinds';
import { countReservedAllowance } from './plan';
import { drainSeconds, eventsInBurst } from './queueing/waiting';

/** A multiple of the stated loads, rounded down. A single load keeps its own unit; several become a percentage. */
export type ScaledPeak =
  | { readonly unit: 'rate'; readonly amount: number; readonly per: RateUnit }
  | { readonly unit: 'executions' | 'percent'; readonly amount: number };

/** The peak concurrency with its arithmetic: "139 executions (278 a second × 500 ms)". */
export function describePeak(loads: readonly LoadModel[]): string {
  const terms = loads.map((load) => kindOf(load).describePeak(load));
  return `${formatCount(peakConcurrency(loads), 'execution')} (${terms.join(' + ')})`;
}

/** The parts of a reservation that has an allowance, " (187 + an allowance of 100 for bursts)", or an empty string. */
export function describeAllowance(fn: SizedFunction): string {
  const allowance = countReservedAllowance(fn);
  const rest = (fn.plan.reservedConcurrency ?? 0) - allowance;
  return allowance > 0 ? ` (${formatNumber(rest)} + an allowance of ${formatNumber(allowance)} for bursts)` : '';
}

/** The peak of `loads` at `factor` times their traffic. */
export function scalePeak(loads: readonly LoadModel[], factor: number): ScaledPeak {
  const stated = loads.length === 1 ? kindOf(loads[0]).statedPeak(loads[0]) : undefined;
  if (!stated) return { unit: 'percent', amount: roundDown(factor * 100) };
  const scaled = stated.amount * factor;
  if (stated.unit === 'executions') return { unit: 'executions', amount: Math.floor(roundDown(scaled)) };
  const per = chooseRateUnit(scaled);
  return { unit: 'rate', amount: roundDown(scaled * per.seconds), per };
}

/** A scaled peak in words: "162 a second", "40 executions" or "58% of the stated load". */
export function formatScaledPeak(peak: ScaledPeak): string {
  switch (peak.unit) {
    case 'rate':
      return `${formatNumber(peak.amount)} ${peak.per.name}`;
    case 'executions':
      return formatCount(peak.amount, 'execution');
    case 'percent':
      return `${formatNumber(peak.amount)}% of the stated load`;
  }
}

/** What becomes of a function's asynchronous events when they expire. */
export function describeFateOfEvents({ keepsFailedEvents }: SizedFunction): string {
  return keepsFailedEvents ? 'dead-lettered' : 'lost';
}

/** How long a burst of events takes to drain under a concurrency limit, as a sentence. */
export function describeDrain(loads: readonly LoadModel[], limit: number): string {
  const seconds = drainSeconds(loads, limit);
  const burst = `A burst of ${formatCount(eventsInBurst(loads), 'event')}`;
  return seconds < Infinity
    ? `${burst} takes at least ${formatDuration(seconds)} to drain.`
    : `${burst} never drains, as the steady load leaves no execution free.`;
}
