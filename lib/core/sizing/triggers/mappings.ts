// The executions that a function's event source mappings start.

import { SQS_POLLERS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { LoadModel } from '../../model/loads';
import type { SourceModel } from '../../model/sources';
import { sum } from '../../util/numbers';
import { peakOf } from '../concurrency';
import { isSized } from '../function-types';
import { isQueue } from '../load-kinds';
import { pollerLimit } from '../load-kinds/queue';

/** Queue mappings that together can start more executions than the part of the reservation that is open to them. */
export interface Overrun {
  readonly queues: readonly SourceModel[];
  /** The executions that are open to the queues. */
  readonly room: number;
}

/** A function's enabled queue mappings. */
export function queuesOf(fn: FunctionModel): SourceModel[] {
  return (fn.sources ?? []).filter((source) => source.kind === 'queue' && source.enabled);
}

/** A function's enabled stream mappings. */
export function streamsOf(fn: FunctionModel): SourceModel[] {
  return (fn.sources ?? []).filter((source) => source.kind === 'stream' && source.enabled);
}

/** The load that created a mapping. Undefined for a mapping that the user added. */
export function loadOf(fn: FunctionModel, source: SourceModel): LoadModel | undefined {
  return isSized(fn) && source.load !== undefined ? fn.demand.loads[source.load] : undefined;
}

/** The number of message groups that a queue's load states. */
export function groupsOf(fn: FunctionModel, queue: SourceModel): number | undefined {
  const load = loadOf(fn, queue);
  return load && isQueue(load) ? load.messageGroups : undefined;
}

/** Whether a queue is a FIFO queue for which no load states the number of message groups. */
export function hasUnknownGroups(fn: FunctionModel, queue: SourceModel): boolean {
  return queue.isFifo === true && groupsOf(fn, queue) === undefined;
}

/** The most executions that a queue's backlog starts. A maximum that is set at deployment counts as the lowest allowed. */
export function executionsOfQueue(fn: FunctionModel, queue: SourceModel): number {
  const { maxConcurrency = SQS_POLLERS.most } = queue;
  return Math.min(
    maxConcurrency === 'unknown' ? SQS_POLLERS.lowestMax : maxConcurrency,
    groupsOf(fn, queue) ?? Infinity,
  );
}

/**
 * The most executions that the backlogs of a function's queues would start under a large enough reservation.
 *
 * The library lowers a maximum that it chose to fit the reservation, so such a maximum counts at its full size here.
 */
export function mostOfQueues(fn: FunctionModel, include: (queue: SourceModel) => boolean = () => true): number {
  return sum(queuesOf(fn).filter(include), (queue) => {
    const load = loadOf(fn, queue);
    const maxConcurrency =
      isSized(fn) && load && isQueue(load) ? pollerLimit(load, fn.demand.headroom) : queue.maxConcurrency;
    return executionsOfQueue(fn, { ...queue, maxConcurrency });
  });
}

/** The executions that a stream's mapping starts, or 0 if the number of shards is unknown. */
export function executionsOfStream(fn: FunctionModel, stream: SourceModel): number {
  const load = loadOf(fn, stream);
  return load ? peakOf(load) : Number(stream.maxConcurrency ?? 0);
}

/**
 * The most executions that one mapping can start. Infinity if nothing that the app states bounds them: a queue without
 * a maximum or message groups, a maximum that is set at deployment, or a stream whose shards are unknown.
 */
export function boundOfMapping(fn: FunctionModel, source: SourceModel): number {
  if (!source.enabled) return 0;
  if (source.kind === 'stream') return executionsOfStream(fn, source) || Infinity;
  const maximum = typeof source.maxConcurrency === 'number' ? source.maxConcurrency : Infinity;
  return Math.min(maximum, groupsOf(fn, source) ?? Infinity);
}

/** The executions that enabled stream mappings start on the function itself, and not on an alias or a version. */
export function executionsOfBareStreams(fn: FunctionModel): number {
  const streams = streamsOf(fn).filter(({ isQualified }) => !isQualified);
  return sum(streams, (stream) => executionsOfStream(fn, stream));
}

/** The queue mappings, enabled or not, whose `MaximumConcurrency` is above a reservation. */
export function maximumsAbove(fn: FunctionModel, reserved: number): SourceModel[] {
  return (fn.sources ?? []).filter(
    ({ kind, maxConcurrency, provisionedPollers }) =>
      kind === 'queue' && !provisionedPollers && Number(maxConcurrency) > reserved,
  );
}

/**
 * Finds queues that start more executions than the function's reservation allows them.
 *
 * All queues share the reservation. Queues that invoke no alias or version share only its unprovisioned part.
 */
export function overrunOf(fn: FunctionModel, executionsOf: (queue: SourceModel) => number): Overrun | undefined {
  const reserved = fn.reservedConcurrency;
  if (!reserved) return undefined;
  const all: Overrun = { queues: queuesOf(fn), room: reserved };
  const unqualified: Overrun = {
    queues: all.queues.filter((queue) => !queue.isQualified),
    room: Math.max(0, reserved - fn.provisionedConcurrency),
  };
  return [unqualified, all].find(({ queues, room }) => sum(queues, executionsOf) > room);
}

/** Finds queues that overrun the reservation if every FIFO queue has many message groups. */
export function possibleOverrunOf(fn: FunctionModel): Overrun | undefined {
  return overrunOf(fn, (queue) => executionsOfQueue(fn, queue));
}

/**
 * Finds queues whose overrun of the reservation is an error: their stated peaks do not fit, or they overrun it however
 * few message groups the FIFO queues have, and a redrive policy of the user's would dead-letter what is throttled.
 */
export function certainOverrunOf(fn: FunctionModel): Overrun | undefined {
  return overrunAtPeakOf(fn) ?? deadLetteringOverrunOf(fn);
}

/** Finds queues whose stated peaks need more executions than the reservation has for them. */
export function overrunAtPeakOf(fn: FunctionModel): Overrun | undefined {
  return overrunOf(fn, (queue) => peakOfQueue(fn, queue));
}

function deadLetteringOverrunOf(fn: FunctionModel): Overrun | undefined {
  // A FIFO queue has at least the message groups that its load's peak needs, or one if it has no load.
  const overrun = overrunOf(fn, (queue) =>
    hasUnknownGroups(fn, queue) ? Math.max(1, peakOfQueue(fn, queue)) : executionsOfQueue(fn, queue),
  );
  return overrun?.queues.some((queue) => queue.ownMaxReceiveCount !== undefined) ? overrun : undefined;
}

/** The executions that a queue runs at its stated peak, or 0 if it has no load. */
export function peakOfQueue(fn: FunctionModel, queue: SourceModel): number {
  const load = loadOf(fn, queue);
  return load ? Math.min(peakOf(load), executionsOfQueue(fn, queue)) : 0;
}
