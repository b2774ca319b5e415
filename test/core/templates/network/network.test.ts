import { readApp } from '../../../../lib/core/templates/app-model';
import { fn, read, ref, resource, stack } from '../../../support/templates';

const inSubnets = (...SubnetIds: unknown[]) => fn({ VpcConfig: { SubnetIds, SecurityGroupIds: ['sg-1'] } });
const subnet = (CidrBlock: string) =>
  resource('EC2::Subnet', { CidrBlock, VpcId: 'vpc-1', AvailabilityZone: 'us-east-1a' });

test('a subnet that a nested stack gets as a parameter is the same subnet', () => {
  const Nested = resource('CloudFormation::Stack', { Parameters: { Id: ref('A') } });
  const stacks = [
    stack('S', { A: subnet('10.0.0.0/27'), F: inSubnets(ref('A')), Nested }),
    stack(
      'S/Nested',
      { G: inSubnets(ref('Id')) },
      {},
      { name: undefined, nestedIn: { stack: 'S', logicalId: 'Nested' } },
    ),
  ];
  expect(readApp({ stacks }).subnets).toMatchObject([{ name: '10.0.0.0/27', prefixLength: 27, vpc: 'vpc-1' }]);
});

test('an imported subnet takes its size and zone from what is handed in', () => {
  const importedSubnets = [{ stack: 'S', id: 'subnet-1', size: { prefixLength: 24 }, zone: 'us-east-1b' }];
  const model = readApp({ stacks: [stack('S', { F: inSubnets('subnet-1') })], importedSubnets });
  expect(model.subnets).toMatchObject([{ name: 'subnet-1 (/24)', zone: 'us-east-1b' }]);
});

test('two attributes of one custom resource are two subnets', () => {
  const attribute = (name: string) => ({ 'Fn::GetAtt': ['Lookup', name] });
  const model = read({ Lookup: { Type: 'Custom::Subnets' }, F: inSubnets(attribute('A'), attribute('B')) });
  expect(model.subnets.map(({ name }) => name)).toEqual(['S/Lookup.A', 'S/Lookup.B']);
});

test('the first pass of a lookup has no network', () => {
  const importedSubnets = [{ stack: 'S', id: 'p-12345', size: { isDummy: true } }];
  const model = readApp({ stacks: [stack('S', { F: inSubnets('p-12345') })], importedSubnets });
  expect([model.otherFunctions[0].network, model.subnets]).toEqual([undefined, []]);
});

test('a function whose subnets are AWS::NoValue is not in a VPC', () => {
  const none = ref('AWS::NoValue');
  const model = read({ F: fn({ VpcConfig: none }), G: fn({ VpcConfig: { SubnetIds: none, SecurityGroupIds: none } }) });
  expect(model.otherFunctions.map(({ network }) => network)).toEqual([undefined, undefined]);
});

test("a subnet's CIDR is read from a mapping", () => {
  const A = resource('EC2::Subnet', { CidrBlock: { 'Fn::FindInMap': ['Ranges', 'prod', 'a'] } });
  const stacks = [stack('S', { A, F: inSubnets(ref('A')) }, { Mappings: { Ranges: { prod: { a: '10.0.0.0/28' } } } })];
  expect(readApp({ stacks }).subnets).toMatchObject([{ name: '10.0.0.0/28', prefixLength: 28 }]);
});

test('two stacks that each import a subnet named after the stack have two subnets', () => {
  const F = inSubnets({ 'Fn::ImportValue': { 'Fn::Sub': '${AWS::StackName}-subnet' } });
  const model = readApp({ stacks: [stack('A', { F }), stack('B', { F })] });
  expect(new Set(model.otherFunctions.flatMap(({ network }) => network?.subnets)).size).toBe(2);
});
