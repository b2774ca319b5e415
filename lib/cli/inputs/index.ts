// Tells what kind of input a command's arguments name, and reads it.

import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import type { NotChecked } from '../../core/model/app';
import { type Report, REPORT_FILE } from '../../core/formats/report';
import { BadInput } from './bad-input';
import { readReport } from './files/report-file';
import { readAssembly } from './assembly';
import { isAssembly, MANIFEST_FILE } from './assembly/manifest';
import type { CheckInput, DeploymentFlags } from './check-input';
import { type CheckedApp, checkInput, toCheckedApp } from './checked-app';
import { readTemplates } from './templates';

/** A report starts with its version or, if a tool has sorted its keys, with its accounts. */
const REPORT_START = /^\s*\{\s*("version"\s*:\s*\d|"accounts"\s*:\s*\[)/;

export type Input =
  | { readonly kind: 'assembly' | 'templates'; readonly input: CheckInput }
  | { readonly kind: 'report'; readonly report: Report; readonly notChecked?: readonly NotChecked[] };

/** @param locations one cloud assembly, one report, or any number of templates */
export function readInput(locations: readonly string[], flags: DeploymentFlags): Input {
  const classified = locations.map(classify);
  const alone = classified.find(({ kind }) => kind !== 'templates');
  if (!alone) return { kind: 'templates', input: readTemplates(locations, flags) };
  if (locations.length > 1) {
    const noun = alone.kind === 'assembly' ? 'cloud assembly' : 'report';
    throw new BadInput(`${alone.path} is a ${noun}, which is a whole app. Name it alone, or name only templates.`);
  }
  if (alone.kind === 'report') return { kind: 'report', report: readReport(alone.path) };
  const { report, ...input } = readAssembly(alone.path, flags);
  if (!report || report.treeFacts) return { kind: 'assembly', input };
  // Checking the templates again without the report's loads and acknowledgements would give other findings.
  const why =
    'Its report is from a release before 0.3, and is shown as it is. Run cdk synth with this release or, if the app ' +
    `no longer uses the library, delete ${REPORT_FILE}.`;
  return { kind: 'report', report, notChecked: [{ what: `The templates in ${alone.path}`, why }] };
}

export function checkApp(input: Input): CheckedApp {
  return input.kind === 'report' ? toCheckedApp(input.report, input.notChecked) : checkInput(input.input);
}

function classify(path: string): { kind: Input['kind']; path: string } {
  if (path === '') throw new BadInput('A path is empty. Name a cloud assembly or a template.');
  if (!isDirectory(path)) {
    if (basename(path) === MANIFEST_FILE) return { kind: 'assembly', path: dirname(path) };
    return { kind: isReportFile(path) ? 'report' : 'templates', path };
  }
  if (isAssembly(path)) return { kind: 'assembly', path };
  if (isReportFile(join(path, REPORT_FILE))) return { kind: 'report', path };
  throw new BadInput(
    `${path} is not a cloud assembly: it has no ${MANIFEST_FILE}. Run cdk synth and name the directory that it writes, ` +
      'or name template files.',
  );
}

/** Throws `BadInput` if nothing is at the path. */
function isDirectory(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'ENOENT') throw new BadInput(`${path} cannot be read: ${message}`);
    const advice = extname(path).match(/^(\.out)?$/) ? ' Run cdk synth first, or name a template.' : '';
    throw new BadInput(`${path} does not exist.${advice}`);
  }
}

/** A report is known by its name or, as people rename the copy that they keep, by how every release starts the file. */
function isReportFile(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return false;
  return basename(path) === REPORT_FILE || REPORT_START.test(readStart(path));
}

/** The first characters of a file. */
function readStart(path: string): string {
  const start = Buffer.alloc(256);
  try {
    const descriptor = openSync(path, 'r');
    readSync(descriptor, start);
    closeSync(descriptor);
  } catch (error) {
    throw new BadInput(`${path} cannot be read: ${(error as Error).message}`);
  }
  return legacyHookDecode(start);
}
