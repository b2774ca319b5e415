import { describePeak } from '../capacity/describe';
import { choices, count, figure, percent } from '../capacity/format';
import { planFunction } from '../capacity/plan';
import { keepsUp, peakConcurrency, throttleRate } from '../capacity/sizing';
import { lowerPeak } from '../capacity/what-if';
import { eachFunction, error } from './rule';

/** The reservation is under the peak. */
export const reservedBelowPeak = eachFunction((fn, ledger) => {
  const { demand, reservedConcurrency: reserved = 0 } = fn;
  if (reserved === 0 || reserved >= fn.plan.peakConcurrency) return [];
  // Ours is under the peak only if a source cannot keep up, which has its own rule, or was changed after the sizing.
  const isStated = demand.reservation === 'stated';
  if (!isStated && !demand.loads.every(keepsUp)) return [];

  const { plan } = planFunction({ ...ledger.planInputOf(fn), demand: { ...demand, reservation: 'sized' } });
  const throttled = throttleRate(demand.loads, reserved);
  return [
    error(
      [fn],
      `${fn.path} reserves ${count(reserved, 'execution')}, but its peak is ${describePeak(demand.loads)}.` +
        (throttled > 0 ? ` At peak, ${percent(throttled)} of calls would be throttled.` : ''),
      choices(
        `set reservedConcurrentExecutions to ${figure(Math.max(plan.peakConcurrency, plan.reservedConcurrency ?? 0))}`,
        isStated && 'remove it to have it sized',
        lowerPeak(demand.loads, (loads) => peakConcurrency(loads) <= reserved),
      ),
    ),
  ];
});
