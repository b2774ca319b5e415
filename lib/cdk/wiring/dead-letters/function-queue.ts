import type { aws_kms as kms, aws_lambda as lambda } from 'aws-cdk-lib';
import { failureDestinationOf } from '../../tree/resources';
import { grantSend } from '../iam/grants';
import { createDeadLetterQueue, secureDeadLetterQueue } from './dead-letter-queue';

/** The id of the CDK's queue for `deadLetterQueueEnabled: true`. Sharing it lets the prop change and the queue stay. */
const QUEUE_ID = 'DeadLetterQueue';

/**
 * Gives a function a dead-letter queue for its asynchronous events, if `enabled` is set and failed events have no
 * target yet. A queue that `lambda.Function` created itself is secured either way.
 */
export function addFunctionDeadLetterQueue(
  handler: lambda.Function,
  options: { readonly enabled: boolean; readonly encryptionKey?: kms.IKey },
): void {
  const { encryptionKey } = options;
  const existing = handler.deadLetterQueue;
  if (existing && existing === handler.node.tryFindChild(QUEUE_ID)) {
    secureDeadLetterQueue(existing, encryptionKey);
    // The CDK has granted sqs:SendMessage, but knew nothing of the key.
    if (encryptionKey) grantSend(handler, existing, encryptionKey);
  }

  const resource = handler.node.defaultChild as lambda.CfnFunction;
  if (!options.enabled || resource.deadLetterConfig || failureDestinationOf(handler)) return;
  const deadLetterQueue = createDeadLetterQueue(handler, QUEUE_ID, { encryptionKey });
  grantSend(handler, deadLetterQueue, encryptionKey);
  resource.deadLetterConfig = { targetArn: deadLetterQueue.queueArn };
  // Users look for the queue in `fn.deadLetterQueue`, which is readonly and which only the CDK's constructor sets.
  Object.assign(handler, { deadLetterQueue });
}
