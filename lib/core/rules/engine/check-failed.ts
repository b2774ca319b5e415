// A fault in the library, or a template that it does not understand, must not cost the user the other findings.

import type { AppIndex } from '../../sizing/app-index';
import { isChecked } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatFirstNames } from '../../util/format';
import { type Problem, warning } from './problem';
import type { RuleMeta } from './rule';

/** An exception that a rule threw. */
export interface RuleFailure {
  readonly rule: string;
  readonly message: string;
  /** The function that the rule was checking. Undefined if the rule was checking the whole app. */
  readonly path?: string;
}

export const CHECK_FAILED: RuleMeta = {
  id: 'check-failed',
  summary: 'A rule or a template reader failed, so part of the app is not checked.',
  category: 'engine',
  needsLoad: false,
  severities: ['warning'],
};

/** One warning for each rule that threw, and one for each reader that failed, however often. */
export function reportFailures(ruleFailures: readonly RuleFailure[], app: AppIndex): Problem[] {
  const byReader = groupBy(app.model.readerFailures ?? [], ({ reader }) => reader);
  const byRule = groupBy(ruleFailures, ({ rule }) => rule);
  return [
    ...[...byReader].map(([reader, failures]) => {
      const [{ message, fix }] = failures;
      const paths = failures.flatMap((failure) => failure.paths);
      return reportFailure({ culprit: `The reader of ${reader}`, message, fix, paths }, app);
    }),
    ...[...byRule].map(([rule, failures]) => {
      const failedForTheApp = failures.some(({ path }) => path === undefined);
      const paths = failedForTheApp ? [] : failures.flatMap(({ path }) => path ?? []);
      return reportFailure({ culprit: `The rule ${rule}`, message: failures[0].message, paths }, app);
    }),
  ];
}

interface Failure {
  /** The rule or the reader, as the subject of a sentence. */
  readonly culprit: string;
  readonly message: string;
  /** What the user can do. Undefined for an exception, which is a fault in the library. */
  readonly fix?: string;
  /** The functions whose checks are incomplete. Empty if that may be any function. */
  readonly paths: readonly string[];
}

function reportFailure({ culprit, message, fix, paths }: Failure, app: AppIndex): Problem {
  const isForTheApp = paths.length === 0;
  return warning({
    functions: isForTheApp ? app.allFunctions.filter(isChecked) : [...new Set(paths)].map((path) => ({ path })),
    headline: `${culprit} failed, so the checks of ${isForTheApp ? 'the app' : formatFirstNames(paths)} are incomplete`,
    details: [fix ? message : `The exception was: ${message}`],
    fixes: () => [fix ?? 'report the exception to the maintainers of cdk-vpc-lambda, then acknowledge this finding'],
  });
}

export function messageOf(exception: unknown): string {
  return exception instanceof Error ? exception.message : String(exception);
}
