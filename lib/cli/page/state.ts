import { markUncertain } from '../../core/analysis/uncertain-findings';
import type { LoadModel } from '../../core/model/loads';
import type { Report } from '../../core/formats/report';
import { findingsByPath, type FunctionSummary, summarizeFunction } from '../../core/answers/overview';
import { type Finding, findProblems, runRules } from '../../core/rules';
import { AppIndex } from '../../core/sizing/app-index';
import { replan } from '../../core/sizing/what-if';
import { getOrCreate } from '../../core/util/collections';

/** What the user has entered for one function in a what-if. */
export interface WhatIfChange {
  readonly loads: readonly LoadModel[];
  readonly memoryMb: number;
}

/** Everything that the page shows. */
export interface PageState {
  readonly app: AppIndex;
  readonly findings: readonly Finding[];
  /** The overview of the function at a construct path. It is worked out when it is first asked for. */
  summaryAt(path: string): FunctionSummary;
}

/** The app as it was synthesized, or as it would be with the changes, which are by function path. */
export function computePageState(report: Report, changes: ReadonlyMap<string, WhatIfChange>): PageState {
  const synthesized = new AppIndex(report);
  if (changes.size === 0) return createState(synthesized, report.findings);

  const functions = report.functions.map((fn) => {
    const change = changes.get(fn.path);
    return change ? replan(synthesized, fn, change) : fn;
  });
  const app = new AppIndex({ ...report, functions });
  return createState(app, findWhatIfFindings(report, synthesized, app));
}

/**
 * The report stores the model of one scenario, but the findings of all scenarios. A finding that synth found uncertain
 * stays uncertain, and a finding that only another scenario has is kept as it is.
 */
function findWhatIfFindings(report: Report, synthesized: AppIndex, changed: AppIndex): Finding[] {
  const stored = new Map(report.findings.map((finding) => [keyOf(finding), finding]));
  const alternatives = new Set(report.otherFunctions.filter((fn) => fn.isAlternative).map(({ path }) => path));
  const isAboutAlternatives = ({ paths }: Finding): boolean => paths.every((path) => alternatives.has(path));

  const findings = runRules(changed)
    .filter((finding) => !isAboutAlternatives(finding))
    .map((finding) => {
      const { acknowledged, restsOn } = stored.get(keyOf(finding)) ?? {};
      return { ...(restsOn ? markUncertain(finding, restsOn) : finding), acknowledged };
    });

  const conditional = report.findings.filter((finding) => finding.restsOn || isAboutAlternatives(finding));
  const recomputed = new Set(conditional.length > 0 ? [...findProblems(synthesized), ...findings].map(keyOf) : []);
  const kept = conditional.filter((finding) => isAboutAlternatives(finding) || !recomputed.has(keyOf(finding)));
  return [...findings, ...kept].sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
}

function keyOf({ rule, paths }: Pick<Finding, 'rule' | 'paths'>): string {
  return [rule, ...paths].join('\n');
}

function createState(app: AppIndex, findings: readonly Finding[]): PageState {
  const byPath = findingsByPath(findings);
  const overviews = new Map<string, FunctionSummary>();
  const summaryAt = (path: string): FunctionSummary =>
    getOrCreate(overviews, path, () => summarizeFunction(app, app.functionAt(path), byPath.get(path) ?? []));
  return { app, findings, summaryAt };
}
