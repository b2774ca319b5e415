// What invokes a function that states no load, as far as its alarms need to know. Alarms are created before there are
// templates, so this reads constructs.

import type { CfnResource } from 'aws-cdk-lib';
import { CALLER_KINDS } from '../../../core/sizing/triggers/caller-kinds';
import { findScheduleGaps } from '../../../core/sizing/triggers/schedules/gaps';
import { READER_WITH_OVERRIDES as properties } from '../../tree/escape-hatches';
import { getOrCreate } from '../../../core/util/collections';
import { asNumber, asText, dig } from '../../../core/util/json';
import { produceLazyValue, type ResourceIndex } from '../../wiring/references';
import { findNamedFunctions } from '../sources/attached-resources';

/** The time between two runs of a schedule, including the flexible window by which a run may be late. */
export interface ScheduleSpacing {
  readonly shortestGapSeconds: number;
  readonly longestGapSeconds: number;
}

export interface FunctionCallers {
  readonly schedules: ScheduleSpacing[];
  /** Whether something invokes the function asynchronously at times that are not known. */
  hasEvents: boolean;
  /** Whether something may invoke the function and wait for the answer. */
  hasSynchronousCallers: boolean;
}

const ASYNCHRONOUS_SERVICES = CALLER_KINDS.events.permittedServices ?? [];

/** The callers of each function of the index that has any. Event source mappings are left out. */
export function findCallers(index: ResourceIndex): ReadonlyMap<CfnResource, FunctionCallers> {
  const byFunction = new Map<CfnResource, FunctionCallers>();
  const callersOf = (fn: CfnResource): FunctionCallers =>
    getOrCreate(byFunction, fn, () => ({ schedules: [], hasEvents: false, hasSynchronousCallers: false }));
  const targetsOfRules = new Set<CfnResource>();

  for (const rule of index.ofType('AWS::Events::Rule', 'AWS::Scheduler::Schedule')) {
    const targets = findNamedFunctions(rule, listTargetArns(rule));
    for (const fn of targets) targetsOfRules.add(fn);
    if (targets.length === 0 || properties.resolved(rule, 'State') === 'DISABLED') continue;
    const schedule = readSchedule(rule);
    for (const callers of targets.map(callersOf)) {
      if (schedule) callers.schedules.push(schedule);
      if (!schedule || properties.resolved(rule, 'EventPattern') !== undefined) callers.hasEvents = true;
    }
  }

  for (const permission of index.ofType('AWS::Lambda::Permission')) {
    const service = asText(properties.resolved(permission, 'Principal'))?.split('.')[0] ?? '';
    for (const fn of findNamedFunctions(permission, properties.unresolved(permission, 'FunctionName'))) {
      const isForKnownRule = ['events', 'scheduler'].includes(service) && targetsOfRules.has(fn);
      if (!ASYNCHRONOUS_SERVICES.includes(service)) callersOf(fn).hasSynchronousCallers = true;
      else if (!isForKnownRule) callersOf(fn).hasEvents = true;
    }
  }

  for (const url of index.ofType('AWS::Lambda::Url')) {
    for (const fn of findNamedFunctions(url, properties.unresolved(url, 'TargetFunctionArn')))
      callersOf(fn).hasSynchronousCallers = true;
  }
  return byFunction;
}

/** Only the ARNs, because a target's input can mention a function that the rule does not invoke. */
function listTargetArns(rule: CfnResource): unknown[] {
  const targets = produceLazyValue(rule, dig(rule, 'targets') ?? dig(rule, 'target'));
  return [targets].flat().map((target) => dig(target, 'arn'));
}

/** Undefined unless the rule runs again and again at times that are known at synth. */
function readSchedule(rule: CfnResource): ScheduleSpacing | undefined {
  const expression = asText(properties.resolved(rule, 'ScheduleExpression'));
  const { shortestGapSeconds, longestGapSeconds } = (expression && findScheduleGaps(expression)) || {};
  if (shortestGapSeconds === undefined || longestGapSeconds === undefined) return undefined;
  const windowSeconds =
    60 * (asNumber(dig(properties.resolved(rule, 'FlexibleTimeWindow'), 'maximumWindowInMinutes')) ?? 0);
  return {
    shortestGapSeconds: shortestGapSeconds + windowSeconds,
    longestGapSeconds: longestGapSeconds + windowSeconds,
  };
}
