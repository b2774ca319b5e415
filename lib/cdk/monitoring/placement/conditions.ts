// A resource may refer to a conditional resource only if it, or its nested stack, has the resource's condition.

import { CfnCondition, type CfnResource, Fn, Names, type Stack } from 'aws-cdk-lib';
import { sortBy } from '../../../core/util/collections';
import { listElements } from '../../tree/construct-view';
import { readOverride } from '../../tree/escape-hatches';
import { childOf } from '../../tree/resources';
import { getOrCreateAlarmScope } from './alarm-scope';

/** The conditions of those resources that are in a stack, each once and in a fixed order. */
export function findConditions(resources: readonly CfnResource[], stack: Stack): CfnCondition[] {
  const conditions = resources.flatMap((resource) => (resource.stack === stack && findCondition(resource)) || []);
  return sortBy(new Set(conditions), ({ node }) => node.path);
}

export function findCondition(resource: CfnResource): CfnCondition | undefined {
  const { stack } = resource;
  const logicalId = readOverride(resource, 'Condition');
  if (logicalId === undefined) return resource.cfnOptions.condition;
  return listElements(stack)
    .filter((each) => each instanceof CfnCondition)
    .find((each) => stack.resolve(each.logicalId) === stack.resolve(logicalId));
}

/** The condition that holds where all of a stack's `conditions` do. */
export function combineConditions(conditions: readonly CfnCondition[]): CfnCondition | undefined {
  if (conditions.length <= 1) return conditions[0];
  const scope = getOrCreateAlarmScope(conditions[0].stack, 'VpcLambdaAlarms');
  const id = conditions.map((condition) => Names.uniqueId(condition)).join('And');
  return childOf(scope, id, () => new CfnCondition(scope, id, { expression: Fn.conditionAnd(...conditions) }));
}

/** Gives a resource the conditions of the resources that it refers to, unless the app has given it a condition. */
export function inheritConditions(resource: CfnResource, referenced: readonly CfnResource[]): void {
  if (!findCondition(resource))
    resource.cfnOptions.condition = combineConditions(findConditions(referenced, resource.stack));
}
