// Judges a fitted load on the very calls that it was fitted to. Each line of a trace starts with a call's time, such as
// 2023-11-16 18:17:03.979.

import { reservationFor } from '../../lib/core/sizing/concurrency';
import { modelOfLoad } from '../../lib/core/traffic/fitted-load';
import { fitArrivals } from '../../lib/core/traffic/fit';
import { countCalls } from '../../lib/core/traffic/retries';
import { marginsOf } from '../../lib/core/traffic/summary';
import { formatPercent } from '../../lib/core/util/format';
import { highest } from '../../lib/core/util/numbers';
import { callsAt, leastLimit, replay, throttledShare } from '../replay';

const FUNCTION = { path: 'Trace', account: '', provisionedConcurrency: 0 };
const MARGINS = marginsOf(FUNCTION);

/** Prints a table, and returns whether every fitted load throttles no more than `maxThrottleRate`. */
export function judgeOnSameHour(trace: string, durationsInSeconds: readonly number[]): boolean {
  const starts = readStartSeconds(trace);
  let passes = true;
  console.log(`${starts.length} calls. Each cell is a reservation, and the share of the calls that it throttles.\n`);
  console.log('| a call | least | busiest minute alone | printed load |');
  console.log('| --- | --- | --- | --- |');
  for (const seed of [undefined, 20_231_116]) {
    for (const seconds of durationsInSeconds.length > 0 ? durationsInSeconds : [0.2, 0.5, 1, 3]) {
      const calls = callsAt(starts, seconds, seed);
      const minutes = replay(calls);
      const fitted = fitArrivals(countCalls(FUNCTION, minutes), 'requests', MARGINS);
      const rateAlone = { ...fitted, peakPerMinute: highest(minutes, ({ invocations }) => invocations), burst: 0 };
      const reservations = [rateAlone, fitted].map((load) => reservationFor(modelOfLoad(load), MARGINS));
      const shares = reservations.map((reserved) => throttledShare(calls, reserved));
      const cells = reservations.map((reserved, i) => `${reserved}, ${formatPercent(shares[i])}`);
      const least = leastLimit(calls, MARGINS.maxThrottleRate);
      console.log(`| ${seconds} s${seed ? ', random' : ''} | ${least} | ${cells.join(' | ')} |`);
      passes &&= shares[1] <= MARGINS.maxThrottleRate;
    }
  }
  return passes;
}

function readStartSeconds(trace: string): number[] {
  const times = trace.matchAll(/^\W?(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(\.\d+)?/gm);
  const starts = [...times].map(([, day, time, part = 0]) => Date.parse(`${day}T${time}Z`) / 1000 + Number(part));
  if (starts.length === 0) throw new Error('No line of the file starts with a time such as 2023-11-16 18:17:03.979.');
  return starts.sort((a, b) => a - b);
}
