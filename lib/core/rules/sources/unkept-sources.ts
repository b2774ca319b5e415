// The findings of `no-dead-letter` about the queues and streams that functions read.

import { SQS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { SourceModel } from '../../model/sources';
import type { AppIndex } from '../../sizing/app-index';
import { isSized } from '../../sizing/function-types';
import { certainOverrunOf } from '../../sizing/triggers/mappings';
import { groupBy } from '../../util/collections';
import { formatDuration, formatNumber } from '../../util/format';
import { SECONDS_PER_DAY } from '../../util/time';
import { setQueueMaximums } from '../concurrency/fixes/queue-maximums';
import { type Change, formatFirstNames, type Problem, warning } from '../engine';
import { findFittingMaximums, isLockThatKeepsUp, reserveForQueues, useOneMessageGroup } from './fixes/queue-fixes';
import { addDeadLetterQueue, setRetentionDays } from './fixes/queue-settings';
import { addFailureDestination, limitRetries } from './fixes/stream-settings';

const MESSAGE_IS_LOST = 'a message that keeps failing is retried until it expires, and is then lost';

/** Enough to outlast a brief fault, and few enough to free a shard soon. */
const ADVISED_STREAM_RETRIES = 10;

/** An enabled event source mapping. */
interface Mapping {
  readonly fn: FunctionModel;
  readonly source: SourceModel;
}

/** Reports mappings that have one fault in common. */
type Report = (mappings: readonly Mapping[], app: AppIndex) => Problem;

/** A stack tends to repeat one habit, so its functions without a load share a finding for each fault. */
export function checkSources(functions: readonly FunctionModel[], app: AppIndex): Problem[] {
  const mappings = functions.flatMap((fn) =>
    (fn.sources ?? []).flatMap((source) => (source.enabled ? { fn, source } : [])),
  );
  const habits = [...groupBy(mappings, ({ source }) => chooseReport(source))].flatMap(([report, faulty]) => {
    const groups = groupBy(faulty, (mapping) => (isSized(mapping.fn) ? mapping : mapping.fn.stack));
    return report ? [...groups.values()].map((group) => report(group, app)) : [];
  });
  return [
    ...habits,
    ...mappings.flatMap(({ fn, source: { name, shortRetention } }) =>
      shortRetention ? reportShortRetention(fn, name, shortRetention) : [],
    ),
    // A `Load.queue` promises a dead-letter queue, and cannot give an imported queue one.
    ...mappings.flatMap(({ fn, source: { name, deadLetters, load } }) =>
      deadLetters === 'unknown' && load !== undefined ? reportImportedQueue(fn, name) : [],
    ),
  ];
}

function chooseReport({ kind, deadLetters, delivery }: SourceModel): Report | undefined {
  if (deadLetters === 'dropped') return kind === 'stream' ? reportNoFailureDestination : reportNoDeadLetterQueue;
  const isEndless = delivery && delivery.retryAttempts === undefined && delivery.maxRecordAgeSeconds === undefined;
  return kind === 'stream' && isEndless ? reportEndlessRetries : undefined;
}

/** The functions of some mappings, and the start of a headline: "Shop/Worker reads Shop/Jobs". */
function describeMappings(mappings: readonly Mapping[]): {
  functions: FunctionModel[];
  subject: string;
  contributors: string[];
} {
  const [{ fn: first, source }] = mappings;
  const lines = mappings.map((mapping) => `${mapping.fn.path} reads ${mapping.source.name}`);
  const isOne = lines.length === 1;
  return {
    functions: [...new Set(mappings.map(({ fn }) => fn))],
    subject: isOne
      ? lines[0]
      : `Each of ${formatNumber(lines.length)} mappings of ${first.stack} reads a ${source.kind}`,
    contributors: isOne ? [] : lines,
  };
}

function reportEndlessRetries(mappings: readonly Mapping[]): Problem {
  const { subject, ...parties } = describeMappings(mappings);
  return warning({
    ...parties,
    headline: `${subject} with no limit on retries or on the age of a record`,
    details: [
      'One bad record blocks its shard until the record expires, and only then goes to the failure destination.',
    ],
    fixes: () => [
      mappings.map(({ fn, source }) =>
        limitRetries({ targets: [source.name], value: ADVISED_STREAM_RETRIES, functionPath: fn.path }),
      ),
    ],
  });
}

function reportNoFailureDestination(mappings: readonly Mapping[]): Problem {
  const { subject, ...parties } = describeMappings(mappings);
  const fifoDestinations = mappings.flatMap(({ source }) => source.fifoDestination ?? []);
  const [first] = mappings;
  return warning({
    ...parties,
    headline: `${subject} with no failure destination`,
    details: [
      describeFifoDestinations(fifoDestinations),
      'A batch that keeps failing blocks its shard until the retries or the records run out, and is then dropped ' +
        'without a trace.',
    ],
    fixes: () => [
      mappings.map(({ fn, source }) =>
        addFailureDestination({ targets: [source.name], value: true, functionPath: fn.path }),
      ),
      isSized(first.fn) &&
        first.source.load === undefined &&
        fifoDestinations.length === 0 &&
        'state it with Load.kinesis or Load.dynamoDb, which add a bucket for failed batches',
    ],
  });
}

/** Says why destinations that are there do not count. Undefined if there is none. */
export function describeFifoDestinations(names: readonly string[]): string | undefined {
  return names.length > 0
    ? `Lambda delivers to no FIFO queue or topic, so ${formatFirstNames(names)} keeps nothing.`
    : undefined;
}

function reportNoDeadLetterQueue(mappings: readonly Mapping[], app: AppIndex): Problem {
  const { subject, ...parties } = describeMappings(mappings);
  const targets = [...new Set(mappings.map(({ source }) => source.name))];
  const redrive = addDeadLetterQueue({ targets, value: SQS.advisedReceiveCount });
  return warning({
    ...parties,
    headline: `${subject}, which has no dead-letter queue: ${MESSAGE_IS_LOST}`,
    fixes: () => [
      [...fitQueuesFor(redrive, parties.functions, app), redrive],
      isSized(mappings[0].fn) && 'state it with Load.queue, which adds one',
    ],
  });
}

/** A throttled delivery counts as a receive, so a redrive policy is safe only if the queues fit the reservation. */
function fitQueuesFor(redrive: Change, functions: readonly FunctionModel[], app: AppIndex): Change[] {
  const overrun = functions.filter((fn) => certainOverrunOf(redrive.setting.apply?.(fn, redrive, app) ?? fn));
  const others = overrun
    .filter((fn) => !isLockThatKeepsUp(fn))
    .map((fn) => ({ fn, maximums: findFittingMaximums(app, fn) }));
  return [
    ...overrun.filter(isLockThatKeepsUp).map(useOneMessageGroup),
    ...setQueueMaximums(others.flatMap(({ maximums = [] }) => maximums)),
    ...others.flatMap(({ fn, maximums }) =>
      maximums ? [] : { ...reserveForQueues(fn), namesTargets: functions.length > 1 },
    ),
  ];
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
