import { truncateSync } from 'node:fs';
import { runCheck } from '../../../../lib/cli/commands/check';
import { parseYaml } from '../../../../lib/cli/inputs/templates/syntax/yaml';
import { checkFiles, WORKER, workerYaml, writeFiles } from '../../../support/template-files';

const YAML = workerYaml();
const JSON_TEXT = JSON.stringify(WORKER, undefined, 2);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe.each([
  ['YAML', YAML, 7],
  ['JSON', JSON_TEXT, 13],
])('%s gives the same finding at the same line', (_, text, line) => {
  test.each<[string, string, string | Buffer]>([
    ['as a .yml file', 'app.yml', text],
    ['as a .json file', 'app.json', text],
    ['with two endings', 'app.template.txt', text],
    ['with no ending', 'app', text],
    ['with a byte-order mark', 'app', `\ufeff${text}`],
    ['in UTF-16', 'app', utf16(`\ufeff${text}`)],
    ['in big-endian UTF-16', 'app', utf16(`\ufeff${text}`).swap16()],
    ['in Windows-1252', 'app', Buffer.from(text.replace('failed', 'échec'), 'latin1')],
    ['with Windows line ends', 'app', text.replaceAll('\n', '\r\n')],
    ['with carriage returns alone', 'app', text.replaceAll('\n', '\r')],
    ['with numbers in quotes', 'app', text.replace(/\b1[02]0\b/g, '"$&"')],
  ])('%s', (_, name, content) => {
    const { summary, findings } = checkFiles({ [name]: content });
    expect(summary).toEqual(['error queue-visibility app/Worker']);
    expect(findings[0].position).toEqual({ file: expect.stringContaining(name), line });
  });
});

test.each([
  ['!Ref A', { Ref: 'A' }],
  ['!Ref 12', { Ref: '12' }],
  ['!Condition A', { Condition: 'A' }],
  ['!GetAtt A.B.C', { 'Fn::GetAtt': 'A.B.C' }],
  ['!GetAZs', { 'Fn::GetAZs': '' }],
  ['!If [A, !Sub "${B}", 2]', { 'Fn::If': ['A', { 'Fn::Sub': '${B}' }, 2] }],
  ['!ImportValue { Fn::Sub: A }', { 'Fn::ImportValue': { 'Fn::Sub': 'A' } }],
  ['[yes, Off, True, y, N, "no"]', [true, false, true, 'y', 'N', 'no']],
  ['[2010-09-09, 03:00, 012345670123, 1e999, .]', ['2010-09-09', '03:00', '012345670123', '1e999', '.']],
  ['[1_000, 0x10, 010, 1.5, !!str 5, ~]', [1000, 16, 8, 1.5, '5', null]],
  ['{ On: 1, 1.10: 2 }', { On: 1, '1.10': 2 }],
  [
    '[&a { x: 1, z: 1 }, { z: 2, <<: *a }]',
    [
      { x: 1, z: 1 },
      { x: 1, z: 2 },
    ],
  ],
])('the YAML %s is read as YAML 1.1 with short tags', (text, json) => {
  expect(parseYaml(`Value: ${text}\n`).json).toEqual({ Value: json });
});

test.each(['false', '"false"', '"False"', 'FALSE', 'no'])('Enabled: %s turns a mapping off', (value) => {
  const text = `${workerYaml({ timeout: '90' })}      MaximumBatchingWindowInSeconds: 20\n`;
  expect(checkFiles({ app: text }).summary).toEqual(['warning queue-visibility app/Worker']);
  expect(checkFiles({ app: `${text}      Enabled: ${value}\n` }).summary).toEqual([]);
});

describe('lines that continue a value with no more indentation than its key', () => {
  test.each([
    ["A:\n  B: {\n  'x': 1,\n  }\n  C: 2\n", { A: { B: { x: 1 }, C: 2 } }],
    ['A:\n  B: !If [\nx, # ]\n[1,\n2], "]"\n]\n  C: [\n  3]\n', { A: { B: { 'Fn::If': ['x', [1, 2], ']'] }, C: [3] } }],
    ['A:\n  - B: "one\n  two"\n    C: |\n      [\n      "\n', { A: [{ B: 'one two', C: '[\n"\n' }] }],
  ])('are read in %j', (text, json) => {
    expect(parseYaml(text).json).toEqual(json);
  });

  test('leave the lines of findings as they are', () => {
    const { findings } = checkFiles({ app: YAML.replace('{ deadLetterTargetArn', '{\n      deadLetterTargetArn') });
    expect(findings).toMatchObject([{ rule: 'queue-visibility', position: { line: 8 } }]);
  });

  test('are refused if the value never ends', () => {
    expect(() => checkFiles({ app: YAML.replace('5 }', '5') })).toThrow(/line 7: /);
  });
});

test('document markers and comments around a template are passed over', () => {
  expect(checkFiles({ app: `# Jobs\n---\n${YAML}---\n# End\n` }).findings[0].position?.line).toBe(9);
});

test.each<[string, string | Buffer | object, RegExp]>([
  ['a tab', 'Resources:\n\tA: 1\n', /line 2: .*tab/],
  ['a wrong indent', 'Resources:\n  A:\n    Type: x\n   Properties: {}\n', /line 4: /],
  ['a colon in a value', 'Description: a: b\nResources: {}\n', /line 1: .*needs quotes/],
  ['a misspelt tag', workerYaml({ timeout: '!Reff A' }), /line 11: !Reff is not/],
  ['two tags', workerYaml({ timeout: '!Base64 !Sub A' }), /line 11: .*two short tags/],
  ['a bare dynamic reference', workerYaml({ timeout: '{{resolve:ssm:a}}' }), /line 11: .*needs quotes/],
  ['a merge conflict', 'Resources:\n<<<<<<< HEAD\n  A: 1\n=======\n', /line 2: an unresolved merge conflict/],
  ['a Markdown fence', `\`\`\`json\n${JSON_TEXT}\n\`\`\`\n`, /line 1: .*Markdown/],
  ['a no-break space', YAML.replace('Type: ', 'Type:\u00a0'), /line 3: a no-break space/],
  ['an alias of itself', 'Resources: &a\n  A: *a\n', /line 2: the alias \*a/],
  ['two documents', `${YAML}---\n${YAML}`, /line 17: a second YAML document/],
  ['a trailing comma', '{\n"Resources": {},\n}', /line 3, column 1: a comma before }/],
  ['JSON that is cut off', JSON_TEXT.slice(0, 40), /line 4, /],
  ['nothing', ' \n', /is empty/],
  ['only comments', '# a\n', /line 1: it is empty/],
  ['an archive', Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 0xff]), /not text in UTF-8 .line 1: it has a zero byte/],
  ['UTF-16 without a byte-order mark', utf16(YAML), /line 1: it has a zero byte.. Save it as UTF-8/],
  ['prose', 'Hello', /line 1: it is text/],
  ['a list', '[]', /line 1: it is a list/],
  ['no Resources', 'name: ci\n', /line 1: it has no Resources/],
  ["get-template's envelope", { TemplateBody: WORKER }, /add --query TemplateBody/],
  ['a list of resources', 'Description: a\nResources:\n  - A\n', /line 2: Resources must be a mapping, but is a list/],
  ['an outdented Type', 'Resources:\n  A:\n  Type: x\n', /line 2: the resource A must be a mapping/],
  ['no Type', { Resources: { A: {} } }, /line 3: the resource A has no Type/],
  ['a resource twice', `${YAML}  Worker: { Type: x }\n`, /Worker twice \(line 17, and line 7\)/],
  ['a section twice', '{"Resources": {},\n"Resources": {}}', /Resources twice \(line 2, and line 1\)/],
])('a file with %s is refused with its name, the line and the cause', (_, content, message) => {
  const run = () => checkFiles({ 'app.template': content });
  expect(run).toThrow(expect.objectContaining({ name: 'BadInput', message: expect.stringContaining('app.template') }));
  expect(run).toThrow(message);
});

test('of two equal properties the last counts, and the first is listed', () => {
  const { summary, notChecked } = checkFiles({ app: workerYaml({ timeout: '120\n      Timeout: 10' }) });
  expect(summary).toEqual([]);
  expect(notChecked).toEqual([
    { what: expect.stringMatching(/^Timeout at .*app:11$/), why: expect.stringContaining('line 12') },
  ]);
});

describe('limits', () => {
  const brackets = (levels: number) => '['.repeat(levels) + ']'.repeat(levels);
  // The template, Resources, the function and its Properties are four levels.
  const nestedTo = (levels: number) => ({
    json: JSON_TEXT.replace('120', brackets(levels - 4)),
    flow: workerYaml({ timeout: brackets(levels - 4) }),
    block: workerYaml({ timeout: `\n        ${'- '.repeat(levels - 4)}1` }),
    aliased: `A: &a ${brackets(300)}\n${workerYaml({ timeout: brackets(levels - 304).replace('[]', '[*a]') })}`,
  });

  test.each(['json', 'flow', 'block', 'aliased'] as const)('%s nesting is read up to 500 levels', (form) => {
    expect(checkFiles({ app: nestedTo(500)[form] })).toMatchObject({ summary: [], checkedFunctionCount: 1 });
    expect(() => checkFiles({ app: nestedTo(501)[form] })).toThrow(/line \d+: it nests more than 500 levels/);
    expect(() => checkFiles({ app: nestedTo(200_000)[form] })).toThrow(/more than 500 levels/);
  });

  test('brackets in a string are no nesting', () => {
    expect(checkFiles({ app: { Description: `\\"${'['.repeat(600)}`, ...WORKER } }).summary).toHaveLength(1);
  });

  test('a file over 50 MB is refused', () => {
    const [file] = writeFiles({ app: YAML });
    truncateSync(file, 60_000_000);
    expect(() => runCheck([file])).toThrow(/app is larger than 50 MB/);
  });

  test('JSON with millions of values is refused', () => {
    expect(() => checkFiles({ app: `[${'0,'.repeat(2_100_000)}0]` })).toThrow(/line 1: it has far more values/);
  });

  test.each(['x', '[]', '{}'])('aliases that multiply %s are refused', (value) => {
    const levels = Array.from({ length: 30 }, (_, i) => `A${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`);
    expect(() => checkFiles({ app: `A0: &a0 ${value}\n${levels.join('')}${YAML}` })).toThrow(
      /line \d+: its aliases multiply/,
    );
  });

  test('hundreds of functions may share one anchor', () => {
    const copies = Array.from({ length: 300 }, (_, i) => `  F${i}: *f\n`).join('');
    const text = `Resources:\n  F: &f { Type: AWS::Lambda::Function }\n${copies}`;
    expect(checkFiles({ app: text }).checkedFunctionCount).toBe(301);
  });
});
