// Turns the nodes of a YAML document into the JSON of a template.

import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type Scalar, type YAMLMap, type YAMLSeq } from 'yaml';
import { MAX_NESTING_LEVELS, TOO_DEEP } from '../../files/json-file';
import { MAX_REPEATED_KEYS, type Outline, type ParsedText, type RepeatedKey, TextError } from './outline';

/** The intrinsic functions, and the functions of the Rules section, whose full name is `Fn::` and the short tag. */
const FUNCTION_TAGS = new Set(
  (
    'And Base64 Cidr Contains EachMemberEquals EachMemberIn Equals FindInMap ForEach GetAtt GetAZs GetStackOutput If ' +
    'ImportValue Join Length Not Or RefAll Select Split Sub ToJsonString Transform ValueOf ValueOfAll'
  ).split(' '),
);

/**
 * The most characters that aliases may add: twice the size that CloudFormation allows a template. The parser's own
 * `maxAliasCount` does not count aliases of empty lists, and so lets 1 KB of text stand for a trillion values.
 */
const MAX_ALIASED_CHARACTERS = 2_000_000;

const MERGE_KEY = '<<';

interface Converted extends Outline {
  readonly json: unknown;
  /** The levels of objects and lists in `json`. */
  readonly levels: number;
  /** A lower bound of the length of `json` as text, with aliases written out. */
  readonly characters: number;
  readonly members?: ReadonlyMap<string, Converted>;
}

/** An alias shares the JSON of its anchor, so the work is linear in the text however the aliases multiply. */
export class YamlConverter {
  private readonly anchors = new Map<string, Converted>();
  private readonly repeatedKeys: RepeatedKey[] = [];
  private readonly path: string[] = [];
  private aliasedCharacters = 0;

  convertDocument(contents: ParsedNode | null): ParsedText {
    const outline = this.convert(contents, 0);
    return { json: outline.json, outline, repeatedKeys: this.repeatedKeys };
  }

  private convert(node: ParsedNode | null, offsetIfEmpty: number): Converted {
    if (node === null) return { json: null, offset: offsetIfEmpty, levels: 0, characters: 1 };
    const [offset] = node.range;
    if (isAlias(node)) return this.followAlias(node.source, offset);

    // An alias inside its own anchor must not find an earlier anchor of the same name.
    if (node.anchor) this.anchors.delete(node.anchor);
    const untagged = isMap(node) ? this.convertMap(node) : isSeq(node) ? this.convertList(node) : convertScalar(node);
    const converted = node.tag?.startsWith('!') && node.tag !== '!' ? applyShortTag(node.tag, untagged) : untagged;
    if (converted.levels > MAX_NESTING_LEVELS) throw new TextError(offset, TOO_DEEP);
    if (node.anchor) this.anchors.set(node.anchor, converted);
    return converted;
  }

  private followAlias(name: string, offset: number): Converted {
    const anchored = this.anchors.get(name);
    if (!anchored) throw new TextError(offset, `the alias *${name} has no complete anchor &${name} before it`);
    this.aliasedCharacters += anchored.characters;
    if (this.aliasedCharacters > MAX_ALIASED_CHARACTERS) {
      throw new TextError(offset, 'its aliases multiply to more than the 1 MB that CloudFormation allows a template');
    }
    return { ...anchored, offset };
  }

  private convertList({ items, range: [offset] }: YAMLSeq.Parsed): Converted {
    const members = new Map(items.map((item, i) => [String(i), this.convertMember(String(i), item, offset)]));
    return toCollection(
      [...members.values()].map(({ json }) => json),
      members,
      offset,
    );
  }

  private convertMap({ items, range }: YAMLMap.Parsed): Converted {
    const members = new Map<string, Converted>();
    const merged: Converted[] = [];
    for (const { key, value } of items) {
      const [offset] = key?.range ?? range;
      const name = this.convertKey(key, offset);
      const member = { ...this.convertMember(name, value, offset), offset };
      if (name === MERGE_KEY && isScalar(key) && key.type === 'PLAIN') {
        merged.push(member);
        continue;
      }
      const earlier = members.get(name);
      if (earlier && this.repeatedKeys.length < MAX_REPEATED_KEYS) {
        this.repeatedKeys.push({ path: [...this.path, name], offset, earlierOffset: earlier.offset });
      }
      members.set(name, member);
    }
    for (const source of merged.flatMap(listMergedMaps)) {
      for (const [name, member] of source.members ?? []) if (!members.has(name)) members.set(name, member);
    }
    return toObject(members, range[0]);
  }

  private convertMember(key: string, node: ParsedNode | null, offset: number): Converted {
    this.path.push(key);
    const member = this.convert(node, offset);
    this.path.pop();
    return member;
  }

  /** A key is the text as it is written, even if that looks like a number or a boolean. */
  private convertKey(key: ParsedNode | null, offset: number): string {
    const { json, levels } = this.convert(key, offset);
    if (levels === 0) return isScalar(key) ? key.source : String(json);
    throw new TextError(offset, 'a key is not text; a value that starts with {{ needs quotes');
  }
}

/** Single letters are not booleans to CloudFormation, and digits that no number can hold are an id. */
function convertScalar({ value, source, range: [offset] }: Scalar.Parsed): Converted {
  const isBoolean = typeof value === 'boolean' && source.length > 1;
  const isNumber = typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER && !/^0\d{11}$/.test(source);
  const json = value === null || isBoolean || isNumber ? value : source;
  return { json, offset, levels: 0, characters: source.length + 1 };
}

/** A tag with `::` belongs to a tool that runs before deployment, such as Rain. Its value is unknown to the readers. */
function applyShortTag(tag: string, argument: Converted): Converted {
  const name = tag.slice(1);
  const isOwnName = name === 'Ref' || name === 'Condition';
  if (!isOwnName && !FUNCTION_TAGS.has(name) && !/^(?!Fn::)\w+::\w/.test(name)) {
    throw new TextError(argument.offset, `${tag} is not the short form of an intrinsic function`);
  }
  return toObject(new Map([[isOwnName ? name : `Fn::${name}`, argument]]), argument.offset);
}

function listMergedMaps(value: Converted): Converted[] {
  const maps = Array.isArray(value.json) ? [...(value.members?.values() ?? [])] : [value];
  if (maps.every(({ json, members }) => members && !Array.isArray(json))) return maps;
  throw new TextError(value.offset, `${MERGE_KEY} merges only mappings`);
}

function toObject(members: ReadonlyMap<string, Converted>, offset: number): Converted {
  return toCollection(Object.fromEntries([...members].map(([key, { json }]) => [key, json])), members, offset);
}

function toCollection(json: unknown, members: ReadonlyMap<string, Converted>, offset: number): Converted {
  let [levels, characters] = [1, 1];
  for (const [key, member] of members) {
    levels = Math.max(levels, member.levels + 1);
    characters += member.characters + (Array.isArray(json) ? 0 : key.length);
  }
  return { json, offset, levels, characters, members };
}
