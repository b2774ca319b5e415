import fc from 'fast-check';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import { runRules } from '../../../../lib/core/rules';
import { readApp } from '../../../../lib/core/templates/app-model';
import { machine, map, readFunction, task } from '../../../support/caller-templates';
import { arn, fn, ref, resource, stack } from '../../../support/templates';

/** The calls at once whose throttle nothing retries. */
const unretried = (resources: object) => readFunction(resources).fanOuts?.[0].unretried?.executions;
const Call = task();
const THROTTLE = 'Lambda.TooManyRequestsException';
const DISTRIBUTED = { ItemProcessor: { ProcessorConfig: { Mode: 'DISTRIBUTED' }, States: { Call } } };
const invoke = (input: object) => ({ Call: task({ Resource: 'arn:aws:states:::lambda:invoke', ...input }) });
const retrying = (...Retry: object[]) => map(9, { Call: task({ Retry }) });
const limited = { ...DISTRIBUTED, ItemReader: { ReaderConfig: { MaxItems: 100 } } };

test.each<[string, object, number | undefined]>([
  ['a maximum of 0', map(0, { Call }), 40],
  ['a maximum above what an inline Map runs', map(100, { Call }), 40],
  ['a distributed Map', map(undefined, {}, DISTRIBUTED), 10_000],
  ['the older Iterator', { Type: 'Map', MaxConcurrency: 9, Iterator: { States: { Call } } }, 9],
  ['a maximum from the input', map(undefined, { Call }, { MaxConcurrencyPath: '$.n' }), undefined],
  ['a maximum in JSONata', map('{% $n %}', { Call }), undefined],
  ['a constant in JSONata', map('{% 9 %}', { Call }), 9],
  ['three items', map(9, { Call }, { Items: [1, 2, 3] }), 3],
  ['100 items at most', map(500, {}, limited), 100],
  ['100 items in batches of 30', map(500, {}, { ...limited, ItemBatcher: { MaxItemsPerBatch: 30 } }), 4],
  ['arguments in JSONata', map(9, invoke({ Arguments: { FunctionName: '${Work}:live' } })), 9],
  [
    'a function that JSONata chooses',
    map(9, invoke({ Arguments: { FunctionName: "{% $a ? '${Work}' : 'b' %}" } })),
    undefined,
  ],
  ['a function from the input', map(9, invoke({ Parameters: { 'FunctionName.$': '$.f' } })), undefined],
  [
    'a function that is only in the payload',
    map(9, invoke({ Parameters: { FunctionName: 'g', Payload: '${Work}' } })),
    undefined,
  ],
  ['a retry of other errors', retrying({ ErrorEquals: ['Lambda.ServiceException'] }), 9],
  ['a retry of any failed task', retrying({ ErrorEquals: ['States.TaskFailed'] }), undefined],
  [
    'a first retrier with no attempts',
    retrying({ ErrorEquals: [THROTTLE], MaxAttempts: 0 }, { ErrorEquals: ['States.ALL'] }),
    9,
  ],
  ['a retry of the whole Map', map(9, { Call }, { Retry: [{ ErrorEquals: ['States.ALL'] }] }), undefined],
  [
    'a catcher that waits and goes back',
    map(9, { Call: task({ Catch: [{ ErrorEquals: [THROTTLE], Next: 'Nap' }] }), Nap: { Type: 'Wait', Next: 'Call' } }),
    undefined,
  ],
  [
    'a catcher that gives up',
    map(9, { Call: task({ Catch: [{ ErrorEquals: [THROTTLE], Next: 'End' }] }), End: {} }),
    9,
  ],
])('with %s', (_, Each, calls) => {
  expect(unretried(machine({ Each }))).toBe(calls);
});

test.each<[string, object, number | undefined]>([
  ['an object', { Definition: { States: { Each: map(9, { Call: task({ Resource: arn('F') }) }) } } }, 9],
  [
    'a substitution',
    {
      DefinitionString: {
        'Fn::Sub': JSON.stringify({ States: { Each: map(9, { Call: task({ Resource: '${F.Arn}' }) }) } }),
      },
    },
    9,
  ],
  [
    'a file in S3',
    { DefinitionS3Location: { Bucket: 'b', Key: 'k' }, DefinitionSubstitutions: { Work: arn('F') } },
    undefined,
  ],
  ['YAML', { DefinitionString: 'States:\n  Each:\n    Type: Map' }, undefined],
  ['a parameter', { DefinitionString: ref('P') }, undefined],
])('a definition that is %s', (_, properties, calls) => {
  expect(unretried({ Flow: resource('StepFunctions::StateMachine', properties) })).toBe(calls);
});

type Tree = 'call' | 'pass' | { repeat: number; steps: Tree[] } | { branches: Tree[][] };

test('the count is the most calls that any run has in flight', () => {
  const { tree } = fc.letrec<{ tree: Tree; steps: Tree[] }>((tie) => ({
    steps: fc.array(tie('tree'), { minLength: 1, maxLength: 2 }),
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom<Tree>('call', 'call', 'pass'),
      fc.record({ repeat: fc.integer({ min: 1, max: 3 }), steps: tie('steps') }),
      fc.record({ branches: fc.array(tie('steps'), { minLength: 1, maxLength: 3 }) }),
    ),
  }));
  let names = 0;
  const statesOf = (steps: Tree[]): object =>
    Object.fromEntries(steps.map((step) => [`S${names++}`, computePageState(step)]));
  const computePageState = (node: Tree): object => {
    if (typeof node === 'string') return node === 'call' ? Call : { Type: 'Pass' };
    if ('repeat' in node) return map(node.repeat, statesOf(node.steps));
    return { Type: 'Parallel', Branches: node.branches.map((steps) => ({ States: statesOf(steps) })) };
  };
  // Each thread of a run is at any one of its steps, whatever the others do.
  const inFlight = (node: Tree): number[] => {
    if (typeof node === 'string') return [Number(node === 'call')];
    const threads = 'repeat' in node ? Array.from({ length: node.repeat }, () => node.steps) : node.branches;
    return threads.reduce(
      (totals, steps) => [...new Set(steps.flatMap(inFlight).flatMap((calls) => totals.map((total) => total + calls)))],
      [0],
    );
  };
  fc.assert(
    fc.property(tree, (node) => {
      const most = Math.max(...inFlight(node));
      expect(unretried(machine(statesOf([node])))).toBe(most > 1 ? most : undefined);
    }),
    { seed: 11, numRuns: 300 },
  );
});

/** AWS's largest definition: `open` and `close` around `middle`, as often as fits in 1 MB. */
function nested(open: string, middle: string, close: string) {
  const depth = Math.floor((2 ** 20 - 200) / (open.length + close.length));
  return open.repeat(depth) + middle + close.repeat(depth);
}

test.each([
  [
    'Maps',
    nested('{"M":{"Type":"Map","MaxConcurrency":2,"Iterator":{"States":', JSON.stringify({ Call }), '}}}'),
    ['error'],
  ],
  [
    'branches',
    nested(`{"P":{"Type":"Parallel","Branches":[${JSON.stringify({ States: { Call } })},{"States":`, '{}', '}]}}'),
    ['warning'],
  ],
  ['data', `{"M":{"Type":"Map","MaxConcurrency":${nested('{"a":', '1', '}')}}}`, []],
])('1 MB of nested %s is read', (_, states, severities) => {
  const stacks = [stack('S', { F: fn({ ReservedConcurrentExecutions: 10 }), ...machine(states) })];
  const model = readApp({ stacks, checked: [{ stack: 'S', logicalId: 'F' }] });
  const found = runRules(new AppIndex(model));
  expect(found.map(({ severity }) => severity)).toEqual(severities);
  expect(JSON.stringify([model, found]).length).toBeLessThan(10_000);
});
