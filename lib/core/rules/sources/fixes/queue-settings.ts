// The settings of queues and their event source mappings that fixes change. The targets are the queues' names.

import { SQS_POLLERS, SQS_PROVISIONED_POLLERS } from '../../../aws/limits';
import type { FunctionModel, SizedFunction } from '../../../model/app';
import type { SourceModel } from '../../../model/sources';
import type { AppIndex } from '../../../sizing/app-index';
import { isSized } from '../../../sizing/function-types';
import { replan } from '../../../sizing/what-if';
import { formatNumber } from '../../../util/format';
import { SECONDS_PER_DAY } from '../../../util/time';
import { type Change, type ChangeData, defineSetting, formatFirstNames } from '../../engine';
import { findReaders } from '../source-readers';

/** What a template calls the limits of a mapping, by the names of their props. */
export const MAPPING_PROPERTIES = {
  maxConcurrency: 'ScalingConfig.MaximumConcurrency',
  maximumPollers: 'ProvisionedPollerConfig.MaximumPollers',
};

/** A change of some of the event source mappings of one function. */
interface MappingChange extends ChangeData {
  readonly functionPath: string;
  /** The positions of the mappings in the function's `sources`. */
  readonly sourceIndexes: readonly number[];
}

/** The fields of a change that say which of a function's mappings the change is for. */
export function locateMappings(fn: FunctionModel, sources: readonly SourceModel[]): Omit<MappingChange, 'value'> {
  return {
    targets: sources.map(({ name }) => name),
    functionPath: fn.path,
    sourceIndexes: sources.map((source) => (fn.sources ?? []).indexOf(source)),
  };
}

function findFunction({ functionPath }: MappingChange, app: AppIndex): FunctionModel[] {
  return [app.functionAt(functionPath)];
}

function findMappings(fn: FunctionModel, { sourceIndexes }: MappingChange): SourceModel[] {
  return (fn.sources ?? []).filter((_, index) => sourceIndexes.includes(index));
}

interface MaximumChange extends MappingChange {
  readonly value: number;
  /** The executions that each mapping may start. Equals `value`, except where `value` counts pollers. */
  readonly executions: number;
  /** Only a fix's first change has the verb: "set maxConcurrency to 20 or maximumPollers to 2 for each queue". */
  readonly isFirst: boolean;
  /** The words after "for", which only a fix's last change has. */
  readonly queuesLabel?: string;
}

function defineMaximum(name: keyof typeof MAPPING_PROPERTIES): (data: MaximumChange) => Change {
  return defineSetting<MaximumChange>({
    name,
    conjunction: 'or',
    asProps: ({ value, isFirst, queuesLabel }) =>
      `${isFirst ? 'set ' : ''}${name} to ${formatNumber(value)}${queuesLabel ? ` for ${queuesLabel}` : ''}`,
    asTemplate: ({ value, isFirst, queuesLabel }) =>
      `${isFirst ? 'set ' : ''}${MAPPING_PROPERTIES[name]} to ${value}${queuesLabel ? ` on the mapping of ${queuesLabel}` : ''}`,
    asFlags: ({ executions }) => `set --max-concurrency to ${formatNumber(executions)}`,
    asNoun: ({ executions }) => `a maximum of ${formatNumber(executions)}`,
    affectedFunctions: findFunction,
    apply: (fn, change, app) => withMaximum(app, fn, findMappings(fn, change), change.executions),
  });
}

/** Limits the executions that each of the mappings starts. */
export const limitMaxConcurrency = defineMaximum('maxConcurrency');

/** Limits the provisioned pollers of each of the mappings. */
export const limitMaximumPollers = defineMaximum('maximumPollers');

/** The function with the queues limited to `executions` each. A reservation that the library sized is sized again. */
export function withMaximum(
  app: AppIndex,
  fn: FunctionModel,
  queues: readonly SourceModel[],
  executions: number,
): FunctionModel {
  const executionsOfWholePollers = executions - (executions % SQS_PROVISIONED_POLLERS.executionsEach);
  const maximumOf = (queue: SourceModel): number => (queue.provisionedPollers ? executionsOfWholePollers : executions);
  const sources = (fn.sources ?? []).map((source) =>
    queues.includes(source) ? { ...source, maxConcurrency: maximumOf(source) } : source,
  );
  if (!isSized(fn)) return { ...fn, sources };
  const loads = fn.demand.loads.map((load, index) => {
    const queue = queues.find((candidate) => candidate.load === index);
    return queue ? { ...load, maxConcurrency: maximumOf(queue), maxIsStated: true } : load;
  });
  return replan(app, { ...fn, sources }, { loads });
}

/** Lowers or removes a `maxConcurrency` that the mappings never reach. No function's concurrency changes. */
export const setUnreachedMaximum = defineSetting<MappingChange & { value: number | undefined }>({
  name: 'maxConcurrency',
  asProps: ({ targets, value }) =>
    value === undefined
      ? `remove maxConcurrency for ${formatFirstNames(targets)}`
      : `set maxConcurrency to ${formatNumber(value)} for ${formatFirstNames(targets)}`,
  asTemplate: ({ targets, value }) =>
    value === undefined
      ? `remove ${MAPPING_PROPERTIES.maxConcurrency} from the mapping of ${formatFirstNames(targets)}`
      : `set ${MAPPING_PROPERTIES.maxConcurrency} to ${value} on the mapping of ${formatFirstNames(targets)}`,
  asFlags: ({ value }) =>
    value === undefined ? 'leave out --max-concurrency' : `set --max-concurrency to ${formatNumber(value)}`,
});

interface OneGroupChange extends MappingChange {
  readonly value: 1;
  /** The queues are FIFO queues already. */
  readonly isFifo: boolean;
  readonly hasMaximum: boolean;
  readonly hasLoad: boolean;
}

/** Has a function read all of its messages from one FIFO queue with one message group, which starts one execution. */
export const readOneMessageGroup = defineSetting<OneGroupChange>({
  name: 'oneMessageGroup',
  asProps: (change) => describeOneGroup(change, 'maxConcurrency'),
  asTemplate: (change) => describeOneGroup(change, MAPPING_PROPERTIES.maxConcurrency),
  asFlags: ({ hasMaximum }) =>
    `use a FIFO queue with one message group and pass --message-groups 1${hasMaximum ? ' without --max-concurrency' : ''}`,
  asNoun: () => 'a FIFO queue with one message group',
  affectedFunctions: findFunction,
  apply: (fn, { sourceIndexes }) => ({
    ...fn,
    sources: fn.sources?.map((source, index) => (sourceIndexes.includes(index) ? { ...source, isFifo: true } : source)),
  }),
});

function describeOneGroup({ targets, isFifo, hasMaximum, hasLoad }: OneGroupChange, maximumName: string): string {
  const queue =
    isFifo && targets.length === 1
      ? `give the FIFO queue ${targets[0]}`
      : `replace ${formatFirstNames(targets)} by a FIFO queue with`;
  const steps = [
    `${queue} one message group (the same MessageGroupId for every message)`,
    hasMaximum && `remove ${maximumName}`,
    hasLoad && 'state messageGroups: 1 in its Load.queue',
  ];
  return steps.filter(Boolean).join(' and ');
}

interface LoadQueueChange extends MappingChange {
  readonly value: true;
  /** The function has a load already, with which the queues' loads must be combined. */
  readonly hasLoad: boolean;
  readonly dropsStatedReservation: boolean;
}

/** Has `Load.queue` create and size mappings that the user created. */
export const replaceWithLoadQueue = defineSetting<LoadQueueChange>({
  name: 'Load.queue',
  asProps({ targets, hasLoad, dropsStatedReservation }) {
    const place = hasLoad ? 'with Load.combine for its other triggers' : 'in a VpcLambda or a CapacityGuard';
    const drop = dropsStatedReservation ? ' and drop the stated reservation' : '';
    return (
      `replace the event source of ${labelQueues(targets)} by Load.queue (${place})${drop}, ` +
      'to have the pollers and the reservation sized together'
    );
  },
  asTemplate: () => false,
  asNoun: () => 'sizing by Load.queue',
  affectedFunctions: findFunction,
  apply: (fn, change, app) => withLoadQueues(app, fn, findMappings(fn, change)),
});

/** The function with a `Load.queue` for each queue. The rates are unknown, so the reservation is a lower bound. */
function withLoadQueues(
  app: AppIndex,
  fn: FunctionModel,
  queues: readonly SourceModel[],
): FunctionModel | SizedFunction {
  const sources = (fn.sources ?? []).map((source) =>
    queues.includes(source) ? { ...source, maxConcurrency: SQS_POLLERS.lowestMax } : source,
  );
  const reservedForQueues = queues.length * SQS_POLLERS.initial;
  if (!isSized(fn)) return { ...fn, sources, reservedConcurrency: reservedForQueues };
  const resized = replan(app, { ...fn, sources }, { reservation: 'sized' });
  // At any rate, each queue adds at least one execution to the peak.
  const plan = { ...resized.plan, peakConcurrency: resized.plan.peakConcurrency + queues.length };
  return { ...resized, plan, reservedConcurrency: (resized.reservedConcurrency ?? 0) + reservedForQueues };
}

/** The name of a sole queue, or "each queue". */
export function labelQueues(names: readonly string[]): string {
  return names.length === 1 ? names[0] : 'each queue';
}

/** Sets the visibility timeout of the target queue, in seconds. */
export const setVisibilityTimeout = defineSetting<ChangeData & { value: number }>({
  name: 'visibilityTimeout',
  asProps: ({ value }) => `set visibilityTimeout: Duration.seconds(${value}) on the queue`,
  asTemplate: ({ targets, value }) => `set VisibilityTimeout to ${value} on ${formatFirstNames(targets)}`,
});

/** Gives the target queue a dead-letter queue. The value is the redrive policy's `maxReceiveCount`. */
export const addDeadLetterQueue = defineSetting<ChangeData & { value: number }>({
  name: 'deadLetterQueue',
  asProps: ({ targets, value }) =>
    `set deadLetterQueue: { queue, maxReceiveCount: ${value} } on ${targets.length > 1 ? 'each' : 'the'} queue`,
  asTemplate: ({ targets, value }) =>
    `give ${formatFirstNames(targets)} a RedrivePolicy with a deadLetterTargetArn and a maxReceiveCount of ${value}`,
  asNoun: () => 'a dead-letter queue',
  affectedFunctions: findReaders,
  apply: (fn, { targets, value }) => ({
    ...fn,
    sources: fn.sources?.map((source) =>
      targets.includes(source.name) ? { ...source, deadLetters: 'kept', ownMaxReceiveCount: value } : source,
    ),
  }),
});

/** Sets how long the target queue keeps a message, in days. */
export const setRetentionDays = defineSetting<ChangeData & { value: number }>({
  name: 'retentionPeriod',
  asProps: ({ targets, value }) => `set retentionPeriod: Duration.days(${value}) on ${formatFirstNames(targets)}`,
  asTemplate: ({ targets, value }) =>
    `set MessageRetentionPeriod to ${value * SECONDS_PER_DAY} on ${formatFirstNames(targets)}`,
});

/** Turns on high throughput for the target FIFO queue. */
export const setHighThroughput = defineSetting<ChangeData & { value: true }>({
  name: 'fifoThroughputLimit',
  asProps: () =>
    'turn on high throughput for the queue (fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID with ' +
    'deduplicationScope: DeduplicationScope.MESSAGE_GROUP)',
});
