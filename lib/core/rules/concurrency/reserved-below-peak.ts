import { SYNC_CALLS_PER_SECOND_PER_EXECUTION } from '../../aws/limits';
import type { FunctionModel, SizedFunction } from '../../model/app';
import type { LoadModel } from '../../model/loads';
import type { AppIndex } from '../../sizing/app-index';
import {
  burstOf,
  carriesPeak,
  executionsForCalls,
  keepsUp,
  leastReservation,
  mayCarryPeak,
  peakConcurrency,
} from '../../sizing/concurrency';
import { describeDrain, describeFateOfEvents, describePeak } from '../../sizing/describe';
import { isLock, isSized } from '../../sizing/function-types';
import { isAsynchronous, isSchedule, isSynchronous } from '../../sizing/load-kinds';
import { overlaps } from '../../sizing/load-kinds/schedule';
import { executionsOfStream, streamsOf } from '../../sizing/triggers/mappings';
import { throttleRate } from '../../sizing/queueing/throttling';
import { maxEventAgeSeconds, mayExpire, meanExecutions } from '../../sizing/queueing/waiting';
import { replan } from '../../sizing/what-if';
import { formatCount, formatDuration, formatFrequency, formatNumber, formatPercent } from '../../util/format';
import { ceil, sum } from '../../util/numbers';
import {
  error,
  forCheckedFunctions,
  lowerPeak,
  type Problem,
  reserve,
  type Rule,
  sortLargestFirst,
  warning,
} from '../engine';
import { lowerBurstOfEvents } from './fixes/burst-fixes';
import { addStreamsToLoad, removeReservation } from './fixes/settings';

export const reservedBelowPeak: Rule = {
  meta: {
    id: 'reserved-below-peak',
    summary: "The reservation cannot carry the stated peak, or is under what the function's streams run.",
    category: 'concurrency',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forCheckedFunctions((fn: FunctionModel, app) => {
    const { reservedConcurrency: reserved = 0 } = fn;
    if (reserved === 0) return [];
    if (!isSized(fn) || carriesPeak(reserved, fn.demand.loads)) return checkStreamsOutsideLoad(fn, reserved);
    // A lower load leaves a lock's streams as they are, so their warning does not wait for the error to be fixed.
    return [
      ...reportLoadAboveReservation(fn, reserved, app),
      ...(isLock(fn) ? checkStreamsOutsideLoad(fn, reserved) : []),
    ];
  }),
};

function reportLoadAboveReservation(fn: SizedFunction, reserved: number, app: AppIndex): Problem[] {
  const { loads } = fn.demand;
  const isStated = fn.demand.reservation === 'stated';
  // A reservation that the library sized is too low in two cases: a source cannot keep up, which `source-throughput`
  // reports, or the template was changed after the sizing.
  if (!isStated && !loads.every(keepsUp)) return [];
  if (isLock(fn)) {
    // `schedule-overlap` reports runs that queue up behind a lock.
    if (loads.every(isSchedule) && loads.some(overlaps)) return [];
    if (mayCarryPeak(1, loads)) return warnOfTurns(fn, `its peak is ${describePeak(loads)}`);
  }

  const fits = (changed: readonly LoadModel[]): boolean =>
    carriesPeak(reserved, changed) && !(changed.every(isAsynchronous) && mayExpire(changed, reserved));
  const [problem, consequence] = describeShortage(fn, reserved);
  return [
    error({
      functions: [fn],
      headline: `${fn.path} reserves ${formatCount(reserved, 'execution')}, but ${problem}`,
      details: [consequence],
      fixes() {
        const { reservedConcurrency: sized = 0 } = replan(app, fn, { reservation: 'sized' });
        const moreExecutions = [
          reserve(fn, Math.max(leastReservation(loads), sized)),
          isStated && removeReservation(fn, 'it'),
        ];
        const lessWork = [
          lowerPeak(fn, fits),
          lowerBurstOfEvents(fn, fits),
          isLock(fn) && loads.some(isSchedule) && 'start runs less often or shorten them',
        ];
        return isLock(fn) ? [...lessWork, ...moreExecutions] : [...moreExecutions, ...lessWork];
      },
      note: isLock(fn) && 'With more than 1 reserved, invocations no longer run one at a time.',
    }),
  ];
}

/** The end of the headline, and the sentence that says what the shortage does to the work. */
function describeShortage(fn: SizedFunction, reserved: number): [problem: string, consequence?: string] {
  const { loads } = fn.demand;
  const peak = `its peak is ${describePeak(loads)}`;
  const others = loads.filter((load) => !isAsynchronous(load));
  if (reserved >= peakConcurrency(loads)) return [describeCallRate(loads)];
  if (!carriesPeak(reserved, others) || others.length === loads.length) {
    return [peak, describeThrottling(loads, reserved)];
  }

  const busy = meanExecutions(loads);
  const expiry = `after ${formatDuration(maxEventAgeSeconds(loads))}, and are ${describeFateOfEvents(fn)}`;
  const items = loads.some((load) => isAsynchronous(load) && !isSchedule(load)) ? 'Events' : 'Runs';
  if (ceil(busy) > reserved) {
    const share = others.length === 0 ? formatPercent(1 - reserved / busy) : 'some';
    return [peak, `${items} wait longer and longer. If the peak lasts, ${share} of them expire ${expiry}.`];
  }
  return [peak, `${describeDrain(loads, reserved)} Events expire ${expiry}.`];
}

function describeCallRate(loads: readonly LoadModel[]): string {
  const callsPerSecond = sum(loads, executionsForCalls) * SYNC_CALLS_PER_SECOND_PER_EXECUTION;
  return (
    `needs ${formatNumber(leastReservation(loads))}: it is called ${formatFrequency(callsPerSecond)}, and Lambda ` +
    `allows ${SYNC_CALLS_PER_SECOND_PER_EXECUTION} synchronous calls a second for each, however short they are`
  );
}

function describeThrottling(loads: readonly LoadModel[], reserved: number): string | undefined {
  if (!loads.some(isSynchronous)) return undefined;
  if (loads.some(burstOf)) {
    return `About ${formatCount(peakConcurrency(loads) - reserved, 'call')} would be throttled in each burst.`;
  }
  const share = throttleRate(loads, reserved);
  return share > 0 ? `At peak, ${formatPercent(share)} of calls would be throttled.` : undefined;
}

/** A lock keeps up with several shards only if their work fits one execution, which synth cannot tell without a rate. */
function warnOfTurns(fn: FunctionModel, problem: string, contributors?: string[]): Problem[] {
  return [
    warning({
      functions: [fn],
      headline: `${fn.path} reserves 1 execution, but ${problem}`,
      details: [
        'Their batches are throttled and take turns. If one execution cannot keep up with them all, records expire.',
      ],
      contributors,
      fixes: () => [
        'read a single shard or partition, with no parallelizationFactor',
        "state a stream's rate as the peak of its Load, to have that checked",
      ],
    }),
  ];
}

/** A stream that is not in the load may or may not be part of the stated peak, but its shards alone must fit. */
function checkStreamsOutsideLoad(fn: FunctionModel, reserved: number): Problem[] {
  const streams = streamsOf(fn)
    .filter((source) => source.load === undefined)
    .map((source) => ({ name: source.name, executions: executionsOfStream(fn, source) }))
    .filter(({ executions }) => executions > 0);
  const total = sum(streams, ({ executions }) => executions);
  if (total <= reserved) return [];
  const problem =
    `${isSized(fn) ? 'streams that are not in its load' : 'its streams'} run ${formatNumber(total)} ` +
    '(shards × parallelizationFactor)';
  const contributors = sortLargestFirst(streams, ({ executions }) => executions).map(
    ({ name, executions }) => `${name} runs ${formatNumber(executions)}`,
  );
  if (isLock(fn)) return warnOfTurns(fn, problem, contributors);
  return [
    error({
      functions: [fn],
      headline: `${fn.path} reserves ${formatCount(reserved, 'execution')}, but ${problem}`,
      contributors,
      fixes: () => [
        isSized(fn) && fn.demand.reservation === 'sized' && addStreamsToLoad({ targets: [fn.path], value: total }),
        reserve(fn, isSized(fn) ? reserved + total : total),
      ],
    }),
  ];
}
