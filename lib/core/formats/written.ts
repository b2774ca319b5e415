// How a function's figures are written in the app's code. The model has only seconds, and loads after `loadScale`.

import { fields, listOf, optional, recordOf, satisfying, type Validator } from '../util/validators';

/** Each unit is the name of the factory of `Rate` or `Duration` that was called, such as `perHour` or `millis`. */
export interface WrittenLoad {
  readonly units: Readonly<Partial<Record<'peak' | 'duration' | 'every' | 'rampUp', string>>>;
  /** Before `loadScale`, which rounds it up. */
  readonly burst?: number;
}

export interface WrittenFunction {
  /** The name of the factory of `Duration` that gave the timeout. */
  readonly timeoutUnit?: string;
  /** In the order of `demand.loads`. */
  readonly loads: readonly WrittenLoad[];
}

const BURST = satisfying('a number', (value) => typeof value === 'number');

/** Validates the `WrittenFunction`s of a report, which are by function path. A unit that is not known is ignored. */
export const validateWritten: Validator = recordOf(
  fields({ loads: listOf(fields({ units: fields({}), burst: optional(BURST) })) }),
);
