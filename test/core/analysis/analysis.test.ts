import { analyzeApp } from '../../../lib/core/analysis';
import { exploreScenarios } from '../../../lib/core/analysis/explore';
import { computeWhatIfState, readSynthesizedState } from '../../../lib/cli/page/state';
import { idOf } from '../../../lib/cli/page/what-if/field';
import { Settings } from '../../../lib/cli/page/what-if/settings';
import { validateReport } from '../../../lib/core/formats/validate-report';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import type { AppInput, StackInput } from '../../../lib/core/templates/input';
import { arn, fn, ref, resource, stack, stated } from '../../support/templates';

const NO_VALUE = ref('AWS::NoValue');
const equals = (left: unknown, right: unknown) => ({ 'Fn::Equals': [left, right] });
const ifProd = (yes: unknown, no: unknown) => ({ 'Fn::If': ['IsProd', yes, no] });
const under = (Condition: string, json: object) => ({ ...json, Condition });
const reserving = (executions: unknown) => fn({ ReservedConcurrentExecutions: executions });

const STAGES = {
  Parameters: { Stage: { Type: 'String' } },
  Conditions: {
    IsProd: equals(ref('Stage'), 'prod'),
    IsDev: equals('dev', ref('Stage')),
    IsOther: { 'Fn::Not': [{ Condition: 'IsProd' }] },
  },
};

/** One stack, all of whose functions are under a CapacityChecks. */
function appOf(resources: Record<string, any>, sections: object = STAGES, more: Partial<StackInput> = {}): AppInput {
  const functions = Object.keys(resources).filter((id) => resources[id].Type === 'AWS::Lambda::Function');
  return {
    stacks: [stack('S', resources, sections, more)],
    checked: functions.map((logicalId) => ({ stack: 'S', logicalId })),
  };
}

const findingsOf = (rule: string, input: AppInput) => analyzeApp(input).findings.filter((each) => each.rule === rule);

/** A function that reads a queue whose visibility timeout is 60 s. A timeout over 60 is an error, over 10 a warning. */
const worker = (Timeout: unknown, id = '') => ({
  [`F${id}`]: fn({ Timeout }),
  [`Q${id}`]: resource('SQS::Queue', { VisibilityTimeout: 60 }),
  [`M${id}`]: resource('Lambda::EventSourceMapping', { FunctionName: ref(`F${id}`), EventSourceArn: arn(`Q${id}`) }),
});
const visibility = (...args: Parameters<typeof appOf>) => findingsOf('queue-visibility', appOf(...args));

describe('an open condition', () => {
  test('makes an error on one branch a warning that names the condition and the branch', () => {
    const [finding, ...others] = visibility(worker(ifProd(120, 5)));
    expect([finding.severity, others]).toEqual(['warning', []]);
    expect(finding.message).toContain('under the 120 s timeout');
    expect(finding.message).toContain('it rests on the condition IsProd (where the parameter Stage of S is "prod").');
    expect(visibility(worker(ifProd(5, 120)))[0].message).toContain('(where the parameter Stage of S is not "prod")');
  });

  test('leaves an error on every branch an error, reported once', () => {
    expect(visibility(worker(ifProd(120, 90)))).toMatchObject([{ severity: 'error' }]);
  });

  test('reports the worse branch where one has an error and the other a warning', () => {
    expect(visibility(worker(ifProd(30, 120)))).toMatchObject([
      { severity: 'warning', message: expect.stringMatching(/120 s timeout.*IsProd/) },
    ]);
  });

  test("tells a function's certain error from its conditional one of the same rule", () => {
    const Other = resource('SQS::Queue', { VisibilityTimeout: ifProd(30, 900) });
    const Poll = resource('Lambda::EventSourceMapping', { FunctionName: ref('F'), EventSourceArn: arn('Other') });
    expect(visibility({ ...worker(120), Other, Poll })).toMatchObject([
      { severity: 'error', message: expect.stringMatching(/^S\/Q /) },
      { severity: 'warning', message: expect.stringMatching(/^S\/Other /) },
    ]);
  });

  test('that constants decide is not open', () => {
    const sections = { Conditions: { IsProd: equals(ref('AWS::StackName'), 'S') } };
    expect(visibility(worker(ifProd(120, 5)), sections)).toMatchObject([{ severity: 'error' }]);
    expect(visibility(worker(ifProd(5, 120)), sections)).toEqual([]);
  });

  test('is decided by a value that the user gives for its parameter', () => {
    const given = (Stage: string) => visibility(worker(ifProd(120, 5)), STAGES, { parameterValues: { Stage } });
    expect([given('prod'), given('dev')]).toMatchObject([[{ severity: 'error' }], []]);
  });

  test('on a parameter with allowed values has only those branches', () => {
    const sections = { ...STAGES, Parameters: { Stage: { Type: 'String', AllowedValues: ['prod', 'dev'] } } };
    const timeout = ifProd(120, { 'Fn::If': ['IsDev', 90, 5] });
    expect(visibility(worker(timeout), sections)).toMatchObject([{ severity: 'error' }]);
    expect(visibility(worker(timeout))).toMatchObject([{ severity: 'warning' }]);
  });

  test("on a resource makes the resource's error a warning, and leaves its warning as it is", () => {
    const conditional = (timeout: number) =>
      Object.fromEntries(Object.entries(worker(timeout)).map(([id, json]) => [id, under('IsProd', json)]));
    expect(visibility(conditional(120))).toMatchObject([
      { severity: 'warning', restsOn: [expect.stringContaining('IsProd')] },
    ]);
    expect(visibility(conditional(30))).toEqual(visibility(worker(30)));
  });

  test("on a nested stack applies to the stack's resources", () => {
    const parent = stack('P', { Nested: under('IsProd', resource('CloudFormation::Stack')) }, STAGES);
    const input = appOf(worker(120), {}, { name: undefined, nestedIn: { stack: 'P', logicalId: 'Nested' } });
    expect(findingsOf('queue-visibility', { ...input, stacks: [parent, ...input.stacks] })).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('IsProd') },
    ]);
  });
});

describe('resources under conditions', () => {
  const pool = (resources: object, sections?: object) => findingsOf('account-concurrency', appOf(resources, sections));

  test.each(['IsOther', 'IsDev'])('are not added together if %s excludes IsProd', (condition) => {
    expect(pool({ A: under('IsProd', reserving(500)), B: under(condition, reserving(500)) })).toEqual([]);
  });

  test('are added together, in a warning, if both conditions can hold', () => {
    expect(pool({ A: under('IsDev', reserving(500)), B: under('IsOther', reserving(500)) })).toMatchObject([
      { severity: 'warning', paths: ['S/A', 'S/B'], message: expect.stringContaining('"dev"') },
    ]);
  });

  test('stay an error if each alternative breaks the rule', () => {
    const alternatives = (executions: number) => ({
      A: under('IsProd', reserving(executions)),
      B: under('IsOther', reserving(executions)),
    });
    expect(pool({ ...alternatives(500), C: reserving(500) })).toMatchObject([{ severity: 'error' }]);
    expect(pool(alternatives(950)).map(({ severity }) => severity)).toEqual(['error', 'error']);
  });

  test('are all listed in the stored model, but only one alternative counts', () => {
    const { model, findings } = analyzeApp(
      appOf({ A: under('IsProd', reserving(500)), B: under('IsOther', reserving(950)) }),
    );
    const app = new AppIndex(model);
    expect(findings).toMatchObject([{ severity: 'warning', paths: ['S/B'] }]);
    expect(app.allFunctions.map(({ path }) => path)).toEqual(['S/A', 'S/B']);
    expect([...app.pools.values()].map(({ reserved }) => reserved)).toEqual([500]);
    expect(validateReport({ version: 1, ...model, findings })).toBeUndefined();
  });
});

describe('a parameter', () => {
  const number = (Default?: number) => ({ Type: 'Number', Default });

  test("makes an error that rests on the parameter's default a warning that names only that parameter", () => {
    const Parameters = { Seconds: number(120), Memory: number(256) };
    const resources = { ...worker(0), F: fn({ Timeout: ref('Seconds'), MemorySize: ref('Memory') }) };
    expect(visibility(resources, { Parameters })).toMatchObject([
      { severity: 'warning', restsOn: ['the default of the parameter Seconds of S'] },
    ]);
  });

  test('leaves an error that does not rest on its default an error', () => {
    const resources = { ...worker(120), G: reserving(ref('Reserved')) };
    const { findings } = analyzeApp(appOf(resources, { Parameters: { Reserved: number(5) } }));
    expect(findings.filter(({ rule }) => rule !== 'no-dead-letter')).toMatchObject([
      { severity: 'error', paths: ['S/F'] },
    ]);
  });

  test('that switches a mapping on is a condition', () => {
    const resources: any = { ...worker(5), F: reserving(5) };
    Object.assign(resources.M.Properties, { Enabled: ref('On'), ScalingConfig: { MaximumConcurrency: 40 } });
    const input = appOf(resources, { Parameters: { On: { Type: 'String', Default: 'true' } } });
    expect(findingsOf('queue-concurrency', input)).toMatchObject([
      { severity: 'warning', restsOn: ['the parameter On of S being "true"'] },
    ]);
  });

  test.each([
    [120, 90, 'error'],
    [5, 120, 'warning'],
  ])('that selects %d or %d from a mapping gives a finding of severity %s', (prod, dev, severity) => {
    const sections = { ...STAGES, Mappings: { Settings: { prod: { timeout: prod }, dev: { timeout: dev } } } };
    const timeout = { 'Fn::FindInMap': ['Settings', ref('Stage'), 'timeout'] };
    expect(visibility(worker(timeout), sections)).toMatchObject([{ severity }]);
  });
});

describe('the number of scenarios', () => {
  const switches = (count: number) => {
    const ids = Array.from({ length: count }, (_, i) => i);
    const sections = {
      Parameters: Object.fromEntries(ids.map((i) => [`P${i}`, { Type: 'String' }])),
      Conditions: Object.fromEntries(ids.map((i) => [`C${i}`, equals(ref(`P${i}`), 'on')])),
    };
    const workers = (on: number, off: number) =>
      Object.assign({}, ...ids.map((i) => worker({ 'Fn::If': [`C${i}`, on, off] }, String(i))));
    return { ids, sections, workers };
  };

  test('is one if no reader consults an open condition', () => {
    const resources = {
      ...worker(ref('Seconds')),
      G: fn({ Description: ifProd('a', NO_VALUE) }),
      CDKMetadata: under('IsProd', resource('CDK::Metadata')),
    };
    const Parameters = { ...STAGES.Parameters, Seconds: { Type: 'Number', Default: 5 } };
    expect(exploreScenarios(appOf(resources, { ...STAGES, Parameters })).outcomes).toHaveLength(1);
  });

  test('does not grow with the number of independent conditions, and each warning names its own', () => {
    const { ids, sections, workers } = switches(60);
    expect(exploreScenarios(appOf(workers(5, 120), sections)).outcomes).toHaveLength(16);
    const named = visibility(workers(5, 120), sections).map(
      ({ severity, paths, restsOn }) => `${severity} ${paths} ${restsOn}`,
    );
    expect(named.sort()).toEqual(
      ids.map((i) => `warning S/F${i} the condition C${i} (where the parameter P${i} of S is not "on")`).sort(),
    );
  });

  test('is enough to keep the certain errors of an app with many conditions', () => {
    const { sections, workers } = switches(20);
    const findings = visibility({ ...workers(120, 90), ...worker(120) }, sections);
    expect(findings.map(({ severity }) => severity)).toEqual(Array(21).fill('error'));
  });

  test('never makes an error certain that one untried combination avoids', () => {
    const { ids, sections } = switches(9);
    // C0 and C8 vary together in the sample, so no sampled scenario has the one on and the other off.
    const Rare = { 'Fn::And': ids.map((i) => (i < 8 ? { Condition: `C${i}` } : { 'Fn::Not': [{ Condition: 'C8' }] })) };
    const findings = visibility(worker({ 'Fn::If': ['Rare', 5, 120] }), {
      ...sections,
      Conditions: { ...sections.Conditions, Rare },
    });
    expect(findings).toMatchObject([
      { severity: 'warning', message: expect.stringContaining('too many combinations') },
    ]);
  });
});

describe('an account that the app does not state', () => {
  const byAccount = (dev: number, prod: number, more: Partial<StackInput> = { env: {} }) => {
    const Mappings = { Accounts: { '111111111111': { timeout: dev }, '222222222222': { timeout: prod } } };
    const timeout = { 'Fn::FindInMap': ['Accounts', ref('AWS::AccountId'), 'timeout'] };
    return visibility({ ...worker(timeout), ...worker(200, 'Same') }, { Mappings }, more).sort((a, b) =>
      a.paths[0].localeCompare(b.paths[0]),
    );
  };
  const ACCOUNT = 'AWS::AccountId being "111111111111" (choose it with check --account)';

  test("makes one account's error a warning that names the account and the flag", () => {
    expect(byAccount(120, 5)[0]).toMatchObject({ severity: 'warning', restsOn: [ACCOUNT] });
  });

  test("is named by a finding of every account that shows one account's figures, and by no other", () => {
    const [differing, same] = byAccount(120, 300);
    expect(differing).toMatchObject({ severity: 'error', message: expect.stringContaining(`rest on ${ACCOUNT}.`) });
    expect(same.message).not.toContain('--account');
  });

  test('is not named once it is given', () => {
    const [{ message }] = byAccount(120, 300, { env: { account: '222222222222' } });
    expect(message).toContain('300 s');
    expect(message).not.toContain('--account');
  });
});

describe('what the templates leave open is listed as not checked, and is no finding:', () => {
  function expectListed(input: AppInput, what: string, why: string) {
    const { findings, model } = analyzeApp(input);
    expect([findings, model.notChecked]).toEqual([[], [{ what, why: expect.stringContaining(why) }]]);
  }
  const Parameters = { N: { Type: 'Number' } };

  test('an imported queue without a load', () => {
    const EventSourceArn = 'arn:aws:sqs:us-east-1:111111111111:theirs';
    const M = resource('Lambda::EventSourceMapping', { FunctionName: ref('F'), EventSourceArn });
    expectListed(appOf({ F: fn(), M }), `1 imported queue: ${EventSourceArn}`, 'the template that defines the queue');
  });

  test('a reservation from a parameter, until the parameter is given', () => {
    expectListed(appOf({ F: reserving(ref('N')) }, { Parameters }), '1 reservation: S/F', '--parameter N=VALUE');
    const given = appOf({ F: reserving(ref('N')) }, { Parameters }, { parameterValues: { N: '5' } });
    expect(analyzeApp(given).model.notChecked).toBeUndefined();
  });

  test('the values of a parameter that has too many to try', () => {
    const AllowedValues = Array.from({ length: 40 }, (_, i) => `e${i}`);
    const sections = {
      Parameters: { E: { Type: 'String', AllowedValues } },
      Mappings: { M: Object.fromEntries(AllowedValues.map((name) => [name, { R: 5 }])) },
    };
    const F = reserving({ 'Fn::FindInMap': ['M', ref('E'), 'R'] });
    expectListed(appOf({ F }, sections), 'Some values of E', '--parameter E=VALUE');
  });

  test('the events of a SAM function in a CDK app', () => {
    const input = { ...appOf({ F: resource('Serverless::Function') }), checked: [{ stack: 'S', logicalId: 'F' }] };
    expectListed(input, '1 SAM function: S/F', 'template as a file');
  });
});

test('a reader that throws costs one warning that names it, and the other findings still come', () => {
  const importedSubnets = [undefined as any];
  const { findings, model } = analyzeApp({ ...appOf(worker(120)), importedSubnets });
  expect(findings.filter(({ rule }) => rule !== 'no-dead-letter')).toMatchObject([
    { rule: 'queue-visibility', severity: 'error' },
    { rule: 'check-failed', severity: 'warning', message: expect.stringContaining('The reader of subnets') },
  ]);
  expect(validateReport({ version: 1, ...model, findings })).toBeUndefined();
});

describe("the page's what-if", () => {
  const LOAD = { kind: 'concurrency', executions: 1 } as const;
  const whatIf = (resources: object) => {
    const spec = stated(LOAD, { resource: { stack: 'S', logicalId: 'Sized' } });
    const { model, findings } = analyzeApp({ ...appOf({ ...resources, Sized: fn() }), stated: [spec] });
    const report = { version: 1 as const, ...model, findings };
    const data = { report, coverage: { checked: [], notChecked: [] }, written: {}, acknowledgements: {} };
    const state = readSynthesizedState(data);
    const settings = new Settings(state.app, {});
    const [executions] = settings.fieldsOf(state.app.functionAt('S/Sized'));
    const edited = settings.read(new Map([[idOf(executions), '2']]));
    const after = computeWhatIfState(data, state, edited);
    expect(after.app.functions[0].plan.peakConcurrency).toBe(2);
    return { findings, after: after.findings };
  };

  test.each<[string, object]>([
    ['an error on the stored branch', worker(ifProd(120, 5))],
    ['an error on another branch', worker(ifProd(5, 120))],
    ['opposite functions', { A: under('IsProd', reserving(500)), B: under('IsOther', reserving(950)) }],
  ])('keeps the findings of synth for %s', (_, resources) => {
    const { findings, after } = whatIf(resources);
    expect(findings.some(({ restsOn }) => restsOn)).toBe(true);
    expect(after).toHaveLength(findings.length);
    expect(after).toEqual(expect.arrayContaining([...findings]));
  });
});
