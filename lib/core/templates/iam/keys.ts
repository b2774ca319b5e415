import type { TemplateResource } from '../values/templates';
import { ABSENT, type Value } from '../values/value';

/** Where each type of resource names its KMS key. */
const KEY_PATHS: Readonly<Record<string, readonly (string | number)[]>> = {
  'AWS::SQS::Queue': ['KmsMasterKeyId'],
  'AWS::SNS::Topic': ['KmsMasterKeyId'],
  'AWS::Kinesis::Stream': ['StreamEncryption', 'KeyId'],
  'AWS::S3::Bucket': [
    'BucketEncryption',
    'ServerSideEncryptionConfiguration',
    0,
    'ServerSideEncryptionByDefault',
    'KMSMasterKeyID',
  ],
};

/** The id, ARN or alias of the KMS key that encrypts a queue, topic, stream or bucket. */
export function readKeyId(resource: TemplateResource): Value {
  const path = KEY_PATHS[resource.type];
  return path ? resource.property(...path) : ABSENT;
}

/** Whether a resource is certain to be encrypted under a key that AWS manages, such as `alias/aws/sns`. */
export function hasAwsManagedKey(resource: TemplateResource): boolean {
  return readKeyId(resource).options.every(({ text }) => /(^|:)alias\/aws\/\w+$/.test(text));
}
