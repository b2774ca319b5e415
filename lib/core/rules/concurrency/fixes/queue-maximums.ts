// The fix that limits the queues of several functions, which share a pool or a database.

import { SQS_PROVISIONED_POLLERS } from '../../../aws/limits';
import type { FunctionModel } from '../../../model/app';
import type { SourceModel } from '../../../model/sources';
import { queuesOf } from '../../../sizing/triggers/mappings';
import { groupBy } from '../../../util/collections';
import { formatNumber } from '../../../util/format';
import { type Change, type ChangeData, defineSetting, formatFirstNames } from '../../engine';
import { MAPPING_PROPERTIES, withMaximum } from '../../sources/fixes/queue-settings';

/** The most executions that one function's mapping of a queue is to start. */
export interface QueueMaximum {
  readonly fn: FunctionModel;
  readonly queue: SourceModel;
  readonly executions: number;
}

/** The changes that set the maximums of several functions' mappings: one for each setting and value. */
export function setQueueMaximums(maximums: readonly QueueMaximum[]): Change[] {
  const groups = groupBy(maximums, ({ queue, executions }) => `${executions} ${queue.provisionedPollers === true}`);
  return [...groups.values()].map((group) => {
    const [{ queue, executions }] = group;
    const change = { targets: group.map((each) => each.queue.name), functionPaths: group.map(({ fn }) => fn.path) };
    return queue.provisionedPollers
      ? setMaximumPollers({ ...change, value: executions / SQS_PROVISIONED_POLLERS.executionsEach })
      : setMaxConcurrency({ ...change, value: executions });
  });
}

/** A limit on event source mappings. The targets are the names of the mappings' queues. */
interface QueueLimitChange extends ChangeData {
  readonly value: number;
  /** The functions that read the queues. */
  readonly functionPaths: readonly string[];
}

function defineQueueLimit(
  name: keyof typeof MAPPING_PROPERTIES,
  executionsPerUnit: number,
): (data: QueueLimitChange) => Change {
  return defineSetting<QueueLimitChange>({
    name,
    asProps: ({ value, targets }) => `set ${name} to ${formatNumber(value)} for ${formatFirstNames(targets)}`,
    asTemplate: ({ value, targets }) =>
      `set ${MAPPING_PROPERTIES[name]} to ${value} on the mapping of ${formatFirstNames(targets)}`,
    asNoun: ({ value }) => `a maximum of ${formatNumber(value * executionsPerUnit)}`,
    affectedFunctions: ({ functionPaths }, app) => functionPaths.map((path) => app.functionAt(path)),
    apply(fn, { value, targets }, app) {
      const queues = queuesOf(fn).filter(({ name }) => targets.includes(name));
      return withMaximum(app, fn, queues, value * executionsPerUnit);
    },
  });
}

const setMaxConcurrency = defineQueueLimit('maxConcurrency', 1);
const setMaximumPollers = defineQueueLimit('maximumPollers', SQS_PROVISIONED_POLLERS.executionsEach);
