// An alarm may refer to a conditional resource only if the alarm, or its nested stack, has the resource's condition.

import { Annotations, CfnCondition, CfnResource, type NestedStack, type Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { readOverride } from '../../tree/escape-hatches';
import { ownerOf } from '../../tree/resources';
import { getOrCreate, sortBy } from '../../../core/util/collections';

/** Each stack's conditions by logical id. Filled only for a stack in which an override names a condition. */
const conditionsByStack = new WeakMap<Stack, Map<unknown, CfnCondition>>();

/** The conditions of those resources that are in a stack, each once and in a fixed order. */
export function findConditions(resources: readonly CfnResource[], stack: Stack): CfnCondition[] {
  const conditions = resources.flatMap((resource) => (resource.stack === stack && findCondition(resource)) || []);
  return sortBy(new Set(conditions), ({ node }) => node.path);
}

function findCondition(resource: CfnResource): CfnCondition | undefined {
  const { stack } = resource;
  const logicalId = readOverride(resource, 'Condition');
  if (logicalId === undefined) return resource.cfnOptions.condition;
  const byLogicalId = getOrCreate(conditionsByStack, stack, () => new Map());
  const key: unknown = stack.resolve(logicalId);
  if (!byLogicalId.has(key)) {
    for (const each of stack.node.findAll()) {
      if (each instanceof CfnCondition && each.stack === stack) byLogicalId.set(stack.resolve(each.logicalId), each);
    }
  }
  return byLogicalId.get(key);
}

/**
 * Warns if a function with a load, or one of its queues, has a condition that its alarms or its dashboard lack.
 *
 * @param monitors the function's alarms that are not nested, and its dashboard, each as a list of its own
 */
export function warnOfUnconditionalMonitors(
  fn: CfnResource,
  queues: readonly CfnResource[],
  monitors: readonly (readonly IConstruct[])[],
): void {
  const conditional = [fn, ...queues].find((resource) => resource.stack === fn.stack && findCondition(resource));
  if (!conditional) return;
  const hasCondition = ({ node }: IConstruct): boolean => findCondition(node.defaultChild as CfnResource) !== undefined;
  if (monitors.every((group) => group.length === 0 || group.some(hasCondition))) return;
  Annotations.of(ownerOf(fn)).addWarningV2(
    'vpc-lambda:conditionalResource',
    `${ownerOf(conditional).node.path} has a condition, but alarms or a dashboard without one refer to it, so the ` +
      'deployment fails where the condition is false. Set dashboard: false and alarms: { nested: true }. ' +
      'Nested alarms take the condition.',
  );
}

/**
 * Errors for the conditions that the app has set since the alarms were nested, with which the deployment would fail.
 *
 * @param watched the resources that the nested stack's alarms refer to
 * @param conditions the conditions that the nested stack was created with
 */
export function describeLateConditions(
  nested: NestedStack,
  watched: Iterable<CfnResource>,
  conditions: readonly CfnCondition[],
): string[] {
  const foreign = nested.node
    .findAll()
    .map((each) => (CfnResource.isCfnResource(each) ? each.cfnOptions.condition : undefined))
    .find((condition) => condition && condition.stack !== nested);
  if (foreign) {
    return [
      `The nested alarms were given the condition ${foreign.node.path}, but a nested stack cannot use a condition of ` +
        'its parent. Set alarms: { nested: false }, or make the Aspect that sets the condition skip nested stacks.',
    ];
  }
  const holding = [...conditions, nested.nestedStackResource?.cfnOptions.condition];
  return [...watched].flatMap((resource) => {
    const condition = resource.stack === nested.nestedStackParent ? findCondition(resource) : undefined;
    if (!condition || holding.includes(condition)) return [];
    return (
      `${ownerOf(resource).node.path} got the condition ${condition.node.path} after its alarms were nested, so the ` +
      "deployment would fail where the condition is false. Set the condition before you read the function's alarms, or " +
      'set alarms: { nested: false } and give the alarms the condition too. Either way, set dashboard: false.'
    );
  });
}
