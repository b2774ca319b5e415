// The quotas that apply to functions without a load, which have no props to state them in.

import type { CfnResource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { type Quotas, QUOTA_NAMES } from '../../core/aws/quotas';
import { strictestStatedQuotas } from '../../core/aws/stated-quotas';
import type { StackInfo } from '../../core/templates/input';
import { groupBy } from '../../core/util/collections';
import { environmentIdOf } from './resources';
import { readSettings } from './settings';

/** What the checks at synth need of a `CapacityDefaults`. */
export interface ScopeDefaults {
  readonly quotas?: Quotas;
  readonly loadScale?: number;
}

/** Returns the defaults that apply to a construct, from the outermost scope to the nearest. */
export type ListDefaults = (construct: IConstruct) => readonly ScopeDefaults[];

/**
 * Returns a reader of the quotas that a stack's functions get from `CapacityDefaults` and from context.
 *
 * A function with a load already brings the quotas of its context and its defaults to its account, unless its props
 * override them. Those are left out here, or the strictest value would undo the override.
 */
export function createStackQuotaReader(
  functionsWithLoad: readonly IConstruct[],
  listDefaults: ListDefaults,
): (stack: Stack, functions: readonly CfnResource[]) => Pick<StackInfo, 'quotas' | 'quotasFromDefaults'> {
  const defaultsWithLoad = new Map(
    [...groupBy(functionsWithLoad, environmentIdOf)].map(([id, members]) => [
      id,
      new Set(members.flatMap(listDefaults)),
    ]),
  );
  return (stack, functions) => {
    if (functions.length === 0) return {};
    const counted = defaultsWithLoad.get(environmentIdOf(stack));
    const fromContext = counted ? {} : readSettings(stack).quotas;
    const fromDefaults = functions.map((fn): Quotas => {
      const uncounted = listDefaults(fn).filter((defaults) => !counted?.has(defaults));
      return Object.assign({}, ...uncounted.map(({ quotas }) => quotas));
    });
    return {
      quotas: strictestStatedQuotas(fromDefaults.map((quotas) => ({ ...fromContext, ...quotas }))),
      quotasFromDefaults: QUOTA_NAMES.filter((name) => fromDefaults.some((quotas) => name in quotas)),
    };
  };
}
