import {
  Annotations,
  type aws_kms as kms,
  type aws_lambda as lambda,
  type aws_sqs as sqs,
  type RemovalPolicy,
} from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { SQS } from '../../../core/aws/limits';
import { SOURCE_DEAD_LETTER_QUEUE_ID } from '../../../core/model/sources';
import { advisedVisibilitySeconds } from '../../../core/sizing/load-kinds/queue';
import { chooseReceiveCount, longestRetrySeconds } from '../../../core/templates/sources/redrive';
import { readProperty } from '../../tree/escape-hatches';
import { declaredProperty, ownerOf, referencedResource, topStackOf } from '../../tree/resources';
import { stateOf } from '../../tree/stage-coordinator';
import { sortBy } from '../../../core/util/collections';
import { asNumber } from '../../../core/util/json';
import { createDeadLetterQueue, setQueueEncryption, setRemovalPolicy } from './dead-letter-queue';
import { chooseSafestRemovalPolicy, type DeadLetterOptions } from './options';

/** A function that polls a queue, with its options for dead-letter queues. */
export interface QueueConsumer extends DeadLetterOptions {
  readonly handler: lambda.Function;
  readonly timeoutSeconds: number;
  readonly batchingWindowSeconds: number;
  /** Whether a backlog starts more executions than the function reserves. */
  readonly isThrottled: boolean;
}

/** What the library has set on a source queue. Each new consumer revises it, so their order does not matter. */
class SourceQueueState {
  readonly consumers: QueueConsumer[] = [];
  /** Unset if the queue has a redrive policy of the user's. */
  deadLetterQueue?: sqs.IQueue;
  /** The values that the library last set, by which a value of the user's is told apart. */
  visibilitySeconds?: number;
  redrivePolicy?: object;
  removalPolicy?: RemovalPolicy;
}

/** Sets a source queue's redrive policy and visibility timeout, if the app defines the queue and leaves them unset. */
export function prepareSourceQueue(queue: sqs.IQueue, consumer: QueueConsumer): void {
  const resource = referencedResource<sqs.CfnQueue>(queue.queueArn, 'AWS::SQS::Queue');
  if (!resource) return;
  const state = stateOf(resource, SourceQueueState);
  if (state.consumers.length === 0 && !hasRedrivePolicy(resource))
    state.deadLetterQueue = addDeadLetterQueue(resource, consumer);
  const { consumers, deadLetterQueue } = state;
  consumers.push(consumer);

  const readSeconds = (name: string): number | undefined =>
    asNumber(resource.stack.resolve(readProperty(resource, [name])));
  const retentionSeconds = readSeconds('MessageRetentionPeriod') ?? SQS.defaultRetentionSeconds;
  if (resource.visibilityTimeout === undefined || resource.visibilityTimeout === state.visibilitySeconds) {
    resource.visibilityTimeout = state.visibilitySeconds = chooseVisibilitySeconds(consumers, retentionSeconds);
  }
  if (!deadLetterQueue) return;

  if (resource.redrivePolicy === state.redrivePolicy) {
    const visibilitySeconds = readSeconds('VisibilityTimeout') ?? chooseVisibilitySeconds(consumers, retentionSeconds);
    const isThrottled = consumers.some((each) => each.isThrottled);
    const maxReceiveCount = chooseReceiveCount({ visibilitySeconds, retentionSeconds }, isThrottled);
    resource.redrivePolicy = state.redrivePolicy = { deadLetterTargetArn: deadLetterQueue.queueArn, maxReceiveCount };
  }
  const removalPolicy = chooseSafestRemovalPolicy(consumers.map((each) => each.removalPolicy));
  if (removalPolicy !== state.removalPolicy) setRemovalPolicy(deadLetterQueue, (state.removalPolicy = removalPolicy));
  setQueueEncryption(deadLetterQueue, chooseKey(queue, resource, consumers));
}

/** An override that names a target, or removes the policy, counts too. One of `maxReceiveCount` alone does not. */
function hasRedrivePolicy(resource: sqs.CfnQueue): boolean {
  const overridden = readProperty(resource, ['RedrivePolicy']);
  return (
    resource.redrivePolicy !== undefined ||
    typeof overridden === 'string' ||
    readProperty(resource, ['RedrivePolicy', 'deadLetterTargetArn']) !== undefined
  );
}

function addDeadLetterQueue(resource: sqs.CfnQueue, { removalPolicy }: QueueConsumer): sqs.IQueue {
  const fifo = declaredProperty(resource, 'FifoQueue') === true;
  return createDeadLetterQueue(ownerOf(resource) as Construct, SOURCE_DEAD_LETTER_QUEUE_ID, { fifo, removalPolicy });
}

/** What AWS advises for the slowest consumer, unless a message would then expire before it is tried again. */
function chooseVisibilitySeconds(consumers: readonly QueueConsumer[], retentionSeconds: number): number {
  const neededSeconds = consumers.map(({ timeoutSeconds, batchingWindowSeconds }) => {
    const advisedSeconds = advisedVisibilitySeconds(timeoutSeconds, batchingWindowSeconds);
    const leastSeconds = timeoutSeconds + batchingWindowSeconds;
    return Math.max(leastSeconds, Math.min(advisedSeconds, longestRetrySeconds(retentionSeconds)));
  });
  // Never below SQS's default, which a consumer that is not a function may rely on.
  return Math.max(SQS.defaultVisibilitySeconds, ...neededSeconds);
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
