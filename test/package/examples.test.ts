import { readFileSync } from 'node:fs';
import { join } from 'node:path';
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
    output: expect.stringMatching(/peakConcurrency: \S*139.*reservedConcurrency: \S*187/s),
  });
});

test('the shop example is clean', () => {
  expect(synth('shop')).toMatchObject({ status: 0, rules: [] });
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
