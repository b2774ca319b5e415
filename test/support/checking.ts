// Runs `check` on the cloud assembly of a test's app.

import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { App } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { readAssembly } from '../../lib/cli/inputs/assembly';
import { checkInput } from '../../lib/cli/inputs/checked-app';
import { reportOf } from './app';
import { afterTest } from './cleanup';

export function assemblyOf(scope: Construct) {
  return (scope.node.root as App).synth().directory;
}

export function checkAssembly(directory: string, flags = {}) {
  return checkInput(readAssembly(directory, flags));
}

/** A directory that is removed after the current test, with files that are given as JSON or as text. */
export function projectWith(files: Record<string, unknown> = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'vpc-lambda-'));
  afterTest(() => rmSync(directory, { recursive: true, force: true }));
  for (const [name, content] of Object.entries({ 'cdk.json': {}, ...files })) {
    writeFileSync(join(directory, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return directory;
}

/** A copy of an app's assembly that has no report, in a project with the given files. */
export function copyWithoutReport(scope: Construct, files: Record<string, unknown> = {}) {
  const copy = join(projectWith(files), 'cdk.out');
  cpSync(assemblyOf(scope), copy, { recursive: true });
  rmSync(join(copy, 'vpc-lambda-report.json'), { force: true });
  return copy;
}

/**
 * Asserts that `check` reads the model and finds the findings that synth stored, word for word.
 *
 * @param scope a construct of an app whose functions are all under `CapacityChecks`
 */
export function expectCheckToAgreeWithSynth(scope: Construct, directory = assemblyOf(scope)) {
  const { model, findings } = checkAssembly(directory);
  const asStored = JSON.parse(JSON.stringify({ version: 1, ...model, findings }));
  expect(asStored).toEqual({ ...reportOf(scope), treeFacts: undefined });
}
