// Reads the manifests of a cloud assembly and of its Stages. Every CDK v2 writes the fields that are read here.

import { existsSync, realpathSync } from 'node:fs';
import { basename, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { asText, dig, entriesOf, isObject, toText } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import { readJsonFile } from '../files/json-file';
import { ANY_SIZE, type TextFileOptions } from '../files/text-file';

export const MANIFEST_FILE = 'manifest.json';
export const ADVICE_IF_DAMAGED = 'Run cdk synth to write it again.';

const UNKNOWN_ENVIRONMENT_PARTS = ['unknown-account', 'unknown-region'];

/** A top-level stack of an app or of a Stage. */
export interface StackArtifact {
  /** The directory of the manifest that lists the stack. The names of the stack's files are relative to it. */
  readonly directory: string;
  /** The construct path. */
  readonly path: string;
  /** The stack's name in CloudFormation. */
  readonly name: string;
  readonly account?: string;
  readonly region?: string;
  /** The construct path of the stack's Stage. */
  readonly stage?: string;
  /** The stack's entry in the manifest. */
  readonly json: unknown;
  /** The names of the files that list the stack's assets. */
  readonly assetManifests: readonly string[];
}

export interface Manifest {
  readonly stacks: readonly StackArtifact[];
  /** The name of the file with the construct tree. Undefined if the app turned the tree off. */
  readonly treeFile?: string;
  /** The context keys of the lookups that have not run. */
  readonly missingContext: readonly string[];
}

export function isAssembly(directory: string): boolean {
  return existsSync(join(directory, MANIFEST_FILE));
}

/** The assembly of the whole app, given that assembly or the assembly of one of its Stages. */
export function findRootAssembly(directory: string): string {
  const isOfStage = basename(resolve(directory)).startsWith('assembly-') && isAssembly(join(directory, '..'));
  return isOfStage ? findRootAssembly(join(directory, '..')) : directory;
}

/** Throws `BadInput` if a manifest is missing or damaged. */
export function readManifest(assembly: string): Manifest {
  const stacks: StackArtifact[] = [];
  const missingContext = new Set<string>();
  const visited = new Set<string>();
  let treeFile: string | undefined;

  const visit = (directory: string, stage: string | undefined): void => {
    const manifest = readAssemblyFile(directory, MANIFEST_FILE, ANY_SIZE);
    const file = join(directory, MANIFEST_FILE);
    if (visited.has(realpathSync(file))) throw new BadInput(`${file} is listed twice. ${ADVICE_IF_DAMAGED}`);
    visited.add(realpathSync(file));
    const artifacts = dig(manifest, 'artifacts');
    if (asText(dig(manifest, 'version')) === undefined || !isAssemblyManifest(manifest)) {
      throw new BadInput(`${file} is not the manifest of a cloud assembly. Name the directory that cdk synth writes.`);
    }
    for (const [, missing] of entriesOf(dig(manifest, 'missing'))) missingContext.add(toText(dig(missing, 'key')));
    for (const [id, json] of entriesOf(artifacts)) {
      const type = dig(json, 'type');
      const property = (name: string): string | undefined => asText(dig(json, 'properties', name));
      if (type === 'cdk:tree') treeFile ??= property('file');
      if (type === 'aws:cloudformation:stack') stacks.push({ ...toStackArtifact(id, artifacts), directory, stage });
      if (type === 'cdk:cloud-assembly')
        visit(join(directory, property('directoryName') ?? id), property('displayName') ?? id);
    }
  };
  visit(assembly, undefined);
  return { stacks, treeFile, missingContext: [...missingContext] };
}

/** Web apps and browser extensions have a manifest.json too. An app without a stack or a tree has only a version. */
function isAssemblyManifest(manifest: unknown): boolean {
  const artifacts = dig(manifest, 'artifacts');
  if (artifacts !== undefined) return isObject(artifacts);
  return entriesOf(manifest).every(([key]) => ['version', 'minimumCliVersion', 'missing', 'runtime'].includes(key));
}

function toStackArtifact(id: string, artifacts: unknown): Omit<StackArtifact, 'directory'> {
  const json = dig(artifacts, id);
  const [, ...parts] = /^aws:\/\/(.+)\/(.+)$/.exec(asText(dig(json, 'environment')) ?? '') ?? [];
  const [account, region] = parts.map((part) => (UNKNOWN_ENVIRONMENT_PARTS.includes(part) ? undefined : part));
  const assetManifests = entriesOf(dig(json, 'dependencies'))
    .map(([, dependency]) => dig(artifacts, toText(dependency)))
    .filter((artifact) => dig(artifact, 'type') === 'cdk:asset-manifest')
    .flatMap((artifact) => asText(dig(artifact, 'properties', 'file')) ?? []);
  return {
    path: asText(dig(json, 'displayName')) ?? id,
    name: asText(dig(json, 'properties', 'stackName')) ?? id,
    account,
    region,
    json,
    assetManifests,
  };
}

/** Reads a JSON file that an assembly refers to. Throws `BadInput` if the file is missing or damaged. */
export function readAssemblyFile(directory: string, name: string, options?: TextFileOptions): unknown {
  const file = join(directory, name);
  const json = readJsonFile(file, ADVICE_IF_DAMAGED, options);
  if (!json) throw new BadInput(`${file} does not exist, but is part of the cloud assembly. ${ADVICE_IF_DAMAGED}`);
  return json.value;
}

/** Whether a stack is in the assembly at `directory`, or in the assembly of a Stage below it. */
export function isInAssembly(stack: StackArtifact, directory: string): boolean {
  const path = relative(directory, stack.directory);
  return !isAbsolute(path) && path.split(sep)[0] !== '..';
}
