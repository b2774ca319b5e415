// The most that a function can run at once, which the rules about shared resources use.

import type { FunctionModel } from '../../model/app';
import type { Schedule, ScheduleGaps } from '../../model/callers';
import type { ScheduleLoad } from '../../model/loads';
import { ceil, sum } from '../../util/numbers';
import { peakOf } from '../concurrency';
import { isSized } from '../function-types';
import { isSchedule, kindOf } from '../load-kinds';
import { boundOfMapping } from './mappings';

/** The most executions that one trigger starts. */
export interface TriggerBound {
  readonly kind: 'queue' | 'stream' | 'schedule';
  /** The name of the queue or the stream, the construct path of the schedule, or `Load.schedule`. */
  readonly name: string;
  readonly executions: number;
}

export type MaxConcurrency =
  | { readonly boundBy: 'reservation'; readonly executions: number }
  | { readonly boundBy: 'triggers'; readonly executions: number; readonly triggers: readonly TriggerBound[] }
  /** Only the account's pool limits the function. */
  | { readonly boundBy: 'nothing'; readonly executions?: undefined };

/** The most that a function can run at once: its reservation, or the sum over its triggers if that is less. */
export function findMaxConcurrency(fn: FunctionModel): MaxConcurrency {
  const triggers = findTriggerBounds(fn);
  const reserved = fn.reservedConcurrency;
  if (triggers) {
    const executions = sumExecutions(triggers);
    if (executions < (reserved ?? Infinity)) return { boundBy: 'triggers', executions, triggers };
  }
  return reserved === undefined ? { boundBy: 'nothing' } : { boundBy: 'reservation', executions: reserved };
}

/** What each trigger of a function starts. Undefined if any trigger has no bound, or no trigger is known. */
export function findTriggerBounds(fn: FunctionModel): TriggerBound[] | undefined {
  const sources = (fn.sources ?? []).filter(({ enabled }) => enabled);
  const callers = fn.callers ?? [];
  const unpolled = callers.filter(({ kind }) => kind !== 'mapping');
  // A mapping that is no source polls neither a queue nor a stream, but Kafka for example.
  if (callers.length - unpolled.length > sources.length) return undefined;

  const loads = isSized(fn) ? fn.demand.loads : [];
  const schedules = unpolled.length > 0 ? unpolled : loads.filter(isSchedule).map(asCaller);
  const scheduleBounds = schedules.map(({ name, schedule }): TriggerBound => {
    return {
      kind: 'schedule',
      name,
      executions: schedule ? countOverlappingRuns(schedule, fn.timeoutSeconds) : Infinity,
    };
  });
  // Loads that need more than the sources and schedules start describe a trigger that the templates do not show.
  const others = loads.filter((load) => !kindOf(load).createsMapping);
  if (sum(others, peakOf) > sumExecutions(scheduleBounds)) return undefined;

  const bounds = [
    ...sources.map((source) => ({ kind: source.kind, name: source.name, executions: boundOfMapping(fn, source) })),
    ...scheduleBounds,
  ];
  return bounds.length > 0 && sumExecutions(bounds) < Infinity ? bounds : undefined;
}

/** The most runs of a schedule that overlap if each lasts until the timeout. Infinity if that is not known. */
function countOverlappingRuns(schedule: Omit<Schedule, 'expression'>, timeoutSeconds = Infinity): number {
  const { isUnknown, shortestGapSeconds, windowSeconds = 0, targets = 1 } = schedule;
  if (isUnknown) return Infinity;
  return targets * (shortestGapSeconds === undefined ? 1 : ceil((timeoutSeconds + windowSeconds) / shortestGapSeconds));
}

/** Stands for the schedule that a `Load.schedule` describes, where the templates show none. */
function asCaller({ everySeconds }: ScheduleLoad): { name: string; schedule: ScheduleGaps } {
  return { name: 'Load.schedule', schedule: { shortestGapSeconds: everySeconds } };
}

function sumExecutions(bounds: readonly TriggerBound[]): number {
  return sum(bounds, ({ executions }) => executions);
}
