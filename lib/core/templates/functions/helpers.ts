// Recognizes the CDK's own functions in a cloud assembly, as `tree/helpers.ts` does among constructs.

import { type AssemblyConstructs, idOf, METADATA_TYPES, scopeOf } from './constructs';

/**
 * The construct ids of the CDK's singleton functions. Releases before late 2024 mark none of them with metadata. The
 * CDK cannot change these ids, because logical ids are derived from them.
 */
const SINGLETON_ID = new RegExp(
  `^(${[
    'LogRetentionaae0aa3c5b4d4f87b02d85b201efdd8a',
    'BucketNotificationsHandler050a0587b7544547bf325f094a3db834',
    'AWS679f53fac002430cb0da5b7982bd2287.*',
    'AWSb4cf1abd4e4f4bc699441af7ccd9ec37',
    'Custom::CDKBucketDeployment8693BB64968944B69AAFB0CC9EB875.*',
    'CrossRegionAwsSdk8a0c93f3dbef4b71ac137aaf2048ce7e',
    'SingletonLambda224e77f9a32e4b4dac32983477abba16',
    'Eval(9757c267|078d40d3|2a430b68|da2d1181|2b81e383|a0d2ce44|41256dc5)[\\da-f]{24}',
  ].join('|')})$`,
);

/** The construct ids of the CDK's own `CustomResourceProvider`s in the releases that do not mark them. */
const PROVIDER_ID = new RegExp(
  `^(${[
    'AWSCDKCfnUtilsProvider',
    'AWSCDK\\.TriggerCustomResourceProvider',
    'Custom::AWSCDKOpenIdConnectProvider',
    'Custom::CrossAccountZoneDelegation',
    'Custom::CrossRegionExport(Reader|Writer)',
    'Custom::CrossRegionStringParameterReader',
    'Custom::DeleteExistingRecordSet',
    'Custom::ECRAutoDeleteImages',
    'Custom::S3AutoDeleteObjects',
    'Custom::SyntheticsAutoDeleteUnderlyingResources',
    'Custom::VpcRestrictDefaultSG',
  ].join('|')})CustomResourceProvider$`,
);

/** The construct ids of the nested stacks in which the CDK keeps the handlers for EKS and for replicas of tables. */
const PROVIDER_STACK_ID = /^@aws-cdk--aws-(eks\.(ClusterResource|Kubectl)Provider|dynamodb\.ReplicaProvider)$/;

/** A function that a construct of the CDK creates as its child. */
interface ChildHandler {
  readonly id: RegExp;
  /** Matches the class of the function's scope. */
  readonly scopeClass: RegExp;
}

const FRAMEWORK_HANDLER_ID = /^framework-(onEvent|isComplete|onTimeout)$/;

const CHILD_HANDLERS: readonly ChildHandler[] = [
  { id: FRAMEWORK_HANDLER_ID, scopeClass: /\.custom_resources\.Provider$/ },
  { id: /^Handler$/, scopeClass: /eks(_v2|-v2-alpha)?\.KubectlProvider$/ },
  { id: /^CertificateRequestorFunction$/, scopeClass: /\.DnsValidatedCertificate$/ },
];

/**
 * Whether the CDK created a function for its own use.
 *
 * @param path the construct path of the function's L1 construct
 */
export function isCdkHelper(path: string, constructs: Pick<AssemblyConstructs, 'metadataOf' | 'classOf'>): boolean {
  const owner = scopeOf(path);
  const [id, scope] = [idOf(owner), scopeOf(owner)];
  if (idOf(path) === 'Handler') {
    return constructs.metadataOf(owner, METADATA_TYPES.helperProvider).length > 0 || PROVIDER_ID.test(id);
  }
  if (idOf(path) !== 'Resource') return false;
  if (constructs.metadataOf(owner, METADATA_TYPES.helperFunction).length > 0) return true;
  if (SINGLETON_ID.test(id) || PROVIDER_STACK_ID.test(idOf(scope))) return true;

  // Without a tree no class is known, and only an id that no user would choose can decide.
  if (id === 'Function' && idOf(scope) === 'DrainECSHook') {
    return constructs.classOf(scopeOf(scope))?.endsWith('.AutoScalingGroup') ?? true;
  }
  const scopeClass = constructs.classOf(scope);
  if (scopeClass === undefined) return FRAMEWORK_HANDLER_ID.test(id);
  return CHILD_HANDLERS.some((handler) => handler.id.test(id) && handler.scopeClass.test(scopeClass));
}
