import { listNotChecked } from '../../core/answers/not-checked';
import type { NotChecked } from '../../core/model/app';
import { type Report, REPORT_VERSION } from '../../core/formats/report';
import { readReport } from './files/report-file';
import { readAssembly } from './assembly';
import { AssemblyConstructs } from './assembly/constructs';
import { isAssembly, readManifest } from './assembly/manifest';
import { readStoredReport } from './assembly/stored-report';
import { checkInput } from './checked-app';

/**
 * The report that synth wrote or, for a cloud assembly without one, the report that `CapacityChecks` would have written.
 *
 * @param location a cloud assembly, or a report file
 */
export function readOrCreateReport(location: string): Report {
  return readAppReport(location).report;
}

/** The report that `readOrCreateReport` returns, and the parts of the app that the rules did not see. */
export function readAppReport(location: string): {
  report: Report;
  notChecked: readonly NotChecked[];
  /** Set for an assembly without a report. */
  findAcknowledgement?: (path: string, rule: string) => string | undefined;
} {
  const stored = isAssembly(location)
    ? readStoredReport(location, () => new AssemblyConstructs(location, readManifest(location)))
    : readReport(location);
  if (stored) return { report: stored, notChecked: listNotChecked(stored) };
  const input = readAssembly(location, {});
  const { model, findings, notChecked } = checkInput(input);
  return {
    report: { version: REPORT_VERSION, ...model, findings },
    notChecked,
    findAcknowledgement: input.findAcknowledgement,
  };
}
