import { importedVpc, newVpc, vpcLambda } from '../../../support/app';
import { model, orders, LOWER_PEAK, ruleCases, tenants } from '../../../support/rule-cases';

ruleCases('eni-quota', [
  {
    name: 'of a VPC',
    severity: 'error',
    message: /sized for 47 .* enisPerVpc allows 40 in Stack\/Vpc\./,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: newVpc(stack, 24),
        quotas: { enisPerVpc: v.quota ?? 40 },
        memorySize: v.memory ?? 1024,
        load: orders(v),
        eniModel: model(v),
      }),
    fixes: {
      quota: { setting: 'quotas', text: /L-9FEE3D26 .* enisPerVpc: (\d+)/ },
      memory: { setting: 'memorySize', text: /memorySize to (\d+)/ },
      rate: LOWER_PEAK,
      hyperplane: { setting: 'eniModel', text: /HYPERPLANE/ },
    },
    tight: { quota: -1, memory: 1, rate: 1 },
  },
  {
    name: 'of the zones',
    severity: 'error',
    message: /enisPerZone allows 20 in each of us-east-1a and us-east-1b/,
    build: (stack, v) => vpcLambda(stack, { vpc: importedVpc(stack), quotas: { enisPerZone: v.quota ?? 20 } }),
    fixes: { quota: { setting: 'quotas', text: /L-DF5E4CA3 .* enisPerZone: (\d+)/ } },
    tight: { quota: -1 },
  },
  {
    name: 'under Hyperplane',
    severity: 'error',
    message: /needs 8 network interfaces, one for each subnet.* allows 7/,
    build: (stack, v) =>
      vpcLambda(stack, { ...tenants(stack, newVpc(stack, 24), 4, v.sets), quotas: { enisPerVpc: v.quota ?? 7 } }),
    fixes: {
      quota: { setting: 'quotas', text: /enisPerVpc: (\d+)/ },
      sets: { setting: 'securityGroups', text: /securityGroups than (\d+)/ },
    },
    tight: { quota: -1, sets: 1 },
  },
]);
