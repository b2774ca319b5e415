import { ASYNC_EVENTS, SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { FunctionModel, SizedFunction } from '../../model/app';
import type { LoadModel } from '../../model/loads';
import type { ObservedTraffic } from '../../model/observed';
import type { AppIndex } from '../../sizing/app-index';
import { carriesPeak } from '../../sizing/concurrency';
import { isLock, isSized } from '../../sizing/function-types';
import { isPolled, isSchedule, kindOf } from '../../sizing/load-kinds';
import { streamsOf } from '../../sizing/triggers/mappings';
import { replan } from '../../sizing/what-if';
import { addBurstToReach, withPeak } from '../../traffic/fit';
import { arrivalLoadOf, codeOfLoad, divideByLoadScale, type FittedLoad, modelOfLoad } from '../../traffic/fitted-load';
import { countRetriedFanOut, expectsOnlyEvents, statesOnlyRequests } from '../../traffic/triggers';
import {
  countThrottledCalls,
  findEnoughReservation,
  isFarAbove,
  isThrottledByReservation,
} from '../../traffic/under-reservation';
import { formatCount, formatDuration, formatNumber, formatPercent } from '../../util/format';
import { ceil, largestWhole, sum } from '../../util/numbers';
import { SECONDS_PER_DAY } from '../../util/time';
import {
  type ChangeData,
  defineSetting,
  error,
  type FixOption,
  forCheckedFunctions,
  formatDay,
  type Problem,
  reserve,
  type Rule,
  warning,
} from '../engine';
import { reportAmbiguousObservations } from './ambiguous-observations';
import { removeReservation, removeReservationFirst } from './fixes/settings';

/** Observed calls that a reservation would have throttled for one reason. */
interface Evidence {
  readonly count: number;
  /** Completes "500 that …". */
  readonly reason: string;
}

/** Replaces the stated load with one that was fitted to observed traffic. The value is the load to state. */
const setLoad = defineSetting<ChangeData & { value: FittedLoad; scaledLoad: FittedLoad }>({
  name: 'load',
  asProps: ({ value, scaledLoad }) =>
    `set load to ${codeOfLoad(value)}${value === scaledLoad ? '' : ', which allows for its loadScale'}`,
  asNoun: () => 'the observed load',
  apply: (fn, { scaledLoad }, app) => (isSized(fn) ? replan(app, fn, { loads: [modelOfLoad(scaledLoad)] }) : fn),
});

const IGNORE_A_SPAN = 'If the peak was a load test or an incident, run observe again with --ignore START/END.';

export const observedLoad: Rule = {
  meta: {
    id: 'observed-load',
    summary: 'The traffic that `observe` recorded does not fit the reservation.',
    category: 'concurrency',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkApp: reportAmbiguousObservations,
  checkFunction: forCheckedFunctions((fn: FunctionModel, app) => {
    const { observed } = fn;
    // The rule `function-off` reports a reservation of 0.
    if (!observed || fn.reservedConcurrency === 0 || fn.reservationUnknown) return [];
    const isFitted = isSized(fn) && !fn.demand.loads.some(isPolled);
    const problem =
      (isFitted && checkLoad(fn, observed, app)) ||
      checkStream(fn, observed) ||
      checkStatedReservation(fn, observed, app);
    return problem ? [problem] : [];
  }),
};

function checkLoad(fn: SizedFunction, observed: ObservedTraffic, app: AppIndex): Problem | undefined {
  const { path, reservedConcurrency: reserved } = fn;
  const common = { functions: [fn], fixes: () => proposeFixes(fn, observed, app), note: IGNORE_A_SPAN };
  const ran = describeHighestConcurrency(observed);
  if (reserved === undefined) {
    const sized = sizeReservation(fn, fn.demand.loads, app);
    if (!isFarAbove(observed.maxConcurrency, sized)) return undefined;
    return warning({
      ...common,
      headline: `The load of ${path} calls for ${formatCount(sized, 'execution')}, but it ${ran}`,
      details: [
        'It has no reservation, so nothing is throttled for that, but its checks and alarms rest on too low a load.',
      ],
    });
  }

  const reserves = `${path} reserves ${formatCount(reserved, 'execution')}`;
  const canWait = callsCanWait(fn, observed);
  const expiry = canWait && describeExpiry(observed, reserved);
  if (expiry) return error({ ...common, headline: `${reserves}, and ${ran}`, details: [expiry] });
  if (canWait && isLock(fn)) return undefined;
  if (throttlesTooMany(fn, observed, reserved)) {
    const details = [
      describeThrottledCalls(fn, observed, reserved),
      canWait && 'They are tried again, so they run late and are not lost.',
      observed.throttles > 0 && 'Throttles hid its real peak, so the load below is a lower bound.',
    ];
    return (canWait ? warning : error)({ ...common, headline: `${reserves}, and ${ran}`, details });
  }
  if (!isFarAbove(observed.maxConcurrency, reserved)) return undefined;
  const details = [canWait ? 'Such a peak would have to wait.' : 'Such a peak would be throttled.'];
  return warning({ ...common, headline: `${reserves}, but ${ran}`, details });
}

/** A stream's function can run more at once than the stream has shards, above all with extensions. */
function checkStream(fn: FunctionModel, observed: ObservedTraffic): Problem | undefined {
  const { path, reservedConcurrency: reserved = Infinity } = fn;
  if (streamsOf(fn).length === 0 || observed.maxConcurrency <= reserved || isLock(fn)) return undefined;
  return warning({
    functions: [fn],
    headline: `${path} reserves ${formatCount(reserved, 'execution')}, but ${describeHighestConcurrency(observed)}`,
    details: ['A throttled batch holds up its shard until it is tried again, so the stream would fall behind.'],
    fixes: () => [reserve(fn, findEnoughReservation(observed, reserved))],
  });
}

function checkStatedReservation(fn: FunctionModel, observed: ObservedTraffic, app: AppIndex): Problem | undefined {
  if (isSized(fn) || !isThrottledByReservation(fn, observed)) return undefined;
  const { path, reservedConcurrency: reserved = 0 } = fn;
  const { calls = 0, throttles } = observed;
  const database = app.model.databases?.find(({ clients }) => clients.includes(path));
  const isRetried = fn.deployment?.mappings !== undefined || callsCanWait(fn, observed);
  return warning({
    functions: [fn],
    headline:
      `${path} reserves ${formatCount(reserved, 'execution')}, and was throttled ${formatCount(throttles, 'time')} ` +
      describePeriod(observed),
    details: [
      `It had ${formatCount(calls, 'call')}.`,
      isRetried && 'Its throttled calls are tried again, so they ran late.',
      'Throttles hid its real peak, so the reservation below is a lower bound.',
    ],
    fixes: () => [reserve(fn, findEnoughReservation(observed, reserved)), !database && removeReservation(fn, 'it')],
    note: database && `It reaches ${database.name}, so raise the reservation only if that has the connections.`,
  });
}

function describeHighestConcurrency(observed: ObservedTraffic): string {
  return `ran up to ${formatNumber(observed.maxConcurrency)} at once ${describePeriod(observed)}`;
}

function describePeriod({ days, at }: ObservedTraffic): string {
  return `in the ${formatCount(days, 'day')} observed until ${formatDay(at)}`;
}

/** Whether Lambda or a state machine tries the function's throttled calls again. */
function callsCanWait(fn: FunctionModel, { load }: ObservedTraffic): boolean {
  if (countRetriedFanOut(fn) > 0) return true;
  return load ? load.kind === 'events' && !statesOnlyRequests(fn) : expectsOnlyEvents(fn);
}

/** Undefined unless the events of the busiest day are more work than a reservation does before the last ones expire. */
function describeExpiry({ load, dailyCalls }: ObservedTraffic, reserved: number): string | undefined {
  if (load?.kind !== 'events' || !dailyCalls) return undefined;
  const durationSeconds = load.durationMillis / 1000;
  const workSeconds = (dailyCalls.most * durationSeconds) / reserved;
  if (workSeconds <= SECONDS_PER_DAY + ASYNC_EVENTS.maxAgeSeconds) return undefined;
  return (
    `Its busiest day had ${formatCount(dailyCalls.most, 'event')} × ${formatDuration(durationSeconds)}, which take ` +
    `${formatDuration(workSeconds)} at that concurrency. Lambda discards an event that has waited for ` +
    `${formatDuration(ASYNC_EVENTS.maxAgeSeconds)}.`
  );
}

/**
 * Whether a reservation would have throttled more of the observed calls than `maxThrottleRate` allows.
 *
 * Never true of a function with event source mappings: pollers use all the concurrency that they can get, so the
 * observed concurrency does not show what the function needs.
 */
function throttlesTooMany(fn: SizedFunction, observed: ObservedTraffic, reserved: number): boolean {
  if (fn.deployment?.mappings) return false;
  const throttled = sum(listEvidence(fn, observed, reserved), ({ count }) => count);
  return throttled > fn.demand.maxThrottleRate * (observed.calls ?? Infinity);
}

/** One call can exceed both the concurrency and the rate of calls, so only the larger of the two counts is used. */
function listEvidence(fn: SizedFunction, observed: ObservedTraffic, reserved: number): Evidence[] {
  const { ranAbove, refused, delayed, aboveCallRate } = countThrottledCalls(observed, reserved);
  // A delayed call is no evidence for an error, unless a stated `Load.requests` says that it was no event.
  const countsDelayed = callsCanWait(fn, observed) || (statesOnlyRequests(fn) && observed.load?.kind === 'events');
  const alreadyThrottled = refused + (countsDelayed ? delayed : 0);
  const isSynchronous =
    observed.load?.kind === 'requests' && fn.demand.loads.every((load) => kindOf(load).invocation === 'synchronous');
  if (isSynchronous && aboveCallRate > ranAbove + alreadyThrottled) {
    const callsPerSecond = formatNumber(reserved * SYNC_CALLS_PER_SECOND_PER_EXECUTION);
    return [{ count: aboveCallRate, reason: `came above the ${callsPerSecond} a second that this reservation takes` }];
  }
  return [
    { count: ranAbove, reason: `ran above ${formatNumber(reserved)}` },
    { count: alreadyThrottled, reason: 'were throttled with as many executions or more' },
  ];
}

function describeThrottledCalls(fn: SizedFunction, observed: ObservedTraffic, reserved: number): string {
  const calls = observed.calls ?? 0;
  const throttled = listEvidence(fn, observed, reserved).filter(({ count }) => count > 0);
  const share = Math.min(1, sum(throttled, ({ count }) => count) / calls);
  const terms = throttled.map(({ count, reason }) => `${formatNumber(count)} that ${reason}`);
  return (
    `At least ${formatPercent(share)} of its ${formatCount(calls, 'call')} would have been throttled ` +
    `(${terms.join(' + ')}), where maxThrottleRate allows ${formatPercent(fn.demand.maxThrottleRate)}.`
  );
}

function proposeFixes(fn: SizedFunction, observed: ObservedTraffic, app: AppIndex): FixOption[] {
  const isTooFew = (executions: number): boolean =>
    throttlesTooMany(fn, observed, executions) ||
    isFarAbove(observed.maxConcurrency, executions) ||
    describeExpiry(observed, executions) !== undefined;
  const needed = (largestWhole(0, Math.max(observed.maxConcurrency, observed.peakPerMinute), isTooFew) ?? 0) + 1;
  const load = findLoadThatReserves(needed, fn, observed, app);
  const stateLoad = setLoad({ targets: [fn.path], value: divideByLoadScale(load, fn.loadScale), scaledLoad: load });
  // No figure of a schedule's load stands for the retries and the manual runs that came on top of it.
  if (fn.demand.loads.every(isSchedule) && fn.reservedConcurrency !== undefined) {
    return [reserve(fn, findEnoughReservation(observed, fn.reservedConcurrency))];
  }
  if (fn.demand.reservation !== 'stated') return [stateLoad];
  if (isLock(fn) && carriesPeak(1, [modelOfLoad(load)])) return [stateLoad];
  return [
    [removeReservationFirst({ targets: [fn.path], value: undefined }), stateLoad],
    reserve(fn, sizeReservation(fn, [modelOfLoad(load)], app)),
  ];
}

/**
 * A load for which the library reserves at least `needed` executions.
 *
 * The load that `observe` printed is used if it reserves enough. A burst is added if that load, from an earlier
 * release, leaves out a rare peak, or if downstreams hold the reservation down to the load's peak.
 */
function findLoadThatReserves(needed: number, fn: SizedFunction, observed: ObservedTraffic, app: AppIndex): FittedLoad {
  const { load, maxConcurrency } = observed;
  const peak = Math.max(needed, maxConcurrency);
  if (!load || fn.deployment?.mappings) return { kind: 'concurrency', executions: peak };
  const peakWithHeadroom = Math.max(needed, ceil(maxConcurrency * (1 + fn.demand.headroom)));
  const candidates = [load, addBurstToReach(load, peakWithHeadroom, fn.demand)];
  const sufficient = candidates.find((each) => sizeReservation(fn, [arrivalLoadOf(each)], app) >= needed);
  return sufficient ?? withPeak(load, peak);
}

/** The reservation that the library would give a function with these loads. */
function sizeReservation(fn: SizedFunction, loads: readonly LoadModel[], app: AppIndex): number {
  return replan(app, fn, { loads, reservation: 'sized' }).reservedConcurrency ?? 0;
}
