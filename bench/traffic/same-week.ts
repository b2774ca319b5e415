// Judges the default reservation on the very week that its load describes. Each client states its busiest minute and its
// mean duration as a `Load.requests`, and the week is played call by call under the reservation of a `VpcLambda`.

import { App, aws_lambda as lambda, Duration, Stack } from 'aws-cdk-lib';
import { Load, Rate, VpcLambda } from '../../lib';
import { formatNumber, formatPercent } from '../../lib/core/util/format';
import { highest, sum } from '../../lib/core/util/numbers';
import { type Calls, type Client, drawWeek } from './clients';
import { countThrottles, isHarmed, MAX_LOST_SHARE, measureMinutes } from './weeks';

/** Fewer calls cannot show a loss of 0.1%, and a client that needs more executions takes most of a default quota. */
const SELECTION = { leastCalls: 1000, mostExecutions: 450 };
const TARGETS = { mostHarmed: 0.05, mostTimesErlangB: 2.5 };

/** What one client's reservation does to its calls. */
interface Outcome {
  readonly reserved: number;
  readonly isHarmed: boolean;
  /** Undefined if the client has no call in the week after. */
  readonly isHarmedNextWeek?: boolean;
}

/** Prints the results, and returns whether they meet the targets. */
export function judgeOnSameWeek(clients: readonly Client[], seed: number): boolean {
  const [independent, byDefault]: Outcome[][] = [[], []];
  for (const client of clients) {
    const week = drawWeek(client, 0, seed);
    const minutes = measureMinutes(week);
    const executions = highest(minutes, ({ maxConcurrency }) => maxConcurrency);
    if (week.starts.length < SELECTION.leastCalls || executions > SELECTION.mostExecutions) continue;
    const stated = {
      peak: Rate.perMinute(highest(minutes, ({ invocations }) => invocations)),
      duration: Duration.millis(Math.ceil((1000 * week.durations.reduce((a, b) => a + b)) / week.durations.length)),
    };
    const nextWeek = drawWeek(client, 1, seed);
    independent.push(play(Load.requests({ ...stated, burst: 0 }), week, nextWeek));
    byDefault.push(play(Load.requests(stated), week, nextWeek));
  }
  if (byDefault.length === 0) throw new Error(`No client has ${SELECTION.leastCalls} calls in the first week.`);

  const reservedBy = (outcomes: readonly Outcome[]): number => sum(outcomes, ({ reserved }) => reserved);
  const harmedAmong = (outcomes: readonly Outcome[]): number => outcomes.filter((each) => each.isHarmed).length;
  const describe = (outcomes: readonly Outcome[]): string => {
    const called = outcomes.filter(({ isHarmedNextWeek }) => isHarmedNextWeek !== undefined);
    return (
      `${harmedAmong(outcomes)} (${formatPercent(harmedAmong(outcomes) / outcomes.length)}), and ` +
      `${called.filter(({ isHarmedNextWeek }) => isHarmedNextWeek).length} of ${called.length} in the week after; ` +
      `mean reservation ${formatNumber(Math.round(reservedBy(outcomes) / outcomes.length))}`
    );
  };
  const timesErlangB = reservedBy(byDefault) / reservedBy(independent);
  console.log(`Of ${byDefault.length} clients that state their first week, these lose over ${formatPercent(MAX_LOST_SHARE)} of its calls:
  with burst: 0: ${describe(independent)}
  by default: ${describe(byDefault)}
  The target is at most ${formatPercent(TARGETS.mostHarmed)}, for at most ${TARGETS.mostTimesErlangB} times the concurrency. The default reserves ${timesErlangB.toFixed(2)} times as much.
`);
  return harmedAmong(byDefault) <= TARGETS.mostHarmed * byDefault.length && timesErlangB <= TARGETS.mostTimesErlangB;
}

function play(load: Load, week: Calls, nextWeek: Calls): Outcome {
  const { reservedConcurrency: reserved = 0 } = new VpcLambda(new Stack(new App(), 'App'), 'Client', {
    runtime: lambda.Runtime.NODEJS_22_X,
    handler: 'index.handler',
    code: lambda.Code.fromInline('exports.handler = async () => {};'),
    load,
  }).plan;
  const harms = (calls: Calls): boolean =>
    isHarmed({ calls: calls.starts.length, throttles: countThrottles([calls], reserved)[0] });
  return {
    reserved,
    isHarmed: harms(week),
    isHarmedNextWeek: nextWeek.starts.length > 0 ? harms(nextWeek) : undefined,
  };
}
