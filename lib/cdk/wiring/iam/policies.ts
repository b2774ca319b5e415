// Creates the policies for the library's permissions. They are created at synth, when an identity has all its others.

import { Aspects, aws_iam as iam, Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { markAsLibraryPolicy } from '../../tree/library-policies';
import { childOf } from '../../tree/resources';
import { StageCoordinator, stateOf } from '../../tree/stage-coordinator';
import { dig } from '../../../core/util/json';
import {
  allocatePolicies,
  allocatePreferredPolicies,
  identityKindOf,
  type Permission,
  type PlannedPolicy,
  toStatement,
} from './policy-allocation';

class IdentityState {
  readonly pendingPermissions: (() => Permission)[] = [];
  /** Managed policies that the library has attached from outside the identity, which does not list them. */
  untrackedManagedPolicies = 0;
}

/**
 * Gives an identity a permission at synth, when all its pending permissions are allocated together.
 *
 * @param aspectScope a construct without children, so that an Aspect on it is visited only once
 * @param describePermission called at synth
 */
export function addPermissionAtSynth(
  identity: iam.IIdentity,
  aspectScope: IConstruct,
  describePermission: () => Permission,
): void {
  const state = stateOf(identity, IdentityState);
  state.pendingPermissions.push(describePermission);
  if (StageCoordinator.of(aspectScope).isRunning) addPendingPermissions(identity, state);
  else Aspects.of(aspectScope).add({ visit: () => addPendingPermissions(identity, state) });
}

function addPendingPermissions(identity: iam.IIdentity, state: IdentityState): void {
  const permissions = state.pendingPermissions.splice(0).map((describePermission) => describePermission());
  if (permissions.length === 0) return;
  // An immutable role ignores the policies that it is given, so they cannot exceed its limits.
  const plans = isImmutableRole(identity)
    ? allocatePreferredPolicies(permissions)
    : allocatePolicies(identity, permissions, state.untrackedManagedPolicies);
  state.untrackedManagedPolicies += plans.filter(({ isInline, scope }) => !isInline && scope !== identity).length;

  for (const plan of plans) {
    if (plan.id === undefined) {
      for (const statement of listStatements(plan)) identity.addToPrincipalPolicy(statement);
      acknowledgeFindings(identity, plan);
    } else {
      const policy = addToNamedPolicy(identity, plan, plan.id);
      acknowledgeFindings(policy, plan);
      if (plan.isOverflow) deployBeforePreferredPolicies(identity, policy, plan.permissions);
    }
  }
}

function acknowledgeFindings(scope: IConstruct, { permissions }: PlannedPolicy): void {
  Validations.of(scope).acknowledge(...permissions.flatMap(({ acknowledgement }) => acknowledgement ?? []));
}

function listStatements({ permissions, isOverflow }: PlannedPolicy): iam.PolicyStatement[] {
  if (isOverflow) {
    const resourceArns = permissions.flatMap((permission) => permission.resourceArns);
    const extraStatements = permissions.flatMap(({ extraStatement }) => extraStatement ?? []);
    return [toStatement(permissions[0], resourceArns), ...extraStatements];
  }
  return permissions.flatMap((permission) => {
    const statement = toStatement(permission);
    return permission.extraStatement ? [statement, permission.extraStatement] : [statement];
  });
}

/** Adds a plan's statements to the policy with the id, which is created if it does not exist yet. */
function addToNamedPolicy(identity: iam.IIdentity, plan: PlannedPolicy, id: string): IConstruct {
  const { isInline, scope, permissions } = plan;
  const policy = childOf(scope, id, () => {
    if (!isInline) return new iam.ManagedPolicy(scope, id, { [`${identityKindOf(identity)}s`]: [identity] });
    // An inline policy's id becomes its name, which must be unique among the identity's policies. With `force`, synth
    // fails if an immutable role ignores a denial.
    return new iam.Policy(scope, id, { force: permissions[0].effect === iam.Effect.DENY });
  });
  markAsLibraryPolicy(policy);
  // All identities that are denied changes to one function share a policy. The CDK writes a repeated statement once.
  if (policy instanceof iam.Policy) identity.attachInlinePolicy(policy);
  policy.addStatements(...listStatements(plan));
  for (const { dependent } of permissions) dependent?.node.addDependency(policy);
  return policy;
}

/**
 * A deployed function's permission may be moving from its preferred policy to an overflow policy. The overflow policy
 * is deployed first, so that the function is never without the permission.
 */
function deployBeforePreferredPolicies(
  identity: iam.IIdentity,
  overflowPolicy: IConstruct,
  permissions: readonly Permission[],
): void {
  for (const { preferredPolicy, dependent, dependencyKey } of permissions) {
    // A resource with dependencies of its own may depend on the preferred policy, which would make a cycle.
    if (!dependent || dependencyKey !== '') continue;
    const { scope, id } = preferredPolicy;
    const preferred = id ? scope.node.tryFindChild(id) : findDefaultPolicy(identity);
    preferred?.node.addDependency(overflowPolicy);
  }
}

/** The CDK creates an identity's default policy as a child of the identity. */
function findDefaultPolicy(identity: iam.IIdentity): IConstruct | undefined {
  return identity.node.children.find((child) => child instanceof iam.Policy);
}

/** The CDK does not export the class, and an immutable role has no public property that tells it from other roles. */
function isImmutableRole(identity: iam.IIdentity): boolean {
  return dig(identity, 'constructor', 'PROPERTY_INJECTION_ID') === 'aws-cdk-lib.aws-iam.ImmutableRole';
}
