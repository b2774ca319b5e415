import { cidrsOverlap } from '../../aws/cidr';
import { getOrCreate } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';
import { ReferenceIndex } from './reference-index';

/** The CDK writes an egress rule to this address to say that no traffic may leave. */
const NOWHERE = '255.255.255.255/32';
const ALL_PROTOCOLS = '-1';
const TCP = ['tcp', '6'];

/** One end of a connection. An absent list stands for groups or subnets that are not known. */
export interface Peer {
  /** The ids of the security groups. */
  readonly groups: Value;
  /** The ids of the subnets. */
  readonly subnets: Value;
}

/** For each direction, the property of a rule that names the group at the other end. */
const PEER_GROUP = { Ingress: 'SourceSecurityGroupId', Egress: 'DestinationSecurityGroupId' } as const;
type Direction = keyof typeof PEER_GROUP;

/**
 * The rules of the app's security groups, whether they are inside a group or resources of their own. A group's id is
 * the `text` of a value that refers to the group. A port is undefined if it is not known.
 */
export class SecurityGroups {
  private readonly ingressRules = new Map<string, Value[]>();
  private readonly egressRules = new Map<string, Value[]>();
  /** For each group, the groups that have an egress rule to it. */
  private readonly egressSources = new Map<string, string[]>();
  private readonly definedGroups = new Set<string>();
  private readonly separateRules: Readonly<Record<Direction, ReferenceIndex>>;

  constructor(templates: Templates) {
    this.separateRules = {
      Ingress: new ReferenceIndex(templates.ofType('AWS::EC2::SecurityGroupIngress'), 'GroupId'),
      Egress: new ReferenceIndex(templates.ofType('AWS::EC2::SecurityGroupEgress'), 'GroupId'),
    };
    for (const group of templates.ofType('AWS::EC2::SecurityGroup')) {
      this.definedGroups.add(group.path);
      for (const rule of group.property('SecurityGroupIngress').asList()) this.addIngress(group.path, rule);
      for (const rule of group.property('SecurityGroupEgress').asList()) this.addEgress(group.path, rule);
    }
    for (const rule of templates.ofType('AWS::EC2::SecurityGroupIngress')) {
      this.addIngress(rule.property('GroupId').text, rule.property());
    }
    for (const rule of templates.ofType('AWS::EC2::SecurityGroupEgress')) {
      this.addEgress(rule.property('GroupId').text, rule.property());
    }
  }

  /** The groups that a group's ingress rules name as their source. */
  groupsAdmittedBy(groupId: string, port: number | undefined): string[] {
    return this.findIngressSources(groupId, 'SourceSecurityGroupId', port).map(({ text }) => text);
  }

  /** The IPv4 ranges that a group's ingress rules name as their source. */
  rangesAdmittedBy(groupId: string, port: number | undefined): Value[] {
    return this.findIngressSources(groupId, 'CidrIp', port);
  }

  /** The groups whose egress rules name a group as their destination. */
  groupsWithEgressTo(groupId: string): readonly string[] {
    return this.egressSources.get(groupId) ?? [];
  }

  /** A group without egress rules lets all traffic out, and an imported group may. */
  mayAllowEgress(groupId: string, destinationIds: readonly string[], port: number | undefined): boolean {
    const rules = this.definedGroups.has(groupId) ? this.egressRules.get(groupId) : undefined;
    if (!rules) return true;
    return rules.some((rule) => {
      const destination = rule.at('DestinationSecurityGroupId');
      return (destination.isAbsent || destinationIds.includes(destination.text)) && allowsTcpPort(rule, port);
    });
  }

  /** False only if all of a client's groups are in the app, and none has a rule that may let it out to a server. */
  mayLetOut(client: Peer, server: Peer, port: number | undefined): boolean {
    return this.mayAllow('Egress', client, server, port);
  }

  /** False only if all of a server's groups are in the app, and none has a rule that may let a client in. */
  mayLetIn(server: Peer, client: Peer, port: number | undefined): boolean {
    return this.mayAllow('Ingress', server, client, port);
  }

  private mayAllow(direction: Direction, own: Peer, other: Peer, port: number | undefined): boolean {
    const groups = own.groups.asList();
    return (
      groups.length === 0 ||
      groups.some(({ resource: group }) => {
        if (group?.type !== 'AWS::EC2::SecurityGroup') return true;
        // A group that states no egress rule lets all traffic out.
        if (direction === 'Egress' && !this.egressRules.has(group.path)) return true;
        return this.findPossibleRules(direction, group).some((rule) => mayApply(rule, direction, other, port));
      })
    );
  }

  /** A rule whose group is set at deployment, or is looked up by another stack, may be a rule of any group. */
  private findPossibleRules(direction: Direction, group: TemplateResource): Value[] {
    const index = this.separateRules[direction];
    const { account } = group.template;
    const separate = [
      ...index.referringTo(group),
      ...index.untraced(account),
      ...index.byPhysicalId(account).filter(({ template }) => template !== group.template),
    ];
    return [...group.property(`SecurityGroup${direction}`).asList(), ...separate.map((rule) => rule.property())];
  }

  private findIngressSources(groupId: string, property: string, port: number | undefined): Value[] {
    return (this.ingressRules.get(groupId) ?? [])
      .filter((rule) => rule.at(property).isPresent && allowsTcpPort(rule, port))
      .map((rule) => rule.at(property));
  }

  private addIngress(groupId: string, rule: Value): void {
    getOrCreate(this.ingressRules, groupId, () => []).push(rule);
  }

  private addEgress(groupId: string, rule: Value): void {
    getOrCreate(this.egressRules, groupId, () => []).push(rule);
    const destination = rule.at('DestinationSecurityGroupId');
    if (destination.isPresent) getOrCreate(this.egressSources, destination.text, () => []).push(groupId);
  }
}

/** A port that is not known counts as allowed, because the CDK writes a database's port as an attribute of the database. */
function allowsTcpPort(rule: Value, port: number | undefined): boolean {
  if (rule.at('CidrIp').string === NOWHERE) return false;
  const protocol = rule.at('IpProtocol').stringOr(ALL_PROTOCOLS)?.toLowerCase();
  if (protocol === ALL_PROTOCOLS) return true;
  if (protocol === undefined || !TCP.includes(protocol)) return false;
  return (
    port === undefined || ((rule.at('FromPort').number ?? 0) <= port && port <= (rule.at('ToPort').number ?? Infinity))
  );
}

function mayApply(rule: Value, direction: Direction, other: Peer, port: number | undefined): boolean {
  if (!rule.isKnown) return true;
  if (!rule.at('IpProtocol').isUnresolved && !allowsTcpPort(rule, port)) return false;
  const group = rule.at(PEER_GROUP[direction]);
  if (group.isPresent) return other.groups.isAbsent || other.groups.asList().some((id) => mayBeSameGroup(id, group));
  // A prefix list, an IPv6 range and a range that is set at deployment may hold any address.
  const range = rule.at('CidrIp').string;
  const cidrs = other.subnets.asList().map(({ resource }) => resource?.property('CidrBlock').string ?? '');
  return range === undefined || cidrs.length === 0 || cidrs.some((cidr) => cidrsOverlap(range, cidr) !== false);
}

/** An id that is spelt out may be that of a group which another stack of the app defines. */
function mayBeSameGroup(first: Value, second: Value): boolean {
  const areComparable = (first.resource && second.resource) ?? (first.isKnown && second.isKnown);
  return !areComparable || first.text === second.text;
}
