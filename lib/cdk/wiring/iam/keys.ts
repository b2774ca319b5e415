// A `kms.IKey` may be an alias, and an alias's ARN grants nothing in an IAM policy.

import { aws_iam as iam, aws_kms as kms } from 'aws-cdk-lib';

/** The target of an alias that the app defines. Any other key, or an imported alias, is returned as it is. */
export function resolveKeyAlias(key: kms.IKey | undefined): kms.IKey | undefined {
  return key && key instanceof kms.Alias ? key.aliasTargetKey : key;
}

/** The statement that a role needs, beside `sqs:SendMessage`, to send to a queue that is encrypted with `key`. */
export function keyUsageStatement(key: kms.IKey): iam.PolicyStatement {
  const actions = ['kms:Decrypt', 'kms:GenerateDataKey'];
  if (!('aliasName' in key)) return new iam.PolicyStatement({ actions, resources: [key.keyArn] });
  const conditions = { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': key.aliasName } };
  return new iam.PolicyStatement({ actions, resources: ['*'], conditions });
}
