// The wait of the messages that arrive in a queue at once.

import { SQS } from '../../aws/limits';
import type { QueueLoad } from '../../model/loads';
import { scalingOfPollers, QUEUE } from '../load-kinds/queue';

/**
 * How long the last message of a queue's `burst` waits, or 0 if the load has no burst.
 *
 * The mapping takes the oldest messages first, so the steady rate queues up behind the burst. It starts with the
 * executions of the peak, and adds more as fast as Lambda scales a mapping, up to its maximum.
 */
export function queueBurstWaitSeconds(load: QueueLoad): number {
  const { burst = 0, perSecond, batchSize, durationSeconds } = load;
  const { initial, addedPerMinute } = scalingOfPollers(load);
  const perExecution = batchSize / durationSeconds;
  const fastest = QUEUE.throughputPerSecond(load);
  const atStart = Math.min(fastest, Math.max(perSecond, initial * perExecution));
  const gainPerSecond = (addedPerMinute / 60) * perExecution;

  const scalingSeconds = (fastest - atStart) / gainPerSecond;
  const takenWhileScaling = ((atStart + fastest) / 2) * scalingSeconds;
  return burst >= takenWhileScaling
    ? scalingSeconds + (burst - takenWhileScaling) / fastest
    : (Math.sqrt(atStart ** 2 + 2 * gainPerSecond * burst) - atStart) / gainPerSecond;
}

/** How long a load's queue keeps a message. */
export function retentionSecondsOf(load: QueueLoad): number {
  return load.retentionSeconds ?? SQS.defaultRetentionSeconds;
}

/** Whether the last message of a queue's `burst` is received before it expires. */
export function takesBurstInTime(load: QueueLoad): boolean {
  return queueBurstWaitSeconds(load) <= retentionSecondsOf(load);
}
