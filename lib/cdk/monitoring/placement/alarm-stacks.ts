import { type CfnCondition, type CfnResource, Names, type NestedStack, type Stack } from 'aws-cdk-lib';
import { TEMPLATE_LIMITS } from '../../../core/aws/cloudformation';
import { getOrCreate } from '../../../core/util/collections';
import { listResources } from '../../tree/construct-view';
import { ownerOf } from '../../tree/resources';
import { readResourceLimit } from '../template-limits';
import { getOrCreateAlarmScope } from './alarm-scope';
import { combineConditions, findCondition, findConditions } from './conditions';
import { createNestedStack } from './nested-stack';
import type { TemplateUse } from './template-use';

/** A nested stack that is being filled. */
interface OpenStack {
  readonly stack: NestedStack;
  readonly parameters: Set<unknown>;
  /** The resources that its alarms refer to. */
  readonly watched: Set<CfnResource>;
  resources: number;
  outputs: number;
  bytes: number;
}

/**
 * How full a nested template gets. At 80% of a limit the CDK starts to print notices, and the rest is for what the
 * app adds to the alarms later, such as tags and actions.
 */
const FILL = 0.78;

/**
 * The nested stacks for the alarms of one stack.
 *
 * They are filled one after another. A new function therefore moves only as many alarms as it has from each full nested
 * stack to the next. CloudFormation names the alarms, so a moved alarm cannot collide with its old self.
 */
export class AlarmStacks {
  /** By the condition that they are deployed under. */
  private readonly nestedStacks = new Map<CfnCondition | undefined, OpenStack[]>();
  private readonly maxResources: number;

  constructor(private readonly parent: Stack) {
    this.maxResources = FILL * Math.min(readResourceLimit(parent), TEMPLATE_LIMITS.resources);
  }

  /** A nested stack that has room for one more alarm, and is deployed only where all that the alarm watches is. */
  allocate(use: TemplateUse, watched: readonly CfnResource[]): NestedStack {
    const conditions = findConditions(watched, this.parent);
    const condition = combineConditions(conditions);
    const stacks = getOrCreate(this.nestedStacks, condition, () => []);
    let open = stacks.at(-1);
    if (!open || !this.hasRoom(open, use)) {
      const id = `${condition ? Names.uniqueId(condition) : 'Part'}${stacks.length + 1}`;
      const stack = createNestedStack(getOrCreateAlarmScope(this.parent, 'VpcLambdaAlarms'), id, condition);
      // An account and region may put three alarms a second, so nested stacks that deploy at once only throttle each other.
      if (open) stack.nestedStackResource?.node.addDependency(open.stack.nestedStackResource as CfnResource);
      const allWatched = new Set<CfnResource>();
      stack.node.addValidation({ validate: () => describeLateConditions(stack, allWatched, conditions) });
      stacks.push((open = { stack, watched: allWatched, parameters: new Set(), resources: 0, outputs: 0, bytes: 0 }));
    }
    for (const key of use.parameters) open.parameters.add(key);
    for (const resource of watched) open.watched.add(resource);
    open.resources++;
    open.outputs += use.outputs;
    open.bytes += use.bytes;
    return open.stack;
  }

  private hasRoom(open: OpenStack, use: TemplateUse): boolean {
    const newParameters = use.parameters.filter((key) => !open.parameters.has(key)).length;
    return (
      open.resources + 1 <= this.maxResources &&
      open.parameters.size + newParameters <= FILL * TEMPLATE_LIMITS.parameters &&
      open.outputs + use.outputs <= FILL * TEMPLATE_LIMITS.outputs &&
      open.bytes + use.bytes <= FILL * TEMPLATE_LIMITS.bytes
    );
  }
}

/**
 * Errors for the conditions that the app has set since the alarms were nested, with which the deployment would fail.
 *
 * @param conditions the conditions that the nested stack was created with
 */
function describeLateConditions(
  nested: NestedStack,
  watched: Iterable<CfnResource>,
  conditions: readonly CfnCondition[],
): string[] {
  const foreign = listResources(nested)
    .map(({ cfnOptions }) => cfnOptions.condition)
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
      "deployment would fail where the condition is false. Set the condition before you read the function's alarms, " +
      'or set alarms: { nested: false }.'
    );
  });
}
