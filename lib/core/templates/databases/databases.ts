import { defaultMaxConnections } from '../../aws/connections';
import type { DownstreamModel } from '../../model/downstreams';
import { groupBy } from '../../util/collections';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

export const DB_INSTANCE = 'AWS::RDS::DBInstance';
export const DB_CLUSTER = 'AWS::RDS::DBCluster';

const PARAMETER_GROUP_TYPES = {
  DBParameterGroupName: 'AWS::RDS::DBParameterGroup',
  DBClusterParameterGroupName: 'AWS::RDS::DBClusterParameterGroup',
};

/** One version from each side of the change in MariaDB 10.5, which is the only engine whose limit depends on its version. */
const DISTINCT_ENGINE_VERSIONS = ['10.4', '10.5'];

/**
 * Reads databases from resources of type `R`. A reservation is sized from the constructs, and then checked against the
 * templates.
 */
export interface DatabaseView<R> {
  isCluster(database: R): boolean;
  /** A property, by its name in the template. */
  property(resource: R, name: string): Value;
  /** The resource of `type` that a property refers to, if the app defines it. */
  referenced(resource: R, name: string, type: string): R | undefined;
  writerOf(cluster: R): R | undefined;
  /** Chooses among the limits that a database can have when one of its settings is only known at deployment. */
  chooseLimit(candidates: readonly number[]): number;
}

export type ConnectionLimit = Pick<DownstreamModel, 'maxConnections' | 'estimatedFrom'>;

export interface UnknownLimit {
  /** Why the limit cannot be read, as a clause that can follow "because". */
  readonly reason: string;
}

/** Reads databases from the templates, for the checks at synth. */
export function viewOfTemplates({ templates }: Pick<Readers, 'templates'>): DatabaseView<TemplateResource> {
  const referenced = (resource: TemplateResource, name: string, type: string): TemplateResource | undefined => {
    const target = resource.property(name).resource;
    return target?.type === type ? target : undefined;
  };
  let instancesByCluster: Map<TemplateResource | undefined, TemplateResource[]> | undefined;
  return {
    isCluster: ({ type }) => type === DB_CLUSTER,
    property: (resource, name) => resource.property(name),
    referenced,
    writerOf: (cluster) => {
      instancesByCluster ??= groupBy(templates.ofType(DB_INSTANCE), (instance) =>
        referenced(instance, 'DBClusterIdentifier', DB_CLUSTER),
      );
      const instances = instancesByCluster.get(cluster) ?? [];
      // The CDK puts a cluster's writer before its readers in the template.
      return [...cluster.template.resources.values()].find((resource) => instances.includes(resource)) ?? instances[0];
    },
    // A check fails only if even the highest possible limit is too low.
    chooseLimit: (candidates) => Math.max(...candidates),
  };
}

/** The connections that a database allows. A cluster has the limit of its writer. */
export function readConnectionLimit<R>(database: R, view: DatabaseView<R>): ConnectionLimit | UnknownLimit {
  const isCluster = view.isCluster(database);
  const writer = isCluster ? view.writerOf(database) : database;
  if (!writer) return { reason: 'the cluster has no writer' };
  return (
    readParameterGroup(writer, 'DBParameterGroupName', view) ??
    (isCluster ? readParameterGroup(database, 'DBClusterParameterGroupName', view) : undefined) ??
    estimateDefaultLimit(database, writer, view)
  );
}

/** Undefined if the parameter group leaves `max_connections` at the engine's default. */
function readParameterGroup<R>(
  resource: R,
  property: keyof typeof PARAMETER_GROUP_TYPES,
  view: DatabaseView<R>,
): ConnectionLimit | UnknownLimit | undefined {
  const name = view.property(resource, property);
  if (name.isAbsent || name.parts[0]?.string?.startsWith('default.')) return undefined;
  const group = view.referenced(resource, property, PARAMETER_GROUP_TYPES[property]);
  if (!group) return { reason: 'its parameter group is imported, and may change the limit' };
  const setting = view.property(group, 'Parameters').at('max_connections');
  if (setting.isAbsent) return undefined;
  const maxConnections = setting.number;
  if (maxConnections === undefined) return { reason: 'its parameter group sets it by a formula or a token' };
  return { maxConnections, estimatedFrom: 'its parameter group' };
}

function estimateDefaultLimit<R>(database: R, writer: R, view: DatabaseView<R>): ConnectionLimit | UnknownLimit {
  const engine = view.property(database, 'Engine').string;
  if (engine === undefined) return { reason: 'its engine is not known at synth' };
  const instanceClass = view.property(writer, 'DBInstanceClass').string;
  if (instanceClass === undefined) return { reason: 'its instance class is not known at synth' };

  const scaling = view.property(database, 'ServerlessV2ScalingConfiguration');
  // The template and the L1 construct spell the keys differently.
  const minCapacity = scaling.at('MinCapacity').ifPresent ?? scaling.at('minCapacity');
  const maxAcu = (scaling.at('MaxCapacity').ifPresent ?? scaling.at('maxCapacity')).number;
  const isServerless = instanceClass === 'db.serverless';
  if (isServerless && maxAcu === undefined) return { reason: 'its maximum capacity is not known at synth' };

  const version = view.property(database, 'EngineVersion');
  const versions = version.isUnresolved ? DISTINCT_ENGINE_VERSIONS : [version.string];
  const minAcus = minCapacity.numberOr(0) === undefined ? [0, maxAcu] : [minCapacity.number];
  const candidates = versions.flatMap((engineVersion) =>
    minAcus.flatMap((minAcu) => defaultMaxConnections({ engine, engineVersion, instanceClass, minAcu, maxAcu }) ?? []),
  );
  const size = isServerless ? `${instanceClass} with at most ${maxAcu} ACUs` : instanceClass;
  if (candidates.length === 0) return { reason: `there is no figure for ${engine} on ${size}` };
  return { maxConnections: view.chooseLimit(candidates), estimatedFrom: `an estimate for ${engine} on ${size}` };
}
