// Makes a stack of each file, and of each nested template that is named by a path on disk.

import { realpathSync } from 'node:fs';
import { basename, relative, sep } from 'node:path';
import { describeAll } from '../../../core/answers/not-checked';
import type { NotChecked } from '../../../core/model/app';
import type { Address } from '../../../core/templates/input';
import { getOrCreate, groupBy } from '../../../core/util/collections';
import { asText, dig } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import { findLocalFile, isFile, TemplateWithIncludes } from './local-files';
import { UnexpandedParts } from './macros';
import { listHiddenValues, readSections } from './structure';

/** Far more than CloudFormation deploys in one operation. It stops nested templates that multiply. */
const MAX_NESTED_RESOURCES = 25_000;
const MAX_NESTED_LEVELS = 50;

const TEMPLATE_ENDINGS = /(?<=.)(\.(template|cfn|cf|json|ya?ml|txt))+$/i;

/** By the type of a nested stack, the property that names its template. */
export const NESTED_TEMPLATE_PROPERTIES = new Map([
  ['AWS::CloudFormation::Stack', 'TemplateURL'],
  ['AWS::Serverless::Application', 'Location'],
]);

/** A file, which several stacks may deploy. */
interface LoadedTemplate {
  readonly file: TemplateWithIncludes;
  readonly parts: UnexpandedParts;
  readonly notChecked: readonly NotChecked[];
  /** The files of the nested stacks, by logical id. */
  readonly nested: ReadonlyMap<string, LoadedTemplate>;
}

export interface TemplateStack extends LoadedTemplate {
  readonly path: string;
  readonly nestedIn?: Address;
}

/** A file that is given twice, or is given and also nested in another, is not deployed a second time. */
export function readStacks(files: readonly string[]): TemplateStack[] {
  const loaded = new Map<string, LoadedTemplate>();
  const given = new Set(files.map((file) => loadTemplate(file, loaded, [])));
  for (const { nested } of loaded.values()) for (const template of nested.values()) given.delete(template);

  const paths = nameStacks([...given].map(({ file }) => file.name));
  const stacks = [...given].map((template, i): TemplateStack => ({ ...template, path: paths[i] }));
  let nestedResources = 0;
  // Iterating over an array visits what is pushed on the way.
  for (const { path, nested, file } of stacks) {
    for (const [logicalId, template] of nested) {
      nestedResources += 1 + Object.keys(template.parts.template.Resources).length;
      if (nestedResources > MAX_NESTED_RESOURCES) {
        throw new BadInput(`The stacks nested in ${file.name} multiply to more resources than CloudFormation deploys.`);
      }
      stacks.push({ ...template, path: `${path}/${logicalId}`, nestedIn: { stack: path, logicalId } });
    }
  }
  return stacks;
}

/** @param parents the real paths of the files that the file is nested in */
function loadTemplate(name: string, loaded: Map<string, LoadedTemplate>, parents: readonly string[]): LoadedTemplate {
  const realPath = isFile(name) ? realpathSync(name) : name;
  if (parents.includes(realPath)) throw new BadInput(`${name} is nested in itself.`);
  if (parents.length > MAX_NESTED_LEVELS)
    throw new BadInput(`${name} is nested over ${MAX_NESTED_LEVELS} stacks deep.`);
  return getOrCreate(loaded, realPath, () => {
    const file = new TemplateWithIncludes(name);
    const hiddenValues = listHiddenValues(file);
    const parts = new UnexpandedParts(file, readSections(file));
    const nested = new Map<string, LoadedTemplate>();
    const elsewhere: string[] = [];
    for (const [logicalId, json] of Object.entries(parts.template.Resources)) {
      const property = NESTED_TEMPLATE_PROPERTIES.get(asText(dig(json, 'Type')) ?? '');
      if (!property) continue;
      const nestedFile = findLocalFile(name, dig(json, 'Properties', property));
      if (nestedFile) nested.set(logicalId, loadTemplate(nestedFile, loaded, [...parents, realPath]));
      else elsewhere.push(`${logicalId} (${file.formatPosition(['Resources', logicalId])})`);
    }
    const why = 'Its template is not named by the path of a file. Give check the nested template too.';
    const notChecked = [...parts.notChecked, ...describeAll('nested stack', elsewhere, why), ...hiddenValues];
    return { file, parts, nested, notChecked };
  });
}

/** Each file's name without its ending. Files that would share a name keep their directory, and then their ending. */
function nameStacks(files: readonly string[]): string[] {
  const withDirectory = (file: string): string => relative('.', file).replaceAll(sep, '/');
  let names = files.map((file) => basename(file).replace(TEMPLATE_ENDINGS, ''));
  for (const lengthen of [(file: string) => withDirectory(file).replace(TEMPLATE_ENDINGS, ''), withDirectory]) {
    const alike = groupBy(names, (name) => name);
    names = names.map((name, i) => (alike.get(name)?.length === 1 ? name : lengthen(files[i])));
  }
  return names;
}
