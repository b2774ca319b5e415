import type { FunctionModel } from '../../model/app';
import type { Severity } from '../../model/finding';
import { renderMessage } from './contributors';
import { type Fix, type FixOption, toFix } from './fix';

/** What a rule writes about a problem. */
export interface ProblemProps {
  /** Every function that contributes to the problem. */
  readonly functions: readonly Pick<FunctionModel, 'path'>[];
  /** The message's first sentence, without its full stop. A fix that would cause the problem quotes the headline. */
  readonly headline: string;
  /** The whole sentences that follow the headline. Empty entries are left out. */
  readonly details?: readonly (string | false | undefined)[];
  /** One line for each function, queue or caller that contributes, the largest first. The message lists the first ten. */
  readonly contributors?: readonly string[];
  /** The fixes, best first, each enough on its own. Not called for a problem that only shows up in a fix's trial. */
  readonly fixes: () => readonly FixOption[];
  /** A remark after the fixes, worded as a whole sentence. The remark may itself be a change. */
  readonly note?: FixOption;
}

/** What a rule reports. The engine tries the fixes and renders the problem as a `Finding`. */
export interface Problem {
  readonly severity: Severity;
  /** The construct paths of the functions that contribute. */
  readonly paths: readonly string[];
  /** The first sentence of `message`, without its full stop. */
  readonly headline: string;
  /** What is wrong, with the arithmetic. */
  readonly message: string;
  /** The lines of all contributors, including those that `message` only counts. */
  readonly contributors: readonly string[];
  readonly fixes: () => readonly Fix[];
  readonly note?: Fix;
}

/** A problem, and the id of the rule that reported it. */
export interface RuleProblem extends Problem {
  readonly rule: string;
}

/** A certainty: AWS would refuse the deployment, or the stated or observed load would fail. */
export function error(props: ProblemProps): Problem {
  return createProblem('error', props);
}

/** A risk that the app's owner would want to know about. */
export function warning(props: ProblemProps): Problem {
  return createProblem('warning', props);
}

function createProblem(severity: Severity, props: ProblemProps): Problem {
  const { functions, headline, details = [], contributors = [], fixes, note } = props;
  const sentences = [`${headline}.`, ...details].filter(Boolean).join(' ');
  return {
    severity,
    paths: functions.map((fn) => fn.path),
    headline,
    message: renderMessage(sentences, contributors),
    contributors,
    fixes: () => fixes().flatMap((option) => toFix(option) ?? []),
    note: toFix(note),
  };
}
