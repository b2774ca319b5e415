// What the templates say of a function, whether or not it has a load.

import type { FunctionModel, Mode } from '../model/app';
import type { Caller } from '../model/callers';
import type { SourceModel } from '../model/sources';
import type { AppIndex } from '../sizing/app-index';
import { CALLER_KINDS, SERVICE_TITLES } from '../sizing/triggers/caller-kinds';
import { isLock, isSized } from '../sizing/function-types';
import { groupsOf, queuesOf } from '../sizing/triggers/mappings';
import { findMaxConcurrency, type TriggerBound } from '../sizing/triggers/max-concurrency';
import { getOrCreate, groupBy } from '../util/collections';
import { formatNumber } from '../util/format';

export interface FunctionProfile {
  /** The construct path of the function's top-level stack. */
  readonly stack: string;
  /** The certain triggers come first. */
  readonly triggers: readonly Trigger[];
  readonly most: MostAtOnce;
  /** The names of the databases that the function can reach directly, and of the downstreams that it states. */
  readonly downstreams: readonly string[];
}

export interface Trigger {
  /** The kind of trigger: "Queue", "REST API". */
  readonly title: string;
  /** The construct path or the name of the resource. */
  readonly name: string;
  /** A route, or the expression of a schedule. */
  readonly detail?: string;
}

/** The most executions that a function can run at once, and what bounds them. */
export interface MostAtOnce {
  /** Undefined if the figure is not known. */
  readonly executions?: number;
  /** The bound in a few words, or why the figure is not known. */
  readonly label: string;
}

const SOURCE_TITLES: Record<SourceModel['kind'], string> = { queue: 'Queue', stream: 'Stream' };

const BOUND_LABELS: Record<TriggerBound['kind'], string> = {
  queue: 'queue maximum',
  stream: 'stream shards',
  schedule: 'schedule and timeout',
};

/** In these modes a function does not draw on its account's pool in the usual way. */
const MODES_OUTSIDE_THE_POOL: readonly Mode['kind'][] = ['edge', 'managed-instances'];

export function profileFunction(app: AppIndex, fn: FunctionModel): FunctionProfile {
  const used = indexUses(app).get(fn.path) ?? [];
  const stated = isSized(fn) ? fn.demand.downstreams.map(({ id }) => app.downstream(id)) : [];
  return {
    stack: findStack(fn),
    triggers: listTriggers(fn),
    most: findMostAtOnce(app, fn),
    downstreams: [...new Set([...used, ...stated].map(({ name }) => name))],
  };
}

/** A path without the leading `scope`. A path outside the scope stays whole. */
export function pathWithin(scope: string, path: string): string {
  return path.startsWith(`${scope}/`) ? path.slice(scope.length + 1) : path;
}

/**
 * The construct path of a function's top-level stack. Reports of releases before 0.3 have at most the stack's name, which
 * is by default its path's ids joined by hyphens.
 */
export function findStack({ stack, path, deployment }: FunctionModel): string {
  if (stack !== undefined) return stack;
  const ids = path.split('/');
  const last = deployment
    ? ids.findIndex((_, i) =>
        ids
          .slice(0, i + 1)
          .join('-')
          .endsWith(deployment.stack),
      )
    : 0;
  return ids.slice(0, Math.max(last, 0) + 1).join('/');
}

function listTriggers({ sources = [], callers = [] }: FunctionModel): Trigger[] {
  const enabled = sources.filter((source) => source.enabled);
  // A mapping that polls a queue or a stream is also among the callers. Any further mapping reads Kafka, for example.
  const otherMappings = callers.filter(({ kind }) => kind === 'mapping').slice(enabled.length);
  const unpolled = callers.filter(({ kind }) => kind !== 'mapping');
  return [
    ...enabled.map(({ kind, name }) => ({ title: SOURCE_TITLES[kind], name })),
    // The model does not say which mapping belongs to which source, so beside a source the others have no name.
    ...otherMappings.map((mapping) => toTrigger(enabled.length > 0 ? { ...mapping, name: 'another source' } : mapping)),
    ...unpolled.sort((a, b) => Number(a.isUncertain ?? false) - Number(b.isUncertain ?? false)).map(toTrigger),
    ...sources
      .filter((source) => !source.enabled)
      .map(({ kind, name }) => ({ title: `${SOURCE_TITLES[kind]} (disabled)`, name })),
  ];
}

function toTrigger({ kind, name, service = '', route, schedule, isUncertain }: Caller): Trigger {
  // A report from a later release may have a kind that the table lacks.
  const title = schedule ? 'Schedule' : (SERVICE_TITLES.get(service) ?? CALLER_KINDS[kind]?.title ?? kind);
  return {
    title: isUncertain ? `${title} (possible)` : title,
    name: name.replace(/\/Resource$/, ''),
    detail: schedule?.expression ?? route,
  };
}

function findMostAtOnce(app: AppIndex, fn: FunctionModel): MostAtOnce {
  if (fn.modes?.some(({ kind }) => MODES_OUTSIDE_THE_POOL.includes(kind))) return { label: 'not modelled' };
  const most = findMaxConcurrency(fn);
  const limit = app.concurrencyLimitOf(fn);
  // Without `callers`, which the first release did not store, a source may be only one of the function's triggers.
  const knowsTriggers = fn.callers !== undefined || !fn.sources?.length;
  if (most.boundBy === 'triggers' && knowsTriggers && most.executions <= limit) {
    const [label, ...otherLabels] = new Set(most.triggers.map((trigger) => labelBound(fn, trigger)));
    const bound = otherLabels.length > 0 ? 'sum of triggers' : label;
    const reserved =
      fn.reservedConcurrency === undefined ? '' : `, ${formatNumber(fn.reservedConcurrency)}\u00a0reserved`;
    return { executions: most.executions, label: `${bound}${reserved}` };
  }
  if (fn.reservationUnknown) return { label: 'set at deployment' };
  if (fn.reservedConcurrency === undefined) return { executions: limit, label: 'shared pool' };
  return { executions: limit, label: isLock(fn) ? 'reserved, a lock' : 'reserved' };
}

function labelBound(fn: FunctionModel, { kind, name, executions }: TriggerBound): string {
  const queue = queuesOf(fn).find((each) => each.name === name);
  return queue && groupsOf(fn, queue) === executions ? 'message groups' : BOUND_LABELS[kind];
}

type UsesByPath = ReadonlyMap<string, readonly { readonly name: string }[]>;
const usesByApp = new WeakMap<AppIndex, UsesByPath>();

/** The databases that each function can reach, and the tables, queues, streams and rate limits that it names. */
function indexUses(app: AppIndex): UsesByPath {
  return getOrCreate(usesByApp, app, () => {
    const { databases = [], throughputTargets = [] } = app.model;
    const uses = [
      ...databases.flatMap(({ name, clients }) => clients.map((path) => ({ name, path }))),
      ...throughputTargets.flatMap(({ name, senders }) => senders.map(({ path }) => ({ name, path }))),
    ];
    return groupBy(uses, ({ path }) => path);
  });
}
