// `check` on SAM templates, with AWS's own translator. Each check starts Python, so a test covers several shapes.

import { copyFileSync, existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type CheckOptions, runCheck } from '../../lib/cli/commands/check';
import { node, ROOT, scratchDirectory } from '../support/command';
import { writeFiles } from '../support/template-files';
import { prepare } from '../support/tools';
import { installTranslator } from './translator';

beforeAll(() => {
  process.env.PATH = installTranslator();
});

const HEAD = `Transform: AWS::Serverless-2016-10-31
Globals:
  Function: { Runtime: nodejs22.x, Handler: index.handler, CodeUri: src/, Timeout: 120 }
`;

/** A queue whose visibility timeout is 100 s, and a function that reads it. After `HEAD`, the function is at line 10. */
const worker = (properties = '') => `Resources:
  Jobs:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 100
      RedrivePolicy: { deadLetterTargetArn: 'arn:aws:sqs:eu-west-1:111122223333:failed', maxReceiveCount: 5 }
  Worker:
    Type: AWS::Serverless::Function
    Properties:
      Events: { Job: { Type: SQS, Properties: { Queue: !GetAtt Jobs.Arn } } }
      ${properties}
`;

/** Checks the first file. The others are only on disk. */
function check(files: Record<string, string | object>, options?: CheckOptions) {
  const { result, ...outcome } = runCheck(writeFiles(files).slice(0, 1), options);
  const summary = result.findings.map(
    ({ severity, rule, paths, position }) =>
      `${severity} ${rule} ${paths} ${basename(position!.file)}:${position!.line}`,
  );
  const of = (rule: string) => result.findings.filter((finding) => finding.rule === rule);
  return { ...result, ...outcome, summary, of };
}

test("a timeout from Globals gives an error at the function's own line, and the fix works", () => {
  const { summary, findings, incomplete } = check({ app: HEAD + worker('AutoPublishAlias: live') });
  expect([summary, incomplete]).toEqual([['error queue-visibility app/Worker app:10'], undefined]);
  expect(findings[0].fix).toBe('Set VisibilityTimeout to 720 on app/Jobs.');
  expect(check({ app: HEAD + worker().replace('100', '720') })).toMatchObject({ summary: [], checkedFunctionCount: 1 });
});

test('it needs no built code, no published application, and no value for a parameter', () => {
  const app = `Transform: AWS::Serverless-2016-10-31
Parameters: { Stage: { Type: String }, Sha: { Type: String }, Keep: { Type: String }, Kind: { Type: String } }
Resources:
  Layer: { Type: AWS::Serverless::LayerVersion, Properties: { ContentUri: layer/, RetentionPolicy: !Ref Keep } }
  Published:
    Type: AWS::Serverless::Application
    Properties:
      Location: { ApplicationId: 'arn:aws:serverlessrepo:us-east-1:111122223333:applications/a', SemanticVersion: 1.0.0 }
  Api:
    Type: AWS::Serverless::Api
    Properties:
      StageName: !Ref Stage
      OpenApiVersion: 3.0
      Cors: "'*'"
      Domain: { DomainName: example.com, CertificateArn: a, EndpointConfiguration: !Ref Kind }
      DefinitionBody: { Fn::Transform: { Name: AWS::Include, Parameters: { Location: 's3://bucket/api.yaml' } } }
  Image: { Type: AWS::Serverless::Function, Properties: { PackageType: Image } }
  Inline: { Type: AWS::Serverless::Function, Properties: { Runtime: nodejs22.x, Handler: i.h, InlineCode: x } }
  Zip:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: nodejs22.x
      Handler: i.h
      Layers: [!Ref Layer]
      AutoPublishAlias: !Ref Stage
      AutoPublishCodeSha256: !Ref Sha
      ProvisionedConcurrencyConfig: { ProvisionedConcurrentExecutions: 20 }
      ReservedConcurrentExecutions: 10
`;
  const { summary, checkedFunctionCount, incomplete, notChecked } = check({ app });
  expect([checkedFunctionCount, incomplete]).toEqual([3, undefined]);
  expect(summary).toEqual(['error provisioned-concurrency app/Zip app:19']);
  expect(notChecked.map(({ what }) => what.split(' (')[0])).toEqual([
    '1 transform: AWS::Include',
    '1 nested stack: Published',
  ]);
});

test("a nested application gets its parent's parameters, and its findings have its own file", () => {
  const { summary, acknowledgedCount } = check({
    app: `${HEAD}Resources:
  Child:
    Type: AWS::Serverless::Application
    Metadata: { vpc-lambda: { acknowledge: [{ id: function-off, reason: Retired }] } }
    Properties: { Location: parts/child.yaml, Parameters: { Seconds: 300 } }
`,
    'parts/child.yaml': `${HEAD}${worker('Timeout: !Ref Seconds')}
  Off: { Type: AWS::Serverless::Function, Properties: { ReservedConcurrentExecutions: 0 } }
Parameters: { Seconds: { Type: Number, Default: 5 } }`,
  });
  expect([summary, acknowledgedCount]).toEqual([['error queue-visibility app/Child/Worker child.yaml:10'], 1]);
});

test('included functions, and the definitions of APIs and state machines, are read from their files', () => {
  const openApi = (fn: string) => ({
    openapi: '3.0.1',
    paths: {
      [`/${fn}`]: {
        get: {
          'x-amazon-apigateway-integration': {
            type: 'aws_proxy',
            uri: {
              'Fn::Sub': `arn:aws:apigateway:\${AWS::Region}:lambda:path/2015-03-31/functions/\${${fn}.Arn}/invocations`,
            },
          },
        },
      },
    },
  });
  const task = { Type: 'Task', Resource: '${Arn}', End: true };
  const { of, incomplete } = check({
    app: `${HEAD}Resources:
  Fn::Transform: { Name: AWS::Include, Parameters: { Location: parts/functions.yaml } }
  Included:
    Type: AWS::Serverless::Api
    Properties:
      StageName: s
      DefinitionBody: { Fn::Transform: { Name: AWS::Include, Parameters: { Location: a.json } } }
  Named: { Type: AWS::Serverless::Api, Properties: { StageName: s, DefinitionUri: b.json } }
  Flow:
    Type: AWS::Serverless::StateMachine
    Properties: { DefinitionUri: flow.asl.json, DefinitionSubstitutions: { Arn: !GetAtt C.Arn } }
`,
    'parts/functions.yaml': `A: { Type: AWS::Serverless::Function }
B: { Type: AWS::Serverless::Function }
C: { Type: AWS::Serverless::Function, Properties: { ReservedConcurrentExecutions: 2 } }`,
    'a.json': openApi('A'),
    'b.json': openApi('B'),
    'flow.asl.json': {
      StartAt: 'Each',
      States: {
        Each: { Type: 'Map', MaxConcurrency: 30, ItemProcessor: { StartAt: 'T', States: { T: task } }, End: true },
      },
    },
  });
  expect(incomplete).toBeUndefined();
  expect(of('caller-timeout').flatMap(({ paths }) => paths)).toEqual(['app/A', 'app/B']);
  expect(of('fan-out')).toMatchObject([
    { paths: ['app/C'], position: { file: expect.stringContaining('functions.yaml'), line: 3 } },
  ]);
});

test("fixes name SAM's properties, and work", () => {
  const app = ({ api = '', route = '', listener = '', stream = '', queue = '' }) => `${HEAD}${api}
Resources:
  Topic: { Type: AWS::SNS::Topic }
  Stream: { Type: AWS::Kinesis::Stream, Properties: { ShardCount: 1 } }
  Web:
    Type: AWS::Serverless::Function
    Properties: { Events: { Get: { Type: Api, Properties: { Path: /, Method: get, ${route} } } } }
  Listener:
    Type: AWS::Serverless::Function
    Properties: { Events: { News: { Type: SNS, Properties: { Topic: !Ref Topic } } }, ${listener} }
  Reader:
    Type: AWS::Serverless::Function
    Properties:
      Events: { Read: { Type: Kinesis, Properties: { Stream: !GetAtt Stream.Arn, StartingPosition: LATEST, ${stream} } } }
${queue}`;
  const queue = `  Buffered:
    Type: AWS::Serverless::Function
    Properties: { Events: { News: { Type: SNS, Properties: { Topic: !Ref Topic, SqsSubscription: true } } } }`;
  const { findings } = check({ app: app({ queue }) });
  const fixOf = (id: string) => findings.find(({ paths }) => paths.join() === `app/${id}`)!.fix;
  expect(fixOf('Listener')).toMatch(/^Set DeadLetterQueue on the function, or give it an EventInvokeConfig with/);
  expect(fixOf('Reader')).toMatch(/DestinationConfig\.OnFailure .* on the event source\./);
  expect(fixOf('Web')).toContain('EndpointConfiguration.Type to REGIONAL in Globals.Api');
  expect(fixOf('Web')).toContain('TimeoutInMillis to 120000 on the Api events');
  expect(fixOf('Buffered')).toContain('define your own and name it in SqsSubscription');

  const failed = "'arn:aws:sqs:eu-west-1:111122223333:failed'";
  const fixed = app({
    api: '  Api: { EndpointConfiguration: { Type: REGIONAL } }',
    route: 'TimeoutInMillis: 120000',
    listener: `DeadLetterQueue: { Type: SQS, TargetArn: ${failed} }`,
    stream: `MaximumRetryAttempts: 3, DestinationConfig: { OnFailure: { Type: SQS, Destination: ${failed} } }`,
  });
  expect(check({ app: fixed }).summary).toEqual([]);
});

test("a parameter's default does not pass for the value that a parent gives it", () => {
  const { summary, incomplete } = check({
    app: `${HEAD}Resources:
  Child:
    Type: AWS::Serverless::Application
    Properties: { Location: child, Parameters: { Failed: 'arn:aws:sqs:eu-west-1:111122223333:failed' } }`,
    child: `${HEAD}Parameters: { Failed: { Type: String, Default: '' } }
Resources:
  Topic: { Type: AWS::SNS::Topic }
  F:
    Type: AWS::Serverless::Function
    Properties:
      Events: { News: { Type: SNS, Properties: { Topic: !Ref Topic } } }
      EventInvokeConfig: { DestinationConfig: { OnFailure: { Type: SQS, Destination: !Ref Failed } } }`,
  });
  expect([summary, incomplete]).toEqual([[], undefined]);
});

describe('the command', () => {
  /** The bundle by itself, as it needs no other file of the npm package or of the wheel. */
  function command(files: Record<string, string>, env: NodeJS.ProcessEnv = {}) {
    const main = join(scratchDirectory(), 'main.js');
    copyFileSync(join(ROOT, 'dist/cli/main.js'), main);
    const directory = dirname(writeFiles(files)[0]);
    const templates = Object.keys(files).filter((name) => name.endsWith('.yaml'));
    return { directory, ...node([main, 'check', ...templates], directory, env) };
  }

  test('gives the reason and the line for a template that the translator refuses, checks the others, and exits 2', () => {
    const { status, stdout, stderr } = command({
      'bad.yaml': HEAD + worker('Timeot: 5'),
      'good.yaml': HEAD + worker(),
    });
    expect(status).toBe(2);
    expect(stderr).toMatch(/aws-sam-translator [\d.]+ refuses bad\.yaml\. bad\.yaml:10: .*property Timeot not defined/);
    expect(stdout).toContain('error  queue-visibility  good.yaml:10');
  });

  test('imports nothing from the checked directory, and reads no AWS profile', () => {
    const module = "open(__file__ + '.ran', 'w').close()";
    const modules = ['json.py', 'samtranslator.py', 'sitecustomize.py', 'boto3.py'];
    const { status, directory } = command(
      { 'app.yaml': HEAD + worker(), ...Object.fromEntries(modules.map((name) => [name, module])) },
      { PYTHONPATH: '.', AWS_PROFILE: 'missing', AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined },
    );
    expect(status).toBe(1);
    expect(modules.filter((name) => existsSync(join(directory, `${name}.ran`)))).toEqual([]);
  });

  test('names the Python in which to install a missing translator', () => {
    const venv = scratchDirectory();
    prepare(venv, 'python3', '-m', 'venv', '--without-pip', '.');
    const { status, stderr } = command({ 'app.yaml': HEAD + worker() }, { PATH: join(venv, 'bin') });
    expect([status, stderr]).toEqual([
      2,
      expect.stringContaining(`${venv}/bin/python3 -m pip install aws-sam-translator`),
    ]);
  });
});
