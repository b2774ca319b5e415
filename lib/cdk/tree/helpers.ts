// Recognizes the functions that the CDK creates for its own use, such as the handlers of its custom resources.

import {
  aws_autoscaling as autoscaling,
  aws_eks_v2 as eks,
  aws_lambda as lambda,
  type CfnResource,
  CustomResourceProviderBase,
  custom_resources as customResources,
  Stack,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/**
 * The construct ids of two singletons that have neither metadata nor an exported class. The CDK cannot change these
 * ids, because logical ids are derived from them.
 */
const UNMARKED_SINGLETON_IDS = [
  'LogRetentionaae0aa3c5b4d4f87b02d85b201efdd8a',
  'BucketNotificationsHandler050a0587b7544547bf325f094a3db834',
];

/**
 * Whether the CDK created a function for its own use. The app's owner cannot change such a function, so it gets no
 * finding of its own. Only the construct that directly holds the resource decides, because users can create their
 * own functions below any construct of the CDK.
 */
export function isCdkHelper(resource: CfnResource): boolean {
  const { scope: owner, id } = resource.node;
  if (owner instanceof lambda.Function) {
    return (
      id === 'Resource' &&
      (hasMetadata(owner, customResources.CUSTOM_RESOURCE_RUNTIME_FAMILY) || isUnmarkedHandler(owner))
    );
  }
  if (owner instanceof CustomResourceProviderBase) {
    return id === 'Handler' && hasMetadata(owner, customResources.CUSTOM_RESOURCE_PROVIDER);
  }
  return id === 'Resource' && UNMARKED_SINGLETON_IDS.includes(owner?.node.id ?? '') && Stack.isStack(owner?.node.scope);
}

function hasMetadata(construct: IConstruct, type: string): boolean {
  return construct.node.metadata.some((entry) => entry.type === type);
}

/**
 * The handlers that the CDK builds with a plain `lambda.Function`. Each id is tested before its class, so that an app
 * loads no module of the CDK that it does not use.
 */
function isUnmarkedHandler(fn: lambda.Function): boolean {
  const { scope, id } = fn.node;
  switch (id) {
    case 'framework-onEvent':
    case 'framework-isComplete':
    case 'framework-onTimeout':
      return scope instanceof customResources.Provider;
    case 'Handler':
      return scope !== undefined && 'serviceToken' in scope && scope instanceof eks.KubectlProvider;
    case 'Function':
      return scope?.node.id === 'DrainECSHook' && scope.node.scope instanceof autoscaling.AutoScalingGroup;
    default:
      return false;
  }
}
