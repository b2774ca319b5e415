import { type Child, element, lazyDetails } from './dom';

/** By rule id, the rule's section of docs/rules.md as HTML. scripts/bundle.ts defines it. */
declare const RULE_EXPLANATIONS: Readonly<Record<string, string>>;

/** A rule's section of the manual, folded. The HTML is the library's own, and has nothing from a report. */
export function renderExplanation(ruleId: string): Child {
  if (!Object.hasOwn(RULE_EXPLANATIONS, ruleId)) return undefined;
  const details = lazyDetails(`About ${ruleId}`, () =>
    Object.assign(element('div'), { innerHTML: RULE_EXPLANATIONS[ruleId] }),
  );
  details.className = 'explanation';
  return details;
}
