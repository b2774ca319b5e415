// The `maxReceiveCount` of the redrive policy that the library gives a source queue. The wiring sets it, and the reader
// tells the user's own policy from the library's by it.

import { SQS } from '../../aws/limits';
import { clamp } from '../../util/numbers';

/** The highest `maxReceiveCount` that SQS takes. */
const HIGHEST_RECEIVE_COUNT = 1000;

/** The share of a message's life in a queue that its retries may take. The rest is left for its wait in a backlog. */
const SHARE_OF_RETENTION = 0.5;

export interface QueueTimes {
  readonly visibilitySeconds: number;
  readonly retentionSeconds: number;
}

/** The longest that a failing message may be retried, so that it is set aside before it expires. */
export function longestRetrySeconds(retentionSeconds: number): number {
  return Math.floor(retentionSeconds * SHARE_OF_RETENTION);
}

/**
 * The count that AWS advises, or fewer if a message would expire before it is received so often.
 *
 * @param isThrottled a backlog starts more executions than a consumer reserves. A throttled delivery counts as a
 * receive, so a healthy message then gets as many receives as there is time for.
 */
export function chooseReceiveCount({ visibilitySeconds, retentionSeconds }: QueueTimes, isThrottled: boolean): number {
  const inTime = Math.floor(longestRetrySeconds(retentionSeconds) / visibilitySeconds);
  return clamp(inTime, 1, isThrottled ? HIGHEST_RECEIVE_COUNT : SQS.advisedReceiveCount);
}
