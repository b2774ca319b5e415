// The settings that only the rules about concurrency change.

import type { FunctionModel } from '../../../model/app';
import type { AppIndex } from '../../../sizing/app-index';
import { withoutAllowance } from '../../../sizing/concurrency';
import { isSized } from '../../../sizing/function-types';
import { replan } from '../../../sizing/what-if';
import { formatList, formatNumber } from '../../../util/format';
import { type Change, type ChangeData, defineSetting, formatFirstNames } from '../../engine';

interface RemovalChange extends ChangeData {
  readonly value: undefined;
  /** The function has a load, so the library sizes a reservation in place of the stated one. */
  readonly willBeSized: boolean;
  /** "it" follows a fix that has just named the prop. */
  readonly propName: 'reservedConcurrentExecutions' | 'it';
}

const unsetReservation = defineSetting<RemovalChange>({
  name: 'reservedConcurrentExecutions',
  asProps: ({ propName, willBeSized }) => `remove ${propName}${willBeSized ? ' to have it sized' : ''}`,
  asTemplate: ({ propName }) => `remove ${propName === 'it' ? 'it' : 'ReservedConcurrentExecutions'}`,
  asFlags: ({ willBeSized }) => `leave out --reserved${willBeSized ? ' to have it sized' : ''}`,
  asNoun: ({ willBeSized }) => (willBeSized ? 'the reservation that its load calls for' : 'having no reservation'),
  apply: (fn, _, app) => withoutStatedReservation(fn, app),
});

/** Takes a stated reservation away. A function with a load is then sized, and any other has no reservation. */
export function removeReservation(
  fn: FunctionModel,
  propName: RemovalChange['propName'] = 'reservedConcurrentExecutions',
): Change {
  return unsetReservation({ targets: [fn.path], value: undefined, willBeSized: isSized(fn), propName });
}

/** Takes a stated reservation away, as the first step of a fix that goes on to change the load or to stop reserving. */
export const removeReservationFirst = defineSetting<ChangeData & { value: undefined }>({
  name: 'reservedConcurrentExecutions',
  asProps: () => 'remove reservedConcurrentExecutions',
  asTemplate: () => 'remove ReservedConcurrentExecutions',
  asFlags: () => 'leave out --reserved',
  apply: (fn, _, app) => withoutStatedReservation(fn, app),
});

function withoutStatedReservation(fn: FunctionModel, app: AppIndex): FunctionModel {
  return isSized(fn) ? replan(app, fn, { reservation: 'sized' }) : { ...fn, reservedConcurrency: undefined };
}

/** Stops the library from reserving concurrency for the targets. */
export const stopReserving = defineSetting<ChangeData & { value: false }>({
  name: 'reserveConcurrency',
  asProps: ({ targets }) =>
    `set reserveConcurrency: false${targets.length > 1 ? ' on each function that has a load' : ''}`,
  asFlags: () => 'pass --no-reserve',
  asNoun: () => 'having no reservations',
  apply: (fn, _, app) => (isSized(fn) ? replan(app, fn, { reservation: 'none' }) : fn),
});

/** Lets the library reserve concurrency for the targets again. */
export const resumeReserving = defineSetting<ChangeData & { value: true }>({
  name: 'reserveConcurrency',
  asProps: ({ targets }) => `set reserveConcurrency: true for ${formatFirstNames(targets)}`,
  asNoun: ({ targets }) => `reserving for ${formatFirstNames(targets)}`,
  apply: (fn, _, app) => (isSized(fn) ? replan(app, fn, { reservation: 'sized' }) : fn),
});

/** Gives plain functions a load, which only the user knows. */
export const addCapacityGuard = defineSetting<ChangeData & { value: true }>({
  name: 'CapacityGuard',
  asProps: ({ targets }) =>
    `state the load of ${formatFirstNames(targets)} with a CapacityGuard, which reserves for it`,
  asTemplate: ({ targets }) =>
    `set ReservedConcurrentExecutions on ${formatFirstNames(targets)}, with room above the peak`,
});

/** Moves the targets to an account with a concurrency quota of its own. */
export const moveToOwnAccount = defineSetting<ChangeData & { value: true }>({
  name: 'ownAccount',
  asProps: ({ targets }) =>
    `give ${formatFirstNames(targets)} an account of ${targets.length > 1 ? 'their' : 'its'} own`,
});

/** Adds a function's other streams to its load. The value is the executions that the streams run. */
export const addStreamsToLoad = defineSetting<ChangeData & { value: number }>({
  name: 'streamsInLoad',
  asProps: () => 'add them to the load with Load.combine and Load.kinesis',
  asNoun: () => 'a load that has the streams',
  apply: (fn, { value }, app) =>
    isSized(fn) ? replan(app, fn, { loads: [...fn.demand.loads, { kind: 'concurrency', executions: value }] }) : fn,
});

/** Lets the load take longer to reach its peak. The value is in seconds. */
export const slowRampUp = defineSetting<ChangeData & { value: number }>({
  name: 'rampUp',
  asProps: ({ value }) => `let the load rise over rampUp: Duration.seconds(${value}) or longer`,
  asFlags: ({ value }) => `let the load rise over --ramp-up ${value}s or longer`,
});

/** Lowers the number of calls that arrive at once. */
export const lowerBurst = defineSetting<ChangeData & { value: number; loadScale?: number }>({
  name: 'burst',
  asProps({ value, loadScale }) {
    const burst = loadScale
      ? `a burst of ${formatNumber(Math.floor(value / loadScale))} before loadScale`
      : 'that as the burst';
    return `have the caller send at most ${formatNumber(value)} at once, and state ${burst}`;
  },
});

/** States that the requests of the targets do not come together, which takes the allowance out of their reservations. */
export const stateNoBurst = defineSetting<ChangeData & { value: 0 }>({
  name: 'allowance',
  asProps: ({ targets }) =>
    `state burst: 0 for ${targets.length > 1 ? 'each of ' : ''}${formatFirstNames(targets)} if its requests arrive independently`,
  asFlags: () => 'pass --burst 0 if the requests arrive independently',
  asNoun: () => 'having no allowance',
  apply: (fn, _, app) => (isSized(fn) ? replan(app, fn, { loads: withoutAllowance(fn.demand.loads) }) : fn),
});

/** Provisions executions on an alias of the target, which its callers then invoke. */
export const provisionForRequests = defineSetting<ChangeData & { value: number }>({
  name: 'provisionedForRequests',
  asProps: ({ value }) => `have the requests invoke an alias with provisionedConcurrentExecutions: ${value}`,
  asFlags: ({ value }) => `provision ${formatNumber(value)} executions on the alias that the requests invoke`,
});

/** Moves provisioned concurrency from a version, which each deployment replaces, to an alias. */
export const provisionOnAlias = defineSetting<ChangeData & { value: true }>({
  name: 'provisionedOnAlias',
  asProps: () => 'move provisionedConcurrentExecutions to an alias',
  asTemplate: () => 'move ProvisionedConcurrencyConfig to an AWS::Lambda::Alias',
});

/** Points callers of a bare function at its provisioned alias. The targets are the callers; the value is the function. */
export const invokeAlias = defineSetting<ChangeData & { value: string }>({
  name: 'invokedAlias',
  asProps: ({ targets }) => `have ${formatCallers(targets)} invoke the provisioned alias`,
});

/** Up to three callers by name, or else two and a count of the others. */
export function formatCallers(paths: readonly string[]): string {
  return formatList(paths.length > 3 ? [...paths.slice(0, 2), `${formatNumber(paths.length - 2)} more`] : paths);
}
