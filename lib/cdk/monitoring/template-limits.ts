// What CloudFormation would refuse in a template that has alarms.

import {
  aws_iam as iam,
  CfnOutput,
  CfnParameter,
  type CfnResource,
  type Stack,
  STACK_RESOURCE_LIMIT_CONTEXT,
  TagManager,
  Token,
} from 'aws-cdk-lib';
import { TEMPLATE_LIMITS } from '../../core/aws/cloudformation';
import { formatNumber } from '../../core/util/format';
import { dig } from '../../core/util/json';
import { sum } from '../../core/util/numbers';
import { listElements } from '../tree/construct-view';
import { listProperties } from '../tree/escape-hatches';
import { renderValue } from '../tree/render';
import { isOfType, ownerOf, unresolvedProperty } from '../tree/resources';

const SET_NESTED = 'Set alarms: { nested: true } on the functions, a CapacityDefaults or the CapacityAlarms';

/** An intrinsic function with the name that it looks up in the template where it stands, or a variable of `Fn::Sub`. */
const LOCAL_NAME = /(?:"(Fn::If|Fn::FindInMap|Fn::GetAtt|Ref)":\[?"|(?<="Fn::Sub":.*)\$\{)([\w:]+)/g;
const PSEUDO_PARAMETERS_OF_ONE_STACK = ['AWS::StackName', 'AWS::StackId', 'AWS::NotificationARNs'];

/** The most resources that the CDK allows a stack. The context can change the limit, and turns it off with 0. */
export function readResourceLimit(stack: Stack): number {
  const limit = Number(stack.node.tryGetContext(STACK_RESOURCE_LIMIT_CONTEXT) ?? TEMPLATE_LIMITS.resources);
  return limit > 0 ? limit : Infinity;
}

/** The resources of a stack's own template. The CDK leaves out a policy that is empty or attached to nothing. */
export function listDeployedResources(stack: Stack): CfnResource[] {
  return listElements(stack)
    .filter((each) => isOfType(each))
    .filter((resource) => {
      const policy = isOfType(resource, 'AWS::IAM::Policy') ? ownerOf(resource) : undefined;
      if (!(policy instanceof iam.Policy)) return true;
      const isAttached = ['Roles', 'Users', 'Groups'].some((name) => render(stack, unresolvedProperty(resource, name)));
      return isAttached && !policy.document.isEmpty;
    });
}

/** The bytes that the properties of some resources take in their stack's template, at the least. */
export function measureResources(stack: Stack, resources: readonly CfnResource[]): number {
  const indent = dig(stack, '_suppressTemplateIndentation') === false ? 1 : 0;
  const toJson = (resource: CfnResource): unknown => ({
    Resources: { Resource: render(resource, listProperties(resource)) },
  });
  return sum(resources, (resource) => Buffer.byteLength(JSON.stringify(toJson(resource), undefined, indent)));
}

/** The conditions, mappings and logical ids that the actions and tags of alarms name, and that only one template knows. */
export function listLocalNames(
  stack: Stack,
  actionArns: Iterable<string>,
  tags: Iterable<string>,
): { name: string; isMapping: boolean }[] {
  // In a nested stack, a tag may well have that stack's name. A topic that is named after it does not exist.
  const list = (
    values: Iterable<string>,
    localPseudoParameters: readonly string[],
  ): ReturnType<typeof listLocalNames> =>
    [...values].flatMap((value) => {
      const json = Token.isUnresolved(value) ? JSON.stringify([render(stack, value)]) : '';
      return [...json.matchAll(LOCAL_NAME)]
        .filter(([, , name]) =>
          name.startsWith('AWS::') ? localPseudoParameters.includes(name) : !json.includes(`"${name}":`),
        )
        .map(([, intrinsic, name]) => ({ name, isMapping: intrinsic === 'Fn::FindInMap' }));
    });
  return [...list(actionArns, PSEUDO_PARAMETERS_OF_ONE_STACK), ...list(tags, [])];
}

function render(scope: Stack | CfnResource, value: unknown): unknown {
  return renderValue(scope, value, () => '#');
}

/**
 * Why CloudFormation would refuse a stack's template, or its alarms would notify nobody. For use in a validation.
 *
 * @param alarms the library's alarms in the template
 */
export function describeRefusals(stack: Stack, alarms: readonly CfnResource[], actionArns: Iterable<string>): string[] {
  const { path } = stack.node;
  const elements = listElements(stack);
  const problems = elements.length > readResourceLimit(stack) ? describeOverflow(stack, alarms.length) : [];

  for (const [section, type] of [
    ['parameters', CfnParameter],
    ['outputs', CfnOutput],
  ] as const) {
    const { length } = elements.filter((each) => each instanceof type);
    if (length <= TEMPLATE_LIMITS[section]) continue;
    problems.push(
      `${path} has ${length} ${section}, above CloudFormation's maximum of ${TEMPLATE_LIMITS[section]}. Alarms need ` +
        "one for the name of each queue that is not in their function's stack. Define the queues beside their " +
        'functions, split the stack, or set alarms: { deadLetters: { enabled: false } } for some of the functions.',
    );
  }

  // Measuring is slow, and the CDK itself warns of a template that is too large mostly for other reasons.
  const mayBeLarge = alarms.length * measureResources(stack, alarms.slice(0, 1)) > TEMPLATE_LIMITS.bytes / 4;
  const bytes = mayBeLarge ? measureResources(stack, listDeployedResources(stack)) : 0;
  if (bytes > TEMPLATE_LIMITS.bytes) {
    problems.push(
      `The template of ${path} has over ${formatNumber(bytes)} bytes with its ${alarms.length} alarms, above ` +
        `CloudFormation's maximum of ${formatNumber(TEMPLATE_LIMITS.bytes)}. ${SET_NESTED}, or give the alarms fewer tags.`,
    );
  }

  const tags = new Set(alarms.flatMap((alarm) => Object.values(TagManager.of(alarm)?.tagValues() ?? {})));
  for (const name of new Set(listLocalNames(stack, actionArns, tags).map((each) => each.name))) {
    const isDefined = name.startsWith('AWS::')
      ? !stack.nested
      : elements.some((each) => stack.resolve(each.logicalId) === name);
    if (isDefined) continue;
    problems.push(
      `An action or a tag of the alarms in ${path} uses ${name}, which belongs to another stack's template. ` +
        "Give them a value that holds in any stack: a construct's attribute, CfnMapping.findInMap() or plain text.",
    );
  }
  return problems;
}

function describeOverflow(stack: Stack, alarmCount: number): string[] {
  const [resources, limit] = [listDeployedResources(stack), readResourceLimit(stack)];
  if (resources.length <= limit) return [];
  const problem = `${stack.node.path} has ${formatNumber(resources.length)} resources, above the maximum of ${formatNumber(limit)}`;
  if (alarmCount > 0) {
    const rest = resources.length - alarmCount;
    return [
      `${problem}, and ${formatNumber(alarmCount)} of them are alarms of cdk-vpc-lambda. ${SET_NESTED}, which moves ` +
        `the alarms to nested stacks and leaves about ${formatNumber(rest)}.` +
        (rest < limit ? '' : ' The stack must be split as well.') +
        " Alarms stay if their topic or a tag uses a condition, a spelt-out logical id or the stack's name.",
    ];
  }
  const added = resources.filter(({ node }) =>
    /\/VpcLambda(Alarms|Monitoring)\//.test(node.path.slice(stack.node.path.length)),
  ).length;
  // A stack that is too full without them gets the CDK's own error.
  if (resources.length - added > limit) return [];
  return [
    `${problem}. Its alarms are nested, but their nested stacks and topic take ${added}. Give alarms.actions a topic ` +
      'of another stack, which saves 2, or move other resources out, or exclude the stack from CapacityAlarms.',
  ];
}
