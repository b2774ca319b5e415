import { type aws_rds as rds, type CfnResource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { DownstreamModel } from '../../core/model/downstreams';
import { DB_CLUSTER, DB_INSTANCE } from '../../core/templates/databases/databases';
import { downstreamId } from '../../core/templates/databases/downstream-ids';
import { downstreamsOf } from '../../core/templates/databases/downstreams';
import type { DownstreamRef } from '../../core/templates/input';
import { asText } from '../../core/util/json';
import { ConstructView, listResources } from './construct-view';
import { declaredProperty, environmentIdOf, isOfType, ownerOf, referencedResource } from './resources';

type Database = rds.IDatabaseInstance | rds.IDatabaseCluster;

/** The validated arguments of `Downstream.service` or `Downstream.database`. */
export interface DownstreamSpec {
  /** A service's name, or a database. */
  readonly target: string | Database;
  readonly maxConnections?: number;
  readonly connectionsPerExecution: number;
  readonly connectionsInUse: number;
}

/** The downstreams that one function names, for sizing the function in its constructor. */
export function readDownstreams(refs: readonly DownstreamRef<CfnResource>[]): DownstreamModel[] {
  // A cluster's instances are below it.
  const view = new ConstructView(refs.flatMap(({ database }) => (database ? listResources(ownerOf(database)) : [])));
  return downstreamsOf(
    refs.map((ref) => ({ ...ref, database: ref.database && view.resourceOf(ref.database) })),
    view,
  );
}

export function toDownstreamRef(spec: DownstreamSpec, handler: IConstruct): DownstreamRef<CfnResource> {
  const { target, ...connections } = spec;
  if (typeof target === 'string') {
    const id = downstreamId({ kind: 'service', name: target, environmentId: environmentIdOf(handler) });
    return { ...connections, givenAs: target, name: target, id };
  }

  const givenAs = target.node.path;
  const database = findDatabaseResource(target);
  if (!database) {
    const identifier: unknown = Stack.of(target).resolve(identifierOf(target));
    const id = downstreamId({ kind: 'named-database', identifier, environmentId: environmentIdOf(handler) });
    return { ...connections, givenAs, name: asText(identifier) ?? givenAs, id };
  }

  // A database that states its identifier gets the id of an import of that identifier.
  const { path } = ownerOf(database).node;
  const isCluster = database.cfnResourceType === DB_CLUSTER;
  const identifier = asText(declaredProperty(database, isCluster ? 'DBClusterIdentifier' : 'DBInstanceIdentifier'));
  const id = downstreamId(
    identifier
      ? { kind: 'named-database', identifier, environmentId: environmentIdOf(database) }
      : { kind: 'unnamed-database', path },
  );
  return { ...connections, givenAs, database, name: path, id };
}

function identifierOf(database: Database): string {
  return 'instanceIdentifier' in database ? database.instanceIdentifier : database.clusterIdentifier;
}

/** Undefined for a database that the app does not define. */
function findDatabaseResource(database: Database): CfnResource | undefined {
  const { defaultChild } = database.node;
  if (defaultChild && isOfType(defaultChild, DB_INSTANCE, DB_CLUSTER)) return defaultChild;
  return referencedResource(identifierOf(database), DB_INSTANCE, DB_CLUSTER);
}
