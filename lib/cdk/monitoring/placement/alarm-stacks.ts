import {
  type aws_cloudwatch as cloudwatch,
  CfnCondition,
  type CfnResource,
  Fn,
  Names,
  type NestedStack,
  type Stack,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { TEMPLATE_LIMITS } from '../../../core/aws/cloudformation';
import { childOf } from '../../tree/resources';
import { getOrCreate } from '../../../core/util/collections';
import { readResourceLimit } from '../stack-checks';
import { prepareAlarmScope } from './alarm-scope';
import { describeLateConditions } from './conditions';
import { createNestedStack } from './nested-stack';
import type { TemplateUse } from './template-use';

/** A nested stack that is being filled. */
interface OpenStack {
  readonly stack: NestedStack;
  readonly parameters: Set<unknown>;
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

const alarmStacksByStack = new WeakMap<Stack, AlarmStacks>();

/**
 * Holds those alarms of a stack that are not beside their function, and makes the nested stacks for them.
 *
 * Nested stacks are filled one after another. A new function therefore moves only as many alarms as it has from each
 * full nested stack to the next. CloudFormation names the alarms, so a moved alarm cannot collide with its old self.
 */
export class AlarmStacks extends Construct {
  static of(stack: Stack): AlarmStacks {
    return getOrCreate(alarmStacksByStack, stack, () => new AlarmStacks(stack));
  }

  /** By the condition that they are deployed under. */
  private readonly nestedStacks = new Map<CfnCondition | undefined, OpenStack[]>();
  private readonly maxResources: number;

  private constructor(stack: Stack) {
    super(stack, 'VpcLambdaAlarms');
    prepareAlarmScope(this);
    this.maxResources = FILL * Math.min(readResourceLimit(stack), TEMPLATE_LIMITS.resources);
  }

  /**
   * A nested stack that has room for one more alarm, and is deployed only if all the conditions hold.
   *
   * @param watched the resources that the alarm refers to, which must get no further condition
   */
  allocate(use: TemplateUse, watched: readonly CfnResource[], conditions: readonly CfnCondition[]): NestedStack {
    const condition = this.combine(conditions);
    const stacks = getOrCreate(this.nestedStacks, condition, () => []);
    let open = stacks.at(-1);
    if (!open || !this.hasRoom(open, use)) {
      const id = `${condition ? Names.uniqueId(condition) : 'Part'}${stacks.length + 1}`;
      const stack = createNestedStack(this, id, condition);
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

  /** Creates an alarm in the stack itself, which is deployed only if all the conditions hold. */
  addWithoutNesting(
    create: (parent: Construct) => cloudwatch.Alarm,
    conditions: readonly CfnCondition[],
  ): cloudwatch.Alarm {
    const alarm = create(this);
    (alarm.node.defaultChild as CfnResource).cfnOptions.condition = this.combine(conditions);
    return alarm;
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

  private combine(conditions: readonly CfnCondition[]): CfnCondition | undefined {
    if (conditions.length <= 1) return conditions[0];
    const id = conditions.map((condition) => Names.uniqueId(condition)).join('And');
    return childOf(this, id, () => new CfnCondition(this, id, { expression: Fn.conditionAnd(...conditions) }));
  }
}
