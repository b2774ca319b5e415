import type { SizedFunction } from '../model/app';
import type { LoadModel } from '../model/loads';
import { longestDurationSeconds } from '../sizing/concurrency';
import { growLoads, growsInDuration, highestGrowth } from './growth';

/** Something that a function's load runs into as it rises. */
export interface Limit {
  /**
   * `unprovisioned` is the part of a reservation that is not provisioned, which is all that a caller gets without an alias or a
   * version. `pollers` is the room that a reservation leaves for the maximums of its queues. `downstream` is a limit on
   * connections, and `throughput` a limit on what the function sends.
   */
  readonly kind:
    | 'subnets'
    | 'interfaces'
    | 'downstream'
    | 'throughput'
    | 'pool'
    | 'reservation'
    | 'unprovisioned'
    | 'pollers'
    | 'source'
    | 'throttle'
    | 'timeout';
  /** The limit as a sentence names it: "its subnets". */
  readonly name: string;
  /** The limit in a word or two, for a plot: "Subnets". */
  readonly label: string;
  /** The highest multiple of the stated load that stays within the limit, if no other function changes. */
  readonly factor: number;
  /** Whether only the memory formula sets the limit. Lambda's current networking does not run out there. */
  readonly isMemoryFormula?: boolean;
  /** Whether a load past the limit brings a warning, and not an error. */
  readonly onlyWarns?: boolean;
}

/** A limit whose `factor` is not yet searched for. */
export interface LimitTest extends Omit<Limit, 'factor'> {
  /** The limit in executions, if it is a concurrency that all of the function's loads share. */
  readonly executions?: number;
  /** Whether the function stays within the limit with `loads` in place of its own. */
  fits(loads: readonly LoadModel[]): boolean;
}

export const RESERVATION_LIMIT = { kind: 'reservation', name: 'its reservation', label: 'Reservation' } as const;
export const SUBNETS_LIMIT = { kind: 'subnets', name: 'its subnets', label: 'Subnets' } as const;
export const POOL_LIMIT = { kind: 'pool', name: "the account's concurrency", label: 'Account pool' } as const;

/** The test that a schedule's runs end before the timeout. The list is empty if the function's load grows in rate. */
export function timeoutTests({ demand, timeoutSeconds }: SizedFunction): LimitTest[] {
  const fits = (loads: readonly LoadModel[]): boolean => longestDurationSeconds(loads) < timeoutSeconds;
  return growsInDuration(demand.loads) ? [{ kind: 'timeout', name: 'its timeout', label: 'Timeout', fits }] : [];
}

/** Searches for the multiple of a function's load at which it reaches a limit. */
export function measureLimit(fn: SizedFunction, { fits, ...limit }: LimitTest): Limit {
  return { ...limit, factor: highestGrowth(fn.demand.loads, fits) };
}

/** Finds the limit that a rising load reaches first, or undefined if it reaches none. */
export function findFirstLimit(fn: SizedFunction, tests: readonly LimitTest[]): Limit | undefined {
  let first: Limit | undefined;
  for (const test of tests) {
    if (first?.factor === 0) break;
    // A test that still passes at the lowest factor so far needs no search.
    if (first && test.fits(growLoads(fn.demand.loads, first.factor))) continue;
    const limit = measureLimit(fn, test);
    if (limit.factor < Infinity) first = limit;
  }
  return first;
}
