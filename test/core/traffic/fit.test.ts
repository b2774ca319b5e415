// The fit sees minutes, and is judged by playing the calls again one by one.

import { callsAt, leastLimit, replay, throttledShare } from '../../../bench/replay';
import { peakOf, reservationFor } from '../../../lib/core/sizing/concurrency';
import { fitArrivals } from '../../../lib/core/traffic/fit';
import { modelOfLoad } from '../../../lib/core/traffic/fitted-load';
import type { Minute } from '../../../lib/core/traffic/minutes';
import { countCalls } from '../../../lib/core/traffic/retries';
import { summarizeTraffic } from '../../../lib/core/traffic/summary';
import { arrivalTimes, observed } from '../../support/observing';

const MARGINS = { headroom: 0.1, maxThrottleRate: 0.001 };
const PLAIN = { path: 'S/F', account: '', provisionedConcurrency: 0 };
const loadFor = (minutes: Minute[], margins = MARGINS) =>
  modelOfLoad(fitArrivals(countCalls(PLAIN, minutes), 'requests', margins));
const reservedFor = (minutes: Minute[], margins = MARGINS) => reservationFor(loadFor(minutes, margins), margins);

const SHAPES = {
  steady: { perSecond: 8 },
  'steady with batches': { perSecond: 5, batch: 80 },
  'quiet with batches': { perSecond: 0.05, batch: 150 },
  'small batches': { perSecond: 1, batch: 12 },
};

describe.each(Object.entries(SHAPES))('%s', (_, shape) => {
  test.each([0.2, 1, 3].flatMap((seconds) => [[seconds, undefined] as const, [seconds, 99] as const]))(
    'calls of %d s (seed %s) get a peak of N or more, and a reservation just over N + 3√N',
    (seconds, seed) => {
      const calls = callsAt(arrivalTimes({ ...shape, minutes: 30 }), seconds, seed);
      const minutes = replay(calls);
      const highest = Math.max(...minutes.map(({ maxConcurrency }) => maxConcurrency));
      const floor = highest + 3 * Math.sqrt(highest);
      expect(peakOf(loadFor(minutes))).toBeGreaterThanOrEqual(highest);
      expect(reservedFor(minutes)).toBeGreaterThanOrEqual(floor);
      expect(reservedFor(minutes)).toBeLessThanOrEqual(1.1 * floor + 2);
    },
  );
});

test('one rare peak among many quiet minutes is carried too', () => {
  const minutes = Array.from({ length: 5000 }, (_, at) => {
    return { at, invocations: 600, throttles: 0, durationMillis: 1000, maxConcurrency: at === 70 ? 100 : 20 };
  });
  expect(reservedFor(minutes)).toBeGreaterThanOrEqual(130);
});

test('observing again after each deployment gets a throttled function out from under its cap', () => {
  const calls = callsAt(arrivalTimes(SHAPES['steady with batches']), 1);
  let reserved = 10;
  for (let round = 0; round < 4; round++) reserved = reservedFor(replay(calls, reserved));
  expect(throttledShare(calls, reserved)).toBeLessThanOrEqual(0.001);
});

test('an hourly job of ten minutes is not sized as one that starts every minute', () => {
  const hourly = Array.from({ length: 48 }, (_, hour) => hour * 3600);
  expect(reservedFor(replay(callsAt(hourly, 600)))).toBeLessThanOrEqual(6);
});

test('headroom that the user asks for comes on top of the bursts', () => {
  const calls = callsAt(arrivalTimes(SHAPES['steady with batches']), 1);
  expect(reservedFor(replay(calls), { ...MARGINS, headroom: 1 })).toBeGreaterThan(1.7 * leastLimit(calls, 0));
});

test('a function that ran at every concurrency, with throttled events and requests, is stored in under 2 kB', () => {
  const minutes = Array.from({ length: 15 * 1440 }, (_, at) => {
    const events = 100 * at;
    return { at, invocations: 600 * at + 1, throttles: 99 * at, maxConcurrency: at + 1, durationMillis: 50, events };
  });
  const traffic = summarizeTraffic(PLAIN, minutes, { from: 0, to: minutes.length, days: 15 });
  expect(traffic).toMatchObject({ throttlesAt: expect.stringMatching(/./), delayedAt: expect.stringMatching(/./) });
  const context = observed({ functions: { 'Shop/Orders1A2B3C4D': traffic } });
  expect(JSON.stringify(context, undefined, 2).length).toBeLessThan(2000);
});
