// Finds the subnets that `Vpc.fromLookup` imported, in the context that the cdk CLI stored.

import type { Context } from '../../../core/templates/context';
import type { ImportedSubnet, StackInfo } from '../../../core/templates/input';
import { isDummySubnet } from '../../../core/templates/network/lookups';
import { sizeOfCidr } from '../../../core/templates/network/subnet-cidr';
import { LiteralValue } from '../../../core/templates/values/value';
import { asText, dig, entriesOf } from '../../../core/util/json';
import type { AssemblyResource } from './stack-templates';

/** The ids that the CDK gives to the subnets of a VPC whose lookup has not run. */
const DUMMY_SUBNET_ID = /^[sp]-(12345|67890)$/;

/** The subnets of every VPC that was looked up in the environment of one of the stacks. */
export function listLookedUpSubnets(context: Context, stacks: readonly StackInfo[]): ImportedSubnet[] {
  // A subnet with a literal id is the same subnet in all stacks of its environment, so any one of them can import it.
  const stacksByEnvironment = new Map(stacks.map(({ env, path }) => [`${env?.account} ${env?.region}`, path]));
  return Object.entries(context).flatMap(([key, vpc]) => {
    const [, account, region] = /^vpc-provider:account=([^:]+):(?:.*:)?region=([^:]+)/.exec(key) ?? [];
    const stack = account && stacksByEnvironment.get(`${account} ${region}`);
    if (!stack) return [];
    const subnets = entriesOf(dig(vpc, 'subnetGroups')).flatMap(([, group]) => entriesOf(dig(group, 'subnets')));
    return subnets.map(([, subnet]) => {
      const [id, cidr, zone] = ['subnetId', 'cidr', 'availabilityZone'].map((name) => asText(dig(subnet, name)));
      const size = cidr === undefined ? {} : sizeOfCidr(new LiteralValue(cidr));
      return { stack, id, size, zone, vpcId: asText(dig(vpc, 'vpcId')) };
    });
  });
}

/** The placeholders that stand for a function's subnets until a lookup has run. */
export function listDummySubnets(stack: string, fn: AssemblyResource): ImportedSubnet[] {
  return entriesOf(dig(fn.json, 'Properties', 'VpcConfig', 'SubnetIds'))
    .flatMap(([, id]) => asText(id) ?? [])
    .filter((id) => DUMMY_SUBNET_ID.test(id) || isDummySubnet(id, undefined))
    .map((id) => ({ stack, id, size: { isDummy: true } }));
}
