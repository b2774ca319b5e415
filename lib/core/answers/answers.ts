// The four questions of a design review, answered for one function. The command line and the page share them.

import type { SizedFunction } from '../model/app';
import type { Finding, Wording } from '../rules';
import { countThrottledByDeployment } from '../simulation/deployment';
import { type Scaling, secondsToReach } from '../simulation/scaling';
import { longestInvocationSeconds, simulate, type Simulation, type SimulationInput } from '../simulation/simulation';
import type { AppIndex } from '../sizing/app-index';
import { longestDurationSeconds } from '../sizing/concurrency';
import { isQueue, isSchedule } from '../sizing/load-kinds';
import { formatCount, formatDuration, formatList, formatNumber } from '../util/format';
import { ceil, highest } from '../util/numbers';
import { countExecutionsLeft, findDeployedFactor } from '../limits/deployed';
import { growLoads, growsInDuration } from '../limits/growth';
import { findPlannedLimits } from '../limits/planned';
import { describeOverload, type Overload } from './overload';
import { describeFit, findThrottlingFactor } from './fit';
import type { FirstLimit } from './summary';

export const QUESTIONS = [
  'Can it take the peak?',
  'How fast can the load rise?',
  'What happens past the limit?',
  'What do cold starts do?',
] as const;

export interface Answers {
  readonly firstLimit?: FirstLimit;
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

/** Simulates a function at and above its peak, and answers each of `QUESTIONS`. */
export function answersFor(
  app: AppIndex,
  fn: SizedFunction,
  findings: readonly Finding[],
  options: AnswerOptions = {},
): Answers {
  const { quotas } = app.pool(fn.account).account;
  const limits = findPlannedLimits(app, fn);
  const firstLimit = limits[0] && { ...limits[0], throttlingFactor: findThrottlingFactor(app, fn, limits[0]) };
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

  const concurrencyLimit = countExecutionsLeft(app, fn);
  const throttledByDeployment = countThrottledByDeployment(fn, app.concurrencyLimitOf(fn), quotas);
  const scenario = { demand: fn.demand, concurrencyLimit, scaling: quotas, holdSeconds };
  const atPeak = simulate({ ...scenario, multiple: 1 });
  const overload = simulateOverload(fn, scenario, multiple);
  const sentences = [
    describeFit(fn, findings, { limits, deployedFactor, concurrencyLimit }),
    describeRampUp(fn, quotas, atPeak, concurrencyLimit),
    describeOverload(fn, overload, scenario),
    describeColdStarts(fn, atPeak, throttledByDeployment, options.wording, () =>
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
