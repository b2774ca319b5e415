import { Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { acknowledgementId } from '../../core/templates/acknowledgements';
import type { AppInput } from '../../core/templates/input';
import { type Acknowledgements, extractTreeFacts, type TreeFacts } from '../../core/templates/tree-facts';
import { sortBy } from '../../core/util/collections';
import { entriesOf } from '../../core/util/json';
import type { GuardedFunction } from './function-spec';

/**
 * Collects what the report must store for `check` to read the app as synth did.
 *
 * @param firstUser the construct for which the validation plugin was registered
 */
export function collectTreeFacts(
  input: AppInput,
  guardedFunctions: readonly GuardedFunction[],
  firstUser: IConstruct,
): TreeFacts {
  const constructs = firstUser.node.root.node.findAll();
  const inTree = new Set(constructs);
  const guards = sortBy(
    guardedFunctions.filter(({ guard }) => inTree.has(guard)),
    ({ handler }) => handler.node.path,
  );
  return {
    // A guard registers the plugin for its function, whose path would outlast the guard.
    writtenBy: (guards.at(0)?.guard ?? firstUser).node.path,
    ...extractTreeFacts(input),
    guards: Object.fromEntries(guards.map(({ handler, guard }) => [handler.node.path, guard.node.path])),
    acknowledgements: collectAcknowledgements(constructs),
    written: Object.fromEntries(guards.map(({ handler, written }) => [handler.node.path, written])),
  };
}

function collectAcknowledgements(constructs: readonly IConstruct[]): Acknowledgements {
  const byPath = constructs.flatMap(({ node }) => {
    const reasons = node.metadata
      .filter(({ type }) => type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY)
      .flatMap(({ data }) => entriesOf(data))
      .filter(([id, reason]) => id.startsWith(acknowledgementId('')) && typeof reason === 'string');
    return reasons.length > 0 ? [[node.path, Object.fromEntries(reasons) as Record<string, string>] as const] : [];
  });
  return Object.fromEntries(sortBy(byPath, ([path]) => path));
}
