import { defaultMaxConnections } from '../../aws/connections';
import type { DownstreamModel } from '../../model/downstreams';
import type { TemplateResource, Templates } from '../values/templates';

export const DB_INSTANCE = 'AWS::RDS::DBInstance';
export const DB_CLUSTER = 'AWS::RDS::DBCluster';

const PARAMETER_GROUP_TYPES = {
  DBParameterGroupName: 'AWS::RDS::DBParameterGroup',
  DBClusterParameterGroupName: 'AWS::RDS::DBClusterParameterGroup',
};

/** One version from each side of the change in MariaDB 10.5, which is the only engine whose limit depends on its version. */
const DISTINCT_ENGINE_VERSIONS = ['10.4', '10.5'];

/**
 * Chooses among the limits that a database can have when one of its settings is only known at deployment. A reservation
 * must fit the lowest, and a check fails only if even the highest is too low.
 */
export type ChooseLimit = (...candidates: number[]) => number;

export type ConnectionLimit = Pick<DownstreamModel, 'maxConnections' | 'estimatedFrom'>;

export interface UnknownLimit {
  /** Why the limit cannot be read, as a clause that can follow "because". */
  readonly reason: string;
}

/** The connections that a database allows. A cluster has the limit of its writer. */
export function readConnectionLimit(
  database: TemplateResource,
  templates: Templates,
  chooseLimit: ChooseLimit,
): ConnectionLimit | UnknownLimit {
  const isCluster = database.type === DB_CLUSTER;
  const writer = isCluster ? findWriter(database, templates) : database;
  if (!writer) return { reason: 'the cluster has no writer' };
  return (
    readParameterGroup(writer, 'DBParameterGroupName') ??
    (isCluster ? readParameterGroup(database, 'DBClusterParameterGroupName') : undefined) ??
    estimateDefaultLimit(database, writer, chooseLimit)
  );
}

function findWriter(cluster: TemplateResource, templates: Templates): TemplateResource | undefined {
  const instances = templates
    .ofType(DB_INSTANCE)
    .filter((each) => each.property('DBClusterIdentifier').resource === cluster);
  // The CDK puts a cluster's writer before its readers in the template.
  return [...cluster.template.resources.values()].find((resource) => instances.includes(resource)) ?? instances[0];
}

/** Undefined if the parameter group leaves `max_connections` at the engine's default. */
function readParameterGroup(
  resource: TemplateResource,
  property: keyof typeof PARAMETER_GROUP_TYPES,
): ConnectionLimit | UnknownLimit | undefined {
  const name = resource.property(property);
  if (name.isAbsent || name.parts[0]?.string?.startsWith('default.')) return undefined;
  const group = name.resource;
  if (group?.type !== PARAMETER_GROUP_TYPES[property])
    return { reason: 'its parameter group is imported, and may change the limit' };
  const setting = group.property('Parameters').at('max_connections');
  if (setting.isAbsent) return undefined;
  const maxConnections = setting.number;
  if (maxConnections === undefined) return { reason: 'its parameter group sets it by a formula or a token' };
  return { maxConnections, estimatedFrom: 'its parameter group' };
}

function estimateDefaultLimit(
  database: TemplateResource,
  writer: TemplateResource,
  chooseLimit: ChooseLimit,
): ConnectionLimit | UnknownLimit {
  const engine = database.property('Engine').string;
  if (engine === undefined) return { reason: 'its engine is not known at synth' };
  const instanceClass = writer.property('DBInstanceClass').string;
  if (instanceClass === undefined) return { reason: 'its instance class is not known at synth' };

  const scaling = database.property('ServerlessV2ScalingConfiguration');
  const minCapacity = scaling.at('MinCapacity');
  const maxAcu = scaling.at('MaxCapacity').number;
  const isServerless = instanceClass === 'db.serverless';
  if (isServerless && maxAcu === undefined) return { reason: 'its maximum capacity is not known at synth' };

  const version = database.property('EngineVersion');
  const versions = version.isUnresolved ? DISTINCT_ENGINE_VERSIONS : [version.string];
  const minAcus = minCapacity.numberOr(0) === undefined ? [0, maxAcu] : [minCapacity.number];
  const candidates = versions.flatMap((engineVersion) =>
    minAcus.flatMap((minAcu) => defaultMaxConnections({ engine, engineVersion, instanceClass, minAcu, maxAcu }) ?? []),
  );
  const size = isServerless ? `${instanceClass} with at most ${maxAcu} ACUs` : instanceClass;
  if (candidates.length === 0) return { reason: `there is no figure for ${engine} on ${size}` };
  return { maxConnections: chooseLimit(...candidates), estimatedFrom: `an estimate for ${engine} on ${size}` };
}
