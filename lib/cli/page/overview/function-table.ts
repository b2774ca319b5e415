import type { FunctionAdvice } from '../../../core/advice';
import { type FunctionSummary, tightestFirst } from '../../../core/answers/overview';
import { pathWithin } from '../../../core/answers/profile';
import { groupBy } from '../../../core/util/collections';
import { formatCount } from '../../../core/util/format';
import { formatAddress, parseAddress } from '../address';
import { element, renderPath } from '../dom';
import type { FunctionColours } from '../function-colours';
import { type Column, defineColumns } from './columns';

/** A table with more rows scrolls in its own frame, so that the rest of the page stays within reach. */
const MAX_ROWS_WITHOUT_SCROLLING = 20;
/** A table with more columns is set in smaller type, so that it fits a laptop's screen. */
const MAX_COLUMNS_IN_FULL_SIZE = 9;

/**
 * The table of all functions. It is grouped by stack, with the function nearest to a limit first, until the user sorts
 * the whole app by a column.
 */
export class FunctionTable {
  readonly root: HTMLElement;
  private readonly caption = element('span', { 'aria-live': 'polite' });
  private readonly columnNotes = element('span');
  private readonly resetSortButton = element('button', { type: 'button', class: 'link' }, 'Group by stack');
  private readonly headerRow = element('tr', { role: 'row' });
  // On a narrow screen the style sheet lays the table out as blocks. The roles keep it a table for screen readers.
  private readonly table = element(
    'table',
    { role: 'table', 'aria-label': 'All functions' },
    element('thead', { role: 'rowgroup' }, this.headerRow),
  );
  private readonly frame = element('div', { class: 'frame' }, this.table);
  private readonly nameColumn: Column;
  private readonly headers: ReadonlyMap<Column, HTMLElement>;
  private columns: readonly Column[] = [];
  private summaries: readonly FunctionSummary[] = [];
  private hasSeveralAccounts = false;
  private sort?: string;
  private order?: { readonly column: Column; readonly isDescending: boolean };

  /** @param onSort gets the `sort` of the address that the user has chosen */
  constructor(
    colours: FunctionColours,
    adviceByPath: ReadonlyMap<string, FunctionAdvice>,
    private readonly onSort: (sort: string) => void,
  ) {
    this.nameColumn = {
      title: 'Function',
      sortKey: ({ fn }) => fn.path,
      renderCell: ({ fn: { path }, profile }) => [
        colours.renderName(path, this.order ? path : pathWithin(profile.stack, path)),
      ],
    };
    const columns = [this.nameColumn, ...defineColumns(adviceByPath)];
    this.headers = new Map(columns.map((column) => [column, this.renderHeader(column)]));
    const note = element('p', { class: 'note' }, this.caption, ' ', this.columnNotes, ' ', this.resetSortButton);
    this.root = element('div', { class: 'card overview' }, this.frame, note);
    // A stack's row sticks under the header, whose height depends on how its titles wrap.
    new ResizeObserver(() => this.frame.style.setProperty('--header', `${this.headerRow.offsetHeight}px`)).observe(
      this.headerRow,
    );
    this.resetSortButton.addEventListener('click', () => {
      onSort('');
      this.table.querySelector('a')?.focus();
    });
    this.table.addEventListener('click', ({ target }) => {
      if (!(target instanceof Element) || target.closest('a') || getSelection()?.toString()) return;
      target.closest('tr')?.querySelector('a')?.click();
    });
  }

  /**
   * @param all every function, which decides the columns, so that they stay while the user searches
   * @param matching the functions that get a row
   * @param sort as the address has it
   */
  show(all: readonly FunctionSummary[], matching: readonly FunctionSummary[], sort: string): void {
    const isSame = matching.length === this.summaries.length && matching.every((each, i) => each === this.summaries[i]);
    if (isSame && sort === this.sort) return;
    this.sort = sort;
    const focused = document.activeElement;
    this.columns = [...this.headers.keys()].filter(({ sortKey }) => all.some((each) => sortKey(each) !== undefined));
    this.headerRow.replaceChildren(...this.columns.flatMap((column) => this.headers.get(column) ?? []));
    this.table.classList.toggle('dense', this.columns.length > MAX_COLUMNS_IN_FULL_SIZE);
    this.columnNotes.textContent = this.columns.flatMap(({ note }) => note ?? []).join(' ');
    this.hasSeveralAccounts = all.some(({ fn }) => fn.account !== all[0].fn.account);
    this.summaries = matching;
    this.frame.classList.toggle('scrolls', matching.length > MAX_ROWS_WITHOUT_SCROLLING);
    const column = this.columns.find(({ title }) => sort === title || sort === `-${title}`);
    this.order = column && { column, isDescending: sort !== column.title };
    this.render();

    // The headers have been moved and the rows replaced, which takes the focus from both.
    if (!(focused instanceof HTMLElement) || focused === document.activeElement) return;
    const link = focused instanceof HTMLAnchorElement && this.findLink(parseAddress(focused.hash).function);
    (link || focused).focus({ preventScroll: true });
  }

  /** The link in the row of the function at a path. */
  findLink(path: string): HTMLElement | undefined {
    const href = formatAddress({ function: path });
    return [...this.table.querySelectorAll('a')].find((link) => link.getAttribute('href') === href);
  }

  private renderHeader(column: Column): HTMLElement {
    const button = element('button', { type: 'button' }, column.title);
    button.addEventListener('click', () => {
      const isDescending = this.order?.column === column ? !this.order.isDescending : Boolean(column.isHighestFirst);
      this.frame.scrollTop = 0;
      this.onSort(isDescending ? `-${column.title}` : column.title);
    });
    return element('th', { role: 'columnheader', scope: 'col', class: column.layout ?? '' }, button);
  }

  private render(): void {
    const { order, summaries } = this;
    const sorted = [...summaries].sort((a, b) => (order && compareRows(a, b, order)) || tightestFirst(a, b));
    const groups = order ? [sorted] : [...groupBy(sorted, ({ profile }) => profile.stack).values()];
    for (const body of [...this.table.tBodies]) body.remove();
    for (const group of groups) {
      const rows = group.map((summary) => this.renderRow(summary));
      this.table.append(element('tbody', { role: 'rowgroup' }, !order && this.renderStackRow(group), ...rows));
    }
    const direction = order?.isDescending ? 'descending' : 'ascending';
    for (const [column, header] of this.headers) header.ariaSort = column === order?.column ? direction : null;
    const sorting = order
      ? `Sorted by ${order.column.title.toLowerCase()}, ${direction}.`
      : 'By stack, tightest first.';
    this.caption.textContent = summaries.length > 0 ? sorting : 'No function matches.';
    this.resetSortButton.hidden = !order;
  }

  private renderStackRow(inStack: readonly FunctionSummary[]): HTMLElement {
    const [{ fn, profile }] = inStack;
    const heading = element(
      'th',
      { role: 'rowheader', scope: 'rowgroup', colspan: String(this.columns.length) },
      renderPath(profile.stack),
      ' ',
      element('small', {}, formatCount(inStack.length, 'function'), this.hasSeveralAccounts && ` in ${fn.account}`),
    );
    return element('tr', { role: 'row', class: 'stack' }, heading);
  }

  private renderRow(summary: FunctionSummary): HTMLElement {
    const cells = this.columns.map((column) => {
      const { title, shortTitle = title, layout = '' } = column;
      const content = column.renderCell(summary);
      return column === this.nameColumn
        ? element('th', { role: 'rowheader', scope: 'row' }, ...content)
        : element('td', { role: 'cell', class: layout, 'data-title': shortTitle }, ...content);
    });
    return element('tr', { role: 'row', class: 'row' }, ...cells);
  }
}

const collator = new Intl.Collator('en', { numeric: true });

function compareRows(a: FunctionSummary, b: FunctionSummary, order: { column: Column; isDescending: boolean }): number {
  const [x, y] = [a, b].map(order.column.sortKey);
  if (x === undefined || y === undefined) return Number(x === undefined) - Number(y === undefined);
  const ascending = typeof x === 'string' ? collator.compare(x, String(y)) : x - Number(y);
  return order.isDescending ? -ascending : ascending;
}
