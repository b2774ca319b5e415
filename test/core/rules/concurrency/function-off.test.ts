import { vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

ruleCases('function-off', [
  {
    severity: 'warning',
    message: /reserves 0 executions/,
    build: (stack, v) => vpcLambda(stack, { reservedConcurrentExecutions: v.on ? undefined : 0 }),
    fixes: { on: { setting: 'reservedConcurrentExecutions', text: /Remove reservedConcurrentExecutions/ } },
  },
]);
