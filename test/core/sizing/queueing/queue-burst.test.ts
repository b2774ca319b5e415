import type { QueueLoad } from '../../../../lib/core/model/loads';
import { simulate } from '../../../../lib/core/simulation/simulation';
import { peakOf } from '../../../../lib/core/sizing/concurrency';
import { queueBurstWaitSeconds } from '../../../../lib/core/sizing/queueing/queue-burst';

const queue = (more: Partial<QueueLoad>): QueueLoad => ({
  ...{ kind: 'queue', perSecond: 10, durationSeconds: 1, batchSize: 10, maxConcurrency: 50, maxIsStated: true },
  ...more,
});

/** As AWS's guide has it: five executions at first, and 300 more a minute while messages wait. */
function stepThrough({ burst = 0, maxConcurrency = 1250, batchSize, durationSeconds }: QueueLoad) {
  let [seconds, left] = [0, burst];
  for (; left > 0; seconds += 0.01)
    left -= (0.01 * Math.min(maxConcurrency, 5 + 5 * seconds) * batchSize) / durationSeconds;
  return seconds;
}

test.each([
  { burst: 100_000 },
  { burst: 500 },
  { burst: 1_000_000, maxConcurrency: 1000 },
  { burst: 3000, maxConcurrency: 2 },
  { burst: undefined },
])('the last message of %j waits as long as it does step by step', (more) => {
  expect(queueBurstWaitSeconds(queue(more))).toBeCloseTo(stepThrough(queue(more)), 1);
});

test('a burst adds nothing to the peak', () => {
  expect(peakOf(queue({ burst: 100_000 }))).toBe(1);
});

test.each([
  [345_600, 0, 1],
  // In the minute that it is kept, the mapping takes at most 60 × 500 messages.
  [60, 70_000, 74_000],
])(
  'in a queue that keeps messages for %d s, a simulated burst waits, and %d to %d expire',
  (retentionSeconds, least, most) => {
    const run = simulate({
      demand: {
        loads: [queue({ burst: 100_000, retentionSeconds })],
        headroom: 0.1,
        maxThrottleRate: 0.001,
        coldStartSeconds: 0,
      },
      ...{
        concurrencyLimit: 50,
        scaling: { burstConcurrency: 1000, scalingPerMinute: 6000 },
        multiple: 1,
        holdSeconds: 600,
      },
    });
    expect(run.largestBacklog).toBeGreaterThan(99_000);
    expect(run.throttledShare).toBe(0);
    expect(run.expired).toBeGreaterThanOrEqual(least);
    expect(run.expired).toBeLessThan(most);
  },
);
