// The `check` command.

import { formatCount, formatList } from '../../../core/util/format';
import { dig, entriesOf, toText } from '../../../core/util/json';
import { BadInput } from '../../inputs/bad-input';
import { checkApp, type Input, readInput } from '../../inputs';
import type { DeploymentFlags } from '../../inputs/check-input';
import type { CheckedApp } from '../../inputs/checked-app';
import type { CheckResult } from './result';
import { compareApps } from './since';

export interface CheckOptions extends DeploymentFlags {
  /** An earlier cloud assembly, an earlier report, or earlier templates. */
  readonly since?: readonly string[];
  /** Whether a warning fails too. */
  readonly strict?: boolean;
}

export interface CheckOutcome {
  readonly result: CheckResult;
  readonly fails: boolean;
  /** Set if a function could not be read, or if none could be checked: the cause, and what to do about it. */
  readonly incomplete?: string;
}

/** Throws `BadInput` if an input cannot be used. */
export function runCheck(locations: readonly string[], options: CheckOptions = {}): CheckOutcome {
  const input = readInput(locations, options);
  validateFlags(input, options);
  const earlierInput = options.since && readInput(options.since, options);

  const app = checkApp(input);
  const hasTemplates = input.kind === 'templates' || earlierInput?.kind === 'templates';
  const comparison = earlierInput && compareApps(checkApp(earlierInput), app, hasTemplates);
  const findings = app.findings
    .filter(({ acknowledged }) => acknowledged === undefined)
    .map((finding) => {
      const locations = finding.paths.map((path) => app.locate(path));
      const stacks = [...new Set(locations.map(({ stack }) => stack))];
      return { ...finding, isNew: comparison?.isNew(finding) ?? true, stacks, position: locations.at(0)?.position };
    });
  return {
    result: {
      findings,
      acknowledgedCount: app.findings.length - findings.length,
      checkedFunctionCount: app.checkedFunctionCount,
      changed: comparison?.changed,
      notChecked: app.notChecked,
    },
    fails: findings.some(({ isNew, severity }) => isNew && (severity === 'error' || options.strict)),
    incomplete: describeIncomplete(app),
  };
}

function describeIncomplete({
  failures,
  checkedFunctionCount,
  uncheckedFunctionCount,
}: CheckedApp): string | undefined {
  if (failures.length > 0) return failures.join(' ');
  if (checkedFunctionCount > 0 || uncheckedFunctionCount === 0) return undefined;
  return `The input has ${formatCount(uncheckedFunctionCount, 'function')}, and none could be checked.`;
}

/** A flag that changes nothing is most likely a mistake, which would otherwise pass for a check of those values. */
function validateFlags(input: Input, { account, region, parameters = {} }: DeploymentFlags): void {
  if (input.kind === 'report') {
    if (!account && !region && Object.keys(parameters).length === 0) return;
    throw new BadInput('--account, --region and --parameter need a cloud assembly or templates, not a report.');
  }
  const topStacks = input.input.app.stacks.filter(({ nestedIn }) => !nestedIn);
  const declared = topStacks.flatMap(({ template }) => entriesOf(dig(template, 'Parameters')));
  for (const [name, value] of Object.entries(parameters)) {
    const declarations = declared.filter(([each]) => each === name).map(([, declaration]) => declaration);
    if (declarations.length === 0) {
      const names = [...new Set(declared.map(([each]) => each))];
      const known = names.length > 0 ? ` The parameters are ${formatList(names)}.` : '';
      throw new BadInput(`--parameter ${name}: no template has this parameter.${known}`);
    }
    const problems = declarations.map((declaration) => findParameterProblem(declaration, value));
    if (problems.every(Boolean)) throw new BadInput(`--parameter ${name} ${problems[0]}, but is "${value}".`);
  }
}

function findParameterProblem(declaration: unknown, value: string): string | undefined {
  const type = toText(dig(declaration, 'Type'));
  if (type === 'Number' && (value.trim() === '' || !Number.isFinite(Number(value)))) return 'must be a number';
  const allowed = entriesOf(dig(declaration, 'AllowedValues')).map(([, each]) => toText(each));
  // The allowed values of a list are those of its items, and those of a Systems Manager parameter are its keys.
  const isRefused = (type === 'String' || type === 'Number') && allowed.length > 0 && !allowed.includes(value);
  return isRefused ? `must be one of ${allowed.join(', ')}` : undefined;
}
