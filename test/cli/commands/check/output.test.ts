import { stripVTControlCharacters } from 'node:util';
import { escapeForMarkdown, formatAsCode } from '../../../../lib/cli/commands/check/output/escape-for-markdown';
import { formatAsJson } from '../../../../lib/cli/commands/check/output/json';
import { formatAsMarkdown } from '../../../../lib/cli/commands/check/output/markdown';
import { formatAsText } from '../../../../lib/cli/commands/check/output/text';
import type { CheckFinding, CheckResult } from '../../../../lib/cli/commands/check/result';
import { FUNCTIONS } from '../../../../lib/cli/commands/check/since/subjects';

const GITHUB_COMMENT_LIMIT = 65_536;
const HOSTILE = 'A\x1b[2J\r\n# @team <img src=x> [a](http://b.c) www.d.e #1 | `x` *y* \u202e';

function finding(fields: Partial<CheckFinding> = {}): CheckFinding {
  const message = 'S/F is off.\n  It reserves 0';
  return {
    rule: 'function-off',
    severity: 'warning',
    paths: ['S/F'],
    message,
    fix: 'Do this.',
    isNew: true,
    stacks: ['S'],
    ...fields,
  };
}

function change(name: string) {
  const changes = [{ what: 'reservedConcurrency', from: 77, to: 1870 }];
  return { kind: FUNCTIONS, name, status: 'changed' as const, changes, figures: { reservedConcurrency: 1870 } };
}

function result(fields: Partial<CheckResult>): CheckResult {
  return { findings: [], acknowledgedCount: 0, checkedFunctionCount: 3, notChecked: [], ...fields };
}

function resultNaming(name: string) {
  return result({
    findings: [finding({ message: `${name} is off.`, fix: name, stacks: [name], position: { file: name, line: 3 } })],
    changed: [change(name)],
    notChecked: [{ what: name, why: name }],
  });
}

test('text is grouped by stack, and ends with the counts', () => {
  const findings = [
    finding({ severity: 'error', stacks: ['B'] }),
    finding({ stacks: ['A', 'B'] }),
    finding({ stacks: ['B'] }),
  ];
  const lines = formatAsText(result({ findings, acknowledgedCount: 1 }), false).split('\n');
  expect(lines.filter((line) => /^ {0,2}\S/.test(line))).toEqual([
    'Across stacks',
    '  warning  function-off',
    'Stack B',
    '  error  function-off',
    '  warning  function-off',
    'Checked 3 functions: 1 error, 2 warnings, 1 acknowledged.',
  ]);
});

test('with --since, text marks the new findings and lists the changes', () => {
  const text = formatAsText(
    result({ findings: [finding(), finding({ isNew: false })], changed: [change('S/F')] }),
    false,
  );
  expect(text).toMatch(/\(new\)[^]*Fix: [^]*\(as before\)/);
  expect(text).toContain('Function S/F: reserved 77 → 1,870');
  expect(text).toMatch(/0 errors, 2 warnings \(1 new\)\.$/);
});

test('colour only adds escape codes', () => {
  const [plain, coloured] = [false, true].map((inColour) => formatAsText(resultNaming('S'), inColour));
  expect(coloured).toContain('\x1b[33mwarning\x1b[0m');
  expect(stripVTControlCharacters(coloured)).toBe(plain);
});

test('a name cannot control the terminal or start a line', () => {
  const [hostile, harmless] = [HOSTILE, 'S'].map((name) => formatAsText(resultNaming(name), false).split('\n'));
  expect(hostile.join('')).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  expect(hostile).toHaveLength(harmless.length);
});

test('JSON has the documented fields and no others', () => {
  expect(JSON.parse(formatAsJson(result({ findings: [finding()], changed: [change('S/F')] })))).toEqual({
    findings: [
      {
        rule: 'function-off',
        severity: 'warning',
        paths: ['S/F'],
        message: finding().message,
        fix: 'Do this.',
        isNew: true,
      },
    ],
    changes: [{ path: 'S/F', what: 'reservedConcurrency', from: 77, to: 1870 }],
    notChecked: [],
  });
});

describe('Markdown', () => {
  test('has the new findings, a table of changes, and the earlier findings folded', () => {
    const findings = [finding(), finding({ isNew: false, message: 'Old news.' })];
    const markdown = formatAsMarkdown(result({ findings, changed: [change('S/F')] }));
    expect(markdown).toMatch(/^### Lambda capacity\n[^]*S\/F is off[^]*<details>[^]*Old news[^]*<\/details>$/);
    expect(markdown).toContain('| Function | Reserved |\n| --- | --- |\n| `S/F` | **77 → 1,870** |');
  });

  test('a name adds no line, cell, tag, link or mention', () => {
    const [hostile, harmless] = [HOSTILE, 'S'].map((name) => formatAsMarkdown(resultNaming(name)));
    const markup = (markdown: string) =>
      markdown
        .replace(/<code>([^<>&[\]*_`|@#\\~$!]|&#\d+;)*<\/code>|`[\w .,:/()-]+`/g, '')
        .replace(/[^\n<>[\]*_`|@#]/g, '');
    expect(markup(hostile)).toBe(markup(harmless));
    expect(hostile).not.toMatch(/http:\/\/b| www\.d/);
  });

  test('a name can still be read', () => {
    expect(escapeForMarkdown('S/F needs 93 (139 × 2,048 MB / 3 GB): too many.')).toBe(
      'S/F needs 93 (139 × 2,048 MB / 3 GB): too many.',
    );
    expect(escapeForMarkdown('Grant sqs:SendMessage to my_role')).toBe('Grant `sqs:SendMessage` to `my_role`');
    expect(formatAsCode('a|<b>')).toBe('<code>a&#124;&#60;b&#62;</code>');
  });

  test.each([
    ['many', 3000, 'S/Fünktion'],
    ['long', 20, '<'.repeat(100_000)],
  ])('%s items fit in a comment, which keeps each section and counts what it leaves out', (_, count, name) => {
    const repeat = <T>(item: T) => Array.from({ length: count }, () => item);
    const markdown = formatAsMarkdown(
      result({
        findings: [...repeat(finding({ message: name })), ...repeat(finding({ message: name, isNew: false }))],
        changed: repeat(change(name)),
        notChecked: repeat({ what: name, why: 'Why.' }),
      }),
    );
    expect(Buffer.byteLength(markdown)).toBeLessThan(GITHUB_COMMENT_LIMIT);
    const shownRows = markdown.match(/\*\*77 → 1,870\*\*/g)!.length;
    expect(markdown).toContain(`${(count - shownRows).toLocaleString('en-US')} more rows did not fit`);
    expect(markdown.match(/did not fit/g)).toHaveLength(4);
    expect(markdown.match(/<\/details>/g)).toHaveLength(2);
  });
});
