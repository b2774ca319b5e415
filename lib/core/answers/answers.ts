// The four questions of a design review, answered for one function. The command line and the page share them.

import type { SizedFunction } from '../model/app';
import type { Finding, Wording } from '../rules';
import { countThrottledByDeployment } from '../simulation/deployment';
import { type Scaling, secondsToReach } from '../simulation/scaling';
import { longestInvocationSeconds, simulate, type Simulation, type SimulationInput } from '../simulation/simulation';
import type { AppIndex } from '../sizing/app-index';
import { carriesPeak, fitAllowance, longestDurationSeconds } from '../sizing/concurrency';
import { describeDrain } from '../sizing/describe';
import { isAsynchronous, isQueue, isSchedule, isSynchronous } from '../sizing/load-kinds';
import { eventsInBurst } from '../sizing/queueing/waiting';
import { formatCount, formatDuration, formatList, formatNumber, formatPercent } from '../util/format';
import { ceil, highest } from '../util/numbers';
import { findDeployedFactor } from '../limits/deployed';
import { describeGrowth, growLoads, growsInDuration } from '../limits/growth';
import type { Limit } from '../limits/limit';
import { findPlannedLimits } from '../limits/planned';
import { describeOverload, describeShareThatWaits, type Overload } from './overload';
import { describePeakOf } from './summary';

export const QUESTIONS = [
  'Can it take the peak?',
  'How fast can the load rise?',
  'What happens past the limit?',
  'What do cold starts do?',
] as const;

export interface Answers {
  /** The limit at which synth first fails as the stated load rises. */
  readonly firstLimit?: Limit;
  /** The answers, in the order of `QUESTIONS`. Each is a few short sentences. */
  readonly sentences: readonly string[];
  /** The simulation of the stated peak. */
  readonly atPeak: Simulation;
  /** The simulation of `multiple` times the stated peak. */
  readonly overload: Overload;
}

export interface AnswerOptions {
  /** The multiple of the peak to simulate as an overload. The default is 2, or more if the function takes 2 with ease. */
  readonly multiple?: number;
  /** How long each simulated load lasts. The default is ten minutes, or ten invocations or periods if they take longer. */
  readonly holdSeconds?: number;
  /** Whether the answers name props or command-line flags. */
  readonly wording?: Wording;
}

const DEFAULT_HOLD_SECONDS = 600;

/** The warnings that leave open whether a function takes its peak, and what must then be true. */
const CONDITIONS_BY_RULE: Readonly<Record<string, string | undefined>> = {
  'subnet-unknown': 'its subnets are large enough',
  'reserved-below-peak': 'one execution keeps up with all of its sources',
};

/** Simulates a function at and above its peak, and answers each of `QUESTIONS`. */
export function answersFor(
  app: AppIndex,
  fn: SizedFunction,
  findings: readonly Finding[],
  options: AnswerOptions = {},
): Answers {
  const { quotas } = app.pool(fn.account).account;
  const limits = findPlannedLimits(app, fn);
  const [firstLimit] = limits;
  const deployedFactor = findDeployedFactor(app, fn);
  const { loads } = fn.demand;
  const {
    multiple = deployedFactor < Infinity ? Math.max(2, Math.ceil(deployedFactor * 1.5)) : 2,
    holdSeconds = Math.max(
      DEFAULT_HOLD_SECONDS,
      longestInvocationSeconds(loads) * 10,
      growsInDuration(loads) ? highest(loads.filter(isSchedule), (load) => load.everySeconds) * 10 : 0,
    ),
  } = options;

  const concurrencyLimit = app.concurrencyLimitOf(fn);
  const scenario = { demand: fn.demand, concurrencyLimit, scaling: quotas, holdSeconds };
  const atPeak = simulate({ ...scenario, multiple: 1 });
  const overload = simulateOverload(fn, scenario, multiple);
  const sentences = [
    describeFit(fn, findings, { limits, deployedFactor, concurrencyLimit }),
    describeRampUp(fn, quotas, atPeak, concurrencyLimit),
    describeOverload(fn, overload, scenario),
    describeColdStarts(fn, atPeak, countThrottledByDeployment(fn, concurrencyLimit, quotas), options.wording, () =>
      simulate({ ...scenario, multiple: 1, demand: { ...fn.demand, coldStartSeconds: 0 } }),
    ),
  ];
  return { firstLimit, sentences, atPeak, overload };
}

/** A schedule is overloaded by longer runs, which the timeout cuts short. Any other load is overloaded by its rate. */
function simulateOverload(fn: SizedFunction, scenario: Omit<SimulationInput, 'multiple'>, multiple: number): Overload {
  const { loads } = fn.demand;
  if (!growsInDuration(loads)) return { ...simulate({ ...scenario, multiple }), multiple };
  const stretch = Math.min(multiple, fn.timeoutSeconds / longestDurationSeconds(loads));
  const demand = { ...fn.demand, loads: growLoads(loads, stretch) };
  return { ...simulate({ ...scenario, demand, multiple: 1 }), multiple: stretch };
}

/** How far a function's load can grow. */
interface Room {
  readonly limits: readonly Limit[];
  readonly deployedFactor: number;
  readonly concurrencyLimit: number;
}

function describeFit(fn: SizedFunction, findings: readonly Finding[], room: Room): string {
  const { loads } = fn.demand;
  const { limits, deployedFactor, concurrencyLimit } = room;
  const ownFindings = findings.filter(({ paths }) => paths.includes(fn.path));
  // These rules only warn, because the owner may mean it, but the function does not do all of its work.
  const losesWork = (rule: string): boolean =>
    rule === 'function-off' || (rule === 'schedule-overlap' && !carriesPeak(concurrencyLimit, loads));
  const failed = ownFindings.filter(({ severity, rule }) => severity === 'error' || losesWork(rule));
  const conditions = [...new Set(ownFindings.flatMap(({ rule }) => CONDITIONS_BY_RULE[rule] ?? []))];
  const caveat = conditions.length > 0 ? `, if ${formatList(conditions)}` : '';
  const fits = failed.length === 0;
  return [
    fits ? `Yes${caveat}.` : `No (${formatList([...new Set(failed.map(({ rule }) => rule))])}).`,
    `The peak is ${describePeakOf(fn)}.`,
    ...(fits ? describeWaitAtPeak(fn, concurrencyLimit) : []),
    ...describeFirstLimit(fn, limits),
    ...(fits ? describeDeployedLimit(fn, deployedFactor, limits.at(0)) : []),
  ].join(' ');
}

function describeWaitAtPeak(fn: SizedFunction, concurrencyLimit: number): string[] {
  const { loads } = fn.demand;
  if (eventsInBurst(loads) > concurrencyLimit) return [describeDrain(loads, concurrencyLimit)];
  return describeShareThatWaits(fn, loads, concurrencyLimit);
}

function describeFirstLimit({ demand: { loads } }: SizedFunction, limits: readonly Limit[]): string[] {
  const [firstLimit] = limits;
  if (!firstLimit) return ['With no rate stated, no limit comes nearer as traffic grows.'];
  const describeWhere = ({ name, factor }: Limit): string =>
    `${name}, at ${factor > 0 ? describeGrowth(loads, factor) : 'any rate'}`;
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

function describeRampUp(fn: SizedFunction, scaling: Scaling, atPeak: Simulation, concurrencyLimit: number): string {
  const peak = fn.plan.peakConcurrency;
  const seconds = secondsToReach(peak, scaling);
  const executions = formatCount(peak, 'execution');
  const sentences =
    seconds === 0
      ? [
          `Lambda starts up to ${formatCount(scaling.burstConcurrency, 'execution')} together, and the peak ` +
            `needs ${formatNumber(peak)}.`,
        ]
      : [
          `Lambda needs ${formatDuration(seconds)} to reach ${executions}.`,
          `It starts ${formatNumber(scaling.burstConcurrency)} at once, then ${formatNumber(scaling.scalingPerMinute)} a minute.`,
        ];
  if (peak > concurrencyLimit) sentences.push(`The function can get only ${formatNumber(concurrencyLimit)}.`);
  if (!fn.demand.loads.some(isQueue) || atPeak.largestBacklog < 1) return sentences.join(' ');

  const cleared = atPeak.samples.find(({ backlog }, i) => backlog < 0.5 && atPeak.samples[i - 1]?.backlog >= 0.5);
  const until =
    cleared && atPeak.drainSeconds === 0 ? `for the first ${formatDuration(cleared.seconds)}` : 'while the peak lasts';
  const waiting = formatCount(ceil(atPeak.largestBacklog), 'message');
  return `${sentences.join(' ')} But the SQS pollers start slowly. Up to ${waiting} wait ${until}.`;
}

function describeColdStarts(
  fn: SizedFunction,
  cold: Simulation,
  throttledByDeployment: number,
  wording: Wording | undefined,
  simulateWithoutColdStarts: () => Simulation,
): string {
  const { coldStartSeconds } = fn.demand;
  // The simulation's count is continuous, and its last digits are noise that must not round up.
  const count = ceil(Number(cold.coldStarts.toPrecision(4)));
  const starts = `The way to the peak takes at least ${formatCount(count, 'cold start')}`;
  if (coldStartSeconds === 0)
    return `${starts}. ${wording === 'flags' ? 'Pass --cold-start' : 'State coldStart'} to see what that costs.`;

  const warm = simulateWithoutColdStarts();
  const waiting = Math.round(cold.largestBacklog - warm.largestBacklog);
  const effects = [
    ...(throttledByDeployment > 0 ? [`gets ${formatCount(throttledByDeployment, 'call')} throttled`] : []),
    ...(waiting > 0 ? [`adds ${formatNumber(waiting)} to the backlog`] : []),
  ];
  return (
    `${starts} of ${formatDuration(coldStartSeconds)}. A deployment replaces every environment, which at the peak ` +
    `${formatList(effects) || 'delays calls but throttles none'}.`
  );
}
