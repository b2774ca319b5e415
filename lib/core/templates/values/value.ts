import { asNumber } from '../../util/json';
import type { StackInfo } from '../input';
import { type DeploymentInput, type Scenario, UNDECIDED } from './scenario';

/** A resource as it will be deployed: after Aspects, escape hatches and lazy values. */
export interface TemplateResource {
  readonly type: string;
  readonly logicalId: string;
  /** The construct path. */
  readonly path: string;
  readonly template: Template;
  /** Whether its `Condition`, and that of each nested stack around it, holds in the scenario. */
  readonly isDeployed: boolean;
  /** The value at a path into the resource's `Properties`. With no path, all of its properties. */
  property(...path: readonly (string | number)[]): Value;
  /** The names in the resource's `Properties`, including those whose value is `AWS::NoValue` in the scenario. */
  readonly propertyNames: readonly string[];
  /** Whether a property has no intrinsic function anywhere in it. */
  isWrittenOut(name: string): boolean;
}

/** The template of one stack. */
export interface Template {
  readonly stack: StackInfo;
  /** The id of the stack's environment. */
  readonly account: string;
  /** The `AWS::CloudFormation::Stack` that deploys a nested stack. */
  readonly parent: TemplateResource | undefined;
  /** By logical id, in the order of the template. It includes the resources that the scenario does not deploy. */
  readonly resources: ReadonlyMap<string, TemplateResource>;
  /** The value that CloudFormation JSON would have in this template. */
  resolve(json: unknown): Value;
  /** Whether the scenario deploys a resource or an output of this template that has the given `Condition`. */
  deploys(condition: string | undefined): boolean;
}

/**
 * What is known of a value at synth.
 *
 * - `absent`: not set, or `AWS::NoValue`.
 * - `known`: a string, number or boolean, or a list or an object, whose members are values in their turn.
 * - `several`: one of `options`, because the scenario leaves a condition or the key of a mapping undecided.
 * - `unknown`: set, but only CloudFormation knows to what. A reference to a resource is unknown too.
 */
export type ValueKind = 'absent' | 'known' | 'several' | 'unknown';

/** Any part of a template, with its intrinsic functions resolved. The subclasses are the shapes that it can have. */
export abstract class Value {
  abstract readonly kind: ValueKind;

  /**
   * The value as a string, with a placeholder for each unknown part: a resource's construct path, or `<Region>`.
   * Within one account and region, two values with equal texts are equal. Empty for an absent value and for an object.
   */
  abstract readonly text: string;

  /** `text` with every pseudo parameter left as a placeholder, even a known one. Messages and stored ids use the label. */
  get label(): string {
    return this.text;
  }

  get isAbsent(): boolean {
    return this.kind === 'absent';
  }

  get isPresent(): boolean {
    return this.kind !== 'absent';
  }

  get isKnown(): boolean {
    return this.kind === 'known';
  }

  /** The value is unknown, or one of several. An object or a list that is unresolved may hold anything. */
  get isUnresolved(): boolean {
    return this.kind === 'unknown' || this.kind === 'several';
  }

  /** Undefined for an absent value, for use with `?.` and `??`. */
  get ifPresent(): Value | undefined {
    return this.isAbsent ? undefined : this;
  }

  /** A known string, number or boolean, as a string. */
  get string(): string | undefined {
    return undefined;
  }

  /** A known number, even one that is written as a string. A parameter has its default, if the scenario assumes so. */
  get number(): number | undefined {
    return asNumber(this.string);
  }

  /** A known boolean. CloudFormation also takes one that is written as a string, in any case. */
  get boolean(): boolean | undefined {
    const string = this.string?.toLowerCase();
    return string === 'true' || string === 'false' ? string === 'true' : undefined;
  }

  /** The items of a list whose length is known, without those that are `AWS::NoValue`. */
  get items(): readonly Value[] | undefined {
    return undefined;
  }

  /** The resource of the app that the value is the `Ref` or an attribute of. */
  get resource(): TemplateResource | undefined {
    return undefined;
  }

  /** The first resource of the app that goes into the value, as a function's ARN goes into an integration's URI. */
  get builtFrom(): TemplateResource | undefined {
    return undefined;
  }

  /** The pieces of a string that is put together at deployment, in order. Any other value is its own only piece. */
  get parts(): readonly Value[] {
    return [this];
  }

  /** What a value of kind `several` can be. Any other value is its own only option. */
  get options(): readonly Value[] {
    return [this];
  }

  /** The number of a property that has a default. Undefined if the property is set and its number is not known. */
  numberOr(ifAbsent: number): number | undefined {
    return this.isAbsent ? ifAbsent : this.number;
  }

  /** The string of a property that has a default. Undefined if the property is set and its string is not known. */
  stringOr(ifAbsent: string): string | undefined {
    return this.isAbsent ? ifAbsent : this.string;
  }

  /** The boolean of a property that has a default. Undefined if the property is set and its boolean is not known. */
  booleanOr(ifAbsent: boolean): boolean | undefined {
    return this.isAbsent ? ifAbsent : this.boolean;
  }

  /** The value at a path of keys and indexes. Everything inside an unknown value is unknown. */
  at(...path: readonly (string | number)[]): Value {
    return path.length === 1 ? this.member(path[0]) : path.reduce<Value>((value, key) => value.member(key), this);
  }

  /** The members of an object that are present. Any other value has none, so check `isUnresolved` where that matters. */
  entries(): [key: string, value: Value][] {
    return [];
  }

  /** The items of a property that takes one value or a list. An unresolved list counts as one unresolved item. */
  asList(): readonly Value[] {
    return this.items ?? (this.isAbsent ? [] : [this]);
  }

  /** The resources of the app among the items of `asList`. */
  resources(): TemplateResource[] {
    return this.asList()
      .map(({ resource }) => resource)
      .filter((resource) => resource !== undefined);
  }

  /** The argument of an intrinsic function that is not evaluated, such as the `Fn::Cidr` that a subnet selects from. */
  argumentOf(_functionName: string): Value {
    return ABSENT;
  }

  /**
   * The value as plain JSON.
   *
   * @param writeUnresolved gives what stands for each unresolved value. The default is the value's text.
   */
  toJson(writeUnresolved: (value: Value) => unknown = ({ text }) => text): unknown {
    return this.isUnresolved ? writeUnresolved(this) : this.string;
  }

  protected member(_key: string | number): Value {
    return ABSENT;
  }
}

class AbsentValue extends Value {
  readonly kind = 'absent';
  readonly text = '';
}

export const ABSENT: Value = new AbsentValue();

/** A known string, number or boolean. */
export class LiteralValue extends Value {
  readonly kind = 'known';
  readonly text: string;

  constructor(
    private readonly json: string | number | boolean,
    private readonly placeholder?: string,
  ) {
    super();
    this.text = String(json);
  }

  get label(): string {
    return this.placeholder ?? this.text;
  }

  get string(): string {
    return this.text;
  }

  toJson(): unknown {
    return this.json;
  }
}

export interface UnknownValueProps {
  readonly text: string;
  /** The default is `text`. */
  readonly label?: string;
  /** The label with each parameter as `${Name}`. The default is `label`. */
  readonly labelAsWritten?: string;
  readonly resource?: TemplateResource;
  /** The default is `resource`. */
  readonly builtFrom?: TemplateResource;
  /** The intrinsic function that computes the value, or the list that the value is selected from. */
  readonly call?: { readonly name: string; readonly argument: Value };
}

export class UnknownValue extends Value {
  readonly kind = 'unknown';
  readonly text: string;

  constructor(readonly props: UnknownValueProps) {
    super();
    this.text = props.text;
  }

  get label(): string {
    return this.props.label ?? this.text;
  }

  get resource(): TemplateResource | undefined {
    return this.props.resource;
  }

  get builtFrom(): TemplateResource | undefined {
    return this.props.builtFrom ?? this.props.resource;
  }

  argumentOf(functionName: string): Value {
    return this.props.call?.name === functionName ? this.props.call.argument : ABSENT;
  }

  protected member(key: string | number): Value {
    return unknownMember(this, key);
  }
}

/** A parameter whose value is given at deployment. */
export class InputValue extends UnknownValue {
  constructor(
    props: UnknownValueProps,
    readonly input: DeploymentInput,
    private readonly scenario: Scenario,
  ) {
    super(props);
  }

  get number(): number | undefined {
    return this.scenario.numberOf(this.input);
  }

  /** A switch that is set at deployment is a condition in all but name. */
  get boolean(): boolean | undefined {
    const choice = this.scenario.choose(this.input, [this.input.allowedValues?.find(isTrueText) ?? 'true']);
    return choice === UNDECIDED ? undefined : isTrueText(String(choice));
  }
}

function isTrueText(text: string): boolean {
  return text.toLowerCase() === 'true';
}

export function unknownMember({ text, label }: Value, key: string | number): Value {
  const suffix = typeof key === 'number' ? `[${key}]` : `.${key}`;
  return new UnknownValue({ text: text + suffix, label: label + suffix });
}
