import { CapacityChecks } from '../../../../lib';
import { findings, newStack, newVpc, plainFunction, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

ruleCases('single-az', [
  {
    severity: 'warning',
    message: /runs only in the region's zone 1 \(10.0.0.0\/24/,
    build: (stack, v) => vpcLambda(stack, { vpc: newVpc(stack, 24, { maxAzs: v.two ? 2 : 1 }) }),
    fixes: { two: { setting: 'vpcSubnets', text: /at least two Availability Zones/ } },
  },
]);

test('the functions of one set of subnets share a finding', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  const [first, second] = ['First', 'Second'].map((id) => newVpc(stack, 24, { maxAzs: 1 }, id));
  [first, first, second].forEach((vpc, i) => plainFunction(stack, { vpc }, `F${i}`));
  expect(findings(stack, 'single-az').map(({ paths }) => paths)).toEqual([['Stack/F0', 'Stack/F1'], ['Stack/F2']]);
});
