// The part of `observed-load` that says why a stack's observations are not used.

import { environmentId } from '../../model/environment';
import type { AppIndex } from '../../sizing/app-index';
import { groupBy } from '../../util/collections';
import { formatList } from '../../util/format';
import { type Problem, warning } from '../engine';

/** One warning for each stack that has no full `env`, and that `observe` found in several accounts or regions. */
export function reportAmbiguousObservations(app: AppIndex): Problem[] {
  return [...app.pools.values()].flatMap(({ account, functions }) => {
    if (!account.ambiguousStacks) return [];
    const functionsByStack = groupBy(functions, ({ deployment }) => deployment?.stack);
    return account.ambiguousStacks.flatMap(({ stack, environments }) => {
      const members = functionsByStack.get(stack)?.filter(({ isHelper }) => !isHelper) ?? [];
      if (members.length === 0) return [];
      return warning({
        functions: members,
        headline: `No observation is used for stack ${stack}, because several have a stack of that name`,
        details: [
          `It was observed in ${formatList(environments.map(environmentId))}, and its env does not say which is meant.`,
        ],
        fixes: () => [
          'give the stack an env with an account and a region',
          'remove all but one of those observations with cdk context --reset',
        ],
      });
    });
  });
}
