import { escapeForTerminal } from '../../escape-for-terminal';

/** A word that neither Markdown nor GitHub gives a meaning to. It may end with the colon of a sentence. */
const PLAIN_WORD = /^(?!.*www\.)[\p{L}\p{N}\p{Sm}\p{Pi}\p{Pf}⌈⌉.,;()/%'"?+={}-]*:?$/iu;

/** Mathematical symbols to Unicode, but markup to Markdown. */
const MARKUP_SYMBOLS = /[<>|~]/;

/**
 * Keeps a sentence that holds names as text. Backslashes are not enough, because GitHub links URLs, issue numbers and
 * mentions in escaped text too. It leaves code alone, so each word that could have a meaning is set as code.
 */
export function escapeForMarkdown(text: string): string {
  return escapeForTerminal(text)
    .split(' ')
    .map((word) => (PLAIN_WORD.test(word) && !MARKUP_SYMBOLS.test(word) ? word : formatAsCode(word)))
    .join(' ');
}

/** A name as code, on one line, and safe in the cell of a table. */
export function formatAsCode(name: string): string {
  const text = escapeForTerminal(name);
  if (/^[\w .,:/()-]+$/.test(text)) return `\`${text}\``;
  // Between HTML tags Markdown still applies, so all punctuation that could start it is written as a reference.
  return `<code>${text.replace(/[!#$&*.:<>@[\\\]_`|~]/g, (character) => `&#${character.charCodeAt(0)};`)}</code>`;
}
