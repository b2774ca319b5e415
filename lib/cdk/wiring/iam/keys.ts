// A `kms.IKey` may be an alias, and an alias's ARN grants nothing in an IAM policy.

import { aws_iam as iam, aws_kms as kms } from 'aws-cdk-lib';
import { asText } from '../../../core/util/json';
import { readProperty, REMOVED } from '../../tree/escape-hatches';
import { referencedResource } from '../../tree/resources';

/** The target of an alias that the app defines. Any other key, or an imported alias, is returned as it is. */
export function resolveKeyAlias(key: kms.IKey | undefined): kms.IKey | undefined {
  return key && key instanceof kms.Alias ? key.aliasTargetKey : key;
}

/** Whether a key is one that AWS manages for a service, such as `alias/aws/sqs`. */
export function isAwsManaged({ keyArn }: KeyName): boolean {
  return keyArn.includes('alias/aws/');
}

/** What a policy needs to know of a key. An imported alias has an `aliasName`. */
export interface KeyName {
  readonly keyArn: string;
  readonly aliasName?: string;
}

/** The key of a queue or a topic that the app defines, however the key was set. */
export function findKeyOfTarget(targetArn: string): KeyName | undefined {
  const target = referencedResource(targetArn, 'AWS::SQS::Queue', 'AWS::SNS::Topic');
  return target && identifyKey(readProperty(target, ['KmsMasterKeyId']));
}

/** Undefined for a bare key id, and for a value that only deployment knows. */
function identifyKey(keyId: unknown): KeyName | undefined {
  if (keyId === REMOVED) return undefined;
  const resource = referencedResource(keyId, 'AWS::KMS::Key', 'AWS::KMS::ReplicaKey', 'AWS::KMS::Alias');
  if (resource?.cfnResourceType === 'AWS::KMS::Alias') return identifyKey(readProperty(resource, ['TargetKeyId']));
  if (resource) return { keyArn: resource.getAtt('Arn').toString() };
  const text = asText(keyId) ?? '';
  const aliasName = /(?:^|:)(alias\/.+)$/.exec(text)?.[1];
  return aliasName || text.includes(':key/') ? { keyArn: text, aliasName } : undefined;
}

/** The statement that a role needs, beside the right to send, to deliver to a queue, topic or bucket under `key`. */
export function keyUsageStatement({ keyArn, aliasName }: KeyName): iam.PolicyStatement {
  const actions = ['kms:Decrypt', 'kms:GenerateDataKey'];
  if (aliasName === undefined) return new iam.PolicyStatement({ actions, resources: [keyArn] });
  const conditions = { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': aliasName } };
  return new iam.PolicyStatement({ actions, resources: ['*'], conditions });
}
