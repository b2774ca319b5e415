import type { aws_ec2 as ec2 } from 'aws-cdk-lib';
import { findings, importedVpc, newStack, newVpc, requests, vpcLambda } from '../../../support/app';
import { model, orders, LOWER_PEAK, ruleCases, tenants } from '../../../support/rule-cases';

ruleCases('subnet-capacity', [
  {
    name: 'by the memory formula',
    severity: 'error',
    message:
      /Orders is sized for 93 network interfaces at peak \(139 executions × 2,048 MB \/ 3 GB\), but its subnets have 54 usable addresses: 10.0.0.0\/27 has 27 and 10.0.0.32\/27 has 27\. That is the memory formula; Lambda's networking today needs 2 interfaces here\./,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: newVpc(stack, v.mask ?? 27),
        memorySize: v.memory ?? 2048,
        load: orders(v),
        eniModel: model(v),
      }),
    fixes: {
      mask: { setting: 'cidrMask', text: /two \/(\d+) subnets/ },
      memory: { setting: 'memorySize', text: /memorySize to ([\d,]+) MB/ },
      rate: LOWER_PEAK,
      hyperplane: { setting: 'eniModel', text: /what Lambda needs today.*EniModel.HYPERPLANE/ },
    },
    tight: { mask: 1, memory: 1, rate: 1 },
  },
  {
    name: 'by two functions that fit one at a time',
    severity: 'error',
    message:
      /2 functions are sized for 64 .* 54 usable.*Stack\/Orders is sized for 47 .*Stack\/Search is sized for 17 /s,
    build: (stack, v) => {
      const shared = { vpc: newVpc(stack, v.mask ?? 27), eniModel: model(v) };
      vpcLambda(stack, { ...shared, memorySize: v.memory ?? 1024, load: orders(v) });
      vpcLambda(stack, { ...shared, load: requests(100, 0.5) }, 'Search');
    },
    fixes: {
      mask: { setting: 'cidrMask', text: /two \/(\d+)/ },
      memory: { setting: 'memorySize', text: /memorySize to (\d+) MB for Stack\/Orders/ },
      rate: LOWER_PEAK,
      hyperplane: { setting: 'eniModel', text: /HYPERPLANE on each/ },
    },
    tight: { memory: 1, rate: 1 },
  },
  {
    name: 'by sets of security groups',
    severity: 'error',
    message: /needs 12 network interfaces in each subnet.*10.0.0.0\/28 has 11.*Stack\/Plain11 needs 2/s,
    build: (stack, v) => vpcLambda(stack, tenants(stack, newVpc(stack, v.mask ?? 28), 12, v.sets)),
    fixes: {
      mask: { setting: 'cidrMask', text: /two \/(\d+)/ },
      sets: { setting: 'securityGroups', text: /at most (\d+) distinct sets/ },
    },
    tight: { sets: 1 },
  },
  {
    name: 'by one full subnet beside a large one',
    severity: 'error',
    message: /10.0.1.0\/28 has 0 \(after 11 in use\)\. One full subnet/,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: importedVpc(stack),
        subnetCidrs: ['10.0.0.0/24', `10.0.1.0/${v.mask ?? 28}`],
        addressesInUse: 11,
      }),
    fixes: { mask: { setting: 'cidrMask', text: /one \/(\d+) subnet/ } },
  },
  {
    name: 'by an IPv6-only subnet',
    severity: 'error',
    message: /cannot use an IPv6-only subnet, which has 0 IPv4 addresses: .*, selected by Stack\/Orders\.$/,
    build: (stack, v) => {
      const vpc = newVpc(stack, 24);
      for (const subnet of v.ipv4 ? [] : vpc.isolatedSubnets) {
        Object.assign(subnet.node.defaultChild as ec2.CfnSubnet, { cidrBlock: undefined, ipv6Native: true });
      }
      vpcLambda(stack, { vpc });
    },
    fixes: { ipv4: { setting: 'vpcSubnets', text: /^Select IPv4 or dual-stack subnets with vpcSubnets\.$/ } },
  },
]);

test('only the functions with equal security groups are said to share their interfaces', () => {
  const stack = newStack();
  vpcLambda(stack, tenants(stack, newVpc(stack, 28), 12));
  const lines = findings(stack, 'subnet-capacity')[0].message.split('\n  ');
  expect(lines.filter((line) => line.includes('shared'))).toEqual([
    'Stack/Orders needs 2, shared with functions of the same security groups',
    'Stack/Plain0 needs 2, shared with functions of the same security groups',
  ]);
});
