import { type aws_kms as kms, type aws_lambda as lambda, RemovalPolicy, Token } from 'aws-cdk-lib';
import type { PropValidator } from '../../tree/prop-validator';
import { resolveKeyAlias } from '../iam/keys';

/** How the queues and buckets that hold a function's failed work are made. */
export interface DeadLetterOptions {
  readonly encryptionKey?: kms.IKey;
  readonly removalPolicy: RemovalPolicy;
}

/** The policy that keeps the most comes first. SQS and S3 take no snapshots. */
const REMOVAL_POLICIES = [RemovalPolicy.RETAIN, RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE, RemovalPolicy.DESTROY];

/** Validates a function's options for failed work, and fills in the defaults. */
export function resolveDeadLetterOptions(
  handler: lambda.Function,
  options: Partial<DeadLetterOptions>,
  validator: PropValidator,
): DeadLetterOptions {
  const encryptionKey = resolveKeyAlias(options.encryptionKey);
  if (encryptionKey) validateKeyRegion(encryptionKey, handler, validator);
  return {
    encryptionKey,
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

/** The policy for a queue that several functions share. */
export function chooseSafestRemovalPolicy(policies: readonly RemovalPolicy[]): RemovalPolicy {
  return REMOVAL_POLICIES.filter((policy) => policies.includes(policy))[0];
}

/** A queue or a bucket under a key of another region can take nothing. */
function validateKeyRegion(key: kms.IKey, handler: lambda.Function, validator: PropValidator): void {
  const [keyRegion, region] = [key.env.region, handler.stack.region];
  if (keyRegion === region || Token.isUnresolved(keyRegion) || Token.isUnresolved(region)) return;
  validator.reject(
    'encryptionKey',
    `${key.node.path} is in ${keyRegion}, but the function is in ${region}, and a queue or a bucket can use only a key ` +
      `of its own region. Give the function, or a CapacityDefaults in its stack, a key in ${region}`,
  );
}
