// What `observe` prints for people: the accounts, one table of the functions, the edits, and the totals.

import type { ObservedEnvironment, ObserveResult } from '../../account';
import type { Skipped } from '../../account/skip-log';
import type { Quotas } from '../../../core/aws/quotas';
import type { AppModel } from '../../../core/model/app';
import { adviseApp, type AppAdvice, type FunctionAdvice } from '../../../core/advice';
import { describeAdvice, listAdvisedProps } from '../../../core/advice/describe';
import { mostUrgentFirst } from '../../../core/advice/edits';
import type { AppIndex } from '../../../core/sizing/app-index';
import { groupBy, sortBy } from '../../../core/util/collections';
import { formatCount, formatList, formatNumber } from '../../../core/util/format';
import { escapeForTerminal } from '../escape-for-terminal';
import { type Column, formatTable } from '../table';
import { summarizeHistories } from './history';
import { buildObservedApp, toQuotas } from './observed-app';

type Paragraph = readonly string[];

export interface TextOptions {
  /** The path of cdk.context.json, or undefined if no observation was stored. */
  readonly storedIn?: string;
  /** Print the load of every function, and not only of those that need an edit. */
  readonly all?: boolean;
}

const LABEL_WIDTH = 19;

export function formatAsText({ environments, skipped }: ObserveResult, report: AppModel, options: TextOptions): string {
  const app = buildObservedApp(report, environments);
  const advice = adviseApp(app);
  const listed = advice.functions.filter((each) => !each.fn.isHelper && wasCalled(each)).sort(mostUrgentFirst);
  const read = environments.flatMap(({ functions }) => functions).filter(({ fn }) => !fn.isHelper);
  const paragraphs: Paragraph[] = [
    ...environments.map((environment) => describeEnvironment(environment, report)),
    [...formatFunctionTable(listed), ...countUnlisted(advice.functions), ...summarizeHistories(read)],
    ...describeEdits(listed, options),
    ...describeSkipped(skipped),
    describeErrors(advice),
    ...environments.map((environment) => describeTotals(environment, app, advice)),
    [options.storedIn ? `Stored in ${options.storedIn}. Commit it, and run cdk synth.` : 'Nothing was stored.'],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(escapeForTerminal).join('\n'))
    .join('\n\n');
}

function wasCalled({ needed, traffic }: FunctionAdvice): boolean {
  return needed > 0 || traffic.throttles > 0;
}

function describeEnvironment(environment: ObservedEnvironment, report: AppModel): Paragraph {
  const { reportAccountId, account, region, observation } = environment;
  const synthQuotas = report.accounts.find(({ id }) => id === reportAccountId)?.quotas;
  const quotas = Object.entries(toQuotas(observation)).map(([name, value]: [string, number]) => {
    const atSynth = synthQuotas?.[name as keyof Quotas] ?? value;
    const change = atSynth === value ? '' : ` (the last synth had ${formatNumber(atSynth)})`;
    return `  ${name.padEnd(LABEL_WIDTH)}${formatNumber(value)}${change}`;
  });
  const subnets = sortBy(Object.values(observation.subnets), ({ cidr }) => cidr).map(({ cidr, addressesInUse }) => {
    const usage =
      addressesInUse === undefined
        ? 'addresses in use not read'
        : `${formatCount(addressesInUse, 'address', 'addresses')} in use by others`;
    return `  ${cidr.padEnd(LABEL_WIDTH)}${usage}`;
  });
  return [`Account ${account}, ${region}`, ...quotas, ...subnets];
}

function formatFunctionTable(rows: readonly FunctionAdvice[]): Paragraph {
  if (rows.length === 0) return [];
  const columns: Column<FunctionAdvice>[] = [
    { title: 'function', cell: ({ fn }) => fn.path },
    { title: 'calls', isNumeric: true, cell: ({ traffic }) => formatNumber(traffic.calls ?? 0) },
    { title: 'at once', isNumeric: true, cell: ({ traffic }) => formatNumber(traffic.maxConcurrency) },
    { title: 'throttles', isNumeric: true, cell: ({ traffic }) => formatNumber(traffic.throttles) },
    { title: 'reserves', isNumeric: true, cell: ({ fn }) => fn.reservedConcurrency?.toLocaleString('en') ?? '-' },
    { title: 'advice', cell: describeAdvice },
    { title: 'why', cell: ({ reason }) => reason },
  ];
  return [`The last ${formatCount(rows[0].traffic.days, 'day')}:`, ...formatTable(columns, rows)];
}

function countUnlisted(functions: readonly FunctionAdvice[]): Paragraph {
  const helpers = functions.filter(({ fn }) => fn.isHelper).length;
  const idle = functions.filter((each) => !each.fn.isHelper && !wasCalled(each)).length;
  const counts = [
    helpers > 0 && `${formatCount(helpers, 'helper')} of the CDK`,
    idle > 0 && formatCount(idle, 'function that was never called', 'functions that were never called'),
  ].filter((count) => count !== false);
  return counts.length > 0 ? [`Not listed: ${formatList(counts)}.`] : [];
}

/** The code of the functions that need an edit and, with `--all`, of the others. */
function describeEdits(functions: readonly FunctionAdvice[], { all }: TextOptions): Paragraph[] {
  const edits = functions.filter(({ edit }) => edit);
  const others = functions.filter(({ edit }) => !edit);
  const heading =
    edits.length > 0
      ? `${formatCount(edits.length, 'function needs', 'functions need')} an edit, the most urgent first. ` +
        'Paste the props into a VpcLambda or a CapacityGuard.'
      : 'No function needs an edit.';
  const count = formatCount(others.length, 'function');
  const rest = all
    ? [[`${count} can stay as ${others.length > 1 ? 'they are' : 'it is'}. A load adds alarms and checks.`]]
    : [[`A load would add alarms and checks to the ${count} that can stay. --all prints every load.`]];
  return [
    functions.length > 0 ? [heading] : [],
    ...edits.map(describeFunction),
    ...(others.length > 0 ? rest : []),
    ...(all ? others.map(describeFunction) : []),
  ];
}

function describeFunction(advice: FunctionAdvice): Paragraph {
  const lines = [...advice.notes.map((note) => `// ${note}`), ...listAdvisedProps(advice)];
  return [`${advice.fn.path}: ${describeAdvice(advice)} (${advice.reason})`, ...lines.map((line) => `  ${line}`)];
}

/** One paragraph for each reason, which lists everything that was skipped for that reason. */
function describeSkipped(skipped: readonly Skipped[]): Paragraph[] {
  const byHeading = groupBy(
    sortBy(skipped, ({ what }) => what),
    ({ why, isFailure }) => `${isFailure ? 'Not read' : 'Skipped'} (${why}):`,
  );
  return [...byHeading].map(([heading, entries]) => [heading, ...new Set(entries.map(({ what }) => `  ${what}`))]);
}

function describeErrors({ errors }: AppAdvice): Paragraph {
  if (errors.length === 0) return [];
  const lines = errors.map(({ rule, headline }) => `  ${rule}: ${headline}.`);
  return ['No advice avoids these errors. cdk synth gives their fixes.', ...lines];
}

function describeTotals(environment: ObservedEnvironment, app: AppIndex, { pools }: AppAdvice): Paragraph {
  const { reportAccountId, account, region, observation } = environment;
  const { reserved, reservable, account: model } = app.pool(reportAccountId);
  const advised = pools.get(reportAccountId)?.reserved ?? reserved;
  const quota = formatNumber(model.quotas.concurrency);
  const highest = observation.usage
    ? `The account ran at most ${formatNumber(observation.usage.maxConcurrency)} at once, of its quota of ${quota}.`
    : `The account's quota is ${quota}. What it ran at once was not read.`;
  return [
    `Totals for ${account}, ${region}`,
    `  With this advice the app reserves ${formatNumber(advised)} of the ${formatNumber(reservable)} that can be ` +
      `reserved (now ${formatNumber(reserved)}). Its budget is half of that.`,
    `  ${highest}`,
  ];
}
