// Until a context lookup has run, the CDK synthesizes the app with dummy values. No network check can use that pass.

import type { SubnetSize } from './subnet-size';

const DUMMY_CIDR = '1.2.3.4/5';
const DUMMY_VPC_ID = 'vpc-12345';
const DUMMY_PARAMETER_PREFIX = 'dummy-value-for-';

/** Whether a subnet is a placeholder from `Vpc.fromLookup`, or has a placeholder from `valueFromLookup` as its id. */
export function isDummySubnet(subnetId: unknown, cidr: unknown): boolean {
  return cidr === DUMMY_CIDR || String(subnetId).startsWith(DUMMY_PARAMETER_PREFIX);
}

/**
 * Whether a function's subnets come from a lookup that has not run yet. A subnet selection that matches none of the
 * dummy subnets is empty, and then only the VPC's id shows the pending lookup.
 *
 * @param vpcId the VPC of the function's security group, or undefined if the group is imported
 */
export function isAwaitingLookup(sizes: readonly SubnetSize[], vpcId: unknown): boolean {
  return sizes.length === 0 ? vpcId === DUMMY_VPC_ID : sizes.some((size) => size.isDummy);
}
