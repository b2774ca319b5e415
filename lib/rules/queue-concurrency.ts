import { SQS_POLLERS, SQS_PROVISIONED_POLLERS } from '../capacity/aws-limits';
import { choices, count, figure } from '../capacity/format';
import type { SourceModel } from '../capacity/model';
import { sum } from '../capacity/numbers';
import { eachFunction, error, largest, shareLines } from './rule';

/** The queues' pollers can start more executions than the function reserves. */
export const queueConcurrency = eachFunction((fn) => {
  const reserved = fn.reservedConcurrency;
  const queues = fn.sources.filter((source) => source.kind === 'queue' && source.enabled);
  const total = sum(queues, executionsOf);
  if (!reserved || total <= reserved) return [];

  const shares = shareLines(queues, (queue) => {
    if (queue.maxConcurrency === 'unknown') return `${queue.name}: a maximum that is set at deployment`;
    const unlimited = queue.maxConcurrency === undefined ? ', because it has no maxConcurrency' : '';
    return `${queue.name}: up to ${figure(executionsOf(queue))}${unlimited}`;
  });
  return [
    error(
      [fn],
      `The queues of ${fn.path} can start ${count(total, 'execution')}, but it reserves ${figure(reserved)}. A ` +
        `throttled delivery counts as a receive, so healthy messages would end in the dead-letter queue.${shares}`,
      choices(lowerMaximums(queues, reserved), `set reservedConcurrentExecutions to ${figure(total)}`),
    ),
  ];
});

function executionsOf({ maxConcurrency }: SourceModel): number {
  return maxConcurrency === 'unknown' ? SQS_POLLERS.lowestMax : (maxConcurrency ?? SQS_POLLERS.most);
}

/** Caps the largest mapping if that is enough, or else all of them evenly. */
function lowerMaximums(queues: readonly SourceModel[], reserved: number): string | undefined {
  const queue = largest(queues, executionsOf);
  const others = sum(queues, executionsOf) - executionsOf(queue);
  const alone = settingFor(queue, reserved - others);
  if (alone) return `set ${alone} for ${queue.name}`;
  const even = new Set(queues.map((each) => settingFor(each, Math.floor(reserved / queues.length))));
  return even.has(undefined) ? undefined : `set ${[...even].join(' or ')} for each queue`;
}

function settingFor(queue: SourceModel, executions: number): string | undefined {
  const [name, value] = queue.provisionedPollers
    ? ['maximumPollers', Math.floor(executions / SQS_PROVISIONED_POLLERS.executionsEach)]
    : ['maxConcurrency', Math.min(executions, SQS_POLLERS.highestMax)];
  return value >= SQS_POLLERS.lowestMax ? `${name} to ${figure(value)}` : undefined;
}
