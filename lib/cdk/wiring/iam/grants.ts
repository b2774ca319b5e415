// The permissions that the library gives or denies. `policy-allocation.ts` decides which policy each one ends up in.

import {
  aws_iam as iam,
  type aws_kms as kms,
  type aws_lambda as lambda,
  type aws_sqs as sqs,
  CfnResource,
  Names,
  Stack,
} from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { mappingsOf, referencedResource } from '../../tree/resources';
import { dig } from '../../../core/util/json';
import { keyUsageStatement } from './keys';
import { addPermissionAtSynth } from './policies';
import type { PolicyLocation } from './policy-allocation';

const SEND_POLICY_SUFFIX = 'DeadLetterPolicy';
const DENY_POLICY_SUFFIX = 'DenyConcurrencyChanges';

/** Lets a function's role send to a dead-letter queue, and use the queue's key if it has one. */
export function grantSend(handler: lambda.Function, queue: sqs.IQueue, key: kms.IKey | undefined): void {
  const role = handler.role as iam.IRole;
  const send = { actions: ['sqs:SendMessage'], resources: [queue.queueArn] };
  // An imported or immutable role may silently drop a statement, so the queue's policy allows the role too.
  if (!iam.Role.isRole(role)) queue.addToResourcePolicy(new iam.PolicyStatement({ ...send, principals: [role] }));

  const isOwnRole = role.node.scope === handler;
  if (isOwnRole && !key) {
    // The CDK itself splits a default policy that grows too large before synth. `handler.addToRolePolicy` is avoided,
    // because it would renumber the logical ids of the policies that the user adds with it.
    role.addToPrincipalPolicy(new iam.PolicyStatement(send));
    return;
  }

  const resource = handler.node.defaultChild as Construct;
  addPermissionAtSynth(role, resource, () => {
    // The queue is below the function, and so depends on whatever the function depends on. If that includes another
    // function with this role, a policy that both functions wait for cannot name the queue without making a cycle.
    const dependencyPaths = listDependencyPaths(handler);
    const needsOwnPolicy = !isOwnRole && dependencyPaths.length > 0;
    return {
      policyIdSuffix: SEND_POLICY_SUFFIX,
      actions: send.actions,
      resourceArn: queue.queueArn,
      extraStatement: key && keyUsageStatement(key),
      preferredPolicy: chooseSendPolicy(handler, role, { hasKey: key !== undefined, needsOwnPolicy }),
      overflowStack: handler.stack,
      dependencyKey: dependencyPaths.join(),
      // Lambda checks the permission when the function or its mapping is created.
      dependent: resource,
    };
  });
}

/** The sorted paths of the constructs that a function depends on, itself or through its scopes, routing aside. */
function listDependencyPaths(handler: lambda.Function): string[] {
  return handler.node.scopes
    .flatMap((scope) => scope.node.dependencies)
    .filter((other) => !(CfnResource.isCfnResource(other) && other.cfnResourceType.startsWith('AWS::EC2::')))
    .map(({ node }) => node.path)
    .sort();
}

/**
 * The policy for a function's permission to send, while the role has room.
 *
 * The role's default policy does not always serve: in another stack it makes a cycle, and the compliance packs that
 * require a key forbid inline policies. A role takes few managed policies, so the functions of a stack share one unless
 * a function needs a policy of its own.
 */
function chooseSendPolicy(
  handler: lambda.Function,
  role: iam.IRole,
  { hasKey, needsOwnPolicy }: { readonly hasKey: boolean; readonly needsOwnPolicy: boolean },
): PolicyLocation {
  const { stack } = handler;
  const isRoleInStack = Stack.of(role) === stack;
  const canAddManagedPolicy = iam.Role.isRole(role);
  const inlineForFunction = (): PolicyLocation => ({
    isInline: true,
    scope: stack,
    id: `${Names.uniqueId(handler)}${SEND_POLICY_SUFFIX}`,
  });

  if (needsOwnPolicy) {
    return canAddManagedPolicy && hasKey
      ? { isInline: false, scope: handler, id: SEND_POLICY_SUFFIX }
      : inlineForFunction();
  }
  if (isRoleInStack) {
    return canAddManagedPolicy && hasKey
      ? { isInline: false, scope: role, id: SEND_POLICY_SUFFIX }
      : { isInline: true, scope: role };
  }
  return canAddManagedPolicy
    ? { isInline: false, scope: stack, id: `${Names.uniqueId(role)}${SEND_POLICY_SUFFIX}` }
    : inlineForFunction();
}

/** Denies an identity the right to change or remove a function's reserved concurrency. */
export function denyConcurrencyChanges(handler: lambda.Function, identity: iam.IIdentity): void {
  const identityStack = Stack.of(identity);
  // A stack that the function depends on cannot name the function in turn.
  const stack = dependsOnStack(handler, identityStack) ? handler.stack : identityStack;
  addPermissionAtSynth(identity, handler.node.defaultChild as Construct, () => ({
    policyIdSuffix: DENY_POLICY_SUFFIX,
    effect: iam.Effect.DENY,
    actions: ['lambda:PutFunctionConcurrency', 'lambda:DeleteFunctionConcurrency'],
    resourceArn: handler.functionArn,
    // Not the default policy: a function waits for its own role's default policy, which therefore cannot name it.
    preferredPolicy: { isInline: true, scope: stack, id: `${Names.uniqueId(handler)}${DENY_POLICY_SUFFIX}` },
    overflowStack: stack,
    dependencyKey: '',
  }));
}

/** Whether a function's stack depends on `stack`, or its role, subnets, security groups or sources are in `stack`. */
function dependsOnStack(handler: lambda.Function, stack: Stack): boolean {
  if (handler.stack.dependencies.includes(stack)) return true;
  const { role, vpcConfig } = handler.node.defaultChild as lambda.CfnFunction;
  const networkIds = [dig(vpcConfig, 'subnetIds'), dig(vpcConfig, 'securityGroupIds')].flat();
  const sourceArns = mappingsOf(handler).map((mapping) => mapping.eventSourceArn);
  return [role, ...networkIds, ...sourceArns].some((value) => referencedResource(value)?.stack === stack);
}
