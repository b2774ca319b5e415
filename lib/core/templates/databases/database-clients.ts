import type { DownstreamModel, ReachedDatabase } from '../../model/downstreams';
import { getOrCreate } from '../../util/collections';
import { SecurityGroups } from '../network/security-groups';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { DB_CLUSTER, DB_INSTANCE, readConnectionLimit } from './databases';
import { downstreamId } from './downstream-ids';
import { NamedDatabases, portOf, securityGroupsOf } from './named-databases';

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
  private readonly named: NamedDatabases;
  private functionsByNamedResource?: ReadonlyMap<TemplateResource, readonly TemplateResource[]>;

  constructor(private readonly readers: Readers) {
    this.securityGroups = new SecurityGroups(readers.templates);
    this.named = new NamedDatabases(readers);
    for (const fn of readers.functions.all) {
      for (const groupId of groupsOfFunction(fn)) getOrCreate(this.functionsByGroup, groupId, () => []).push(fn);
    }
  }

  findClients(database: TemplateResource): TemplateResource[] {
    const { securityGroups } = this;
    const groupIds = idsIn(securityGroupsOf(database));
    const port = portOf(database);
    const proxies = this.named.proxiesOf(database);
    const proxyGroups = new Set(proxies.flatMap((proxy) => idsIn(securityGroupsOf(proxy))));
    // A rule to or from a group that a proxy also has may be there for the proxy.
    const isDirect = (groupId: string): boolean => !proxyGroups.has(groupId);
    const admittedGroups = groupIds
      .filter(isDirect)
      .flatMap((groupId) => securityGroups.groupsAdmittedBy(groupId, port))
      .filter(isDirect);

    const admitted = new Set([
      ...this.functionsIn(admittedGroups),
      ...(proxies.length > 0 ? [] : this.findClientsByRange(database, groupIds, port)),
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
    this.functionsByNamedResource ??= indexEnvironmentVariables(this.readers, this.named);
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
function indexEnvironmentVariables(
  { functions }: Readers,
  named: NamedDatabases,
): Map<TemplateResource, TemplateResource[]> {
  const index = new Map<TemplateResource, TemplateResource[]>();
  for (const fn of functions.all.filter((each) => each.property('VpcConfig').isPresent)) {
    for (const resource of named.inEnvironmentOf(fn)) getOrCreate(index, resource, () => []).push(fn);
  }
  return index;
}

function coversVpcOf(range: Value, fn: TemplateResource): boolean {
  if (range.string === '0.0.0.0/0') return true;
  const [subnet] = fn.property('VpcConfig', 'SubnetIds').resources();
  const vpc = subnet?.property('VpcId').resource;
  return vpc !== undefined && (range.resource === vpc || range.text === vpc.property('CidrBlock').text);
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
