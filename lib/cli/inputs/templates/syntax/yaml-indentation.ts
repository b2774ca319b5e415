// CloudFormation takes a flow collection or a quoted value whose later lines are indented no further than its key.
// The YAML specification does not, so those lines get more indentation, which changes no value and no line number.

import { CST, Lexer } from 'yaml';

/** It stops very deep indentation on very many lines. */
const MAX_ADDED_CHARACTERS = 2_000_000;

/** The tokens that the lexer adds, and that the text does not have. */
const MARKERS: readonly string[] = [CST.DOCUMENT, CST.FLOW_END, CST.SCALAR];

export function indentContinuationLines(text: string): string {
  let [result, rest] = ['', text];
  for (let start = findCutValue(rest); start !== undefined; start = findCutValue(rest)) {
    const end = start + measureValue(rest.slice(start));
    const lineStart = rest.lastIndexOf('\n', start) + 1;
    const indentation = ' '.repeat(start - lineStart + 1);
    const lines = rest.slice(start, end).split('\n');
    const added = result.length + rest.length - text.length + lines.length * indentation.length;
    if (lines.length === 1 || added > MAX_ADDED_CHARACTERS) break;
    result += rest.slice(0, start) + lines.join(`\n${indentation}`);
    rest = rest.slice(end);
  }
  return result + rest;
}

/** The offset of the first flow collection or quoted value that the lexer ends because of a line's indentation. */
function findCutValue(text: string): number | undefined {
  let flowStart = 0;
  for (const { type, source, offset, depth } of lex(text)) {
    if (type === 'flow-error-end') return flowStart;
    if (depth === 1 && (type === 'flow-map-start' || type === 'flow-seq-start')) flowStart = offset;
    const isQuoted = type === 'single-quoted-scalar' || type === 'double-quoted-scalar';
    if (isQuoted && (source.length === 1 || source.at(-1) !== source[0])) return depth > 0 ? flowStart : offset;
  }
  return undefined;
}

/** The length of the value that a text starts with. At the top of a document, the lexer asks for no indentation. */
function measureValue(text: string): number {
  for (const { source, offset, depth } of lex(text)) if (depth === 0 && source !== '') return offset + source.length;
  return 0;
}

/** Each token, with the number of flow collections that are open after it. */
function* lex(text: string): Generator<{ type: string | null; source: string; offset: number; depth: number }> {
  let [offset, depth, isScalarNext] = [0, 0, false];
  for (const token of new Lexer().lex(text)) {
    const type: string | null = isScalarNext ? null : CST.tokenType(token);
    const source = !isScalarNext && MARKERS.includes(token) ? '' : token;
    if (type === 'flow-map-start' || type === 'flow-seq-start') depth++;
    if (type === 'flow-map-end' || type === 'flow-seq-end') depth--;
    yield { type, source, offset, depth };
    offset += source.length;
    isScalarNext = type === 'scalar';
  }
}
