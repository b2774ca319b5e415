import { parseOrUndefined, Placeholders } from '../values/json-text';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

const SUBSTITUTION = /\$\{([^{}]*)\}/g;

/** A state machine's definition as JSON, with its substitutions made, whether the template has an object or a string. */
export class Definition {
  /** Undefined if the definition is in S3, or is not JSON. Read its strings and numbers with `resolve`. */
  readonly json: unknown;
  private readonly placeholders = new Placeholders();
  private readonly substitutions: Value;

  constructor(machine: TemplateResource) {
    this.substitutions = machine.property('DefinitionSubstitutions');
    const text = this.writeDefinition(machine).replace(SUBSTITUTION, (variable, name: string) => {
      const value = this.substitutions.at(name);
      return value.isPresent ? this.placeholders.write(value) : variable;
    });
    this.json = parseOrUndefined(text);
  }

  /** The values that the template puts into the definition: its unresolved values and its substitutions. */
  get references(): Value[] {
    const substitutions = this.substitutions.options.flatMap((option) => option.entries());
    return [...this.placeholders.values, ...substitutions.map(([, value]) => value)];
  }

  /** The value of a string, number or boolean in `json`, with its placeholders put back. Absent for anything else. */
  resolve(scalar: unknown): Value {
    return this.placeholders.resolve(scalar);
  }

  private writeDefinition(machine: TemplateResource): string {
    const text = machine.property('DefinitionString');
    if (text.isPresent) return this.placeholders.write(text);
    return JSON.stringify(machine.property('Definition').toJson((value) => this.placeholders.write(value))) ?? '';
  }
}
