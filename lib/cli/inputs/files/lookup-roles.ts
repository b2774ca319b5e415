// Reads the stacks' lookup roles from a cloud assembly.

import type { StackLookupRole } from '../../account';
import type { LookupRole } from '../../account/connection/lookup-role';
import { asText, dig } from '../../../core/util/json';
import { isAssembly, readManifest } from '../assembly/manifest';

/** The role of each stack that has one, in the assemblies of Stages too. Empty for a directory without a manifest. */
export function readLookupRoles(assembly: string): StackLookupRole[] {
  if (!isAssembly(assembly)) return [];
  return readManifest(assembly).stacks.flatMap(({ name: stack, account, region, json }) => {
    const role = dig(json, 'properties', 'lookupRole');
    return account && asText(dig(role, 'arn')) ? [{ stack, account, region, role: role as LookupRole }] : [];
  });
}
