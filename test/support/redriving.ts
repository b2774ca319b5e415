// A deployed app with dead letters in its queues, for the tests of `redrive`.

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import {
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_sqs as sqs,
  type App,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { CapacityGuard, Load } from '../../lib';
import { arrivals, ENV, plainFunction } from './app';
import type { Call } from './aws/actions';
import type { Resource } from './aws/region';
import { TEST_KEY_ID } from './aws/stand-in';
import { ROOT } from './command';
import type { Project } from './observing';

/** It is in every message, and must be in no output. */
export const SECRET = 'card-4111';

/** Shop/Worker has all four kinds of dead-letter queue. The library makes those of its queue and its stream. */
export function worker(stack: Stack) {
  const onFailure = new destinations.SqsDestination(new sqs.Queue(stack, 'Failures'));
  const handler = plainFunction(stack, { onFailure, deadLetterQueueEnabled: true }, 'Worker');
  const stream = new kinesis.Stream(stack, 'Clicks', { shardCount: 1 });
  const load = Load.combine(
    Load.events(arrivals(1, 0.1)),
    Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1, 0.1)),
    Load.kinesis(stream, { duration: Duration.millis(100), startingPosition: lambda.StartingPosition.LATEST }),
  );
  new CapacityGuard(stack, 'Guard', { handler, load });
}

/** The logical ids of the queues of `worker`. */
const QUEUES = {
  events: /^WorkerDeadLetterQueue[\dA-F]{8}$/,
  records: /^Failures/,
  batches: /^WorkerDeadLetterQueue.*Clicks/,
  messages: /^JobsDeadLetter/,
  source: /^Jobs[\dA-F]{8}$/,
};
export type Kind = Exclude<keyof typeof QUEUES, 'source'>;
type QueueName = keyof typeof QUEUES | RegExp;

/** An event as text. Parsing it and writing it again would change its spacing and its long number. */
export function eventOf(id: string) {
  return `{"id": "${id}", "card": "${SECRET} é😀", "n": 12345678901234567890}`;
}

export function idIn(text: string) {
  return /id\\?": ?\\?"(\w+-\d+)/.exec(text)?.[1] ?? /failed\/(\w+-\d+)/.exec(text)?.[1] ?? text;
}

export class DeadLetters {
  static async deploy(project: Project, build: (stack: Stack, app: App) => unknown = worker) {
    const deployed = new DeadLetters(project, [...project.deploy(build).stacks.values()].flat());
    await deployed.create();
    return deployed;
  }

  /** Called when a call has taken effect. */
  afterCall: (call: Call) => unknown = () => {};
  private readonly receipts: { QueueUrl: string; ReceiptHandle: string }[] = [];

  private constructor(
    readonly project: Project,
    private readonly resources: Resource[],
  ) {
    this.aws.afterCall = (call, answer) => {
      const {
        action,
        input: { QueueUrl },
      } = call;
      const { Messages = [] } = action === 'sqs:ReceiveMessage' ? JSON.parse(answer) : {};
      this.receipts.push(...Messages.map(({ ReceiptHandle }: any) => ({ QueueUrl, ReceiptHandle })));
      this.afterCall(call);
    };
  }

  get aws() {
    return this.project.aws;
  }

  get messaging() {
    return this.aws.region().messaging;
  }

  get actions() {
    return this.aws.calls.map(({ action }) => action);
  }

  idOf(type: string, logicalId = /./) {
    return this.resources.find((each) => each.type === `AWS::${type}` && logicalId.test(each.logicalId))!.physicalId!;
  }

  urlOf(queue: QueueName) {
    return this.idOf('SQS::Queue', typeof queue === 'string' ? QUEUES[queue] : queue);
  }

  /** The built command. Whatever else a test asserts, no body may be in the output. */
  start(args: string[], env = {}, nodeFlags: string[] = []) {
    const command = [...nodeFlags, join(ROOT, 'dist/cli/main.js'), 'redrive', ...args];
    const { child, result } = this.aws.spawn(process.execPath, command, this.project.directory, env);
    const checked = result.then((ended) => (expect(ended.stdout + ended.stderr).not.toContain(SECRET), ended));
    return { child, result: checked };
  }

  /** Replays Shop/Worker, as fast as the command goes unless a rate is given. */
  replay(args: string[] = [], env = {}) {
    return this.start(['Shop/Worker', '--yes', '--rate', '500/s', ...args], env).result;
  }

  send(queue: QueueName, MessageBody: string, more = {}) {
    return this.sqs('SendMessage', { QueueUrl: this.urlOf(queue), MessageBody, ...more });
  }

  /** Adds dead letters as AWS writes them, and returns their ids. */
  async fill(counts: Partial<Record<Kind, number>>, from = 0) {
    const ids: string[] = [];
    for (const [kind, count] of Object.entries(counts) as [Kind, number][]) {
      for (let i = from; i < from + count; i++) {
        ids.push(`${kind}-${i}`);
        await this.add(kind, `${kind}-${i}`);
      }
    }
    return ids.sort();
  }

  async add(kind: Kind, id: string, queue: QueueName = kind) {
    const event = eventOf(id);
    if (kind === 'messages') return this.send(queue, event);
    if (kind === 'records') return this.send(queue, this.recordOf(event));
    if (kind === 'events') {
      return this.send(queue, event, {
        MessageAttributes: { RequestID: { DataType: 'String', StringValue: randomUUID() } },
      });
    }
    const object = { ...JSON.parse(this.recordOf('0')), KinesisBatchInfo: { shardId: 'shardId-0' }, payload: event };
    await this.call('s3', 'PUT', `/${this.idOf('S3::Bucket')}/failed/${id}`, JSON.stringify(object));
    return this.send(queue, this.noticeOf(`failed/${id}`));
  }

  recordOf(event: string, condition = 'RetriesExhausted', name = this.idOf('Lambda::Function', /^Worker/)) {
    const functionArn = `arn:aws:lambda:${ENV.region}:${ENV.account}:function:${name}:$LATEST`;
    return `{"version":"1.0","requestContext":${JSON.stringify({ functionArn, condition })},"requestPayload":${event}}`;
  }

  noticeOf(key: string, name = this.idOf('S3::Bucket')) {
    return JSON.stringify({
      source: 'aws.s3',
      'detail-type': 'Object Created',
      detail: { bucket: { name }, object: { key } },
    });
  }

  /** The visible messages of a queue. */
  async peek(queue: QueueName) {
    const QueueUrl = this.urlOf(queue);
    const all: any[] = [];
    const names = { MessageAttributeNames: ['All'], MessageSystemAttributeNames: ['All'] };
    for (;;) {
      const { Messages = [] } = await this.sqs('ReceiveMessage', {
        QueueUrl,
        MaxNumberOfMessages: 10,
        VisibilityTimeout: 60,
        ...names,
      });
      if (Messages.length === 0) break;
      all.push(...Messages);
    }
    await this.reveal(all.map(({ ReceiptHandle }) => ({ QueueUrl, ReceiptHandle })));
    return all;
  }

  /** The ids that are visible in the dead-letter queues of `worker`. */
  async left() {
    const messages = await Promise.all(
      (['events', 'records', 'batches', 'messages'] as const).map((kind) => this.peek(kind)),
    );
    return messages
      .flat()
      .map(({ Body }) => idIn(Body))
      .sort();
  }

  /** The ids that Lambda was given or that are back in the source queue, each as often as it was delivered. */
  async delivered() {
    const returned = (await this.peek('source')).map(({ Body }) => Body);
    return [...this.messaging.invocations.map(({ payload }) => payload), ...returned].map(idIn).sort();
  }

  /** Lets the visibility timeouts of all that the command has received run out. */
  waitOutVisibility() {
    return this.reveal(this.receipts.splice(0));
  }

  async sqs(action: string, input: object) {
    const headers = { 'x-amz-target': `AmazonSQS.${action}`, 'content-type': 'application/x-amz-json-1.0' };
    return JSON.parse((await this.call('sqs', 'POST', '/', JSON.stringify(input), headers)) || '{}');
  }

  async createQueue(url: string) {
    const Attributes = url.endsWith('.fifo') ? { FifoQueue: 'true' } : undefined;
    await this.sqs('CreateQueue', { QueueName: url.split('/').at(-1), Attributes });
  }

  async setDeadLetterQueue(QueueUrl: string, target: string) {
    const deadLetterTargetArn = `arn:aws:sqs:${ENV.region}:${ENV.account}:${target.split('/').at(-1)}`;
    const RedrivePolicy = JSON.stringify({ deadLetterTargetArn, maxReceiveCount: 1000 });
    await this.sqs('SetQueueAttributes', { QueueUrl, Attributes: { RedrivePolicy } });
  }

  private async create() {
    for (const { type, physicalId } of this.resources) {
      if (type === 'AWS::SQS::Queue') await this.createQueue(physicalId!);
      if (type === 'AWS::S3::Bucket') await this.call('s3', 'PUT', `/${physicalId}`, '');
    }
    for (const { physicalId, properties } of this.resources) {
      const target = properties?.RedrivePolicy?.deadLetterTargetArn['Fn::GetAtt']?.[0];
      if (target) await this.setDeadLetterQueue(physicalId!, this.urlOf(new RegExp(`^${target}$`)));
    }
  }

  private async reveal(receipts: DeadLetters['receipts']) {
    for (const { QueueUrl, ReceiptHandle } of receipts) {
      await this.sqs('ChangeMessageVisibilityBatch', {
        QueueUrl,
        Entries: [{ Id: '0', ReceiptHandle, VisibilityTimeout: 0 }],
      });
    }
  }

  private async call(service: string, method: string, path: string, body: string, headers = {}) {
    const authorization = `AWS4-HMAC-SHA256 Credential=${TEST_KEY_ID}/20260101/${ENV.region}/${service}/aws4_request, SignedHeaders=host, Signature=0`;
    const response = await fetch(`http://${this.aws.host}${path}`, {
      method,
      body,
      headers: { ...headers, authorization },
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${service} answered ${response.status}: ${text}`);
    return text;
  }
}
