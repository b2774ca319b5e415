import type { AppModel, ReaderFailure } from '../../model/app';
import type { DownstreamModel } from '../../model/downstreams';
import type { Demand } from '../../model/loads';
import { groupBy, sortBy } from '../../util/collections';
import { sum } from '../../util/numbers';
import type { DownstreamRef } from '../input';
import type { Readers } from '../readers';
import type { TemplateResource, Templates } from '../values/templates';
import { type ChooseLimit, readConnectionLimit, type UnknownLimit } from './databases';

/**
 * The downstreams that one function names, in the order of their ids, for sizing the function in its constructor.
 *
 * @throws if a database states no `maxConnections` and its limit cannot be read
 */
export function downstreamsOf(
  refs: readonly DownstreamRef<TemplateResource>[],
  templates: Templates,
): DownstreamModel[] {
  return groupById(refs).map((group) => {
    const downstream = mergeRefs(group, templates, Math.min);
    if (!('reason' in downstream)) return downstream;
    throw new Error(
      `Downstream.database(${group[0].givenAs}): maxConnections is required, because ${downstream.reason}. Ask the ` +
        'database for its max_connections.',
    );
  });
}

/** The connections that one execution of a function holds to each of its downstreams, in the order of their ids. */
export function connectionsOf(refs: readonly DownstreamRef[]): Demand['downstreams'] {
  return groupById(refs).map((group) => ({
    id: group[0].id,
    connectionsPerExecution: sum(group, (ref) => ref.connectionsPerExecution),
  }));
}

/**
 * Adds the downstreams that the app's functions name. An Aspect or an escape hatch can make a database's limit
 * unreadable after the constructors have run. Such a database is recorded as a failure, and left out of `downstreams`.
 */
export function withDownstreams(model: AppModel, { templates, specs }: Readers): AppModel {
  const refs = [...specs].flatMap(([fn, { downstreams }]) =>
    downstreams.flatMap((ref) => {
      const database = templates.find(ref.database);
      // A database whose `Condition` does not hold has no connections to run out of.
      return ref.database && !database ? [] : { ...ref, database, functionPath: fn.path };
    }),
  );

  const downstreams: DownstreamModel[] = [];
  const failures: ReaderFailure[] = [...(model.readerFailures ?? [])];
  for (const group of groupById(refs)) {
    const downstream = mergeRefs(group, templates, Math.max);
    if ('reason' in downstream) failures.push(describeFailure(group, downstream));
    else downstreams.push(downstream);
  }

  return { ...model, downstreams, readerFailures: failures.length > 0 ? failures : undefined };
}

function describeFailure(
  refs: readonly (DownstreamRef & { readonly functionPath: string })[],
  { reason }: UnknownLimit,
): ReaderFailure {
  const [{ name, givenAs }] = refs;
  return {
    reader: `database ${name}`,
    message: `Its connection limit cannot be read, because ${reason}.`,
    paths: [...new Set(refs.map(({ functionPath }) => functionPath))].sort(),
    fix: `set maxConnections in Downstream.database(${givenAs}) to the database's max_connections`,
  };
}

/** Merges the references to one downstream. A stated limit wins over an estimate, and the lowest stated limit counts. */
function mergeRefs(
  refs: readonly DownstreamRef<TemplateResource>[],
  templates: Templates,
  chooseLimit: ChooseLimit,
): DownstreamModel | UnknownLimit {
  const [{ id, name, database }] = refs;
  const connectionsInUse = Math.max(...refs.map((ref) => ref.connectionsInUse));
  const statedLimits = refs.flatMap(({ maxConnections }) => maxConnections ?? []);
  if (statedLimits.length > 0) return { id, name, maxConnections: Math.min(...statedLimits), connectionsInUse };
  const limit = database
    ? readConnectionLimit(database, templates, chooseLimit)
    : { reason: 'the database is imported' };
  return 'reason' in limit ? limit : { id, name, ...limit, connectionsInUse };
}

function groupById<T extends DownstreamRef>(refs: readonly T[]): T[][] {
  const idOf = ({ id }: T): string => id;
  return [...groupBy(sortBy(refs, idOf), idOf).values()];
}
