import { SQS_POLLERS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { SourceModel } from '../../model/sources';
import type { AppIndex } from '../../sizing/app-index';
import { isChecked, isLock, isSized } from '../../sizing/function-types';
import {
  certainOverrunOf,
  executionsOfQueue,
  groupsOf,
  hasUnknownGroups,
  maximumsAbove,
  type Overrun,
  overrunAtPeakOf,
  peakOfQueue,
  possibleOverrunOf,
} from '../../sizing/triggers/mappings';
import { groupBy } from '../../util/collections';
import { formatCount, formatNumber } from '../../util/format';
import { sum } from '../../util/numbers';
import { setQueueMaximums } from '../concurrency/fixes/queue-maximums';
import {
  error,
  forCheckedFunctions,
  formatFirstNames,
  type Problem,
  reserve,
  type Rule,
  sortLargestFirst,
  warning,
} from '../engine';
import {
  findFittingMaximums,
  isLockThatKeepsUp,
  lowerMaximums,
  provisionLess,
  reserveForQueues,
  stateFittingGroups,
  useLoadQueue,
  useOneMessageGroup,
} from './fixes/queue-fixes';
import { locateMappings, setUnreachedMaximum } from './fixes/queue-settings';

/** Users report this refusal, which AWS does not document. */
const MAXIMUM_IS_REFUSED = 'Lambda refuses a mapping whose maxConcurrency is above the reservation.';

export const queueConcurrency: Rule = {
  meta: {
    id: 'queue-concurrency',
    summary: "A function's queues can start more executions than its reservation has for them.",
    category: 'sources',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkFunction: forCheckedFunctions((fn, app) => (onlyLacksMaximums(fn, app) ? [] : checkQueues(fn, app))),
  checkApp(app) {
    // A stack tends to repeat one habit, so these functions share a finding.
    const functions = app.allFunctions.filter((fn) => isChecked(fn) && onlyLacksMaximums(fn, app));
    return [...groupBy(functions, ({ stack }) => stack).values()].flatMap((alike) =>
      alike.length > 1 ? reportSeveral(alike, app) : checkQueues(alike[0], app),
    );
  },
};

/** Whether a function has no load, and queues that Lambda accepts and that a lower maximum would fit to its reservation. */
function onlyLacksMaximums(fn: FunctionModel, app: AppIndex): boolean {
  if (isSized(fn) || !possibleOverrunOf(fn) || maximumsAbove(fn, fn.reservedConcurrency ?? 0).length > 0) return false;
  return findFittingMaximums(app, fn) !== undefined;
}

function reportSeveral(functions: readonly FunctionModel[], app: AppIndex): Problem {
  const overruns = functions.flatMap((fn) => {
    const overrun = possibleOverrunOf(fn);
    return overrun ? { fn, ...overrun } : [];
  });
  return warning({
    functions,
    headline: `The queues of ${formatNumber(functions.length)} functions of ${functions[0].stack} can start more executions than the functions reserve`,
    details: [describeConsequence(overruns.flatMap(({ queues }) => queues))],
    contributors: overruns.map((overrun) => describeOverrun(overrun.fn, overrun)),
    fixes: () => [setQueueMaximums(functions.flatMap((fn) => findFittingMaximums(app, fn) ?? []))],
  });
}

function describeOverrun(fn: FunctionModel, { queues, room }: Overrun): string {
  const { reservedConcurrency: reserved = 0, provisionedConcurrency: provisioned } = fn;
  const executions = sum(queues, (queue) => executionsOfQueue(fn, queue));
  const limit =
    room === reserved
      ? `it reserves ${formatNumber(reserved)}`
      : `the bare function has ${formatNumber(room)} (${formatNumber(reserved)} reserved − ${formatNumber(provisioned)} provisioned)`;
  return `The queues of ${fn.path} can start ${formatCount(executions, 'execution')}, but ${limit}`;
}

function checkQueues(fn: FunctionModel, app: AppIndex): Problem[] {
  const certainOverrun = certainOverrunOf(fn);
  const overrun = certainOverrun ?? possibleOverrunOf(fn);
  if (!overrun) return checkMaximums(fn);

  const { queues } = overrun;
  const isRefused = maximumsAbove(fn, fn.reservedConcurrency ?? 0).some(({ enabled }) => enabled);
  if (!isRefused && isLockOnOneFifoQueue(fn, overrun)) return checkMaximums(fn);

  // Without a load, nothing says that the queues ever have a backlog.
  const report = isRefused || (certainOverrun && isSized(fn)) ? error : warning;
  return [
    report({
      functions: [fn],
      headline: describeOverrun(fn, overrun),
      details: [describeStatedPeak(fn), isRefused ? MAXIMUM_IS_REFUSED : describeConsequence(queues)],
      contributors: sortLargestFirst(queues, (queue) => executionsOfQueue(fn, queue)).map((queue) =>
        describeQueue(fn, queue),
      ),
      fixes: () =>
        isLockThatKeepsUp(fn)
          ? [useOneMessageGroup(fn)]
          : [
              !certainOverrun && !isRefused && stateFittingGroups(fn),
              lowerMaximums(app, fn),
              reserveForQueues(fn),
              provisionLess(fn),
              useLoadQueue(app, fn),
            ],
    }),
  ];
}

/** A FIFO queue is the right source for a lock, and a function without a load cannot state that the queue has one group. */
function isLockOnOneFifoQueue(fn: FunctionModel, { queues, room }: Overrun): boolean {
  return isLock(fn) && !isSized(fn) && room === 1 && queues.length === 1 && queues[0].isFifo === true;
}

/** Lambda compares a mapping's maximum with the reservation, even if the mapping never reaches the maximum. */
function checkMaximums(fn: FunctionModel): Problem[] {
  const { reservedConcurrency: reserved = 0 } = fn;
  const queues = reserved > 0 ? maximumsAbove(fn, reserved) : [];
  if (queues.length === 0) return [];

  const highestMaximum = Math.max(...queues.map(({ maxConcurrency }) => Number(maxConcurrency)));
  // Lambda accepts no maximum under 2, so a mapping under a reservation of 1 can have none.
  const newMaximum = reserved >= SQS_POLLERS.lowestMax ? reserved : undefined;
  const isEnabled = queues.some(({ enabled }) => enabled);
  const report = isEnabled ? error : warning;
  return [
    report({
      functions: [fn],
      headline:
        `${fn.path} reserves ${formatCount(reserved, 'execution')}, but reads ` +
        `${formatFirstNames(queues.map(({ name }) => name))} with a maxConcurrency of ${formatNumber(highestMaximum)}`,
      details: [MAXIMUM_IS_REFUSED, !isEnabled && 'It may do so even while the mapping is disabled.'],
      fixes: () => [
        setUnreachedMaximum({ ...locateMappings(fn, queues), value: newMaximum }),
        !isLockThatKeepsUp(fn) && reserve(fn, highestMaximum),
      ],
    }),
  ];
}

function describeStatedPeak(fn: FunctionModel): string | undefined {
  const queues = overrunAtPeakOf(fn)?.queues;
  return queues && `The stated peak needs ${formatNumber(sum(queues, (queue) => peakOfQueue(fn, queue)))}.`;
}

function describeConsequence(queues: readonly SourceModel[]): string {
  const receives = Math.min(...queues.map(({ ownMaxReceiveCount = Infinity }) => ownMaxReceiveCount));
  const throttled = 'In a backlog, deliveries are throttled';
  if (receives < Infinity) {
    return (
      `${throttled} and count as receives, so healthy messages would end in the dead-letter queue after ` +
      `${formatCount(receives, 'receive')}.`
    );
  }
  return queues.some(({ deadLetters }) => deadLetters === 'kept')
    ? `${throttled} and count as receives, so healthy messages would come late, and could end in the dead-letter queue.`
    : `${throttled} and wait out the visibility timeout, so healthy messages would come late or expire.`;
}

/** "Shop/Jobs: up to 1,250, because it has no maxConcurrency". */
function describeQueue(fn: FunctionModel, queue: SourceModel): string {
  if (queue.maxConcurrency === 'unknown') return `${queue.name}: a maximum that is set at deployment`;

  const executions = executionsOfQueue(fn, queue);
  const clauses = [`${queue.name}: up to ${formatNumber(executions)}`];
  if (executions === groupsOf(fn, queue)) {
    clauses.push('one for each message group');
  } else if (queue.maxConcurrency === undefined) {
    clauses.push('because it has no maxConcurrency');
    if (fn.reservedConcurrency === 1 && !queue.isFifo) clauses.push(`and none can be under ${SQS_POLLERS.lowestMax}`);
  }
  if (hasUnknownGroups(fn, queue)) clauses.push('if it has that many message groups');
  return clauses.join(', ');
}
