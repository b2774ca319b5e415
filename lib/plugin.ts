import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type aws_lambda as lambda,
  type IPolicyValidationPlugin,
  type PolicyValidationPluginReport,
  type PolicyViolation,
  Stack,
  type Stage,
  Validations,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { getOrCreate, groupBy } from './capacity/collections';
import { Ledger } from './capacity/ledger';
import { REPORT_FILE, serializeReport } from './report/format';
import { findingsOf, RULES } from './rules';
import { readApp } from './tree/app-model';
import { asText, dig } from './tree/resources';
import type { Guarded } from './tree/statement';

/** The CDK prints a finding once for each construct that it names. Above this many, it gets one for each stack. */
const MOST_CONSTRUCTS_NAMED = 10;

/** A function in a finding, by the construct that the CDK should hold to account for it. */
interface Subject {
  readonly construct: IConstruct;
  readonly acknowledged?: string;
}

const plugins = new WeakMap<IConstruct, CapacityPlugin>();

/** Runs the rules over the whole app at synth, and writes the report. */
export class CapacityPlugin implements IPolicyValidationPlugin {
  /** The app's one plugin, registered on first use. */
  static of(scope: IConstruct): CapacityPlugin {
    const app = scope.node.root as Stage;
    return getOrCreate(plugins, app, () => new CapacityPlugin(app));
  }

  readonly name = 'vpc-lambda';
  readonly ruleIds = Object.keys(RULES);
  readonly guarded = new Map<lambda.Function, Guarded>();
  private hasAnswered = false;

  private constructor(private readonly app: Stage) {
    Validations.of(app).addPlugins(this);
    // A plugin may add a file to the assembly, but not change one. Nor should a run that fails early leave an old report.
    const reset = (): string[] => {
      this.hasAnswered = false;
      rmSync(join(app.outdir, REPORT_FILE), { force: true });
      return [];
    };
    reset();
    app.node.addValidation({ validate: reset });
  }

  /** Older releases of the CDK call this once for each environment. The first call answers for the whole app. */
  validate(): PolicyValidationPluginReport {
    const violations = this.hasAnswered ? [] : this.check();
    this.hasAnswered = true;
    return { violations, success: violations.every(({ severity }) => severity !== 'error') };
  }

  private check(): PolicyViolation[] {
    const model = readApp(this.app, this.guarded.values());
    const results = findingsOf(new Ledger(model)).map((found) => {
      const subjects = found.paths.map((path) => this.subjectAt(path, `${this.name}::${found.rule}`));
      const isAccepted = subjects.every(({ acknowledged }) => acknowledged !== undefined);
      return { finding: { ...found, acknowledged: isAccepted ? subjects[0].acknowledged : undefined }, subjects };
    });
    const findings = results.map(({ finding }) => finding);
    writeFileSync(join(this.app.outdir, REPORT_FILE), serializeReport(model, findings));

    return results.map(({ finding: { rule, severity, message, fix }, subjects }) => ({
      ruleName: rule,
      severity,
      description: message,
      fix,
      violatingResources: named(subjects).map(({ construct }) => ({
        constructPath: construct.node.path,
        locations: [],
      })),
    }));
  }

  /** An acknowledgement counts on the function, on its guard, or on any scope above either. */
  private subjectAt(path: string, ruleId: string): Subject {
    const fn = path.split('/').reduce<IConstruct>((scope, id) => scope.node.findChild(id), this.app);
    const guard = this.guarded.get(fn as lambda.Function)?.guard;
    const candidates = (guard && Stack.of(guard) === Stack.of(fn) ? [fn, guard] : [fn]).map((construct) => {
      const reasons = construct.node.scopes
        .flatMap((scope) => scope.node.metadata)
        .filter(({ type }) => type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY)
        .flatMap(({ data }) => asText(dig(data, ruleId)) ?? []);
      return { construct, acknowledged: reasons.at(-1) };
    });
    return candidates.find(({ acknowledged }) => acknowledged !== undefined) ?? candidates[0];
  }
}

/** Each stack still fails until all of its functions in the finding are acknowledged. */
function named(subjects: readonly Subject[]): readonly Subject[] {
  if (subjects.length <= MOST_CONSTRUCTS_NAMED) return subjects;
  return [...groupBy(subjects, ({ construct }) => topStackOf(construct)).values()].map(
    (inStack) => inStack.find(({ acknowledged }) => acknowledged === undefined) ?? inStack[0],
  );
}

function topStackOf(construct: IConstruct): Stack {
  const stack = Stack.of(construct);
  return stack.nestedStackParent ? topStackOf(stack.nestedStackParent) : stack;
}
