// Reads constructs while the app is still being built. The checks at synth read the templates instead.

import {
  aws_lambda as lambda,
  CfnResource,
  Fn,
  Reference,
  Resource,
  Stack,
  Stage,
  Token,
  Tokenization,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { type Environment, environmentId } from '../../core/model/environment';
import { asText, dig } from '../../core/util/json';

/**
 * The resolved value of one property of an L1 construct, by the property's name in the template. Escape hatches are
 * not applied. Only the one property is resolved, because resolving a whole resource would fix its lazy values too early.
 */
export function declaredProperty(resource: CfnResource, name: string): unknown {
  return resource.stack.resolve(unresolvedProperty(resource, name));
}

/** The value of one property of an L1 construct with its tokens intact, by the property's name in the template. */
export function unresolvedProperty(resource: CfnResource, name: string): unknown {
  const getterName = name.replace('DB', 'Db').replace(/^./, (first) => first.toLowerCase());
  return dig(resource, getterName);
}

/** Resolves a string that may hold tokens to CloudFormation JSON. */
export function resolveString(scope: IConstruct, value: string | undefined): unknown {
  if (value === undefined) return undefined;
  // Given a list token, `Vpc.fromVpcAttributes` gives its first subnet the list's marker string in place of an item.
  const isListMarker = Token.isUnresolved([value]);
  return Stack.of(scope).resolve(isListMarker ? Fn.select(0, [value]) : value);
}

/**
 * The resource whose `Ref` or attribute a value is.
 *
 * @param types the resource types to accept; all types if none is given
 */
export function referencedResource<T extends CfnResource>(value: unknown, ...types: string[]): T | undefined {
  const token = typeof value === 'string' ? Tokenization.reverse(value, { failConcat: false }) : value;
  const target = token && Reference.isReference(token) ? token.target : undefined;
  return target && isOfType(target, ...types) ? (target as T) : undefined;
}

export function isOfType(construct: IConstruct, ...types: string[]): construct is CfnResource {
  return CfnResource.isCfnResource(construct) && (types.length === 0 || types.includes(construct.cfnResourceType));
}

export function resourcesIn<T extends CfnResource>(scope: IConstruct, type: string): T[] {
  return scope.node.findAll().filter((construct) => isOfType(construct, type)) as T[];
}

/** The construct that users know a resource by: its L2, if it has one. */
export function ownerOf(resource: CfnResource): IConstruct {
  const { scope, id } = resource.node;
  if (!scope || !Resource.isResource(scope)) return resource;
  if (id === 'Resource' || id === 'Default') return scope;
  return resource.cfnResourceType === 'AWS::EC2::Subnet' && scope.node.defaultChild === resource ? scope : resource;
}

/** The event source mappings that were added to a function, or to one of the aliases below it. */
export function mappingsOf(handler: lambda.Function): lambda.CfnEventSourceMapping[] {
  return resourcesIn(handler, 'AWS::Lambda::EventSourceMapping');
}

/** The ARN of the `onFailure` destination of the unqualified function. */
export function failureDestinationOf(handler: lambda.Function): string | undefined {
  const config = handler.node.children
    .filter((child) => child instanceof lambda.EventInvokeConfig)
    .map((child) => child.node.defaultChild as lambda.CfnEventInvokeConfig)
    .find(({ qualifier }) => qualifier === '$LATEST');
  return asText(dig(config?.destinationConfig, 'onFailure', 'destination'));
}

/** Where a construct is deployed. If its account or region is unknown, its Stage tells it apart from other environments. */
export function environmentOf(scope: IConstruct): Environment {
  const stack = Stack.of(scope);
  const [account, region] = [stack.account, stack.region].map((each) => (Token.isUnresolved(each) ? undefined : each));
  return { account, region, stage: account && region ? undefined : Stage.of(scope)?.node.path || undefined };
}

export function environmentIdOf(scope: IConstruct): string {
  return environmentId(environmentOf(scope));
}

/** Whether a construct is below another in the construct tree. */
export function isBelow(construct: IConstruct, ancestor: IConstruct): boolean {
  return construct.node.scopes.includes(ancestor);
}

/** The child of `scope` with this id, which the first caller creates and later callers share. */
export function childOf<T extends IConstruct>(scope: IConstruct, id: string, create: () => T): T {
  return (scope.node.tryFindChild(id) as T | undefined) ?? create();
}

/** The stack that the cdk CLI deploys a construct with: its own stack, or the outermost parent of a nested stack. */
export function topStackOf(construct: IConstruct): Stack {
  const stack = Stack.of(construct);
  return stack.nestedStackParent ? topStackOf(stack.nestedStackParent) : stack;
}
