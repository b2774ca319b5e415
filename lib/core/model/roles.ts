// The roles, users and groups that the library's grants take past one of IAM's limits. Part of the report's format.

import { IDENTITY_LIMITS, type IdentityKind, MANAGED_POLICY_CHARACTERS } from '../aws/iam';

/** A role, a user or a group. Its sizes are lower bounds, because CloudFormation generates names at deployment. */
export interface RoleModel {
  /** The identity's construct path, or its name if it is imported. */
  readonly path: string;
  readonly kind: IdentityKind;
  /** The characters of all inline policies together. */
  readonly inlineCharacters: PolicyUsage;
  /** The number of managed policies. */
  readonly managedPolicies: PolicyUsage;
  /** The characters of the largest managed policy that holds one of the library's grants. */
  readonly largestManagedCharacters: PolicyUsage;
}

/** How much of one IAM limit an identity uses, in characters or in policies. */
export interface PolicyUsage {
  readonly total: number;
  /** What the identity would use without the library's grants. */
  readonly others: number;
  /** The paths of the functions that the library's grants are for. */
  readonly functions: readonly string[];
}

/** What an IAM limit applies to. */
export type RoleMeasure = Exclude<keyof RoleModel, 'path' | 'kind'>;

/** A usage that is above its limit. */
export interface Excess extends PolicyUsage {
  readonly measure: RoleMeasure;
  readonly limit: number;
  /** The limit is a default quota, which AWS can raise. */
  readonly isQuota: boolean;
}

/** The limits that an identity exceeds, and would stay within without the library's grants. */
export function excessesOf(role: RoleModel): Excess[] {
  const { inlineCharacters, managedByDefault, managedAtMost } = IDENTITY_LIMITS[role.kind];
  const findExcess = (measure: RoleMeasure, limit: number, isQuota = false): Excess | undefined => {
    const usage = role[measure];
    return usage.total > limit && usage.others <= limit ? { ...usage, measure, limit, isQuota } : undefined;
  };
  return [
    findExcess('inlineCharacters', inlineCharacters),
    findExcess('largestManagedCharacters', MANAGED_POLICY_CHARACTERS),
    findExcess('managedPolicies', managedAtMost) ?? findExcess('managedPolicies', managedByDefault, true),
  ].flatMap((excess) => excess ?? []);
}
