// Has SQS move a dead-letter queue's messages back to their source queues, and follows the task to its end.

import { setTimeout } from 'node:timers/promises';
import {
  CancelMessageMoveTaskCommand,
  ListMessageMoveTasksCommand,
  type ListMessageMoveTasksResultEntry as Task,
  StartMessageMoveTaskCommand,
} from '@aws-sdk/client-sqs';
import { call, type DeployedQueue, type QueueState, type ReplayControl, type Run, Stop } from './run';

const POLL_MILLIS = 1000;
/** How often to look for a task that was started and is not listed yet. */
const MAX_MISSES = 60;

export function isActive(task: Task | undefined): boolean {
  return task?.Status === 'RUNNING' || task?.Status === 'CANCELLING';
}

export async function readLatestTask({ sqs }: Run, { arn: SourceArn }: DeployedQueue): Promise<Task | undefined> {
  const { Results } = await call('sqs:ListMessageMoveTasks', sqs.send(new ListMessageMoveTasksCommand({ SourceArn })));
  return Results?.at(0);
}

/** @param earlier the queue's latest task. A queue has one task at a time, so an active one is followed, and none started. */
export async function moveQueue(
  run: Run,
  state: QueueState,
  deployed: DeployedQueue,
  earlier: Task | undefined,
  control: ReplayControl,
): Promise<void> {
  const isOwn = !isActive(earlier);
  if (isOwn) {
    const input = { SourceArn: deployed.arn, MaxNumberOfMessagesPerSecond: Math.floor(run.perSecond) };
    await call('sqs:StartMessageMoveTask', run.sqs.send(new StartMessageMoveTaskCommand(input)));
  }
  const movedBefore = isOwn ? 0 : (earlier?.ApproximateNumberOfMessagesMoved ?? 0);
  let task: Task | undefined;
  try {
    for (let [misses, isCancelled] = [0, false]; !task || isActive(task);) {
      await setTimeout(POLL_MILLIS);
      const latest = await readLatestTask(run, deployed);
      task = isOwn && latest?.StartedTimestamp === earlier?.StartedTimestamp ? undefined : latest;
      if (!task && ++misses > MAX_MISSES) throw new Stop('SQS does not list the move task.');
      const {
        ApproximateNumberOfMessagesMoved: moved = 0,
        ApproximateNumberOfMessagesToMove: toMove,
        TaskHandle,
      } = task ?? {};
      state.tried = state.replayed = Math.max(0, moved - movedBefore);
      control.onProgress();
      // A task that has moved more than the queue held is moving messages that failed again.
      const mustEnd = control.signal.aborted || moved > (toMove ?? Infinity);
      if (mustEnd && TaskHandle && !isCancelled) {
        await call('sqs:CancelMessageMoveTask', run.sqs.send(new CancelMessageMoveTaskCommand({ TaskHandle })));
        isCancelled = true;
      }
    }
  } catch (error) {
    throw error instanceof Stop
      ? new Stop(`${error.message} SQS may still be moving the messages; run again to follow it.`)
      : error;
  }
  if (task.Status === 'FAILED') throw new Stop(`SQS's move task failed: ${task.FailureReason}.`);
}
