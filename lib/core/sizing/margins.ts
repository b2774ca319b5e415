// The safety margins that a function is sized with.

import type { Demand } from '../model/loads';
import type { Range } from '../util/ranges';

export type Margins = Pick<Demand, 'headroom' | 'maxThrottleRate'>;

export const DEFAULT_HEADROOM = 0.1;
export const DEFAULT_MAX_THROTTLE_RATE = 0.001;

/** The values that `headroom` accepts. */
export const HEADROOM: Range = {
  expected: 'a share from 0 to 100, such as 0.1 for 10%',
  includes: (value) => value >= 0 && value <= 100,
};

/** The values that `maxThrottleRate` accepts. */
export const THROTTLE_RATE: Range = {
  expected: 'a share between 0 and 1, such as 0.001 for 0.1%',
  includes: (value) => value > 0 && value < 1,
};
