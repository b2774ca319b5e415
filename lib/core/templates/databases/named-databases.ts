// The databases of the app that a function names, in its `downstreams` or in its environment.

import { getOrCreate } from '../../util/collections';
import type { Peer } from '../network/security-groups';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { DB_CLUSTER, DB_INSTANCE } from './databases';

const DB_PROXY = 'AWS::RDS::DBProxy';

/** A database or a proxy, as the other end of a connection. */
export interface DatabaseServer extends Peer {
  readonly resource: TemplateResource;
  /** Undefined if the port is not known. */
  readonly port?: number;
}

export class NamedDatabases {
  private readonly targetsOfSecrets = new Map<TemplateResource, TemplateResource | undefined>();
  private readonly proxiesByDatabase = new Map<TemplateResource, TemplateResource[]>();

  constructor(private readonly readers: Readers) {
    const { templates } = readers;
    for (const attachment of templates.ofType('AWS::SecretsManager::SecretTargetAttachment')) {
      const target = attachment.property('TargetId').resource;
      // The `Ref` of an attachment is the secret's ARN too.
      for (const secret of [attachment, ...attachment.property('SecretId').resources()]) {
        this.targetsOfSecrets.set(secret, target);
      }
    }
    for (const targetGroup of templates.ofType('AWS::RDS::DBProxyTargetGroup')) {
      const resourcesAt = (name: string): TemplateResource[] => targetGroup.property(name).resources();
      for (const database of [...resourcesAt('DBClusterIdentifiers'), ...resourcesAt('DBInstanceIdentifiers')]) {
        getOrCreate(this.proxiesByDatabase, database, () => []).push(...resourcesAt('DBProxyName'));
      }
    }
  }

  proxiesOf(database: TemplateResource): readonly TemplateResource[] {
    return this.proxiesByDatabase.get(database) ?? [];
  }

  /** The resources that a function's environment variables refer to. A secret stands for what it is attached to. */
  inEnvironmentOf(fn: TemplateResource): TemplateResource[] {
    const variables = fn.property('Environment', 'Variables').entries();
    return [
      ...new Set(
        variables.flatMap(([, { builtFrom }]) =>
          builtFrom ? (this.targetsOfSecrets.get(builtFrom) ?? builtFrom) : [],
        ),
      ),
    ];
  }

  /**
   * For each database that a function names, the servers of which the function must reach one.
   *
   * @param mayUseApis the function may name a database in its environment only to call RDS's API or the Data API
   */
  namedBy(fn: TemplateResource, mayUseApis: boolean): DatabaseServer[][] {
    const { specs, templates } = this.readers;
    const stated = (specs.get(fn)?.downstreams ?? []).flatMap(({ database }) => templates.find(database) ?? []);
    const inEnvironment = this.inEnvironmentOf(fn).filter(
      ({ type }) => type === DB_PROXY || (!mayUseApis && (type === DB_CLUSTER || type === DB_INSTANCE)),
    );
    const named = new Set(
      [...stated, ...inEnvironment].map((each) => each.property('DBClusterIdentifier').resource ?? each),
    );
    return (
      [...named]
        // A function that names a proxy uses the proxy, and has the database's secret for that.
        .filter((each) => !this.proxiesOf(each).some((proxy) => named.has(proxy)))
        .filter((each) => each.property('PubliclyAccessible').booleanOr(false) === false)
        .map((each) => [...this.proxiesOf(each), each].map(toServer))
    );
  }
}

function toServer(resource: TemplateResource): DatabaseServer {
  const subnetGroup = resource.property('DBSubnetGroupName').resource;
  const subnets = subnetGroup?.property('SubnetIds') ?? resource.property('VpcSubnetIds');
  return { resource, groups: securityGroupsOf(resource), subnets, port: portOf(resource) };
}

/** The security groups of an instance, a cluster or a proxy. */
export function securityGroupsOf(database: TemplateResource): Value {
  return database.property(database.type === DB_INSTANCE ? 'VPCSecurityGroups' : 'VpcSecurityGroupIds');
}

/** The port of an instance, a cluster or a proxy. Undefined if the port is not known. */
export function portOf(database: TemplateResource): number | undefined {
  const port = database.property('Port');
  if (port.isPresent) return port.number;
  const engine = database.property(database.type === DB_PROXY ? 'EngineFamily' : 'Engine').string ?? '';
  if (/mysql|mariadb/i.test(engine)) return 3306;
  // The default of a provisioned Aurora PostgreSQL cluster differs between RDS and CloudFormation.
  return /^postgres/i.test(engine) ? 5432 : undefined;
}
