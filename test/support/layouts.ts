// Subnet layouts of real VPCs, as Vpc.fromLookup caches them. The CIDRs are those of the public repositories named.

const ZONES = 'abcdef';

export function lookup(
  account: string,
  region: string,
  groups: Record<string, string[]>,
  filter = 'filter.tag:Name=main',
) {
  const key = `vpc-provider:account=${account}:${filter}:region=${region}:returnAsymmetricSubnets=true`;
  const subnetGroups = Object.entries(groups).map(([type, cidrs], group) => ({
    name: type,
    type,
    subnets: cidrs.map((cidr, i) => ({
      subnetId: `subnet-${account.slice(0, 6)}${group}${i}`,
      cidr,
      availabilityZone: region + ZONES[i],
      routeTableId: `rtb-${account.slice(0, 7)}${group}`,
    })),
  }));
  return {
    [key]: { vpcId: `vpc-${account.slice(0, 8)}`, vpcCidrBlock: '10.0.0.0/8', availabilityZones: [], subnetGroups },
  };
}

/** From wyattla/rake-cfn-build. */
export const SMALL = lookup('111111111111', 'us-east-1', {
  Public: ['10.183.64.128/27', '10.183.64.160/27'],
  Private: ['10.183.64.192/27', '10.183.64.224/27'],
});

const TIERS = {
  Isolated: ['10.2.40.0/23', '10.2.42.0/23', '10.2.44.0/23'],
  Public: ['10.2.0.0/23', '10.2.2.0/23', '10.2.4.0/23'],
  Private: ['10.2.20.0/23', '10.2.22.0/23', '10.2.24.0/23'],
};

/** From umccr/orcabus. The first account's VPC is also found by a second filter. */
export const THREE_ACCOUNTS = {
  ...lookup('111111111111', 'ap-southeast-2', TIERS),
  ...lookup('111111111111', 'ap-southeast-2', TIERS, 'filter.tag:Name=main:filter.tag:Stack=networking'),
  ...lookup('222222222222', 'ap-southeast-2', TIERS),
  ...lookup('333333333333', 'ap-southeast-2', TIERS),
};

/** From Adhesh148/athena-mysql-cdk. */
export const DEFAULT_VPC = lookup('111111111111', 'us-east-1', {
  Public: [80, 16, 32, 0, 48, 64].map((third) => `172.31.${third}.0/20`),
});
