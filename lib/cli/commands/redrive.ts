// The `redrive` command. It is bundled apart from the other commands, so that they do not load the AWS SDK.

import { dirname } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { createReaders } from '../../core/templates/app-model';
import { type Qualifier } from '../../core/templates/dead-letters/qualifiers';
import { type Content, type DeadLetterQueue, findDeadLetterQueues } from '../../core/templates/dead-letters/queues';
import { locationOf } from '../../core/templates/observations/location';
import type { TemplateResource } from '../../core/templates/values/templates';
import { formatCount, formatList, formatNumber, formatRate } from '../../core/util/format';
import { countQueues, openRun, replayQueues } from '../account/redrive';
import type { QueueState, RedriveRequest, Run } from '../account/redrive/run';
import { FatalError } from '../account/sdk-errors';
import { readAssembly } from '../inputs/assembly';
import { isAssembly } from '../inputs/assembly/manifest';
import { BadInput } from '../inputs/bad-input';
import { readConnectionSettings } from '../inputs/files/cdk-settings';
import { findContextFile } from '../inputs/project-context';
import { escapeForTerminal } from './escape-for-terminal';
import { showStatusLine } from './status-line';

export interface RedriveFlags {
  readonly yes?: boolean;
  /** In messages a second. */
  readonly rate: number;
  readonly max?: number;
  readonly qualifier?: string;
  readonly profile?: string;
}

const LONGEST_TIMEOUT_SECONDS = 900;
const MAX_SUGGESTIONS = 10;

const CONTENT_NAMES: Record<Content, string> = {
  messages: "a source queue's messages",
  events: 'failed events',
  records: "a failure destination's events",
  batches: "a stream's failed batches",
};

/** Prints what the function's dead-letter queues hold and, with `yes`, replays it. Resolves to whether all went well. */
export async function redrive(path: string, assembly: string, flags: RedriveFlags): Promise<boolean> {
  const run = await openRun(readRequest(path, assembly, flags)).catch((error: unknown) => {
    if (!(error instanceof FatalError)) throw error;
    throw new BadInput(`${error.message.replace(/\.$/, '')}. Nothing was replayed. ${error.advice}`);
  });
  const states = await countQueues(run);
  print([`${path} is ${run.functionName} in ${run.account} ${run.region}.`, ...states.flatMap(describeQueue)]);
  const due = states.filter(({ deployed, queue }) => deployed?.count && !queue.refusal);
  if (!flags.yes) {
    if (due.length > 0) print(['', `Nothing was received. Add --yes to replay at up to ${formatRate(run.perSecond)}.`]);
    return states.every(({ problem }) => !problem);
  }

  await replayWithProgress(run, states);
  print(due.flatMap(describeOutcome));
  return states.every(
    ({ queue, deployed, stayed, problem }) =>
      queue.isNoQueue || (queue.refusal ? deployed?.count === 0 : !problem && stayed.size === 0),
  );
}

function readRequest(path: string, assembly: string, flags: RedriveFlags): RedriveRequest {
  // An unset variable in a script gives an empty name, which must not fall back to other credentials or other code.
  if (flags.profile === '') throw new BadInput('--profile needs the name of a profile.');
  if (!/^[\w$.-]+$/.test(flags.qualifier ?? '$LATEST'))
    throw new BadInput("--qualifier needs an alias, a version, or '$LATEST' in single quotes.");
  if (!isAssembly(assembly))
    throw new BadInput(
      `${assembly} is not a cloud assembly. Run cdk synth first, and name the directory that it writes.`,
    );
  const readers = createReaders(readAssembly(assembly, {}).app);
  const fn = findFunction(readers.functions.all, path);
  const queues = findDeadLetterQueues(readers, fn);
  if (queues.length === 0) throw new BadInput(`${fn.path} has no dead-letter queue, so nothing was kept to replay.`);

  const connection = readConnectionSettings(dirname(findContextFile(assembly)));
  const { account, region } = fn.template.stack.env ?? {};
  return {
    fn: {
      ...locationOf(fn),
      account,
      region,
      timeoutSeconds: fn.property('Timeout').numberOr(3) ?? LONGEST_TIMEOUT_SECONDS,
    },
    queues: queues.map((queue) => ({ ...queue, qualifier: chooseQualifier(queue, queues, flags) })),
    connection: flags.profile ? { ...connection, profile: { value: flags.profile, origin: '--profile' } } : connection,
    perSecond: flags.rate,
    max: flags.max ?? Infinity,
  };
}

function findFunction(functions: readonly TemplateResource[], typed: string): TemplateResource {
  const wanted = typed.trim().replace(/^\/|\/$/g, '');
  const fn =
    functions.find(({ path }) => path === wanted) ?? functions.find(({ path }) => `${path}/Resource` === wanted);
  if (fn) return fn;
  const paths = functions.map(({ path }) => path);
  const similar = paths.filter((path) => path.toLowerCase().includes(wanted.toLowerCase().replace(/.*\//, '')));
  const offered = similar.length > 0 ? similar : paths;
  const more = offered.length > MAX_SUGGESTIONS ? [`${offered.length - MAX_SUGGESTIONS} more`] : [];
  const list = formatList([...offered.slice(0, MAX_SUGGESTIONS), ...more]);
  throw new BadInput(`The app has no function at the path ${JSON.stringify(typed)}. It has ${list || 'none'}.`);
}

/** Undefined for a queue that is replayed without an invocation, and where the choice is open and only counts are asked for. */
function chooseQualifier(
  queue: DeadLetterQueue,
  all: readonly DeadLetterQueue[],
  { qualifier: name, yes }: RedriveFlags,
): Qualifier | undefined {
  const { qualifiers, contents, refusal } = queue;
  if (refusal || contents.includes('messages')) return undefined;
  if (name !== undefined) {
    // A failure destination serves one qualifier, and an event that fails again under another is gone.
    const mayBeNamed = (each: Qualifier): boolean =>
      each.isUnknown || (each.version ? /^\d+$/.test(name) : each.name === name);
    const isKept = all.some(
      (each) =>
        each.contents.includes('events') || (each.contents.includes('records') && each.qualifiers.some(mayBeNamed)),
    );
    if (isKept || !contents.includes('records')) return { name };
    throw new BadInput(
      `--qualifier ${name} has no failure destination, so an event of ${queue.name} that failed again would be lost.`,
    );
  }
  if (qualifiers.length === 1 && !qualifiers[0].isUnknown) return qualifiers[0];
  if (!yes) return undefined;
  throw new BadInput(`${askForQualifier(queue)} Nothing was replayed.`);
}

function askForQualifier({ name, qualifiers }: DeadLetterQueue): string {
  return `The work in ${name} was sent to ${qualifiers.map((each) => each.name).join(' or ')}. Name what to invoke with --qualifier.`;
}

/** The first signal lets the deliveries in hand finish, and a later one ends the run at once. */
async function replayWithProgress(run: Run, states: readonly QueueState[]): Promise<void> {
  // Each call leaves garbage and nothing else, and by default V8 lets the heap grow to four times what is in use.
  setFlagsFromString('--heap-growing-percent=30');
  const interruption = new AbortController();
  const interrupt = (): void => {
    // A terminal and a wrapper such as npx can both pass on one Ctrl-C.
    if (interruption.signal.aborted && performance.now() - Number(interruption.signal.reason) > 1000) process.exit(1);
    showStatusLine('Stopping. Press Ctrl-C again to stop at once.');
    interruption.abort(performance.now());
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  await replayQueues(run, states, interruption.signal, ({ queue, deployed, replayed }) =>
    showStatusLine(
      escapeForTerminal(`Replayed ${formatNumber(replayed)} of ${formatNumber(deployed?.count ?? 0)}: ${queue.name}`),
    ),
  ).finally(() => showStatusLine(''));
}

function describeQueue({ queue, deployed, problem }: QueueState): string[] {
  const { name, contents, refusal, qualifier } = queue;
  const inFlight = deployed?.inFlight ? `, ${formatNumber(deployed.inFlight)} of them in flight` : '';
  const way = contents.includes('messages')
    ? 'They go back to their source queue.'
    : qualifier
      ? `They are replayed to ${qualifier.name}.`
      : askForQualifier(queue);
  return [
    '',
    `${name}, for ${formatList(contents.map((content) => CONTENT_NAMES[content]))}`,
    ...(deployed ? [`  About ${formatCount(deployed.count, 'message')}${inFlight}.`] : []),
    ...(problem ? [`  Not counted. ${problem}`] : []),
    ...(refusal ? [`  Not replayed. ${refusal}`] : deployed?.count ? [`  ${way}`] : []),
  ];
}

function describeOutcome({ queue, replayed, stayed, newer, problem }: QueueState): string[] {
  return [
    '',
    `Replayed ${formatCount(replayed, 'message')} of ${queue.name}.`,
    ...[...stayed].map(([reason, count]) => `  ${formatCount(count, 'stays', 'stay')}: ${reason}.`),
    ...(newer > 0
      ? [`  At least ${formatNumber(newer)} came after the start, and were left. The function may still be failing.`]
      : []),
    ...(problem ? [`  ${problem}`] : []),
  ];
}

function print(lines: readonly string[]): void {
  for (const line of lines) console.log(escapeForTerminal(line));
}
