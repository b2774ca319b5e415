// Where a stream's failed batches go. Lambda gives a queue only the position of a batch, and the records expire with the
// stream. A bucket gets the records too, and a queue that has a message for each object keeps the alarm on.

import {
  aws_events as events,
  aws_iam as iam,
  type aws_kms as kms,
  type aws_lambda as lambda,
  aws_s3 as s3,
  type aws_sqs as sqs,
  Duration,
  Names,
  Validations,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { SQS } from '../../../core/aws/limits';
import { ownerOf, referencedResource } from '../../tree/resources';
import { grantPut } from '../iam/grants';
import { isAwsManaged, keyUsageStatement } from '../iam/keys';
import { acknowledgeAsDeadLetterQueue, createDeadLetterQueue, setRemovalPolicy } from './dead-letter-queue';
import type { DeadLetterOptions } from './options';

/** The ids of a stream's bucket and queue, both below the function, are these prefixes and the stream's unique id. */
const BUCKET_ID_PREFIX = 'FailedBatches:';
const QUEUE_ID_PREFIX = 'DeadLetterQueue:';

export interface FailedBatchDestination {
  readonly onFailure: lambda.IEventSourceDlq;
  /** What the mapping must wait for: an object that is written before the rule and the policies exist raises no alarm. */
  readonly dependencies: readonly IConstruct[];
}

/** Creates the bucket and the queue for the batches of a stream or table that a function fails on. */
export function createFailedBatchDestination(
  handler: lambda.Function,
  source: IConstruct,
  options: DeadLetterOptions,
): FailedBatchDestination {
  const sourceId = Names.nodeUniqueId(source.node);
  const queue = createDeadLetterQueue(handler, QUEUE_ID_PREFIX + sourceId, options);
  // cdk-nag's SQS3 recognizes only the dead-letter queues of functions and of queues.
  acknowledgeAsDeadLetterQueue(queue, 'AwsSolutions-SQS3');

  // A key such as alias/aws/sqs serves one service alone.
  const bucketKey = options.encryptionKey && !isAwsManaged(options.encryptionKey) ? options.encryptionKey : undefined;
  const bucket = createBucket(handler, BUCKET_ID_PREFIX + sourceId, { ...options, encryptionKey: bucketKey });
  grantPut(handler, bucket, bucketKey);
  announceObjects(bucket, queue, options.encryptionKey);
  // The mapping refers to the bucket itself, and cfn-lint warns of a dependency that a reference implies.
  const ofBucket = bucket.node.children.filter((child) => child !== bucket.node.defaultChild);
  return { onFailure: { bind: () => ({ destination: bucket.bucketArn }) }, dependencies: [...ofBucket, queue] };
}

/** The queue that gets a message for each object of a bucket, if the ARN is of a bucket that the library made. */
export function findQueueOfBucket(bucketArn: unknown): sqs.IQueue | undefined {
  const resource = referencedResource(bucketArn, 'AWS::S3::Bucket');
  const node = resource && ownerOf(resource).node;
  if (!node?.id.startsWith(BUCKET_ID_PREFIX)) return undefined;
  return node.scope?.node.tryFindChild(node.id.replace(BUCKET_ID_PREFIX, QUEUE_ID_PREFIX)) as sqs.IQueue | undefined;
}

function createBucket(handler: lambda.Function, id: string, options: DeadLetterOptions): s3.Bucket {
  const { encryptionKey, removalPolicy } = options;
  const bucket = new s3.Bucket(handler, id, {
    blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
    encryption: encryptionKey ? s3.BucketEncryption.KMS : s3.BucketEncryption.S3_MANAGED,
    encryptionKey,
    enforceSSL: true,
    // An object lasts as long as its message.
    lifecycleRules: [{ expiration: Duration.seconds(SQS.longestRetentionSeconds) }],
  });
  setRemovalPolicy(bucket, removalPolicy);
  Validations.of(bucket.node.defaultChild as s3.CfnBucket).acknowledge({
    id: 'AwsSolutions-S1',
    reason: 'The bucket holds failed batches for 14 days. Access logs would need a second bucket for each stream.',
  });
  return bucket;
}

/** Sends a queue a message for each new object. S3's own notification would also send a test message, and raise the alarm. */
function announceObjects(bucket: s3.Bucket, queue: sqs.Queue, queueKey: kms.IKey | undefined): void {
  // The bucket's `eventBridgeEnabled` prop would add a custom resource.
  const resource = bucket.node.defaultChild as s3.CfnBucket;
  resource.notificationConfiguration = { eventBridgeConfiguration: { eventBridgeEnabled: true } };

  const send = { actions: ['sqs:SendMessage'], resources: [queue.queueArn] };
  const eventBridge = (conditions: iam.Conditions): iam.IPrincipal =>
    new iam.ServicePrincipal('events.amazonaws.com', { conditions });
  // Without a role EventBridge would need a statement in the key's policy, which an imported key cannot be given.
  const role =
    queueKey &&
    new iam.Role(bucket, 'RuleRole', {
      assumedBy: eventBridge({ StringEquals: { 'aws:SourceAccount': bucket.stack.account } }),
      inlinePolicies: {
        Send: new iam.PolicyDocument({ statements: [new iam.PolicyStatement(send), keyUsageStatement(queueKey)] }),
      },
    });

  const rule = new events.CfnRule(bucket, 'Rule', {
    description: 'Sends a dead-letter queue a message for each failed batch that Lambda writes to the bucket.',
    eventPattern: {
      source: ['aws.s3'],
      'detail-type': ['Object Created'],
      detail: { bucket: { name: [bucket.bucketName] } },
    },
    targets: [{ id: 'DeadLetterQueue', arn: queue.queueArn, roleArn: role?.roleArn }],
  });
  if (!role) {
    const principals = [eventBridge({ ArnEquals: { 'aws:SourceArn': rule.attrArn } })];
    queue.addToResourcePolicy(new iam.PolicyStatement({ ...send, principals }));
  }
  Validations.of(rule).acknowledge({
    id: 'Serverless-EventBusDLQ',
    reason: 'The target is a dead-letter queue, and the bucket keeps the batch whether or not the message arrives.',
  });
}
