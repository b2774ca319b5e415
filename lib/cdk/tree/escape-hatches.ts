// Reads and fills in the properties of a resource that someone else's code made, and may have overridden.

import { type CfnResource, Token } from 'aws-cdk-lib';
import { dig } from '../../core/util/json';

/** The names that lead to a value in a resource's `Properties`, as the template spells them. */
export type PropertyPath = readonly string[];

/** The result of reading a property that `addPropertyDeletionOverride` has removed. Setting the property does nothing. */
export const REMOVED = Symbol('removed');

/** What `addOverride` has put at a key of a resource, such as `Properties` or `Condition`. */
export function readOverride(resource: CfnResource, key: string): unknown {
  // The CDK has no public way to read overrides. If a release renames the field, the checks at synth still see them.
  return dig(resource, 'rawOverrides', key);
}

/**
 * A property with its tokens intact, after the overrides that the resource has so far. If a token or an intrinsic
 * function stands for a whole object on the path, that token or function is the result.
 */
export function readProperty(resource: CfnResource, path: PropertyPath): unknown {
  const override = readPath(readOverride(resource, 'Properties'), path, REMOVED);
  if (override !== undefined) return override;
  return hasTypedProperties(resource)
    ? readPath(resource, path.map(toCamelCase))
    : readPath(dig(resource, 'cfnProperties'), path);
}

/** A resource's declared properties and its overrides, with their tokens intact. */
export function listProperties(resource: CfnResource): unknown[] {
  return [dig(resource, 'cfnProperties'), readOverride(resource, 'Properties')];
}

/** Sets a property, and keeps its siblings. Keys inside `value` are in camel case, as in the props of an L1 construct. */
export function writeProperty(resource: CfnResource, path: PropertyPath, value: unknown): void {
  if (!hasTypedProperties(resource)) {
    resource.addPropertyOverride(path.join('.'), withTemplateKeys(value));
    return;
  }
  const withValue = (outer: unknown, [key, ...rest]: PropertyPath): object => ({
    [key]: rest.length === 0 ? value : { ...(dig(outer, key) as object), ...withValue(dig(outer, key), rest) },
  });
  Object.assign(resource, withValue(resource, path.map(toCamelCase)));
}

/** A value with its keys spelt as in a template, whether it comes from an override or from the props of an L1 construct. */
export function withTemplateKeys(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Token.isUnresolved(value)) return value;
  if (Array.isArray(value)) return value.map(withTemplateKeys);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [toPascalCase(key), withTemplateKeys(inner)]));
}

/** Whether resolved JSON is a `Ref` or another intrinsic function. */
export function isIntrinsic(json: unknown): boolean {
  const keys = typeof json === 'object' && json !== null ? Object.keys(json) : [];
  return keys.length === 1 && /^(Ref$|Fn::)/.test(keys[0]);
}

/** @param ifUndefined the result if a key on the path is there, with the value undefined */
function readPath(root: unknown, path: PropertyPath, ifUndefined?: unknown): unknown {
  let value = root;
  for (const key of path) {
    if (value !== root && (Token.isUnresolved(value) || isIntrinsic(value))) return value;
    if (typeof value !== 'object' || value === null || !(key in value)) return undefined;
    value = dig(value, key);
    if (value === undefined || value === null) return ifUndefined;
  }
  return value;
}

/** False for a resource made with `new CfnResource`, which has no getters and setters for its properties. */
function hasTypedProperties(resource: CfnResource): boolean {
  return 'CFN_RESOURCE_TYPE_NAME' in resource.constructor;
}

function toCamelCase(name: string): string {
  return name.replace(/^./, (first) => first.toLowerCase());
}

function toPascalCase(name: string): string {
  return name.replace(/^./, (first) => first.toUpperCase());
}
