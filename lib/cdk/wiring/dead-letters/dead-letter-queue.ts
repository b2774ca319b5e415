import { aws_iam as iam, type aws_kms as kms, aws_sqs as sqs, Duration, Validations } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

/** The longest that SQS keeps a message. */
const RETENTION_DAYS = 14;

/** Creates an encrypted queue that refuses plain HTTP, and keeps messages as long as SQS can. */
export function createDeadLetterQueue(
  scope: Construct,
  id: string,
  options: { readonly encryptionKey?: kms.IKey; readonly fifo?: boolean },
): sqs.Queue {
  const queue = new sqs.Queue(scope, id, {
    retentionPeriod: Duration.days(RETENTION_DAYS),
    encryptionMasterKey: options.encryptionKey,
    fifo: options.fifo || undefined,
  });
  secureDeadLetterQueue(queue, options.encryptionKey);
  return queue;
}

/** Encrypts a dead-letter queue and makes it refuse plain HTTP. The queue may be one that `lambda.Function` created. */
export function secureDeadLetterQueue(queue: sqs.IQueue, encryptionKey: kms.IKey | undefined): void {
  if (resourceOf(queue).kmsMasterKeyId === undefined) setQueueEncryption(queue, encryptionKey);
  queue.addToResourcePolicy(
    new iam.PolicyStatement({
      effect: iam.Effect.DENY,
      principals: [new iam.AnyPrincipal()],
      actions: ['sqs:*'],
      resources: [queue.queueArn],
      conditions: { Bool: { 'aws:SecureTransport': 'false' } },
    }),
  );
  acknowledgeAsDeadLetterQueue(queue, 'Serverless-SQSRedrivePolicy');
}

/** Acknowledges a cdk-nag rule that would require the dead-letter queue to have a dead-letter queue. */
export function acknowledgeAsDeadLetterQueue(queue: sqs.IQueue, ruleId: string): void {
  const reason = 'This is a dead-letter queue, so it needs no dead-letter queue of its own.';
  Validations.of(resourceOf(queue)).acknowledge({ id: ruleId, reason });
}

/** Encrypts a queue with a key, or with SQS-managed encryption if there is no key. */
export function setQueueEncryption(queue: sqs.IQueue, encryptionKey: kms.IKey | undefined): void {
  const resource = resourceOf(queue);
  resource.kmsMasterKeyId = encryptionKey?.keyArn;
  resource.sqsManagedSseEnabled = encryptionKey ? undefined : true;
}

function resourceOf(queue: sqs.IQueue): sqs.CfnQueue {
  return queue.node.defaultChild as sqs.CfnQueue;
}
