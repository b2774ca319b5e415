// Parses YAML 1.1, the version that CloudFormation reads.

import { Composer, type CST, type Document, type ErrorCode, isScalar, Lexer, Parser, type Tags } from 'yaml';
import { MAX_NESTING_LEVELS, TOO_DEEP } from '../../files/json-file';
import { MAX_TOKENS, type ParsedText, TextError, TOO_MANY_TOKENS } from './outline';
import { YamlConverter } from './yaml-converter';
import { indentContinuationLines } from './yaml-indentation';

/** Besides the open collections, the parser's stack has the document and the current scalar. */
const MAX_PARSER_STACK = MAX_NESTING_LEVELS + 2;

const MISPLACED_COLON = 'a key is indented wrongly, or a value with ": " in it needs quotes';

/** Plainer words for the errors whose own message speaks the language of the YAML specification. */
const CAUSES: Partial<Record<ErrorCode, string>> = {
  BLOCK_AS_IMPLICIT_KEY: MISPLACED_COLON,
  MULTILINE_IMPLICIT_KEY: 'a key lacks its colon, or is indented wrongly',
  MULTIPLE_TAGS: 'a value has two short tags; write the outer function in full, as in Fn::Base64: !Sub',
  TAB_AS_INDENT: 'a line is indented with a tab, and YAML takes only spaces',
};

/** The mistakes for which the parser's own cause would mislead. They are looked for only in text that has an error. */
const COMMON_MISTAKES = [
  { pattern: /^<{7}/m, cause: 'an unresolved merge conflict' },
  { pattern: /^```/m, cause: 'the ``` of a Markdown code block' },
  { pattern: /^ *(\w+:|-)?\u00a0/m, cause: 'a no-break space, as copied from a web page, where YAML needs a space' },
];

/** Throws `TextError` if the text is not one YAML document, or would take too much time or memory. */
export function parseYaml(text: string): ParsedText {
  const documents = composeDocuments(text);
  const reindentedText = documents.some(hasErrors) ? indentContinuationLines(text) : text;
  if (reindentedText !== text) {
    try {
      return { ...toParsedText(composeDocuments(reindentedText), reindentedText), reindentedText };
    } catch (error) {
      // The text has another mistake, or a bracket or quote that is never closed.
      if (!(error instanceof TextError)) throw error;
    }
  }
  return toParsedText(documents, text);
}

function hasErrors({ errors }: Document.Parsed): boolean {
  return errors.length > 0;
}

function toParsedText(documents: readonly Document.Parsed[], text: string): ParsedText {
  let template: Document.Parsed | undefined;
  for (const document of documents) {
    const error = document.errors.at(0);
    if (error) {
      for (const { pattern, cause } of COMMON_MISTAKES) {
        const offset = text.search(pattern);
        if (offset >= 0) throw new TextError(offset, cause);
      }
      throw new TextError(error.pos[0], CAUSES[error.code] ?? error.message[0].toLowerCase() + error.message.slice(1));
    }
    if (isEmpty(document)) continue;
    if (template) throw new TextError(document.range[0], 'a second YAML document starts, and a template is only one');
    template = document;
  }
  return new YamlConverter().convertDocument(template?.contents ?? null);
}

function composeDocuments(text: string): Document.Parsed[] {
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({ version: '1.1', customTags: withoutTimes, uniqueKeys: false });
  // The library creates an Error for each short tag and each mistake, and their stack traces would take most of the time.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return [...composer.compose(parseTokens(text), true, text.length)];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Feeds the parser one token at a time, so that a limit stops it before the rest of the text is read. */
function* parseTokens(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let tokenCount = 0;
  for (const token of new Lexer().lex(text)) {
    for (const parsed of parser.next(token)) {
      yield parsed;
      if (parsed.type === 'error') return;
    }
    if (parser.stack.length > MAX_PARSER_STACK) throw new TextError(parser.offset, TOO_DEEP);
    if (++tokenCount > MAX_TOKENS) throw new TextError(parser.offset, TOO_MANY_TOKENS);
  }
  yield* parser.end();
}

/** CloudFormation reads 2010-09-09 and 03:00 as text. */
function withoutTimes(tags: Tags): Tags {
  return tags.filter(
    (tag) => typeof tag === 'string' || !(tag.tag.endsWith(':timestamp') || ('format' in tag && tag.format === 'TIME')),
  );
}

function isEmpty({ contents }: Document.Parsed): boolean {
  return contents === null || (isScalar(contents) && contents.value === null);
}
