// Maps the construct paths in a finding back to constructs.

import { type aws_lambda as lambda, Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { groupBy } from '../../core/util/collections';
import { asText, dig } from '../../core/util/json';
import type { GuardedFunction } from './function-spec';
import { topStackOf } from './resources';

/** One function that a finding names. */
export interface FindingTarget {
  /** The construct that the CDK reports the finding on: the function, or its guard if only the guard acknowledges it. */
  readonly construct: IConstruct;
  /** The reason that the user gave when acknowledging the finding. Undefined if it is not acknowledged. */
  readonly acknowledged?: string;
}

/** An acknowledgement counts on the function, on its guard, or on any scope above either. */
export function findTarget(
  root: IConstruct,
  path: string,
  ruleId: string,
  guardedFunctions: ReadonlyMap<lambda.Function, GuardedFunction>,
): FindingTarget {
  const fn = path.split('/').reduce((scope, id) => scope.node.tryFindChild(id) ?? scope, root);
  const guard = guardedFunctions.get(fn as lambda.Function)?.guard;
  const candidates = (guard ? [fn, guard] : [fn]).map((construct) => ({
    construct,
    acknowledged: findAcknowledgement(construct, ruleId),
  }));
  return candidates.find(({ acknowledged }) => acknowledged !== undefined) ?? candidates[0];
}

/**
 * The CDK prints a finding once for each construct that it names, so a finding names one function in each stack. A
 * function that is not acknowledged comes first, so that the stack fails until all of its functions are acknowledged.
 */
export function oneTargetPerStack(targets: readonly FindingTarget[]): readonly FindingTarget[] {
  const byStack = groupBy(targets, ({ construct }) => topStackOf(construct));
  return [...byStack.values()].map(
    (inStack) => inStack.find(({ acknowledged }) => acknowledged === undefined) ?? inStack[0],
  );
}

/** The reason given by the nearest acknowledgement of a rule, on the construct or on a scope above it. */
function findAcknowledgement(construct: IConstruct, ruleId: string): string | undefined {
  return construct.node.scopes
    .flatMap((scope) => scope.node.metadata)
    .filter(({ type }) => type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY)
    .flatMap(({ data }) => asText(dig(data, ruleId)) ?? [])
    .at(-1);
}
