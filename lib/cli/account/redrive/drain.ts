// Replays a queue message by message. A message is deleted only after it was delivered, so a run can die at any point.

import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
} from '@aws-sdk/client-sqs';
import { RateLimiter } from '../connection/rate-limiter';
import { planDelivery, type Target } from './deliver';
import { call, countAsStayed, type DeployedQueue, type QueueState, type ReplayControl, type Run, Stop } from './run';

/** The most entries of one call to SQS. */
const BATCH_SIZE = 10;
/** How long a received message stays hidden beyond its own delivery, and so how long a killed run hides it. */
const HIDDEN_SECONDS = 120;
/** A long poll asks all of SQS's servers, so an empty answer means that no message is visible. */
const POLL_SECONDS = 2;
/** New failures can keep a queue from ever being empty. The search for older messages among them ends after this time. */
const SEARCH_MILLIS = 20_000;
/** A receipt handle takes up to 1 KB. Further messages that stay become visible by themselves. */
const MAX_HANDLES = 10_000;

const NOT_DELETED = 'delivered, but not deleted, so the next run delivers them again';

export async function drainQueue(
  run: Run,
  state: QueueState,
  deployed: DeployedQueue,
  target: Target,
  control: ReplayControl,
): Promise<void> {
  const { url: QueueUrl, count } = deployed;
  const { contents } = state.queue;
  // Batches run one at a time, as on a shard, and a FIFO queue's messages must go back in their order.
  const isSerial = contents.includes('batches') || QueueUrl.endsWith('.fifo');
  const atOnce = isSerial ? 1 : Math.min(BATCH_SIZE, Math.ceil(run.perSecond));
  const hiddenSeconds =
    HIDDEN_SECONDS + Math.ceil(atOnce / run.perSecond) + (contents.includes('batches') ? run.fn.timeoutSeconds : 0);
  const limiter = new RateLimiter(run.perSecond);
  /** The ids of the messages that stay. They are left hidden until the end, so that the others are reached. */
  const passed = new Set<string | undefined>();
  const handles = new Map<string | undefined, string | undefined>();
  const pass = ({ MessageId, ReceiptHandle }: Message): void => {
    passed.add(MessageId);
    if (handles.size < MAX_HANDLES || handles.has(MessageId)) handles.set(MessageId, ReceiptHandle);
  };
  const keep = (message: Message, reason: string): void => {
    pass(message);
    countAsStayed(state, reason);
  };

  /** Resolves to whether the message was delivered. */
  const deliver = async (message: Message): Promise<boolean> => {
    const delivery = planDelivery(run, target, message);
    if (typeof delivery !== 'string') {
      await limiter.waitForTurn(1, control.signal);
      if (control.signal.aborted) {
        pass(message);
        return false;
      }
      state.tried++;
    }
    const reason = typeof delivery === 'string' ? delivery : await delivery();
    if (reason) keep(message, reason);
    return !reason;
  };

  const remove = async (delivered: readonly Message[]): Promise<void> => {
    const command = new DeleteMessageBatchCommand({
      QueueUrl,
      Entries: toEntries(delivered.map(({ ReceiptHandle }) => ReceiptHandle)),
    });
    let deleted: (string | undefined)[] = [];
    try {
      const { Successful = [], Failed = [] } = await call('sqs:DeleteMessage', run.sqs.send(command));
      deleted = Successful.map(({ Id }) => Id);
      if (Failed.length > 0) throw new Stop(`sqs:DeleteMessage failed: ${Failed[0].Code}.`);
    } finally {
      state.replayed += deleted.length;
      for (const [i, message] of delivered.entries()) if (!deleted.includes(String(i))) keep(message, NOT_DELETED);
    }
  };

  try {
    let [found, foundAtMillis] = [0, performance.now()];
    while (!control.signal.aborted && state.tried < control.max) {
      const command = new ReceiveMessageCommand({
        QueueUrl,
        MaxNumberOfMessages: Math.min(atOnce, control.max - state.tried),
        VisibilityTimeout: hiddenSeconds,
        WaitTimeSeconds: POLL_SECONDS,
        MessageAttributeNames: ['All'],
        MessageSystemAttributeNames: ['All'],
      });
      const { Messages = [] } = await call('sqs:ReceiveMessage', run.sqs.send(command));
      const due = Messages.filter((message) => {
        const [wasPassed, isNewer] = [
          passed.has(message.MessageId),
          Number(message.Attributes?.SentTimestamp) >= control.cutoffMillis,
        ];
        if (isNewer && !wasPassed) state.newer++;
        if (isNewer || wasPassed) pass(message);
        return !isNewer && !wasPassed;
      });
      if (due.length === 0) {
        if (Messages.length === 0 || found >= count || performance.now() - foundAtMillis > SEARCH_MILLIS) return;
        continue;
      }

      const outcomes = await Promise.allSettled(due.map(deliver));
      for (const [i, { status }] of outcomes.entries()) if (status === 'rejected') pass(due[i]);
      const delivered = due.filter((_, i) => outcomes[i].status === 'fulfilled' && outcomes[i].value);
      if (delivered.length > 0) await remove(delivered);
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
      [found, foundAtMillis] = [found + due.length, performance.now()];
      control.onProgress();
    }
  } finally {
    await release(run, state, QueueUrl, [...handles.values()], hiddenSeconds);
  }
}

/** Makes the messages that stay visible again, to the queue's alarm and to the next run. */
async function release(
  { sqs }: Run,
  state: QueueState,
  QueueUrl: string,
  handles: (string | undefined)[],
  hiddenSeconds: number,
): Promise<void> {
  try {
    while (handles.length > 0) {
      const Entries = toEntries(handles.splice(0, BATCH_SIZE)).map((entry) => ({ ...entry, VisibilityTimeout: 0 }));
      await call(
        'sqs:ChangeMessageVisibility',
        sqs.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl, Entries })),
      );
    }
  } catch (error) {
    state.problem = `${(error as Stop).message} The messages that stay are hidden for up to ${hiddenSeconds} s.`;
  }
}

function toEntries(handles: readonly (string | undefined)[]): { Id: string; ReceiptHandle: string | undefined }[] {
  return handles.map((ReceiptHandle, i) => ({ Id: String(i), ReceiptHandle }));
}
