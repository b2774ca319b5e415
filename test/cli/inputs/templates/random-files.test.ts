import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { isBadInput } from '../../../../lib/cli/inputs/bad-input';
import { runCheck } from '../../../../lib/cli/commands/check';
import { parseYaml } from '../../../../lib/cli/inputs/templates/syntax/yaml';
import { WORKER, workerYaml, writeFiles } from '../../../support/template-files';

const RUNS = { seed: 20, numRuns: 100 };

const PIECES = [
  ...'\n|\n  |\n    |\t|\r| |: |- |? |#|,|[|]|{|}|"|\'|\\|>|&a |*a|<<: |---\n|...\n|%YAML 1.2\n|~|\0|\ufeff'.split('|'),
  ...'!Ref |!Sub |!If |!GetAtt |!!set |!!omap |!!pairs |!!binary |!!merge |!!int |! |!A::B '.split('|'),
  '|',
];
const KEYS = (
  'Resources Parameters Conditions Mappings Outputs Export Name Value Transform Metadata vpc-lambda acknowledge id Type ' +
  'Properties Condition Default AllowedValues Ref Fn::If Fn::Sub Fn::GetAtt Fn::Join Fn::FindInMap Fn::ImportValue ' +
  'Fn::Equals Fn::Transform Fn::ForEach::A Worker Jobs __proto__ constructor toString valueOf length'
).split(' ');

const word = fc.constantFrom(...KEYS, 'AWS::Lambda::Function', 'AWS::CloudFormation::Stack', '${Worker}', '');
const { value: anyValue } = fc.letrec<{ value: unknown }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(word, fc.constantFrom(null, true, 0, -1, 0.5, 1e15)),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(word, tie('value')), { maxLength: 2 }).map(Object.fromEntries),
  ),
}));

const TEMPLATE = {
  Parameters: { Size: { Type: 'String', Default: 'a', AllowedValues: ['a', 'b'] } },
  Conditions: { IsA: { 'Fn::Equals': [{ Ref: 'Size' }, 'a'] } },
  Resources: { ...WORKER.Resources, Poll: { ...WORKER.Resources.Poll, Condition: 'IsA' } },
  Outputs: { Arn: { Value: { Ref: 'Jobs' }, Export: { Name: 'jobs' } } },
};

/** Walks down by the given turns, and puts a value where the walk ends. */
function replaceAt(json: any, [turn, ...rest]: number[], value: unknown): unknown {
  if (turn === undefined || typeof json !== 'object') return value;
  const key = Object.keys(json)[turn % Object.keys(json).length];
  return Object.assign(Array.isArray(json) ? [...json] : { ...json }, { [key]: replaceAt(json[key], rest, value) });
}

const oddTemplate = fc
  .tuple(fc.array(fc.nat(11), { minLength: 1, maxLength: 5 }), anyValue)
  .map(([turns, value]) => replaceAt(TEMPLATE, turns, value));

function damaged(text: string) {
  const edit = fc.tuple(fc.nat(text.length), fc.nat(8), fc.constantFrom('', ...PIECES));
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((each, [at, cut, piece]) => each.slice(0, at) + piece + each.slice(at + cut), text));
}

test.each<[string, fc.Arbitrary<string | Uint8Array>]>([
  ['random bytes', fc.uint8Array()],
  [
    'random YAML tokens',
    fc.array(fc.oneof(word, fc.constantFrom(...PIECES)), { size: 'medium' }).map((all) => all.join('')),
  ],
  ['damaged YAML', damaged(workerYaml())],
  ['damaged JSON', damaged(JSON.stringify(TEMPLATE, undefined, 1))],
  ['JSON with odd values', oddTemplate.map((json) => JSON.stringify(json))],
  ['YAML with odd values', oddTemplate.map((json) => stringify(json))],
])('a file of %s is checked, or is refused by name', (_, contents) => {
  const [file] = writeFiles({ app: '' });
  const property = fc.property(contents, (content) => {
    writeFileSync(file, content);
    try {
      expect(runCheck([file]).result.findings.filter(({ rule }) => rule === 'check-failed')).toEqual([]);
    } catch (error) {
      if (!isBadInput(error)) throw error;
      expect(error.message).toContain(file);
    }
  });
  fc.assert(property, RUNS);
});

test('any JSON value that is written as YAML is read back as that value', () => {
  const property = fc.property(anyValue, (value) => {
    const { json } = parseYaml(stringify({ value }, { version: '1.1' }));
    expect(JSON.stringify(json)).toBe(JSON.stringify({ value }));
  });
  fc.assert(property, RUNS);
});
