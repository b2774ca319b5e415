import type { LoadModel } from '../../../../lib/core/model/loads';
import { simulate } from '../../../../lib/core/simulation/simulation';
import { leastReservation, peakOf, reservationFor } from '../../../../lib/core/sizing/concurrency';
import {
  drainSeconds,
  drainsInTime,
  longestDrainSeconds,
  mayExpire,
  shareThatWaits,
} from '../../../../lib/core/sizing/queueing/waiting';
import { evenArrivals, randomArrivals, runAsyncQueue } from '../../../support/simulators/async-queue';

const HOURS_6 = 6 * 3600;
const MARGINS = { headroom: 0.1, maxThrottleRate: 0.001 };

function simulateLoad(load: LoadModel, concurrencyLimit: number, holdSeconds: number) {
  const scaling = { burstConcurrency: 1000, scalingPerMinute: 6000 };
  const demand = { ...MARGINS, loads: [load], coldStartSeconds: 0 };
  return simulate({ demand, concurrencyLimit, scaling, multiple: 1, holdSeconds });
}

function burstOf(burst: number, durationSeconds: number, limit: number, maxAgeSeconds = HOURS_6) {
  const load: LoadModel = { kind: 'events', perSecond: 1e-9, durationSeconds, burst, retentionSeconds: maxAgeSeconds };
  return { load, actual: runAsyncQueue({ arrivals: Array(burst).fill(0), durationSeconds, limit, maxAgeSeconds }) };
}

describe('against a queue of single events', () => {
  test.each([
    [40, 2, 1],
    [1000, 2, 1],
    [100, 60, 1],
    [500, 0.1, 1],
    [5000, 10, 20],
  ])('a burst of %d events of %d s under a limit of %d drains between the two estimates', (burst, seconds, limit) => {
    const { load, actual } = burstOf(burst, seconds, limit);
    expect(actual.lastStart).toBeGreaterThan(drainSeconds([load], limit));
    expect(actual.lastStart).toBeLessThan(longestDrainSeconds([load], limit));
    expect([actual.expired, mayExpire([load], limit)]).toEqual([0, false]);
  });

  test.each([
    [400, 60, 1, HOURS_6],
    [40, 2, 1, 60],
    [1000, 10, 5, 1800],
  ])('a burst of %d events of %d s under a limit of %d cannot drain in %d s', (burst, seconds, limit, maxAge) => {
    const { load, actual } = burstOf(burst, seconds, limit, maxAge);
    expect(drainsInTime([load], limit)).toBe(false);
    expect(actual.expired).toBeGreaterThan(0);
    expect(leastReservation([load])).toBeGreaterThan(limit);
  });

  test('a burst that would drain only if no execution stood idle between retries may expire', () => {
    const { load, actual } = burstOf(20, 2, 1, 60);
    expect([drainsInTime([load], 1), mayExpire([load], 1)]).toEqual([true, true]);
    expect(actual.expired).toBeGreaterThan(0);
  });

  test.each([
    [0.2, 1, HOURS_6, false],
    [0.85, 1, HOURS_6, false],
    [0.98, 1, HOURS_6, true],
    [0.9, 10, HOURS_6, false],
    [0.2, 1, 60, true],
    [0.5, 1, 300, true],
  ])(
    'at a use of %d of %d executions and a maximum age of %d s, over 1%% expire: %s',
    (use, limit, maxAge, expires) => {
      const [durationSeconds, count] = [60, 4000];
      const perSecond = (use * limit) / durationSeconds;
      const loads: LoadModel[] = [{ kind: 'events', perSecond, durationSeconds, retentionSeconds: maxAge }];
      const arrivals = randomArrivals(perSecond, count);
      const actual = runAsyncQueue({ arrivals, durationSeconds, limit, maxAgeSeconds: maxAge });
      expect([mayExpire(loads, limit), actual.expired / count > 0.01]).toEqual([expires, expires]);
      expect(actual.waited / count).toBeLessThan(shareThatWaits(loads, limit) + 0.02);
    },
  );

  test.each([
    [300, 60, 240],
    [60, 110, 170],
    [60, 60, 900],
  ])(
    'runs every %d s of %d s, or of %d s at the timeout, never wait',
    (everySeconds, durationSeconds, timeoutSeconds) => {
      const load: LoadModel = { kind: 'schedule', everySeconds, durationSeconds, timeoutSeconds };
      const [arrivals, limit] = [evenArrivals(everySeconds, 50), reservationFor(load, MARGINS)];
      expect(runAsyncQueue({ arrivals, durationSeconds, limit })).toMatchObject({
        waited: 0,
        mostAtOnce: peakOf(load),
      });
      expect(runAsyncQueue({ arrivals, durationSeconds: timeoutSeconds, limit })).toMatchObject({
        waited: 0,
        mostAtOnce: limit,
      });

      const { samples, largestBacklog, coldStarts } = simulateLoad(load, limit, 50 * everySeconds);
      const mostAtOnce = Math.max(...samples.map(({ concurrency }) => concurrency));
      expect([mostAtOnce, coldStarts, largestBacklog]).toEqual([peakOf(load), peakOf(load), 0]);
    },
  );

  test('the simulation loses as many runs behind a lock, within 10%', () => {
    const actual = runAsyncQueue({ arrivals: evenArrivals(60, 3 * 1440), durationSeconds: 110, limit: 1 });
    const { expired } = simulateLoad({ kind: 'schedule', everySeconds: 60, durationSeconds: 110 }, 1, 3 * 86_400);
    expect(Math.abs(expired / actual.expired - 1)).toBeLessThan(0.1);
  });

  test.each([
    [1000, 2, 1],
    [100, 60, 1],
    [5000, 10, 20],
  ])('the simulation drains a burst of %d events of %d s under %d as fast, within 15%%', (burst, seconds, limit) => {
    const { load, actual } = burstOf(burst, seconds, limit);
    // The burst comes halfway through the load.
    const { drainSeconds: afterLoad, expired } = simulateLoad(load, limit, 600);
    expect(Math.abs((afterLoad! + 300) / actual.lastStart - 1)).toBeLessThan(0.15);
    expect(expired).toBeLessThan(0.5);
  });
});
