// Advice as `observe` and the page word it.

import { isSized } from '../sizing/function-types';
import { formatNumber } from '../util/format';
import type { FunctionAdvice } from '.';

/** The advice in a word or two: "reserve 98", "share". */
export function describeAdvice({ kind, reservation }: FunctionAdvice): string {
  return reservation === undefined ? kind : `${kind} ${formatNumber(reservation)}`;
}

/** The props that follow the advice, each as a line of TypeScript. */
export function listAdvisedProps(advice: FunctionAdvice): string[] {
  const { fn, kind, suggestion, reservation, reserveConcurrency, enoughReservation } = advice;
  const reserves = kind !== 'keep' && reservation !== undefined ? ` // reserves ${formatNumber(reservation)}` : '';
  // `reserveConcurrency: true` is the default, but a `CapacityDefaults` may have changed that.
  const statesChoice = kind !== 'keep' && (suggestion !== undefined || isSized(fn));
  return [
    suggestion && `load: ${suggestion.code},${reserves}`,
    enoughReservation && `reservedConcurrentExecutions: ${enoughReservation}, // on the function`,
    statesChoice && `reserveConcurrency: ${reserveConcurrency},`,
  ].filter((line) => typeof line === 'string');
}
