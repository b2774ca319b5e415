import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type aws_lambda as lambda,
  type IPolicyValidationPlugin,
  type PolicyValidationPluginReport,
  type PolicyViolation,
  Stage,
  Validations,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { analyzeApp } from '../../core/analysis';
import { REPORT_FILE, serializeReport } from '../../core/formats/report';
import { RULE_IDS } from '../../core/rules';
import { acknowledgementId, PLUGIN_NAME, withAcknowledgement } from '../../core/templates/acknowledgements';
import { collectAppInput } from '../tree/app-input';
import { topStackOf } from '../tree/resources';
import type { GuardedFunction } from '../tree/function-spec';
import { type FindingTarget, findTarget, oneTargetPerStack } from '../tree/finding-targets';
import { collectTreeFacts } from '../tree/tree-facts';
import { stateOf } from '../tree/stage-coordinator';
import { formatList } from '../../core/util/format';
import { listDefaults } from './defaults';

class AppPlugin {
  plugin?: CapacityPlugin;
}

/** Runs the rules over the whole app at synth, and writes the report. */
export class CapacityPlugin implements IPolicyValidationPlugin {
  /** The app's one plugin, registered on first use. */
  static of(scope: IConstruct): CapacityPlugin {
    const app = scope.node.root as Stage;
    return (stateOf(app, AppPlugin).plugin ??= new CapacityPlugin(app, scope));
  }

  readonly name = PLUGIN_NAME;
  readonly ruleIds = [...RULE_IDS];
  /** The functions that have a load. */
  readonly guarded = new Map<lambda.Function, GuardedFunction>();
  /** The scopes that have a `CapacityChecks`. */
  readonly checkedScopes = new Set<IConstruct>();
  private hasValidated = false;

  private constructor(
    private readonly app: Stage,
    private readonly firstUser: IConstruct,
  ) {
    Validations.of(app).addPlugins(this);
    // The CDK lets a plugin add a file to the assembly but not change one, so the last report goes before each synth.
    // A synth that fails early then leaves no stale report either.
    const reset = (): string[] => {
      this.hasValidated = false;
      rmSync(join(app.outdir, REPORT_FILE), { force: true });
      return [];
    };
    reset();
    app.node.addValidation({ validate: reset });
  }

  /** Older releases of the CDK call this once for each environment. The first call reports on the whole app. */
  validate(): PolicyValidationPluginReport {
    const violations = this.hasValidated ? [] : this.check();
    this.hasValidated = true;
    return { violations, success: violations.every(({ severity }) => severity !== 'error') };
  }

  private check(): PolicyViolation[] {
    const guardedFunctions = [...this.guarded.values()];
    const input = collectAppInput(this.app, guardedFunctions, this.checkedScopes, listDefaults);
    const { model, findings } = analyzeApp(input);
    const results = findings.map((finding) => {
      const ruleId = acknowledgementId(finding.rule);
      const targets = finding.paths.map((path) => findTarget(this.app, path, ruleId, this.guarded));
      const reasons = targets.map(({ acknowledged }) => acknowledged);
      return { finding: withAcknowledgement(finding, reasons), targets };
    });
    const report = serializeReport(
      model,
      results.map(({ finding }) => finding),
      collectTreeFacts(input, guardedFunctions, this.firstUser),
    );
    writeFileSync(join(this.app.outdir, REPORT_FILE), report);
    const targetsOfErrors = results.flatMap(({ finding, targets }) => (finding.severity === 'error' ? targets : []));
    this.warnOfErrorsInStages(targetsOfErrors.filter(({ acknowledged }) => acknowledged === undefined));

    return results.map(({ finding: { rule, severity, message, fix, docsUrl }, targets }) => ({
      ruleName: rule,
      severity,
      description: message,
      fix,
      ruleMetadata: docsUrl === undefined ? undefined : { docsUrl },
      violatingResources: oneTargetPerStack(targets).map(({ construct }) => ({
        constructPath: construct.node.path,
        locations: [],
      })),
    }));
  }

  /** The cdk CLI drops the findings of stacks that it has not selected, and by default it selects none in a Stage. */
  private warnOfErrorsInStages(failing: readonly FindingTarget[]): void {
    const stacks = new Set(failing.map(({ construct }) => topStackOf(construct)));
    const paths = [...stacks].filter((stack) => Stage.of(stack) !== this.app).map((stack) => stack.node.path);
    if (paths.length === 0 || !process.env.CDK_OUTDIR) return;
    console.error(
      `${this.name} found errors in ${formatList(paths)}. The cdk CLI shows them, and fails, only if it selects those ` +
        'stacks: cdk synth "**" selects all.',
    );
  }
}
