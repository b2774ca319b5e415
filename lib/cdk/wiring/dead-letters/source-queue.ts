import { Annotations, type aws_kms as kms, type aws_lambda as lambda, type aws_sqs as sqs } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { SQS } from '../../../core/aws/limits';
import { SOURCE_DEAD_LETTER_QUEUE_ID } from '../../../core/model/sources';
import { declaredProperty, ownerOf, referencedResource, topStackOf } from '../../tree/resources';
import { getOrCreate, sortBy } from '../../../core/util/collections';
import { createDeadLetterQueue, setQueueEncryption } from './dead-letter-queue';

/** A function that polls a queue. */
export interface QueueConsumer {
  readonly handler: lambda.Function;
  /** The visibility timeout that the function needs. */
  readonly visibilitySeconds: number;
  /** The key that the function's options give for dead-letter queues. */
  readonly encryptionKey?: kms.IKey;
}

/** What the library has set on a source queue. Each new consumer revises it, so their order does not matter. */
interface SourceQueueState {
  readonly consumers: QueueConsumer[];
  /** Unset if the queue has a redrive policy of the user's. */
  readonly deadLetterQueue?: sqs.IQueue;
  /** The visibility timeout that the library last set, by which a value of the user's is told apart. */
  visibilitySeconds?: number;
}

const stateByQueue = new WeakMap<sqs.CfnQueue, SourceQueueState>();

/** Sets a source queue's redrive policy and visibility timeout, if the app defines the queue and leaves them unset. */
export function prepareSourceQueue(queue: sqs.IQueue, consumer: QueueConsumer): void {
  const resource = referencedResource<sqs.CfnQueue>(queue.queueArn, 'AWS::SQS::Queue');
  if (!resource) return;
  const state = getOrCreate(stateByQueue, resource, () => ({ consumers: [], deadLetterQueue: addRedrive(resource) }));
  state.consumers.push(consumer);

  if (resource.visibilityTimeout === undefined || resource.visibilityTimeout === state.visibilitySeconds) {
    // Never below SQS's default, which a consumer that is not a function may rely on.
    const neededSeconds = state.consumers.map(({ visibilitySeconds }) => visibilitySeconds);
    state.visibilitySeconds = Math.max(SQS.defaultVisibilitySeconds, ...neededSeconds);
    resource.visibilityTimeout = state.visibilitySeconds;
  }
  if (state.deadLetterQueue) setQueueEncryption(state.deadLetterQueue, chooseKey(queue, resource, state.consumers));
}

/** Gives a queue without a redrive policy a dead-letter queue, and returns the dead-letter queue. */
function addRedrive(resource: sqs.CfnQueue): sqs.IQueue | undefined {
  if (resource.redrivePolicy !== undefined) return undefined;
  const fifo = declaredProperty(resource, 'FifoQueue') === true;
  const deadLetterQueue = createDeadLetterQueue(ownerOf(resource) as Construct, SOURCE_DEAD_LETTER_QUEUE_ID, { fifo });
  resource.redrivePolicy = { deadLetterTargetArn: deadLetterQueue.queueArn, maxReceiveCount: SQS.advisedReceiveCount };
  return deadLetterQueue;
}

/** The first usable key among the consumers, by path. A consumer whose key is not usable gets a warning. */
function chooseKey(
  queue: sqs.IQueue,
  resource: sqs.CfnQueue,
  consumers: readonly QueueConsumer[],
): kms.IKey | undefined {
  let chosen: kms.IKey | undefined;
  for (const { handler, encryptionKey } of sortBy(consumers, (consumer) => consumer.handler.node.path)) {
    if (!encryptionKey) continue;
    if (wouldMakeStackCycle(encryptionKey, resource, consumers)) {
      Annotations.of(handler).addWarningV2(
        'vpc-lambda:keyInConsumerStack',
        `The dead-letter queue of ${queue.node.path} is not encrypted with encryptionKey: it lives in that queue's ` +
          "stack, which cannot refer to a key in a consumer's stack. Define the key in the queue's stack or before it.",
      );
    } else {
      chosen ??= encryptionKey;
    }
  }
  return chosen;
}

/** A consumer's stack refers to the queue's stack, so the queue's stack cannot refer to a key in a consumer's stack. */
function wouldMakeStackCycle(key: kms.IKey, queue: sqs.CfnQueue, consumers: readonly QueueConsumer[]): boolean {
  const keyStack = referencedResource(key.keyArn)?.stack;
  if (!keyStack || keyStack === queue.stack) return false;
  const keyTopStack = topStackOf(keyStack);
  // A reference out of a nested stack to another top-level stack makes the whole top-level stacks depend on each other.
  if (keyTopStack !== topStackOf(queue)) return consumers.some(({ handler }) => topStackOf(handler) === keyTopStack);
  return consumers.some(({ handler }) => handler.stack === keyStack);
}
