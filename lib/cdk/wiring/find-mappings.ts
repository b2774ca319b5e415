// Finds the event source mappings that a function already has for a source, while the app is still being built.

import { aws_lambda as lambda, CfnResource, Resource, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { FUNCTION_TYPES } from '../../core/templates/functions/functions';
import type { Template } from '../../core/templates/values/templates';
import { UnknownValue, type Value } from '../../core/templates/values/value';
import { ConstructView } from '../tree/construct-view';
import { readProperty } from '../tree/escape-hatches';
import { findReferencedResources, renderValue } from '../tree/render';
import { isOfType, mappingsOf, referencedResource, resourcesIn } from '../tree/resources';
import { stateOf } from '../tree/stage-coordinator';

type Mapping = lambda.CfnEventSourceMapping;

const MAPPING = 'AWS::Lambda::EventSourceMapping';

/**
 * The mappings from a source to a function, or to one of its aliases or versions. The search stops at the first of
 * these that has any: the function, its stack, its Stage.
 *
 * @param isNew the function is still being constructed, so a mapping elsewhere can know it only by a stated name
 */
export function findMappings(handler: lambda.Function, sourceArn: string, isNew: boolean): Mapping[] {
  const resource = handler.node.defaultChild as CfnResource;
  const select = (mappings: readonly Mapping[]): Mapping[] => {
    // Every load searches the same mappings, and most of them plainly refer to another function or another source.
    const candidates = mappings.filter(
      (each) =>
        !refersElsewhere(each, 'FunctionName', resource) &&
        !refersElsewhere(each, 'EventSourceArn', referencedResource(sourceArn)),
    );
    if (candidates.length === 0) return [];
    const arns = [sourceArn, ...candidates.map((each) => readProperty(each, ['EventSourceArn']))];
    const view = new ConstructView([...new Set([resource, ...candidates, ...findReferencedResources(handler, arns)])]);
    return findMappingsInView(view, handler, sourceArn);
  };

  const below = select(mappingsOf(handler));
  if (below.length > 0 || (isNew && readProperty(resource, ['FunctionName']) === undefined)) return below;
  const inStack = select(resourcesIn<Mapping>(handler.stack, MAPPING));
  if (inStack.length > 0) return inStack;
  const stage = Stage.of(handler) ?? handler.node.root;
  return select(
    stage.node.children.flatMap((child) => (Stage.isStage(child) ? [] : stateOf(child, MappingSearch).list())),
  );
}

/** The mappings of a view that poll a source for a function, or for one of its aliases or versions. */
export function findMappingsInView(view: ConstructView, handler: lambda.Function, sourceArn: string): Mapping[] {
  const identifySource = (arn: Value, template: Template): string => {
    const { builtFrom, text } = arn;
    if (builtFrom?.type === 'AWS::Kinesis::StreamConsumer')
      return identifySource(builtFrom.property('StreamARN'), builtFrom.template);
    const ofStream = text.includes('/consumer/')
      ? new UnknownValue({ text: text.split('/consumer/')[0], builtFrom })
      : arn;
    return view.sources.finder.find(ofStream, template)?.id ?? builtFrom?.path ?? text;
  };
  const template = view.templateOf(handler.stack);
  const wanted = identifySource(template.read(sourceArn), template);
  return view.functions
    .attachedTo(view.resourceOf(handler.node.defaultChild as CfnResource), MAPPING)
    .filter((mapping) => identifySource(mapping.property('EventSourceArn'), mapping.template) === wanted)
    .map((mapping) => view.constructOf<Mapping>(mapping));
}

/** False only for a mapping that is known at synth to be turned off. */
export function isEnabled(mapping: Mapping): boolean {
  return String(renderValue(mapping, readProperty(mapping, ['Enabled']), () => '#')) !== 'false';
}

/** Whether a resource refers to its function, as opposed to spelling its name out, and so is deployed after the function. */
export function refersToFunction(resource: CfnResource): boolean {
  return findReferencedResources(resource, readProperty(resource, ['FunctionName'])).some(
    (target) => isOfType(target, ...FUNCTION_TYPES) || refersToFunction(target),
  );
}

/** Whether a property is a reference to another resource of the type of `expected`. */
function refersElsewhere(mapping: Mapping, name: string, expected: CfnResource | undefined): boolean {
  const target = expected && referencedResource(readProperty(mapping, [name]), expected.cfnResourceType);
  return target !== undefined && target !== expected && !isOfType(target, 'AWS::Kinesis::StreamConsumer');
}

const HOLDS_NO_MAPPING = Symbol('holds no mapping');

/** Spares every later load the search of one of the library's own constructs. */
export function excludeFromMappingSearch(scope: IConstruct): void {
  Object.assign(scope, { [HOLDS_NO_MAPPING]: true });
}

/** Every load that creates a mapping searches its whole Stage first, so only the stacks that have grown are walked again. */
class MappingSearch {
  private mappings: Mapping[] = [];
  /** The number of children of each construct that was searched. */
  private readonly childCounts = new Map<IConstruct, number>();

  constructor(private readonly root: IConstruct) {
    this.search(root);
  }

  list(): Mapping[] {
    for (const [construct, count] of this.childCounts) {
      if (construct.node.children.length === count) continue;
      this.mappings = [];
      this.search(this.root);
      break;
    }
    return this.mappings;
  }

  private search(construct: IConstruct): void {
    if (isOfType(construct, MAPPING)) this.mappings.push(construct as Mapping);
    else if (mayHoldMappings(construct)) {
      const { children } = construct.node;
      this.childCounts.set(construct, children.length);
      for (const child of children) this.search(child);
    }
  }
}

/** The CDK puts a mapping below an alias, a version or an imported function. Those below a function are that function's. */
function mayHoldMappings(construct: IConstruct): boolean {
  if (CfnResource.isCfnResource(construct) || Stage.isStage(construct) || construct instanceof lambda.Function)
    return false;
  if (!Resource.isResource(construct)) return !(HOLDS_NO_MAPPING in construct);
  return construct instanceof lambda.FunctionBase || construct instanceof lambda.EventSourceMapping;
}
