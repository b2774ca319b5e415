// Settings of a function, which the rules of several subjects change.

import type { FunctionModel } from '../../../model/app';
import { isSized } from '../../../sizing/function-types';
import { replan, withReservation } from '../../../sizing/what-if';
import { formatDuration, formatNumber } from '../../../util/format';
import { type Change, type ChangeData, defineSetting } from '../fix';

/** States a reservation on each target. */
export const setReservation = defineSetting<ChangeData & { value: number; verb?: 'set' | 'lower' }>({
  name: 'reservedConcurrentExecutions',
  asProps: ({ value, verb = 'set' }) => `${verb} reservedConcurrentExecutions to ${formatNumber(value)}`,
  asTemplate: ({ value, verb = 'set' }) => `${verb} ReservedConcurrentExecutions to ${value}`,
  asFlags: ({ value, verb = 'set' }) => `${verb} --reserved to ${formatNumber(value)}`,
  asNoun: ({ value }) => `a reservation of ${formatNumber(value)}`,
  apply: (fn, { value }, app) => withReservation(app, fn, value),
});

/** States a reservation on one function. */
export function reserve(fn: FunctionModel, executions: number): Change {
  return setReservation({ targets: [fn.path], value: executions });
}

/** Sets the timeout of each target, in seconds. */
export const setTimeoutSeconds = defineSetting<ChangeData & { value: number }>({
  name: 'timeout',
  asProps: ({ value }) => `set timeout: Duration.seconds(${value})`,
  asTemplate: ({ value }) => `set Timeout to ${value}`,
  asFlags: ({ value }) => `set --timeout to ${value}s`,
  asNoun: ({ value }) => `a timeout of ${formatDuration(value)}`,
  // The reservation of a schedule follows the timeout.
  apply(fn, { value }, app) {
    const changed = { ...fn, timeoutSeconds: value };
    return isSized(changed) ? replan(app, changed, {}) : changed;
  },
});

/** Lowers the memory of each target, in MB. */
export const lowerMemoryMb = defineSetting<ChangeData & { value: number }>({
  name: 'memorySize',
  asProps: ({ value }) => `lower memorySize to ${formatNumber(value)} MB`,
  asTemplate: ({ value }) => `lower MemorySize to ${value}`,
  asFlags: ({ value }) => `lower --memory to ${formatNumber(value)} MB`,
  asNoun: ({ value }) => `${formatNumber(value)} MB of memory`,
  apply: (fn, { value }, app) => (isSized(fn) ? replan(app, fn, { memoryMb: value }) : { ...fn, memoryMb: value }),
});

const setProvisioned = defineSetting<ChangeData & { value: number | undefined; hasAutoScaling: boolean }>({
  name: 'provisionedConcurrentExecutions',
  asProps({ value, hasAutoScaling }) {
    if (value === undefined) {
      return `remove provisionedConcurrentExecutions${hasAutoScaling ? ' and the auto scaling' : ''}`;
    }
    const scaling = hasAutoScaling ? ", and auto scaling's minCapacity and maxCapacity," : '';
    return `lower provisionedConcurrentExecutions${scaling} to ${formatNumber(value)} in all`;
  },
  asTemplate: ({ value, hasAutoScaling }) =>
    value === undefined
      ? `remove ProvisionedConcurrencyConfig${hasAutoScaling ? ' and the scalable target' : ''}`
      : `lower ProvisionedConcurrentExecutions${hasAutoScaling ? ", and the scalable target's MinCapacity and MaxCapacity," : ''} to ${value} in all`,
  asNoun: () => 'less provisioned concurrency',
  // A sized reservation gives up the room that it had for what is removed.
  apply(fn, { value }, app) {
    if (value !== undefined || !isSized(fn) || fn.demand.reservation !== 'sized') return fn;
    const demand = { ...fn.demand, provisioned: undefined };
    return replan(app, { ...fn, demand, provisionedConcurrency: 0, provisioning: undefined }, {});
  },
});

/** Lowers the total that a function's aliases and versions provision, or removes it if `executions` is under 1. */
export function lowerProvisioned(fn: FunctionModel, executions: number): Change {
  return setProvisioned({
    targets: [fn.path],
    value: executions > 0 ? executions : undefined,
    hasAutoScaling: fn.provisioning?.scalesTo !== undefined,
  });
}
