import { type CfnCondition, NestedStack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

/**
 * Creates a nested stack for alarms or a dashboard.
 *
 * @param condition a condition of the parent stack. A nested stack may refer to a conditional resource only if it is
 *   deployed under the resource's condition.
 */
export function createNestedStack(scope: Construct, id: string, condition?: CfnCondition): NestedStack {
  const stack = new NestedStack(scope, id, { suppressTemplateIndentation: true });
  if (stack.nestedStackResource) stack.nestedStackResource.cfnOptions.condition = condition;
  return stack;
}
