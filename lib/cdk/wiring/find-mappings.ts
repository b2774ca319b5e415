// Finds the event source mappings that a function already has for a source, while the app is still being built.

import { aws_lambda as lambda, CfnResource, Resource, Stack, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { toValue } from '../tree/declared-values';
import { READER_WITH_OVERRIDES, readProperty } from '../tree/escape-hatches';
import {
  environmentIdOf,
  environmentOf,
  isOfType,
  mappingsOf,
  referencedResource,
  resourcesIn,
} from '../tree/resources';
import { getOrCreate, groupBy } from '../../core/util/collections';
import { dig } from '../../core/util/json';
import { findReferencedResources, indexStageAtSynth, type ResourceIndex } from './references';

type Mapping = lambda.CfnEventSourceMapping;

/** For each type of resource that a load can poll, the service in its ARN and the property that names it. */
const SOURCE_TYPES: Readonly<Record<string, { readonly service: string; readonly nameProperty: string }>> = {
  'AWS::SQS::Queue': { service: 'sqs', nameProperty: 'QueueName' },
  'AWS::Kinesis::Stream': { service: 'kinesis', nameProperty: 'Name' },
  'AWS::DynamoDB::Table': { service: 'dynamodb', nameProperty: 'TableName' },
  'AWS::DynamoDB::GlobalTable': { service: 'dynamodb', nameProperty: 'TableName' },
};

/** The service, region, account and name in the ARN of a queue, a stream, a stream's consumer or a table's stream. */
const SOURCE_ARN = /^arn:[^:]+:([^:]+):([^:]+):([^:]+):(?:(?:table|stream)\/)?([^/]+)/;
/** The name in any form that `FunctionName` takes: a name, a partial ARN or an ARN, each with or without a qualifier. */
const FUNCTION_NAME = /^(?:.*:function:)?([^:]+)(?::[^:]+)?$/;

/**
 * The mappings from a source to a function, or to one of its aliases or versions. The search stops at the first of
 * these that has any: the function, its stack, its Stage.
 *
 * @param isNew the function is still being constructed, so a mapping elsewhere can know it only by a stated name
 */
export function findMappings(handler: lambda.Function, sourceArn: string, isNew: boolean): Mapping[] {
  const resource = handler.node.defaultChild as CfnResource;
  const name = readText(resource, readProperty(resource, ['FunctionName']));
  const select = (mappings: readonly Mapping[]): Mapping[] =>
    mappings.filter((mapping) => invokes(mapping, resource, name) && polls(mapping, handler, sourceArn));

  const below = select(mappingsOf(handler));
  if (below.length > 0 || (isNew && !name)) return below;
  const inStack = select(resourcesIn<Mapping>(handler.stack, 'AWS::Lambda::EventSourceMapping'));
  if (inStack.length > 0) return inStack;
  const stage = Stage.of(handler) ?? handler.node.root;
  return stage.node.children.flatMap((child) => select(listMappingsBelow(child)));
}

const mappingsByIndex = new WeakMap<ResourceIndex, Map<CfnResource | undefined, Mapping[]>>();

/** Every mapping of a Stage that polls a source and refers to a function, an alias or a version. For use in Aspects. */
export function findMappingsAtSynth(handler: lambda.Function, sourceArn: string): Mapping[] {
  const index = indexStageAtSynth(handler);
  const byFunction = getOrCreate(mappingsByIndex, index, () =>
    groupBy(index.ofType<Mapping>('AWS::Lambda::EventSourceMapping'), (mapping) => findTarget(mapping).resource),
  );
  const mappings = byFunction.get(handler.node.defaultChild as CfnResource) ?? [];
  return mappings.filter((mapping) => polls(mapping, handler, sourceArn));
}

/** False only for a mapping that is known at synth to be turned off. */
export function isEnabled(mapping: Mapping): boolean {
  return String(unlessNotReady(() => READER_WITH_OVERRIDES.resolved(mapping, 'Enabled'))) !== 'false';
}

/** Whether a mapping refers to its function, as opposed to spelling its name out, and so is deployed after the function. */
export function refersToFunction(mapping: CfnResource): boolean {
  return findTarget(mapping).resource !== undefined;
}

/** The mappings below a construct, and the number of children of each construct that was searched for them. */
interface SearchResult {
  readonly mappings: Mapping[];
  readonly childCounts: Map<IConstruct, number>;
}

const resultsByChildOfStage = new WeakMap<IConstruct, SearchResult>();
const scopesWithoutMappings = new WeakSet<IConstruct>();

/** Spares every later load the search of one of the library's own constructs, which holds no mapping. */
export function excludeFromMappingSearch(scope: IConstruct): void {
  scopesWithoutMappings.add(scope);
}

/** Every load that creates a mapping searches its whole Stage first, so only the stacks that have grown are walked again. */
function listMappingsBelow(childOfStage: IConstruct): Mapping[] {
  let result = resultsByChildOfStage.get(childOfStage);
  if (!result || hasGrown(result)) {
    result = { mappings: [], childCounts: new Map() };
    search(childOfStage, result);
    resultsByChildOfStage.set(childOfStage, result);
  }
  return result.mappings;
}

function hasGrown({ childCounts }: SearchResult): boolean {
  for (const [construct, count] of childCounts) if (construct.node.children.length !== count) return true;
  return false;
}

function search(construct: IConstruct, result: SearchResult): void {
  if (isOfType(construct, 'AWS::Lambda::EventSourceMapping')) result.mappings.push(construct as Mapping);
  else if (mayHoldMappings(construct)) {
    const { children } = construct.node;
    result.childCounts.set(construct, children.length);
    for (const child of children) search(child, result);
  }
}

/** The CDK puts a mapping below an alias, a version or an imported function. Those below a function are that function's. */
function mayHoldMappings(construct: IConstruct): boolean {
  if (CfnResource.isCfnResource(construct) || Stage.isStage(construct) || construct instanceof lambda.Function)
    return false;
  if (!Resource.isResource(construct)) return !scopesWithoutMappings.has(construct);
  return construct instanceof lambda.FunctionBase || construct instanceof lambda.EventSourceMapping;
}

function invokes(mapping: CfnResource, fn: CfnResource, functionName: string): boolean {
  const { resource, name } = findTarget(mapping);
  return resource ? resource === fn : name === functionName && environmentIdOf(mapping) === environmentIdOf(fn);
}

/** The function that a mapping, an alias or a version is for: a resource of the app, or else a name. */
interface Target {
  readonly resource?: CfnResource;
  readonly name?: string;
}

/** Every load searches the same mappings, so each `FunctionName` is resolved once, and again only if it has changed. */
const targets = new WeakMap<CfnResource, { readonly declared: unknown; readonly target: Target }>();

function findTarget(from: CfnResource): Target {
  const declared = dig(from, 'functionName');
  const cached = targets.get(from);
  if (cached && cached.declared === declared) return cached.target;

  const functionName = readProperty(from, ['FunctionName']);
  const referenced = listReferences(from, functionName);
  const qualifier = referenced.find((each) => isOfType(each, 'AWS::Lambda::Alias', 'AWS::Lambda::Version'));
  const resource = referenced.find((each) => isOfType(each, 'AWS::Lambda::Function'));
  if (qualifier) return findTarget(qualifier);
  const target = resource ? { resource } : { name: FUNCTION_NAME.exec(readText(from, functionName))?.[1] };
  if (target.resource ?? target.name) targets.set(from, { declared, target });
  return target;
}

function polls(mapping: CfnResource, handler: lambda.Function, sourceArn: string): boolean {
  const arn = readProperty(mapping, ['EventSourceArn']);
  if (arn === sourceArn) return true;
  const wanted = identifySource(handler, sourceArn);
  return identifySource(mapping, arn).some((identity) => wanted.includes(identity));
}

/** The identities of the source that an ARN names. Two ARNs name one source if they share an identity. */
function identifySource(scope: IConstruct, arn: unknown): string[] {
  const referenced = listReferences(scope, arn);
  const consumer = referenced.find((each) => isOfType(each, 'AWS::Kinesis::StreamConsumer'));
  if (consumer) return identifySource(consumer, readProperty(consumer, ['StreamArn']));

  const sources = referenced.filter(({ cfnResourceType }) => cfnResourceType in SOURCE_TYPES);
  if (sources.length > 0) return sources.flatMap(identifyResource);
  const text = readText(scope, arn);
  // Logical ids repeat between stacks, so a value that is read from resources is identified with their paths.
  const paths = referenced.map(({ node }) => node.path);
  return text ? [[...(SOURCE_ARN.exec(text)?.slice(1) ?? [text]), ...paths].join(' ')] : [];
}

/** A source of the app is known by its path and, if it states a name, by the parts of its ARN. */
function identifyResource(source: CfnResource): string[] {
  const { service, nameProperty } = SOURCE_TYPES[source.cfnResourceType];
  const parts = [source.stack.region, source.stack.account, readProperty(source, [nameProperty])];
  const [region, account, name] = parts.map((part) => readText(source, part));
  return name ? [source.node.path, [service, region, account, name].join(' ')] : [source.node.path];
}

function listReferences(scope: IConstruct, value: unknown): CfnResource[] {
  const resource = referencedResource(value);
  return resource ? [resource] : (unlessNotReady(() => findReferencedResources(scope, value)) ?? []);
}

/** A value as text, with a placeholder for each part that only CloudFormation knows. Empty if the value is not set. */
function readText(scope: IConstruct, value: unknown): string {
  if (value === undefined || typeof value === 'symbol') return '';
  return unlessNotReady(() => toValue(Stack.of(scope).resolve(value), environmentOf(scope)).text) ?? '';
}

/** A lazy value may throw before synth, if it reads a construct that does not exist yet. Such a value names nothing. */
function unlessNotReady<T>(resolve: () => T): T | undefined {
  try {
    return resolve();
  } catch {
    return undefined;
  }
}
