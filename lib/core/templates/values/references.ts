import { environmentId } from '../../model/environment';
import { getOrCreate } from '../../util/collections';
import { asText, dig, entriesOf, toText } from '../../util/json';
import { ObjectValue } from './composite-values';
import { resolvePseudoParameter } from './pseudo-parameters';
import { readRawJson } from './raw-json';
import type { DeploymentInput, Scenario } from './scenario';
import { describeAsWritten, split } from './strings';
import type { Template, TemplateResource, Templates } from './templates';
import { InputValue, LiteralValue, UnknownValue, type Value } from './value';

/** Far more than any real chain of stacks. It keeps a long chain from overflowing the call stack. */
const MAX_DEPTH = 100;

/** What a custom resource or a foreign template returns can be anything, and each attribute something else. */
const OPAQUE_TYPE = /^(Custom|AWS::CloudFormation|AWS::ServiceCatalog|AWS::Serverless(?=::Application))::/;
const LIST_PARAMETER_TYPE = /List<|CommaDelimitedList/;

/** An export or an SSM parameter of the app, which other stacks read by name. */
interface Publication {
  readonly template: Template;
  read(): Value;
  isDeployed(): boolean;
}

/** Follows references through parameters, outputs, exports and SSM, so that one thing has one name in every stack. */
export class References {
  private readonly inProgress = new Set<unknown>();
  private publications?: Map<string, Publication[]>;

  constructor(
    private readonly templates: Templates,
    private readonly scenario: Scenario,
  ) {}

  /** `Ref`: a pseudo parameter, a resource or a parameter. */
  ref(template: Template, name: string): Value {
    if (name.startsWith('AWS::')) return resolvePseudoParameter(name.slice('AWS::'.length), template.stack);
    const resource = template.resources.get(name);
    return resource ? referenceTo(resource, name) : this.parameter(template, name);
  }

  /** `Fn::GetAtt`, with its argument written as `LogicalId.Attribute`. */
  attribute(template: Template, name: string): Value {
    const [logicalId, ...attribute] = name.split('.');
    const resource = template.resources.get(logicalId);
    if (!resource) return new UnknownValue({ text: `${template.stack.path}/${name}` });
    const nested = this.templates.nestedTemplateOf(resource);
    const output = nested && readRawJson(nested, 'Outputs', attribute.join('.').replace(/^Outputs\./, ''), 'Value');
    return nested && output !== undefined ? this.follow(nested, output) : referenceTo(resource, name);
  }

  importValue(template: Template, name: Value): Value {
    return this.readPublished(template, 'the export', name);
  }

  ssmParameter(template: Template, name: Value): Value {
    return this.readPublished(template, 'the SSM parameter', name);
  }

  /** `Fn::GetStackOutput`, which reads the stack in its `Region`, and in the account of its `RoleArn`. */
  stackOutput(template: Template, argument: Value): Value {
    const [stack, output] = [argument.at('StackName'), argument.at('OutputName')];
    const name = new UnknownValue({ text: `${stack.text}.${output.text}`, label: `${stack.label}.${output.label}` });
    const account = findEnvironmentOfStack(template, argument);
    if (account === template.account) return this.readPublished(template, 'the output', name);
    const place = account ?? [argument.at('Region').text, argument.at('RoleArn').text].join(' ').trim();
    return this.readPublished({ account: place }, 'the output', name, ` in ${place}`);
  }

  /** Resolves the JSON that a reference leads to, such as the value of an output or an entry of a mapping. */
  follow(template: Template, json: unknown): Value {
    return this.guard(template, json, () => template.resolve(json));
  }

  private parameter(template: Template, name: string): Value {
    const { stack } = template;
    const definition = readRawJson(template, 'Parameters', name);
    const type = asText(dig(definition, 'Type')) ?? '';
    const isInSsm = type.startsWith('AWS::SSM::Parameter::Value');
    const byDefault = dig(definition, 'Default');

    let value = this.givenValue(template, name);
    if (isInSsm && (value || byDefault)) value = this.ssmParameter(template, value ?? template.resolve(byDefault));
    // Nobody but its parent can give a nested stack a parameter.
    if (!value && template.parent && byDefault !== undefined) value = new LiteralValue(toText(byDefault));
    if (value) return LIST_PARAMETER_TYPE.test(type) ? split(value, ',') : value;

    const text = `${stack.path}/${name}`;
    const allowedValues = dig(definition, 'AllowedValues');
    const input: DeploymentInput = {
      id: text,
      label: text,
      parameter: { stack: stack.path, name },
      default: byDefault === undefined ? undefined : toText(byDefault),
      allowedValues: Array.isArray(allowedValues) && allowedValues.length > 0 ? allowedValues.map(toText) : undefined,
    };
    return new InputValue({ text }, input, this.scenario);
  }

  /** The value that the parent of a nested stack passes for a parameter, or that the user gave for it. */
  private givenValue(template: Template, name: string): Value | undefined {
    const { stack, parent } = template;
    const given = asText(dig(stack.parameterValues, name));
    if (given !== undefined) return new LiteralValue(given);
    return parent && this.guard(template, `${stack.path}/${name}`, () => parent.property('Parameters', name)).ifPresent;
  }

  /**
   * Takes one step along a reference. The result is unknown if the step leads back to itself, or to more than a string
   * or a flat list, which is all that CloudFormation passes along a reference.
   *
   * @param step identifies the step
   */
  private guard({ stack }: Template, step: unknown, read: () => Value): Value {
    const unknown = (): Value => new UnknownValue({ text: `a value that ${stack.path} cannot resolve` });
    if (this.inProgress.has(step) || this.inProgress.size > MAX_DEPTH) return unknown();
    this.inProgress.add(step);
    try {
      const value = read();
      const items = value.options.flatMap((option) => option.asList()).flatMap(({ options }) => options);
      return items.some((item) => item.items || item instanceof ObjectValue) ? unknown() : value;
    } finally {
      this.inProgress.delete(step);
    }
  }

  /** @param place tells a value that the app does not publish from its namesakes in other environments */
  private readPublished({ account }: Pick<Template, 'account'>, kind: string, name: Value, place = ''): Value {
    const found = this.indexPublications()
      .get(`${account} ${kind} ${name.text}`)
      ?.find((publication) => publication.isDeployed());
    if (found) return this.guard(found.template, found, found.read);
    return new UnknownValue({
      text: `${kind} ${name.text}${place}`,
      label: `${kind} ${name.label}`,
      labelAsWritten: `${kind} ${describeAsWritten(name)}`,
    });
  }

  private indexPublications(): ReadonlyMap<string, readonly Publication[]> {
    if (this.publications) return this.publications;
    // The index is set before it is filled, because the name of an export can itself be imported.
    const publications = (this.publications = new Map<string, Publication[]>());
    const add = (kind: string, name: string, publication: Publication): void => {
      if (name)
        getOrCreate(publications, `${publication.template.account} ${kind} ${name}`, () => []).push(publication);
    };
    for (const template of this.templates.byStack.values()) {
      const { stack } = template;
      for (const [name, json] of entriesOf(readRawJson(template, 'Outputs'))) {
        const publication = {
          template,
          read: () => template.resolve(dig(json, 'Value')),
          isDeployed: () => template.deploys(asText(dig(json, 'Condition'))),
        };
        add('the export', template.resolve(dig(json, 'Export', 'Name')).text, publication);
        if (stack.name) add('the output', `${stack.name}.${name}`, publication);
      }
      for (const resource of template.resources.values()) {
        if (resource.type !== 'AWS::SSM::Parameter') continue;
        add('the SSM parameter', resource.property('Name').text, {
          template,
          read: () => resource.property('Value'),
          isDeployed: () => resource.isDeployed,
        });
      }
    }
    return publications;
  }
}

/** The id of the environment that a `Fn::GetStackOutput` reads from. Undefined if that is decided at deployment. */
function findEnvironmentOfStack(template: Template, argument: Value): string | undefined {
  const [region, role] = [argument.at('Region'), argument.at('RoleArn')];
  const own = (name: string): string => template.resolve({ Ref: name }).text;
  const account = /^arn:[^:]+:iam::([^:]+):/.exec(role.text)?.[1];
  const isOwnRegion = region.isAbsent || region.text === own('AWS::Region');
  const isOwnAccount = role.isAbsent || account === own('AWS::AccountId');
  if (isOwnRegion && isOwnAccount) return template.account;
  if (!(isOwnRegion || region.isKnown) || !(isOwnAccount || /^\d{12}$/.test(account ?? ''))) return undefined;
  return environmentId({
    ...template.stack.env,
    ...(!isOwnRegion && { region: region.text }),
    ...(!isOwnAccount && { account }),
  });
}

function referenceTo(resource: TemplateResource, name: string): Value {
  if (OPAQUE_TYPE.test(resource.type)) return new UnknownValue({ text: `${resource.template.stack.path}/${name}` });
  return new UnknownValue({ text: resource.path, resource });
}
