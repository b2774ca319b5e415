import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

/** The linter's findings on layers, were `file` to hold only these lines. */
function complaints(file: string, ...lines: string[]): string[] {
  const args = ['node_modules/eslint/bin/eslint.js', '--stdin', '--stdin-filename', file, '--format', 'json'];
  const { stdout } = spawnSync(process.execPath, args, { cwd: join(__dirname, '../..'), input: lines.join('\n') });
  const [{ messages }] = JSON.parse(stdout.toString());
  return messages.filter(({ ruleId }: any) => ruleId === 'layers/imports').map(({ message }: any) => message);
}

test('the linter refuses imports that go up, round or out to the CDK, also of types alone', () => {
  expect(
    complaints(
      'lib/core/sizing/concurrency.ts',
      "import { sum } from '../util/numbers';",
      "import type { Rule } from '../rules/engine/rule';",
      "export { Load } from '../..';",
      "import type { Planned } from './plan';",
      "import type { Stack } from 'aws-cdk-lib';",
      "const sdk = import('@aws-sdk/client-sts');",
      "import { readFileSync } from 'node:fs';",
    ),
  ).toEqual([
    'core/sizing/ may not import core/rules, which is above it.',
    'core/sizing/ may not import index.ts, which is above it.',
    expect.stringMatching(/circle: core.sizing.plan.ts → .*sizing.concurrency.ts/),
    'Only cdk/ imports the CDK.',
    'Only cli/account/ imports the AWS SDK.',
    'core/ needs neither a file nor a network.',
  ]);
});

test('the constructs may not import the command', () => {
  expect(complaints('lib/cdk/tree/settings.ts', "import { BadInput } from '../../cli/inputs/bad-input';")).toEqual([
    'cdk/tree/ may not import cli/inputs, of another wing.',
  ]);
});

test('a file outside the layers is refused', () => {
  expect(complaints('lib/loose.ts', "import { sum } from './core/util/numbers';")).toEqual([
    'lib/loose.ts is in no layer.',
  ]);
});
