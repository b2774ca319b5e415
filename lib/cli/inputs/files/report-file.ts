import { statSync } from 'node:fs';
import { join } from 'node:path';
import { AppIndex } from '../../../core/sizing/app-index';
import { validateReport } from '../../../core/formats/validate-report';
import { type Report, REPORT_FILE, REPORT_VERSION } from '../../../core/formats/report';
import { planRows } from '../../../core/answers/summary';
import { findRuleFailures } from '../../../core/rules';
import { BadInput } from '../bad-input';
import { readJsonFile } from './json-file';
import { ANY_SIZE } from './text-file';

const REQUIRED_LISTS = ['functions', 'otherFunctions', 'subnets', 'accounts', 'downstreams', 'findings'] as const;
const ADVICE_IF_DAMAGED = 'Run cdk synth to write it again.';

/** @param location a cloud assembly, or a report file */
export function findReportFile(location: string): string {
  const isFile = location.endsWith('.json') || statSync(location, { throwIfNoEntry: false })?.isFile();
  return isFile ? location : join(location, REPORT_FILE);
}

/** Reads and validates the report of a cloud assembly, or a report file. Throws `BadInput` if it cannot be used. */
export function readReport(location: string): Report {
  const file = findReportFile(location);
  const json = readJsonFile(file, ADVICE_IF_DAMAGED, ANY_SIZE);
  if (!json) {
    throw new BadInput(`${file} does not exist. Run cdk synth first, and name the directory that it writes.`);
  }
  const report = json.value as Partial<Report> | null;

  const version = report?.version;
  if (typeof version === 'number' && version > REPORT_VERSION) {
    throw new BadInput(
      `${file} has format version ${version}, which is newer than this release reads (${REPORT_VERSION}). ` +
        'Upgrade cdk-vpc-lambda.',
    );
  }
  if (version !== REPORT_VERSION) throw new BadInput(`${file} is not a capacity report: it has no valid "version".`);
  const missingList = REQUIRED_LISTS.find((name) => !Array.isArray(report?.[name]));
  const problem = missingList ? `it has no list "${missingList}"` : validateReport(report);
  if (problem) throw new BadInput(`${file} is damaged: ${problem}. ${ADVICE_IF_DAMAGED}`);
  try {
    dryRunPage(report as Report);
  } catch (error) {
    throw new BadInput(`${file} is damaged: ${(error as Error).message}. ${ADVICE_IF_DAMAGED}`);
  }
  return report as Report;
}

/** Runs the page's calculations, so that a damaged report gives an error message and not a blank page. */
function dryRunPage(report: Report): void {
  const [failure] = findRuleFailures(new AppIndex(report));
  // A rule that already failed at synth is a fault in the library, and says nothing about the file.
  const failedAtSynth = report.findings.some(({ rule }) => rule === 'check-failed');
  if (failure && !failedAtSynth) throw new Error(failure.message);
  for (const fn of report.functions) planRows(fn, undefined);
}
