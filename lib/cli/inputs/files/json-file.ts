import { printParseErrorCode, visit } from 'jsonc-parser';
import { BadInput } from '../bad-input';
import { createLineFinder, readTextFile, type TextFileOptions } from './text-file';

/** Far deeper than any real file nests. The readers are recursive, and thousands of levels would overflow their stack. */
export const MAX_NESTING_LEVELS = 500;
export const TOO_DEEP = `it nests more than ${MAX_NESTING_LEVELS} levels deep`;

export interface JsonFile {
  /** The file's content, without a byte-order mark. */
  readonly text: string;
  readonly value: unknown;
}

const SYNTAX_ERRORS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'unexpected text',
  InvalidNumberFormat: 'a malformed number',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected a colon',
  CommaExpected: 'expected a comma',
  CloseBraceExpected: 'expected a closing }',
  CloseBracketExpected: 'expected a closing ]',
  EndOfFileExpected: 'expected the end of the file',
  InvalidCommentToken: 'JSON has no comments',
  UnexpectedEndOfComment: 'JSON has no comments',
  UnexpectedEndOfString: 'a string is not closed',
  UnexpectedEndOfNumber: 'a malformed number',
  InvalidUnicode: 'a string has a malformed \\u escape',
  InvalidEscapeCharacter: 'a backslash in a string must be doubled',
  InvalidCharacter: 'a string has a tab or another control character',
};

const MERGE_CONFLICT_MARKER = '<<<<<<<';

/**
 * Returns undefined if the file does not exist, and throws `BadInput` if it is not JSON.
 *
 * @param adviceIfDamaged a sentence for the end of the error message, which tells the user what to do
 */
export function readJsonFile(file: string, adviceIfDamaged: string, options?: TextFileOptions): JsonFile | undefined {
  const text = readTextFile(file, adviceIfDamaged, options);
  return text === undefined ? undefined : { text, value: parseJson(file, text, adviceIfDamaged) };
}

/** Throws `BadInput` if the text of a file is not JSON, or nests too deeply. */
export function parseJson(file: string, text: string, adviceIfDamaged: string): unknown {
  const tooDeepAt = findTooDeepBracket(text);
  if (tooDeepAt !== undefined) {
    throw new BadInput(`${file} is refused (line ${createLineFinder(text)(tooDeepAt)}: ${TOO_DEEP}).`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const cause = describeSyntaxError(text) ?? (error as Error).message;
    throw new BadInput(`${file} is truncated or is not valid JSON (${cause}). ${adviceIfDamaged}`);
  }
}

/** The offset of the first bracket that opens a level too many. It runs before the parser, which needs memory for each. */
function findTooDeepBracket(text: string): number | undefined {
  const marks = /["\\[\]{}]/g;
  let [level, isInString] = [0, false];
  while (marks.test(text)) {
    const mark = text[marks.lastIndex - 1];
    if (mark === '\\') marks.lastIndex++;
    else if (mark === '"') isInString = !isInString;
    else if (!isInString) level += mark === '[' || mark === '{' ? 1 : -1;
    if (level > MAX_NESTING_LEVELS) return marks.lastIndex - 1;
  }
  return undefined;
}

/** The line, column and cause of the first syntax error. `JSON.parse` gives at most an offset, on Node 20. */
function describeSyntaxError(text: string): string | undefined {
  let description: string | undefined;
  const onError: Parameters<typeof visit>[1]['onError'] = (code, offset, _length, line, column) => {
    const cause = findCommonMistake(text, offset) ?? SYNTAX_ERRORS[printParseErrorCode(code)];
    description = `line ${line + 1}, column ${column + 1}: ${cause ?? 'unexpected text'}`;
    throw new Error(description);
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // Only an exception stops the parser at the first error.
  }
  return description;
}

/** Names the mistakes for which the parser's own cause would mislead. */
function findCommonMistake(text: string, offset: number): string | undefined {
  if (text.startsWith(MERGE_CONFLICT_MARKER, offset)) return 'an unresolved merge conflict';
  const isClosingBracket = text[offset] === '}' || text[offset] === ']';
  if (isClosingBracket && text.slice(0, offset).trimEnd().endsWith(',')) return `a comma before ${text[offset]}`;
  return undefined;
}
