import fc from 'fast-check';
import { type EniDemand, canPlace, roomIn, findShortages } from '../../../../lib/core/sizing/network/placement';

const SUBNETS = ['a', 'b', 'c', 'd'];
const cases = fc.record({
  sizes: fc.array(fc.nat(5), { minLength: 4, maxLength: 4 }),
  demands: fc.array(fc.record({ amount: fc.nat(4), bins: fc.shuffledSubarray(SUBNETS, { minLength: 1 }) }), {
    maxLength: 5,
  }),
});
const capacityFrom = (sizes: number[]) => (subnet: string) => sizes[SUBNETS.indexOf(subnet)];

/** Tries every subnet for every single unit. */
function fitsByBruteForce(demands: EniDemand[], sizes: number[]) {
  const units = demands.flatMap(({ amount, bins }) => Array<readonly string[]>(amount).fill(bins));
  const deadEnds = new Set<string>();
  const placeFrom = (unit: number, free: number[]): boolean => {
    if (unit === units.length) return true;
    if (deadEnds.has(free.join())) return false;
    deadEnds.add(free.join());
    return SUBNETS.some(
      (subnet, i) =>
        units[unit].includes(subnet) &&
        free[i] > 0 &&
        placeFrom(
          unit + 1,
          free.map((n, j) => n - Number(i === j)),
        ),
    );
  };
  return placeFrom(0, sizes);
}

const forRandomCases = (check: (demands: EniDemand[], sizes: number[]) => void) =>
  fc.assert(
    fc.property(cases, ({ demands, sizes }) => check(demands, sizes)),
    { seed: 42, numRuns: 1500 },
  );

test('demands fit exactly when brute force finds a placement', () =>
  forRandomCases((demands, sizes) => {
    const expected = fitsByBruteForce(demands, sizes);
    expect(canPlace(demands, capacityFrom(sizes))).toBe(expected);
    expect(findShortages(demands, capacityFrom(sizes)).length === 0).toBe(expected);
  }));

test('each shortage is real, and enlarging only its subnets cures it', () =>
  forRandomCases((demands, sizes) => {
    const found = findShortages(demands, capacityFrom(sizes));
    for (const { needed, available } of found) expect(needed).toBeGreaterThan(available);
    const enlarged = sizes.map((size, i) => (found.some(({ bins }) => bins.includes(SUBNETS[i])) ? 20 : size));
    expect(fitsByBruteForce(demands, enlarged)).toBe(true);
  }));

test('the room left is the most that brute force can add', () =>
  forRandomCases(([own, ...others], sizes) => {
    if (!own || !fitsByBruteForce(others, sizes)) return;
    const room = roomIn(own.bins, others, capacityFrom(sizes));
    expect(fitsByBruteForce([...others, { ...own, amount: room }], sizes)).toBe(true);
    expect(fitsByBruteForce([...others, { ...own, amount: room + 1 }], sizes)).toBe(false);
  }));

test('the order of demands does not change which subnets are short', () =>
  forRandomCases((demands, sizes) => {
    const shortSubnets = (some: EniDemand[]) =>
      findShortages(some, capacityFrom(sizes))
        .map(({ bins }) => [...bins].sort().join())
        .sort();
    expect(shortSubnets([...demands].reverse())).toEqual(shortSubnets(demands));
  }));
