import { Ledger } from '../capacity/ledger';
import type { LoadModel } from '../capacity/model';
import { replan } from '../capacity/what-if';
import type { Report } from '../report/format';
import { findingsOf } from '../rules';
import type { Finding } from '../rules/rule';

export interface Change {
  readonly loads: readonly LoadModel[];
  readonly memoryMb: number;
}

export interface State {
  readonly ledger: Ledger;
  readonly findings: readonly Finding[];
}

/** The app as it was synthesized, or as it would be with the changes, which are by function path. */
export function stateOf(report: Report, changes: ReadonlyMap<string, Change>): State {
  const synthesized = new Ledger(report);
  if (changes.size === 0) return { ledger: synthesized, findings: report.findings };

  const functions = report.functions.map((fn) => {
    const change = changes.get(fn.path);
    return change ? replan(synthesized, fn, change) : fn;
  });
  const ledger = new Ledger({ ...report, functions });
  const keyOf = ({ rule, paths }: Finding): string => [rule, ...paths].join('\n');
  const reasons = new Map(report.findings.map((finding) => [keyOf(finding), finding.acknowledged]));
  return {
    ledger,
    findings: findingsOf(ledger).map((found) => ({ ...found, acknowledged: reasons.get(keyOf(found)) })),
  };
}
