// A fix is data: which construct, which setting, which value. A setting defines how its changes are worded and what
// they do to the model.

import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import type { PlanInput } from '../../sizing/plan';

/** The fields that every change has. A setting may add fields, which must be small and survive `JSON.stringify`. */
export interface ChangeData {
  /** The construct paths to change, or the model's name for a thing that the app does not define. */
  readonly targets: readonly string[];
  /** The setting's new value. Undefined removes the setting. */
  readonly value: unknown;
  /** Ends the wording with " for " and the targets, for a finding that is about several constructs. */
  readonly namesTargets?: boolean;
}

/** Something that a user can change, such as a prop, a quota or the size of a subnet. */
export interface Setting<T extends ChangeData = ChangeData> {
  /** The name of the prop, where there is one. No two settings that mean different things share a name. */
  readonly name: string;
  /** The word that joins a change of this setting to the change before it. The default is "and". */
  readonly conjunction?: string;

  /** The instruction for an app's code: "set reservedConcurrentExecutions to 187". */
  asProps(change: T): string;
  /** The instruction for the `plan` command, or false to leave the change out there. The default is `asProps`. */
  asFlags?(change: T): string | false;
  /** The instruction for a CloudFormation template, or false if only a CDK app has the setting. The default is `asProps`. */
  asTemplate?(change: T): string | false;
  /** The change in words that nobody takes for advice: "a reservation of 187". Used when the fix is refused. */
  asNoun?(change: T): string;

  /** How much room a change gives, for a setting that must also have room for what other fixes add. */
  roomOf?(change: T): number;

  /** The functions that `apply` and `applyToPlan` are called for. The default is the functions at `targets`. */
  affectedFunctions?(change: T, app: AppIndex): Iterable<FunctionModel>;
  /** A function as synth would read it after the change. Needed wherever the change could break another rule. */
  apply?(fn: FunctionModel, change: T, app: AppIndex): FunctionModel;
  /**
   * A function's plan input after a change that makes room in a downstream. More room raises the
   * reservations that the library had lowered to fit, which can overdraw the account.
   */
  applyToPlan?(input: PlanInput, change: T): PlanInput;
}

/** One setting, given one value on one or more constructs. */
export interface Change extends ChangeData {
  readonly setting: Setting;
}

/** One way to make a problem go away. */
export interface Fix {
  /** The changes, which work only together. Empty for advice. */
  readonly changes: readonly Change[];
  /** An instruction for which there is no setting to change: "spread the functions over more roles". */
  readonly advice?: string;
  /** Names the fix when the fix is refused. The default is the `asNoun` of the first change that has one. */
  readonly noun?: string;
}

/** A fix as a rule writes it: one change, several that work together, advice, or nothing if the fix does not apply. */
export type FixOption = Fix | Change | readonly (Change | false | undefined)[] | string | false | undefined;

/** Declares a setting, and returns the function that makes changes of the setting. */
export function defineSetting<T extends ChangeData>(setting: Setting<T>): (data: T) => Change {
  return (data) => ({ ...data, setting });
}

export function toFix(option: FixOption): Fix | undefined {
  if (!option) return undefined;
  if (typeof option === 'string') return { changes: [], advice: option };
  if ('changes' in option) return option;
  if ('setting' in option) return { changes: [option] };
  const changes = option.flatMap((change) => change || []);
  return changes.length > 0 ? { changes } : undefined;
}

/** Has a change name its targets if the finding has several contributors. */
export function nameTargetsAmong(contributors: readonly unknown[], change: Change | undefined): Change | undefined {
  return change && contributors.length > 1 ? { ...change, namesTargets: true } : change;
}
