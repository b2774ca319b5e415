import type { Coverage } from '../../../core/answers/verdict';
import { definitionList, element } from '../dom';

/** What the verdict covers, beside what it does not. */
export function renderCoverage({ checked, notChecked }: Coverage): HTMLElement {
  const lists = [
    ['Checked', checked],
    ['Not checked', notChecked],
  ] as const;
  const rows = lists
    .filter(([, entries]) => entries.length > 0)
    .map(
      ([title, entries]) => [title, element('ul', {}, ...entries.map((entry) => element('li', {}, entry)))] as const,
    );
  return definitionList('card coverage', rows);
}
