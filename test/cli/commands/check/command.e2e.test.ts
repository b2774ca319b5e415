// The built command, copied to where no aws-cdk-lib can be found.

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CfnResource } from 'aws-cdk-lib';
import { newStack, plainFunction } from '../../../support/app';
import { assemblyOf, copyWithoutReport, projectWith } from '../../../support/checking';
import { node, ROOT, scratchDirectory } from '../../../support/command';

const installed = scratchDirectory();
const main = join(installed, 'main.js');
beforeAll(() => cpSync(join(ROOT, 'dist/cli'), installed, { recursive: true }));

function run(cwd: string, ...args: string[]) {
  return node([main, ...args], cwd, { NODE_PATH: undefined });
}

function reserving(executions: number) {
  const stack = newStack();
  plainFunction(stack, { reservedConcurrentExecutions: executions });
  return stack;
}

test.each<[number, string[], number, RegExp]>([
  [5, ['--strict'], 0, /^Checked 1 function: 0 errors, 0 warnings\.\n$/],
  [0, [], 0, /0 errors, 1 warning\.\n$/],
  [0, ['--strict'], 1, /0 errors, 1 warning\.\n$/],
  [950, [], 1, /^Stack Stack\n {2}error {2}account-concurrency\n/],
  [950, ['--since', 'cdk.out', '--format', 'markdown'], 0, /1 error \(0 new\), 0 warnings\. Capacity does not change/],
  [950, ['--account', '1111-2222-3333', '--region', 'eu-west-1', '--format', 'json'], 1, /111122223333 \(eu-west-1\)/],
])('a reservation of %d with the flags %j exits with %d', (executions, flags, status, stdout) => {
  const project = join(copyWithoutReport(reserving(executions)), '..');
  expect(run(project, 'check', ...flags)).toEqual({ status, stdout: expect.stringMatching(stdout), stderr: '' });
});

test('the default assembly is the output of cdk.json', () => {
  expect(run(projectWith({ 'cdk.json': { output: assemblyOf(reserving(950)) } }), 'check').status).toBe(1);
});

test.each<[string[], string]>([
  [[], 'cdk.out does not exist. Run cdk synth first'],
  [['.'], 'it has no manifest.json'],
  [['--format', 'html'], 'text, json, markdown'],
  [['--account', '123'], 'Expected 12 digits'],
  [['--region', 'Ireland'], 'Expected a region'],
  [['--parameter', 'Stage'], 'Expected NAME=VALUE'],
  [['--parameter', 'A=1', '--parameter', 'A=2'], 'A is given twice'],
])('check %j exits with 2 and one line', (args, cause) => {
  const { status, stdout, stderr } = run(projectWith(), 'check', ...args);
  expect([status, stdout, stderr.trim().split('\n')]).toEqual([2, '', [expect.stringContaining(cause)]]);
});

test('it exits with 2 if no function could be checked, and with 0 if there is none', () => {
  const stack = newStack();
  new CfnResource(stack, 'Web', { type: 'AWS::Lambda::WebFunction' });
  expect(run(projectWith(), 'check', assemblyOf(stack))).toEqual({
    status: 2,
    stdout: expect.stringContaining('1 Web Function: Stack/Web'),
    stderr: expect.stringContaining('none could be checked'),
  });
  expect(run(projectWith(), 'check', assemblyOf(newStack())).status).toBe(0);
});

test.each<[object, boolean]>([
  [{}, true],
  [{ NO_COLOR: '1' }, false],
  [{ TERM: 'dumb' }, false],
])('a terminal with %j gets colour: %s', (env, hasColour) => {
  const project = projectWith({ 'terminal.cjs': 'process.stdout.isTTY = true;' });
  const args = ['--require', './terminal.cjs', main, 'check', assemblyOf(reserving(950))];
  expect(node(args, project, { NO_COLOR: undefined, TERM: 'xterm', ...env }).stdout.includes('\x1b[')).toBe(hasColour);
});

test('report writes the page of an assembly that has no report', () => {
  const project = join(copyWithoutReport(reserving(950)), '..');
  expect(run(project, 'report')).toMatchObject({ status: 0, stdout: expect.stringContaining('1 error') });
  expect(readFileSync(join(project, 'capacity.html'), 'utf8')).toContain('Stack/Plain');
});
