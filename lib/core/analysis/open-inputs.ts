import { MentionIndex } from '../templates/values/mentions';
import type { StackInput } from '../templates/input';
import {
  ANY_OTHER_VALUE,
  type Choice,
  type DeploymentInput,
  type Scenario,
  type TemplateName,
} from '../templates/values/scenario';
import { getOrCreate } from '../util/collections';

/** An input that decides a condition, a switch or the key of a mapping in at least one scenario. */
export class OpenInput {
  readonly mentionedValues = new Set<string>();
  /** The conditions that compare the input with something, by `nameKey`. */
  readonly conditions = new Map<string, TemplateName>();

  constructor(readonly input: DeploymentInput) {}

  /** The values that can make a difference: each that the templates mention, and one for all others. The default is first. */
  get choices(): Choice[] {
    const { default: byDefault, allowedValues } = this.input;
    const mentioned = [...this.mentionedValues].filter((value) => allowedValues?.includes(value) ?? true);
    const named = [...(byDefault === undefined ? [] : [byDefault]), ...(allowedValues ?? [])];
    const choices: Choice[] = [...named.slice(0, 1), ...mentioned];
    const unmentioned = named.find((value) => !this.mentionedValues.has(value));
    if (unmentioned !== undefined) choices.push(unmentioned);
    else if (!allowedValues) choices.push(ANY_OTHER_VALUE);
    return [...new Set(choices)];
  }
}

/** The open inputs of an app, as far as the scenarios that were read so far have revealed them. */
export class OpenInputs {
  private readonly byId = new Map<string, OpenInput>();
  private readonly byName = new Map<string, Set<OpenInput>>();
  private mentions?: MentionIndex;

  constructor(private readonly stacks: readonly StackInput[]) {}

  /** In the order in which readers first consulted them. */
  get all(): OpenInput[] {
    return [...this.byId.values()];
  }

  learnFrom(scenario: Scenario): void {
    for (const { input, mentionedValues, conditions } of scenario.consulted.values()) {
      const open = getOrCreate(this.byId, input.id, () => new OpenInput(input));
      for (const value of mentionedValues) open.mentionedValues.add(value);
      for (const condition of conditions) open.conditions.set(nameKey(condition), condition);
      for (const name of input.parameter ? [input.parameter, ...conditions] : conditions) {
        getOrCreate(this.byName, nameKey(name), () => new Set()).add(open);
      }
    }
  }

  /** The conditions and parameters that appear in and around the functions at these construct paths, by `nameKey`. */
  namesAround(paths: readonly string[]): Set<string> {
    const mentions = (this.mentions ??= new MentionIndex(this.stacks));
    return new Set(paths.flatMap((path) => mentions.around(path).map(nameKey)));
  }

  /** The open inputs behind the result of `namesAround`. */
  around(paths: readonly string[]): OpenInput[] {
    return [...new Set([...this.namesAround(paths)].flatMap((key) => [...(this.byName.get(key) ?? [])]))];
  }
}

export function nameKey({ stack, name }: TemplateName): string {
  return `${stack} ${name}`;
}
