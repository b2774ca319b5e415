import { type aws_kms as kms, type aws_lambda as lambda, RemovalPolicy } from 'aws-cdk-lib';
import type { PropValidator } from '../../tree/prop-validator';
import { resolveKeyAlias } from '../iam/keys';

/** How the queues and buckets that hold a function's failed work are made. */
export interface DeadLetterOptions {
  readonly encryptionKey?: kms.IKey;
  readonly removalPolicy: RemovalPolicy;
}

/** SQS and S3 take no snapshots. */
const REMOVAL_POLICIES = [RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE, RemovalPolicy.RETAIN, RemovalPolicy.DESTROY];

/** Validates a function's options for failed work, and fills in the defaults. */
export function resolveDeadLetterOptions(
  _handler: lambda.Function,
  options: Partial<DeadLetterOptions>,
  validator: PropValidator,
): DeadLetterOptions {
  return {
    encryptionKey: resolveKeyAlias(options.encryptionKey),
    removalPolicy: parseRemovalPolicy(options.removalPolicy ?? RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE, validator),
  };
}

/** Throws unless a queue and a bucket can have the policy. */
export function parseRemovalPolicy(value: RemovalPolicy, validator: PropValidator): RemovalPolicy {
  if (!REMOVAL_POLICIES.includes(value)) {
    validator.expected('removalPolicy', 'RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE, RETAIN or DESTROY', value);
  }
  return value;
}
