import { dig, entriesOf, toText } from '../../util/json';
import { type DeploymentInput, type Scenario, type TemplateName, UNDECIDED } from './scenario';
import type { Template } from './templates';
import { InputValue, type Value } from './value';

/** Undefined if the scenario leaves the answer undecided. */
type Truth = boolean | undefined;

/** Far deeper than real conditions nest. It keeps a long chain of conditions from overflowing the call stack. */
const MAX_DEPTH = 200;

/** Evaluates the conditions of one template in one scenario. */
export class Conditions {
  private readonly results = new Map<string, Truth>();
  private readonly inProgress = new Set<string>();

  constructor(
    private readonly template: Template,
    private readonly definitions: unknown,
    private readonly scenario: Scenario,
  ) {}

  holds(name: string): Truth {
    if (this.results.has(name)) return this.results.get(name);
    if (this.inProgress.has(name) || this.inProgress.size > MAX_DEPTH) return this.assume(name, name);
    this.inProgress.add(name);
    const result = this.evaluate(dig(this.definitions, name), name);
    this.inProgress.delete(name);
    this.results.set(name, result);
    return result;
  }

  private evaluate(expression: unknown, condition: string): Truth {
    if (expression === true || expression === 'true') return true;
    if (expression === false || expression === 'false') return false;
    const [[operator, argument] = []] = entriesOf(expression);
    const operands: unknown[] = [argument].flat();
    switch (operator) {
      case 'Condition':
        return this.holds(toText(argument));
      case 'Fn::Not': {
        const operand = this.evaluate(operands[0], condition);
        return operand === undefined ? undefined : !operand;
      }
      case 'Fn::And':
      case 'Fn::Or': {
        const decisive = operator === 'Fn::Or';
        const results = operands.map((operand) => this.evaluate(operand, condition));
        if (results.includes(decisive)) return decisive;
        return results.includes(undefined) ? undefined : !decisive;
      }
      case 'Fn::Equals':
        return this.areEqual(this.template.resolve(operands[0]), this.template.resolve(operands[1]), condition);
      default:
        return this.assume(JSON.stringify(expression) ?? condition, condition);
    }
  }

  private areEqual(left: Value, right: Value, condition: string): Truth {
    if (left.text === right.text) return true;
    if (left.isKnown && right.isKnown) return false;
    if (left.kind === 'several' || right.kind === 'several') return undefined;
    const [open, other] = left.isKnown ? [right, left] : [left, right];
    if (other.string === undefined) return this.assume([left.text, right.text].sort().join(' equals '), condition);

    const input = inputBehind(open, this.template);
    if (input.allowedValues && !input.allowedValues.includes(other.string)) return false;
    const choice = this.scenario.choose(input, [other.string], this.named(condition));
    return choice === UNDECIDED ? undefined : choice === other.string;
  }

  /** Makes an expression that cannot be evaluated an input of its own, which is either true or false. */
  private assume(expression: string, condition: string): Truth {
    const input = {
      id: `${this.template.stack.path} ${expression}`,
      label: condition,
      isExpression: true,
      allowedValues: ['true', 'false'],
    };
    const choice = this.scenario.choose(input, input.allowedValues, this.named(condition));
    return choice === UNDECIDED ? undefined : choice === 'true';
  }

  private named(condition: string): TemplateName {
    return { stack: this.template.stack.path, name: condition };
  }
}

/** An unknown value that is not a parameter, such as a part of one, counts as an input of its own. */
export function inputBehind(value: Value, { account }: Template): DeploymentInput {
  return value instanceof InputValue
    ? value.input
    : { id: `${value.text} in ${account}`, label: value.label.replace(/<(\w+)>/g, 'AWS::$1') };
}
