import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as cdk from 'aws-cdk-lib';
import { aws_ec2 as ec2, aws_rds as rds, aws_sqs as sqs, CfnParameter, Stack, Stage, Validations } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import fc from 'fast-check';
import { CapacityChecks, CapacityDefaults, CapacityGuard, Downstream, Load } from '../../../../lib';
import { runCheck } from '../../../../lib/cli/commands/check';
import { readOrCreateReport } from '../../../../lib/cli/inputs/app-report';
import { OLDEST_CDK_VERSION, requireSupportedCdk } from '../../../../lib/cdk/constructs/cdk-version';
import {
  arrivals,
  ENV,
  importedVpc,
  newApp,
  newStack,
  plainFunction,
  reportOf,
  requests,
  vpcLambda,
} from '../../../support/app';
import {
  assemblyOf,
  checkAssembly,
  copyWithoutReport,
  expectCheckToAgreeWithSynth,
  projectWith,
} from '../../../support/checking';
import { buildPortableApp, EXPECTED, LOOKUPS, SETTINGS } from '../../../support/portable-app.cjs';
import { build, randomAppWithNeighbours } from '../../../support/random/random-apps';

const REPORT = 'vpc-lambda-report.json';
const PROJECT = { 'cdk.json': { context: SETTINGS }, 'cdk.context.json': LOOKUPS };

const rulesIn = (directory: string, flags = {}) => runCheck([directory], flags).result.findings.map(({ rule }) => rule);
const notCheckedIn = (directory: string) => runCheck([directory]).result.notChecked.map(({ what }) => what);

function editJson(file: string, edit: (json: any) => unknown) {
  const json = JSON.parse(readFileSync(file, 'utf8'));
  edit(json);
  writeFileSync(file, JSON.stringify(json));
}

function portableApp(context: Record<string, unknown> = {}) {
  const app = buildPortableApp(cdk, { '@aws-cdk/core:failSynthOnValidationErrors': false, ...context });
  new CapacityChecks(app, 'Checks');
  return app;
}

function reserving(executions: number, stack = newStack()) {
  plainFunction(stack, { reservedConcurrentExecutions: executions });
  return stack;
}

describe('an assembly without a report gives the findings of CapacityChecks', () => {
  let app: cdk.App;
  beforeAll(() => {
    app = portableApp();
  });

  test('with Stages, nested stacks, a lookup, helpers and an acknowledgement', () => {
    const { findings } = reportOf(app);
    const summary = findings.map(({ rule, paths, acknowledged }) => [rule, [...paths].sort(), Boolean(acknowledged)]);
    expect(summary).toEqual(expect.arrayContaining(EXPECTED));
    expectCheckToAgreeWithSynth(app, copyWithoutReport(app, PROJECT));
  });

  test('without its tree', () => {
    const copy = copyWithoutReport(app, PROJECT);
    rmSync(join(copy, 'tree.json'));
    expect(JSON.parse(JSON.stringify(checkAssembly(copy).findings))).toEqual(reportOf(app).findings);
  });

  test('with path metadata in place of logical ids, and a tree that is split into files', () => {
    const other = portableApp({
      'aws:cdk:enable-path-metadata': true,
      'aws:cdk:enable-asset-metadata': true,
      'aws:cdk:disable-logicalId-metadata': true,
      '@aws-cdk/core.TreeMetadata:maxNodes': 40,
    });
    expectCheckToAgreeWithSynth(other, copyWithoutReport(other, PROJECT));
  });

  test("for one Stage, given that Stage's assembly", () => {
    const { findings } = runCheck([join(copyWithoutReport(app, PROJECT), 'assembly-Prod')]).result;
    expect(findings.map(({ message }) => message)).toEqual([expect.stringContaining('the account of stage Prod')]);
  });

  test('and report and observe get the report that synth would have written', () => {
    const created = readOrCreateReport(copyWithoutReport(app, PROJECT));
    expect(JSON.parse(JSON.stringify(created))).toEqual({ ...reportOf(app), treeFacts: undefined });
  });
});

test('random apps get the same findings from synth and from check', () => {
  const property = fc.property(randomAppWithNeighbours, (spec) => {
    const stack = build(spec);
    expectCheckToAgreeWithSynth(stack);
    const withoutLoads = build({ ...spec, functions: spec.functions.map((fn) => ({ ...fn, load: undefined })) });
    const files = { 'cdk.json': { context: withoutLoads.node.getAllContext() } };
    expectCheckToAgreeWithSynth(withoutLoads, copyWithoutReport(withoutLoads, files));
  });
  fc.assert(property, { seed: 20, numRuns: Number(process.env.RANDOM_APPS ?? 12) });
});

test('a resource that no L2 holds keeps its own path, and equal logical ids in nested stacks stay apart', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  const properties = { ReservedConcurrentExecutions: 0 };
  for (const scope of [new cdk.NestedStack(stack, 'A'), stack, new Construct(stack, 'Plain')]) {
    new cdk.CfnResource(scope, 'Resource', { type: 'AWS::Lambda::Function', properties });
  }
  expectCheckToAgreeWithSynth(stack, copyWithoutReport(stack));
});

test('callers are named as at synth, also by constructs that are not an L2', () => {
  const stack = newStack();
  new CapacityChecks(stack, 'Checks');
  const fn = plainFunction(stack);
  const definition = cdk.aws_appsync.Definition.fromFile(
    join(projectWith({ schema: 'type Query { a: Int }' }), 'schema'),
  );
  const source = new cdk.aws_appsync.GraphqlApi(stack, 'Api', { name: 'api', definition }).addLambdaDataSource(
    'Source',
    fn,
  );
  source.createResolver('Resolver', { typeName: 'Query', fieldName: 'a' });
  const targets = [new cdk.aws_elasticloadbalancingv2_targets.LambdaTarget(fn)];
  new cdk.aws_elasticloadbalancingv2.ApplicationTargetGroup(stack, 'Group', { targets });
  new cdk.custom_resources.Provider(stack, 'Provider', { onEventHandler: fn, isCompleteHandler: fn });
  expectCheckToAgreeWithSynth(stack, copyWithoutReport(stack));
});

describe('the report supplies what only the construct tree knows', () => {
  function appWithLoads() {
    const app = newApp({ 'vpc-lambda:quotas': { concurrency: 300 } });
    const stage = new Stage(app, 'Prod', { env: ENV });
    new CapacityChecks(app, 'Checks');
    Validations.of(app).acknowledge({ id: 'vpc-lambda::function-off', reason: 'On the App.' });
    const stack = reserving(0, new Stack(stage, 'Stack'));
    const vpc = importedVpc(stack, { privateSubnetIpv4CidrBlocks: ['10.0.0.0/28', '10.0.0.16/28'] });
    const database = new rds.DatabaseInstance(stack, 'Database', {
      vpc,
      engine: rds.DatabaseInstanceEngine.POSTGRES,
      instanceType: new ec2.InstanceType('t4g.micro'),
    });
    vpcLambda(stack, { vpc, downstreams: [Downstream.database(database)] });
    const load = Load.queue(new sqs.Queue(stack, 'Queue'), arrivals(100, 2));
    vpcLambda(stack, { load, reservedConcurrentExecutions: 3 }, 'Worker');
    const handler = plainFunction(stack, { reservedConcurrentExecutions: 5 }, 'Slow');
    const guard = new CapacityGuard(stack, 'Guard', { handler, load: requests(100, 1) });
    Validations.of(guard).acknowledge({ id: 'vpc-lambda::reserved-below-peak', reason: 'On the guard.' });
    return app;
  }

  test('loads, imported subnets, context from code, and acknowledgements on the App and on a guard', () => {
    const app = appWithLoads();
    expect(
      reportOf(app)
        .findings.flatMap(({ acknowledged }) => acknowledged ?? [])
        .sort(),
    ).toEqual(['On the App.', 'On the guard.']);
    expectCheckToAgreeWithSynth(app);
    expect(notCheckedIn(assemblyOf(app))).toEqual([]);
  });

  test('the quotas of a CapacityDefaults', () => {
    const stack = newStack();
    new CapacityDefaults(stack, 'Defaults', { quotas: { concurrency: 150 } });
    expect(rulesIn(assemblyOf(reserving(51, stack)))).toEqual(['account-concurrency']);
  });

  test('a report that is left from before the library was removed is ignored', () => {
    const before = newStack();
    vpcLambda(before, { reservedConcurrentExecutions: 5 }, 'Plain');
    const copy = copyWithoutReport(reserving(5));
    writeFileSync(join(copy, REPORT), JSON.stringify(reportOf(before)));
    expect([rulesIn(assemblyOf(before)), rulesIn(copy)]).toEqual([['reserved-below-peak'], []]);
    expect(readOrCreateReport(copy).functions).toEqual([]);
  });
});

describe('what an assembly lacks is listed as not checked', () => {
  test('the size of a subnet that is imported in code', () => {
    const stack = newStack();
    plainFunction(stack, { vpc: importedVpc(stack, { privateSubnetIpv4CidrBlocks: ['10.0.0.0/28', '10.0.0.16/28'] }) });
    expect(notCheckedIn(assemblyOf(stack))).toEqual(['2 subnets: subnet-0a and subnet-0b']);
  });

  test('a lookup that has not run, whose placeholders give no finding', () => {
    const stack = newStack({}, { env: ENV });
    plainFunction(stack, { vpc: ec2.Vpc.fromLookup(stack, 'Vpc', { vpcName: 'main' }) });
    expect(notCheckedIn(assemblyOf(stack))).toEqual([expect.stringMatching(/1 lookup .* vpc-provider:account=111/)]);
    expect(checkAssembly(assemblyOf(stack)).model.subnets).toEqual([]);
  });

  test('a nested stack whose template is elsewhere', () => {
    const stack = newStack();
    new cdk.CfnStack(stack, 'Vendor', { templateUrl: 'https://example.com/template.json' });
    expect(notCheckedIn(assemblyOf(stack))).toEqual(['The nested stack Stack/Vendor']);
  });

  test('acknowledgements on the App, if there is a finding that they could cover', () => {
    expect(notCheckedIn(assemblyOf(reserving(1)))).toEqual([]);
    expect(notCheckedIn(assemblyOf(reserving(0)))).toEqual([expect.stringContaining('Acknowledgements on the App')]);
  });
});

test("a function's Metadata acknowledges a finding in an assembly too", () => {
  const stack = reserving(0);
  const acknowledge = [{ id: 'vpc-lambda::function-off', reason: 'Retired.' }];
  (stack.node.findChild('Plain').node.defaultChild as cdk.CfnResource).addMetadata('vpc-lambda', { acknowledge });
  expect(runCheck([assemblyOf(stack)]).result).toMatchObject({ findings: [], acknowledgedCount: 1 });
});

describe('context and flags', () => {
  test('cdk.json wins over cdk.context.json, key by key', () => {
    const copy = copyWithoutReport(reserving(1500), {
      'cdk.json': { context: { 'vpc-lambda:quotas': { concurrency: '2,000' } } },
      'cdk.context.json': { 'vpc-lambda:quotas': { concurrency: 5000, reservedElsewhere: 401 } },
    });
    expect(runCheck([copy]).result.findings[0].message).toMatch(/only 1,499 can be reserved/);
  });

  test('an observation counts without another synth', () => {
    const stack = reserving(500, newStack({}, { env: ENV }));
    new CapacityChecks(stack, 'Checks');
    const quotas = { concurrency: { at: '2026-01-31T12:00:00Z', value: 400 } };
    const observation = { version: 1, quotas, subnets: {}, functions: {} };
    const copy = copyWithoutReport(stack, {
      'cdk.context.json': { 'vpc-lambda:observed:account=111111111111:region=us-east-1': observation },
    });
    expect(rulesIn(copy)).toEqual(['account-concurrency']);
    writeFileSync(join(copy, REPORT), JSON.stringify(reportOf(stack)));
    expect([rulesIn(assemblyOf(stack)), rulesIn(copy)]).toEqual([[], ['account-concurrency']]);
  });

  test('--account and --region fill in only what a stack leaves open', () => {
    const app = newApp();
    reserving(500, new Stack(app, 'Stated', { env: ENV }));
    reserving(500, new Stack(app, 'Open'));
    expect(rulesIn(assemblyOf(app))).toEqual([]);
    expect(rulesIn(assemblyOf(app), { ...ENV, region: 'eu-west-1' })).toEqual([]);
    expect(rulesIn(assemblyOf(app), ENV)).toEqual(['account-concurrency']);
  });

  test("--parameter makes a certainty of what rests on a parameter's default", () => {
    const stack = newStack();
    const size = new CfnParameter(stack, 'Size', { type: 'Number', default: 950, allowedValues: ['5', '950'] });
    const directory = assemblyOf(reserving(size.valueAsNumber, stack));
    const outcome = (parameters: Record<string, string>, strict = false) =>
      runCheck([directory], { parameters, strict });
    expect(outcome({})).toMatchObject({ fails: false, result: { findings: [{ severity: 'warning' }] } });
    expect(outcome({}, true).fails).toBe(true);
    expect(outcome({ Size: '950' })).toMatchObject({ fails: true, result: { findings: [{ severity: 'error' }] } });
    expect(outcome({ Size: '5' }, true)).toMatchObject({ fails: false, result: { findings: [] } });
    expect(() => outcome({ size: '5' })).toThrow(/--parameter size: no template has this parameter.* Size/);
    expect(() => outcome({ Size: 'many' })).toThrow('--parameter Size must be a number');
    expect(() => outcome({ Size: '6' })).toThrow('--parameter Size must be one of 5, 950');
  });
});

describe('bad input is refused with its cause', () => {
  const write = (name: string, text: string) => (copy: string) => writeFileSync(join(copy, name), text);
  const nestItself = (copy: string) =>
    editJson(join(copy, 'manifest.json'), ({ artifacts }) => {
      artifacts.Loop = { type: 'cdk:cloud-assembly', properties: { directoryName: '.' } };
    });
  let stack: Stack;
  beforeAll(() => {
    stack = reserving(1);
  });

  test.each<[string, (copy: string) => unknown, RegExp]>([
    ['no directory', (copy) => rmSync(copy, { recursive: true }), /cdk.out does not exist. Run cdk synth first/],
    ['no manifest', (copy) => rmSync(join(copy, 'manifest.json')), /not a cloud assembly: it has no manifest.json/],
    ['a truncated manifest', write('manifest.json', '{\n"version":'), /manifest.json is truncated .*line 2/],
    [
      "a web app's manifest",
      write('manifest.json', '{"version":"1","name":"x"}'),
      /not the manifest of a cloud assembly/,
    ],
    ['a manifest that lists itself', nestItself, /manifest.json is listed twice/],
    ['no template', (copy) => rmSync(join(copy, 'Stack.template.json')), /Stack.template.json does not exist/],
    [
      'a list as a template',
      write('Stack.template.json', '[]'),
      /Stack.template.json is not a CloudFormation template/,
    ],
    ['an empty report', write(REPORT, ''), /vpc-lambda-report.json is empty/],
    [
      'a bad quota',
      write('../cdk.json', '{"context":{"vpc-lambda:quotas":{"concurrency":0}}}'),
      /cdk.json: .*concurrency must be/,
    ],
    ['a misspelt key', write('../cdk.context.json', '{"vpc-lambda:quota":{}}'), /cdk.context.json: .* is unknown/],
    ['a list as context', write('../cdk.context.json', '[]'), /cdk.context.json is not a JSON object/],
  ])('%s', (_, damage, message) => {
    const copy = copyWithoutReport(stack);
    damage(copy);
    expect(() => runCheck([copy])).toThrow(
      expect.objectContaining({ name: 'BadInput', message: expect.stringMatching(message) }),
    );
  });

  test('an assembly among templates', () => {
    const template = join(projectWith({ 'a.json': { Resources: {} } }), 'a.json');
    expect(() => runCheck([template, assemblyOf(stack)])).toThrow(/is a cloud assembly, .* Name it alone/);
  });
});

test('the constructs refuse exactly the releases of the CDK that the peer dependency excludes', () => {
  const { peerDependencies } = JSON.parse(readFileSync(join(__dirname, '../../../../package.json'), 'utf8'));
  expect(peerDependencies['aws-cdk-lib']).toBe(`^${OLDEST_CDK_VERSION}`);
  for (const version of [OLDEST_CDK_VERSION, '2.1000.0', '0.0.0'])
    expect(() => requireSupportedCdk(version)).not.toThrow();
  for (const version of ['2.261.9', '2.99.0'])
    expect(() => requireSupportedCdk(version)).toThrow('npx cdk-vpc-lambda check');
});
