import type { FunctionModel, SizedFunction } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { type CheckedFunction, isChecked, isSized } from '../../sizing/function-types';
import type { Severity } from '../../model/finding';
import type { Problem } from './problem';

export type { Finding } from '../../model/finding';

/** The subject of a rule, and the folder of lib/core/rules that holds the rule. */
export type Category = 'concurrency' | 'network' | 'sources' | 'callers' | 'downstreams' | 'functions' | 'engine';

/** What a rule says about itself. The index in docs/rules.md is generated from these fields. */
export interface RuleMeta {
  /** Users acknowledge findings by the id, so an id never changes. */
  readonly id: string;
  /** One sentence that says when the rule reports a problem. */
  readonly summary: string;
  readonly category: Category;
  /** True if the rule reports nothing in an app where no function has a stated load. */
  readonly needsLoad: boolean;
  /** Every severity that the rule can report. Fixes are tried only against rules that can report an error. */
  readonly severities: readonly Severity[];
}

export type FunctionCheck = (fn: FunctionModel, app: AppIndex) => Problem[];

export interface Rule {
  readonly meta: RuleMeta;
  /**
   * Checks one function. The engine also calls it on a function as a fix would leave it, so it must read the function
   * from `fn` and not from `app`, and must not loop over the app's other functions.
   */
  readonly checkFunction?: FunctionCheck;
  /**
   * Checks what several functions share, such as an account, a subnet or a database. Fixes are not tried against this,
   * but against each `SharedLimit`.
   */
  readonly checkApp?: (app: AppIndex) => Problem[];
}

/** Limits a check to the functions that have a stated load. */
export function forFunctionsWithLoad(check: (fn: SizedFunction, app: AppIndex) => Problem[]): FunctionCheck {
  return (fn, app) => (isSized(fn) ? check(fn, app) : []);
}

/** Limits a check to the functions that have a stated load or are in the scope of a `CapacityChecks`. */
export function forCheckedFunctions(check: (fn: CheckedFunction, app: AppIndex) => Problem[]): FunctionCheck {
  return (fn, app) => (isChecked(fn) ? check(fn, app) : []);
}
