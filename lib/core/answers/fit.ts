// The answer to "Can it take the peak?". "Yes" and "safe" are said only of a load that is not throttled.

import { deployedLimitTests } from '../limits/deployed';
import { describeGrowth, growLoads, growsInDuration } from '../limits/growth';
import type { Limit } from '../limits/limit';
import type { SizedFunction } from '../model/app';
import type { Finding } from '../rules';
import { callerThrottle } from '../rules/callers/caller-throttle';
import { ramp } from '../rules/concurrency/ramp';
import type { AppIndex } from '../sizing/app-index';
import { carriesPeak, fitAllowance } from '../sizing/concurrency';
import { describeDrain } from '../sizing/describe';
import { isAsynchronous, isSynchronous } from '../sizing/load-kinds';
import { eventsInBurst } from '../sizing/queueing/waiting';
import { replan } from '../sizing/what-if';
import { formatList, formatPercent } from '../util/format';
import { largestFactor } from '../util/numbers';
import { describeShareThatWaits } from './overload';
import { describePeakOf } from './summary';

/** The warnings that leave open whether a function takes its peak, and what must then be true. */
const CONDITIONS_BY_RULE: Readonly<Record<string, string | undefined>> = {
  'subnet-unknown': 'its subnets are large enough',
  'reserved-below-peak': 'one execution keeps up with all of its sources',
};

/** The rules whose warning says that some calls are, or may be, throttled. */
const RULES_OF_THROTTLING = ['caller-throttle', 'fan-out', 'observed-load', 'ramp'];

/** A limit's factor allows for floating-point error, which must not take a load past the limit. */
const JUST_UNDER = 1 - 1e-9;

/** How far a function's load can grow. */
export interface Room {
  readonly limits: readonly Limit[];
  readonly deployedFactor: number;
  readonly concurrencyLimit: number;
}

export function describeFit(fn: SizedFunction, findings: readonly Finding[], room: Room): string {
  const { loads } = fn.demand;
  const { limits, deployedFactor, concurrencyLimit } = room;
  const ownFindings = findings.filter(({ paths }) => paths.includes(fn.path));
  // These rules only warn, because the owner may mean it, but the function does not do all of its work.
  const losesWork = (rule: string): boolean =>
    rule === 'function-off' || (rule === 'schedule-overlap' && !carriesPeak(concurrencyLimit, loads));
  const failed = ownFindings.filter(({ severity, rule }) => severity === 'error' || losesWork(rule));
  const passes = failed.length === 0;
  return [
    passes ? answerWithoutErrors(fn, ownFindings, deployedFactor) : `No (${listRules(failed)}).`,
    `The peak is ${describePeakOf(fn)}.`,
    ...(passes ? describeWaitAtPeak(fn, concurrencyLimit) : []),
    ...describeFirstLimit(fn, limits),
    ...(passes ? describeDeployedLimit(fn, deployedFactor, limits.at(0)) : []),
  ].join(' ');
}

function answerWithoutErrors(fn: SizedFunction, findings: readonly Finding[], deployedFactor: number): string {
  if (deployedFactor < JUST_UNDER) {
    return fn.demand.loads.some(isSynchronous) ? 'Not without throttling.' : 'Not without falling behind.';
  }
  const throttling = findings.filter(({ rule }) => RULES_OF_THROTTLING.includes(rule));
  if (throttling.length > 0) return `Not for certain, as calls may be throttled (${listRules(throttling)}).`;
  const conditions = [...new Set(findings.flatMap(({ rule }) => CONDITIONS_BY_RULE[rule] ?? []))];
  return conditions.length > 0 ? `Yes, if ${formatList(conditions)}.` : 'Yes.';
}

function listRules(findings: readonly Finding[]): string {
  return formatList([...new Set(findings.map(({ rule }) => rule))]);
}

/**
 * The highest multiple of its load that a function can state without its requests being throttled. Undefined if none
 * are throttled up to the first limit.
 */
export function findThrottlingFactor(app: AppIndex, fn: SizedFunction, firstLimit: Limit): number | undefined {
  if (firstLimit.factor === 0 || !fn.demand.loads.some(isSynchronous)) return undefined;
  const isUnthrottled = (factor: number): boolean => {
    const grown = replan(app, fn, { loads: growLoads(fn.demand.loads, factor) });
    return (
      deployedLimitTests(app, grown).every(({ kind, fits }) => kind === 'source' || fits(grown.demand.loads)) &&
      [callerThrottle, ramp].every((rule) => !rule.checkFunction?.(grown, app).length)
    );
  };
  if (isUnthrottled(firstLimit.factor * JUST_UNDER)) return undefined;
  return largestFactor((factor) => factor < firstLimit.factor && isUnthrottled(factor));
}

function describeWaitAtPeak(fn: SizedFunction, concurrencyLimit: number): string[] {
  const { loads } = fn.demand;
  if (eventsInBurst(loads) > concurrencyLimit) return [describeDrain(loads, concurrencyLimit)];
  return describeShareThatWaits(fn, loads, concurrencyLimit);
}

function describeFirstLimit({ demand: { loads } }: SizedFunction, limits: readonly Limit[]): string[] {
  const [firstLimit] = limits;
  if (!firstLimit) return ['With no rate stated, no limit comes nearer as traffic grows.'];
  const describeWhere = ({ name, factor, onlyWarns }: Limit): string =>
    `${name}, at ${factor > 0 ? describeGrowth(loads, factor) : 'any rate'}${onlyWarns ? ', where synth only warns' : ''}`;
  const first = `The first limit is ${describeWhere(firstLimit)}.`;
  if (!firstLimit.isMemoryFormula) return [first];
  const realLimit = limits.find((limit) => !limit.isMemoryFormula);
  return [
    first,
    "That is only the memory formula, which Lambda's current networking does not follow.",
    ...(realLimit ? [`Without it the first limit is ${describeWhere(realLimit)}.`] : []),
  ];
}

function describeDeployedLimit({ demand }: SizedFunction, factor: number, firstLimit: Limit | undefined): string[] {
  const { loads, maxThrottleRate } = demand;
  if (factor === 0 || factor === Infinity || (growsInDuration(loads) && factor === firstLimit?.factor)) return [];
  let effect = 'it is saturated';
  if (loads.some(isSynchronous)) effect = `it throttles over ${formatPercent(maxThrottleRate)} of calls`;
  else if (loads.every(isAsynchronous)) effect = 'it falls behind';
  const sooner = fitAllowance(loads) > 0 ? ', and sooner if calls come together' : '';
  return [`Deployed as planned, ${effect} above ${describeGrowth(loads, factor)}${sooner}.`];
}
