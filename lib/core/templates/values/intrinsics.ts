import { createHash } from 'node:crypto';
import { getOrCreate } from '../../util/collections';
import { dig, entriesOf, toText } from '../../util/json';
import { ListValue, ObjectValue, oneOf } from './composite-values';
import { Conditions, inputBehind } from './conditions';
import type { References } from './references';
import { readRawJson } from './raw-json';
import { ANY_OTHER_VALUE, type Scenario, UNDECIDED } from './scenario';
import { concatenate, join, REGION_ZONES, select, split } from './strings';
import type { Template } from './templates';
import { ABSENT, LiteralValue, UnknownValue, type Value } from './value';

const SSM_REFERENCE = /^\{\{resolve:ssm:(.*)\}\}$/;
const SUB_VARIABLE = /\$\{([^{}]*)\}/;

/** Turns the JSON of one template into values, by evaluating its intrinsic functions in one scenario. */
export class IntrinsicEvaluator {
  readonly conditions: Conditions;
  private readonly cache = new Map<object, Value>();

  constructor(
    private readonly template: Template,
    private readonly references: References,
    private readonly scenario: Scenario,
  ) {
    this.conditions = new Conditions(template, readRawJson(template, 'Conditions'), scenario);
  }

  readonly resolve = (json: unknown): Value => {
    if (json === undefined || json === null) return ABSENT;
    if (typeof json === 'object') return getOrCreate(this.cache, json, () => this.resolveNode(json));
    if (typeof json === 'string' && json.startsWith('{{resolve:')) return this.resolveDynamicReference(json);
    return new LiteralValue(json as string | number | boolean);
  };

  private resolveNode(json: object): Value {
    if (Array.isArray(json)) return new ListValue(json.map(this.resolve));
    const members = json as Record<string, unknown>;
    const keys = Object.keys(members);
    const hasFunction = keys.some((key) => key.startsWith('Fn::'));
    if (keys.length !== 1 || !(hasFunction || keys[0] === 'Ref')) {
      return new ObjectValue(members, this.resolve, hasFunction);
    }
    const [name] = keys;
    return this.evaluate(name, members[name]) ?? this.leaveUnevaluated(name, members[name]);
  }

  /** Undefined for a function that cannot be evaluated at synth, and for malformed arguments. */
  private evaluate(name: string, argument: unknown): Value | undefined {
    const { template, references, resolve } = this;
    const operands: unknown[] = Array.isArray(argument) ? argument : [argument];
    const [first, second, third] = operands;
    switch (name) {
      case 'Ref':
        return typeof argument === 'string' ? references.ref(template, argument) : undefined;
      case 'Fn::GetAtt':
        return references.attribute(template, operands.map((each) => resolve(each).text).join('.'));
      case 'Fn::ImportValue':
        return references.importValue(template, resolve(argument));
      case 'Fn::GetStackOutput':
        return references.stackOutput(template, resolve(argument));
      case 'Fn::GetAZs':
        return REGION_ZONES;
      case 'Fn::If': {
        const holds = this.conditions.holds(toText(first));
        if (holds !== undefined) return resolve(holds ? second : third);
        return oneOf([resolve(second), resolve(third)], this.describeCall(name, argument));
      }
      case 'Fn::FindInMap':
        return this.findInMap(operands);
      case 'Fn::Sub':
        return typeof first === 'string' ? this.substitute(first, second) : undefined;
      case 'Fn::Join':
        return typeof first === 'string' ? this.join(resolve(second), first) : undefined;
      case 'Fn::Split':
        return typeof first === 'string' && first !== '' ? split(resolve(second), first) : undefined;
      case 'Fn::Select':
        return select(resolve(second), resolve(first));
      default:
        return undefined;
    }
  }

  private join(list: Value, separator: string): Value | undefined {
    if (list.items) return join(list.items, separator);
    return new UnknownValue({
      text: `${list.text}, joined`,
      label: `${list.label}, joined`,
      builtFrom: list.builtFrom,
    });
  }

  private substitute(text: string, variables: unknown): Value | undefined {
    const given = new Map(entriesOf(variables));
    const valueOf = (name: string): Value => {
      if (name.startsWith('!')) return new LiteralValue(`\${${name.slice(1)}}`);
      if (given.has(name)) return this.resolve(given.get(name));
      return this.references[name.includes('.') ? 'attribute' : 'ref'](this.template, name);
    };
    // Splitting on a pattern with a group puts the variables' names at the odd indexes.
    return concatenate(
      text.split(SUB_VARIABLE).map((piece, i) => (i % 2 === 1 ? valueOf(piece) : this.resolve(piece))),
    );
  }

  private findInMap(operands: readonly unknown[]): Value | undefined {
    const fallback = dig(operands[3], 'DefaultValue');
    // The entries that the keys can lead to. Undefined stands for a key that the mapping does not have.
    let entries: unknown[] = [readRawJson(this.template, 'Mappings')];
    let isChosen = false;
    for (const key of operands.slice(0, 3).map(this.resolve)) {
      // A mapping that a macro fills in at deployment may have any key.
      if (entries.some((entry) => dig(entry, 'Fn::Transform') !== undefined)) return undefined;
      entries = entries.flatMap((entry) => this.lookUp(entry, key));
      isChosen ||= !key.isKnown;
    }
    const found = entries.map((entry) => entry ?? fallback).filter((entry) => entry !== undefined);
    if (found.length === 0) {
      this.scenario.isImpossible ||= isChosen;
      return undefined;
    }
    const options = found.map((entry) => this.references.follow(this.template, entry));
    return options.length === 1 ? options[0] : oneOf(options, this.describeCall('Fn::FindInMap', operands));
  }

  /** The members of one level of a mapping that a key can select in this scenario. */
  private lookUp(level: unknown, key: Value): unknown[] {
    const members = (level ?? {}) as Record<string, unknown>;
    const memberAt = (name: string): unknown => (Object.hasOwn(members, name) ? members[name] : undefined);
    if (key.string !== undefined) return [memberAt(key.string)];
    const choice =
      key.kind === 'several' ? UNDECIDED : this.scenario.choose(inputBehind(key, this.template), Object.keys(members));
    if (choice === UNDECIDED) return [...Object.values(members), undefined];
    return [choice === ANY_OTHER_VALUE ? undefined : memberAt(choice)];
  }

  private resolveDynamicReference(text: string): Value {
    const name = SSM_REFERENCE.exec(text)?.[1];
    return name ? this.references.ssmParameter(this.template, new LiteralValue(name)) : new UnknownValue({ text });
  }

  private leaveUnevaluated(name: string, argument: unknown): Value {
    return new UnknownValue({
      text: this.describeCall(name, argument),
      call: { name, argument: this.resolve(argument) },
    });
  }

  /** Messages show the description, so it tells calls apart by a hash and not by their JSON. */
  private describeCall(name: string, argument: unknown): string {
    const json = JSON.stringify({ [name]: argument });
    const hash = createHash('sha256').update(json).digest('hex').slice(0, 8);
    return `a value that ${this.template.stack.path} computes at deployment (${hash})`;
  }
}
