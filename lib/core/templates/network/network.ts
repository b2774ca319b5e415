import { type NetworkModel, subnetId, type SubnetModel } from '../../model/network';
import { getOrCreate, sortBy } from '../../util/collections';
import type { ImportedSubnet, StatedFunction } from '../input';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { unknownMember, type Value } from '../values/value';
import { isAwaitingLookup } from './lookups';
import { sizeOfResource } from './subnet-cidr';
import { smallerOf, type SubnetSize } from './subnet-size';
import { UniqueLabels } from './unique-labels';

const SUBNET = 'AWS::EC2::Subnet';

/** How the templates refer to a subnet. */
export interface SubnetIdentity {
  /** Unique in the subnet's environment: its physical id, its construct path, or where its id comes from. */
  readonly label: string;
  /** Set if the app defines the subnet. */
  readonly resource?: TemplateResource;
  /** Set if the template spells out the subnet's id. */
  readonly physicalId?: string;
  readonly cidr?: string;
}

/** Everything that the app's references to one subnet say about it. */
interface Subnet extends Omit<SubnetIdentity, 'cidr'> {
  readonly id: string;
  readonly account: string;
  size: SubnetSize;
  vpc?: string;
  zone?: string;
  addressesInUse: number;
}

/** Reads the subnets of an app's functions. A subnet is one subnet however often it is looked up or imported. */
export class NetworkReader {
  private readonly subnetsById = new Map<string, Subnet>();
  private readonly usedSubnets = new Set<Subnet>();
  private readonly labels = new UniqueLabels();

  constructor(
    { templates }: Pick<Readers, 'templates'>,
    importedSubnets: readonly ImportedSubnet[],
    statedFunctions: readonly StatedFunction[],
  ) {
    for (const { stack, id, size, zone, vpcId } of importedSubnets) {
      const template = templates.byStack.get(stack);
      if (!template) continue;
      const subnet = this.getOrAddSubnet(template.account, template.resolve(id));
      if (subnet.resource) continue;
      subnet.size = smallerOf(subnet.size, size);
      subnet.zone ??= this.labels.assign(template.account, template.resolve(zone));
      subnet.vpc ??= this.labels.assign(template.account, template.resolve(vpcId));
    }
    for (const { resource, subnets } of statedFunctions) {
      const template = templates.byStack.get(resource.stack);
      if (!template) continue;
      for (const { id, size } of subnets) {
        const subnet = this.getOrAddSubnet(template.account, template.resolve(id));
        subnet.size = smallerOf(subnet.size, size);
      }
    }
  }

  /**
   * Reads a function's `VpcConfig`, and records its subnets as used. Undefined for a function that may be outside a
   * VPC, and for one whose VPC lookup has not run yet.
   */
  networkOf(fn: TemplateResource, addressesInUse = 0): NetworkModel | undefined {
    const { account } = fn.template;
    const config = fn.property('VpcConfig');
    const ids = config.at('SubnetIds');
    if (ids.options.some(({ isAbsent }) => isAbsent)) return undefined;
    const groups = config.at('SecurityGroupIds');
    const ownGroup = groups.resources().find(({ type }) => type === 'AWS::EC2::SecurityGroup');
    const vpc = ownGroup && this.labels.assign(account, ownGroup.property('VpcId'));

    const items = ids.items ?? this.expandList(account, ids);
    const subnets = [...new Set(items.map((id) => this.getOrAddSubnet(account, id)))];
    const sizes = subnets.map(({ size }) => size);
    if (isAwaitingLookup(sizes, vpc)) return undefined;
    for (const subnet of subnets) {
      subnet.vpc ??= vpc ?? subnets.find((other) => other.vpc)?.vpc;
      subnet.addressesInUse = Math.max(subnet.addressesInUse, addressesInUse);
      this.usedSubnets.add(subnet);
    }
    const groupLabels = new Set(groups.asList().map((group) => this.labels.assign(account, group)));
    return {
      subnets: subnets.map(({ id }) => id),
      securityGroups: [...groupLabels].sort().join(','),
      subnetsUncounted: (!ids.items && sizes.every(({ prefixLength }) => !prefixLength)) || undefined,
    };
  }

  /** The subnets of the functions that were passed to `networkOf`. */
  subnets(): SubnetModel[] {
    return sortBy(this.usedSubnets, ({ id }) => id).map(({ id, account, label, size, vpc, zone, addressesInUse }) => ({
      id,
      account,
      name: size.cidr ?? (size.prefixLength ? `${label} (/${size.prefixLength})` : label),
      // A subnet's VPC is unknown only if its security groups are imported too. All such subnets count as one VPC.
      vpc: vpc ?? 'the imported VPC',
      zone,
      prefixLength: size.prefixLength,
      ipv6Only: size.ipv6Only,
      addressesInUse,
    }));
  }

  /** @param id the id of one of `subnets()` */
  identityOf(id: string): SubnetIdentity {
    const subnet = this.subnetsById.get(id);
    if (!subnet) throw new Error(`No function has the subnet ${id}.`);
    return { label: subnet.label, resource: subnet.resource, physicalId: subnet.physicalId, cidr: subnet.size.cidr };
  }

  /** A list of unknown length has as many subnets as the app has given CIDRs for, and at least one. */
  private expandList(account: string, list: Value): Value[] {
    const itemAt = (index: number): Value => unknownMember(list, index);
    const items = [itemAt(0)];
    while (this.labels.has(account, itemAt(items.length))) items.push(itemAt(items.length));
    return items;
  }

  private getOrAddSubnet(account: string, value: Value): Subnet {
    const label = this.labels.assign(account, value) ?? '';
    const id = subnetId(account, label);
    return getOrCreate(this.subnetsById, id, () => {
      const subnet = { id, account, label, size: {}, addressesInUse: 0 };
      const { resource } = value;
      if (resource?.type !== SUBNET) {
        return { ...subnet, physicalId: /^subnet-[\da-z]+$/.exec(value.string ?? '')?.[0] };
      }
      const labelOf = (name: string): string | undefined => this.labels.assign(account, resource.property(name));
      return {
        ...subnet,
        resource,
        size: sizeOfResource((name) => resource.property(name)),
        vpc: labelOf('VpcId'),
        zone: labelOf('AvailabilityZone') ?? labelOf('AvailabilityZoneId'),
      };
    });
  }
}
