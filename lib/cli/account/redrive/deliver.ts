// Hands one dead letter back to its function or to its source queue.

import { randomUUID } from 'node:crypto';
import { InvokeCommand, type InvokeCommandOutput } from '@aws-sdk/client-lambda';
import { GetObjectCommand } from '@aws-sdk/client-s3';
import { type Message, SendMessageCommand } from '@aws-sdk/client-sqs';
import { findNodeAtLocation, parseTree } from 'jsonc-parser';
import type { DeadLetterQueue } from '../../../core/templates/dead-letters/queues';
import { asText, dig, entriesOf } from '../../../core/util/json';
import { call, type Run, Stop } from './run';

/** Delivers a message. It resolves to the reason if the message must stay, and rejects if no other would fare better. */
export type Delivery = () => Promise<string | undefined>;

export interface Target {
  readonly queue: DeadLetterQueue;
  /** The URLs of the source queues, or the names of the buckets. */
  readonly origins: readonly string[];
  readonly qualifier?: string;
}

/** The errors that are about one message. */
const REASONS_BY_ERROR: Partial<Record<string, string>> = {
  NoSuchKey: 'the object with the batch has expired or was deleted',
  RequestTooLargeException: 'the payload is larger than Lambda takes',
  RequestEntityTooLargeException: 'the payload is larger than Lambda takes',
  InvalidRequestContentException: 'Lambda refused the payload',
};
/** Lambda's longest timeout, and time for a cold start. A call that timed out here would be sent again. */
const LONGEST_RUN_MILLIS = 1_020_000;
const NOT_FAILED_WORK = 'not failed work that Lambda kept for this function';

/** How to deliver a message or, as text, why it cannot be. */
export function planDelivery(run: Run, target: Target, message: Message): Delivery | string {
  const delivery = chooseDelivery(run, target, message);
  if (typeof delivery === 'string') return delivery;
  return () =>
    delivery().catch((error: unknown) => {
      const reason = error instanceof Stop && REASONS_BY_ERROR[error.code ?? ''];
      if (reason) return reason;
      throw error;
    });
}

function chooseDelivery(run: Run, target: Target, message: Message): Delivery | string {
  const { contents, hasOtherWriters } = target.queue;
  if (contents.includes('messages')) return planReturn(run, target, message);
  const { Body: body = '' } = message;
  const json = parseOrUndefined(body);
  if (json === undefined) return 'the body is not JSON';
  const sendEvent =
    (payload: string): Delivery =>
    () =>
      invoke(run, target, 'Event', payload).then(() => undefined);

  // An event can look like anything, and only the attribute that Lambda adds tells it from the queue's other messages.
  const hasOnlyEvents = contents.length === 1 && !hasOtherWriters;
  if (contents.includes('events') && (hasOnlyEvents || message.MessageAttributes?.RequestID)) return sendEvent(body);

  const [bucket, key] = [dig(json, 'detail', 'bucket', 'name'), dig(json, 'detail', 'object', 'key')].map(asText);
  if (bucket && key && target.origins.includes(bucket)) return () => runBatch(run, target, bucket, key);
  if (entriesOf(json).some(([name]) => name.endsWith('BatchInfo'))) {
    return "only a batch's position was kept; read its records from the stream before they expire";
  }
  // The event is cut out of the text, because parsing and writing it again would round its long numbers.
  const tree = contents.includes('records') && isFailureOf(run, json) ? parseTree(body) : undefined;
  const event = tree && findNodeAtLocation(tree, ['requestPayload']);
  return event ? sendEvent(body.slice(event.offset, event.offset + event.length)) : NOT_FAILED_WORK;
}

/** Does for one message what a move task does for a whole queue. */
function planReturn({ sqs }: Run, { origins }: Target, message: Message): Delivery | string {
  const { DeadLetterQueueSourceArn: sourceArn, MessageGroupId, AWSTraceHeader } = message.Attributes ?? {};
  const source = sourceArn ? origins.find((url) => url.endsWith(`/${sourceArn.split(':').at(-1)}`)) : origins.at(0);
  if (!source || (!sourceArn && origins.length > 1)) return "not from one of the function's source queues";
  const command = new SendMessageCommand({
    QueueUrl: source,
    MessageBody: message.Body,
    MessageAttributes: message.MessageAttributes,
    MessageSystemAttributes: AWSTraceHeader
      ? { AWSTraceHeader: { DataType: 'String', StringValue: AWSTraceHeader } }
      : undefined,
    MessageGroupId,
    // With its first id, a FIFO queue would drop the message as a repeat of itself.
    MessageDeduplicationId: source.endsWith('.fifo') ? randomUUID() : undefined,
  });
  return () => call('sqs:SendMessage', sqs.send(command)).then(() => undefined);
}

async function runBatch(run: Run, target: Target, Bucket: string, Key: string): Promise<string | undefined> {
  const object = run.s3.send(new GetObjectCommand({ Bucket, Key, ExpectedBucketOwner: run.account }));
  const text = await call(
    's3:GetObject',
    object.then(({ Body }) => Body?.transformToString()),
  );
  const record = parseOrUndefined(text ?? '');
  const payload = asText(dig(record, 'payload'));
  if (!payload || !isFailureOf(run, record)) return NOT_FAILED_WORK;

  const { FunctionError, Payload } = await invoke(run, target, 'RequestResponse', payload);
  if (FunctionError) return 'the function failed again; its logs say why';
  const hasFailedItem = entriesOf(parseOrUndefined(Payload?.transformToString() ?? '')).some(
    ([name, items]) => /^batchItemFailures$/i.test(name) && items !== null && JSON.stringify(items) !== '[]',
  );
  return hasFailedItem ? 'the function reported a failed item; its logs say why' : undefined;
}

function invoke(
  run: Run,
  target: Target,
  InvocationType: 'Event' | 'RequestResponse',
  Payload: string,
): Promise<InvokeCommandOutput> {
  const Qualifier = target.qualifier === '$LATEST' ? undefined : target.qualifier;
  const command = new InvokeCommand({ FunctionName: run.functionName, Qualifier, InvocationType, Payload });
  const options = InvocationType === 'Event' ? undefined : { requestTimeout: LONGEST_RUN_MILLIS };
  return call('lambda:InvokeFunction', run.lambda.send(command, options));
}

/** A destination can get the records of successes too. */
function isFailureOf({ functionName }: Run, record: unknown): boolean {
  const [arn, condition] = ['functionArn', 'condition'].map((name) => asText(dig(record, 'requestContext', name)));
  return arn?.split(':')[6] === functionName && condition !== 'Success';
}

function parseOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
