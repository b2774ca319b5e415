// The fixes of `queue-concurrency`, which make a function's queues fit its reservation.

import { SQS_POLLERS, SQS_PROVISIONED_POLLERS } from '../../../aws/limits';
import type { FunctionModel } from '../../../model/app';
import type { SourceModel } from '../../../model/sources';
import type { AppIndex } from '../../../sizing/app-index';
import {
  carriesPeak,
  keepsUp,
  leastReservation,
  wantedReservation,
  withoutAllowance,
} from '../../../sizing/concurrency';
import { isLock, isSized } from '../../../sizing/function-types';
import {
  executionsOfQueue,
  hasUnknownGroups,
  maximumsAbove,
  mostOfQueues,
  overrunOf,
  possibleOverrunOf,
  queuesOf,
} from '../../../sizing/triggers/mappings';
import { replan } from '../../../sizing/what-if';
import { groupBy } from '../../../util/collections';
import { highest, largestWhole, sum } from '../../../util/numbers';
import type { QueueMaximum } from '../../concurrency/fixes/queue-maximums';
import { type Change, findLargest, lowerProvisioned, reserve } from '../../engine';
import { stateMessageGroups } from './load-settings';
import {
  labelQueues,
  limitMaxConcurrency,
  limitMaximumPollers,
  locateMappings,
  readOneMessageGroup,
  replaceWithLoadQueue,
  withMaximum,
} from './queue-settings';

/** Whether a function is a lock whose one execution is open to its queues, and is enough for its stated loads. */
export function isLockThatKeepsUp(fn: FunctionModel): boolean {
  const isTakenByProvisioning = fn.provisionedConcurrency > 0 && queuesOf(fn).some((queue) => !queue.isQualified);
  return isLock(fn) && !isTakenByProvisioning && (!isSized(fn) || carriesPeak(1, fn.demand.loads));
}

/** Has a lock read one FIFO queue with one message group. */
export function useOneMessageGroup(fn: FunctionModel): Change {
  const queues = queuesOf(fn);
  return readOneMessageGroup({
    ...locateMappings(fn, queues),
    value: 1,
    isFifo: queues.every((queue) => queue.isFifo),
    hasMaximum: maximumsAbove(fn, 1).some((queue) => queue.enabled),
    hasLoad: isSized(fn),
  });
}

/** Has `Load.queue` create and size the mappings that the user created. */
export function useLoadQueue(app: AppIndex, fn: FunctionModel): Change | undefined {
  const queues = queuesOf(fn).filter((queue) => queue.load === undefined);
  if (queues.length === 0) return undefined;
  // `Load.queue` puts its mapping on the bare function, and its sizing ignores provisioned concurrency.
  if (queues.some((queue) => queue.isQualified) || fn.provisionedConcurrency > 0) return undefined;

  // A sized reservation that a downstream holds down has no room for the pollers of another queue.
  if (isSized(fn)) {
    const { demand, reservedConcurrency = 0 } = replan(app, fn, { reservation: 'sized' });
    if (reservedConcurrency < wantedReservation({ ...demand, loads: withoutAllowance(demand.loads) })) return undefined;
  }

  return replaceWithLoadQueue({
    ...locateMappings(fn, queues),
    value: true,
    hasLoad: isSized(fn),
    dropsStatedReservation: !isSized(fn) || fn.demand.reservation === 'stated',
  });
}

/** Offered if exactly one FIFO queue has an unknown number of message groups, and has a load on which to state it. */
export function stateFittingGroups(fn: FunctionModel): Change | undefined {
  const [fifoQueue, ...others] = queuesOf(fn).filter((queue) => hasUnknownGroups(fn, queue));
  if (fifoQueue?.load === undefined || others.length > 0) return undefined;

  const fits = (groups: number): boolean =>
    !overrunOf(fn, (queue) => (queue === fifoQueue ? groups : executionsOfQueue(fn, queue)));
  const value = largestWhole(1, SQS_POLLERS.most, fits) ?? 1;
  return stateMessageGroups({ targets: [fifoQueue.name], value, functionPath: fn.path, loadIndex: fifoQueue.load });
}

/** Limits the mapping that starts the most executions if that is enough, or else gives all mappings one limit. */
export function findFittingMaximums(app: AppIndex, fn: FunctionModel): QueueMaximum[] | undefined {
  const queues = queuesOf(fn);
  const largestQueue = findLargest(queues, (queue) => executionsOfQueue(fn, queue));
  return limitQueues(app, fn, [largestQueue]) ?? limitQueues(app, fn, queues);
}

/** Gives the mappings the highest maximum that fits. Undefined if none fits, or if a load would fall behind. */
function limitQueues(app: AppIndex, fn: FunctionModel, queues: readonly SourceModel[]): QueueMaximum[] | undefined {
  const highestMaximum = Math.min(fn.reservedConcurrency ?? 0, SQS_POLLERS.highestMax);
  const fits = (limit: number): boolean => !possibleOverrunOf(withMaximum(app, fn, queues, limit));
  const executions = largestWhole(SQS_POLLERS.lowestMax, highestMaximum, fits);
  if (executions === undefined) return undefined;

  const { executionsEach } = SQS_PROVISIONED_POLLERS;
  const pollers = Math.floor(executions / executionsEach);
  if (pollers < SQS_POLLERS.lowestMax && queues.some((queue) => queue.provisionedPollers)) return undefined;
  const limited = withMaximum(app, fn, queues, executions);
  if (isSized(limited) && !limited.demand.loads.every(keepsUp)) return undefined;
  return queues.map((queue) => ({
    fn,
    queue,
    executions: queue.provisionedPollers ? pollers * executionsEach : executions,
  }));
}

/** Sets the maximums of `findFittingMaximums` for one function. */
export function lowerMaximums(app: AppIndex, fn: FunctionModel): Change[] | undefined {
  const maximums = findFittingMaximums(app, fn);
  if (!maximums) return undefined;
  const queues = maximums.map(({ queue }) => queue);
  const executions = highest(maximums, (maximum) => maximum.executions);
  const pollers = Math.floor(executions / SQS_PROVISIONED_POLLERS.executionsEach);

  // A mapping with provisioned pollers has a maximum of pollers in place of a maximum of executions.
  const groups = [...groupBy(queues, (queue) => queue.provisionedPollers === true)];
  return groups.map(([hasProvisionedPollers, group], index) => {
    const queuesLabel = index === groups.length - 1 ? labelQueues(queues.map(({ name }) => name)) : undefined;
    const change = { ...locateMappings(fn, group), executions, isFirst: index === 0, queuesLabel };
    return hasProvisionedPollers
      ? limitMaximumPollers({ ...change, value: pollers })
      : limitMaxConcurrency({ ...change, value: executions });
  });
}

/** Reserves all that the queues can start, and no less than the function's loads need. */
export function reserveForQueues(fn: FunctionModel): Change {
  const forAllQueues = mostOfQueues(fn);
  const forBareFunction = mostOfQueues(fn, (queue) => !queue.isQualified) + fn.provisionedConcurrency;
  const forLoads = isSized(fn) ? leastReservation(fn.demand.loads) : 0;
  // Lambda compares a maximum with the reservation, even if message groups keep the mapping under the maximum.
  const forMaximums = highest(maximumsAbove(fn, 0), ({ maxConcurrency }) => Number(maxConcurrency));
  return reserve(fn, Math.max(forAllQueues, forBareFunction, forLoads, forMaximums));
}

/** Offered if provisioned concurrency is all that keeps the queues from fitting, and auto scaling does not set it. */
export function provisionLess(fn: FunctionModel): Change | undefined {
  const { reservedConcurrency: reserved = 0, provisioning } = fn;
  if (possibleOverrunOf({ ...fn, provisionedConcurrency: 0 }) || provisioning?.scalesTo !== undefined) return undefined;

  const bareQueues = queuesOf(fn).filter((queue) => !queue.isQualified);
  return lowerProvisioned(fn, reserved - sum(bareQueues, (queue) => executionsOfQueue(fn, queue)));
}
