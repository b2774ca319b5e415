// Reading constructs while the app is still being built. At synth, templates.ts has the last word.

import {
  type aws_lambda as lambda,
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

/** Reads a CloudFormation property of a resource, by its name in the template. */
export type PropertyReader = (resource: CfnResource, name: string) => unknown;

/** Resolves only the one property: resolving a whole resource would fix its lazy values too early. */
export const declaredProperty: PropertyReader = (resource, name) => {
  const key = name.replace('DB', 'Db').replace(/^./, (first) => first.toLowerCase());
  return resource.stack.resolve((resource as unknown as Record<string, unknown>)[key]);
};

/** Given a list token, `Vpc.fromVpcAttributes` hands its marker to a subnet as if that were the first item. */
export function resolveText(scope: IConstruct, value: string | undefined): unknown {
  return Stack.of(scope).resolve(value !== undefined && Token.isUnresolved([value]) ? Fn.select(0, [value]) : value);
}

/** The resource that a value is the `Ref` or an attribute of, if it has one of `types` or none are given. */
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
  return scope && Resource.isResource(scope) && ['Resource', 'Default', 'Subnet'].includes(id) ? scope : resource;
}

export function mappingsOf(handler: lambda.Function): lambda.CfnEventSourceMapping[] {
  return resourcesIn(handler, 'AWS::Lambda::EventSourceMapping');
}

/** Tells a mapping's kind by its settings, because the ARN of an imported source may be a token. */
export function sourceKindOf(property: (name: string) => unknown): 'queue' | 'stream' | undefined {
  const otherKinds = ['Topics', 'Queues', 'SelfManagedEventSource', 'DocumentDBEventSourceConfig'];
  if (otherKinds.some((name) => property(name) !== undefined)) return undefined;
  return property('StartingPosition') === undefined ? 'queue' : 'stream';
}

/** The ARN that a function's `onFailure` sends to. */
export function failureDestinationOf(handler: lambda.Function): string | undefined {
  const config = handler.node.tryFindChild('EventInvokeConfig')?.node.defaultChild as lambda.CfnEventInvokeConfig;
  return asText(dig(config?.destinationConfig, 'onFailure', 'destination'));
}

/** Names the account and region of a construct. Without an account and a region, the Stage stands in for them. */
export function accountOf(scope: IConstruct): string {
  const { account, region } = Stack.of(scope);
  const [hasAccount, hasRegion] = [account, region].map((value) => !Token.isUnresolved(value));
  if (hasAccount && hasRegion) return accountNamed(account, region);
  const stage = Stage.of(scope)?.node.path;
  const name = `${hasAccount ? `account ${account}` : 'the account'}${hasRegion ? ` (${region})` : ''}`;
  return `${name} of ${stage ? `stage ${stage}` : 'the app'}`;
}

export function accountNamed(account: string, region: string): string {
  return `account ${account} (${region})`;
}

/** The child that several functions share: the first to ask creates it. */
export function childOf<T extends IConstruct>(scope: IConstruct, id: string, create: () => T): T {
  return (scope.node.tryFindChild(id) as T | undefined) ?? create();
}

export function topStackOf(construct: IConstruct): Stack {
  const stack = Stack.of(construct);
  return stack.nestedStackParent ? topStackOf(stack.nestedStackParent) : stack;
}

export function dig(value: unknown, ...keys: (string | number)[]): unknown {
  return keys.reduce<unknown>((inner, key) => (inner as Record<string | number, unknown> | undefined)?.[key], value);
}

export function asText(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

/** CloudFormation takes numbers as strings too. */
export function asNumber(value: unknown): number | undefined {
  if (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value)) return Number(value);
  return typeof value === 'number' ? value : undefined;
}

export function isTrue(value: unknown): boolean {
  return value === true || value === 'true';
}
