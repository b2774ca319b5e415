import { describePeak } from '../capacity/describe';
import { choices, count, figure, percent } from '../capacity/format';
import { planFunction } from '../capacity/plan';
import { peakConcurrency, throttleRate } from '../capacity/sizing';
import { lowerPeak } from '../capacity/what-if';
import { eachFunction, error } from './rule';

/** A reservation that the user set is under the peak. */
export const reservedBelowPeak = eachFunction((fn, ledger) => {
  const { demand, reservedConcurrency: reserved = 0 } = fn;
  if (demand.reservation !== 'stated' || reserved === 0 || reserved >= fn.plan.peakConcurrency) return [];

  const { plan } = planFunction({ ...ledger.planInputOf(fn), demand: { ...demand, reservation: 'sized' } });
  const throttled = throttleRate(demand.loads, reserved);
  return [
    error(
      [fn],
      `${fn.path} reserves ${count(reserved, 'execution')}, but its peak is ${describePeak(demand.loads)}.` +
        (throttled > 0 ? ` At peak, ${percent(throttled)} of calls would be throttled.` : ''),
      choices(
        `set reservedConcurrentExecutions to ${figure(Math.max(plan.peakConcurrency, plan.reservedConcurrency ?? 0))}`,
        'remove it to have it sized',
        lowerPeak(demand.loads, (loads) => peakConcurrency(loads) <= reserved),
      ),
    ),
  ];
});
