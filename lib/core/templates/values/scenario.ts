import { getOrCreate } from '../../util/collections';
import { asNumber } from '../../util/json';

/** A condition, parameter or resource of one stack. */
export interface TemplateName {
  /** The construct path of the stack. */
  readonly stack: string;
  /** The logical id. */
  readonly name: string;
}

/** Something that is only decided at deployment, such as a parameter or the region of a stack without an `env`. */
export interface DeploymentInput {
  /** Unique in the app. */
  readonly id: string;
  /** What messages call an input that is not a parameter. */
  readonly label: string;
  /** Set for a parameter. */
  readonly parameter?: TemplateName;
  /** The input is the truth of an expression in a condition that cannot be evaluated. */
  readonly isExpression?: boolean;
  readonly default?: string;
  /** Set if the input can have no other values. */
  readonly allowedValues?: readonly string[];
}

/** Stands for all the values of an input that the templates do not mention. */
export const ANY_OTHER_VALUE = Symbol('any other value');

/** Leaves an input open, so that a value that depends on the input is one of several. */
export const UNDECIDED = Symbol('undecided');

export type Choice = string | typeof ANY_OTHER_VALUE | typeof UNDECIDED;

/** An input that decided a condition, a switch or the key of a mapping while the model was read. */
export interface ConsultedInput {
  readonly input: DeploymentInput;
  readonly choice: Choice;
  /** The values that conditions compare the input with, and the keys of the mappings that the input selects from. */
  readonly mentionedValues: Set<string>;
  /** The conditions that compare the input with something. */
  readonly conditions: TemplateName[];
}

export interface ScenarioProps {
  /** The value of an input. Without a value, an input has its default, or else the first value that fits. */
  readonly choiceFor?: (input: DeploymentInput) => Choice | undefined;
  /** Whether a parameter's number is unknown in spite of the parameter's default. */
  readonly ignoresDefaultOf?: (input: DeploymentInput) => boolean;
  /** Whether a resource is deployed if its `Condition` is undecided. The default is false. */
  readonly deploysUndecided?: boolean;
}

/** One way to deploy the app: a choice for each input. It records which inputs the readers' results depend on. */
export class Scenario {
  /** By the id of the input. */
  readonly consulted = new Map<string, ConsultedInput>();
  /** The parameters whose default was read as a number, by id. */
  readonly assumedDefaults = new Map<string, DeploymentInput>();
  readonly deploysUndecided: boolean;
  /** A mapping has no entry for a chosen value, so CloudFormation would refuse to deploy the app this way. */
  isImpossible = false;

  constructor(readonly props: ScenarioProps = {}) {
    this.deploysUndecided = props.deploysUndecided ?? false;
  }

  /** The value of an input in this scenario. */
  choose(input: DeploymentInput, mentionedValues: readonly string[], condition?: TemplateName): Choice {
    const consulted = getOrCreate(this.consulted, input.id, (): ConsultedInput => {
      const byDefault = input.default ?? input.allowedValues?.[0] ?? mentionedValues.at(0) ?? ANY_OTHER_VALUE;
      return { input, choice: this.props.choiceFor?.(input) ?? byDefault, mentionedValues: new Set(), conditions: [] };
    });
    for (const value of mentionedValues) consulted.mentionedValues.add(value);
    if (condition) consulted.conditions.push(condition);
    return consulted.choice;
  }

  /** The number of a parameter that has a default. A parameter without a default has no known number. */
  numberOf(input: DeploymentInput): number | undefined {
    if (asNumber(input.default) === undefined) return undefined;
    const choice = this.props.choiceFor?.(input) ?? input.default;
    if (choice !== input.default) return asNumber(choice);
    if (this.props.ignoresDefaultOf?.(input)) return undefined;
    this.assumedDefaults.set(input.id, input);
    return asNumber(choice);
  }
}
