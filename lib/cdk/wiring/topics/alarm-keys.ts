// Lets CloudWatch use the key of an encrypted topic.

import { Annotations, aws_iam as iam, aws_kms as kms, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { ownerOf } from '../../tree/resources';
import { findReferencedResources } from '../../tree/render';
import { stateOf } from '../../tree/stage-coordinator';
import { resolveKeyAlias } from '../iam/keys';
import { appendStatement } from '../iam/resource-policy';

type KeyResource = kms.CfnKey | kms.CfnReplicaKey;

/** Ends an error message that starts with the name of a key. */
export const AWS_MANAGED_KEY_PROBLEM =
  'is an AWS managed key such as alias/aws/sns, which CloudWatch cannot use; expected a key of your own';

class KeyAccess {
  /** The accounts whose alarms the library has tried to allow. */
  readonly accounts = new Set<string>();
}

export function isAwsManagedKey(keyIdOrArn: string | undefined): boolean {
  return keyIdOrArn?.includes('alias/aws/') ?? false;
}

export function cloudWatchPrincipal(): iam.IPrincipal {
  return new iam.ServicePrincipal('cloudwatch.amazonaws.com');
}

/**
 * Lets the alarms of an account use a key. If the key's policy cannot be changed, `scope` gets a warning.
 *
 * @param scope an alarm, or another construct in the alarms' account
 * @param key a key, or the `KmsMasterKeyId` of a topic
 */
export function allowAlarmsToUseKey(scope: IConstruct, key: kms.IKey | string | undefined): void {
  const resource = findKeyResource(scope, typeof key === 'object' ? resolveKeyAlias(key)?.keyArn : key);
  if (resource && tryAllowAccount(resource, Stack.of(scope).account)) return;
  Annotations.of(scope).addWarningV2(
    'vpc-lambda:importedTopicKey',
    `The topic's key ${resource ? 'has no policy that can' : 'is imported, so its policy cannot'} be changed from ` +
      'here. No alarm is delivered unless it allows cloudwatch.amazonaws.com kms:Decrypt and kms:GenerateDataKey*.',
  );
}

/** False if the key's policy cannot be changed. Each account is tried once, so that it gets at most one warning. */
function tryAllowAccount(resource: KeyResource, account: string): boolean {
  const { accounts } = stateOf(resource, KeyAccess);
  if (accounts.has(account)) return true;
  accounts.add(account);

  const statement = new iam.PolicyStatement({
    principals: [cloudWatchPrincipal()],
    actions: ['kms:Decrypt', 'kms:GenerateDataKey*'],
    resources: ['*'],
    conditions: { StringEqualsIfExists: { 'aws:SourceAccount': account } },
  });
  const key = ownerOf(resource);
  if (key instanceof kms.Key) {
    key.addToResourcePolicy(statement);
    return true;
  }
  const document = appendStatement(resource.keyPolicy, statement);
  if (document) resource.keyPolicy = document;
  return document !== undefined;
}

/** The app's key that an id or ARN refers to, directly or through an alias. */
function findKeyResource(scope: IConstruct, keyId: unknown): KeyResource | undefined {
  const [resource] = findReferencedResources(scope, keyId);
  if (!resource) return undefined;
  if (kms.CfnAlias.isCfnAlias(resource)) return findKeyResource(resource, resource.targetKeyId);
  return kms.CfnKey.isCfnKey(resource) || kms.CfnReplicaKey.isCfnReplicaKey(resource) ? resource : undefined;
}
