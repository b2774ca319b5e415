import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { validateReport } from '../../../lib/core/formats/validate-report';
import type { LoadModel } from '../../../lib/core/model/loads';
import { reservationFor, scaleLoads } from '../../../lib/core/sizing/concurrency';
import { formatScaledPeak, scalePeak } from '../../../lib/core/sizing/describe';
import { kindOf } from '../../../lib/core/sizing/load-kinds';

const V1 = JSON.parse(readFileSync(join(__dirname, '../../fixtures/report-v1.json'), 'utf8'));
const [FN] = V1.functions;
const MARGINS = { headroom: 0.1, maxThrottleRate: 0.001 };
const STREAM = { perSecond: 900, durationSeconds: 2, batchSize: 100, shards: 10, parallelizationFactor: 2 };

/** One load of each kind, with its figures worked out by hand. The type asks for an entry for every new kind. */
const EXAMPLES: Record<LoadModel['kind'], { load: LoadModel; peak: number; words: string; peakAtDouble: number }> = {
  requests: {
    load: { kind: 'requests', perSecond: 500, durationSeconds: 0.02, burst: 7 },
    peak: 57,
    words: '500 a second / 10 calls a second for each + a burst of 7',
    peakAtDouble: 107,
  },
  events: {
    load: { kind: 'events', perSecond: 500, durationSeconds: 0.02, burst: 7 },
    peak: 17,
    words: '500 a second × 20 ms + a burst of 7',
    peakAtDouble: 27,
  },
  schedule: {
    load: { kind: 'schedule', everySeconds: 60, durationSeconds: 110, timeoutSeconds: 170 },
    peak: 2,
    words: 'a run of 110 s every 60 s',
    peakAtDouble: 2,
  },
  queue: {
    load: { kind: 'queue', perSecond: 100, durationSeconds: 2, batchSize: 10, maxIsStated: false, messageGroups: 30 },
    peak: 20,
    words: '100 a second / batches of 10 × 2 s',
    peakAtDouble: 30,
  },
  kinesis: { load: { kind: 'kinesis', ...STREAM }, peak: 20, words: '10 shards × 2 in parallel', peakAtDouble: 20 },
  dynamodb: { load: { kind: 'dynamodb', ...STREAM }, peak: 20, words: '10 shards × 2 in parallel', peakAtDouble: 20 },
  partitions: {
    load: { kind: 'partitions', count: 12, durationSeconds: 3 },
    peak: 12,
    words: '12 partitions',
    peakAtDouble: 12,
  },
  concurrency: { load: { kind: 'concurrency', executions: 40 }, peak: 40, words: '40 as stated', peakAtDouble: 80 },
};

describe.each(Object.entries(EXAMPLES))('a load of kind %s', (_, { load, peak, words, peakAtDouble }) => {
  const kind = kindOf(load);

  test('has the peak that its arithmetic gives', () => {
    expect([kind.peakExecutions(load), kind.describePeak(load)]).toEqual([peak, words]);
  });

  test('grows with traffic only in the figures that traffic changes', () => {
    expect(kind.peakExecutions(scaleLoads([load], 2)[0])).toBe(peakAtDouble);
  });

  test('reserves more than its peak', () => {
    expect(reservationFor(load, MARGINS)).toBeGreaterThan(peak);
  });

  test('has alarm thresholds above its mean concurrency', () => {
    const period = { periodSeconds: 60, headroom: 0.1, inFullBatches: true };
    // The peak of these short requests is set by their rate of calls, which they never run at once.
    const running = load.kind === 'requests' ? 500 * 0.02 : kind.meanConcurrency(load, 60);
    expect(kind.highestMeanConcurrency(load, period)).toBeGreaterThan(running);
  });

  test('has all of its numbers validated in a stored report', () => {
    const numbers = Object.entries(load).flatMap(([name, value]) => (typeof value === 'number' ? name : []));
    const problemWith = (stored: object) =>
      validateReport({ ...V1, functions: [{ ...FN, demand: { ...FN.demand, loads: [stored] } }] });
    expect(problemWith(load)).toBeUndefined();
    for (const name of numbers) expect(problemWith({ ...load, [name]: 'text' })).toContain(name);
  });
});

test.each<[string, LoadModel[], number, number]>([
  ['166 a second', [EXAMPLES.requests.load], 1 / 3, 166],
  ['3 a minute', [EXAMPLES.queue.load], 0.0005, 3],
  ['13 executions', [EXAMPLES.concurrency.load], 1 / 3, 13],
  ['0 executions', [EXAMPLES.concurrency.load], 0.01, 0],
  ['33.3% of the stated load', [EXAMPLES.requests.load, EXAMPLES.queue.load], 1 / 3, 33.3],
  ['50% of the stated load', [EXAMPLES.partitions.load], 0.5, 50],
])('a scaled peak is rounded down in its own unit: %s', (text, loads, factor, amount) => {
  const peak = scalePeak(loads, factor);
  expect([peak.amount, formatScaledPeak(peak)]).toEqual([amount, text]);
});
