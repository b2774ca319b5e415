import { SQS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { SourceModel } from '../../model/sources';
import type { AppIndex } from '../../sizing/app-index';
import { isChecked, isSized } from '../../sizing/function-types';
import { certainOverrunOf } from '../../sizing/triggers/mappings';
import { groupBy } from '../../util/collections';
import { formatDuration, formatList, formatNumber } from '../../util/format';
import { SECONDS_PER_DAY } from '../../util/time';
import {
  type Change,
  type ChangeData,
  defineSetting,
  forCheckedFunctions,
  type Problem,
  type Rule,
  warning,
} from '../engine';
import { isLockThatKeepsUp, lowerMaximums, reserveForQueues, useOneMessageGroup } from './fixes/queue-fixes';
import { addDeadLetterQueue, setRetentionDays } from './fixes/queue-settings';
import { addFailureDestination } from './fixes/stream-settings';

const MESSAGE_IS_LOST = 'a message that keeps failing is retried until it expires, and is then lost';

/** By service principal. */
const EVENT_SENDERS = new Map([
  ['sns', 'SNS'],
  ['s3', 'S3'],
  ['events', 'EventBridge'],
]);

export const noDeadLetter: Rule = {
  meta: {
    id: 'no-dead-letter',
    summary: 'Failed messages, records or events have nowhere to go, or a dead-letter queue deletes them too soon.',
    category: 'sources',
    needsLoad: false,
    severities: ['warning'],
  },
  checkFunction: forCheckedFunctions((fn, app) =>
    fn.sources.filter(({ enabled }) => enabled).flatMap((source) => checkSource(app, fn, source)),
  ),
  checkApp({ allFunctions }) {
    const losing = allFunctions.filter(
      (fn) => isChecked(fn) && !fn.keepsFailedEvents && findEventSenders(fn).length > 0,
    );
    return [...groupBy(losing, ({ stack }) => stack).values()].map(reportLostEvents);
  },
};

/**
 * The names of the services that send a function events which do not come again. A schedule's next run does come. A
 * function that both a bucket and a repeating schedule invoke is taken for a sweep, whose next run finds what it missed.
 */
function findEventSenders({ callers = [] }: FunctionModel): string[] {
  const certain = callers.filter(({ isUncertain }) => !isUncertain);
  const runsAgain = certain.some(({ schedule }) => schedule?.longestGapSeconds !== undefined);
  const senders = certain.filter(({ schedule, service }) => !schedule && !(runsAgain && service === 's3'));
  return [...new Set(senders.flatMap(({ service = '' }) => EVENT_SENDERS.get(service) ?? []))];
}

function reportLostEvents(functions: readonly FunctionModel[]): Problem {
  const [first] = functions;
  const isOne = functions.length === 1;
  const subject = isOne
    ? `${first.path} takes events from ${formatList(findEventSenders(first))}, and has`
    : `${formatNumber(functions.length)} functions of ${first.stack} take events, and have`;
  const change = { targets: functions.map(({ path }) => path), value: true } as const;
  return warning({
    functions,
    headline: `${subject} no dead-letter queue and no failure destination: an event that keeps failing is lost`,
    details: [
      functions.flatMap(findEventSenders).some((sender) => sender !== 'S3') &&
        "A queue on a rule's target or on a subscription gets only the events that Lambda did not accept.",
      functions.some(({ callers }) => callers?.some(({ isQualified }) => isQualified)) &&
        'For events that go to an alias or a version, the destination must be set on that alias or version.',
    ],
    contributors: isOne ? [] : functions.map((fn) => `${fn.path}, from ${formatList(findEventSenders(fn))}`),
    fixes: () => [enableDeadLetterQueue(change), addEventDestination(change)],
  });
}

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

function checkSource(
  app: AppIndex,
  fn: FunctionModel,
  { kind, name, load, deadLetters, shortRetention }: SourceModel,
): Problem[] {
  if (shortRetention) return [reportShortRetention(fn, name, shortRetention)];
  if (deadLetters === 'kept') return [];
  if (kind === 'stream') return [reportNoFailureDestination(fn, name, load !== undefined)];
  return [deadLetters === 'dropped' ? reportNoDeadLetterQueue(app, fn, name) : reportImportedQueue(fn, name)];
}

function reportShortRetention(
  fn: FunctionModel,
  queueName: string,
  { name: deadLetterQueueName, seconds, sourceSeconds }: NonNullable<SourceModel['shortRetention']>,
): Problem {
  const longestRetentionDays = SQS.longestRetentionSeconds / SECONDS_PER_DAY;
  return warning({
    functions: [fn],
    headline:
      `${fn.path} reads ${queueName}, which keeps messages for ${formatDuration(sourceSeconds)}, but its ` +
      `dead-letter queue ${deadLetterQueueName} keeps them for ${formatDuration(seconds)}`,
    details: [
      'A message expires by the time that it was first sent, so an old one is lost as soon as it is dead-lettered.',
    ],
    fixes: () => [setRetentionDays({ targets: [deadLetterQueueName], value: longestRetentionDays })],
  });
}

function reportNoFailureDestination(fn: FunctionModel, streamName: string, hasLoad: boolean): Problem {
  return warning({
    functions: [fn],
    headline: `${fn.path} reads ${streamName} with no failure destination`,
    details: [
      'A batch that keeps failing blocks its shard until the retries or the records run out, and is then dropped ' +
        'without a trace.',
    ],
    fixes: () => [
      addFailureDestination({ targets: [streamName], value: true, functionPath: fn.path }),
      isSized(fn) && !hasLoad && 'state it with Load.kinesis or Load.dynamoDb, which add a bucket for failed batches',
    ],
  });
}

function reportNoDeadLetterQueue(app: AppIndex, fn: FunctionModel, queueName: string): Problem {
  return warning({
    functions: [fn],
    headline: `${fn.path} reads ${queueName}, which has no dead-letter queue: ${MESSAGE_IS_LOST}`,
    fixes: () => [
      isSized(fn) && 'state it with Load.queue, which adds one',
      addSafeDeadLetterQueue(app, fn, queueName),
    ],
  });
}

/** A throttled delivery counts as a receive, so a redrive policy is safe only if the queues fit the reservation. */
function addSafeDeadLetterQueue(app: AppIndex, fn: FunctionModel, queueName: string): Change[] {
  const redrive = addDeadLetterQueue({ targets: [queueName], value: SQS.advisedReceiveCount });
  if (!certainOverrunOf(redrive.setting.apply?.(fn, redrive, app) ?? fn)) return [redrive];
  if (isLockThatKeepsUp(fn)) return [useOneMessageGroup(fn), redrive];
  return [...(lowerMaximums(app, fn) ?? [reserveForQueues(fn)]), redrive];
}

function reportImportedQueue(fn: FunctionModel, queueName: string): Problem {
  return warning({
    functions: [fn],
    headline:
      `${fn.path} reads the imported queue ${queueName}, whose redrive policy and visibility timeout cannot be seen ` +
      'or set from here',
    details: [`Without a dead-letter queue, ${MESSAGE_IS_LOST}.`],
    fixes: () => ['check both where the queue is defined, then acknowledge this finding'],
  });
}
