import { applyEdits, parseTree } from 'jsonc-parser';

/**
 * Sets one top-level property in the text of a JSON object, with the text's own indentation and line endings.
 *
 * It does not use jsonc-parser's `modify`, which reformats the neighbouring property, and edits the first of two
 * properties with one key where `JSON.parse` reads the last.
 */
export function setJsonProperty(text: string, key: string, value: unknown): string {
  const newline = text.includes('\r\n') ? '\r\n' : '\n';
  const indent = /\n([ \t]+)"/.exec(text)?.[1] ?? '  ';
  const json = JSON.stringify(value, undefined, indent).replaceAll('\n', newline + indent);
  const properties = parseTree(text)?.children ?? [];

  const oldValue = properties.filter(({ children }) => children?.[0].value === key).at(-1)?.children?.[1];
  if (oldValue) return applyEdits(text, [{ offset: oldValue.offset, length: oldValue.length, content: json }]);

  const newProperty = `${newline}${indent}${JSON.stringify(key)}: ${json}`;
  const last = properties.at(-1);
  if (!last) return `{${newProperty}${newline}}${newline}`;
  return applyEdits(text, [{ offset: last.offset + last.length, length: 0, content: `,${newProperty}` }]);
}
