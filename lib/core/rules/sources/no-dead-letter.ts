import type { FunctionModel } from '../../model/app';
import { isChecked } from '../../sizing/function-types';
import { runsAgain } from '../../sizing/triggers/callers';
import { groupBy } from '../../util/collections';
import { formatList, formatNumber } from '../../util/format';
import { type ChangeData, defineSetting, formatFirstNames, type Problem, type Rule, warning } from '../engine';
import { checkSources, describeFifoDestinations } from './unkept-sources';

/** By service principal. */
const EVENT_SENDERS = new Map([
  ['sns', 'SNS'],
  ['s3', 'S3'],
  ['events', 'EventBridge'],
  ['logs', 'CloudWatch Logs'],
  ['scheduler', 'a one-time schedule'],
]);

export const noDeadLetter: Rule = {
  meta: {
    id: 'no-dead-letter',
    summary: 'Failed messages, records or events have nowhere to go, or a dead-letter queue deletes them too soon.',
    category: 'sources',
    needsLoad: false,
    severities: ['warning'],
  },
  checkApp(app) {
    const functions = app.allFunctions.filter(isChecked);
    const losing = functions.filter((fn) => !fn.keepsFailedEvents && findEventSenders(fn).length > 0);
    return [
      ...checkSources(functions, app),
      ...[...groupBy(losing, ({ stack }) => stack).values()].map(reportLostEvents),
    ];
  },
};

/**
 * The names of the services that send a function events which do not come again. A schedule's next run does come. A
 * function that both a bucket and a repeating schedule invoke is taken for a sweep, whose next run finds what it missed.
 */
function findEventSenders({ callers = [] }: FunctionModel): string[] {
  const certain = callers.filter(({ isUncertain, isAsynchronous }) => isAsynchronous && !isUncertain);
  const isSweep = certain.some(({ schedule }) => schedule?.longestGapSeconds !== undefined);
  const senders = certain.filter((caller) => !runsAgain(caller) && !(isSweep && caller.service === 's3'));
  return [...new Set(senders.flatMap(({ service = '' }) => EVENT_SENDERS.get(service) ?? []))];
}

function reportLostEvents(functions: readonly FunctionModel[]): Problem {
  const [first] = functions;
  const isOne = functions.length === 1;
  const subject = isOne
    ? `${first.path} takes events from ${formatList(findEventSenders(first))}, and has`
    : `${formatNumber(functions.length)} functions of ${first.stack} take events, and have`;
  const fifoDestinations = functions.flatMap(({ fifoDestination }) => fifoDestination ?? []);
  const change = { targets: functions.map(({ path }) => path), value: true } as const;
  return warning({
    functions,
    headline: `${subject} no dead-letter queue and no failure destination: an event that keeps failing is lost`,
    details: [
      describeFifoDestinations(fifoDestinations),
      functions.flatMap(findEventSenders).some((sender) => sender === 'SNS' || sender === 'EventBridge') &&
        "A queue on a rule's target or on a subscription gets only the events that Lambda did not accept.",
      functions.some(({ callers }) => callers?.some(({ isQualified }) => isQualified)) &&
        'For events that go to an alias or a version, the destination must be set on that alias or version.',
    ],
    contributors: isOne ? [] : functions.map((fn) => `${fn.path}, from ${formatList(findEventSenders(fn))}`),
    fixes: () =>
      functions.every(({ fifoDestination }) => fifoDestination !== undefined)
        ? [useStandardDestination({ targets: fifoDestinations, value: true })]
        : [enableDeadLetterQueue(change), addEventDestination(change)],
  });
}

const useStandardDestination = defineSetting<ChangeData & { value: true }>({
  name: 'standardDestination',
  asProps: ({ targets }) => `use a standard queue or topic in place of ${formatFirstNames(targets)}`,
});

const enableDeadLetterQueue = defineSetting<ChangeData & { value: true }>({
  name: 'deadLetterQueueEnabled',
  asProps: ({ targets }) => `set deadLetterQueueEnabled: true on ${targets.length > 1 ? 'each' : 'the'} function`,
  asTemplate: ({ targets }) => `set DeadLetterConfig on ${targets.length > 1 ? 'each' : 'the'} function`,
});

const addEventDestination = defineSetting<ChangeData & { value: true }>({
  name: 'eventDestination',
  asProps: ({ targets }) => `give ${targets.length > 1 ? 'each' : 'it'} an onFailure destination`,
  asTemplate: ({ targets }) =>
    `give ${targets.length > 1 ? 'each' : 'it'} an AWS::Lambda::EventInvokeConfig with an OnFailure destination`,
});
