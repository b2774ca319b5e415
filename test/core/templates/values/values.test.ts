import type { StackInput } from '../../../../lib/core/templates/input';
import { loadTemplates } from '../../../../lib/core/templates/values/load-templates';
import { Scenario, UNDECIDED } from '../../../../lib/core/templates/values/scenario';
import { describeAsWritten } from '../../../../lib/core/templates/values/strings';
import { arn, ref, resource, stack } from '../../../support/templates';

const NO_VALUE = ref('AWS::NoValue');
const equals = (left: unknown, right: unknown) => ({ 'Fn::Equals': [left, right] });
const fnIf = (condition: string, yes: unknown, no: unknown) => ({ 'Fn::If': [condition, yes, no] });
const join = (separator: string, ...items: unknown[]) => ({ 'Fn::Join': [separator, items] });
const imported = (name: unknown) => ({ 'Fn::ImportValue': name });
const exported = (Name: unknown, Value: unknown) => ({ Value, Export: { Name } });

const SECTIONS = {
  Parameters: { Open: { Type: 'String' }, Ten: { Type: 'Number', Default: 10 } },
  Mappings: { Sizes: { prod: { timeout: 120, zones: ['a', 'b'] }, 'us-east-1': { timeout: 7 } } },
  Conditions: {
    Yes: equals('a', 'a'),
    No: { 'Fn::Not': [{ Condition: 'Yes' }] },
    Maybe: equals(ref('Open'), 'x'),
    NoAndMaybe: { 'Fn::And': [{ Condition: 'No' }, { Condition: 'Maybe' }] },
    MaybeOrYes: { 'Fn::Or': [{ Condition: 'Maybe' }, { Condition: 'Yes' }] },
    InVirginia: equals(ref('AWS::Region'), 'us-east-1'),
    Itself: { 'Fn::Not': [{ Condition: 'Itself' }] },
  },
};

/** The value of some JSON in the stack `S`, with every input left undecided. */
function valueOf(json: unknown, sections: object = {}, more: Partial<StackInput> = {}, others: StackInput[] = []) {
  const resources = { R: resource('SQS::Queue', { Value: json }), Q: resource('SQS::Queue') };
  const stacks = [stack('S', resources, { ...SECTIONS, ...sections }, more), ...others];
  const templates = loadTemplates(stacks, new Scenario({ choiceFor: () => UNDECIDED }));
  return templates.find({ stack: 'S', logicalId: 'R' })!.property('Value');
}

test.each<[string, unknown, unknown]>([
  ['Fn::If', fnIf('Yes', 1, 2), 1],
  ['Fn::Not', fnIf('No', 1, 2), 2],
  ['Fn::And that one operand decides', fnIf('NoAndMaybe', 1, 2), 2],
  ['Fn::Or that one operand decides', fnIf('MaybeOrYes', 1, 2), 1],
  ['a condition on the region', fnIf('InVirginia', 1, 2), 1],
  ['an open Fn::If with equal branches', fnIf('Maybe', [1], [1]), [1]],
  [
    'Fn::If around objects and items',
    fnIf('Yes', { A: [fnIf('No', 1, { B: fnIf('Yes', 2, 3) })] }, 0),
    { A: [{ B: 2 }] },
  ],
  ['AWS::NoValue as a member and an item', { A: NO_VALUE, B: [1, fnIf('No', 2, NO_VALUE), 3] }, { B: [1, 3] }],
  ['Fn::FindInMap', { 'Fn::FindInMap': ['Sizes', 'prod', 'timeout'] }, 120],
  ['Fn::FindInMap of a list', { 'Fn::FindInMap': ['Sizes', 'prod', 'zones'] }, ['a', 'b']],
  ['Fn::FindInMap by region', { 'Fn::FindInMap': ['Sizes', ref('AWS::Region'), 'timeout'] }, 7],
  ['the DefaultValue of Fn::FindInMap', { 'Fn::FindInMap': ['Sizes', 'dev', 'timeout', { DefaultValue: 3 }] }, 3],
  ['Fn::Sub', { 'Fn::Sub': ['${AWS::StackName}-${Name}-${!Kept}', { Name: fnIf('Yes', 'a', 'b') }] }, 'S-a-${Kept}'],
  ['Fn::Join', join(':', ref('AWS::Partition'), NO_VALUE, ref('AWS::AccountId')), 'aws:111111111111'],
  ['Fn::Split', { 'Fn::Split': [',', join(',', 'a,b', 'c')] }, ['a', 'b', 'c']],
  ['Fn::Select', { 'Fn::Select': [1, [{ A: 1 }, { A: 2 }]] }, { A: 2 }],
])('%s is known', (_, json, expected) => {
  const value = valueOf(json);
  expect([value.kind, value.toJson()]).toEqual(['known', expected]);
});

test('a member of an absent value is absent, and a member of an unknown value is unknown', () => {
  expect([undefined, NO_VALUE, {}].map((json) => valueOf(json).at('A', 0).kind)).toEqual([
    'absent',
    'absent',
    'absent',
  ]);
  const unknown = [
    ref('Open'),
    imported('x'),
    { 'Fn::Transform': {} },
    { B: 1, 'Fn::Transform': {} },
    '{{resolve:ssm:x}}',
  ];
  expect(unknown.map((json) => valueOf(json).at('A', 0).kind)).toEqual(unknown.map(() => 'unknown'));
});

test('an undecided Fn::If is one of several at every step of a path', () => {
  const value = valueOf(fnIf('Maybe', { A: 1, B: 5 }, fnIf('Maybe', { A: 2, B: 5 }, { B: 5 })));
  expect(value.at('A').kind).toBe('several');
  expect(value.at('A').options.map((option) => option.numberOr(0))).toEqual([1, 2, 0]);
  expect(value.at('B').number).toBe(5);
});

test('a label keeps the pseudo parameters that the text fills in', () => {
  const value = valueOf(imported({ 'Fn::Sub': '${AWS::StackName}-${AWS::Region}' }));
  expect([value.text, value.label]).toEqual(['the export S-us-east-1', 'the export <StackName>-<Region>']);
});

test.each([
  ['cn-north-1', 'aws-cn'],
  ['us-gov-west-1', 'aws-us-gov'],
  ['us-iso-east-1', undefined],
  [undefined, undefined],
])('the partition of %s is %s', (region, partition) => {
  expect(valueOf(ref('AWS::Partition'), {}, { env: { region } }).string).toBe(partition);
});

test('a string that is built from a resource has its parts', () => {
  const value = valueOf(join('/', 'a', { 'Fn::Sub': '${Q.Arn}:b' }));
  expect([value.builtFrom?.path, value.resource]).toEqual(['S/Q', undefined]);
  expect(value.parts.map((part) => part.resource?.logicalId ?? part.string)).toEqual(['a', '/', 'Q', ':b']);
});

test('an export is found by a name that is put together', () => {
  const Outputs = { Out: exported({ 'Fn::Sub': '${AWS::StackName}-queue' }, arn('Jobs')) };
  const other = stack('T', { Jobs: resource('SQS::Queue') }, { Outputs });
  expect(valueOf(imported('T-queue'), {}, {}, [other]).resource?.path).toBe('T/Jobs');
});

test("a nested stack's parameter has the value that its parent passes, or else its default", () => {
  const Parameters = { Ids: { Type: 'CommaDelimitedList' }, Ten: { Type: 'Number', Default: 10 } };
  const passed = { Ids: fnIf('Yes', join(',', ref('A'), 'b'), ''), Ten: NO_VALUE };
  const resources = { A: resource('EC2::Subnet'), Nested: resource('CloudFormation::Stack', { Parameters: passed }) };
  const nested = stack('N', {}, { Parameters }, { name: undefined, nestedIn: { stack: 'P', logicalId: 'Nested' } });
  const template = loadTemplates([stack('P', resources, SECTIONS), nested]).byStack.get('N')!;
  expect(template.resolve(ref('Ids')).toJson()).toEqual(['P/A', 'b']);
  expect(template.resolve(ref('Ten')).number).toBe(10);
});

test.each([
  { 'Fn::If': 1 },
  { 'Fn::Join': [] },
  { 'Fn::Sub': [1] },
  { 'Fn::FindInMap': ['Sizes'] },
  { 'Fn::Select': null },
  { Ref: {} },
])('the malformed %j does not throw', (json) => expect(valueOf(json).at('A').isKnown).toBe(false));

test('a name with a parameter in it is described as it is written, and keeps its label', () => {
  const value = valueOf(imported({ 'Fn::Sub': '${Open}-stream' }));
  expect(describeAsWritten(value)).toBe('the export ${Open}-stream in S');
  expect(value.label).toBe('the export S/Open-stream');
});

describe('a value that refers to itself or keeps doubling is unknown:', () => {
  const chain = (length: number, step: (previous: unknown) => unknown) => ({
    Outputs: Object.fromEntries(
      Array.from({ length }, (_, i) => [`O${i}`, exported(`e${i}`, i === 0 ? 'seed' : step(imported(`e${i - 1}`)))]),
    ),
  });
  const expectSmallAndUnknown = (value: ReturnType<typeof valueOf>) => {
    expect(value.isKnown).toBe(false);
    expect(JSON.stringify([value.toJson(), value.label]).length).toBeLessThan(3e6);
    expect(value.parts.length).toBeLessThan(2e6);
  };

  test('an export', () => {
    const Outputs = { Out: exported('loop', join('', imported('loop'), imported('loop'))) };
    expectSmallAndUnknown(valueOf(imported('loop'), { Outputs }));
  });

  test('an SSM parameter', () => {
    const loop = '{{resolve:ssm:loop}}';
    const other = stack('T', { P: resource('SSM::Parameter', { Name: 'loop', Value: join('', loop, loop) }) });
    expectSmallAndUnknown(valueOf(loop, {}, {}, [other]));
  });

  test("a nested stack's output that is passed back to it", () => {
    const output = { 'Fn::GetAtt': ['Nested', 'Outputs.Out'] };
    const parent = stack('P', {
      Nested: resource('CloudFormation::Stack', { Parameters: { In: join('', output, output) } }),
    });
    const sections = { Parameters: { In: { Type: 'String' } }, Outputs: { Out: { Value: ref('In') } } };
    expectSmallAndUnknown(valueOf(ref('In'), sections, { nestedIn: { stack: 'P', logicalId: 'Nested' } }, [parent]));
  });

  test('a condition', () => expectSmallAndUnknown(valueOf(fnIf('Itself', 1, 2))));

  test('a chain of 5,000 conditions, each of which uses the one before twice', () => {
    const twice = (i: number) => ({ 'Fn::And': [{ Condition: `C${i}` }, { Condition: `C${i}` }] });
    const Conditions = Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`C${i + 1}`, twice(i)]));
    expectSmallAndUnknown(valueOf(fnIf('C5000', 1, 2), { Conditions }));
  });

  test.each<[string, (previous: unknown) => unknown]>([
    ['Fn::Join', (previous) => join('', previous, previous)],
    ['Fn::Sub', (previous) => ({ 'Fn::Sub': ['${A}${A}', { A: previous }] })],
    ['a list', (previous) => [previous, previous]],
  ])('%s along 60 and 5,000 exports', (_, step) => {
    for (const length of [60, 5000])
      expectSmallAndUnknown(valueOf(imported(`e${length - 1}`), chain(length, step)).asList()[0]);
  });

  test('Fn::Sub nested 60 deep', () => {
    const doubled = Array.from({ length: 60 }).reduce((A) => ({ 'Fn::Sub': ['${A}${A}', { A }] }), 'seed');
    expectSmallAndUnknown(valueOf(doubled));
  });
});
