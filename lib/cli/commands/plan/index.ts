import { AppIndex } from '../../../core/sizing/app-index';
import { answersFor, QUESTIONS } from '../../../core/answers/answers';
import { planRows } from '../../../core/answers/summary';
import { verdictOf } from '../../../core/answers/verdict';
import { failsSynth, runRules } from '../../../core/rules';
import type { PlanFlags } from './flags';
import { buildAppModel } from './app-model';

const MAX_LINE_WIDTH = 100;
const MIN_WRAP_WIDTH = 20;

/** The `plan` command: sizes one function from flags, runs the rules on it, and returns the text to print. */
export function runPlan(flags: PlanFlags): { text: string; fits: boolean } {
  const app = new AppIndex(buildAppModel(flags));
  const [fn] = app.functions;
  const findings = runRules(app, 'flags');
  const fits = !findings.some(failsSynth);
  if (flags.json) return { fits, text: JSON.stringify({ plan: fn.plan, findings }, undefined, 2) };

  const answers = answersFor(app, fn, findings, {
    multiple: flags.overload,
    holdSeconds: flags.hold,
    wording: 'flags',
  });
  const rows = planRows(fn, answers.firstLimit);
  const labelWidth = Math.max(...rows.map(([label]) => label.length));
  const paragraphs = [
    verdictOf(app.model, findings),
    rows.map(([label, value]) => `  ${label.padEnd(labelWidth)}  ${value}`).join('\n'),
    ...findings.map(
      ({ severity, rule, message, fix }) => `${severity} ${rule}\n${wrapAndIndent(`${message}\nFix: ${fix}`)}`,
    ),
    ...QUESTIONS.map((question, i) => `${question}\n${wrapAndIndent(answers.sentences[i])}`),
  ];
  return { fits, text: paragraphs.join('\n\n') };
}

/** Lines are wrapped only for a terminal, so that a piped line stays whole for grep. */
function wrapAndIndent(text: string): string {
  const width = Math.min(MAX_LINE_WIDTH, process.stdout.columns ?? 0) - 2;
  const wrapped =
    width > MIN_WRAP_WIDTH ? text.replace(new RegExp(`(?=.{${width + 1}})(.{1,${width}}) `, 'g'), '$1\n') : text;
  return wrapped.replace(/^/gm, '  ');
}
