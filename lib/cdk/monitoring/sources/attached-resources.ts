import { aws_lambda as lambda, type CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { PropertyReader } from '../../tree/escape-hatches';
import { getOrCreate, groupBy } from '../../../core/util/collections';
import { findReferencedResources, type ResourceIndex } from '../../wiring/references';

/** A resource that feeds a function, or says where the function's failed events go. */
type Attachment = lambda.CfnEventSourceMapping | lambda.CfnEventInvokeConfig;

export interface Attachments {
  readonly mappings: readonly lambda.CfnEventSourceMapping[];
  readonly invokeConfigs: readonly lambda.CfnEventInvokeConfig[];
}

/** Each index's attachments by their `CfnFunction`, so that an index is searched once for all functions. */
const attachmentsByIndex = new WeakMap<ResourceIndex, Map<PropertyReader, Map<IConstruct | undefined, Attachment[]>>>();

/** The mappings and invoke configurations in `index` that name a function, or one of its aliases or versions. */
export function findAttachments(fn: CfnResource, index: ResourceIndex, properties: PropertyReader): Attachments {
  const byReader = getOrCreate(attachmentsByIndex, index, () => new Map());
  const byFunction = getOrCreate(byReader, properties, () =>
    groupBy(
      index.ofType<Attachment>('AWS::Lambda::EventSourceMapping', 'AWS::Lambda::EventInvokeConfig'),
      (attachment) => findNamedFunctions(attachment, properties.unresolved(attachment, 'FunctionName'))[0],
    ),
  );
  const attachments = byFunction.get(fn) ?? [];
  return {
    mappings: attachments.filter(lambda.CfnEventSourceMapping.isCfnEventSourceMapping),
    invokeConfigs: attachments.filter(lambda.CfnEventInvokeConfig.isCfnEventInvokeConfig),
  };
}

/** The resources that a function's name or ARN refers to, followed through aliases and versions. */
export function findNamedFunctions(scope: IConstruct, nameOrArn: unknown): CfnResource[] {
  return findReferencedResources(scope, nameOrArn).flatMap((target) =>
    lambda.CfnAlias.isCfnAlias(target) || lambda.CfnVersion.isCfnVersion(target)
      ? findNamedFunctions(target, target.functionName).slice(0, 1)
      : target,
  );
}

/** Whether a construct is below another in the construct tree. */
export function isBelow(construct: IConstruct, ancestor: IConstruct): boolean {
  return construct.node.scopes.includes(ancestor);
}
