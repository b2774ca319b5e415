import { markUncertain } from '../../core/analysis/uncertain-findings';
import { findingsByPath, type FunctionSummary, summarizeFunction } from '../../core/answers/overview';
import { type Finding, findProblems, runRules } from '../../core/rules';
import { AppIndex } from '../../core/sizing/app-index';
import { withAcknowledgement } from '../../core/templates/acknowledgements';
import { getOrCreate } from '../../core/util/collections';
import type { PageData } from './page-data';
import { applyChanges } from './what-if/change-model';
import type { WhatIf } from './what-if/settings';

/** Everything that the page shows. */
export interface PageState {
  readonly app: AppIndex;
  readonly findings: readonly Finding[];
  readonly whatIf: WhatIf;
  findingsAt(path: string): readonly Finding[];
  /** The overview of the function at a construct path. It is worked out when it is first asked for. */
  summaryAt(path: string): FunctionSummary;
}

const NO_WHAT_IF: WhatIf = { edits: new Map(), changes: [], problems: new Map(), unknownIds: [] };

/** The app as it was synthesized, with the findings that its report stores. */
export function readSynthesizedState({ report }: PageData): PageState {
  return createState(new AppIndex(report), report.findings, NO_WHAT_IF);
}

/** The app as a synth would find it with a what-if's changes. */
export function computeWhatIfState(data: PageData, synthesized: PageState, whatIf: WhatIf): PageState {
  if (whatIf.changes.length === 0) return { ...synthesized, whatIf };
  const app = applyChanges(synthesized.app, whatIf.changes);
  return createState(app, findWhatIfFindings(data, synthesized.app, app), whatIf, synthesized);
}

/**
 * The report stores the model of one scenario, but the findings of all scenarios. A finding that synth found uncertain
 * stays uncertain, and a finding that only another scenario has is kept as it is.
 */
function findWhatIfFindings(
  { report, acknowledgements }: PageData,
  synthesized: AppIndex,
  changed: AppIndex,
): Finding[] {
  const stored = new Map(report.findings.map((finding) => [keyOf(finding), finding]));
  const alternatives = new Set(report.otherFunctions.filter((fn) => fn.isAlternative).map(({ path }) => path));
  const isAboutAlternatives = ({ paths }: Finding): boolean => paths.every((path) => alternatives.has(path));

  const findings = runRules(changed)
    .filter((finding) => !isAboutAlternatives(finding))
    .map((finding) => {
      const { restsOn } = stored.get(keyOf(finding)) ?? {};
      const reasons = finding.paths.map((path) => acknowledgements[path]?.[finding.rule]);
      return withAcknowledgement(restsOn ? markUncertain(finding, restsOn) : finding, reasons);
    });

  const conditional = report.findings.filter((finding) => finding.restsOn || isAboutAlternatives(finding));
  const recomputed = new Set(conditional.length > 0 ? [...findProblems(synthesized), ...findings].map(keyOf) : []);
  const kept = conditional.filter((finding) => isAboutAlternatives(finding) || !recomputed.has(keyOf(finding)));
  return [...findings, ...kept].sort((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'));
}

function keyOf({ rule, paths }: Pick<Finding, 'rule' | 'paths'>): string {
  return [rule, ...paths].join('\n');
}

/** @param synthesized gives the limits as deployed, which no what-if moves */
function createState(app: AppIndex, findings: readonly Finding[], whatIf: WhatIf, synthesized?: PageState): PageState {
  const byPath = findingsByPath(findings);
  const findingsAt = (path: string): readonly Finding[] => byPath.get(path) ?? [];
  const summaries = new Map<string, FunctionSummary>();
  const summarize = (path: string): FunctionSummary => {
    const summary = summarizeFunction(app, app.functionAt(path), findingsAt(path));
    const { asDeployed, deployedFn } = synthesized?.summaryAt(path) ?? summary;
    return { ...summary, asDeployed, deployedFn };
  };
  return {
    app,
    findings,
    whatIf,
    findingsAt,
    summaryAt: (path) => getOrCreate(summaries, path, () => summarize(path)),
  };
}
