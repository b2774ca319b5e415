// The result as a comment on a pull request.

import { docsUrlOf, RULE_IDS } from '../../../../core/rules';
import { groupBy } from '../../../../core/util/collections';
import { formatCount } from '../../../../core/util/format';
import { sum } from '../../../../core/util/numbers';
import { type CheckFinding, type CheckResult, describeCounts } from '../result';
import type { ChangedSubject } from '../since';
import type { SubjectKind } from '../since/subjects';
import { escapeForMarkdown, formatAsCode } from './escape-for-markdown';
import { formatChange, formatFigure, splitMessage } from './parts';

/** GitHub refuses a comment of more than 65,536 characters. The rest is room for what a job adds. */
const MAX_BYTES = 64_000;

/** One sentence or name is cut at this length, so that a single item cannot fill the comment. */
const MAX_TEXT_CHARACTERS = 1500;

/** A job finds its earlier comment by this first line. */
const TITLE = '### Lambda capacity';

/** A list or a table, whose last items are left out if the comment has no room for them. */
interface Section {
  readonly start: string;
  readonly items: readonly string[];
  readonly end?: string;
  /** What one item is, for counting those that are left out. */
  readonly noun: string;
}

export function formatAsMarkdown(result: CheckResult): string {
  const { findings, changed, notChecked } = result;
  const head = [TITLE, describeCounts(result) + (changed?.length === 0 ? ' Capacity does not change.' : '')];
  const sections: Section[] = [
    {
      start: changed ? '#### New findings\n' : '#### Findings\n',
      items: findings.filter(({ isNew }) => isNew).map(formatFinding),
      noun: 'finding',
    },
    ...[...groupBy(changed ?? [], ({ kind }) => kind)].map(([kind, subjects]) => toTable(kind, subjects)),
    toFoldedList(
      'Findings that were there before',
      findings.filter(({ isNew }) => !isNew).map(formatFinding),
      'finding',
    ),
    toFoldedList(
      'Not checked',
      notChecked.map(({ what, why }) => `- ${formatSentence(`${what}. ${why}`)}`),
      'item',
    ),
  ].filter(({ items }) => items.length > 0);
  return [...head, ...fitSections(sections, MAX_BYTES - measure(head))].join('\n\n');
}

/** Each section gets an equal share of the room. What short sections leave goes to the long ones, the first first. */
function fitSections(sections: readonly Section[], roomBytes: number): string[] {
  const shareBytes = roomBytes / sections.length;
  const fitted = sections.map((section) => fitSection(section, shareBytes));
  for (const [i, section] of sections.entries()) {
    fitted[i] = fitSection(section, roomBytes - measure(fitted) + measure([fitted[i]]));
  }
  return fitted;
}

function fitSection({ start, items, end, noun }: Section, roomBytes: number): string {
  const describeRest = (count: number): string =>
    `\n${formatCount(count, `more ${noun}`)} did not fit in this comment. Run \`cdk-vpc-lambda check\` to see all.`;
  let usedBytes = measure([start, end ?? '', describeRest(items.length)]);
  const shown = items.filter((item) => (usedBytes += measure([item])) <= roomBytes);
  const rest = shown.length < items.length ? [describeRest(items.length - shown.length)] : [];
  return [start, ...shown, ...rest, ...(end ? [end] : [])].join('\n');
}

/** The bytes of some blocks, each with the blank line after it. */
function measure(blocks: readonly string[]): number {
  return sum(blocks, (block) => Buffer.byteLength(block) + 2);
}

function formatFinding(finding: CheckFinding): string {
  const { rule, severity, fix, position, isNew } = finding;
  const [headline, ...details] = splitMessage(finding);
  // A report from elsewhere can have any text as a rule's id.
  const link = RULE_IDS.includes(rule) ? `[${rule}](${docsUrlOf(rule)})` : formatName(rule);
  const where = position ? ` in ${formatName(`${position.file}:${position.line}`)}` : '';
  const title = `- **${severity === 'error' ? 'Error' : 'Warning'}** ${link}${where}: ${formatSentence(headline)}`;
  if (!isNew) return title;
  const lines = [...details.map((line) => formatSentence(line.trim())), `**Fix:** ${formatSentence(fix)}`];
  // All on one line, so that no name can stand at the start of a line, where it could begin a block.
  return [title, ...lines].join('<br>');
}

/** Has a column for each figure that changed in any row. */
function toTable({ noun, labels }: SubjectKind, subjects: readonly ChangedSubject[]): Section {
  const changedFigures = new Set(subjects.flatMap(({ changes }) => changes.map(({ what }) => what)));
  const columns = Object.keys(labels).filter((what) => changedFigures.has(what));
  const toRow = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  const items = subjects.map(({ name, status, changes, figures }) => {
    const cells = columns.map((what) => {
      const change = changes.find((each) => each.what === what);
      if (change) return `**${formatSentence(formatChange(change, status))}**`;
      return figures[what] === undefined ? '' : formatSentence(formatFigure(figures[what]));
    });
    return toRow([formatName(name) + (status === 'changed' ? '' : ` (${status})`), ...cells]);
  });
  const header = [noun, ...columns.map((what) => labels[what])];
  return { start: `${toRow(header)}\n${toRow(header.map(() => '---'))}`, items, noun: 'row' };
}

function toFoldedList(summary: string, items: readonly string[], noun: string): Section {
  return { start: `<details><summary>${summary} (${items.length})</summary>\n`, items, end: '\n</details>', noun };
}

function formatSentence(text: string): string {
  return escapeForMarkdown(shorten(text));
}

function formatName(name: string): string {
  return formatAsCode(shorten(name));
}

function shorten(text: string): string {
  return text.length > MAX_TEXT_CHARACTERS ? `${text.slice(0, MAX_TEXT_CHARACTERS)}…` : text;
}
