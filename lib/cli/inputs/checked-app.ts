// Runs the rules on an input, or takes the findings that a report stores.

import { analyzeApp } from '../../core/analysis';
import { markUncertain } from '../../core/analysis/uncertain-findings';
import { describeAll, listNotChecked } from '../../core/answers/not-checked';
import type { NotChecked } from '../../core/model/app';
import type { AppModel, FunctionModel } from '../../core/model/app';
import type { Report } from '../../core/formats/report';
import type { Finding } from '../../core/rules';
import { isSized } from '../../core/sizing/function-types';
import { withAcknowledgement } from '../../core/templates/acknowledgements';
import type { StackInput } from '../../core/templates/input';
import { dig, entriesOf } from '../../core/util/json';
import type { CheckInput, SourcePosition } from './check-input';

export interface ResourceLocation {
  /** The path of the stack whose template has the resource. */
  readonly stack: string;
  readonly logicalId?: string;
  readonly position?: SourcePosition;
}

export interface CheckedApp {
  readonly model: AppModel;
  /** Errors first. Acknowledged findings are included. */
  readonly findings: readonly Finding[];
  readonly notChecked: readonly NotChecked[];
  readonly checkedFunctionCount: number;
  /** Without the CDK's helpers, which are never checked. */
  readonly uncheckedFunctionCount: number;
  /** Why functions of the app could not be read, in whole sentences. */
  readonly failures: readonly string[];
  locate(path: string): ResourceLocation;
}

export function checkInput(input: CheckInput): CheckedApp {
  const analysis = analyzeApp(input.app, input.wording);
  const findings = analysis.findings.map((finding) =>
    withAcknowledgement(
      allowForMacros({ ...finding, fix: input.rewordFix?.(finding) ?? finding.fix }, input),
      finding.paths.map((path) => input.findAcknowledgement(path, finding.rule)),
    ),
  );
  const { model } = analysis;
  const hasOpenFinding = findings.some(({ acknowledged }) => acknowledged === undefined);
  const locations = indexResources(input.app.stacks);
  return {
    model,
    findings,
    notChecked: [
      ...input.notChecked,
      ...listNotChecked(model),
      ...(hasOpenFinding ? (input.notCheckedIfFindings ?? []) : []),
    ],
    checkedFunctionCount: listOwnFunctions(model).length,
    uncheckedFunctionCount: model.webFunctions?.length ?? 0,
    failures: input.failures ?? [],
    locate: (path) => ({ ...(locations.get(path) ?? { stack: path }), position: input.findPosition?.(path) }),
  };
}

/** An error is not certain if a macro may rewrite the template before CloudFormation deploys it. */
function allowForMacros(finding: Finding, input: CheckInput): Finding {
  const macros = new Set(finding.paths.flatMap((path) => input.findRewritingMacros?.(path) ?? []));
  if (finding.severity !== 'error' || macros.size === 0) return finding;
  return markUncertain(
    finding,
    [...macros].map((name) => `what the transform ${name} makes of the template`),
  );
}

/** A report alone has no templates, so its findings are those of the synth that wrote it. */
export function toCheckedApp(report: Report, notChecked: readonly NotChecked[] = []): CheckedApp {
  const functions = listOwnFunctions(report);
  const byPath = new Map([...report.functions, ...report.otherFunctions].map((fn) => [fn.path, fn]));
  const unchecked = functions.filter((fn) => !isSized(fn) && !fn.checked && !fn.isAlternative).map(({ path }) => path);
  const outsideTheChecks = describeAll(
    'function',
    unchecked,
    'They have no load and are under no CapacityChecks. Give check a cloud assembly of this release in place of the report.',
  );
  return {
    model: report,
    findings: report.findings,
    notChecked: [...notChecked, ...outsideTheChecks, ...listNotChecked(report)],
    checkedFunctionCount: functions.length - unchecked.length,
    uncheckedFunctionCount: unchecked.length + (report.webFunctions?.length ?? 0),
    failures: [],
    locate(path) {
      const { stack, deployment } = byPath.get(path) ?? {};
      return { stack: stack ?? deployment?.stack ?? path.split('/')[0], logicalId: deployment?.logicalIds?.at(-1) };
    },
  };
}

function listOwnFunctions({ functions, otherFunctions }: AppModel): FunctionModel[] {
  return [...functions, ...otherFunctions].filter(({ isHelper }) => !isHelper);
}

function indexResources(stacks: readonly StackInput[]): Map<string, ResourceLocation> {
  return new Map(
    stacks.flatMap(({ path: stack, paths, template }) =>
      entriesOf(dig(template, 'Resources')).map(
        ([logicalId]) => [paths?.[logicalId] ?? `${stack}/${logicalId}`, { stack, logicalId }] as const,
      ),
    ),
  );
}
