import fc from 'fast-check';
import { spreadEvenly } from '../../../lib/core/limits/eni-spread';

const SUBNETS = ['a', 'b', 'c'];
const demands = fc.array(
  fc.record({ amount: fc.integer({ min: 1, max: 30 }), bins: fc.subarray(SUBNETS, { minLength: 1 }) }),
  {
    maxLength: 5,
  },
);
const sizes = fc.array(fc.integer({ min: 0, max: 60 }), { minLength: 3, maxLength: 3 });
const total = (all: readonly { amount: number }[]) => all.reduce((sofar, { amount }) => sofar + amount, 0);

test("interfaces are drawn as whole addresses in a function's own subnets, and overfill none where they can fit", () => {
  const subsets = [1, 2, 3, 4, 5, 6, 7].map((bits) => SUBNETS.filter((_, i) => bits & (1 << i)));
  fc.assert(
    fc.property(demands, sizes, (all, size) => {
      const sizeOf = (subnet: string) => size[SUBNETS.indexOf(subnet)];
      const placed = spreadEvenly(all, sizeOf);
      expect(
        placed.filter(
          ({ amount, subnet, demand }) => !Number.isInteger(amount) || amount < 0 || !demand.bins.includes(subnet),
        ),
      ).toEqual([]);
      for (const demand of all) expect(total(placed.filter((each) => each.demand === demand))).toBe(demand.amount);

      // Hall's condition: no set of subnets is smaller than the demands that have nowhere else to go.
      const canFit = subsets.every(
        (bins) =>
          total(all.filter((demand) => demand.bins.every((subnet) => bins.includes(subnet)))) <=
          total(bins.map((subnet) => ({ amount: sizeOf(subnet) }))),
      );
      expect(SUBNETS.every((subnet) => total(placed.filter((each) => each.subnet === subnet)) <= sizeOf(subnet))).toBe(
        canFit,
      );
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('subnets of different sizes are drawn about equally full', () => {
  const placed = spreadEvenly([{ amount: 31, bins: ['a', 'b'] }], (subnet) => (subnet === 'a' ? 100 : 200));
  expect(placed.map(({ amount }) => amount)).toEqual([10, 21]);
});
