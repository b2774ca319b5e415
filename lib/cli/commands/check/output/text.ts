import { docsUrlOf } from '../../../../core/rules';
import { groupBy, sortBy } from '../../../../core/util/collections';
import { escapeForTerminal } from '../../escape-for-terminal';
import { type CheckFinding, type CheckResult, describeCounts } from '../result';
import type { ChangedSubject } from '../since';
import { formatChange, splitMessage } from './parts';

/** ANSI's codes for the graphic rendition of text. */
const STYLES = { bold: 1, dim: 2, error: 31, passed: 32, warning: 33 };

type Paint = (style: keyof typeof STYLES, text: string) => string;

/** Findings by stack, then the changes and what was not checked, and last the counts. */
export function formatAsText(result: CheckResult, inColour: boolean): string {
  const paint: Paint = (style, text) => (inColour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
  const section = (heading: string, lines: readonly string[]): string[] =>
    lines.length === 0 ? [] : [[paint('bold', escapeForTerminal(heading)), ...indent(lines)].join('\n')];

  const { findings, changed, notChecked } = result;
  const byStack = sortBy(groupBy(findings, headingOf), ([heading]) => heading);
  const worst = findings.find(({ isNew }) => isNew)?.severity ?? 'passed';
  return [
    ...byStack.flatMap(([heading, inStack]) =>
      section(
        heading,
        inStack.flatMap((finding, i) => [...(i > 0 ? [''] : []), ...formatFinding(finding, result, paint)]),
      ),
    ),
    ...section('Changes', changed?.length === 0 ? ['None.'] : (changed ?? []).map(formatSubject)),
    ...section(
      'Not checked',
      notChecked.flatMap(({ what, why }) => [escapeForTerminal(what), `  ${paint('dim', escapeForTerminal(why))}`]),
    ),
    paint(worst, describeCounts(result)),
  ].join('\n\n');
}

function headingOf({ stacks }: CheckFinding): string {
  return stacks.length === 1 ? `Stack ${stacks[0]}` : 'Across stacks';
}

/** With `--since`, a finding that is not new is cut to its first line, so that the new ones stand out. */
function formatFinding(finding: CheckFinding, { changed }: CheckResult, paint: Paint): string[] {
  const { rule, severity, fix, isNew, position } = finding;
  const title = [
    paint(severity, severity),
    escapeForTerminal(rule),
    ...(position ? [escapeForTerminal(`${position.file}:${position.line}`)] : []),
    ...(changed ? [isNew ? paint('bold', '(new)') : paint('dim', '(as before)')] : []),
  ].join('  ');
  const lines = splitMessage(finding).map(escapeForTerminal);
  if (!isNew) return [title, ...indent(lines.slice(0, 1))];
  const link = paint('dim', escapeForTerminal(docsUrlOf(rule)));
  return [title, ...indent([...lines, `Fix: ${escapeForTerminal(fix)}`, link])];
}

function formatSubject({ kind, name, status, changes }: ChangedSubject): string {
  const figures = changes.map((change) => `${kind.labels[change.what].toLowerCase()} ${formatChange(change, status)}`);
  const parts = status === 'changed' ? figures : [status, ...figures];
  return escapeForTerminal(`${kind.noun} ${name}: ${parts.join('; ')}`);
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}
