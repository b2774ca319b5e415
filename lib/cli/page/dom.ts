// Helpers that build the page's elements.

import { formatNumber } from '../../core/util/format';

/** A child of an element. False and undefined are skipped, so that `condition && child` works. */
export type Child = Node | string | false | undefined;

/** The most characters of a path's segment that surely fit on one line of a phone. */
const MAX_UNBROKEN_LENGTH = 30;

/**
 * Creates an element. Strings become text and are never parsed as HTML, so a name may hold any characters. The paths in
 * a string break only at their slashes.
 */
export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const created = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) created.setAttribute(name, value);
  for (const child of children) {
    if (child) created.append(typeof child === 'string' && child.includes('/') ? renderTextWithPaths(child) : child);
  }
  return created;
}

function renderTextWithPaths(text: string): HTMLElement {
  const words = text.split(/(\s+)/);
  return element('span', {}, ...words.map((word) => (word.includes('/') ? renderPath(word) : word)));
}

/** A path that breaks at a slash, and not at a hyphen. Only a segment that is wider than its line breaks inside. */
export function renderPath(path: string): HTMLElement {
  const root = element('span');
  for (const text of path.split(/(?<=\/)/)) {
    const segment = element('span', { class: text.length > MAX_UNBROKEN_LENGTH ? 'segment long' : 'segment' });
    segment.textContent = text;
    if (root.firstChild) root.append(element('wbr'));
    root.append(segment);
  }
  return root;
}

export function definitionList(className: string, rows: readonly (readonly [string, Child])[]): HTMLElement {
  const items = rows.map(([term, value]) => element('div', {}, element('dt', {}, term), element('dd', {}, value)));
  return element('dl', { class: className }, ...items);
}

/** A `<details>` element whose content is rendered when the user first opens it. */
export function lazyDetails(summary: Node | string, renderContent: () => Node): HTMLElement {
  const details = element('details', {}, element('summary', {}, summary));
  details.addEventListener('toggle', () => details.append(renderContent()), { once: true });
  return details;
}

/** A list that is folded after its first items. */
export function foldedList<T>(items: readonly T[], shown: number, renderItem: (item: T) => Child[]): HTMLElement {
  const renderList = (some: readonly T[]): HTMLElement =>
    element('ul', {}, ...some.map((item) => element('li', {}, ...renderItem(item))));
  const folded = items.slice(shown);
  return element(
    'div',
    {},
    renderList(items.slice(0, shown)),
    folded.length > 0 && lazyDetails(`${formatNumber(folded.length)} more`, () => renderList(folded)),
  );
}

/** A value, with the detail in small type under it if there is a detail. */
export function withDetail(value: Child, detail: Child): Child[] {
  return detail ? [value, ' ', element('small', {}, detail)] : [value];
}

/** A fraction as a CSS length: 0.25 is "25.00%". */
export function cssPercent(fraction: number): string {
  return `${(fraction * 100).toFixed(2)}%`;
}

/** Runs an update, and scrolls so that the field in which the user types stays where it is on the screen. */
export function keepFocusInPlace(update: () => void): void {
  const field = document.activeElement?.closest('input, select');
  const before = field?.getBoundingClientRect();
  update();
  // A user who has scrolled away from the field is reading something else, which must not move for it.
  if (field && before && before.bottom > 0 && before.top < innerHeight) {
    scrollBy(0, field.getBoundingClientRect().top - before.top);
  }
}
