// Finds the observation that belongs to a stack.

import { deployedStacksOf, type StoredObservation } from '../../formats/observation';
import type { StackInfo } from '../input';

/**
 * The observations that may be of a top-level stack. A stack with an account and a region has at most one. A stack
 * that lacks either matches every observation that has a stack of its name, and that fits the rest of its `env`.
 */
export function matchObservations({ name = '', env = {}, observations = [] }: StackInfo): StoredObservation[] {
  const fitting = observations.filter(
    ({ account, region }) => (env.account ?? account) === account && (env.region ?? region) === region,
  );
  if (env.account && env.region) return fitting;
  return fitting.filter(({ observation }) => deployedStacksOf(observation).has(name));
}
