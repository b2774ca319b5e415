// Decides which policy each of the library's permissions for one identity goes into, so that all fit IAM's limits.

import { type Acknowledgment, aws_iam as iam, cx_api as cxApi, FeatureFlags, Names, type Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import {
  IDENTITY_LIMITS,
  type IdentityKind,
  MANAGED_POLICIES_TO_FILL,
  MANAGED_POLICY_CHARACTERS,
} from '../../../core/aws/iam';
import { getOrCreate } from '../../../core/util/collections';
import { sum } from '../../../core/util/numbers';
import {
  EMPTY_DOCUMENT_CHARACTERS,
  estimateCharacters,
  measureExistingPolicies,
  type NameLengths,
} from './policy-size';

const COMMA_CHARACTERS = ','.length;

/** Where a policy is in the construct tree, or will be. Without an id, it is the identity's default policy. */
export interface PolicyLocation {
  readonly isInline: boolean;
  readonly scope: Construct;
  readonly id?: string;
}

/** What an identity may or may not do with one resource. */
export interface Access {
  /** Ends the ids of overflow policies. Within a stack, all that have one suffix differ only in their resources. */
  readonly policyIdSuffix: string;
  readonly effect?: iam.Effect;
  readonly actions: string[];
  readonly resourceArns: string[];
  readonly conditions?: iam.Conditions;
  /** What cdk-nag would report on the policy that has the statement. */
  readonly acknowledgement?: Acknowledgment;
}

/** A statement about one resource that the library adds to a role, user or group. */
export interface Permission extends Access {
  /** A statement that must be in the permission's policy too, such as the use of a queue's key. */
  readonly extraStatement?: iam.PolicyStatement;
  /** The policy to use while the identity has room. Deployed stacks have its logical id, so it must not change. */
  readonly preferredPolicy: PolicyLocation;
  /** The stack of the overflow policy that takes the permission when `preferredPolicy` cannot. */
  readonly overflowStack: Stack;
  /** What the resource depends on, or '' for nothing. Only permissions with equal keys share an overflow policy. */
  readonly dependencyKey: string;
  /** A construct that must not be deployed before the permission is. */
  readonly dependent?: Construct;
}

/** A policy, and the permissions to add to it. */
export interface PlannedPolicy extends PolicyLocation {
  readonly permissions: Permission[];
  /** Whether the policy takes permissions that their preferred policies could not, in one statement for all ARNs. */
  readonly isOverflow: boolean;
}

interface DraftPolicy extends PlannedPolicy {
  characters: number;
  /** The keys of the fragments that `characters` includes. */
  readonly fragmentKeys: Set<unknown>;
}

/** A statement or an ARN in a policy document. The CDK writes fragments with equal keys only once. */
interface Fragment {
  readonly key: unknown;
  readonly value: unknown;
}

/** @param resources replaces the ARNs of `access` */
export function toStatement(access: Access, resources = access.resourceArns): iam.PolicyStatement {
  const { effect, actions, conditions } = access;
  return new iam.PolicyStatement({ effect, actions, resources, conditions });
}

export function identityKindOf(identity: iam.IIdentity): IdentityKind {
  if ('roleName' in identity) return 'role';
  return 'userName' in identity ? 'user' : 'group';
}

/**
 * Puts each permission in its preferred policy if they all fit with the names that the resources are likely to get.
 * Otherwise it allows for the longest possible names, and puts what does not fit in overflow policies.
 *
 * @param untrackedManagedPolicies managed policies that the library attached earlier, and the identity does not list
 */
export function allocatePolicies(
  identity: iam.IIdentity,
  permissions: readonly Permission[],
  untrackedManagedPolicies: number,
): PlannedPolicy[] {
  const optimistic = new PolicyAllocator(identity, 'likely', untrackedManagedPolicies);
  if (permissions.every((permission) => optimistic.tryAddToPreferred(permission))) return optimistic.policies();

  const cautious = new PolicyAllocator(identity, 'longest', untrackedManagedPolicies);
  const leftOver = permissions.filter((permission) => !cautious.tryAddToPreferred(permission));
  for (const permission of leftOver) cautious.addToOverflow(permission);
  return cautious.policies();
}

/** Puts each permission in its preferred policy, whatever the size. */
export function allocatePreferredPolicies(permissions: readonly Permission[]): PlannedPolicy[] {
  return permissions.map((permission) => ({
    ...permission.preferredPolicy,
    permissions: [permission],
    isOverflow: false,
  }));
}

/** Fills an identity's policies first-fit, and keeps count of the room that the identity has left. */
class PolicyAllocator {
  private readonly preferredByPath = new Map<string, DraftPolicy>();
  /** The overflow policies of each group of permissions that can share one. */
  private readonly overflowByGroup = new Map<string, DraftPolicy[]>();
  private readonly lastOverflowNumberByStack = new Map<Stack, number>();
  private inlineCharactersLeft: number;
  private managedPoliciesLeft: number;

  constructor(
    private readonly identity: iam.IIdentity,
    private readonly nameLengths: NameLengths,
    untrackedManagedPolicies: number,
  ) {
    const existing = measureExistingPolicies(identity, nameLengths);
    const limits = IDENTITY_LIMITS[identityKindOf(identity)];
    // An identity that already exceeds the lowest quota must be in an account that allows more.
    const hasHigherQuota = existing.managedPolicies > MANAGED_POLICIES_TO_FILL;
    const managedQuota = hasHigherQuota ? limits.managedAtMost : MANAGED_POLICIES_TO_FILL;
    this.inlineCharactersLeft = limits.inlineCharacters - existing.inlineCharacters;
    this.managedPoliciesLeft = managedQuota - existing.managedPolicies - untrackedManagedPolicies;
  }

  policies(): PlannedPolicy[] {
    const drafts = [...this.preferredByPath.values(), ...[...this.overflowByGroup.values()].flat()];
    return drafts.filter(({ permissions }) => permissions.length > 0);
  }

  tryAddToPreferred(permission: Permission): boolean {
    const location = permission.preferredPolicy;
    const path = `${location.scope.node.path}/${location.id}`;
    const policy = getOrCreate(this.preferredByPath, path, () => emptyPolicy({ ...location, isOverflow: false }));
    return this.tryAdd(permission, policy);
  }

  /**
   * Adds to an overflow policy that has room, or else to a new one. A managed policy is tried first, to leave the
   * inline characters to the user. If neither kind has room, a managed policy is added regardless, and the `role-size`
   * rule reports it.
   */
  addToOverflow(permission: Permission): void {
    const { overflowStack: scope, policyIdSuffix, dependencyKey } = permission;
    const group = getOrCreate(this.overflowByGroup, `${scope.node.path}/${policyIdSuffix}/${dependencyKey}`, () => []);
    if (group.some((policy) => this.tryAdd(permission, policy))) return;

    const id = this.nextOverflowId(permission);
    const managed = emptyPolicy({ isInline: false, scope, id, isOverflow: true });
    const inline = emptyPolicy({ isInline: true, scope, id, isOverflow: true });
    const fitting = [managed, inline].find((policy) => this.tryAdd(permission, policy));
    if (!fitting) this.tryAdd(permission, managed, { ignoreLimits: true });
    group.push(fitting ?? managed);
  }

  /** An id that is free in the stack. Numbers start at 2, since the preferred policy is the first. */
  private nextOverflowId({ overflowStack, policyIdSuffix }: Permission): string {
    let number = this.lastOverflowNumberByStack.get(overflowStack) ?? 1;
    let id: string;
    do {
      id = `${Names.uniqueId(this.identity)}${policyIdSuffix}${++number}`;
    } while (overflowStack.node.tryFindChild(id));
    this.lastOverflowNumberByStack.set(overflowStack, number);
    return id;
  }

  private tryAdd(permission: Permission, policy: DraftPolicy, { ignoreLimits = false } = {}): boolean {
    const isNewPolicy = policy.permissions.length === 0;
    const fragments = listFragments(permission, policy).filter(({ key }) => !policy.fragmentKeys.has(key));
    // Each fragment comes with a comma, except the first of a document.
    const characters =
      (isNewPolicy ? EMPTY_DOCUMENT_CHARACTERS - COMMA_CHARACTERS : 0) +
      sum(fragments, ({ value }) => estimateCharacters(value, this.nameLengths) + COMMA_CHARACTERS);

    const fits = policy.isInline
      ? characters <= this.inlineCharactersLeft
      : policy.characters + characters <= MANAGED_POLICY_CHARACTERS && (!isNewPolicy || this.managedPoliciesLeft > 0);
    if (!fits && !ignoreLimits) return false;

    if (policy.isInline) this.inlineCharactersLeft -= characters;
    else if (isNewPolicy) this.managedPoliciesLeft--;
    policy.characters += characters;
    policy.permissions.push(permission);
    for (const { key } of fragments) policy.fragmentKeys.add(key);
    return true;
  }
}

function emptyPolicy(props: Omit<PlannedPolicy, 'permissions'>): DraftPolicy {
  return { ...props, permissions: [], characters: 0, fragmentKeys: new Set() };
}

/** What a permission adds to a policy's document. Where statements are merged, all ARNs share one statement. */
function listFragments(permission: Permission, policy: PlannedPolicy): Fragment[] {
  const { policyIdSuffix, resourceArns, extraStatement } = permission;
  const mergesStatements = policy.isOverflow || FeatureFlags.of(policy.scope).isEnabled(cxApi.IAM_MINIMIZE_POLICIES);
  const fragments: Fragment[] = [];
  if (mergesStatements) {
    // Two distinct placeholders make `Resource` a list, as it is in the merged statement.
    fragments.push({ key: policyIdSuffix, value: toStatement(permission, ['', ' ']) });
    fragments.push(...resourceArns.map((arn) => ({ key: arn, value: arn })));
  } else {
    fragments.push({ key: permission, value: toStatement(permission) });
  }
  if (extraStatement) fragments.push({ key: JSON.stringify(extraStatement), value: extraStatement });
  return fragments;
}
