import { newVpc, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

ruleCases('single-az', [
  {
    severity: 'warning',
    message: /runs only in the region's zone 1 \(10.0.0.0\/24/,
    build: (stack, v) => vpcLambda(stack, { vpc: newVpc(stack, 24, { maxAzs: v.two ? 2 : 1 }) }),
    fixes: { two: { setting: 'vpcSubnets', text: /at least two Availability Zones/ } },
  },
]);
