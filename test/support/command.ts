import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

const scratchDirectories: string[] = [];
afterAll(() => scratchDirectories.forEach((directory) => rmSync(directory, { recursive: true, force: true })));

/** A directory outside the checkout, which is removed after the test file. */
export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'vpc-lambda-'));
  scratchDirectories.push(directory);
  return directory;
}

export function node(args: string[], cwd = ROOT, env: NodeJS.ProcessEnv = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, ...env },
  });
  return { status, stdout, stderr };
}

/** The built command. `npm test` builds it first. */
export function cli(...args: string[]) {
  return node([join(ROOT, 'dist/cli/main.js'), ...args]);
}

/** The real cdk CLI, offline, with the CDK's own CloudFormation validation on. */
export function cdkSynth(cwd: string, ...args: string[]) {
  const command = [
    join(ROOT, 'node_modules/aws-cdk/bin/cdk'),
    'synth',
    '--quiet',
    '--no-notices',
    '--no-lookups',
    ...args,
  ];
  const { status, stdout, stderr } = node(command, cwd, {
    AWS_EC2_METADATA_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: 'true',
    CDK_VALIDATION: undefined,
    NODE_ENV: undefined,
  });
  return { status, output: stdout + stderr };
}
