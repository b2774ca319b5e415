import { CONNECTION_LIMITS } from '../../limits/connections';
import type { SizedFunction } from '../../model/app';
import type { Caller } from '../../model/callers';
import type { LoadModel } from '../../model/loads';
import type { AppIndex } from '../../sizing/app-index';
import { describeCaller, keepsAClientWaiting } from '../../sizing/triggers/callers';
import { burstOf, carriesPeak, leastReservation, peakConcurrency, scaleLoads } from '../../sizing/concurrency';
import { isLock } from '../../sizing/function-types';
import { isArrival, isAsynchronous, isPolled, isSchedule, isSynchronous, kindOf } from '../../sizing/load-kinds';
import { throttleRate } from '../../sizing/queueing/throttling';
import { eventsInBurst } from '../../sizing/queueing/waiting';
import { formatCount, formatList, formatNumber, formatPercent } from '../../util/format';
import { checkDownstreamHeadroom } from '../downstreams/downstream-headroom';
import { type Fix, forFunctionsWithLoad, lowerPeak, type Problem, type Rule, warning } from '../engine';
import { type Ceiling, findCeilings } from './headroom/ceilings';
import { checkLock, describeWaitOfEvents } from './headroom/lock-headroom';
import { stopReserving } from './fixes/settings';

export const lowHeadroom: Rule = {
  meta: {
    id: 'low-headroom',
    summary: 'The peak fits, but the headroom above the peak does not.',
    category: 'concurrency',
    needsLoad: true,
    severities: ['warning'],
  },
  checkFunction: forFunctionsWithLoad((fn, app) => [...checkHeadroom(fn, app), ...checkClientsOutsideLoad(fn)]),
  checkApp: (app) => CONNECTION_LIMITS.list(app).flatMap(checkDownstreamHeadroom),
};

function checkHeadroom(fn: SizedFunction, app: AppIndex): Problem[] {
  const { loads, headroom } = fn.demand;
  // A peak that does not fit is an error of another rule.
  if (fn.reservedConcurrency !== undefined && !carriesPeak(fn.reservedConcurrency, loads)) return [];
  if (isLock(fn)) return checkLock(fn);
  const tooLow = findCeilings(fn, app)
    .filter((ceiling) => ceiling.executions < ceiling.wantedBy(loads))
    .sort((a, b) => a.executions - b.executions);
  if (tooLow.length === 0) return [];
  const [lowest] = tooLow;
  // Downstreams and pools that are too small for the peak have rules of their own.
  const forPeak = lowest.queuesEvents || lowest.isPool ? leastReservation(loads) : fn.plan.peakConcurrency;
  if (lowest.executions < forPeak) return [];
  const purpose = lowest.queuesEvents
    ? 'to keep up with its peak'
    : `for its peak of ${formatNumber(peakConcurrency(loads))}`;

  return [
    warning({
      functions: [fn],
      headline:
        `${fn.path} needs ${formatCount(lowest.wantedBy(loads), 'execution')} ${purpose} plus ` +
        `${formatPercent(headroom)} headroom, but ${lowest.cause} ${formatNumber(lowest.executions)}`,
      details: [
        lowest.observed,
        lowest.queuesEvents ? describeWaitOfEvents(fn, lowest.executions) : describeThrottling(fn, lowest.executions),
      ],
      fixes: () => [
        isCrowdedOutByEvents(loads, lowest.executions) && 'give the events a function of their own',
        raiseAll(tooLow),
        lowerPeak(fn, (scaled) => tooLow.every((ceiling) => ceiling.wantedBy(scaled) <= ceiling.executions)),
      ],
    }),
  ];
}

/** A reservation that is sized for background work alone has nothing to spare for requests. */
function checkClientsOutsideLoad(fn: SizedFunction): Problem[] {
  const { path, demand, reservedConcurrency = 0, callers = [] } = fn;
  // Calls of a provisioned alias have environments of their own.
  const needsRoom = (caller: Caller): boolean =>
    !caller.isUncertain && !(caller.isQualified && fn.provisionedConcurrency > 0);
  const client = callers.find((caller) => keepsAClientWaiting(caller) && needsRoom(caller));
  const isBackground = (load: LoadModel): boolean => isAsynchronous(load) || isPolled(load);
  if (!client || demand.reservation !== 'sized' || !demand.loads.every(isBackground)) return [];
  const work = formatList([
    ...new Set(demand.loads.map((load) => (isSchedule(load) ? 'schedule' : kindOf(load).workItems))),
  ]);
  return [
    warning({
      functions: [fn],
      headline:
        `${path} reserves ${formatCount(reservedConcurrency, 'execution')} for its ${work}, but also answers ` +
        describeCaller(client),
      details: ['Requests are throttled while that work, or other requests, fill the reservation.'],
      fixes: () => ['add a Load.requests with Load.combine', stopReserving({ targets: [path], value: false })],
    }),
  ];
}

/** Whether a function takes requests, and a burst of its events fills a limit. */
function isCrowdedOutByEvents(loads: readonly LoadModel[], executions: number): boolean {
  return loads.some(isSynchronous) && eventsInBurst(loads) >= executions;
}

function raiseAll(ceilings: readonly Ceiling[]): Fix {
  const changes = ceilings.flatMap((ceiling) => ceiling.raise());
  const raisesReservation = changes.some(({ setting }) => setting.apply);
  return { changes, noun: raisesReservation ? undefined : 'more room' };
}

function describeThrottling({ demand: { loads, headroom } }: SizedFunction, executions: number): string {
  if (!loads.some(isArrival)) return 'Expect no throttling at the peak, and throttling or a backlog just above it.';
  if (isCrowdedOutByEvents(loads, executions)) {
    return 'A burst of events takes every execution. The events wait, but requests are throttled until it has drained.';
  }
  const throttledAt = (factor: number): string => formatPercent(throttleRate(scaleLoads(loads, factor), executions));
  const burst = loads.some(burstOf) ? ' while a burst runs' : '';
  return `Expect ${throttledAt(1)} of calls to be throttled at the peak${burst}, and ${throttledAt(1 + headroom)} with the headroom.`;
}
