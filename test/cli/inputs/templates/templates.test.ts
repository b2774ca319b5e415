import { runCheck } from '../../../../lib/cli/commands/check';
import { checkFiles, WORKER, workerYaml, writeFiles } from '../../../support/template-files';

const YAML = workerYaml();
const ERROR = 'error queue-visibility app/Worker';
const reserving = (executions: number) => ({
  Resources: { F: { Type: 'AWS::Lambda::Function', Properties: { ReservedConcurrentExecutions: executions } } },
});
const withoutDirectories = ({ what }: { what: string }) => what.replace(/\(\S*[\\/]/g, '(');

test('a parameter decides whether a finding is an error, a warning or none', () => {
  const app = `Parameters: { Size: { Type: String } }
Conditions: { IsLarge: !Equals [!Ref Size, large] }
${workerYaml({ timeout: '!If [IsLarge, 120, 10]' })}`;
  expect(checkFiles({ app }, { parameters: { Size: 'large' } }).summary).toEqual([ERROR]);
  expect(checkFiles({ app }, { parameters: { Size: 'small' } }).summary).toEqual([]);
  expect(checkFiles({ app }).summary).toEqual(['warning queue-visibility app/Worker']);
});

test("the CDK's helpers in a template that it wrote are not checked", () => {
  const at = (path: string) => ({ ...reserving(0).Resources.F, Metadata: { 'aws:cdk:path': path } });
  const Resources = { Own: at('S/Own/Resource'), Helper: at('S/Provider/framework-onEvent/Resource') };
  expect(checkFiles({ app: { Resources } })).toMatchObject({
    summary: ['warning function-off app/Own'],
    checkedFunctionCount: 1,
  });
});

describe('several templates', () => {
  const { Jobs, Worker, Poll } = WORKER.Resources;
  const importing = (name: string) => ({
    Resources: {
      Worker,
      Poll: { ...Poll, Properties: { ...Poll.Properties, EventSourceArn: { 'Fn::ImportValue': name } } },
    },
  });

  test.each([
    ['queues-jobs'],
    [{ 'Fn::Sub': '${AWS::StackName}-jobs' }],
    [{ 'Fn::Join': ['-', [{ Ref: 'AWS::StackName' }, 'jobs']] }],
  ])('an import finds the export named %j', (Name) => {
    const queues = { Resources: { Jobs }, Outputs: { Arn: { Value: { 'Fn::GetAtt': 'Jobs.Arn' }, Export: { Name } } } };
    expect(checkFiles({ app: importing('queues-jobs'), 'queues.json': queues }).summary).toEqual([ERROR]);
    expect(checkFiles({ app: importing('other-jobs'), 'queues.json': queues }).summary).not.toContain(ERROR);
  });

  test('files with one name are separate stacks that share the account', () => {
    const { findings } = checkFiles({ 'a/app.json': reserving(500), 'b/app.json': reserving(500) });
    expect(findings).toMatchObject([{ rule: 'account-concurrency', severity: 'error' }]);
    expect(findings[0].paths).toEqual([expect.stringMatching(/a\/app\/F$/), expect.stringMatching(/b\/app\/F$/)]);
  });

  test('a file that is named twice is one stack', () => {
    const [file] = writeFiles({ app: reserving(500) });
    expect(runCheck([file, file]).result).toMatchObject({ findings: [], checkedFunctionCount: 1 });
  });

  test("the CDK's template of a stack without resources is accepted", () => {
    expect(checkFiles({ app: YAML, empty: { Rules: { CheckBootstrapVersion: {} } } }).summary).toEqual([ERROR]);
  });

  const nesting = (TemplateURL: string, ...ids: string[]) => ({
    Resources: Object.fromEntries(
      ids.map((id) => [
        id,
        { Type: 'AWS::CloudFormation::Stack', Properties: { TemplateURL, Parameters: { T: 120 } } },
      ]),
    ),
  });

  test("a nested template on disk gets its parent's parameters, and is not also a stack of its own", () => {
    const child = `Parameters: { T: { Type: Number, Default: 5 } }\n${workerYaml({ timeout: '!Ref T' })}`;
    const { summary, findings } = checkFiles({
      app: nesting('./parts/child.yaml', 'Child'),
      'parts/child.yaml': child,
    });
    expect(summary).toEqual(['error queue-visibility app/Child/Worker']);
    expect(findings[0].position).toEqual({ file: expect.stringContaining('child.yaml'), line: 8 });
  });

  test('a nested template in a bucket is listed as not checked', () => {
    const { notChecked } = checkFiles({ app: nesting('https://example.com/child.yaml', 'Child') });
    expect(notChecked.map(withoutDirectories)).toEqual(['1 nested stack: Child (app:3)']);
  });

  test('templates that nest in a circle, or multiply, are refused', () => {
    expect(() => checkFiles({ a: nesting('b', 'B'), b: nesting('a', 'A') })).toThrow(/a is nested in itself/);
    const chain = Array.from({ length: 30 }, (_, i) => [`t${i}`, nesting(`t${i + 1}`, 'A', 'B')]);
    expect(() => checkFiles(Object.fromEntries(chain))).toThrow(/multiply/);
  });
});

describe('local files', () => {
  const include = (Location: string) => ({ 'Fn::Transform': { Name: 'AWS::Include', Parameters: { Location } } });
  const checkFirst = (files: Parameters<typeof writeFiles>[0]) => runCheck(writeFiles(files).slice(0, 1)).result;

  test('an included resource is checked, at its line in the included file', () => {
    const { Jobs, Poll } = WORKER.Resources;
    const { findings, notChecked } = checkFirst({
      app: { Resources: { Jobs, Poll, ...include('parts/worker.yaml') } },
      'parts/worker.yaml': '# The worker\nWorker: { Type: AWS::Lambda::Function, Properties: { Timeout: 120 } }',
    });
    expect(findings).toMatchObject([
      { severity: 'error', position: { file: expect.stringMatching(/worker.yaml$/), line: 2 } },
    ]);
    expect(notChecked).toEqual([]);
  });

  test('included properties join those beside them', () => {
    const Worker = { Type: 'AWS::Lambda::Function', Properties: { MemorySize: 256, ...include('settings') } };
    const { findings } = checkFirst({ app: { Resources: { ...WORKER.Resources, Worker } }, settings: 'Timeout: 120' });
    expect(findings).toMatchObject([{ rule: 'queue-visibility', severity: 'error' }]);
  });

  test('a file that includes itself is read once, and a broken one is named', () => {
    const app = { Resources: { ...WORKER.Resources, ...include('part') } };
    expect(checkFirst({ app, part: include('part') }).notChecked).toMatchObject([
      { what: expect.stringContaining('AWS::Include') },
    ]);
    expect(() => checkFirst({ app, part: 'A:\n\tB: 1' })).toThrow(/part cannot be read as a template \(line 2/);
  });

  test("a state machine's definition is read from the file that the template names", () => {
    const task = { Type: 'Task', Resource: '${Arn}', End: true };
    const Each = { Type: 'Map', MaxConcurrency: 30, ItemProcessor: { StartAt: 'T', States: { T: task } }, End: true };
    const Properties = {
      DefinitionS3Location: 'flow.json',
      DefinitionSubstitutions: { Arn: { 'Fn::GetAtt': 'F.Arn' } },
    };
    const { findings } = checkFirst({
      app: { Resources: { ...reserving(2).Resources, Flow: { Type: 'AWS::StepFunctions::StateMachine', Properties } } },
      'flow.json': { StartAt: 'Each', States: { Each } },
    });
    expect(findings).toMatchObject([{ rule: 'fan-out', paths: ['app/F'] }]);
  });
});

test('a serverless.yml is told how to get its template', () => {
  expect(() => checkFiles({ 'serverless.yml': 'service: shop\nprovider: { name: aws }' })).toThrow(
    'Run serverless package',
  );
});

describe('acknowledgements', () => {
  const metadata = (settings: string) => `Metadata: { vpc-lambda: ${settings} }`;
  const acknowledging = (id: string) => metadata(`{ acknowledge: [{ id: "${id}", reason: Known }] }`);

  test.each([
    ['on the function', workerYaml({ beside: acknowledging('queue-visibility') })],
    ['with the id of a CDK app', workerYaml({ beside: acknowledging('vpc-lambda::queue-visibility') })],
    ['on the template', `${acknowledging('queue-visibility')}\n${YAML}`],
  ])('one %s takes the finding away', (_, app) => {
    expect(checkFiles({ app })).toMatchObject({ summary: [], acknowledgedCount: 1, fails: false });
  });

  test('one of another rule leaves the finding', () => {
    expect(checkFiles({ app: workerYaml({ beside: acknowledging('single-az') }) }).summary).toEqual([ERROR]);
  });

  test('one on an unrelated resource leaves the finding, and is listed', () => {
    const app = `${YAML}  Topic:\n    Type: AWS::SNS::Topic\n    ${acknowledging('queue-visibility')}\n`;
    const { summary, notChecked } = checkFiles({ app });
    expect(summary).toEqual([ERROR]);
    expect(notChecked.map(withoutDirectories)).toEqual(['1 unused acknowledgement: Topic (app:19)']);
  });

  test.each([
    ['[single-az]', 'Metadata.vpc-lambda must be a mapping with acknowledge'],
    ['{ acknowledged: [] }', 'Metadata.vpc-lambda has the unknown key "acknowledged"'],
    ['{ acknowledge: { id: single-az } }', 'acknowledge must be a list'],
    ['{ acknowledge: [single-az] }', 'an item of acknowledge must be a mapping with id and reason'],
    ['{ acknowledge: [{ reason: Known }] }', 'an item of acknowledge needs the id'],
    ['{ acknowledge: [{ id: one-az, reason: Known }] }', 'no rule has the id "one-az"'],
    ['{ acknowledge: [{ id: single-az, reason: " " }] }', 'the acknowledgement of single-az needs a reason'],
  ])('the shape %s is refused', (settings, cause) => {
    expect(() => checkFiles({ app: workerYaml({ beside: metadata(settings) }) })).toThrow(`(line 9: ${cause}`);
  });
});

describe('what is expanded at deployment', () => {
  const LOOP = '  Fn::ForEach::Each: [Name, [A, B], { "F${Name}": { Type: AWS::Lambda::Function } }]\n';

  test.each([
    ['1 loop: Fn::ForEach::Each (app:3)', `Transform: [AWS::LanguageExtensions]\nResources:\n${LOOP}`],
    ['1 transform: Tune (app:12)', workerYaml({ timeout: '120\n      Fn::Transform: { Name: Tune }' })],
  ])('%s is listed, and leaves nothing checked', (what, app) => {
    const { summary, notChecked, incomplete } = checkFiles({ app });
    expect(summary).toEqual([]);
    expect(notChecked.map(withoutDirectories)).toEqual([what]);
    expect(notChecked[0].why).toContain('get-template --stack-name NAME --template-stage Processed');
    expect(incomplete).toContain('1 function');
  });

  test.each([
    ['1 loop: Fn::ForEach::Each (app:17)', YAML + LOOP],
    ['1 transform: AWS::Include (app:17)', `${YAML}  Fn::Transform: { Name: AWS::Include }\n`],
    ['1 module: Logs (app:17)', `${YAML}  Logs: { Type: My::Team::Logs::MODULE }\n`],
    ['1 directive: Rain::Module (app:17)', `${YAML}  Logs: { Type: !Rain::Module logs.yaml }\n`],
    ['1 directive: Rain::Module (app:17)', `${YAML}  Logs: { Type: { "Rain::Module": logs.yaml } }\n`],
  ])('beside %s, a plain function is checked', (what, app) => {
    const outcome = checkFiles({ app });
    expect(outcome).toMatchObject({ summary: [ERROR], checkedFunctionCount: 1 });
    expect(outcome.notChecked.map(withoutDirectories)).toEqual([what]);
    expect(outcome.incomplete !== undefined).toBe(app.includes(LOOP));
  });

  test('under a macro that may rewrite the whole template, an error is a warning that names the macro', () => {
    const { findings, fails } = checkFiles({ app: `Transform: Tune\n${YAML}` });
    expect(findings).toMatchObject([{ severity: 'warning', message: expect.stringContaining('the transform Tune') }]);
    expect(fails).toBe(false);
  });
});

describe('fixes', () => {
  test("name the template's properties, and work", () => {
    expect(checkFiles({ app: YAML }).findings[0].fix).toBe('Set VisibilityTimeout to 720 on app/Jobs.');
    expect(checkFiles({ app: YAML.replace('100', '720') }).summary).toEqual([]);
  });

  test('offer nothing that only a CDK app has', () => {
    const { findings } = checkFiles({ app: workerYaml({ timeout: '10\n      ReservedConcurrentExecutions: 20' }) });
    expect(findings).toMatchObject([{ rule: 'queue-concurrency' }]);
    expect(findings[0].fix).toContain('ScalingConfig.MaximumConcurrency to 20');
    expect(findings[0].fix).not.toMatch(/Load\.|VpcLambda|reservedConcurrentExecutions/);
  });

  test('say where to state a quota, which then counts', () => {
    const { fix } = checkFiles({ app: reserving(1500) }).findings[0];
    const [file] = writeFiles({ app: reserving(1500), 'cdk.json': /\{.*\}/.exec(fix)![0] });
    expect(runCheck([file]).result.findings).toEqual([]);
  });
});
