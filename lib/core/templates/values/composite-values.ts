// The values that are made of other values.

import { getOrCreate } from '../../util/collections';
import type { TemplateResource } from './templates';
import { ABSENT, LiteralValue, unknownMember, UnknownValue, Value } from './value';

type WriteUnresolved = (value: Value) => unknown;

/** More options than this count as an unknown value, so that nested choices cannot multiply without bound. */
const MAX_OPTIONS = 32;

/** An object, whose members are resolved when they are first read. */
export class ObjectValue extends Value {
  readonly kind: 'known' | 'unknown';
  readonly text = '';

  /** @param hasMacro a macro such as `Fn::Transform` may add members at deployment */
  constructor(
    private readonly json: Readonly<Record<string, unknown>>,
    private readonly resolve: (json: unknown) => Value,
    hasMacro: boolean,
  ) {
    super();
    this.kind = hasMacro ? 'unknown' : 'known';
  }

  entries(): [string, Value][] {
    return Object.keys(this.json)
      .filter((key) => !key.startsWith('Fn::'))
      .map((key): [string, Value] => [key, this.member(key)])
      .filter(([, value]) => value.isPresent);
  }

  toJson(writeUnresolved?: WriteUnresolved): unknown {
    return Object.fromEntries(this.entries().map(([key, value]) => [key, value.toJson(writeUnresolved)]));
  }

  protected member(key: string | number): Value {
    if (Object.hasOwn(this.json, key)) return this.resolve(this.json[key]);
    return this.isKnown ? ABSENT : unknownMember(new UnknownValue({ text: 'the result of a macro' }), key);
  }
}

/** A list of known length. */
export class ListValue extends Value {
  readonly kind = 'known';
  private readonly present: readonly Value[];

  constructor(items: readonly Value[]) {
    super();
    this.present = items.filter(({ isPresent }) => isPresent);
  }

  get items(): readonly Value[] {
    return this.present;
  }

  get text(): string {
    return this.present.map(({ text }) => text).join(',');
  }

  get label(): string {
    return this.present.map(({ label }) => label).join(',');
  }

  get builtFrom(): TemplateResource | undefined {
    return this.present.find((item) => item.builtFrom)?.builtFrom;
  }

  toJson(writeUnresolved?: WriteUnresolved): unknown {
    return this.present.map((item) => item.toJson(writeUnresolved));
  }

  protected member(key: string | number): Value {
    return this.present[Number(key)] ?? ABSENT;
  }
}

/** A string of which some pieces are unresolved. */
export class JoinedValue extends UnknownValue {
  constructor(
    readonly pieces: readonly Value[],
    readonly separator: string,
  ) {
    super({
      text: pieces.map(({ text }) => text).join(separator),
      label: pieces.map(({ label }) => label).join(separator),
      builtFrom: pieces.find((piece) => piece.builtFrom)?.builtFrom,
    });
  }

  get parts(): readonly Value[] {
    const separator = new LiteralValue(this.separator);
    return this.pieces
      .flatMap((piece, i) => (i === 0 ? piece.parts : [separator, ...piece.parts]))
      .filter(({ text }) => text !== '');
  }
}

class SeveralValues extends Value {
  readonly kind = 'several';
  private readonly members = new Map<string | number, Value>();

  constructor(
    readonly text: string,
    private readonly candidates: readonly Value[],
  ) {
    super();
  }

  get options(): readonly Value[] {
    return this.candidates;
  }

  protected member(key: string | number): Value {
    return getOrCreate(this.members, key, () =>
      oneOf(
        this.candidates.map((option) => option.at(key)),
        `${this.text}.${key}`,
      ),
    );
  }
}

/**
 * A value that is one of `candidates`. If all of them are equal, the choice does not matter and the value is that one.
 *
 * @param text stands for the value if the candidates differ
 */
export function oneOf(candidates: readonly Value[], text: string): Value {
  const options = [...new Set(candidates.flatMap(({ options }) => options))];
  if (options.length > MAX_OPTIONS) return new UnknownValue({ text });
  return options.every((option) => areEqual(option, options[0])) ? options[0] : new SeveralValues(text, options);
}

function areEqual(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (a instanceof ObjectValue || b instanceof ObjectValue || a.kind !== b.kind) return false;
  const [left, right] = [a.items, b.items];
  if (!left || !right) return left === right && a.text === b.text;
  return left.length === right.length && left.every((item, i) => areEqual(item, right[i]));
}
