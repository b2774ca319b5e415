import type { SizedFunction } from '../../model/app';
import type { ArrivalLoad, LoadModel } from '../../model/loads';
import { secondsToReach } from '../../simulation/scaling';
import { countThrottledByDeployment, findUnprovisionedShare } from '../../simulation/deployment';
import type { AppIndex } from '../../sizing/app-index';
import { burstOf, carriesPeak, peakOf } from '../../sizing/concurrency';
import { isLock } from '../../sizing/function-types';
import { busyExecutions, isArrival, isSynchronous } from '../../sizing/load-kinds';
import { executionsThatDownstreamsAllow } from '../../sizing/plan';
import { formatCount, formatDuration, formatNumber, formatRate } from '../../util/format';
import { ceil, largestWhole, sum } from '../../util/numbers';
import { forFunctionsWithLoad, lowerPeak, type Problem, reserve, type Rule, warning } from '../engine';
import { lowerBurst, provisionForRequests, slowRampUp } from './fixes/settings';

type RampedLoad = ArrivalLoad & { readonly rampUpSeconds: number };

export const ramp: Rule = {
  meta: {
    id: 'ramp',
    summary: 'Requests rise or burst faster than Lambda scales, or the cold starts of a deployment throttle them.',
    category: 'concurrency',
    needsLoad: true,
    severities: ['warning'],
  },
  checkFunction: forFunctionsWithLoad((fn, app) => {
    // Events that Lambda cannot start at once only wait, and a lock never scales.
    if (!fn.demand.loads.some(isSynchronous) || isLock(fn)) return [];
    return [
      ...checkBurst(fn, app),
      ...checkScalingRate(fn, fn.demand.loads.filter(isRamped), app),
      ...checkColdStarts(fn, app),
    ];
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

function checkColdStarts(fn: SizedFunction, app: AppIndex): Problem[] {
  const { loads, coldStartSeconds } = fn.demand;
  const { quotas } = app.pool(fn.account).account;
  const limit = app.concurrencyLimitOf(fn);
  // A peak that does not fit is an error of another rule.
  const throttled = carriesPeak(limit, loads) ? countThrottledByDeployment(fn, limit, quotas) : 0;
  if (throttled === 0) return [];

  const requests = loads.filter(isSynchronous);
  const perSecond = sum(requests, (load) => load.perSecond) * findUnprovisionedShare(fn);
  const starting = ceil(perSecond * coldStartSeconds);
  const isHeldByScaling = quotas.burstConcurrency < limit - fn.provisionedConcurrency;
  const cause = isHeldByScaling
    ? `Lambda adds ${formatNumber(quotas.burstConcurrency)} at once`
    : `${fn.reservedConcurrency === undefined ? 'the unreserved pool leaves it' : 'it reserves'} ${formatNumber(limit)}`;
  return [
    warning({
      functions: [fn],
      headline: `A deployment at the peak gets ${formatCount(throttled, 'call')} to ${fn.path} throttled`,
      details: [
        `It replaces every environment, so about ${formatNumber(starting)} start together (${formatRate(perSecond)} × ` +
          `a cold start of ${formatDuration(coldStartSeconds)}), but ${cause}.`,
      ],
      fixes() {
        const throttles = (executions: number): boolean => countThrottledByDeployment(fn, executions, quotas) > 0;
        const plenty = Math.min(2 * (limit + starting), executionsThatDownstreamsAllow(app.planInputOf(fn)));
        const canReserve = fn.reservedConcurrency !== undefined && plenty > limit && !throttles(plenty);
        return [
          provisionForRequests({ targets: [fn.path], value: ceil(sum(requests, busyExecutions)) }),
          canReserve && reserve(fn, (largestWhole(limit, plenty, throttles) ?? limit) + 1),
        ];
      },
    }),
  ];
}
