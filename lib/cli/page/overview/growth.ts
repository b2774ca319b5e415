import { type Growth, type Need, planGrowth, SCALE } from '../../../core/advice/growth';
import { groupBy } from '../../../core/util/collections';
import { formatCount, formatFirstNames, formatNumber } from '../../../core/util/format';
import { type Child, element, lazyDetails } from '../dom';
import type { FunctionColours } from '../function-colours';
import type { PageState } from '../state';
import { parseNumber } from '../what-if/field';

/** What must change before the whole app takes a multiple of its traffic, as `plan --scale` prints it. */
export class GrowthPlan {
  readonly input = element('input', { inputmode: 'decimal', placeholder: 'such as 10', autocomplete: 'off' });
  private readonly summary = element('p', { 'aria-live': 'polite' });
  private readonly needs = element('div', { class: 'needs' });
  readonly root = element(
    'section',
    { id: 'growth' },
    element('h2', {}, 'More traffic'),
    element(
      'div',
      { class: 'card' },
      element('div', { class: 'fields' }, element('label', {}, 'Multiple of every load', this.input)),
      this.summary,
      this.needs,
    ),
  );
  private shown?: { readonly findings: PageState['findings']; readonly typed: string };

  constructor(private readonly colours: FunctionColours) {}

  /** @param typed the multiple as the address has it */
  show({ app, findings, whatIf }: PageState, typed: string): void {
    if (this.shown?.findings === findings && this.shown.typed === typed) return;
    this.shown = { findings, typed };
    const scale = parseNumber(typed);
    const isInvalid = typed.trim() !== '' && !SCALE.includes(scale);
    this.input.ariaInvalid = String(isInvalid);
    this.summary.className = isInvalid ? 'problem' : '';
    this.summary.textContent = isInvalid ? `It must be ${SCALE.expected}.` : '';
    if (!SCALE.includes(scale)) return this.needs.replaceChildren();

    const { needs, notChecked } = planGrowth(app, scale, findings);
    const subject = needs.length > 0 ? formatCount(needs.length, 'thing') : 'Nothing that was checked';
    const besides = whatIf.changes.length > 0 ? ', on top of the what-if' : '';
    this.summary.textContent = `${subject} must change for ${scale} times the traffic${besides}.`;
    this.needs.replaceChildren(
      ...(needs.length > 0 ? [this.renderNeeds(needs)] : []),
      ...(notChecked.length > 0 ? [lazyDetails('Not checked', () => renderNotChecked(notChecked))] : []),
    );
  }

  private renderNeeds(needs: readonly Need[]): HTMLElement {
    const renderFigure = (figure: number | undefined, unit = ''): HTMLElement =>
      element('td', { class: 'number' }, figure !== undefined && formatNumber(figure) + unit);
    const renderPlace = (path: string): Child => (this.colours.hasCard(path) ? this.colours.renderName(path) : path);
    const bodies = needs.map(({ path, what, have, need, reachedAt, how }) =>
      element(
        'tbody',
        {},
        element(
          'tr',
          {},
          element('th', { scope: 'row' }, renderPlace(path), ': ', element('code', {}, what)),
          renderFigure(reachedAt, '\u00a0×'),
          renderFigure(have),
          renderFigure(need),
        ),
        element('tr', { class: 'how' }, element('td', { colspan: '4' }, element('small', {}, how))),
      ),
    );
    const headers = ['What', 'Reached at', 'Has', 'Needs'].map((title) =>
      element('th', { scope: 'col', class: title === 'What' ? '' : 'number' }, title),
    );
    return element('table', { 'aria-label': 'Needs' }, element('thead', {}, element('tr', {}, ...headers)), ...bodies);
  }
}

function renderNotChecked(notChecked: Growth['notChecked']): HTMLElement {
  const items = [...groupBy(notChecked, ({ why }) => why)].map(([why, alike]) =>
    element('li', {}, `${formatFirstNames(alike.map(({ what }) => what))}${alike.length > 1 ? ', each' : ''}: ${why}`),
  );
  return element('ul', { class: 'note' }, ...items);
}
