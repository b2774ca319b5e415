import { allow, database, inVpc, readFunction } from '../../../support/caller-templates';
import { ref, resource } from '../../../support/templates';

const tcp = (port: number, peer: object) => ({ IpProtocol: 'tcp', FromPort: port, ToPort: port, ...peer });
const ANYWHERE = { CidrIp: '0.0.0.0/0' };
const FROM_OWN = { SourceSecurityGroupId: ref('Own') };
const egress = (...SecurityGroupEgress: object[]) => ({ Own: resource('EC2::SecurityGroup', { SecurityGroupEgress }) });
const grants = (action: string) => ({ Role: resource('IAM::Role', { Policies: [allow(action)] }) });

const closed = (resources: object) =>
  (readFunction({ ...inVpc(), ...resources }).closedConnections ?? []).map(({ kind, lacksEgress, lacksIngress }) =>
    [kind, lacksEgress && 'egress', lacksIngress && 'ingress'].filter(Boolean).join(' '),
  );

describe('to an endpoint', () => {
  const endpoint = (SecurityGroupIngress: object[], more: object = {}, id = 'Endpoint') => ({
    Guard: resource('EC2::SecurityGroup', { SecurityGroupIngress }),
    [id]: resource('EC2::VPCEndpoint', {
      ...{ VpcId: ref('Vpc'), ServiceName: 'com.amazonaws.us-east-1.sns', VpcEndpointType: 'Interface' },
      ...{ SecurityGroupIds: [ref('Guard')], SubnetIds: [ref('Subnet')], ...more },
    }),
  });
  const OPEN = endpoint([tcp(443, ANYWHERE)]);
  const NAT = {
    Route: resource('EC2::Route', {
      RouteTableId: ref('Table'),
      DestinationCidrBlock: '0.0.0.0/0',
      NatGatewayId: 'nat-1',
    }),
  };
  const separate = (GroupId: unknown) => ({
    Rule: resource('EC2::SecurityGroupIngress', tcp(443, { GroupId, ...FROM_OWN })),
  });

  test.each<[string, object, string[]]>([
    ['no rule', endpoint([]), ['endpoint ingress']],
    ['a rule for its group', endpoint([tcp(443, FROM_OWN)]), []],
    ['a rule for another group', endpoint([tcp(443, { SourceSecurityGroupId: ref('Guard') })]), ['endpoint ingress']],
    ['a rule for a range around its subnet', endpoint([tcp(443, { CidrIp: '10.0.0.0/8' })]), []],
    ['a rule for another range', endpoint([tcp(443, { CidrIp: '10.0.1.0/24' })]), ['endpoint ingress']],
    ['a rule for another port', endpoint([tcp(80, ANYWHERE)]), ['endpoint ingress']],
    ['a rule for a prefix list', endpoint([tcp(443, { SourcePrefixListId: 'pl-1' })]), []],
    ['a rule that is a resource', { ...endpoint([]), ...separate(ref('Guard')) }, []],
    ['a rule for a group from a parameter', { ...endpoint([]), ...separate(ref('P')) }, []],
    ['an imported group beside its own', endpoint([], { SecurityGroupIds: [ref('Guard'), 'sg-1'] }), []],
    ["the VPC's default group", endpoint([], { SecurityGroupIds: undefined }), []],
    ['a second endpoint', { ...endpoint([]), ...endpoint([], {}, 'Second') }, []],
    ['a NAT gateway', { ...endpoint([]), ...NAT }, []],
    [
      'a NAT gateway, which private DNS bypasses',
      { ...endpoint([], { PrivateDnsEnabled: true }), ...NAT },
      ['endpoint ingress'],
    ],
    ['egress to its group', { ...OPEN, ...egress(tcp(443, { DestinationSecurityGroupId: ref('Guard') })) }, []],
    ['egress to another range', { ...OPEN, ...egress(tcp(443, { CidrIp: '192.168.0.0/16' })) }, ['endpoint egress']],
    ['both ends closed', { ...endpoint([]), ...egress(tcp(5432, ANYWHERE)) }, ['endpoint egress ingress']],
    ['no endpoint, and no egress for HTTPS', { ...NAT, ...egress(tcp(5432, ANYWHERE)) }, ['service egress']],
  ])('with %s', (_, resources, expected) => {
    expect(closed(resources)).toEqual(expected);
  });
});

describe('to a database', () => {
  const names = (logicalId: string) => ({
    ...inVpc({ Environment: { Variables: { HOST: { 'Fn::GetAtt': [logicalId, 'Endpoint.Address'] } } } }),
    ...database([]),
  });
  const proxy = (SecurityGroupIngress: object[]) => ({
    Front: resource('EC2::SecurityGroup', { SecurityGroupIngress }),
    Proxy: resource('RDS::DBProxy', { EngineFamily: 'POSTGRESQL', VpcSecurityGroupIds: [ref('Front')] }),
    Targets: resource('RDS::DBProxyTargetGroup', { DBProxyName: ref('Proxy'), DBInstanceIdentifiers: [ref('Db')] }),
  });

  test.each<[string, object, string[]]>([
    ['it does not name', database([]), []],
    ['it names', names('Db'), ['database ingress']],
    ['lets it in', { ...names('Db'), ...database([tcp(5432, FROM_OWN)]) }, []],
    ["opens another engine's port", { ...names('Db'), ...database([tcp(3306, FROM_OWN)]) }, ['database ingress']],
    ['it may manage through the API', { ...names('Db'), ...grants('rds:StopDBInstance') }, []],
    ['has a proxy that lets it in', { ...names('Db'), ...proxy([tcp(5432, FROM_OWN)]) }, []],
    [
      'lets it in, where it names the closed proxy',
      { ...names('Proxy'), ...database([tcp(5432, FROM_OWN)]), ...proxy([]) },
      ['database ingress'],
    ],
  ])('that %s', (_, resources, expected) => {
    expect(closed(resources)).toEqual(expected);
  });
});

test.each<[string, boolean]>([
  ['ec2:TerminateInstances', true],
  ['logs:StartQuery', true],
  ['route53:ChangeResourceRecordSets', true],
  ['iam:ListUsers', true],
  ...['ec2:*', 'ec2:Describe*', 'ec2:DeleteNetworkInterface', 'logs:PutLogEvents', 'xray:PutTraceSegments'].map(
    (action): [string, boolean] => [action, false],
  ),
  ...['iam:PassRole', 'rds-db:connect', 'es:ESHttpGet', 'es:*', 'elasticfilesystem:ClientMount'].map(
    (action): [string, boolean] => [action, false],
  ),
])('whether a grant of %s needs a route: %s', (action, needsRoute) => {
  expect(readFunction({ ...inVpc(), ...grants(action) }).isolation !== undefined).toBe(needsRoute);
});

test.each([
  ['tagging', true],
  ['sqs', false],
  ['ssmmessages', false],
])('whether the endpoint %s may serve a service that is not listed: %s', (name, mayServe) => {
  const properties = {
    VpcId: ref('Vpc'),
    ServiceName: `com.amazonaws.us-east-1.${name}`,
    VpcEndpointType: 'Interface',
  };
  const { isolation } = readFunction({
    ...inVpc(),
    ...grants('tag:GetResources'),
    E: resource('EC2::VPCEndpoint', properties),
  });
  expect(isolation?.subnets[0].endpoints).toEqual(mayServe ? ['tag'] : []);
});
