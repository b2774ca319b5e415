// The context of a CDK project, as the cdk CLI reads it from cdk.json and cdk.context.json.

import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { type Context, type ContextSettings, parseContext } from '../../core/templates/context';
import { InputValidator } from '../../core/util/input-validator';
import { dig, isObject } from '../../core/util/json';
import { BadInput } from './bad-input';
import { readJsonFile } from './files/json-file';
import { ANY_SIZE } from './files/text-file';

const ADVICE_IF_DAMAGED = 'Correct it, and run the command again.';

export interface ProjectContext extends ContextSettings {
  /** All keys, the results of the CDK's lookups included. */
  readonly values: Context;
}

/**
 * Reads the context of the project that a cloud assembly or a template belongs to. Throws `BadInput` if a file is
 * damaged, or a key of this library has a bad value.
 *
 * @param fallback context that applies where the files do not have the key
 */
export function readProjectContext(location: string, fallback: Context = {}): ProjectContext {
  const contextFile = findContextFile(location);
  const settingsFile = join(dirname(contextFile), 'cdk.json');
  const stored = validateContext(contextFile, readJsonFile(contextFile, ADVICE_IF_DAMAGED, ANY_SIZE)?.value);
  const stated = validateContext(settingsFile, dig(readJsonFile(settingsFile, ADVICE_IF_DAMAGED)?.value, 'context'));
  const values = { ...fallback, ...mergeDeeply(stored, stated) };
  return { ...parseContextOf(location, values), values };
}

/**
 * The path of the cdk.context.json beside the app's cdk.json. It looks for cdk.json in the parent of the cloud
 * assembly, then in the working directory, then in the assembly's further ancestors.
 */
export function findContextFile(assembly: string): string {
  const ancestors: string[] = [];
  for (let path = resolve(assembly); path !== dirname(path); path = dirname(path)) ancestors.push(dirname(path));
  const candidates = [...ancestors.slice(0, 1), resolve('.'), ...ancestors.slice(1)];
  const project = candidates.find((directory) => existsSync(join(directory, 'cdk.json'))) ?? '.';
  return relative('.', join(project, 'cdk.context.json'));
}

/** Each file is validated alone, so that an error names the file. */
function validateContext(file: string, context: unknown = {}): Context {
  if (!isObject(context)) throw new BadInput(`The context in ${file} is not a JSON object. ${ADVICE_IF_DAMAGED}`);
  parseContextOf(file, context);
  return context;
}

function parseContextOf(source: string, context: Context): ContextSettings {
  try {
    return parseContext(new InputValidator(source), context);
  } catch (error) {
    throw new BadInput((error as Error).message);
  }
}

/** Objects are merged key by key, and any other value of `stronger` wins. */
function mergeDeeply(weaker: Context, stronger: Context): Context {
  const merged = Object.entries(stronger).map(([key, value]) => {
    const other = weaker[key];
    return [key, isObject(other) && isObject(value) ? mergeDeeply(other, value) : value] as const;
  });
  return { ...weaker, ...Object.fromEntries(merged) };
}
