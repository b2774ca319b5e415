// What a simulated overload does to a function's work, in words.

import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import type { Simulation, SimulationInput } from '../simulation/simulation';
import { burstOf, longestDurationSeconds } from '../sizing/concurrency';
import { describeFateOfEvents } from '../sizing/describe';
import { isAsynchronous, isSynchronous, kindOf } from '../sizing/load-kinds';
import { mayExpire, shareThatWaits } from '../sizing/queueing/waiting';
import { formatDuration, formatNumber, formatPercent } from '../util/format';
import { describeGrowth, growLoads, growsInDuration } from '../limits/growth';
import { NEGLIGIBLE } from './over-time';

/** The simulation of a load that has grown by `multiple`. */
export type Overload = Simulation & { readonly multiple: number };

/** Answers "What happens past the limit?" from a simulated overload. */
export function describeOverload(
  fn: SizedFunction,
  run: Overload,
  { holdSeconds, concurrencyLimit }: Pick<SimulationInput, 'holdSeconds' | 'concurrencyLimit'>,
): string {
  const { loads, maxThrottleRate } = fn.demand;
  const grown = growLoads(loads, run.multiple);
  const sentences: string[] = [];
  // A slow load may not lose one whole call in a simulation, and still lose a large share.
  if (run.refused >= NEGLIGIBLE || (run.refused > 0 && run.throttledShare > maxThrottleRate)) {
    sentences.push(
      `${formatPercent(run.throttledShare)} of calls are throttled.`,
      'A direct or function URL caller sees a 429, an API Gateway client a 500 and an ALB client a 502.',
    );
  }
  const expiresInTheEnd = mayExpire(grown, concurrencyLimit);
  sentences.push(
    ...(run.largestBacklog >= NEGLIGIBLE || expiresInTheEnd
      ? describeBacklog(fn, run, expiresInTheEnd)
      : describeShareThatWaits(fn, grown, concurrencyLimit)),
  );
  if (sentences.length === 0) sentences.push('Nothing is throttled and nothing waits.');

  const isSchedule = growsInDuration(loads);
  if (isSchedule && longestDurationSeconds(grown) >= fn.timeoutSeconds * (1 - 1e-9)) {
    sentences.push('Lambda stops a longer run at the timeout, and by default tries it twice more.');
  }
  const scenario = isSchedule
    ? `With ${describeGrowth(loads, run.multiple)}`
    : `At ${formatNumber(run.multiple)} times the ${loads.some(burstOf) ? 'rate' : 'peak'}`;
  const hold = isSchedule && run.largestBacklog === 0 ? '' : ` for ${formatDuration(holdSeconds)}`;
  const effects = sentences.join(' ');
  return `${scenario}${hold}, ${effects.charAt(0).toLowerCase()}${effects.slice(1)}`;
}

/** Says how many of a function's events wait by chance. The list is empty if no more than `maxThrottleRate` do. */
export function describeShareThatWaits(fn: SizedFunction, loads: readonly LoadModel[], limit: number): string[] {
  const share = shareThatWaits(loads, limit);
  return share > fn.demand.maxThrottleRate
    ? [`Up to ${formatPercent(share)} of events find every execution busy, and wait for a retry.`]
    : [];
}

function describeBacklog(fn: SizedFunction, run: Simulation, expiresInTheEnd: boolean): string[] {
  const { loads } = fn.demand;
  const hasEvents = loads.some(isAsynchronous);
  const retentionSeconds = Math.min(...loads.map((load) => kindOf(load).flow(load).retentionSeconds));
  const retention = formatDuration(retentionSeconds);
  let fate = hasEvents ? describeFateOfEvents(fn) : 'lost';
  // A function's own dead-letter queue gets none of the work that expires in an event source.
  const mayExpireInSource = loads.some((load) => !isAsynchronous(load) && !isSynchronous(load));
  if (hasEvents && fn.keepsFailedEvents && mayExpireInSource) fate += ' or lost';

  const drain =
    run.drainSeconds === undefined
      ? 'It never drains.'
      : `It drains ${run.drainSeconds > 0 ? `${formatDuration(run.drainSeconds)} after` : 'by the time'} the load stops.`;
  let loss = 'None of it is lost.';
  if (run.expired >= NEGLIGIBLE) {
    const count = Math.round(run.expired);
    loss = `${formatNumber(count)} ${count === 1 ? 'is' : 'are'} ${fate} after waiting ${retention}.`;
  } else if (expiresInTheEnd) {
    loss = `If the load lasted, some would wait ${retention} and be ${fate}.`;
  } else if (retentionSeconds < Infinity) {
    loss = `None of it is lost, as none waits the ${retention} after which it expires.`;
  }
  return [
    ...(hasEvents ? [`Throttled ${growsInDuration(loads) ? 'runs' : 'events'} wait, and are retried.`] : []),
    `A backlog of ${formatNumber(Math.max(1, Math.ceil(run.largestBacklog)))} builds.`,
    drain,
    loss,
  ];
}
