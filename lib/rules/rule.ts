import type { Ledger } from '../capacity/ledger';
import type { FunctionModel, SizedFunction } from '../capacity/model';

export type Severity = 'error' | 'warning';

export interface Problem {
  readonly severity: Severity;
  /** Every function that contributes. */
  readonly paths: readonly string[];
  /** What is wrong, with the arithmetic. */
  readonly message: string;
  /** Values that make the problem go away. */
  readonly fix: string;
}

export interface Finding extends Problem {
  readonly rule: string;
  /** The reason, when every function in `paths` is covered by an acknowledgement. */
  readonly acknowledged?: string;
}

export type Rule = (ledger: Ledger) => Problem[];

export function error(functions: readonly FunctionModel[], message: string, fix: string): Problem {
  return { severity: 'error', paths: functions.map((fn) => fn.path), message, fix };
}

export function warning(functions: readonly FunctionModel[], message: string, fix: string): Problem {
  return { ...error(functions, message, fix), severity: 'warning' };
}

/** A rule about one sized function at a time. */
export function eachFunction(check: (fn: SizedFunction, ledger: Ledger) => Problem[]): Rule {
  return (ledger) => ledger.functions.flatMap((fn) => check(fn, ledger));
}

/** One line for each function that contributes. */
export function shareLines<T>(items: readonly T[], lineOf: (item: T) => string): string {
  return items.map((item) => `\n  ${lineOf(item)}`).join('');
}

export function largest<T>(items: readonly T[], sizeOf: (item: T) => number): T {
  return items.reduce((best, item) => (sizeOf(item) > sizeOf(best) ? item : best));
}

/** Names the function that a fix is for, when the finding has several. */
export function fixFor(fn: FunctionModel, among: readonly unknown[], fix: string | undefined): string | undefined {
  return fix && among.length > 1 ? `${fix} for ${fn.path}` : fix;
}
