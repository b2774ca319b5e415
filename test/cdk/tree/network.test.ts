import { aws_ec2 as ec2, aws_ssm as ssm, CfnOutput, CfnParameter, Fn, NestedStack, Stack } from 'aws-cdk-lib';
import { CapacityGuard, EniModel, type VpcLambdaProps } from '../../../lib';
import {
  ENV,
  findings,
  importedVpc,
  newApp,
  newStack,
  newVpc,
  plainFunction,
  reportOf,
  requests,
  rulesOf,
  vpcLambda,
} from '../../support/app';
import { DEFAULT_VPC, SMALL, THREE_ACCOUNTS } from '../../support/layouts';

const lookedUp = (stack: Stack, tags?: Record<string, string>) =>
  ec2.Vpc.fromLookup(stack, 'Vpc', { vpcName: 'main', tags });
const SYDNEY = { ...ENV, region: 'ap-southeast-2' };

test.each<[string, Record<string, unknown>, Partial<VpcLambdaProps>, number, number, string[]]>([
  ['two /27s', SMALL, {}, 54, 187, []],
  ['two /27s at 2,048 MB', SMALL, { memorySize: 2048 }, 54, 187, ['subnet-capacity']],
  ['two /27s under Hyperplane', SMALL, { eniModel: EniModel.HYPERPLANE }, 54, 187, []],
  ['two /27s at 2,048 MB under Hyperplane', SMALL, { eniModel: EniModel.HYPERPLANE, memorySize: 2048 }, 54, 187, []],
  ['three tiers of /23s', THREE_ACCOUNTS, {}, 1521, 187, []],
  ['a default VPC', DEFAULT_VPC, { allowPublicSubnet: true }, 24_546, 187, []],
])('a lookup of %s', (_, context, props, availableAddresses, reservedConcurrency, rules) => {
  const stack = newStack(context, { env: context === THREE_ACCOUNTS ? SYDNEY : ENV });
  const fn = vpcLambda(stack, { vpc: lookedUp(stack), ...props });
  expect(fn.plan).toMatchObject({ availableAddresses, reservedConcurrency });
  expect(rulesOf(stack)).toEqual(rules);
});

test.each<[string, Partial<VpcLambdaProps>]>([
  ['', {}],
  ['with CIDRs for three subnets', { subnetCidrs: ['10.0.0.0/28', '10.0.1.0/28', '10.0.2.0/28'] }],
  [
    'with a filter that matches nothing yet',
    { vpcSubnets: { subnetFilters: [ec2.SubnetFilter.byIds(['subnet-0a'])] }, subnetCidrs: ['10.0.0.0/28'] },
  ],
])('the first pass of a lookup %s finds nothing', (_, props) => {
  const stack = newStack({}, { env: ENV });
  expect(vpcLambda(stack, { vpc: lookedUp(stack), ...props }).plan.availableAddresses).toBeUndefined();
  expect(rulesOf(stack)).toEqual([]);
});

const IPAM = { ipv4IpamPoolId: 'ipam-pool-0a', ipv4NetmaskLength: 20 };
const CIDRS = ['10.0.0.0/25', '10.0.0.128/26'];
const twoGroups = (stack: Stack) =>
  newVpc(stack, 0, {
    subnetConfiguration: [26, 24].map((cidrMask) => ({
      name: `Size${cidrMask}`,
      subnetType: ec2.SubnetType.PRIVATE_ISOLATED,
      cidrMask,
    })),
  });
const withSubnets = (stack: Stack, ...subnets: ec2.ISubnet[]) => ({
  vpc: importedVpc(stack, { privateSubnetIds: [] }),
  vpcSubnets: { subnets },
});
const listOfIds = (stack: Stack) =>
  importedVpc(stack, { availabilityZones: ['us-east-1a'], privateSubnetIds: Fn.split(',', Fn.importValue('Subnets')) });

const VPCS: [string, (stack: Stack) => Partial<VpcLambdaProps>, number | undefined][] = [
  ['the default new Vpc', (s) => ({ vpc: new ec2.Vpc(s, 'Vpc') }), 2 * 16_379],
  [
    'a dual-stack VPC',
    (s) => ({ vpc: newVpc(s, 26, { ipProtocol: ec2.IpProtocol.DUAL_STACK }), ipv6AllowedForDualStack: true }),
    118,
  ],
  ['an IPAM VPC', (s) => ({ vpc: newVpc(s, 26, { ipAddresses: ec2.IpAddresses.awsIpamAllocation(IPAM) }) }), 118],
  ['a subnet group', (s) => ({ vpc: twoGroups(s), vpcSubnets: { subnetGroupName: 'Size24' } }), 502],
  ['onePerAz', (s) => ({ vpc: twoGroups(s), vpcSubnets: { onePerAz: true } }), 118],
  [
    'a SubnetFilter',
    (s) => ({ vpc: twoGroups(s), vpcSubnets: { subnetFilters: [ec2.SubnetFilter.byCidrMask(24)] } }),
    502,
  ],
  ['attributes with CIDRs', (s) => ({ vpc: importedVpc(s, { privateSubnetIpv4CidrBlocks: CIDRS }) }), 182],
  ['attributes without CIDRs', (s) => ({ vpc: importedVpc(s) }), undefined],
  [
    'attributes with CIDRs that make no sense',
    (s) => ({ vpc: importedVpc(s, { privateSubnetIpv4CidrBlocks: ['x', '10.0.0.0/8'] }) }),
    undefined,
  ],
  [
    'attributes with CIDRs from tokens',
    (s) => ({ vpc: importedVpc(s, { privateSubnetIpv4CidrBlocks: Fn.importListValue('Cidrs', 2) }) }),
    undefined,
  ],
  [
    'ids from Fn.importValue',
    (s) => ({ vpc: importedVpc(s, { privateSubnetIds: ['A', 'B'].map((name) => Fn.importValue(name)) }) }),
    undefined,
  ],
  [
    'ids from Fn.importListValue, with CIDRs',
    (s) => ({
      vpc: importedVpc(s, { privateSubnetIds: Fn.importListValue('Ids', 2), privateSubnetIpv4CidrBlocks: CIDRS }),
    }),
    182,
  ],
  [
    'ids from SSM, with subnetCidrs',
    (s) => ({
      vpc: importedVpc(s, {
        privateSubnetIds: ['/a', '/b'].map((name) => ssm.StringParameter.valueForStringParameter(s, name)),
      }),
      subnetCidrs: CIDRS,
    }),
    182,
  ],
  ['a list of ids of unknown length', (s) => ({ vpc: listOfIds(s) }), undefined],
  [
    'a list parameter',
    (s) => ({
      vpc: importedVpc(s, {
        availabilityZones: ['us-east-1a'],
        privateSubnetIds: new CfnParameter(s, 'Ids', { type: 'List<AWS::EC2::Subnet::Id>' }).valueAsList,
      }),
    }),
    undefined,
  ],
  ['a list of ids of unknown length, with subnetCidrs', (s) => ({ vpc: listOfIds(s), subnetCidrs: CIDRS }), 182],
  [
    'lists of unknown length for everything',
    (s) => ({
      vpc: importedVpc(
        s,
        Object.fromEntries(
          ['availabilityZones', 'privateSubnetIds', 'privateSubnetIpv4CidrBlocks'].map((name) => [
            name,
            Fn.split(',', Fn.importValue(name)),
          ]),
        ),
      ),
    }),
    undefined,
  ],
  [
    'Subnet.fromSubnetId',
    (s) => withSubnets(s, ...['a', 'b'].map((id) => ec2.Subnet.fromSubnetId(s, id, `subnet-${id}`))),
    undefined,
  ],
  [
    'Subnet.fromSubnetAttributes',
    (s) =>
      withSubnets(
        s,
        ...CIDRS.map((ipv4CidrBlock, i) =>
          ec2.Subnet.fromSubnetAttributes(s, `S${i}`, { subnetId: `subnet-${i}`, ipv4CidrBlock }),
        ),
      ),
    182,
  ],
  ['no subnet at all', (s) => ({ vpc: newVpc(s, 24), vpcSubnets: { subnets: [] } }), undefined],
  [
    'subnetCidrs that claim more than there is',
    (s) => ({ vpc: newVpc(s, 26), subnetCidrs: ['10.0.0.0/20', '10.0.16.0/20'] }),
    118,
  ],
  ['a VPC of another stack', (s) => ({ vpc: newVpc(new Stack(s.node.root as any, 'Network'), 26) }), 118],
  [
    'an import of another stack',
    (s) => ({ vpc: importedVpc(new Stack(s.node.root as any, 'Network'), { privateSubnetIpv4CidrBlocks: CIDRS }) }),
    182,
  ],
];

test.each(VPCS)('%s gets the right size or subnet-unknown', (_, propsFor, addresses) => {
  const stack = newStack();
  const { subnetCidrs, ...props } = propsFor(stack);
  const guard = new CapacityGuard(stack, 'Guard', {
    handler: plainFunction(stack, props),
    subnetCidrs,
    load: requests(100, 0.5),
  });
  expect(guard.plan.availableAddresses).toBe(addresses);
  expect(reportOf(stack).functions[0].plan).toEqual(guard.plan);
  expect(rulesOf(stack)).toEqual(addresses === undefined ? ['subnet-unknown'] : []);
});

test('an IPv6-only subnet fails, for that reason alone', () => {
  const stack = newStack();
  const vpc = newVpc(stack, 28, { ipProtocol: ec2.IpProtocol.DUAL_STACK });
  const subnet = vpc.isolatedSubnets[0].node.defaultChild as ec2.CfnSubnet;
  subnet.addPropertyOverride('Ipv6Native', true);
  subnet.addPropertyDeletionOverride('CidrBlock');
  vpcLambda(stack, { vpc });
  expect(findings(stack)).toMatchObject([
    { rule: 'subnet-capacity', message: expect.stringContaining('cannot use an IPv6-only subnet') },
  ]);
});

test('a subnet made smaller by an escape hatch counts as it is deployed', () => {
  const stack = newStack();
  const vpc = newVpc(stack, 24);
  vpcLambda(stack, { vpc });
  vpc.isolatedSubnets.forEach((subnet, i) =>
    (subnet.node.defaultChild as ec2.CfnSubnet).addPropertyOverride('CidrBlock', `10.0.${i}.0/28`),
  );
  expect(rulesOf(stack)).toEqual(['subnet-capacity']);
});

/** Each function needs 47 of 54 addresses, so they fail only if they are seen to share. */
describe.each(['strong', 'weak'])('one subnet is one subnet (%s references)', (strength) => {
  const SMALL_CIDRS = { privateSubnetIpv4CidrBlocks: ['10.0.0.0/27', '10.0.0.32/27'] };
  test.each<[string, (a: Stack, b: Stack) => [Stack, ec2.IVpc][]]>([
    [
      'defined in one stack and used in another',
      (a, b) =>
        ((vpc) => [
          [a, vpc],
          [b, vpc],
        ])(newVpc(a, 27)),
    ],
    [
      'defined in a nested stack and used in others',
      (a, b) =>
        ((vpc) => [
          [new NestedStack(a, 'X'), vpc],
          [new NestedStack(b, 'Y'), vpc],
        ])(newVpc(new NestedStack(a, 'Network'), 27)),
    ],
    ['looked up twice', (a, b) => [a, b].map((stack) => [stack, lookedUp(stack)])],
    [
      'imported with CIDRs once and without once',
      (a, b) => [
        [a, importedVpc(a)],
        [b, importedVpc(b, SMALL_CIDRS)],
      ],
    ],
    [
      'imported twice from one export',
      (a, b) =>
        [a, b].map((stack) => [
          stack,
          importedVpc(stack, { ...SMALL_CIDRS, privateSubnetIds: Fn.importListValue('Ids', 2) }),
        ]),
    ],
    [
      'read twice from SSM, in both ways',
      (a, b) => [
        [
          a,
          importedVpc(a, {
            ...SMALL_CIDRS,
            privateSubnetIds: ['/a', '/b'].map((name) => ssm.StringParameter.valueForStringParameter(a, name)),
          }),
        ],
        [b, importedVpc(b, { privateSubnetIds: ['/a', '/b'].map((name) => `{{resolve:ssm:${name}}}`) })],
      ],
    ],
    [
      'written to SSM and read from there',
      (a, b) => {
        const vpc = newVpc(a, 27);
        const privateSubnetIds = vpc.isolatedSubnets.map(({ subnetId }, i) => {
          new ssm.StringParameter(a, `Id${i}`, { parameterName: `/subnet/${i}`, stringValue: subnetId });
          return ssm.StringParameter.valueForStringParameter(b, `/subnet/${i}`);
        });
        return [
          [a, vpc],
          [b, importedVpc(b, { privateSubnetIds })],
        ];
      },
    ],
    [
      'exported by hand and imported by name',
      (a, b) => {
        const vpc = newVpc(a, 27);
        new CfnOutput(a, 'Ids', {
          exportName: 'Ids',
          value: Fn.join(
            ',',
            vpc.isolatedSubnets.map((subnet) => subnet.subnetId),
          ),
        });
        return [
          [a, vpc],
          [b, importedVpc(b, { privateSubnetIds: Fn.importListValue('Ids', 2) })],
        ];
      },
    ],
  ])('%s', (_, place) => {
    const app = newApp({ ...SMALL, '@aws-cdk/core:defaultCrossStackReferences': strength });
    const [a, b] = ['A', 'B'].map((id) => new Stack(app, id, { env: ENV }));
    const paths = place(a, b).map(([scope, vpc]) => vpcLambda(scope, { vpc }).node.path);
    expect(reportOf(app).subnets).toHaveLength(2);
    expect(findings(app, 'subnet-capacity')).toMatchObject([
      { paths, message: expect.stringMatching(/sized for 94 .* 54 usable/) },
    ]);
  });
});

test('the same CIDRs in three accounts are different subnets, and two filters for one VPC find the same', () => {
  const app = newApp(THREE_ACCOUNTS);
  const places: [string, Record<string, string>?][] = [['1'], ['1', { Stack: 'networking' }], ['2'], ['3']];
  places.forEach(([digit, tags], i) => {
    const stack = new Stack(app, `S${i}`, { env: { ...SYDNEY, account: digit.repeat(12) } });
    vpcLambda(stack, { vpc: lookedUp(stack, tags), memorySize: 10_240, load: requests(600, 0.5) });
  });
  expect(reportOf(app).subnets).toHaveLength(9);
  expect(findings(app, 'subnet-capacity')).toMatchObject([{ paths: ['S0/Orders', 'S1/Orders'] }]);
});

test('the same ids in two accounts are different subnets, each with its own size', () => {
  const app = newApp();
  const plans = [24, 26].map((mask, i) => {
    const stack = new Stack(app, `S${i}`, { env: { ...ENV, account: String(i + 1).repeat(12) } });
    return vpcLambda(stack, {
      vpc: importedVpc(stack, { privateSubnetIpv4CidrBlocks: [`10.0.0.0/${mask}`, `10.0.1.0/${mask}`] }),
    }).plan;
  });
  expect(plans.map((plan) => plan.availableAddresses)).toEqual([502, 118]);
  expect(reportOf(app).functions.map(({ plan }) => plan)).toEqual(plans);
});

test('the largest addressesInUse stated for a subnet counts for all', () => {
  const stack = newStack();
  const vpc = newVpc(stack, 26);
  vpcLambda(stack, { vpc });
  vpcLambda(stack, { vpc, addressesInUse: 40, load: requests(1, 0.2) }, 'Small');
  expect(findings(stack, 'subnet-capacity')[0].message).toMatch(/sized for 48 .* 38 usable/);
});
