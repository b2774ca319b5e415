import { getOrCreate, sortBy } from '../../util/collections';
import { asText, dig, entriesOf, toText } from '../../util/json';
import type { Address, StackInput } from '../input';
import { IntrinsicEvaluator } from './intrinsics';
import { References } from './references';
import { Scenario } from './scenario';
import type { Template, TemplateResource, Templates } from './templates';
import type { Value } from './value';

/** Indexes the stacks' resources. Properties and conditions are only evaluated when a reader asks for them. */
export function loadTemplates(stacks: readonly StackInput[], scenario = new Scenario()): Templates {
  return new AppTemplates(stacks, scenario);
}

class AppTemplates implements Templates {
  readonly byStack = new Map<string, Template>();
  private readonly byType = new Map<string, TemplateResource[]>();
  private readonly deployedByType = new Map<string, readonly TemplateResource[]>();
  private readonly nested = new Map<TemplateResource, Template>();

  constructor(stacks: readonly StackInput[], scenario: Scenario) {
    const references = new References(this, scenario);
    const templates = stacks.map((stack) => new StackTemplate(stack, references, scenario));
    for (const template of templates) {
      this.byStack.set(template.stack.path, template);
      for (const resource of template.resources.values())
        getOrCreate(this.byType, resource.type, () => []).push(resource);
    }
    for (const template of templates) {
      template.parent = this.declaredAt(template.stack.nestedIn);
      if (template.parent) this.nested.set(template.parent, template);
    }
  }

  get types(): readonly string[] {
    return [...this.byType.keys()].sort();
  }

  ofType(...types: string[]): readonly TemplateResource[] {
    const deployed = (type: string): readonly TemplateResource[] =>
      getOrCreate(this.deployedByType, type, () =>
        sortBy(this.byType.get(type)?.filter(({ isDeployed }) => isDeployed) ?? [], ({ path }) => path),
      );
    return types.length === 1 ? deployed(types[0]) : types.flatMap(deployed);
  }

  find(address: Address | undefined): TemplateResource | undefined {
    const resource = this.declaredAt(address);
    return resource?.isDeployed ? resource : undefined;
  }

  nestedTemplateOf(resource: TemplateResource): Template | undefined {
    return this.nested.get(resource);
  }

  private declaredAt(address: Address | undefined): TemplateResource | undefined {
    return address && this.byStack.get(address.stack)?.resources.get(address.logicalId);
  }
}

class StackTemplate implements Template {
  readonly account: string;
  readonly resources = new Map<string, TemplateResource>();
  parent: TemplateResource | undefined;
  private readonly evaluator: IntrinsicEvaluator;

  constructor(
    readonly stack: StackInput,
    references: References,
    private readonly scenario: Scenario,
  ) {
    this.account = stack.account;
    this.evaluator = new IntrinsicEvaluator(this, references, scenario);
    for (const [logicalId, json] of entriesOf(dig(stack.template, 'Resources'))) {
      this.resources.set(logicalId, new DeclaredResource(this, logicalId, json));
    }
  }

  resolve(json: unknown): Value {
    return this.evaluator.resolve(json);
  }

  deploys(condition: string | undefined): boolean {
    if (this.parent && !this.parent.isDeployed) return false;
    return condition === undefined || (this.evaluator.conditions.holds(condition) ?? this.scenario.deploysUndecided);
  }
}

interface ResourceJson {
  readonly Type?: unknown;
  readonly Condition?: unknown;
  readonly Properties?: unknown;
}

export class DeclaredResource implements TemplateResource {
  readonly type: string;
  private readonly json: ResourceJson;
  private resolvedProperties?: Value;

  constructor(
    readonly template: Template,
    readonly logicalId: string,
    json: unknown,
    readonly path = template.stack.paths?.[logicalId] ?? `${template.stack.path}/${logicalId}`,
  ) {
    this.json = json ?? {};
    this.type = toText(this.json.Type);
  }

  get isDeployed(): boolean {
    return this.template.deploys(asText(this.json.Condition));
  }

  property(...path: readonly (string | number)[]): Value {
    this.resolvedProperties ??= this.template.resolve(this.json.Properties);
    return this.resolvedProperties.at(...path);
  }

  get propertyNames(): readonly string[] {
    return entriesOf(this.json.Properties).map(([name]) => name);
  }

  isWrittenOut(name: string): boolean {
    return !hasIntrinsic(dig(this.json.Properties, name));
  }
}

function hasIntrinsic(json: unknown): boolean {
  return entriesOf(json).some(([key, member]) => key === 'Ref' || key.startsWith('Fn::') || hasIntrinsic(member));
}
