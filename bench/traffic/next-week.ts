// Judges the advice on traffic that it has not seen. Clients are dealt into accounts, and each account is a CDK app. Its
// first week is observed, all of the printed code is pasted, and the second week runs under the reservations of that synth.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { App, aws_lambda as lambda, Duration, Stack } from 'aws-cdk-lib';
import { CapacityChecks, CapacityGuard, Load, Rate } from '../../lib';
import type { FunctionModel } from '../../lib/core/model/app';
import { keyOf } from '../../lib/core/model/observed';
import { adviseApp, type FunctionAdvice } from '../../lib/core/advice';
import { type Report, REPORT_FILE } from '../../lib/core/formats/report';
import { OBSERVATION_VERSION, observationKey } from '../../lib/core/formats/observation';
import { failsSynth } from '../../lib/core/rules';
import { AppIndex } from '../../lib/core/sizing/app-index';
import { type Minute, timeOf } from '../../lib/core/traffic/minutes';
import { summarizeTraffic } from '../../lib/core/traffic/summary';
import { formatNumber, formatPercent } from '../../lib/core/util/format';
import { sum } from '../../lib/core/util/numbers';
import { type Calls, type Client, drawWeek, WEEK_SECONDS, windowsOfWeek } from './clients';
import { countThrottles, isHarmed, MAX_LOST_SHARE, measureMinutes } from './weeks';

const CLIENTS_PER_ACCOUNT = 17;
const QUOTA = 1000;
const ENV = { account: '111111111111', region: 'us-east-1' };
const SPAN = { from: 0, to: WEEK_SECONDS / 60, days: 7 };
const TARGETS = { mostHarmed: 0.03, leastReserved: 0.1 };

/** A client's calls in both weeks. */
interface Traffic {
  readonly firstWeek: Calls;
  readonly secondWeek: Calls;
  readonly observedMinutes: readonly Minute[];
}

interface FunctionResult {
  readonly calls: number;
  readonly throttles: number;
  readonly isReserved: boolean;
  /** The function loses too many calls under the advice, and would also if no function of its account reserved. */
  readonly isHarmedAnyway: boolean;
}

interface AccountResult {
  readonly functions: readonly FunctionResult[];
  /** The first week runs in one pool of the whole quota without a throttle. */
  readonly trafficFits: boolean;
  readonly failsSynth: boolean;
}

/** Prints the results, and returns whether they meet the targets for the clients that fit the quota by themselves. */
export function judgeOnNextWeek(all: readonly Client[], seed: number): boolean {
  const clients = all.filter((client) => [0, 1].every((week) => windowsOfWeek(client, week).length > 0));
  if (clients.length === 0) throw new Error('No client has calls in both weeks.');
  const accountCount = Math.max(1, Math.round(clients.length / CLIENTS_PER_ACCOUNT));
  const [withAll, withFitting]: AccountResult[][] = [[], []];
  for (let i = 0; i < accountCount; i++) {
    console.error(`Account ${i + 1} of ${accountCount}`);
    const traffic = clients.filter((_, n) => n % accountCount === i).map((client) => drawTraffic(client, seed));
    const fitting = traffic.filter(fitsQuotaAlone);
    withAll.push(runAccount(traffic));
    withFitting.push(fitting.length === traffic.length ? withAll[i] : runAccount(fitting));
  }
  console.log(`${accountCount} accounts with a quota of ${formatNumber(QUOTA)}.`);
  printResults('All clients with calls in both weeks', withAll);
  return printResults(
    'Without the clients that the whole quota would throttle by themselves, in either week',
    withFitting,
  );
}

/** Returns whether the results meet the targets. */
function printResults(title: string, accounts: readonly AccountResult[]): boolean {
  const all = accounts.flatMap(({ functions }) => functions);
  const [harmed, reserved] = [all.filter(isHarmed), all.filter(({ isReserved }) => isReserved)];
  const fitting = accounts.filter(({ trafficFits }) => trafficFits);
  const failed = fitting.filter((account) => account.failsSynth);
  const [calls, throttles] = [sum(all, (fn) => fn.calls), sum(all, (fn) => fn.throttles)];
  const describe = ({ length }: readonly unknown[]): string => `${length} (${formatPercent(length / all.length)})`;
  console.log(`
${title}: ${all.length}
  lose over ${formatPercent(MAX_LOST_SHARE)} of their calls: ${describe(harmed)}; the target is at most ${formatPercent(TARGETS.mostHarmed)}
    of those, have a reservation: ${reserved.filter(isHarmed).length}
    of those, would also with no reservation in their account: ${harmed.filter((fn) => fn.isHarmedAnyway).length}
    by account: ${accounts.map(({ functions }) => functions.filter(isHarmed).length).join(' ')}
  get a reservation: ${describe(reserved)}; the target is at least ${formatPercent(TARGETS.leastReserved)}
  accounts that fail synth: ${failed.length} of the ${fitting.length} whose traffic fits, and ${accounts.filter((account) => account.failsSynth).length} in all
  calls throttled: ${formatNumber(throttles)} of ${formatNumber(calls)} (${formatPercent(throttles / calls)})`);
  return (
    harmed.length <= TARGETS.mostHarmed * all.length &&
    reserved.length >= TARGETS.leastReserved * all.length &&
    failed.length === 0
  );
}

function drawTraffic(client: Client, seed: number): Traffic {
  const [firstWeek, secondWeek] = [0, 1].map((week) => drawWeek(client, week, seed));
  return { firstWeek, secondWeek, observedMinutes: measureMinutes(firstWeek) };
}

function fitsQuotaAlone({ firstWeek, secondWeek }: Traffic): boolean {
  return [firstWeek, secondWeek].every((calls) => countThrottles([calls], QUOTA)[0] === 0);
}

function runAccount(clients: readonly Traffic[]): AccountResult {
  const followed = observeAndFollow(clients);
  const reservations = listInOrder(followed).map((fn) => fn.reservedConcurrency);
  const reserved = sum(reservations, (each) => each ?? 0);
  const secondWeeks = clients.map(({ secondWeek }) => secondWeek);
  const sharing = secondWeeks.filter((_, i) => reservations[i] === undefined);
  const throttlesInPool = countThrottles(sharing, QUOTA - reserved);
  let throttlesWithoutAdvice: number[] | undefined;
  const functions = secondWeeks.map((week, i): FunctionResult => {
    const [calls, reservation] = [week.starts.length, reservations[i]];
    const isReserved = reservation !== undefined;
    const throttles = isReserved ? countThrottles([week], reservation)[0] : throttlesInPool[sharing.indexOf(week)];
    if (!isHarmed({ calls, throttles })) return { calls, throttles, isReserved, isHarmedAnyway: false };
    throttlesWithoutAdvice ??= reserved === 0 ? throttlesInPool : countThrottles(secondWeeks, QUOTA);
    return { calls, throttles, isReserved, isHarmedAnyway: isHarmed({ calls, throttles: throttlesWithoutAdvice[i] }) };
  });
  const firstWeeks = clients.map(({ firstWeek }) => firstWeek);
  return {
    functions,
    trafficFits: countThrottles(firstWeeks, QUOTA).every((throttles) => throttles === 0),
    failsSynth: followed.findings.some(failsSynth),
  };
}

/** The report of the synth that has the first week's observation, and all of the advice pasted. */
function observeAndFollow(clients: readonly Traffic[]): Report {
  const traffic = listInOrder(synthesize(clients.length)).flatMap((fn, i) =>
    fn.deployment ? [[keyOf(fn.deployment), summarizeTraffic(fn, clients[i].observedMinutes, SPAN)]] : [],
  );
  const quotas = { concurrency: { at: timeOf(SPAN.to), value: QUOTA } };
  const observation = { version: OBSERVATION_VERSION, quotas, subnets: {}, functions: Object.fromEntries(traffic) };
  const context = { [observationKey(ENV.account, ENV.region)]: JSON.parse(JSON.stringify(observation)) };
  const advice = adviseApp(new AppIndex(synthesize(clients.length, context)));
  return synthesize(clients.length, context, advice.functions);
}

/** A report's functions in the order of their clients. */
function listInOrder({ functions, otherFunctions }: Report): FunctionModel[] {
  return [...functions, ...otherFunctions].sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

/** Synthesizes plain functions under `CapacityChecks`, and pastes the code of any advice into a guard. */
function synthesize(functionCount: number, context: object = {}, advice: readonly FunctionAdvice[] = []): Report {
  const outdir = mkdtempSync(join(tmpdir(), 'bench-traffic-'));
  try {
    const app = new App({ outdir, context: { '@aws-cdk/core:failSynthOnValidationErrors': false, ...context } });
    new CapacityChecks(app, 'Capacity');
    const stack = new Stack(app, 'App', { env: ENV });
    for (let i = 0; i < functionCount; i++) {
      const handler = new lambda.Function(stack, `Client${i}`, {
        runtime: lambda.Runtime.NODEJS_22_X,
        handler: 'index.handler',
        code: lambda.Code.fromInline('exports.handler = async () => {};'),
        timeout: Duration.minutes(15),
      });
      const { suggestion, reserveConcurrency } = advice.find(({ fn }) => fn.path === handler.node.path) ?? {};
      if (!suggestion) continue;
      const load = new Function('Load', 'Rate', 'Duration', `return ${suggestion.code}`)(Load, Rate, Duration);
      new CapacityGuard(stack, `Client${i}Capacity`, { handler, load, reserveConcurrency });
    }
    app.synth();
    return JSON.parse(readFileSync(join(outdir, REPORT_FILE), 'utf8'));
  } finally {
    rmSync(outdir, { recursive: true, force: true });
  }
}
