import type { aws_lambda as lambda } from 'aws-cdk-lib';
import { CapacityChecks } from '../../../../lib';
import { findings, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

const LOWER = { fixes: { mb: { setting: 'memorySize', text: /ower memorySize to (10,240) MB/ } }, tight: { mb: 1 } };

ruleCases('memory-size', [
  {
    severity: 'error',
    message: /has 20,000 MB of memory, but Lambda allows at most 10,240 MB/,
    build: (stack, v) => vpcLambda(stack, { memorySize: v.mb ?? 20_000 }),
    ...LOWER,
  },
  {
    name: 'without a load',
    severity: 'error',
    message: /has 10,241 MB of memory/,
    build: (stack, v) => [new CapacityChecks(stack, 'Checks'), plainFunction(stack, { memorySize: v.mb ?? 10_241 })],
    ...LOWER,
  },
]);

test.each([
  [32_768, 0],
  [32_769, 1],
])('a function that joins a capacity provider with %d MB has %d findings', (memorySize, count) => {
  const stack = newStack();
  (vpcLambda(stack, { memorySize }).node.defaultChild as lambda.CfnFunction).addPropertyOverride(
    'CapacityProviderConfig.LambdaManagedInstancesCapacityProviderConfig.CapacityProviderArn',
    'arn:aws:lambda:us-east-1:111111111111:capacity-provider:pool',
  );
  expect(findings(stack, 'memory-size')).toHaveLength(count);
});
