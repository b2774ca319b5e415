// The calls that `redrive` may make, and those that fill a test's queues, as AWS's API references describe them.

import { createHash, randomUUID } from 'node:crypto';
import { seeded } from '../../../bench/replay';
import { AwsError, type Call } from './actions';
import type { Region } from './region';

/** An answer that is not the service's usual JSON or XML. */
export class RawAnswer {
  constructor(
    readonly status: number,
    readonly body: string,
    readonly headers: Record<string, string> = {},
  ) {}
}

export interface Invocation {
  readonly name: string;
  readonly qualifier?: string;
  readonly type: string;
  readonly payload: string;
  readonly atMillis: number;
}

export interface RedriveSettings {
  readonly account: string;
  /** AWS's clock. */
  now(): number;
  /** Whether the caller lacks a permission that a call needs besides its own. */
  lacks(iamAction: string, call: Call): boolean;
}

interface Message {
  readonly id: string;
  readonly sent: any;
  readonly sentAt: number;
  visibleAt?: number;
}

export class Queue {
  readonly visible: Message[] = [];
  /** By receipt handle. */
  readonly inFlight = new Map<string, Message>();
  /** The latest comes first. */
  readonly tasks: any[] = [];
  attributes: Record<string, string> = {};

  constructor(
    readonly name: string,
    readonly arn: string,
  ) {}

  reveal(now: number) {
    for (const [handle, message] of this.inFlight) {
      if (message.visibleAt! <= now && this.inFlight.delete(handle)) this.visible.push(message);
    }
  }
}

/** What one region holds of queues, buckets and invocations. */
export class Messaging {
  readonly queues = new Map<string, Queue>();
  readonly objects = new Map<string, string>();
  readonly invocations: Invocation[] = [];
  readonly random = seeded(26);
  /** What the function does with an invocation: it returns its response, or throws. */
  handler: (invocation: Invocation) => unknown = () => null;
  /** Called for each message that a move task has moved. It returns a reason to fail the task. */
  onMoved: (body: string) => string | void = () => {};
  /** Whether a move task goes on with messages that came after its start. AWS's guide does not say. */
  movesNewMessages = false;

  queue(urlOrArn: string) {
    const queue = this.queues.get(urlOrArn.split(/[/:]/).at(-1)!);
    if (!queue) throw new AwsError(400, 'QueueDoesNotExist', 'The specified queue does not exist.');
    return queue;
  }

  sourcesOf({ arn }: Queue) {
    return [...this.queues.values()].filter(({ attributes }) => attributes.RedrivePolicy?.includes(`"${arn}"`));
  }

  /** One second of a running task. */
  advance(queue: Queue, task: any, now: number) {
    const isDone = () =>
      queue.visible.length === 0 ||
      (!this.movesNewMessages && task.ApproximateNumberOfMessagesMoved >= task.ApproximateNumberOfMessagesToMove);
    for (let i = 0; i < task.MaxNumberOfMessagesPerSecond && !isDone() && !task.FailureReason; i++) {
      const { sent } = queue.visible.shift()!;
      this.sourcesOf(queue)[0].visible.push({ id: randomUUID(), sent, sentAt: now });
      task.ApproximateNumberOfMessagesMoved++;
      task.FailureReason = this.onMoved(sent.MessageBody);
    }
    task.Status = task.FailureReason ? 'FAILED' : isDone() ? 'COMPLETED' : 'RUNNING';
  }
}

const md5 = (text: string) => createHash('md5').update(text).digest('hex');

function forEntries({ Entries }: any, apply: (entry: any) => void) {
  if (!(Entries.length >= 1 && Entries.length <= 10)) throw new AwsError(400, 'TooManyEntriesInBatchRequest');
  Entries.forEach(apply);
  return { Successful: Entries.map(({ Id }: any) => ({ Id })), Failed: [] };
}

/** By IAM action. A batch call has the action of its single form. */
export const REDRIVE_ACTIONS: Record<
  string,
  (region: Region, call: Call, aws: RedriveSettings) => object | Promise<object>
> = {
  'cloudformation:DescribeStackResource': ({ stacks }, { input: { StackName, LogicalResourceId } }) => {
    const resource = stacks.get(StackName)?.find(({ logicalId }) => logicalId === LogicalResourceId);
    if (resource) return { StackResourceDetail: { LogicalResourceId, PhysicalResourceId: resource.physicalId } };
    const missing = stacks.has(StackName) ? `Resource ${LogicalResourceId}` : `Stack '${StackName}'`;
    throw new AwsError(400, 'ValidationError', `${missing} does not exist`);
  },

  'lambda:InvokeFunction': async ({ functions, messaging }, { input, atMillis }) => {
    if (!functions.has(input.name)) throw new AwsError(404, 'ResourceNotFoundException');
    const invocation = { ...input, atMillis };
    try {
      const response = await messaging.handler(invocation);
      messaging.invocations.push(invocation);
      return input.type === 'Event' ? new RawAnswer(202, '') : new RawAnswer(200, JSON.stringify(response ?? null));
    } catch (error) {
      if (error instanceof AwsError) throw error;
      messaging.invocations.push(invocation);
      if (input.type === 'Event') return new RawAnswer(202, '');
      return new RawAnswer(200, JSON.stringify({ errorMessage: String(error) }), {
        'x-amz-function-error': 'Unhandled',
      });
    }
  },

  's3:PutObject': ({ messaging }, { input }) => (messaging.objects.set(input.path, input.body), new RawAnswer(200, '')),

  's3:GetObject': ({ messaging }, call, aws) => {
    const body = messaging.objects.get(call.input.path);
    if (body !== undefined) return new RawAnswer(200, body);
    throw aws.lacks('s3:ListBucket', call) ? new AwsError(403, 'AccessDenied') : new AwsError(404, 'NoSuchKey');
  },

  'sqs:CreateQueue': ({ messaging, name }, { input: { QueueName } }, { account }) => {
    messaging.queues.set(QueueName, new Queue(QueueName, `arn:aws:sqs:${name}:${account}:${QueueName}`));
    return {};
  },

  'sqs:SetQueueAttributes': ({ messaging }, { input }) => (
    (messaging.queue(input.QueueUrl).attributes = input.Attributes),
    {}
  ),

  'sqs:GetQueueAttributes': ({ messaging }, { input }, aws) => {
    const queue = messaging.queue(input.QueueUrl);
    queue.reveal(aws.now());
    const [ApproximateNumberOfMessages, ApproximateNumberOfMessagesNotVisible] = [
      queue.visible.length,
      queue.inFlight.size,
    ].map(String);
    return { Attributes: { QueueArn: queue.arn, ApproximateNumberOfMessages, ApproximateNumberOfMessagesNotVisible } };
  },

  'sqs:SendMessage': ({ messaging }, { input }, aws) => {
    const queue = messaging.queue(input.QueueUrl);
    if (queue.name.endsWith('.fifo') && !(input.MessageGroupId && input.MessageDeduplicationId))
      throw new AwsError(400, 'MissingParameter');
    queue.visible.push({ id: randomUUID(), sent: input, sentAt: aws.now() });
    return { MD5OfMessageBody: md5(input.MessageBody) };
  },

  // A standard queue keeps no order, and often gives fewer messages than were asked for.
  'sqs:ReceiveMessage': ({ messaging }, { input }, aws) => {
    const {
      MaxNumberOfMessages: most = 1,
      VisibilityTimeout = 30,
      MessageAttributeNames,
      MessageSystemAttributeNames,
    } = input;
    if (!(most >= 1 && most <= 10 && VisibilityTimeout <= 43_200)) throw new AwsError(400, 'InvalidParameterValue');
    const queue = messaging.queue(input.QueueUrl);
    queue.reveal(aws.now());
    const length = Math.min(queue.visible.length, messaging.random() < 0.2 ? 1 : most);
    const Messages = Array.from({ length }, () => {
      const index = queue.name.endsWith('.fifo') ? 0 : Math.floor(messaging.random() * queue.visible.length);
      const [message] = queue.visible.splice(index, 1);
      const { id, sent, sentAt } = message;
      const handle = randomUUID().padEnd(400, 'A');
      queue.inFlight.set(handle, Object.assign(message, { visibleAt: aws.now() + 1000 * VisibilityTimeout }));
      return {
        MessageId: id,
        ReceiptHandle: handle,
        Body: sent.MessageBody,
        MD5OfBody: md5(sent.MessageBody),
        Attributes: MessageSystemAttributeNames && {
          SentTimestamp: String(sentAt),
          MessageGroupId: sent.MessageGroupId,
        },
        MessageAttributes: MessageAttributeNames && sent.MessageAttributes,
      };
    });
    return length > 0 ? { Messages } : {};
  },

  'sqs:DeleteMessage': ({ messaging }, { input }) =>
    forEntries(input, ({ ReceiptHandle }) => messaging.queue(input.QueueUrl).inFlight.delete(ReceiptHandle)),

  'sqs:ChangeMessageVisibility': ({ messaging }, { input }, aws) =>
    forEntries(input, ({ ReceiptHandle, VisibilityTimeout }) => {
      const message = messaging.queue(input.QueueUrl).inFlight.get(ReceiptHandle);
      if (message) message.visibleAt = aws.now() + 1000 * VisibilityTimeout;
    }),

  'sqs:ListDeadLetterSourceQueues': ({ messaging }, { input: { QueueUrl } }) => ({
    queueUrls: messaging.sourcesOf(messaging.queue(QueueUrl)).map(({ name }) => QueueUrl.replace(/[^/]+$/, name)),
  }),

  'sqs:StartMessageMoveTask': ({ messaging }, call, aws) => {
    const { SourceArn, MaxNumberOfMessagesPerSecond: rate = 500 } = call.input;
    const queue = messaging.queue(SourceArn);
    const needed = ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes', 'sqs:SendMessage'];
    if (needed.some((action) => aws.lacks(action, call))) throw new AwsError(403, 'AccessDenied');
    if (!Number.isInteger(rate) || rate < 1 || rate > 500) throw new AwsError(400, 'InvalidParameterValue');
    if (queue.tasks[0]?.Status === 'RUNNING' || messaging.sourcesOf(queue).length === 0)
      throw new AwsError(400, 'UnsupportedOperation');
    queue.tasks.unshift({
      TaskHandle: SourceArn,
      Status: 'RUNNING',
      StartedTimestamp: aws.now(),
      MaxNumberOfMessagesPerSecond: rate,
      ApproximateNumberOfMessagesMoved: 0,
      ApproximateNumberOfMessagesToMove: queue.visible.length,
    });
    return { TaskHandle: SourceArn };
  },

  'sqs:ListMessageMoveTasks': ({ messaging }, { input }, aws) => {
    // The queue is unknown here when another server has the queues, and then it has no task.
    if (messaging.queues.size === 0) return { Results: [] };
    const queue = messaging.queue(input.SourceArn);
    const [task] = queue.tasks;
    if (task?.Status === 'CANCELLING') task.Status = 'CANCELLED';
    if (task?.Status === 'RUNNING') messaging.advance(queue, task, aws.now());
    return { Results: task ? [{ ...task, TaskHandle: task.Status === 'RUNNING' ? task.TaskHandle : undefined }] : [] };
  },

  'sqs:CancelMessageMoveTask': ({ messaging }, { input }) => (
    (messaging.queue(input.TaskHandle).tasks[0].Status = 'CANCELLING'),
    {}
  ),
};
