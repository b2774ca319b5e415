import { formatNumber } from './format';

/** The values that a number from a user may have. A prop and its command-line flag share one range. */
export interface Range {
  /** The range in words, for an error message: "a whole number from 1 to 10". */
  readonly expected: string;
  includes(value: number): boolean;
}

/** The largest input, which keeps every product of two inputs finite. */
const LARGEST = 1e15;

export function wholeNumber(lowest: number, highest = LARGEST): Range {
  return {
    expected: `a whole number from ${formatNumber(lowest)} to ${highest === LARGEST ? '10^15' : formatNumber(highest)}`,
    includes: (value) => Number.isInteger(value) && value >= lowest && value <= highest,
  };
}

export const POSITIVE: Range = {
  expected: 'a number above 0, up to 10^15',
  includes: (value) => value > 0 && value <= LARGEST,
};

export const NOT_NEGATIVE: Range = {
  expected: 'a number from 0 to 10^15',
  includes: (value) => value >= 0 && value <= LARGEST,
};
