import type { SizedFunction } from '../../model/app';
import type { ArrivalLoad, LoadModel } from '../../model/loads';
import { secondsToReach } from '../../simulation/scaling';
import { countEnvironmentsNeeded } from '../../simulation/simulation';
import type { AppIndex } from '../../sizing/app-index';
import { burstOf, peakConcurrency, peakOf } from '../../sizing/concurrency';
import { isLock } from '../../sizing/function-types';
import { isArrival, isSynchronous } from '../../sizing/load-kinds';
import { formatCount, formatDuration, formatNumber } from '../../util/format';
import { ceil, largestWhole, sum } from '../../util/numbers';
import { forFunctionsWithLoad, lowerPeak, type Problem, reserve, type Rule, warning } from '../engine';
import { lowerBurst, slowRampUp } from './fixes/settings';

type RampedLoad = ArrivalLoad & { readonly rampUpSeconds: number };

/** No fix asks for a ramp of a day or longer. */
const LONGEST_RAMP_SECONDS = 86_400;

export const ramp: Rule = {
  meta: {
    id: 'ramp',
    summary: 'Requests rise or burst faster than Lambda scales, or their cold starts exceed the reservation.',
    category: 'concurrency',
    needsLoad: true,
    severities: ['warning'],
  },
  checkFunction: forFunctionsWithLoad((fn, app) => {
    // Events that Lambda cannot start at once only wait, and a lock never scales.
    if (!fn.demand.loads.some(isSynchronous) || isLock(fn)) return [];
    const ramped = fn.demand.loads.filter(isRamped);
    if (ramped.length === 0) return checkBurst(fn, app);
    return [...checkBurst(fn, app), ...checkScalingRate(fn, ramped, app), ...checkColdStarts(fn, ramped)];
  }),
};

function isRamped(load: LoadModel): load is RampedLoad {
  return isArrival(load) && load.rampUpSeconds !== undefined;
}

function checkBurst(fn: SizedFunction, app: AppIndex): Problem[] {
  const { burstConcurrency } = app.pool(fn.account).account.quotas;
  const burst = sum(fn.demand.loads.filter(isSynchronous), burstOf);
  const servedAtOnce = burstConcurrency + fn.provisionedConcurrency;
  if (burst <= servedAtOnce) return [];
  return [
    warning({
      functions: [fn],
      headline:
        `${fn.path} gets ${formatCount(burst, 'call')} at once, but Lambda adds at most ` +
        `${formatNumber(burstConcurrency)} environments at once`,
      details: [`Unless an earlier burst has left them warm, ${formatNumber(burst - servedAtOnce)} are throttled.`],
      fixes: () => [lowerBurst({ targets: [fn.path], value: servedAtOnce, loadScale: fn.loadScale })],
    }),
  ];
}

function checkScalingRate(fn: SizedFunction, loads: readonly RampedLoad[], app: AppIndex): Problem[] {
  const { quotas } = app.pool(fn.account).account;
  const peakWithoutBurst = (load: LoadModel): number => peakOf(load) - burstOf(load);
  const shareReached = ({ rampUpSeconds }: RampedLoad, seconds: number): number =>
    seconds >= rampUpSeconds ? 1 : seconds / rampUpSeconds;
  const executionsAt = (seconds: number): number =>
    ceil(sum(loads, (load) => peakWithoutBurst(load) * shareReached(load, seconds)));
  // Each load rises in a straight line, so demand is furthest ahead of Lambda at the end of one of the ramps.
  const rampEnds = loads.map((load) => load.rampUpSeconds);
  const missedEnd = rampEnds.find((end) => secondsToReach(executionsAt(end), quotas) > end);
  if (missedEnd === undefined) return [];

  const executions = executionsAt(missedEnd);
  const secondsToPeak = (scaled: readonly LoadModel[]): number => secondsToReach(sum(scaled, peakWithoutBurst), quotas);
  return [
    warning({
      functions: [fn],
      headline:
        `${fn.path} must reach ${formatCount(executions, 'execution')} in ${formatDuration(missedEnd)}, but Lambda ` +
        `needs ${formatDuration(secondsToReach(executions, quotas))} (${formatNumber(quotas.burstConcurrency)} at ` +
        `once, then ${formatNumber(quotas.scalingPerMinute)} a minute)`,
      details: ['Calls are throttled until it catches up.'],
      fixes: () => [
        slowRampUp({ targets: [fn.path], value: ceil(secondsToPeak(loads)) }),
        loads.length === 1 && lowerPeak(fn, (scaled) => secondsToPeak(scaled) <= missedEnd, loads),
      ],
    }),
  ];
}

function checkColdStarts(fn: SizedFunction, loads: readonly RampedLoad[]): Problem[] {
  const { coldStartSeconds } = fn.demand;
  const { reservedConcurrency: reserved = 0, peakConcurrency: peak } = fn.plan;
  if (coldStartSeconds === 0 || reserved < peak) return [];
  const needed = countExecutionsWhileRising(fn, loads, 0);
  if (needed <= reserved) return [];

  const isTooFast = (seconds: number): boolean => countExecutionsWhileRising(fn, loads, seconds) > reserved;
  return [
    warning({
      functions: [fn],
      headline:
        `While its load rises, cold starts of ${formatDuration(coldStartSeconds)} take ${fn.path} to about ` +
        `${formatCount(needed, 'execution')} (its peak of ${formatNumber(peak)} + ${formatNumber(needed - peak)} ` +
        `while others start), but it reserves ${formatNumber(reserved)}`,
      details: ['Calls are throttled until enough environments are warm.'],
      fixes() {
        const seconds = (largestWhole(0, LONGEST_RAMP_SECONDS, isTooFast) ?? 0) + 1;
        return [
          seconds <= LONGEST_RAMP_SECONDS && slowRampUp({ targets: [fn.path], value: seconds }),
          reserve(fn, needed),
        ];
      },
    }),
  ];
}

/** The most executions that run at once, cold starts included, if each ramp takes at least `minRampSeconds`. */
function countExecutionsWhileRising(fn: SizedFunction, loads: readonly RampedLoad[], minRampSeconds: number): number {
  // A burst needs its executions whenever it comes, so bursts are counted in the peak and not in the ramps.
  const ramps = loads.map((load) => ({
    ...load,
    burst: 0,
    rampUpSeconds: Math.max(load.rampUpSeconds, minRampSeconds),
  }));
  const outsideRamps = fn.plan.peakConcurrency - peakConcurrency(ramps);
  return outsideRamps + Math.round(countEnvironmentsNeeded({ ...fn.demand, loads: ramps }));
}
