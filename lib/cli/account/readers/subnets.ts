// Reads the size of each subnet from EC2, and how many of its addresses are used by anything but the app's functions.

import { type Filter, paginateDescribeNetworkInterfaces, paginateDescribeSubnets } from '@aws-sdk/client-ec2';
import { type Cidr, parseCidr, usableAddresses } from '../../../core/aws/cidr';
import { inList, type SubnetSource } from '../../../core/model/observed';
import type { StoredSubnet } from '../../../core/formats/observation';
import type { Located, ReadContext } from '../reading';
import type { VpcConfig } from './functions';
import type { DeployedStacks } from './stacks';
import { type Ec2Subnet, matchTokenSubnets } from './subnet-match';

/** The most values that EC2 accepts in the filters of one call. */
const MAX_FILTER_VALUES = 200;
const PAGE_SIZE = 1000;
// https://docs.aws.amazon.com/lambda/latest/api/API_VpcConfig.html
const MAX_SUBNETS_PER_FUNCTION = 16;

interface SubnetsResult {
  readonly subnets: Record<string, StoredSubnet>;
  /** The keys for which every lookup succeeded. A checked key that is not in `subnets` has no subnet any more. */
  readonly checkedKeys: ReadonlySet<string>;
}

/** @param findVpcConfig gives undefined if the function could not be read, and no subnets if it is not deployed */
export async function readSubnets(
  context: ReadContext,
  functions: readonly Located[],
  stacks: DeployedStacks,
  findVpcConfig: (fn: Located) => VpcConfig | undefined,
): Promise<SubnetsResult> {
  const { skipLog, environmentName } = context;
  const inVpc = functions
    .map((fn) => ({ sources: fn.deployment.subnets ?? [], vpcConfig: findVpcConfig(fn) }))
    .filter(({ sources }) => sources.length > 0);
  const readable = inVpc.flatMap(({ sources, vpcConfig }) => (vpcConfig ? { sources, ...vpcConfig } : []));
  const sources = [...new Map(inVpc.flatMap((fn) => fn.sources).map((source) => [source.key, source])).values()];
  const findId = ({ id, location }: SubnetSource): string | undefined =>
    id ?? (location && stacks.physicalIdAt(location));
  const ids = new Set([
    ...sources.flatMap((source) => findId(source) ?? []),
    ...readable.flatMap((fn) => fn.subnetIds),
  ]);

  const what = `the subnets in ${environmentName}`;
  const ec2Subnets = await skipLog.tryRead(what, 'ec2:DescribeSubnets', () => describeSubnets(context, [...ids]));
  if (!ec2Subnets) return { subnets: {}, checkedKeys: new Set() };
  const appEnis = await skipLog.tryRead(what, 'ec2:DescribeNetworkInterfaces', () => countAppEnis(context, readable));

  // Without a function's security groups, its interfaces cannot be told from those of others, and would count twice.
  const uncountableKeys = new Set(inVpc.flatMap((fn) => (fn.vpcConfig ? [] : fn.sources.map(({ key }) => key))));
  const keysAndIds = [
    ...sources.map((source) => [source.key, findId(source)] as const),
    ...matchTokenSubnets(readable, findId, ec2Subnets),
  ];
  const subnets = keysAndIds.flatMap(([key, id]): [string, StoredSubnet][] => {
    if (id === undefined) return [];
    const subnet = ec2Subnets.get(id);
    if (!subnet) skipLog.addNote(`subnet ${id} in ${environmentName}`, 'it does not exist');
    const cidr = parseCidr(subnet?.cidr ?? '');
    if (!subnet || 'problem' in cidr) return [];
    const isCountable = appEnis && !uncountableKeys.has(key);
    const addressesInUse = isCountable ? countAddressesOfOthers(cidr, subnet, appEnis.get(id) ?? 0) : undefined;
    return [[key, { at: context.observedAt, cidr: cidr.text, addressesInUse }]];
  });
  const isChecked = ({ key, location }: SubnetSource): boolean =>
    !uncountableKeys.has(key) && !(location && stacks.unreadable.has(location.stack));
  return {
    subnets: Object.fromEntries(subnets),
    checkedKeys: new Set(sources.filter(isChecked).flatMap(listPossibleKeys)),
  };
}

/** A list of unknown length has a key for each subnet that a function could have. */
function listPossibleKeys({ key, startsList }: SubnetSource): string[] {
  return startsList ? Array.from({ length: MAX_SUBNETS_PER_FUNCTION }, (_, i) => inList(key, i)) : [key];
}

/** The usable addresses that are neither free nor held by a network interface of the app's functions. */
function countAddressesOfOthers({ prefixLength }: Cidr, { freeAddresses }: Ec2Subnet, appEnis: number): number {
  return usableAddresses({ prefixLength, addressesInUse: freeAddresses + appEnis }) ?? 0;
}

/** With `SubnetIds`, one deleted subnet fails the whole call. A filter just leaves it out of the response. */
function* buildSubnetFilters(ids: readonly string[]): Iterable<{ Filters: Filter[] }> {
  for (let i = 0; i < ids.length; i += MAX_FILTER_VALUES) {
    yield { Filters: [{ Name: 'subnet-id', Values: ids.slice(i, i + MAX_FILTER_VALUES) }] };
  }
}

async function describeSubnets({ ec2: client }: ReadContext, ids: readonly string[]): Promise<Map<string, Ec2Subnet>> {
  const subnets = new Map<string, Ec2Subnet>();
  for (const input of buildSubnetFilters(ids)) {
    for await (const { Subnets = [] } of paginateDescribeSubnets({ client, pageSize: PAGE_SIZE }, input)) {
      for (const { SubnetId: id = '', CidrBlock: cidr, AvailabilityZone: zone, AvailableIpAddressCount } of Subnets) {
        subnets.set(id, { id, cidr, zone, freeAddresses: AvailableIpAddressCount ?? 0 });
      }
    }
  }
  return subnets;
}

/** Counts, by subnet id, the Lambda network interfaces whose subnet and security groups are an app function's. */
async function countAppEnis(
  { ec2: client }: ReadContext,
  vpcConfigs: readonly VpcConfig[],
): Promise<Map<string, number>> {
  const eniKey = (subnetId: string, groupIds: readonly (string | undefined)[]): string =>
    [subnetId, ...[...groupIds].sort()].join();
  const appEniKeys = new Set(
    vpcConfigs.flatMap(({ subnetIds, securityGroupIds }) => subnetIds.map((id) => eniKey(id, securityGroupIds))),
  );
  const counts = new Map<string, number>();
  for (const input of buildSubnetFilters([...new Set(vpcConfigs.flatMap(({ subnetIds }) => subnetIds))])) {
    // By default, an account may hide the interfaces that Lambda manages. They would then count as those of others.
    const request = { ...input, IncludeManagedResources: true };
    for await (const page of paginateDescribeNetworkInterfaces({ client, pageSize: PAGE_SIZE }, request)) {
      for (const { SubnetId: id = '', Groups = [], InterfaceType, Description } of page.NetworkInterfaces ?? []) {
        const isLambdaEni = InterfaceType === 'lambda' || Description?.startsWith('AWS Lambda VPC ENI');
        const groupIds = Groups.map(({ GroupId }) => GroupId);
        if (isLambdaEni && appEniKeys.has(eniKey(id, groupIds))) counts.set(id, (counts.get(id) ?? 0) + 1);
      }
    }
  }
  return counts;
}
