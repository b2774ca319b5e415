// Recognizes the functions that the CDK creates for its own use, such as the handlers of its custom resources. The app's
// owner cannot change such a function, so it gets no finding and no alarm.

/** The types of construct metadata with which the CDK marks its own functions. */
export const HELPER_METADATA = {
  helperFunction: 'aws:cdk:is-custom-resource-handler-runtime-family',
  helperProvider: 'aws:cdk:is-custom-resource-handler-customResourceProvider',
} as const;

/** What is known of an app's constructs, by path. */
export interface KnownConstructs {
  metadataOf(path: string, type: (typeof HELPER_METADATA)[keyof typeof HELPER_METADATA]): readonly unknown[];
  /** The nearest jsii class, such as `aws-cdk-lib.aws_lambda.Function`. Undefined without a tree. */
  classOf(path: string): string | undefined;
}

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
 * Whether the CDK created a function for its own use. Only the construct that directly holds the resource decides,
 * because users can create their own functions below any construct of the CDK.
 *
 * @param path the construct path of the function's L1 construct
 */
export function isCdkHelper(path: string, constructs: KnownConstructs): boolean {
  const ids = path.split('/');
  const [resourceId, id = '', scopeId = ''] = [...ids].reverse();
  const [owner, scope, outerScope] = [1, 2, 3].map((levels) => ids.slice(0, -levels).join('/'));
  if (resourceId === 'Handler') {
    return constructs.metadataOf(owner, HELPER_METADATA.helperProvider).length > 0 || PROVIDER_ID.test(id);
  }
  if (resourceId !== 'Resource') return false;
  if (constructs.metadataOf(owner, HELPER_METADATA.helperFunction).length > 0) return true;
  if (SINGLETON_ID.test(id) || PROVIDER_STACK_ID.test(scopeId)) return true;

  // Without a tree no class is known, and only an id that no user would choose can decide.
  if (id === 'Function' && scopeId === 'DrainECSHook') {
    return constructs.classOf(outerScope)?.endsWith('.AutoScalingGroup') ?? true;
  }
  const scopeClass = constructs.classOf(scope);
  if (scopeClass === undefined) return FRAMEWORK_HANDLER_ID.test(id);
  return CHILD_HANDLERS.some((handler) => handler.id.test(id) && handler.scopeClass.test(scopeClass));
}
