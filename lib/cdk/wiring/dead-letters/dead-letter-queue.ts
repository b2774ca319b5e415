import {
  aws_iam as iam,
  type aws_kms as kms,
  aws_sqs as sqs,
  CfnDeletionPolicy,
  CfnResource,
  Duration,
  type RemovalPolicy,
  Validations,
} from 'aws-cdk-lib';
import type { Construct, IConstruct } from 'constructs';
import { SQS } from '../../../core/aws/limits';
import type { DeadLetterOptions } from './options';

/** Creates an encrypted queue that refuses plain HTTP, and keeps messages as long as SQS can. */
export function createDeadLetterQueue(
  scope: Construct,
  id: string,
  options: DeadLetterOptions & { readonly fifo?: boolean },
): sqs.Queue {
  const queue = new sqs.Queue(scope, id, {
    retentionPeriod: Duration.seconds(SQS.longestRetentionSeconds),
    encryptionMasterKey: options.encryptionKey,
    fifo: options.fifo || undefined,
  });
  secureDeadLetterQueue(queue, options);
  return queue;
}

/**
 * Encrypts a dead-letter queue, makes it refuse plain HTTP, and gives it the removal policy. The queue may be one that
 * `lambda.Function` created, in which case a key or a retaining policy that the user has given it stays.
 */
export function secureDeadLetterQueue(queue: sqs.IQueue, { encryptionKey, removalPolicy }: DeadLetterOptions): void {
  const resource = resourceOf(queue);
  if (resource.kmsMasterKeyId === undefined) setQueueEncryption(queue, encryptionKey);
  queue.addToResourcePolicy(
    new iam.PolicyStatement({
      effect: iam.Effect.DENY,
      principals: [new iam.AnyPrincipal()],
      actions: ['sqs:*'],
      resources: [queue.queueArn],
      conditions: { Bool: { 'aws:SecureTransport': 'false' } },
    }),
  );
  // The CDK gives every queue `Delete`, so only another policy shows a choice of the user's.
  if (resource.cfnOptions.deletionPolicy === CfnDeletionPolicy.DELETE) setRemovalPolicy(queue, removalPolicy);
  acknowledgeAsDeadLetterQueue(queue, 'Serverless-SQSRedrivePolicy');
}

/** Sets the removal policy of a queue or a bucket, and of its resource policy, so that what is retained still refuses plain HTTP. */
export function setRemovalPolicy(queueOrBucket: IConstruct, removalPolicy: RemovalPolicy): void {
  for (const construct of [queueOrBucket, queueOrBucket.node.tryFindChild('Policy')]) {
    const resource = construct?.node.defaultChild;
    if (CfnResource.isCfnResource(resource)) resource.applyRemovalPolicy(removalPolicy);
  }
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
