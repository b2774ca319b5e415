import { allow, inVpc, mapping, readFunction } from '../../../support/caller-templates';
import { arn, fn, ref, resource } from '../../../support/templates';

/** The granted services that the function's subnet has no way to. */
function cutOff(resources: object) {
  const { grants = [], subnets = [] } = readFunction({ ...inVpc(), ...resources }).isolation ?? {};
  return grants
    .map(({ service }) => service)
    .filter((name) => subnets.some(({ endpoints }) => !endpoints.includes(name)));
}

const route = (to: object) => ({
  Gateway: resource('EC2::InternetGateway'),
  Route: resource('EC2::Route', { RouteTableId: ref('Table'), ...to }),
});
const OUT = { DestinationCidrBlock: '0.0.0.0/0' };
const OUT_BY_IPV6 = route({ DestinationIpv6CidrBlock: '::/0', EgressOnlyInternetGatewayId: 'eigw-1' });
const endpoint = (ServiceName: unknown, more: object = { VpcEndpointType: 'Interface' }) => ({
  Endpoint: resource('EC2::VPCEndpoint', { VpcId: ref('Vpc'), ServiceName, ...more }),
});
const role = (...Policies: object[]) => ({ Role: resource('IAM::Role', { Policies }) });

test.each<[string, object, boolean]>([
  ['no route', {}, false],
  ["the VPC's main table", { Link: resource('SNS::Topic') }, false],
  ['a NAT gateway', route({ ...OUT, NatGatewayId: 'nat-1' }), true],
  ['a NAT instance', route({ ...OUT, InstanceId: 'i-1' }), true],
  ['a transit gateway', route({ DestinationCidrBlock: '10.0.0.0/8', TransitGatewayId: 'tgw-1' }), true],
  ['an internet gateway', route({ ...OUT, GatewayId: ref('Gateway') }), false],
  ['a peer', route({ DestinationCidrBlock: '10.1.0.0/16', VpcPeeringConnectionId: 'pcx-1' }), false],
  ['a route for IPv6, which it does not use', OUT_BY_IPV6, false],
  [
    'one that it uses',
    { ...OUT_BY_IPV6, ...inVpc({ VpcConfig: { SubnetIds: [ref('Subnet')], Ipv6AllowedForDualStack: true } }) },
    true,
  ],
  [
    'routes from a VPN',
    { Learn: resource('EC2::VPNGatewayRoutePropagation', { RouteTableIds: [ref('Table')] }) },
    true,
  ],
  ['an imported VPC', { Subnet: resource('EC2::Subnet', { VpcId: 'vpc-1' }) }, true],
  ['an HTTPS proxy', inVpc({ Environment: { Variables: { HTTPS_PROXY: 'http://proxy' } } }), true],
  ['its endpoint', endpoint({ 'Fn::Sub': 'com.amazonaws.${AWS::Region}.sns' }), true],
  ["another service's endpoint", endpoint('com.amazonaws.us-east-1.sqs'), false],
  ['an endpoint whose service is left to deployment', endpoint(ref('P')), true],
  ['an environment that is left to deployment', inVpc({ Environment: ref('P') }), true],
  [
    'a route for IPv6, which it may use',
    { ...OUT_BY_IPV6, ...inVpc({ VpcConfig: { SubnetIds: [ref('Subnet')], Ipv6AllowedForDualStack: ref('P') } }) },
    true,
  ],
  ['a route in a table that is left to deployment', route({ ...OUT, RouteTableId: ref('P'), NatGatewayId: 'n' }), true],
  ["a route in another VPC's table", route({ ...OUT, RouteTableId: 'rtb-1', NatGatewayId: 'nat-1' }), false],
  ['a route whose destination is left to deployment', route({ DestinationCidrBlock: ref('P'), InstanceId: 'i' }), true],
  [
    'an association whose subnet is left to deployment',
    { Link: resource('EC2::SubnetRouteTableAssociation', { SubnetId: ref('P'), RouteTableId: 'rtb-1' }) },
    true,
  ],
  [
    'its endpoint in a VPC that is left to deployment',
    endpoint('com.amazonaws.us-east-1.sns', { VpcEndpointType: 'Interface', VpcId: ref('P') }),
    true,
  ],
  [
    'a transit gateway that is AWS::NoValue',
    route({ DestinationCidrBlock: '10.1.0.0/16', TransitGatewayId: ref('AWS::NoValue'), VpcPeeringConnectionId: 'p' }),
    false,
  ],
])('with %s, a function may or may not reach SNS', (_, resources, mayReach) => {
  expect(cutOff(resources)).toEqual(mayReach ? [] : ['sns']);
});

test.each([
  ['Table', []],
  ['Other', ['s3']],
])('a gateway endpoint serves only the route tables that it lists: %s', (table, services) => {
  const gateway = endpoint('com.amazonaws.us-east-1.s3', { RouteTableIds: [ref(table)] });
  expect(cutOff({ ...role(allow('s3:GetObject')), Other: resource('EC2::RouteTable'), ...gateway })).toEqual(services);
});

const MOUNT = { Arn: 'arn:aws:s3files:us-east-1:111111111111:file-system/fs-1/access-point/fsap-1' };
const queued = { Queue: resource('SQS::Queue'), Poll: mapping(arn('Queue'), { StartingPosition: undefined }) };

test.each<[string, object, string[]]>([
  [
    'a policy of its own',
    { ...role(), P: resource('IAM::Policy', { ...allow('ssm:Get*'), Roles: [ref('Role')] }) },
    ['ssm'],
  ],
  [
    'a managed policy of the app',
    {
      P: resource('IAM::ManagedPolicy', allow('ssm:Get*')),
      Role: resource('IAM::Role', { ManagedPolicyArns: [ref('P')] }),
    },
    ['ssm'],
  ],
  [
    "one of AWS's",
    { Role: resource('IAM::Role', { ManagedPolicyArns: ['arn:aws:iam::aws:policy/AmazonS3ReadOnlyAccess'] }) },
    ['s3'],
  ],
  ['a denial', role(allow('s3:*', '*', { Effect: 'Deny' })), []],
  ['every action', role(allow('*')), []],
  ['logs and traces', role(allow(['logs:PutLogEvents', 'xray:PutTraceSegments', 'ec2:CreateNetworkInterface'])), []],
  ['a role that another function has too', { G: fn({ Role: arn('Role') }) }, []],
  [
    'the queue that it is fed from',
    { ...queued, ...role(allow(['sqs:ReceiveMessage', 'kms:Decrypt'], arn('Queue'))) },
    [],
  ],
  ['sending to that queue', { ...queued, ...role(allow('sqs:SendMessage', arn('Queue'))) }, ['sqs']],
  ['a key alone', role(allow('kms:Decrypt')), ['kms']],
  ['a key beside an action that is left to deployment', role(allow('kms:Decrypt'), allow(ref('P') as any)), []],
  [
    'sending to a queue that may be its dead-letter queue',
    { ...queued, ...inVpc({ DeadLetterConfig: ref('P') }), ...role(allow('sqs:SendMessage', arn('Queue'))) },
    [],
  ],
  [
    'reading a bucket beside a dead-letter queue that is left to deployment',
    { ...inVpc({ DeadLetterConfig: ref('P') }), ...role(allow('s3:GetObject', 'arn:aws:s3:::b/*')) },
    ['s3'],
  ],
  [
    'reading a bucket that is mounted',
    { ...inVpc({ FileSystemConfigs: [MOUNT] }), ...role(allow('s3:GetObject')) },
    [],
  ],
])('%s needs a route to these', (_, resources, services) => {
  expect(cutOff(resources)).toEqual(services);
});
