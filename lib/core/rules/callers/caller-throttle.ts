import { API_LIMITS, ApiLimit, countApiRequests } from '../../limits/api-gateway';
import type { FunctionModel, SizedFunction } from '../../model/app';
import type { Caller, Throttle } from '../../model/callers';
import type { ArrivalLoad, LoadModel } from '../../model/loads';
import { callersOfRequests, describeCaller, isThrottledToZero, requestsOf } from '../../sizing/triggers/callers';
import { burstOf } from '../../sizing/concurrency';
import { isSized } from '../../sizing/function-types';
import { isArrival } from '../../sizing/load-kinds';
import { formatList, formatNumber, formatRate } from '../../util/format';
import { ceil, sum } from '../../util/numbers';
import {
  type Change,
  error,
  forCheckedFunctions,
  lowerPeak,
  nameTargetsAmong,
  type Problem,
  raiseQuota,
  type Rule,
  sortLargestFirst,
  warning,
} from '../engine';
import { raiseThrottle, type ThrottleLimit } from './settings';

/** The throttle of one route in one stage. API Gateway applies a stage's throttle to each route separately. */
type RouteThrottle = Throttle & { readonly caller: Caller };

/** Keeps a rounding error in a sum of rates from counting as a rate above the limit. */
const RATE_TOLERANCE = 1 + 1e-12;

export const callerThrottle: Rule = {
  meta: {
    id: 'caller-throttle',
    summary: 'The throttles or the quota of API Gateway let through less than the peak, or nothing.',
    category: 'callers',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forCheckedFunctions(checkThrottles),
  checkApp: (app) => API_LIMITS.list(app).flatMap((limit) => (limit.fits([]) ? [] : reportQuota(limit))),
};

function reportQuota(limit: ApiLimit): Problem {
  const largestFirst = sortLargestFirst(limit.functions, countApiRequests);
  const [largest] = largestFirst;
  return (limit.isStated ? error : warning)({
    functions: limit.functions,
    headline: limit.describeShortage(),
    details: ['It refuses the rest with a 429, on any API of the account.'],
    contributors: largestFirst.map((fn) => `${fn.path} gets ${formatRate(countApiRequests(fn))}`),
    fixes: () => [
      raiseQuota(limit.pool, 'apiRequestsPerSecond', ceil(limit.perSecond)),
      nameTargetsAmong(
        largestFirst,
        lowerPeak(largest, (loads) => limit.fitsLoads(largest, loads)),
      ),
    ],
  });
}

function checkThrottles(fn: FunctionModel): Problem[] {
  const throttles = listThrottles(fn.callers ?? []);
  if (throttles?.every(isThrottledToZero)) return [reportAllBlocked(fn, throttles)];
  if (!isSized(fn)) return [];
  if (throttles) return checkPeak(fn, throttles, fn.demand.loads.filter(isArrival));

  // Some caller has no throttle. The requests may still all come through callers that have one.
  const requestThrottles = listThrottles(callersOfRequests(fn));
  return requestThrottles ? checkPeak(fn, requestThrottles, requestsOf(fn)) : [];
}

/** The throttles of all of the callers. Undefined if there is no caller, or if any caller has no throttle. */
function listThrottles(callers: readonly Caller[]): RouteThrottle[] | undefined {
  if (callers.length === 0 || !callers.every(({ throttles }) => throttles)) return undefined;
  return callers.flatMap((caller) => caller.throttles?.map((throttle) => ({ ...throttle, caller })) ?? []);
}

/** A function without a stated load may have been switched off on purpose, and gets only a warning. */
function reportAllBlocked(fn: FunctionModel, throttles: readonly RouteThrottle[]): Problem {
  const report = isSized(fn) ? error : warning;
  return report({
    functions: [fn],
    headline: `Every way to ${fn.path} is throttled to 0, so API Gateway refuses each request with a 429`,
    contributors: throttles.map(describeThrottle),
    fixes: () => [raiseToPeak(fn, throttles, isSized(fn) ? fn.demand.loads.filter(isArrival) : [])],
  });
}

function checkPeak(fn: SizedFunction, throttles: readonly RouteThrottle[], loads: readonly ArrivalLoad[]): Problem[] {
  const openThrottles = throttles.filter((throttle) => !isThrottledToZero(throttle));
  const allowedPerSecond = sum(openThrottles, ({ perSecond = Infinity }) => perSecond);
  const allowedBurst = sum(openThrottles, ({ burst = Infinity }) => burst);
  const rateFits = (candidate: readonly LoadModel[]): boolean =>
    sumRates(candidate) <= allowedPerSecond * RATE_TOLERANCE;
  const peakBurst = sum(loads, burstOf);
  const burstFits = peakBurst <= allowedBurst;
  if (rateFits(loads) && burstFits) return [];

  const shortfall = rateFits(loads)
    ? `a burst of ${formatNumber(peakBurst)}, but the throttles in front of it let ${formatNumber(allowedBurst)} through at once`
    : `a peak of ${formatRate(sumRates(loads))}, but the throttles in front of it add up to ${formatRate(allowedPerSecond)}`;
  return [
    warning({
      functions: [fn],
      headline: `${fn.path} has ${shortfall}`,
      details: ['API Gateway refuses the rest with a 429.'],
      contributors: throttles.map(describeThrottle),
      fixes: () => [raiseToPeak(fn, throttles, loads), burstFits && lowerPeak(fn, rateFits, loads)],
    }),
  ];
}

function sumRates(loads: readonly LoadModel[]): number {
  return sum(loads.filter(isArrival), (load) => load.perSecond);
}

/** "GET /orders of the REST API Shop/Api: 60 a second and a burst of 20 in Shop/Api/Stage". */
function describeThrottle({ caller, stage, perSecond, burst }: RouteThrottle): string {
  const limits: string[] = [];
  if (perSecond !== undefined) limits.push(formatRate(perSecond));
  if (burst !== undefined) limits.push(`a burst of ${formatNumber(burst)}`);
  return `${describeCaller(caller)}: ${formatList(limits)} in ${stage}`;
}

/** Raises every throttle to the whole peak, since all requests may come by any one route. */
function raiseToPeak(fn: FunctionModel, throttles: readonly RouteThrottle[], loads: readonly ArrivalLoad[]): Change {
  const peakPerSecond = sumRates(loads);
  const peakBurst = sum(loads, burstOf);
  const isRateTooLow = ({ perSecond = Infinity }: Throttle): boolean => perSecond === 0 || perSecond < peakPerSecond;
  const isBurstTooLow = ({ burst = Infinity }: Throttle): boolean => burst < (peakBurst || 1);
  const rateLimit = ceil(peakPerSecond);
  const burstLimit = Math.max(peakBurst, rateLimit);

  const tooLow = throttles.filter((throttle) => isRateTooLow(throttle) || isBurstTooLow(throttle));
  return raiseThrottle({
    targets: [...new Set(tooLow.map(({ stage }) => stage))],
    value: {
      rateLimit: throttles.some(isRateTooLow) ? toThrottleLimit(rateLimit) : undefined,
      burstLimit: throttles.some(isBurstTooLow) ? toThrottleLimit(burstLimit) : undefined,
    },
    functionPath: fn.path,
    throttles: tooLow.map(({ stage, isOwn, caller }) => ({ stage, route: isOwn ? caller.route : undefined })),
  });
}

/** Without a stated load the peak comes to 0, and any limit above 0 will do. */
function toThrottleLimit(peak: number): ThrottleLimit {
  return peak > 0 ? peak : 'nonzero';
}
