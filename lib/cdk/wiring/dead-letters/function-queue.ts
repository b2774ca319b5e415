import type { aws_lambda as lambda } from 'aws-cdk-lib';
import { readProperty } from '../../tree/escape-hatches';
import { failureDestinationOf } from '../../tree/resources';
import { grantKeyOfTarget, grantSend } from '../iam/grants';
import { createDeadLetterQueue, secureDeadLetterQueue } from './dead-letter-queue';
import type { DeadLetterOptions } from './options';

/** The id of the CDK's queue for `deadLetterQueueEnabled: true`. Sharing it lets the prop change and the queue stay. */
const QUEUE_ID = 'DeadLetterQueue';

/**
 * Gives a function a dead-letter queue for its asynchronous events, if `enabled` is set and failed events have no
 * target yet. Either way, a queue that `lambda.Function` created itself is secured, and the role may use the key of the
 * function's dead-letter queue or topic.
 */
export function addFunctionDeadLetterQueue(
  handler: lambda.Function,
  options: DeadLetterOptions & { readonly enabled: boolean },
): void {
  const resource = handler.node.defaultChild as lambda.CfnFunction;
  const { deadLetterQueue: queue, deadLetterTopic: topic } = handler;
  const targetArn = readProperty(resource, ['DeadLetterConfig', 'TargetArn']);
  if (targetArn !== undefined) {
    // The CDK lets the role send to a dead-letter queue or topic, but not use its key.
    grantKeyOfTarget(handler, targetArn, queue?.encryptionMasterKey ?? topic?.masterKey);
    if (queue && queue === handler.node.tryFindChild(QUEUE_ID)) {
      secureDeadLetterQueue(queue, options);
      if (options.encryptionKey) grantSend(handler, queue, options.encryptionKey);
    }
    return;
  }

  if (!options.enabled || resource.deadLetterConfig || failureDestinationOf(handler)) return;
  const deadLetterQueue = createDeadLetterQueue(handler, QUEUE_ID, options);
  grantSend(handler, deadLetterQueue, options.encryptionKey);
  resource.deadLetterConfig = { targetArn: deadLetterQueue.queueArn };
  // Users look for the queue in `fn.deadLetterQueue`, which is readonly and which only the CDK's constructor sets.
  Object.assign(handler, { deadLetterQueue });
}
