import { importedVpc, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

ruleCases('subnet-unknown', [
  {
    severity: 'warning',
    message: /needs 47 network interfaces.* subnet-0a and subnet-0b/,
    build: (stack, v) =>
      vpcLambda(stack, { vpc: importedVpc(stack), subnetCidrs: v.cidrs ? ['10.0.0.0/24', '10.0.1.0/24'] : undefined }),
    fixes: { cidrs: { setting: 'subnetCidrs', text: /subnetCidrs to 2 CIDRs/ } },
  },
]);
