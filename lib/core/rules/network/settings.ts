// The settings that the fixes of the network rules change.

import type { EniModel } from '../../model/plan';
import { formatCount, formatList, formatNumber } from '../../util/format';
import { type ChangeData, defineSetting } from '../engine';

const TO_CHECK_HYPERPLANE = 'To check only what Lambda needs today,';
const NUMBER_WORDS = ['one', 'two', 'three', 'four', 'five', 'six'];

type CidrMaskChange = ChangeData & { value: number };

/** Gives each target subnet a prefix length. */
export const resizeSubnets = defineSetting<CidrMaskChange>({
  name: 'cidrMask',
  roomOf: ({ value }) => 2 ** (32 - value),
  asProps: (change) => `use ${describeNewSubnets(change)}`,
  asFlags: (change) => `pass ${describeNewSubnets(change)} to --subnet`,
});

/** "two /25 subnets". */
function describeNewSubnets({ targets, value }: CidrMaskChange): string {
  const count = NUMBER_WORDS[targets.length - 1] ?? targets.length;
  return `${count} /${value} subnet${targets.length > 1 ? 's' : ''}`;
}

/** Stops checking the memory formula for the target functions. Worded as a whole sentence, for a problem's `note`. */
export const setEniModel = defineSetting<ChangeData & { value: EniModel.HYPERPLANE }>({
  name: 'eniModel',
  asProps: ({ targets }) =>
    `${TO_CHECK_HYPERPLANE} set eniModel: EniModel.HYPERPLANE${targets.length > 1 ? ' on each of these functions' : ''}.`,
  asFlags: () => `${TO_CHECK_HYPERPLANE} pass --eni-model hyperplane.`,
});

/** Has the target functions share at most `value` sets of security groups, to fit their subnets or a quota. */
export const shareSecurityGroups = defineSetting<ChangeData & { value: number; limitedBy: 'subnets' | 'quota' }>({
  name: 'securityGroups',
  asProps: ({ value, limitedBy }) =>
    limitedBy === 'subnets'
      ? `give the functions at most ${formatCount(value, 'distinct set')} of securityGroups`
      : `give the functions no more distinct sets of securityGroups than ${formatNumber(value)}`,
  asTemplate: ({ value }) => `give the functions at most ${formatCount(value, 'distinct set')} of SecurityGroupIds`,
});

const SUBNET_SELECTIONS = {
  any: 'select subnets with vpcSubnets',
  ipv4: 'select IPv4 or dual-stack subnets with vpcSubnets',
  'two-zones': 'select subnets in at least two Availability Zones with vpcSubnets',
  nat: 'select subnets that have a NAT gateway (PRIVATE_WITH_EGRESS)',
};

const SUBNET_NEEDS: typeof SUBNET_SELECTIONS = {
  any: 'a list of subnets',
  ipv4: 'IPv4 or dual-stack subnets',
  'two-zones': 'subnets in at least two Availability Zones',
  nat: 'subnets that have a route to a NAT gateway',
};

/** Puts the target functions into other subnets. The value says what the subnets must have. */
export const selectSubnets = defineSetting<ChangeData & { value: keyof typeof SUBNET_SELECTIONS }>({
  name: 'vpcSubnets',
  asProps: ({ value }) => SUBNET_SELECTIONS[value],
  asTemplate: ({ value }) => `set VpcConfig.SubnetIds to ${SUBNET_NEEDS[value]}`,
  asFlags: ({ value }) =>
    value === 'two-zones'
      ? 'select subnets in at least two Availability Zones with --subnet'
      : SUBNET_SELECTIONS[value],
});

/** States the CIDRs of the target functions' subnets. The value is the number of subnets, if synth can count them. */
export const stateSubnetCidrs = defineSetting<ChangeData & { value: number | 'unknown' }>({
  name: 'subnetCidrs',
  asProps({ value }) {
    const cidrs = value === 'unknown' ? 'one CIDR for each subnet' : formatCount(value, 'CIDR');
    return `set subnetCidrs to ${cidrs}, in the order of selection`;
  },
});

/** A VPC endpoint, as a constant of the CDK's `GatewayVpcEndpointAwsService` or `InterfaceVpcEndpointAwsService`. */
export interface VpcEndpoint {
  readonly type: 'Gateway' | 'Interface';
  readonly constant: string;
}

/** Adds endpoints to the VPC of the target function. */
export const addVpcEndpoints = defineSetting<ChangeData & { value: readonly VpcEndpoint[] }>({
  name: 'vpcEndpoints',
  asProps({ value }) {
    const calls = value.map(({ type, constant }) => `add${type}Endpoint with ${type}VpcEndpointAwsService.${constant}`);
    return `call the VPC's ${formatList(calls)}`;
  },
  asTemplate: ({ value }) => {
    const types = [...new Set(value.map(({ type }) => type))].join(' or ');
    return `add an AWS::EC2::VPCEndpoint of the type ${types} for ${value.length > 1 ? 'each' : 'the'} service`;
  },
});

/** Takes the grants for some services, named by IAM prefix, away from the role of the target function. */
export const removeGrants = defineSetting<ChangeData & { value: undefined; services: readonly string[] }>({
  name: 'grants',
  asProps: () => 'remove the grants if the function makes no such call',
});
