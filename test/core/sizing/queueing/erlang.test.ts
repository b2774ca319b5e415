import fc from 'fast-check';
import { erlangB, executionsFor } from '../../../../lib/core/sizing/queueing/erlang';
import { throttledShare } from '../../../support/simulators/lambda-simulator';

function byRecursion(executions: number, offered: number) {
  let blocked = 1;
  for (let n = 1; n <= executions; n++) blocked = (offered * blocked) / (n + offered * blocked);
  return blocked;
}

test.each([
  // Erlangs that n circuits carry at 1% blocking, from the standard Erlang B table.
  [5, 1.361],
  [10, 4.461],
  [30, 20.34],
  [100, 84.06],
])('%d circuits block 1%% of %d Erlangs, as the published table has it', (circuits, offered) => {
  expect(erlangB(circuits, offered)).toBeCloseTo(0.01, 4);
});

test('the size is the smallest that the textbook recursion accepts', () => {
  const offeredLoads = fc.double({ min: 0.001, max: 20_000, noNaN: true });
  fc.assert(
    fc.property(offeredLoads, fc.constantFrom(0.2, 0.01, 0.001, 1e-6), (offered, target) => {
      const executions = executionsFor(offered, target);
      expect(byRecursion(executions, offered)).toBeLessThanOrEqual(target * (1 + 1e-9));
      expect(byRecursion(executions - 1, offered)).toBeGreaterThan(target * (1 - 1e-9));
    }),
    { seed: 1 },
  );
});

test('a huge load needs its share of executions and hardly more', () => {
  expect(executionsFor(1e12, 0.001) / 1e12).toBeCloseTo(0.999, 6);
});

describe.each([false, true])('against random arrivals (constant duration: %s)', (constantDuration) => {
  test.each([
    [305.6, 0.5, 187],
    [11, 3, 51],
    [1.1, 0.2, 4],
  ])(
    '%d a second of %d s are throttled within the target at %d, but not at 0.85 times as many',
    (perSecond, durationSeconds, size) => {
      expect(executionsFor(perSecond * durationSeconds, 0.001)).toBe(size);
      const run = { seed: 7, perSecond, durationSeconds, constantDuration, seconds: 1_500_000 / perSecond };
      // The margin is for the scatter of the simulation.
      expect(throttledShare({ ...run, limit: size })).toBeLessThan(0.0012);
      // Several times the target is throttled at the lower limit, so a short run shows it.
      expect(throttledShare({ ...run, seconds: run.seconds / 10, limit: Math.floor(size * 0.85) })).toBeGreaterThan(
        0.0012,
      );
    },
  );

  test('reserving only the mean throttles 6.4% of a million requests an hour', () => {
    const run = {
      seed: 3,
      perSecond: 1_000_000 / 3600,
      durationSeconds: 0.5,
      constantDuration,
      limit: 139,
      seconds: 1200,
    };
    expect(throttledShare(run)).toBeCloseTo(0.064, 2);
    expect(erlangB(139, 1_000_000 / 7200)).toBeCloseTo(0.064, 3);
  });
});
