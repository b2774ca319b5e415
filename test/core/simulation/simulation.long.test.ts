import type { LoadModel } from '../../../lib/core/model/loads';
import { secondsToReach } from '../../../lib/core/simulation/scaling';
import { simulate } from '../../../lib/core/simulation/simulation';
import { type Run, runLambda } from '../../support/simulators/lambda-simulator';

type Case = Omit<Run, 'seed'>;

function simulateLoads(loads: LoadModel[], run: Pick<Case, 'limit' | 'seconds'> & Partial<Case>) {
  return simulate({
    demand: { loads, headroom: 0.1, maxThrottleRate: 0.001, coldStartSeconds: run.coldStartSeconds ?? 0 },
    concurrencyLimit: run.limit,
    scaling: { burstConcurrency: run.burst ?? 1000, scalingPerMinute: run.perMinute ?? 6000 },
    multiple: 1,
    holdSeconds: run.seconds - (run.rampUpSeconds ?? 0),
  });
}

function simulateCase(run: Case) {
  const { kind = 'requests', perSecond, durationSeconds, rampUpSeconds, limit } = run;
  const load: LoadModel =
    kind === 'queue'
      ? { kind, perSecond, durationSeconds, batchSize: 1, maxConcurrency: limit, maxIsStated: true }
      : { kind, perSecond, durationSeconds, rampUpSeconds };
  return simulateLoads([load], run);
}

/** The throttled share of single requests. Small loads get more seeds, so that it rests on at least 150,000 attempts. */
function meanShare(run: Case) {
  const total = { attempts: 0, throttled: 0 };
  for (let seed = 1; total.attempts < 150_000; seed++) {
    const { attempts, throttled } = runLambda({ ...run, seed });
    total.attempts += attempts;
    total.throttled += throttled;
  }
  return total.throttled / total.attempts;
}

const ORDERS = { perSecond: 278, durationSeconds: 0.5, limit: 187, seconds: 600 };
const LARGE = { perSecond: 2500, durationSeconds: 2, limit: 5600, seconds: 300 };

const CASES: [string, Case][] = [
  ['a steady load', ORDERS],
  ['a steady load at its mean', { ...ORDERS, limit: 139 }],
  ['a small steady load', { perSecond: 1, durationSeconds: 2, limit: 3, seconds: 600 }],
  ['twice the load', { ...ORDERS, perSecond: 556 }],
  ['ten times a small load', { perSecond: 10, durationSeconds: 1, limit: 5, seconds: 600 }],
  ['an overload of the calls a second', { perSecond: 4500, durationSeconds: 0.02, limit: 330, seconds: 100 }],
  ['a ramp into overload', { ...ORDERS, perSecond: 556, rampUpSeconds: 400 }],
  ['a step that outruns scaling', LARGE],
  ['a ramp that outruns scaling', { ...LARGE, rampUpSeconds: 15, seconds: 100 }],
  ['a ramp under the scaling of before 2024', { ...LARGE, rampUpSeconds: 60, burst: 3000, perMinute: 500 }],
  ['a step with cold starts', { ...ORDERS, coldStartSeconds: 3, seconds: 40 }],
];

describe.each([false, true])('against single requests (constant duration: %s)', (constantDuration) => {
  test.each(CASES)('the throttled share of %s agrees within a point', (_, run) => {
    expect(Math.abs(simulateCase(run).throttledShare - meanShare({ ...run, constantDuration }))).toBeLessThan(0.01);
  });
});

// Calls that all take exactly as long start and end in waves, which shows while a run is only a few calls long.
test.each<[string, Case]>([
  ['an overload of long calls', { perSecond: 4, durationSeconds: 60, limit: 150, seconds: 600 }],
  ['a ramp with cold starts', { ...LARGE, rampUpSeconds: 20, coldStartSeconds: 4, seconds: 100 }],
])('the throttled share of %s of varying length agrees within a point', (_, run) => {
  expect(Math.abs(simulateCase(run).throttledShare - meanShare(run))).toBeLessThan(0.01);
});

const EVENTS: Case = { kind: 'events', perSecond: 100, durationSeconds: 1, limit: 139, seconds: 600 };

test.each<[string, Case]>([
  ['steady events', EVENTS],
  ['steady events near the limit', { ...EVENTS, limit: 120 }],
  ['twice the events', { ...EVENTS, perSecond: 200 }],
  ['a ramp of events into overload', { ...EVENTS, perSecond: 250, rampUpSeconds: 300 }],
])('the throttled share of %s, retries included, agrees within a point', (_, run) => {
  expect(Math.abs(simulateCase(run).throttledShare - meanShare(run))).toBeLessThan(0.01);
});

test.each<[string, Case, number]>([
  ['events', { ...EVENTS, perSecond: 200 }, 0.35],
  ['a queue', { kind: 'queue', perSecond: 200, durationSeconds: 1, limit: 110, seconds: 600 }, 0.03],
])('the backlog of %s and its time to drain agree with single requests', (_, run, drainTolerance) => {
  const [expected, actual] = [runLambda({ ...run, seed: 1 }), simulateCase(run)];
  expect(actual.largestBacklog / expected.largestBacklog).toBeCloseTo(1, 1);
  expect(Math.abs(actual.drainSeconds! / (expected.lastStart - run.seconds) - 1)).toBeLessThan(drainTolerance);
  expect(actual.expired).toBe(0);
});

test.each([
  [3000, 500, 240],
  [1000, 6000, 40],
])('with a burst of %d and %d a minute, reaching 5,000 takes %d seconds', (burst, perMinute, seconds) => {
  expect(secondsToReach(5000, { burstConcurrency: burst, scalingPerMinute: perMinute })).toBe(seconds);
  const { samples } = simulateCase({
    perSecond: 10_000,
    durationSeconds: 1,
    limit: 20_000,
    seconds: 300,
    burst,
    perMinute,
  });
  const reached = samples.find(({ concurrency }) => concurrency >= 5000)!.seconds;
  expect(Math.abs(reached - seconds)).toBeLessThan(seconds * 0.025);
});

test('SQS pollers start at 5 and add 300 a minute', () => {
  const { samples } = simulateCase({ kind: 'queue', perSecond: 5000, durationSeconds: 1, limit: 1000, seconds: 300 });
  const afterAMinute = samples.find(({ seconds }) => seconds >= 60)!;
  expect(afterAMinute.concurrency / 305).toBeCloseTo(1, 1);
  expect(Math.max(...samples.map(({ throttlesPerSecond }) => throttlesPerSecond))).toBe(0);
});

test('events are retried for 6 hours, and then given up', () => {
  const run = { ...EVENTS, perSecond: 10, limit: 0 };
  const { expired, drainSeconds, samples } = simulateCase(run);
  expect(expired).toBeCloseTo(6000, 0);
  expect(samples.find(({ seconds }) => seconds > 5.8 * 3600)!.backlog).toBeCloseTo(6000, 0);
  expect(drainSeconds! / 3600).toBeCloseTo(6, 1);
});

test('a stream falls behind by what its shards cannot take, and loses what expires', () => {
  const stream = {
    kind: 'kinesis',
    perSecond: 3,
    durationSeconds: 2,
    batchSize: 1,
    shards: 5,
    parallelizationFactor: 1,
  } as const;
  const hour = simulateLoads([stream], { limit: 6, seconds: 3600 });
  expect(hour.largestBacklog / (0.5 * 3600)).toBeCloseTo(1, 1);
  expect(hour.drainSeconds! / 720).toBeCloseTo(1, 1);
  expect(hour.expired).toBe(0);
  // Records are a day old after 6 days. From then on, half a record a second is lost, until the last ones are read.
  const tenDays = simulateLoads([stream], { limit: 6, seconds: 10 * 86_400 });
  expect(tenDays.expired / (0.5 * 5 * 86_400)).toBeCloseTo(1, 1);
});

test('combined loads that each fit are not throttled together', () => {
  const loads: LoadModel[] = [
    { kind: 'requests', perSecond: 100, durationSeconds: 0.5 },
    { kind: 'partitions', count: 10, durationSeconds: 1 },
  ];
  const { throttledShare: share, samples } = simulateLoads(loads, { limit: 77 + 11, seconds: 600 });
  expect(share).toBeLessThan(0.001);
  expect(samples.find(({ seconds }) => seconds > 300)!.concurrency).toBeCloseTo(60, 0);
});

test.each([
  [2, 1, 10],
  [0.2, 3, 5],
  [1, 0.5, 0],
])(
  'the environments for %d s calls with %d s cold starts over a %d s ramp are as single requests need',
  (durationSeconds, coldStartSeconds, rampUpSeconds) => {
    const perSecond = 5000;
    const run = { seed: 1, perSecond, durationSeconds, coldStartSeconds, rampUpSeconds };
    const { environments } = runLambda({ ...run, limit: 1e6, burst: 1e6, seconds: 20 });
    const loads: LoadModel[] = [{ kind: 'requests', perSecond, durationSeconds, rampUpSeconds }];
    const { coldStarts: wanted } = simulate({
      demand: { loads, coldStartSeconds, headroom: 0.1, maxThrottleRate: 0.001 },
      concurrencyLimit: Infinity,
      scaling: { burstConcurrency: Infinity, scalingPerMinute: Infinity },
      multiple: 1,
      holdSeconds: 10 * (durationSeconds + coldStartSeconds),
    });
    expect(Math.abs(wanted / environments - 1)).toBeLessThan(0.1);
  },
);
