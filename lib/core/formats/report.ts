// The file vpc-lambda-report.json. docs/report.md describes its format.

import type { AppModel } from '../model/app';
import type { Finding } from '../model/finding';

export const REPORT_FILE = 'vpc-lambda-report.json';

/** The version of the report's format. Raise it only with a migration: every release opens all earlier reports. */
export const REPORT_VERSION = 1;

/** An app's model and findings, as synth stores them. */
export interface Report extends AppModel {
  readonly version: number;
  readonly findings: readonly Finding[];
  /** The `TreeFacts` from which `check` reads the loads. Reports of releases before 0.3 do not have this field. */
  readonly treeFacts?: object;
}

export function serializeReport(model: AppModel, findings: readonly Finding[], treeFacts?: object): string {
  const report: Report = { version: REPORT_VERSION, ...model, findings, treeFacts };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}
