import {
  chmodSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { ContextFile } from '../../../../lib/cli/inputs/files/context-file';
import { scratchDirectory } from '../../../support/command';
import { KEY, observed } from '../../../support/observing';

const scratch = scratchDirectory();
const OBSERVATION = observed({})[KEY];

function fileWith(content: string | Buffer) {
  const path = join(mkdtempSync(join(scratch, 'context-')), 'cdk.context.json');
  writeFileSync(path, content);
  return path;
}

async function store(path: string, key = KEY) {
  await ContextFile.update(path, (file) => file.setObservation(key, OBSERVATION));
  return readFileSync(path, 'utf8');
}

test('other keys stay character for character, and ours takes their indentation and line ends', async () => {
  const theirs = '{\r\n\t"big": 12345678901234567890,\r\n\t"10": [1.50, "\\u00e9}"],\r\n\t"2": {}';
  const text = await store(fileWith(`${theirs}\r\n}\r\n`));
  expect(text.startsWith(`${theirs},\r\n\t"${KEY}": {\r\n\t\t"version": 1,`)).toBe(true);
  expect(text).not.toMatch(/[^\r]\n/);
});

test('of two properties with our key, the last is replaced, because the CDK reads that one', async () => {
  const text = await store(fileWith(`{"${KEY}": 1, "${KEY}": 2}`));
  expect([text.startsWith(`{"${KEY}": 1, `), JSON.parse(text)]).toEqual([true, { [KEY]: OBSERVATION }]);
});

test('whatever JSON is around our key, it alone changes', async () => {
  const members = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 });
  const path = fileWith('');
  const check = async (before: object, own: object, after: object, indent: number) => {
    const text = JSON.stringify({ ...before, ...own, ...after }, undefined, indent);
    writeFileSync(path, text);
    expect(JSON.parse(await store(path))).toEqual({ ...JSON.parse(text), [KEY]: OBSERVATION });
  };
  const own = fc.record({ [KEY]: fc.jsonValue({ maxDepth: 2 }) }, { requiredKeys: [] });
  await fc.assert(fc.asyncProperty(members, own, members, fc.constantFrom(0, 2), check), { seed: 12, numRuns: 100 });
});

test.each([
  ['a byte-order mark', Buffer.from('\ufeff{"é":1}')],
  ['UTF-16', Buffer.from('\ufeff{"é":1}', 'utf16le')],
])('%s is read, and written back as plain UTF-8', async (_, bytes) => {
  expect(JSON.parse(await store(fileWith(bytes)))).toEqual({ é: 1, [KEY]: OBSERVATION });
});

test.each([
  ['', /is empty/],
  ['{"a":1,}', /not valid JSON .line 1, column 8: a comma before }/],
  ['<<<<<<< HEAD\n{}', /not valid JSON .line 1, column 1: an unresolved merge conflict/],
  ['{\r\n  "a": 1\r\n  "b": 2\r\n}', /not valid JSON .line 3, column 3: expected a comma/],
  ['{\n  // why\n  "a": 1\n}', /not valid JSON .line 2, column 3: JSON has no comments/],
  ['{\n  "a": [1', /not valid JSON .line 2, column 10: expected a closing ]/],
  ['null', /not a JSON object/],
  [Buffer.from('{"é":1}', 'latin1'), /not UTF-8 text/],
])('%j is refused by name', async (content, cause) => {
  await expect(store(fileWith(content))).rejects.toThrow(
    new RegExp(`cdk.context.json .*${cause.source}.* left as it is`, 's'),
  );
});

test('a damaged observation is as good as none', () => {
  expect(new ContextFile(fileWith(JSON.stringify(observed({ quotas: 7 })))).getObservation(KEY)).toBeUndefined();
});

test('a new file takes the place of the old, with its mode and the links to it', async () => {
  const path = fileWith('{}');
  const link = join(dirname(path), 'link.json');
  symlinkSync(path, link);
  chmodSync(path, 0o600);
  const old = statSync(path);
  expect(await store(link)).toContain(KEY);
  expect([lstatSync(link).isSymbolicLink(), statSync(path).mode]).toEqual([true, old.mode]);
  expect(statSync(path).ino).not.toBe(old.ino);
  expect(readdirSync(dirname(path))).toEqual(['cdk.context.json', 'link.json']);
});

test('updates at the same moment, also through a link, all stay', async () => {
  const path = fileWith('{}');
  symlinkSync(path, `${path}.link`);
  const keys = ['a', 'b', 'c', 'd'];
  await Promise.all(keys.map((key, i) => store(i % 2 ? path : `${path}.link`, key)));
  expect(Object.keys(JSON.parse(readFileSync(path, 'utf8'))).sort()).toEqual(keys);
});
