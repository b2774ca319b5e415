// What a cloud assembly says about constructs, in tree.json and in the metadata of its stacks.

import { join } from 'node:path';
import { HELPER_METADATA } from '../../../core/templates/functions/helpers';
import { getOrCreate } from '../../../core/util/collections';
import { asText, dig, entriesOf, toText } from '../../../core/util/json';
import { readJsonFile } from '../files/json-file';
import { ANY_SIZE } from '../files/text-file';
import { ADVICE_IF_DAMAGED, type Manifest, readAssemblyFile, type StackArtifact } from './manifest';

/** The types of construct metadata that are read. All others are dropped, because stack traces fill much memory. */
export const METADATA_TYPES = {
  acknowledgement: 'aws:cdk:acknowledged-rules',
  asset: 'aws:cdk:asset',
  ...HELPER_METADATA,
  templateFile: 'aws:cdk:templateFile',
} as const;

type MetadataType = (typeof METADATA_TYPES)[keyof typeof METADATA_TYPES];

const KEPT_TYPES: ReadonlySet<unknown> = new Set(Object.values(METADATA_TYPES));
const LOGICAL_ID_METADATA = 'aws:cdk:logicalId';
const LOGICAL_ID_ATTRIBUTE = 'aws:cdk:cloudformation:logicalId';

/** The path of a construct's scope. The App's path is empty. */
export function scopeOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function idOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** A path and the paths of its scopes, from the nearest to the App. */
export function listScopes(path: string): string[] {
  const scopes = [path];
  for (let scope = path; scope !== ''; scope = scopeOf(scope)) scopes.push(scopeOf(scope));
  return scopes;
}

/** The constructs of an app, by path. An app can turn off the tree and parts of the metadata, so any answer may lack. */
export class AssemblyConstructs {
  /** The nearest jsii class of every construct in the tree, such as `aws-cdk-lib.aws_lambda.Function`. */
  private readonly classes = new Map<string, string | undefined>();
  private readonly metadata = new Map<string, { type: unknown; data: unknown }[]>();
  private readonly pathsByLogicalId = new Map<string, Set<string>>();
  private readonly topStacks: ReadonlySet<string>;

  constructor(assembly: string, { treeFile, stacks }: Manifest) {
    this.topStacks = new Set(stacks.map(({ path }) => path));
    if (treeFile) this.readTree(assembly, treeFile);
    for (const stack of stacks) this.readMetadata(stack);
  }

  get hasTree(): boolean {
    return this.classes.size > 0;
  }

  isInTree(path: string): boolean {
    return this.classes.has(path);
  }

  hasClass(name: string): boolean {
    return [...this.classes.values()].includes(name);
  }

  classOf(path: string): string | undefined {
    return this.classes.get(path);
  }

  /** The data of a construct's metadata of one type, in the order in which it was added. */
  metadataOf(path: string, type: MetadataType): unknown[] {
    return (this.metadata.get(path) ?? []).filter((entry) => entry.type === type).map(({ data }) => data);
  }

  /** The paths of the template elements that have a logical id, in a top-level stack or in any stack below it. */
  pathsOf(topStack: string, logicalId: string): string[] {
    return [...(this.pathsByLogicalId.get(`${topStack} ${logicalId}`) ?? [])];
  }

  /** A large tree is split: a node with a `fileName` stands for a subtree in another file. */
  private readTree(assembly: string, treeFile: string): void {
    // Copies of an assembly often leave out the tree, which a deployment does not need.
    const root = dig(readJsonFile(join(assembly, treeFile), ADVICE_IF_DAMAGED, ANY_SIZE)?.value, 'tree');
    const files = new Map<string, unknown>();
    const pending = [root];
    while (pending.length > 0) {
      let node = pending.pop();
      const [fileName, treeId] = [asText(dig(node, 'fileName')), asText(dig(node, 'treeId'))];
      if (fileName) {
        const file = getOrCreate(files, fileName, () => readAssemblyFile(assembly, fileName, ANY_SIZE));
        node = treeId ? dig(file, 'forest', treeId) : dig(file, 'tree');
      }
      const path = asText(dig(node, 'path'));
      if (path === undefined || this.classes.has(path)) continue;
      this.classes.set(path, asText(dig(node, 'constructInfo', 'fqn')));
      const logicalId = asText(dig(node, 'attributes', LOGICAL_ID_ATTRIBUTE));
      if (logicalId) this.addLogicalId(path, logicalId);
      for (const [, child] of entriesOf(dig(node, 'children'))) pending.push(child);
    }
  }

  /** Older releases put a stack's metadata in the manifest, and newer ones in a file of its own. */
  private readMetadata({ json, directory }: StackArtifact): void {
    const file = asText(dig(json, 'additionalMetadataFile'));
    const inFile = file && readJsonFile(join(directory, file), ADVICE_IF_DAMAGED, ANY_SIZE)?.value;
    for (const [key, entries] of [...entriesOf(dig(json, 'metadata')), ...entriesOf(inFile)]) {
      const path = key.replace(/^\//, '');
      for (const [, entry] of entriesOf(entries)) {
        const [type, data] = [dig(entry, 'type'), dig(entry, 'data')];
        if (type === LOGICAL_ID_METADATA) this.addLogicalId(path, toText(data));
        else if (KEPT_TYPES.has(type)) getOrCreate(this.metadata, path, () => []).push({ type, data });
      }
    }
  }

  private addLogicalId(path: string, logicalId: string): void {
    const topStack = listScopes(path).find((scope) => this.topStacks.has(scope));
    getOrCreate(this.pathsByLogicalId, `${topStack} ${logicalId}`, () => new Set()).add(path);
  }
}
