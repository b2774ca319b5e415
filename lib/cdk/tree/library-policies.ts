// Remembers which IAM policies this library created, so that the `role-size` rule can tell them from the user's.

import type { IConstruct } from 'constructs';

const LIBRARY_POLICY = Symbol('created by cdk-vpc-lambda');

/** @param policy an `iam.Policy` or an `iam.ManagedPolicy` */
export function markAsLibraryPolicy(policy: IConstruct): void {
  Object.assign(policy, { [LIBRARY_POLICY]: true });
}

export function isLibraryPolicy(policy: IConstruct): boolean {
  return LIBRARY_POLICY in policy;
}
