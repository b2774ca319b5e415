import type { SizedFunction } from '../../model/app';
import type { ScheduleLoad } from '../../model/loads';
import { carriesPeak, peakOf } from '../../sizing/concurrency';
import { describeFateOfEvents } from '../../sizing/describe';
import { isLock, isSized } from '../../sizing/function-types';
import { isSchedule } from '../../sizing/load-kinds';
import { overlaps } from '../../sizing/load-kinds/schedule';
import { maxEventAgeSeconds } from '../../sizing/queueing/waiting';
import { replan } from '../../sizing/what-if';
import { formatCount, formatDuration, formatNumber, formatPercent } from '../../util/format';
import { ceil, sum } from '../../util/numbers';
import {
  type ChangeData,
  defineSetting,
  forFunctionsWithLoad,
  type Problem,
  type Rule,
  sortLargestFirst,
  warning,
} from '../engine';
import { shortenDuration } from '../functions/timeout';

export const scheduleOverlap: Rule = {
  meta: {
    id: 'schedule-overlap',
    summary: "A schedule's run does not end before the next run is due.",
    category: 'concurrency',
    needsLoad: true,
    severities: ['warning'],
  },
  checkFunction: forFunctionsWithLoad(checkSchedules),
};

function checkSchedules(fn: SizedFunction): Problem[] {
  if (fn.reservedConcurrency === 0) return [];
  const loads = fn.demand.loads.filter(isSchedule);
  if (loads.some(overlaps)) return loads.filter(overlaps).map((load) => reportOverlap(fn, load));
  // With several loads, nothing says which of them describes which schedule.
  if (loads.length !== 1) return [];
  const tooFast = checkStatedPeriod(fn, loads[0]);
  return tooFast.length > 0 ? tooFast : checkSchedulesTogether(fn, loads[0]);
}

/** A load only describes its schedule, so the two can disagree. That matters if the real period makes runs overlap. */
function checkStatedPeriod(fn: SizedFunction, { everySeconds, durationSeconds }: ScheduleLoad): Problem[] {
  return (fn.callers ?? []).flatMap(({ name, schedule }) => {
    const gapSeconds = schedule?.shortestGapSeconds ?? Infinity;
    if (gapSeconds > durationSeconds) return [];
    return warning({
      functions: [fn],
      headline:
        `${fn.path} is sized for a run every ${formatDuration(everySeconds)}, but ${name} starts runs as little as ` +
        `${formatDuration(gapSeconds)} apart, and a run takes ${formatDuration(durationSeconds)} on average`,
      details: ['Runs overlap, or queue up if the reservation has no room for them.'],
      fixes: () => [
        `slow ${name} to one run every ${formatDuration(everySeconds)}`,
        `state every: Duration.seconds(${gapSeconds}) if the runs are safe to overlap`,
      ],
    });
  });
}

/** Several schedules, or several targets of one rule, can be more work than the reservation for one load does. */
function checkSchedulesTogether(fn: SizedFunction, { everySeconds, durationSeconds }: ScheduleLoad): Problem[] {
  const { path, reservedConcurrency: reserved = Infinity, callers = [] } = fn;
  const schedules = callers.flatMap(({ name, schedule, isUncertain }) => {
    if (isUncertain || !schedule?.longestGapSeconds) return [];
    return {
      name,
      expression: schedule.expression,
      runsPerSecond: (schedule.targets ?? 1) / schedule.longestGapSeconds,
    };
  });
  const runsPerSecond = sum(schedules, (each) => each.runsPerSecond);
  if (ceil(runsPerSecond * durationSeconds) <= reserved) return [];
  return [
    warning({
      functions: [fn],
      headline:
        `${path} reserves ${formatCount(reserved, 'execution')} and is sized for a run every ` +
        `${formatDuration(everySeconds)}, but its schedules together start one every ${formatDuration(1 / runsPerSecond)}`,
      details: [
        `A run takes ${formatDuration(durationSeconds)} on average, so runs queue up, and some are ${describeFateOfEvents(fn)}.`,
      ],
      contributors: sortLargestFirst(schedules, (each) => each.runsPerSecond).map(
        ({ name, expression }) => `${name}: ${expression}`,
      ),
      fixes: () => [
        fn.demand.reservation === 'sized' && 'state a Load.schedule for each schedule and target, with Load.combine',
        `slow the schedules to one run every ${formatDuration(everySeconds)} in all`,
      ],
    }),
  ];
}

function reportOverlap(fn: SizedFunction, load: ScheduleLoad): Problem {
  const { everySeconds, durationSeconds } = load;
  return warning({
    functions: [fn],
    headline:
      `A run of ${fn.path} takes ${formatDuration(durationSeconds)} on average, but one is due every ` +
      formatDuration(everySeconds),
    details: [isLock(fn) ? describeQueueing(fn, load) : describeOverlap(fn, load)],
    fixes: () => [
      // EventBridge schedules count in whole minutes.
      setPeriod({
        targets: [fn.path],
        value: (Math.floor(durationSeconds / 60) + 1) * 60,
        loadIndex: fn.demand.loads.indexOf(load),
      }),
      shortenDuration({ targets: [fn.path], value: everySeconds, bySplitting: false }),
    ],
    note:
      !isLock(fn) &&
      carriesPeak(fn.reservedConcurrency ?? Infinity, fn.demand.loads) &&
      'If the runs are safe to overlap, nothing needs to change.',
  });
}

function describeOverlap({ reservedConcurrency = Infinity }: SizedFunction, load: ScheduleLoad): string {
  const atOnce = Math.min(peakOf(load), reservedConcurrency);
  return atOnce > 1
    ? `Runs overlap, up to ${formatNumber(atOnce)} at a time.`
    : 'Any run that is slower than average is still going when the next one is due.';
}

function describeQueueing(fn: SizedFunction, load: ScheduleLoad): string {
  const shareLeftOut = 1 - load.everySeconds / load.durationSeconds;
  const which = shareLeftOut > 0 ? `In the long run ${formatPercent(shareLeftOut)} of them` : 'Some may';
  return (
    `It reserves ${formatCount(1, 'execution')}, so runs queue up. ${which} expire after ` +
    `${formatDuration(maxEventAgeSeconds([load]))}, and are ${describeFateOfEvents(fn)}.`
  );
}

/** Lengthens a schedule's period, in the trigger and in the load. The value is in seconds, and is whole minutes. */
const setPeriod = defineSetting<ChangeData & { value: number; loadIndex: number }>({
  name: 'every',
  asProps: ({ value }) => `slow the schedule and its load to every: Duration.minutes(${value / 60})`,
  asFlags: ({ value }) => `set --every to ${value / 60}min`,
  asNoun: ({ value }) => `a period of ${formatDuration(value)}`,
  apply(fn, { value, loadIndex }, app) {
    if (!isSized(fn)) return fn;
    const loads = fn.demand.loads.map((load, i) => (i === loadIndex ? { ...load, everySeconds: value } : load));
    return replan(app, fn, { loads });
  },
});
