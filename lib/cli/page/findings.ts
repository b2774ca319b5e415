import { failsSynth, type Finding, MAX_CONTRIBUTORS_LISTED, RULE_METAS } from '../../core/rules';
import { groupBy } from '../../core/util/collections';
import { formatCount } from '../../core/util/format';
import { type Child, element, foldedList, lazyDetails } from './dom';
import { renderExplanation } from './explanations';
import type { FunctionColours } from './function-colours';

const FINDINGS_SHOWN = 5;
/** The most severe first. */
const STATUSES = ['error', 'warning', 'acknowledged'] as const;
const RULE_SUMMARIES = new Map(RULE_METAS.map(({ id, summary }) => [id, summary.replaceAll('`', '')]));

export type FindingStatus = (typeof STATUSES)[number];

export function statusOf({ severity, acknowledged }: Finding): FindingStatus {
  return acknowledged === undefined ? severity : 'acknowledged';
}

/** The number of findings of each status: "1 error 2 warnings". */
export function renderCounts(findings: readonly Finding[]): HTMLElement {
  const byStatus = groupBy(findings, statusOf);
  const counts = STATUSES.filter((status) => byStatus.has(status)).flatMap((status, i) => {
    const plural = status === 'acknowledged' ? status : `${status}s`;
    const text = formatCount(byStatus.get(status)?.length ?? 0, status, plural);
    return [i > 0 && ' ', element('strong', { class: `status ${status}` }, text)];
  });
  return element('span', { class: 'counts' }, ...counts);
}

/** Findings, gathered under a heading for each rule that unfolds them. The rules with errors come first, and are open. */
export class FindingList {
  readonly root = element('div', { class: 'findings' });
  /** Whether the user last opened or closed a rule, which a what-if must not undo. */
  private readonly isOpenByRule = new Map<string, boolean>();
  private shown?: readonly Finding[];

  /** @param cardPath the path of the function on whose card the list is. Undefined for the list of the whole app. */
  constructor(
    private readonly colours: FunctionColours,
    private readonly cardPath?: string,
  ) {}

  show(findings: readonly Finding[]): void {
    if (findings === this.shown) return;
    this.shown = findings;
    const bySeverity = STATUSES.flatMap((status) => findings.filter((finding) => statusOf(finding) === status));
    const byRule = groupBy(bySeverity, ({ rule }) => rule);
    this.root.replaceChildren(...[...byRule].map(([rule, ofRule]) => this.renderRule(rule, ofRule)));
  }

  private renderRule(rule: string, findings: readonly Finding[]): HTMLElement {
    const functionCount = new Set(findings.flatMap(({ paths }) => paths)).size;
    const isOwn = this.cardPath !== undefined && functionCount === 1;
    const summary = element(
      'summary',
      {},
      element('code', {}, rule),
      ' ',
      renderCounts(findings),
      ' ',
      !isOwn &&
        functionCount > 0 &&
        element('span', { class: 'quiet' }, `on ${formatCount(functionCount, 'function')}`),
      ' ',
      !isOwn && element('small', {}, RULE_SUMMARIES.get(rule)),
    );
    const details = element(
      'details',
      { class: `card rule ${statusOf(findings[0])}` },
      summary,
      foldedList(findings, FINDINGS_SHOWN, (finding) => this.renderFinding(finding)),
      renderExplanation(rule),
    );
    details.open = this.isOpenByRule.get(rule) ?? (isOwn || findings.some(failsSynth));
    summary.addEventListener('click', () => this.isOpenByRule.set(rule, !details.open));
    return details;
  }

  private renderFinding(finding: Finding): Child[] {
    const { message, contributors, fix, acknowledged } = finding;
    const status = statusOf(finding);
    const [sentences, ...listed] = message.split('\n');
    const lines = contributors ?? listed;
    const body = element(
      'div',
      { class: `finding ${status}` },
      element('p', {}, element('strong', { class: 'status' }, `${status}:`), ' ', sentences),
      lines.length > 0 && foldedList(lines, MAX_CONTRIBUTORS_LISTED, (line) => [line]),
      element('p', {}, element('strong', {}, 'Fix: '), fix),
      acknowledged !== undefined && element('p', {}, element('strong', {}, 'Reason: '), acknowledged),
      this.renderLinksToCards([...new Set(finding.paths)]),
    );
    return [body];
  }

  private renderLinksToCards(paths: readonly string[]): Child {
    const others = paths.filter((path) => path !== this.cardPath);
    const renderLinks = (): HTMLElement =>
      element('ul', { class: 'legend' }, ...others.map((path) => element('li', {}, this.colours.renderName(path))));
    if (others.length > 1) return lazyDetails(`Links to ${formatCount(others.length, 'function')}`, renderLinks);
    return others.length > 0 && renderLinks();
  }
}
