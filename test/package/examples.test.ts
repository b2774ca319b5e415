import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { summarizeFunction } from '../../lib/core/answers/overview';
import { AppIndex } from '../../lib/core/sizing/app-index';
import { templateFilesIn } from '../support/assembly';
import { cdkSynth, node, ROOT, scratchDirectory } from '../support/command';

const out = scratchDirectory();

/** cdk.json makes the CDK's CloudFormation validation strict, and the examples that pass add cdk-nag. */
function synth(name: string) {
  const result = cdkSynth(ROOT, '--app', `npx tsx examples/${name}/app.ts`, '--output', join(out, name));
  const { pluginReports } = JSON.parse(readFileSync(join(out, name, 'validation-report.json'), 'utf8'));
  return {
    ...result,
    rules: pluginReports.flatMap(({ violations }: any) => violations.map(({ ruleName }: any) => ruleName)),
  };
}

test('the API example is clean, and prints its plan', () => {
  expect(synth('api')).toEqual({
    status: 0,
    rules: [],
    output: expect.stringMatching(/peakConcurrency: \S*139.*reservedConcurrency: \S*287/s),
  });
});

test("the shop example is clean, and its checkout's first limit is the worker behind its queue", () => {
  expect(synth('shop')).toMatchObject({ status: 0, rules: [] });
  const app = new AppIndex(JSON.parse(readFileSync(join(out, 'shop', 'vpc-lambda-report.json'), 'utf8')));
  const { firstLimit } = summarizeFunction(app, app.functionAt('ShopCheckout/Checkout'), []);
  expect(firstLimit).toMatchObject({ name: 'the workers of ShopData/Orders', onlyWarns: true });
});

describe('the existing app', () => {
  /** The resources of each template of a stage, nested ones included, by file name. */
  const templatesIn = (directory: string, stage: string): Record<string, Record<string, any>> => {
    const folder = join(out, directory, `assembly-${stage}`);
    const files = templateFilesIn(folder);
    return Object.fromEntries(
      files.map((file) => [file, JSON.parse(readFileSync(join(folder, file), 'utf8')).Resources]),
    );
  };
  const propertiesIn = (stage: string, type: string) =>
    Object.values(templatesIn('after', stage))
      .flatMap(Object.values)
      .flatMap(({ Type, Properties }) => (Type === type ? [Properties] : []));

  beforeAll(() => {
    for (const [directory, adopt] of [
      ['before', false],
      ['after', true],
    ] as const) {
      const flags = ['--app', 'npx tsx examples/existing-app/app.ts', '--context', `adopt=${adopt}`];
      expect(cdkSynth(ROOT, ...flags, '--output', join(out, directory), '**')).toMatchObject({ status: 0 });
    }
  });

  test('has no finding for its 62 functions', () => {
    const report = JSON.parse(readFileSync(join(out, 'after/vpc-lambda-report.json'), 'utf8'));
    expect([report.functions.length, report.otherFunctions.length, report.findings]).toEqual([12, 50, []]);
  });

  test.each(['Production', 'Development'])('keeps every resource and setting of %s', (stage) => {
    const before = templatesIn('before', stage);
    for (const resources of Object.values(before)) {
      delete resources.CDKMetadata;
      for (const resource of Object.values(resources)) delete resource.DependsOn;
    }
    expect(templatesIn('after', stage)).toMatchObject(before);
  });

  test('reserves and alarms in production only', () => {
    const reservationsIn = (stage: string) =>
      propertiesIn(stage, 'AWS::Lambda::Function').flatMap((fn) => fn.ReservedConcurrentExecutions ?? []);
    expect([reservationsIn('Production').sort((a, b) => a - b), reservationsIn('Development')]).toEqual([
      [1, 9, 9, 9, 44, 157],
      [],
    ]);
    expect(propertiesIn('Production', 'AWS::CloudWatch::Alarm').length).toBeGreaterThan(31 * 3);
    expect(propertiesIn('Development', 'AWS::CloudWatch::Alarm')).toEqual([]);
  });
});

test('the undersized example fails with the message that the README shows, and with nothing else', () => {
  const { status, rules, output } = synth('undersized');
  expect([status, rules]).toEqual([1, ['subnet-capacity']]);
  const oneLine = (text: string) => text.replace(/\s+/g, ' ').trim();
  const shown = /```text\n(ERROR[^`]*)```/.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))![1];
  expect(oneLine(output)).toContain(oneLine(shown));
});

test("the API example's handler prices an order, and refuses a bad one", () => {
  const bodies = ['{"items":[{"name":"tea","quantity":2}]}', '{"items":[{"name":"gold","quantity":1}]}', 'tea'];
  const script = `
    const { handler } = await import('./examples/api/handler/index.mjs');
    console.log(JSON.stringify(await Promise.all(${JSON.stringify(bodies)}.map((body) => handler({ body })))));`;
  expect(JSON.parse(node(['--input-type=module', '-e', script]).stdout)).toMatchObject([
    { statusCode: 200, body: '{"totalCents":560}' },
    { statusCode: 400 },
    { statusCode: 400 },
  ]);
});
