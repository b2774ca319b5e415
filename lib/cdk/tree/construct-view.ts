// Presents constructs as templates, so that the readers of the report also serve what must be decided before synth.

import { CfnElement, CfnOutput, CfnParameter, type CfnResource, Stack, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { environmentId } from '../../core/model/environment';
import { Functions } from '../../core/templates/functions/functions';
import type { StackInput } from '../../core/templates/input';
import type { Readers } from '../../core/templates/readers';
import { SourceReader } from '../../core/templates/sources/sources';
import { IntrinsicEvaluator } from '../../core/templates/values/intrinsics';
import { DeclaredResource } from '../../core/templates/values/load-templates';
import { References } from '../../core/templates/values/references';
import { Scenario, UNDECIDED } from '../../core/templates/values/scenario';
import type { Template, TemplateResource, Templates } from '../../core/templates/values/templates';
import type { Value } from '../../core/templates/values/value';
import { getOrCreate, groupBy, sortBy } from '../../core/util/collections';
import { isProductVersion } from './deployed-constructs';
import { renderProperties, renderValue, withLazyMembers } from './render';
import { environmentOf, isOfType, ownerOf } from './resources';

/** The logical ids of these types are hashes of other resources, and reading one would fix their lazy values. */
const HASHED_TYPES = ['AWS::Lambda::Version', 'AWS::ApiGateway::Deployment'];

/** The constructs at and below a scope that are deployed with it: not those of other Stages, or of a stored product. */
export function listConstructs(scope: IConstruct, found: IConstruct[] = []): IConstruct[] {
  found.push(scope);
  for (const child of scope.node.children) {
    if (!Stage.isStage(child) && !(Stack.isStack(child) && isProductVersion(child))) listConstructs(child, found);
  }
  return found;
}

export function listResources(scope: IConstruct): CfnResource[] {
  return listConstructs(scope).filter((construct) => isOfType(construct));
}

/** What is in a stack's own template. */
export function listElements(stack: Stack): CfnElement[] {
  return listConstructs(stack).filter(
    (each): each is CfnElement => CfnElement.isCfnElement(each) && each.stack === stack,
  );
}

/**
 * Some resources of an app, and whatever they refer to, as the readers see templates. A property is rendered when it is
 * first read. Every resource counts as deployed, and every condition and parameter as undecided.
 */
export class ConstructView implements Templates, Readers {
  readonly byStack = new Map<string, StackView>();
  readonly input = { stacks: [] };
  readonly specs = new Map<never, never>();
  readonly templates: Templates = this;
  readonly functions: Functions;
  readonly sources: SourceReader;
  private readonly scenario = new Scenario({ choiceFor: () => UNDECIDED, deploysUndecided: true });
  private readonly references = new References(this, this.scenario);
  private readonly constructsByType: ReadonlyMap<string, CfnResource[]>;
  private readonly resourcesByType = new Map<string, readonly TemplateResource[]>();
  private readonly readers = new Map<unknown, unknown>();
  private readonly resources = new Map<CfnResource, TemplateResource>();
  private readonly constructs = new Map<TemplateResource, CfnResource>();

  constructor(resources: readonly CfnResource[]) {
    this.constructsByType = groupBy(resources, ({ cfnResourceType }) => cfnResourceType);
    for (const stack of new Set(resources.map((resource) => resource.stack))) this.templateOf(stack);
    // Other stacks read a parameter by its name, so its template must have it from the start.
    this.ofType('AWS::SSM::Parameter');
    this.functions = new Functions(this);
    this.sources = new SourceReader(this, this.functions);
  }

  get types(): readonly string[] {
    return [...this.constructsByType.keys()].sort();
  }

  ofType(...types: string[]): readonly TemplateResource[] {
    const list = (type: string): TemplateResource[] =>
      sortBy(this.constructsOfType(type).map(this.resourceOf), ({ path }) => path);
    return types.flatMap((type) => getOrCreate(this.resourcesByType, type, () => list(type)));
  }

  constructsOfType<T extends CfnResource>(...types: string[]): T[] {
    return types.flatMap((type) => this.constructsByType.get(type) ?? []) as T[];
  }

  /** The view's one instance of a reader, which may index all resources for every function that asks. */
  reader<T>(Reader: new (view: ConstructView) => T): T {
    return getOrCreate(this.readers, Reader, () => new Reader(this)) as T;
  }

  /** Addresses exist only after synth. */
  find(): undefined {
    return undefined;
  }

  /** A reference into a nested stack leads straight to the resource. */
  nestedTemplateOf(): undefined {
    return undefined;
  }

  readonly resourceOf = (construct: CfnResource): TemplateResource =>
    getOrCreate(this.resources, construct, () => {
      const template = this.templateOf(construct.stack);
      const json = {
        Type: construct.cfnResourceType,
        get Properties(): object {
          return renderProperties(construct, template.nameElement);
        },
      };
      const name = `#${this.resources.size}`;
      const resource = new DeclaredResource(template, name, json, ownerOf(construct).node.path);
      template.resources.set(name, resource);
      this.constructs.set(resource, construct);
      return resource;
    });

  constructOf<T extends CfnResource>(resource: TemplateResource): T {
    return this.constructs.get(resource) as T;
  }

  templateOf(stack: Stack): StackView {
    const create = (): StackView => new StackView(stack, this, this.references, this.scenario);
    return getOrCreate(this.byStack, stack.node.path, create);
  }
}

class StackView implements Template {
  readonly stack: StackInput;
  readonly account: string;
  readonly parent = undefined;
  /** By the names that `nameElement` gives, and by logical id for a template that spells one out. */
  readonly resources = new Map<string, TemplateResource>();
  private readonly evaluator: IntrinsicEvaluator;

  constructor(
    private readonly construct: Stack,
    private readonly view: ConstructView,
    references: References,
    scenario: Scenario,
  ) {
    const env = environmentOf(construct);
    this.account = environmentId(env);
    const template = withLazyMembers(['Outputs', 'Parameters'], (section) => this.renderSection(section));
    const name = construct.nested ? undefined : construct.stackName;
    this.stack = { path: construct.node.path, name, account: this.account, env, template };
    this.evaluator = new IntrinsicEvaluator(this, references, scenario);

    const { resources } = this;
    const findByName = resources.get.bind(resources);
    let byLogicalId: Map<unknown, CfnResource> | undefined;
    resources.get = (key) => {
      const found = findByName(key) ?? (byLogicalId ??= this.indexByLogicalId()).get(key);
      return found && 'node' in found ? view.resourceOf(found) : found;
    };
  }

  readonly nameElement = (target: IConstruct): string | undefined => {
    if (!isOfType(target)) return undefined;
    const resource = this.view.resourceOf(target);
    this.resources.set(resource.logicalId, resource);
    return resource.logicalId;
  };

  /** A value that may hold tokens, as this stack's template would have it. */
  read(value: unknown): Value {
    return this.resolve(renderValue(this.construct, value, this.nameElement));
  }

  resolve(json: unknown): Value {
    return this.evaluator.resolve(json);
  }

  deploys(): boolean {
    return true;
  }

  private renderSection(section: string): object {
    const toEntries = (element: CfnElement): [string, unknown][] => {
      if (section === 'Outputs' && element instanceof CfnOutput) {
        return [[element.logicalId, { Value: element.value as unknown, Export: { Name: element.exportName } }]];
      }
      const isParameter = section === 'Parameters' && element instanceof CfnParameter;
      return isParameter ? [[element.logicalId, { Type: element.type, Default: element.default as unknown }]] : [];
    };
    const unresolved = Object.fromEntries(listElements(this.construct).flatMap(toEntries));
    return renderValue(this.construct, unresolved, this.nameElement) as object;
  }

  private indexByLogicalId(): Map<unknown, CfnResource> {
    const resources = listElements(this.construct)
      .filter((each) => isOfType(each))
      .filter(({ cfnResourceType }) => !HASHED_TYPES.includes(cfnResourceType));
    return new Map(resources.map((each) => [this.construct.resolve(each.logicalId), each]));
  }
}
