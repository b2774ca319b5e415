import { getOrCreate } from '../../util/collections';
import type { Templates } from '../values/templates';
import type { Value } from '../values/value';

/** The CDK writes an egress rule to this address to say that no traffic may leave. */
const NOWHERE = '255.255.255.255/32';
const ALL_PROTOCOLS = '-1';
const TCP = ['tcp', '6'];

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

  constructor(templates: Templates) {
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
