// The table of the kinds of load. Code that must handle every kind asks this table, and does not switch on `load.kind`.

import type { ArrivalLoad, LoadModel, QueueLoad, ScheduleLoad, StreamLoad } from '../../model/loads';
import { EVENTS, REQUESTS } from './arrivals';
import { CONCURRENCY } from './concurrency';
import type { LoadKind } from './load-kind';
import { PARTITIONS } from './partitions';
import { QUEUE } from './queue';
import { SCHEDULE } from './schedule';
import { STREAM } from './stream';

/** The member of `LoadModel` that has a kind. One member can have several kinds. */
type LoadOfKind<Name, L = LoadModel> = L extends LoadModel ? (Name extends L['kind'] ? L : never) : never;

export const LOAD_KINDS: { readonly [Name in LoadModel['kind']]: LoadKind<LoadOfKind<Name>> } = {
  requests: REQUESTS,
  events: EVENTS,
  schedule: SCHEDULE,
  queue: QUEUE,
  kinesis: STREAM,
  dynamodb: STREAM,
  partitions: PARTITIONS,
  concurrency: CONCURRENCY,
};

/** The description of a load's kind. Pass its methods the load that it was looked up with. */
export function kindOf(load: LoadModel): LoadKind {
  return LOAD_KINDS[load.kind];
}

/** Whether a load is made of calls that arrive at random: `Load.requests` or `Load.events`. */
export function isArrival(load: LoadModel): load is ArrivalLoad {
  return kindOf(load).hasRandomArrivals;
}

/** Whether a load is a `Load.schedule`. */
export function isSchedule(load: LoadModel): load is ScheduleLoad {
  return load.kind === 'schedule';
}

/** Whether Lambda queues a load's work, and retries it when it is throttled: `Load.events` or `Load.schedule`. */
export function isAsynchronous(load: LoadModel): load is ArrivalLoad | ScheduleLoad {
  return kindOf(load).invocation === 'asynchronous';
}

/** Whether a load's callers wait for the answer, so that a throttled call fails: `Load.requests`. */
export function isSynchronous(load: LoadModel): load is ArrivalLoad {
  return kindOf(load).invocation === 'synchronous';
}

/** Whether a load comes from an SQS queue. */
export function isQueue(load: LoadModel): load is QueueLoad {
  return load.kind === 'queue';
}

/** Whether a load comes from a Kinesis or DynamoDB stream. */
export function isStream(load: LoadModel): load is StreamLoad {
  return kindOf(load).createsMapping === 'stream';
}

/** Whether an event source mapping polls for the load's work. */
export function isPolled(load: LoadModel): boolean {
  return kindOf(load).invocation === 'polled';
}

/** Invocations a second × their duration: the mean concurrency, unrounded and without a burst. */
export function busyExecutions(load: ArrivalLoad | ScheduleLoad | QueueLoad): number {
  return (kindOf(load).plannedInvocationsPerSecond(load) ?? 0) * load.durationSeconds;
}
