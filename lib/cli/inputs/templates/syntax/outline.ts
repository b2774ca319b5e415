// What the parsers of JSON and of YAML return: the data, and where each part of it is written.

/** Where a value is written. The offset of an object's member is that of its key. */
export interface Outline {
  readonly offset: number;
  /** By key, or by the index in a list. */
  readonly members?: ReadonlyMap<string, Outline>;
}

/** A key that its object already has. The later value counts. */
export interface RepeatedKey {
  /** The keys that lead to the repeated key, which comes last. */
  readonly path: readonly string[];
  readonly offset: number;
  readonly earlierOffset: number;
}

export interface ParsedText {
  readonly json: unknown;
  readonly outline: Outline;
  readonly repeatedKeys: readonly RepeatedKey[];
  /** The text that the offsets are in, if the parser had to change the indentation of the given text. */
  readonly reindentedText?: string;
}

/** Why a text cannot be parsed, as a clause without a full stop. */
export class TextError extends Error {
  constructor(
    readonly offset: number,
    cause: string,
  ) {
    super(cause);
  }
}

/** CloudFormation takes templates of up to 1 MB. Twice as many tokens as that has bytes still fit in memory. */
export const MAX_TOKENS = 2_000_000;
export const TOO_MANY_TOKENS = 'it has far more values than fit in the 1 MB that CloudFormation allows a template';

/** Enough to show that a file has repeated keys. */
export const MAX_REPEATED_KEYS = 100;

/** The offset of the value at a path or, if the path goes on where the text does not, of the last value on the path. */
export function findOffset(outline: Outline, [key, ...rest]: readonly string[]): number {
  const member = outline.members?.get(key);
  return member ? findOffset(member, rest) : outline.offset;
}
