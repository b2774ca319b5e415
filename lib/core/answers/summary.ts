// A function's plan in words, for the command line and the page.

import type { FunctionModel, SizedFunction } from '../model/app';
import { EniModel } from '../model/plan';
import { peakConcurrency } from '../sizing/concurrency';
import { describeAllowance, describePeak } from '../sizing/describe';
import { isLock } from '../sizing/function-types';
import { formatNumber } from '../util/format';
import { roundDown } from '../util/numbers';
import { describeGrowth, growsInDuration } from '../limits/growth';
import type { Limit } from '../limits/limit';

/** The limit that a function reaches first as its stated load rises. */
export interface FirstLimit extends Limit {
  /** The multiple of the stated load above which requests are throttled, if that comes before the limit. */
  readonly throttlingFactor?: number;
}

/** A function's plan as labels and values. */
export function planRows(fn: SizedFunction, firstLimit: FirstLimit | undefined): [string, string][] {
  const { plan, demand } = fn;
  const networkRows: [string, string][] = [
    [
      'Network interfaces',
      `${formatNumber(plan.requiredEnis)} (memory formula ${formatNumber(plan.memoryFormulaEnis)} at ${formatNumber(fn.memoryMb)} MB` +
        `${demand.eniModel === EniModel.HYPERPLANE ? ', not checked' : ''}; Hyperplane ${formatNumber(plan.hyperplaneEnis)})`,
    ],
    ['Usable addresses', plan.availableAddresses === undefined ? 'unknown' : formatNumber(plan.availableAddresses)],
  ];
  return [
    ['Peak concurrency', describePeakOf(fn)],
    ['Reserved concurrency', describePlannedReservation(fn)],
    ...(fn.network ? networkRows : []),
    ['First limit', firstLimit ? describeLimit(firstLimit) : 'none that depends on the rate'],
    describeHighestLoad(fn, firstLimit),
  ];
}

function describeHighestLoad({ demand: { loads }, loadScale }: SizedFunction, limit?: FirstLimit): [string, string] {
  const isSchedule = growsInDuration(loads);
  const label = isSchedule ? 'Room for' : 'Highest safe rate';
  if (!limit) return [label, 'unknown, as the load states no rate'];
  const { factor, throttlingFactor } = limit;
  if (factor === 0) return [label, 'none'];
  // The stored loads are already multiplied by `loadScale`, so their rate is not the one to state.
  const highest =
    describeGrowth(loads, factor) + (isSchedule || loadScale !== undefined ? '' : ', if stated as the peak');
  if (throttlingFactor === undefined) return [label, highest];
  const where = throttlingFactor > 0 ? `above ${describeGrowth(loads, throttlingFactor)}` : 'at any rate';
  return ['Highest rate that passes', `${highest}, but calls are throttled ${where}`];
}

function describePlannedReservation(fn: SizedFunction): string {
  if (fn.plan.reservedConcurrency === undefined) return 'none';
  return `${formatNumber(fn.plan.reservedConcurrency)}${isLock(fn) ? ' (a lock)' : describeAllowance(fn)}`;
}

/** A function's peak with its arithmetic, and the executions that run if the rest of the peak waits its turn. */
export function describePeakOf({ plan, demand }: SizedFunction): string {
  const peak = describePeak(demand.loads);
  return plan.peakConcurrency < peakConcurrency(demand.loads)
    ? `${peak}, taking turns on ${formatNumber(plan.peakConcurrency)}`
    : peak;
}

/** A limit's name, with a note if only the memory formula sets it, or if it does not fail synth. */
export function describeLimit({ name, isMemoryFormula, onlyWarns }: Limit): string {
  if (onlyWarns) return `${name}, where synth only warns`;
  return isMemoryFormula ? `${name}, by the memory formula only` : name;
}

/** The rate at which a limit is reached, rounded down. Undefined for combined loads, or if no rate fits. */
export function rateAt({ demand: { loads } }: SizedFunction, { factor }: Limit): string | undefined {
  return loads.length === 1 && factor > 0 ? describeGrowth(loads, factor) : undefined;
}

/** A multiple, rounded down: "2.54 ×". */
export function describeTimes(factor: number): string {
  return `${formatNumber(roundDown(factor))}\u00a0×`;
}

/** The settings of a function that has no load, as labels and values. */
export function plainRows(fn: FunctionModel): [string, string][] {
  const { provisionedConcurrency, memoryMb, network } = fn;
  const rows: [string, string | false | undefined][] = [
    ['Reserved concurrency', describeReservation(fn)],
    ['Provisioned concurrency', provisionedConcurrency > 0 && formatNumber(provisionedConcurrency)],
    ['Memory', memoryMb !== undefined && `${formatNumber(memoryMb)} MB`],
    ['Subnets', network && (network.subnetsUncounted ? 'an unknown number' : formatNumber(network.subnets.length))],
  ];
  return rows.filter((row): row is [string, string] => Boolean(row[1]));
}

/** A function's reserved concurrency: a number, "none" or "set at deployment". */
export function describeReservation({ reservationUnknown, reservedConcurrency }: FunctionModel): string {
  if (reservationUnknown) return 'set at deployment';
  return reservedConcurrency === undefined ? 'none' : formatNumber(reservedConcurrency);
}

/** A function's timeout in seconds, as the template has it. */
export function describeTimeout({ timeoutSeconds }: FunctionModel): string {
  return timeoutSeconds === undefined ? 'not known' : `${formatNumber(timeoutSeconds)}\u00a0s`;
}
