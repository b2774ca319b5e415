// Renders the properties of a resource before there is a template, and leaves the app as it was.

import {
  aws_iam as iam,
  type CfnResource,
  DefaultTokenResolver,
  type IPostProcessor,
  type IResolvable,
  type IResolveContext,
  Reference,
  Tokenization,
} from 'aws-cdk-lib';
import { Construct, type IConstruct } from 'constructs';
import { getOrCreate } from '../../core/util/collections';
import { dig, entriesOf, isObject } from '../../core/util/json';
import { isIntrinsic, readOverride } from './escape-hatches';
import { isOfType } from './resources';

/** Gives the name by which rendered JSON refers to a resource or a parameter. Undefined for its name in the template. */
export type NameElement = (target: IConstruct) => string | undefined;

/** Stands for a value that cannot be rendered yet. */
const UNKNOWN = { 'Fn::Unknown': [] };

/** Resolves tokens as a stack does, but for references to resources, which may lead to any stack. */
class EarlyResolver extends DefaultTokenResolver {
  constructor(private readonly nameElement: NameElement) {
    super({ join });
  }

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    // Resolving a policy document would freeze its statements.
    if (token instanceof iam.PolicyDocument) return context.resolve(token.toJSON());
    if (!Reference.isReference(token))
      return orUnknown(() => super.resolveToken(copyToken(token), context, postProcessor));
    const name = this.nameElement(token.target);
    if (name === undefined) return super.resolveToken(token, context, postProcessor);
    // `CfnInclude` writes a reference inside an `Fn::Sub` as a variable.
    const isVariable = context.documentPath.includes('Fn::Sub') && String(token.resolve(context)).startsWith('${${');
    return isVariable ? `\${${name}}` : { Ref: name };
  }

  /** `toJsonString` would add a custom resource for a list that is a token, so such a list is given as its one item. */
  override resolveList(list: string[], context: IResolveContext): unknown {
    return [super.resolveList(list, context)].flat();
  }
}

/** A lazy value keeps its first result. A copy keeps it instead, so that the app can still change the value. */
function copyToken(token: IResolvable): IResolvable {
  if (Reference.isReference(token) || Construct.isConstruct(token)) return token;
  const wrapped = Object.entries(token).filter(([, member]) => Tokenization.isResolvable(member));
  const copies = wrapped.map(([key, member]) => [key, copyToken(member as IResolvable)]);
  return Object.assign(Object.create(token), Object.fromEntries(copies)) as IResolvable;
}

function join(left: unknown, right: unknown): unknown {
  if (left === undefined || right === undefined) return left ?? right;
  if (typeof left !== 'object' && typeof right !== 'object') return `${left as string}${right as string}`;
  const pieces = dig(left, 'Fn::Join', 0) === '' ? dig(left, 'Fn::Join', 1) : undefined;
  return { 'Fn::Join': ['', [...(Array.isArray(pieces) ? (pieces as unknown[]) : [left]), right]] };
}

/** A value as CloudFormation JSON. A lazy value may throw before synth, and is then unknown. */
export function renderValue(scope: IConstruct, value: unknown, nameElement: NameElement, removeEmpty = true): unknown {
  const resolver = new EarlyResolver(nameElement);
  return orUnknown(() => Tokenization.resolve(value, { scope, resolver, preparing: true, removeEmpty }));
}

/** Every resource that a value refers to, also inside intrinsic functions: an alias's name is cut from its ARN. */
export function findReferencedResources(scope: IConstruct, value: unknown): CfnResource[] {
  const resources: CfnResource[] = [];
  renderValue(scope, value, (target) => (isOfType(target) ? String(resources.push(target)) : undefined));
  return resources;
}

/** A resource's `Properties` with its overrides, by their names in the template. Each is rendered when it is read. */
export function renderProperties(resource: CfnResource, nameElement: NameElement): object {
  const declared = dig(resource, 'cfnProperties');
  const toTemplate = (props: object): unknown =>
    (resource as unknown as { renderProperties(props: object): unknown }).renderProperties(props);
  // An L1 construct renames and validates all its props at once. It lets a `Ref` pass in the place of any.
  const standIns = Object.fromEntries(
    entriesOf(declared).flatMap(([Ref, value]) => (value === undefined ? [] : [[Ref, { Ref }]])),
  );
  const renamed = orUnknown(() => toTemplate(standIns));
  const overrides = renderValue(resource, readOverride(resource, 'Properties'), nameElement, false);

  const render = (name: string): unknown => {
    const prop = dig(renamed, name, 'Ref') as string | undefined;
    const value = prop && renderValue(resource, dig(declared, prop), nameElement);
    const hasKeys = typeof value === 'object' && !isIntrinsic(value);
    const rendered = hasKeys ? orUnknown(() => dig(toTemplate({ ...standIns, [prop as string]: value }), name)) : value;
    return isObject(overrides) && name in overrides ? applyOverride(rendered, overrides[name]) : rendered;
  };
  const names = [...entriesOf(renamed).filter(([, value]) => value), ...entriesOf(overrides)].map(([name]) => name);
  return withLazyMembers(names, render);
}

/** An object whose members are each created when first read. */
export function withLazyMembers(keys: readonly string[], create: (key: string) => unknown): object {
  const created = new Map<string, unknown>();
  const describe = (key: string): PropertyDescriptor => ({
    enumerable: true,
    get: () => getOrCreate(created, key, () => create(key)),
  });
  return Object.defineProperties({}, Object.fromEntries(keys.map((key) => [key, describe(key)])));
}

/** The keys of an override replace or remove those of an object, or the items of a list. */
function applyOverride(declared: unknown, override: unknown): unknown {
  if (!isObject(override) || isIntrinsic(override)) return override;
  const base = isIntrinsic(declared) ? undefined : (declared as object | undefined);
  const merged = Object.assign(Array.isArray(base) ? [] : {}, base) as Record<string, unknown>;
  for (const [key, value] of Object.entries(override)) merged[key] = applyOverride(merged[key], value);
  return merged;
}

function orUnknown(render: () => unknown): unknown {
  try {
    return render();
  } catch {
    return UNKNOWN;
  }
}
