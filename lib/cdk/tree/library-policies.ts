// Remembers which IAM policies this library created, so that the `role-size` rule can tell them from the user's.

import type { IConstruct } from 'constructs';

const libraryPolicies = new WeakSet<IConstruct>();

/** @param policy an `iam.Policy` or an `iam.ManagedPolicy` */
export function markAsLibraryPolicy(policy: IConstruct): void {
  libraryPolicies.add(policy);
}

export function isLibraryPolicy(policy: IConstruct): boolean {
  return libraryPolicies.has(policy);
}
