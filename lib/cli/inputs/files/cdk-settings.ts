// The cdk CLI's own settings for reaching AWS.

import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { ConfiguredValue } from '../../account/connection/transport';
import type { ConnectionSettings } from '../../account/session';
import { dig } from '../../../core/util/json';
import { BadInput } from '../bad-input';
import { readJsonFile } from './json-file';

/** Reads `profile`, `proxy` and `caBundlePath`. The project's cdk.json wins over ~/.cdk.json, as in the cdk CLI. */
export function readConnectionSettings(projectDirectory: string): ConnectionSettings {
  const files = [join(projectDirectory, 'cdk.json'), join(homedir(), '.cdk.json')].map((path) => ({
    path,
    settings: readJsonFile(path, 'Correct it, and run the command again.')?.value,
  }));
  const find = (name: string): ConfiguredValue | undefined => {
    for (const { path, settings } of files) {
      const value = dig(settings, name) ?? '';
      if (typeof value !== 'string') throw new BadInput(`"${name}" in ${path} must be a string.`);
      if (value.trim() !== '') return { value: value.trim(), origin: `"${name}" in ${path}` };
    }
    return undefined;
  };
  const caBundle = find('caBundlePath');
  return {
    profile: find('profile'),
    proxy: find('proxy')?.value,
    caBundle: caBundle && { ...caBundle, value: resolve(projectDirectory, caBundle.value) },
  };
}
