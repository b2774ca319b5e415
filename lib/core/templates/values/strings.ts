// Fn::Join, Fn::Split and Fn::Select, on values of which parts may be unknown.

import { sum } from '../../util/numbers';
import { JoinedValue, ListValue } from './composite-values';
import { InputValue, LiteralValue, UnknownValue, type Value } from './value';

/** The size limit of a template. It stops a string that doubles at each step from filling the memory. */
const MAX_STRING_LENGTH = 1024 * 1024;

/** The value of `Fn::GetAZs`. */
export const REGION_ZONES: Value = new UnknownValue({ text: "the region's zones" });

/** Undefined if the string would be longer than any that CloudFormation accepts. */
export function join(pieces: readonly Value[], separator = ''): Value | undefined {
  const length = sum(pieces, ({ text, label }) => Math.max(text.length, label.length) + separator.length);
  if (length > MAX_STRING_LENGTH) return undefined;
  const joined = new JoinedValue(pieces, separator);
  return pieces.every(({ string }) => string !== undefined) ? new LiteralValue(joined.text, joined.label) : joined;
}

/** The pieces as one string. A piece that is all of the string stays what it is, such as a reference to a resource. */
export function concatenate(pieces: readonly Value[]): Value | undefined {
  const nonEmpty = pieces.filter(({ text }) => text !== '');
  return nonEmpty.length === 1 ? nonEmpty[0] : join(nonEmpty);
}

/** An unknown piece of a string that was joined with `separator` is taken to be one item. */
export function split(value: Value, separator: string): Value {
  if (value.items) return value;
  if (value.string !== undefined) return new ListValue(splitLiteral(value, separator));
  if (value instanceof JoinedValue && value.separator === separator) {
    return new ListValue(value.pieces.flatMap((piece) => (piece.isKnown ? splitLiteral(piece, separator) : piece)));
  }
  return new UnknownValue({ text: value.text, label: value.label, builtFrom: value.builtFrom });
}

export function select(list: Value, index: Value): Value {
  const position = Number(index.string);
  if (list === REGION_ZONES) return new UnknownValue({ text: `the region's zone ${position + 1 || index.text}` });
  return (
    list.items?.[position] ??
    new UnknownValue({
      text: `${list.text}[${index.text}]`,
      label: `${list.label}[${index.label}]`,
      builtFrom: list.builtFrom,
      call: list instanceof UnknownValue ? list.props.call : undefined,
    })
  );
}

/**
 * A value's label with each parameter as a template writes it: `${App}-stream in orders`. Observations are stored under
 * labels, so this is a name of its own, for messages alone.
 */
export function describeAsWritten(value: Value): string {
  const { parts } = value;
  if (parts.length === 1) return (value instanceof UnknownValue && value.props.labelAsWritten) || value.label;
  const parameters = parts.map((part) => (part instanceof InputValue ? part.input.parameter : undefined));
  const stack = parameters.find(Boolean)?.stack;
  if (stack === undefined) return value.label;
  return `${parts.map((part, i) => (parameters[i] ? `\${${parameters[i].name}}` : part.label)).join('')} in ${stack}`;
}

function splitLiteral({ text, label }: Value, separator: string): Value[] {
  const [texts, labels] = [text.split(separator), label.split(separator)];
  return texts.map((each, i) => new LiteralValue(each, labels.length === texts.length ? labels[i] : undefined));
}
