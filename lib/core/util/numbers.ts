/** Rounds up, ignoring floating-point error: 100 × 0.07 is 7, not 8. */
export function ceil(value: number): number {
  const nearest = Math.round(value);
  return Math.abs(value - nearest) <= Math.abs(value) * 1e-14 ? nearest : Math.ceil(value);
}

export function sum<T>(items: readonly T[], valueOf: (item: T) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

/** The highest value that any item has, or 0 if there are no items. */
export function highest<T>(items: readonly T[], valueOf: (item: T) => number): number {
  return items.reduce((most, item) => Math.max(most, valueOf(item)), 0);
}

export function clamp(value: number, min: number, max: number): number {
  return Math.min(max, Math.max(min, value));
}

/** Bisects for the largest whole number from `low` to `high` that passes `fits`. All lower numbers must pass too. */
export function largestWhole(low: number, high: number, fits: (value: number) => boolean): number | undefined {
  if (low > high || !fits(low)) return undefined;
  let [good, bad] = [low, high + 1];
  for (;;) {
    const middle = Math.floor((good + bad) / 2);
    if (!(good < middle && middle < bad)) return good;
    if (fits(middle)) good = middle;
    else bad = middle;
  }
}

/** The least whole number from `low` to `high` that is enough. All higher numbers must be enough too. */
export function findLeast(low: number, high: number, isEnough: (value: number) => boolean): number | undefined {
  if (isEnough(low)) return low;
  // The answer is mostly a small multiple of `low`, so the search starts near there.
  let enough = low;
  do {
    if (enough >= high) return undefined;
    enough = Math.min(high, 4 * enough + 4);
  } while (!isEnough(enough));
  return (largestWhole(low + 1, enough, (value) => !isEnough(value)) ?? low) + 1;
}

/** Bisects for the largest positive number that passes `fits`: 0 if none does, and Infinity if all do. */
export function largestFactor(fits: (factor: number) => boolean): number {
  let good = 1;
  while (!fits(good)) {
    good /= 2;
    if (good < 1e-24) return 0;
  }
  while (fits(good * 2)) {
    good *= 2;
    if (good > 1e24) return Infinity;
  }
  let bad = good * 2;
  for (let i = 0; i < 44; i++) {
    const middle = (good + bad) / 2;
    if (fits(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

/** Rounds up to a whole number, or to three digits below 100, so that a need is still met as it is printed. */
export function roundUp(value: number): number {
  if (value === 0) return 0;
  const scale = 10 ** Math.max(0, 2 - Math.floor(Math.log10(value)));
  return ceil(value * scale) / scale;
}

/** Rounds down to a whole number, or to three digits below 100, so that a limit still holds as it is printed. */
export function roundDown(value: number): number {
  if (value === 0) return 0;
  const scale = 10 ** Math.max(0, 2 - Math.floor(Math.log10(value)));
  return Math.floor(value * scale * (1 + 1e-12)) / scale;
}
