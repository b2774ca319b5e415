// The one place where fixes become sentences.

import { quoteFailure } from '../../limits/shared-limit';
import { formatChoices, formatFirstNames, formatNumber, MAX_LISTED } from '../../util/format';
import type { Change, Fix } from './fix';
import type { FixedError } from './joint-fixes';

/** Whether fixes name the props of an app, the flags of the `plan` command, or the properties of a template. */
export type Wording = 'props' | 'flags' | 'template';

const RENDERERS = { props: 'asProps', flags: 'asFlags', template: 'asTemplate' } as const;

/** A fix that has been applied to the model to see whether it breaks another rule. */
export interface TriedFix extends Fix {
  /** The fix is the problem's `note`, and is worded as a sentence of its own. */
  readonly isNote: boolean;
  /** Why the fix is not offered, as the end of a sentence: "would fail timeout (…)". */
  readonly refusal?: string;
}

/** The `fix` of a finding: the fixes that bring no new error or, if there are none, why each is refused. */
export function renderFixes(fixes: readonly TriedFix[], wording: Wording): string {
  const worded = fixes.map((fix) => ({ fix, text: renderFix(fix, wording) })).filter(({ text }) => text !== '');
  const safe = worded.filter(({ fix }) => fix.refusal === undefined);
  const choices = safe.filter(({ fix }) => !fix.isNote).map(({ text }) => text);
  const notes = safe.filter(({ fix }) => fix.isNote).map(({ text }) => text);
  if (choices.length > 0) return [formatChoices(...choices), ...notes].join(' ');

  const refusals = new Set(worded.flatMap(({ fix }) => (fix.refusal ? `${renderNoun(fix)} ${fix.refusal}` : [])));
  const verdict = refusals.size > 0 ? [`No single change works: ${[...refusals].join('; ')}.`] : [];
  return [...verdict, ...notes].join(' ');
}

/** What else to do, where fixes that are each safe bring an error together. */
export function renderFollowUp({ problem, fix }: FixedError, wording: Wording): string {
  const instruction = fix && renderFix(fix, wording);
  const failure = `Together, the first fixes of all errors ${quoteFailure(problem.rule, problem.headline)}`;
  return instruction ? `${failure}, so also ${instruction}.` : `${failure}.`;
}

/** One fix as an instruction. Changes are joined without commas, which would make them read as choices. */
export function renderFix({ changes, advice }: Fix, wording: Wording): string {
  if (advice !== undefined) return advice;
  const conjunctions = new Map<string, string>();
  for (const change of changes) {
    const text = renderChange(change, wording);
    if (text) conjunctions.set(text, change.setting.conjunction ?? 'and');
  }
  const steps = [...conjunctions].map(([text, conjunction], i) => (i === 0 ? text : `${conjunction} ${text}`));
  const unlisted = steps.length - MAX_LISTED;
  const rest = unlisted > 0 ? [`and do the same for ${formatNumber(unlisted)} more`] : [];
  return [...steps.slice(0, MAX_LISTED), ...rest].join(' ');
}

function renderChange(change: Change, wording: Wording): string | false {
  const { setting, targets, namesTargets } = change;
  const text = setting[RENDERERS[wording]]?.(change) ?? setting.asProps(change);
  return text && namesTargets ? `${text} for ${formatFirstNames(targets)}` : text;
}

/** A fix is named after a change to its functions if it has one, because such a change is the likelier cause. */
function renderNoun({ changes, noun }: Fix): string {
  const toFunctions = changes.filter(({ setting }) => setting.apply);
  const named = [...toFunctions, ...changes].find(({ setting }) => setting.asNoun);
  const text = noun ?? named?.setting.asNoun?.(named) ?? 'the change';
  return toFunctions.length > 0 ? text : `${text}, which would let reservations grow,`;
}
