// The props of `Load.queue`, `Load.kinesis` and `Load.dynamoDb` that fixes change.

import { SQS_PROVISIONED_POLLERS } from '../../../aws/limits';
import type { AdoptedMapping, QueueLoad, StreamLoad } from '../../../model/loads';
import { isSized } from '../../../sizing/function-types';
import { replan } from '../../../sizing/what-if';
import { flagOf, formatCount, formatNumber } from '../../../util/format';
import { type ChangeData, defineSetting, type Setting } from '../../engine';

/** A new value for a prop of one load. The target is the name of the queue or stream that the load describes. */
export interface LoadChange extends ChangeData {
  readonly value: number;
  readonly functionPath: string;
  /** The position of the load in the function's `demand.loads`. */
  readonly loadIndex: number;
  /** Set if the load has adopted a mapping. A load may not contradict a prop that its mapping sets. */
  readonly adoptedMapping?: AdoptedMapping;
}

/** For each prop, the fields of the load's model that a value of the prop sets. */
const LOAD_FIELDS = {
  batchSize: (batchSize: number) => ({ batchSize }),
  parallelizationFactor: (parallelizationFactor: number) => ({ parallelizationFactor }),
  messageGroups: (messageGroups: number) => ({ messageGroups }),
  maxConcurrency: (maxConcurrency: number) => ({ maxConcurrency, maxIsStated: true }),
  maximumPollers: (pollers: number) => ({
    maxConcurrency: pollers * SQS_PROVISIONED_POLLERS.executionsEach,
    maxIsStated: true,
  }),
} satisfies Record<string, (value: number) => Partial<QueueLoad> | Partial<StreamLoad>>;

export type LoadProp = keyof typeof LOAD_FIELDS;

/** A load's model once the user has set a prop of the load. */
export function withLoadProp<T extends object>(load: T, prop: LoadProp, value: number): T {
  return { ...load, ...LOAD_FIELDS[prop](value) };
}

/** The setting for a prop of a load, worded "set batchSize to 20". */
function createLoadSetting(
  prop: LoadProp,
): Required<Omit<Setting<LoadChange>, 'conjunction' | 'roomOf' | 'applyToPlan' | 'asTemplate'>> {
  return {
    name: prop,
    asProps: ({ value, adoptedMapping }) =>
      `set ${prop} to ${formatNumber(value)}` +
      (adoptedMapping?.props.includes(prop) ? ` on the mapping ${adoptedMapping.path}` : ''),
    asFlags: ({ value }) => `set ${flagOf(prop)} to ${formatNumber(value)}`,
    asNoun: ({ value }) => `a ${prop} of ${formatNumber(value)}`,
    affectedFunctions: ({ functionPath }, app) => [app.functionAt(functionPath)],
    apply(fn, { value, loadIndex }, app) {
      if (!isSized(fn)) return fn;
      const loads = fn.demand.loads.map((load, index) =>
        index === loadIndex ? withLoadProp(load, prop, value) : load,
      );
      return replan(app, fn, { loads });
    },
  };
}

export const setMaxConcurrency = defineSetting<LoadChange>(createLoadSetting('maxConcurrency'));

export const setMaximumPollers = defineSetting<LoadChange>(createLoadSetting('maximumPollers'));

export const setParallelizationFactor = defineSetting<LoadChange>(createLoadSetting('parallelizationFactor'));

const BATCH_SIZE = createLoadSetting('batchSize');
const IF_NO_SLOWER = 'if a batch then takes no longer';

/** Sets a load's batch size. Lambda requires a batching window for a queue's batches of more than 10 messages. */
export const setBatchSize = defineSetting<LoadChange & { needsBatchingWindow: boolean }>({
  ...BATCH_SIZE,
  asProps: (change) =>
    `${BATCH_SIZE.asProps(change)}${change.needsBatchingWindow ? ' with a maxBatchingWindow' : ''} ${IF_NO_SLOWER}`,
  asFlags: (change) => `${BATCH_SIZE.asFlags(change)} ${IF_NO_SLOWER}`,
});

const MESSAGE_GROUPS = createLoadSetting('messageGroups');
const SPREAD = 'spread the messages over more groups and';

/** Has the senders of a FIFO queue use more message groups, and states the new number. */
export const raiseMessageGroups = defineSetting<LoadChange>({
  ...MESSAGE_GROUPS,
  asProps: (change) => `${SPREAD} ${MESSAGE_GROUPS.asProps(change)}`,
  asFlags: (change) => `${SPREAD} ${MESSAGE_GROUPS.asFlags(change)}`,
});

/** States the number of message groups that a FIFO queue already has. The value is the highest number that fits. */
export const stateMessageGroups = defineSetting<LoadChange>({
  name: 'messageGroups',
  asProps: ({ value }) => `state messageGroups, if the queue has ${formatCount(value, 'group')} at most`,
});
