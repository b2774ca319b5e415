// Lambda stamps an invocation's metrics with its start time and sends them when it ends. So how long invocations take,
// and how often they come, decide when a function's metrics reach CloudWatch.

import { longestDurationSeconds } from '../../../core/sizing/concurrency';
import { isArrival, isSchedule, kindOf } from '../../../core/sizing/load-kinds';
import type { FunctionSpec } from '../../tree/function-spec';
import { sum } from '../../../core/util/numbers';

/** From this gap between invocations, an alarm does not wait for a second failure. */
export const RARE_GAP_SECONDS = 4 * 3600;

/** How far apart a function's invocations start. A random gap is the mean at the peak, or 0 if no load states a rate. */
export type CallSpacing =
  { readonly kind: 'random' | 'scheduled'; readonly gapSeconds: number } | { readonly kind: 'unknown' };

export interface InvocationTiming {
  readonly timeoutSeconds: number;
  /** The longest mean duration that the function's loads state, or 0 if none states one. */
  readonly durationSeconds: number;
  readonly spacing: CallSpacing;
  /** Whether a reservation or pollers limit concurrency, so that hanging invocations can block all new ones. */
  readonly hasConcurrencyCap: boolean;
}

export function estimateInvocationTiming({ demand: { loads }, plan, timeoutSeconds }: FunctionSpec): InvocationTiming {
  const rates = loads.map((load) => kindOf(load).maxInvocationsPerSecond(load));
  return {
    timeoutSeconds,
    durationSeconds: longestDurationSeconds(loads),
    // Several schedules can start together, so only the most frequent one is sure to leave no longer gap.
    spacing: loads.every(isSchedule)
      ? { kind: 'scheduled', gapSeconds: 1 / Math.max(...rates) }
      : { kind: 'random', gapSeconds: 1 / sum(rates, (rate) => rate) },
    hasConcurrencyCap:
      plan.reservedConcurrency !== undefined || !loads.every((load) => isArrival(load) || isSchedule(load)),
  };
}
