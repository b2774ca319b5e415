// What only the construct tree knows. Synth stores it in the report, so that `check` reads the app as synth did.

import { observationKey } from '../formats/observation';
import type { WrittenFunction } from '../formats/written';
import { sortBy } from '../util/collections';
import type { Context } from './context';
import type { Address, AppInput, StackInfo } from './input';

/** For each construct path, the reason for each acknowledged id. */
export type Acknowledgements = Readonly<Record<string, Readonly<Record<string, string>>>>;

/** The part of an `AppInput` that the other files of a cloud assembly do not have. */
export type StatedInput = Omit<AppInput, 'stacks' | 'checked' | 'helpers'>;

export type StackQuotas = Pick<StackInfo, 'quotas' | 'quotasFromDefaults'>;

export interface TreeFacts {
  /** The path of one of this library's constructs. If an assembly lacks it, its report is left from an earlier synth. */
  readonly writtenBy: string;
  readonly input: StatedInput;
  /** By the construct path of each stack. */
  readonly quotas: Readonly<Record<string, StackQuotas>>;
  /** The observations in the app's context, under their context keys. */
  readonly observations: Context;
  /** The path of each `CapacityGuard`, by the path of its function. */
  readonly guards: Readonly<Record<string, string>>;
  /** The CDK writes no metadata into the assembly for the App or a Stage, so their acknowledgements are only here. */
  readonly acknowledgements: Acknowledgements;
  /** By the path of each function with a load, for the code that the page gives. Release 0.3 did not store it. */
  readonly written?: Readonly<Record<string, WrittenFunction>>;
}

export function extractTreeFacts(app: AppInput): Pick<TreeFacts, 'input' | 'quotas' | 'observations'> {
  // The lists are sorted, so that the report does not depend on the order of construction.
  const keyOf = ({ stack, logicalId }: Address): string => `${stack} ${logicalId}`;
  const input: Partial<AppInput> = {
    ...app,
    ...{ stacks: undefined, checked: undefined, helpers: undefined },
    stated: sortBy(app.stated ?? [], ({ resource }) => keyOf(resource)),
    loadScales: sortBy(app.loadScales ?? [], ({ resource }) => keyOf(resource)),
    libraryPolicies: sortBy(app.libraryPolicies ?? [], keyOf),
  };
  const quotas = sortBy(app.stacks, ({ path }) => path).flatMap(({ path, quotas, quotasFromDefaults }) =>
    quotas ? [[path, { quotas, quotasFromDefaults }] as const] : [],
  );
  const observations = app.stacks
    .flatMap((stack) => stack.observations ?? [])
    .map(({ account, region, observation }) => [observationKey(account, region), observation] as const);
  return { input, quotas: Object.fromEntries(quotas), observations: Object.fromEntries(observations) };
}
