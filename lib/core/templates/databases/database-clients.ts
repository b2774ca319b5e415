import type { DownstreamModel, ReachedDatabase } from '../../model/downstreams';
import { getOrCreate } from '../../util/collections';
import { SecurityGroups } from '../network/security-groups';
import type { Readers } from '../readers';
import type { TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';
import { DB_CLUSTER, DB_INSTANCE, readConnectionLimit } from './databases';
import { downstreamId } from './downstream-ids';

/** The app's databases that functions can connect to without a proxy, and whose connection limit is known. */
export function reachedDatabasesOf(readers: Readers, downstreams: readonly DownstreamModel[]): ReachedDatabase[] {
  const databases = readers.templates.ofType(DB_CLUSTER, DB_INSTANCE).filter((database) => !isClusterMember(database));
  if (databases.length === 0) return [];
  const clientFinder = new ClientFinder(readers);
  const findDownstream = createDownstreamFinder(readers, downstreams);

  return databases.flatMap((database) => {
    const clients = clientFinder.findClients(database).map(({ path }) => path);
    if (clients.length === 0) return [];
    const downstream = findDownstream(database);
    const limit = downstream ?? readConnectionLimit(database, readers.templates, Math.max);
    if ('reason' in limit) return [];
    const { maxConnections, estimatedFrom } = limit;
    return { name: database.path, maxConnections, estimatedFrom, downstream: downstream?.id, clients: clients.sort() };
  });
}

/** Finds the functions that a database's security groups let in. */
class ClientFinder {
  private readonly securityGroups: SecurityGroups;
  private readonly functionsByGroup = new Map<string, TemplateResource[]>();
  private readonly proxyGroupsByDatabase: ReadonlyMap<TemplateResource, ReadonlySet<string>>;
  private functionsByNamedResource?: ReadonlyMap<TemplateResource, readonly TemplateResource[]>;

  constructor(private readonly readers: Readers) {
    this.securityGroups = new SecurityGroups(readers.templates);
    this.proxyGroupsByDatabase = indexProxyGroups(readers.templates);
    for (const fn of readers.functions.all) {
      for (const groupId of groupsOfFunction(fn)) getOrCreate(this.functionsByGroup, groupId, () => []).push(fn);
    }
  }

  findClients(database: TemplateResource): TemplateResource[] {
    const { securityGroups } = this;
    const groupIds = idsIn(
      database.property(database.type === DB_CLUSTER ? 'VpcSecurityGroupIds' : 'VPCSecurityGroups'),
    );
    const port = portOf(database);
    const proxyGroups = this.proxyGroupsByDatabase.get(database);
    // A rule to or from a group that a proxy also has may be there for the proxy.
    const isDirect = (groupId: string): boolean => !proxyGroups?.has(groupId);
    const admittedGroups = groupIds
      .filter(isDirect)
      .flatMap((groupId) => securityGroups.groupsAdmittedBy(groupId, port))
      .filter(isDirect);

    const admitted = new Set([
      ...this.functionsIn(admittedGroups),
      ...(proxyGroups ? [] : this.findClientsByRange(database, groupIds, port)),
    ]);
    return [...admitted].filter((fn) =>
      groupsOfFunction(fn).some((groupId) => securityGroups.mayAllowEgress(groupId, groupIds, port)),
    );
  }

  /**
   * An ingress rule for a whole VPC does not say which of the VPC's functions connect. A function then counts only if it
   * names the database, in an egress rule or in an environment variable.
   */
  private findClientsByRange(
    database: TemplateResource,
    groupIds: readonly string[],
    port: number | undefined,
  ): TemplateResource[] {
    const ranges = groupIds.flatMap((groupId) => this.securityGroups.rangesAdmittedBy(groupId, port));
    if (ranges.length === 0) return [];
    this.functionsByNamedResource ??= indexEnvironmentVariables(this.readers);
    const candidates = [
      ...this.functionsIn(groupIds.flatMap((groupId) => this.securityGroups.groupsWithEgressTo(groupId))),
      ...(this.functionsByNamedResource.get(database) ?? []),
    ];
    return candidates.filter((fn) => ranges.some((range) => coversVpcOf(range, fn)));
  }

  private functionsIn(groupIds: readonly string[]): TemplateResource[] {
    return groupIds.flatMap((groupId) => this.functionsByGroup.get(groupId) ?? []);
  }
}

function isClusterMember(database: TemplateResource): boolean {
  return database.type === DB_INSTANCE && database.property('DBClusterIdentifier').isPresent;
}

function idsIn(list: Value): string[] {
  return list.asList().map(({ text }) => text);
}

function groupsOfFunction(fn: TemplateResource): string[] {
  return idsIn(fn.property('VpcConfig', 'SecurityGroupIds'));
}

/** For each resource, the functions in a VPC with an environment variable that refers to it, or to its attached secret. */
function indexEnvironmentVariables({ templates, functions }: Readers): Map<TemplateResource, TemplateResource[]> {
  const targetsOfSecrets = new Map<TemplateResource, TemplateResource | undefined>();
  for (const attachment of templates.ofType('AWS::SecretsManager::SecretTargetAttachment')) {
    const target = attachment.property('TargetId').resource;
    // The `Ref` of an attachment is the secret's ARN too.
    for (const secret of [attachment, ...attachment.property('SecretId').resources()])
      targetsOfSecrets.set(secret, target);
  }
  const index = new Map<TemplateResource, TemplateResource[]>();
  for (const fn of functions.all.filter((each) => each.property('VpcConfig').isPresent)) {
    const named = fn
      .property('Environment', 'Variables')
      .entries()
      .flatMap(([, { builtFrom }]) => (builtFrom ? (targetsOfSecrets.get(builtFrom) ?? builtFrom) : []));
    for (const resource of new Set(named)) getOrCreate(index, resource, () => []).push(fn);
  }
  return index;
}

function coversVpcOf(range: Value, fn: TemplateResource): boolean {
  if (range.string === '0.0.0.0/0') return true;
  const [subnet] = fn.property('VpcConfig', 'SubnetIds').resources();
  const vpc = subnet?.property('VpcId').resource;
  return vpc !== undefined && (range.resource === vpc || range.text === vpc.property('CidrBlock').text);
}

/** Undefined if the port is not known. */
function portOf(database: TemplateResource): number | undefined {
  const port = database.property('Port');
  if (port.isPresent) return port.number;
  const engine = database.property('Engine').string ?? '';
  if (/mysql|mariadb/.test(engine)) return 3306;
  // The default of a provisioned Aurora PostgreSQL cluster differs between RDS and CloudFormation.
  return engine === 'postgres' ? 5432 : undefined;
}

/** For each database behind a proxy, the security groups of its proxies. */
function indexProxyGroups(templates: Templates): Map<TemplateResource, Set<string>> {
  const index = new Map<TemplateResource, Set<string>>();
  for (const targetGroup of templates.ofType('AWS::RDS::DBProxyTargetGroup')) {
    const resourcesAt = (name: string): TemplateResource[] => targetGroup.property(name).resources();
    const groupIds = resourcesAt('DBProxyName').flatMap((proxy) => idsIn(proxy.property('VpcSecurityGroupIds')));
    for (const database of [...resourcesAt('DBClusterIdentifiers'), ...resourcesAt('DBInstanceIdentifiers')]) {
      const proxyGroups = getOrCreate(index, database, () => new Set());
      for (const groupId of groupIds) proxyGroups.add(groupId);
    }
  }
  return index;
}

/** A function names a database as a downstream either by its construct, or by importing its identifier. */
function createDownstreamFinder(
  { templates, specs }: Readers,
  downstreams: readonly DownstreamModel[],
): (database: TemplateResource) => DownstreamModel | undefined {
  const downstreamsById = new Map(downstreams.map((downstream) => [downstream.id, downstream]));
  const refs = [...specs.values()].flatMap((spec) => spec.downstreams);
  const idsByDatabase = new Map(refs.map(({ id, database }) => [templates.find(database), id]));
  return (database) => {
    const identifier = database.property(database.type === DB_CLUSTER ? 'DBClusterIdentifier' : 'DBInstanceIdentifier');
    const idOfImport =
      identifier.string &&
      downstreamId({ kind: 'named-database', identifier: identifier.string, environmentId: database.template.account });
    const id = idsByDatabase.get(database) ?? idOfImport;
    return id ? downstreamsById.get(id) : undefined;
  };
}
