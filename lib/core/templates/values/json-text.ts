import { concatenate } from './strings';
import { ABSENT, LiteralValue, type Value } from './value';

/** Placeholders are numbers from this one up, because a number is valid JSON both inside a string and outside. */
const FIRST_PLACEHOLDER = 918_273_600_000_000;
const PLACEHOLDER = /(9182736\d{8})/;

/** Lets a string that is put together at deployment be parsed as JSON, with a placeholder for each unresolved part. */
export class Placeholders {
  /** The value behind each placeholder. */
  readonly values: Value[] = [];

  /** The text of a value, with a placeholder for each unresolved part. */
  write({ parts }: Value): string {
    return parts.map((part) => part.string ?? String(FIRST_PLACEHOLDER + this.values.push(part) - 1)).join('');
  }

  /** The value of a parsed string, number or boolean, with its placeholders put back. Absent for anything else. */
  resolve(scalar: unknown): Value {
    if (scalar === undefined || typeof scalar === 'object') return ABSENT;
    // Splitting on a pattern with a group puts the placeholders at the odd indexes.
    const pieces = String(scalar)
      .split(PLACEHOLDER)
      .map((text, i) => (i % 2 === 1 && this.values[Number(text) - FIRST_PLACEHOLDER]) || new LiteralValue(text));
    return pieces.length === 1 ? pieces[0] : (concatenate(pieces) ?? ABSENT);
  }
}

/** Undefined if the text is not JSON. */
export function parseOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
