// One template as a file has it, with the line of each of its parts.

import { BadInput } from '../bad-input';
import { parseJson } from '../files/json-file';
import { createLineFinder, readTextFile } from '../files/text-file';
import type { SourcePosition } from '../check-input';
import { limitJsonValues, outlineJson } from './syntax/json';
import { findOffset, type ParsedText, TextError } from './syntax/outline';
import { parseYaml } from './syntax/yaml';

const ADVICE_IF_DAMAGED = 'Correct it, and run check again.';

export type JsonPath = readonly string[];

export class TemplateFile {
  readonly json: unknown;
  /** The keys that an object has twice, with the line of each. */
  readonly repeatedKeys: readonly { readonly path: JsonPath; readonly line: number; readonly earlierLine: number }[];
  private readonly parsed: ParsedText;
  private readonly lineAt: (offset: number) => number;

  /** Throws `BadInput` if the file is neither JSON nor YAML. */
  constructor(readonly name: string) {
    const saved = readTextFile(name, ADVICE_IF_DAMAGED);
    if (saved === undefined) throw new BadInput(`${name} does not exist.`);
    const text = saved.replace(/\r{1,2}\n|\r/g, '\n');
    try {
      this.parsed = parseText(name, text);
    } catch (error) {
      if (!(error instanceof TextError)) throw error;
      const line = createLineFinder(text)(Math.min(error.offset, text.trimEnd().length));
      throw new BadInput(`${name} cannot be read as a template (line ${line}: ${error.message}). ${ADVICE_IF_DAMAGED}`);
    }
    this.lineAt = createLineFinder(this.parsed.reindentedText ?? text);
    this.json = this.parsed.json;
    this.repeatedKeys = this.parsed.repeatedKeys.map(({ path, offset, earlierOffset }) => ({
      path,
      line: this.lineAt(offset),
      earlierLine: this.lineAt(earlierOffset),
    }));
  }

  positionOf(path: JsonPath): SourcePosition {
    return { file: this.name, line: this.lineAt(findOffset(this.parsed.outline, path)) };
  }

  /** "orders.yaml:12". */
  formatPosition(path: JsonPath): string {
    const { file, line } = this.positionOf(path);
    return `${file}:${line}`;
  }

  /** @param cause a clause without a full stop */
  reject(path: JsonPath, cause: string): never {
    const { file, line } = this.positionOf(path);
    throw new BadInput(`${file} is not a CloudFormation template (line ${line}: ${cause}).`);
  }
}

/** The content decides the format. The file's ending counts only for text that starts like JSON and is not valid JSON. */
function parseText(name: string, text: string): ParsedText {
  if (!/^\s*(\{|\[|\/[/*])/.test(text)) return parseYaml(text);
  limitJsonValues(text);
  let json: unknown;
  try {
    json = parseJson(name, text, ADVICE_IF_DAMAGED);
  } catch (error) {
    const mayBeYaml = /\.ya?ml$/i.test(name) || (!/\.json$/i.test(name) && /^\s*\{\s*[\w#']/.test(text));
    if (mayBeYaml) return parseYaml(text);
    throw error;
  }
  return { json, ...outlineJson(text) };
}
