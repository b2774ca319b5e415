// The tables of the app that a function's own role may read or write.

import { getOrCreate } from '../../util/collections';
import { matchesAction, type PolicyReader, type PolicyStatement } from '../iam/policies';
import type { Readers } from '../readers';
import type { Template, TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { TABLE_TYPES } from './tables';

/** What a grant lets a function do with a table's items. Only a `query` can be served by an index. */
export type TableAccess = 'get' | 'query' | 'write';

const ACTIONS: Readonly<Record<TableAccess, readonly string[]>> = {
  get: ['GetItem', 'BatchGetItem'],
  query: ['Query', 'Scan', 'PartiQLSelect'],
  write: ['PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem', 'PartiQLInsert', 'PartiQLUpdate', 'PartiQLDelete'],
};

/** A grant on `*`, and any grant to a shared role, is left out, because it does not show what this function calls. */
export function findGrantedTables(
  readers: Readers,
  policies: PolicyReader,
  fn: TemplateResource,
): Map<TemplateResource, Set<TableAccess>> {
  const granted = new Map<TemplateResource, Set<TableAccess>>();
  const role = readers.functions.ownRoleOf(fn);
  if (!role) return granted;

  const listTables = ({ policy, resources }: PolicyStatement): TemplateResource[] =>
    resources().flatMap((arn) => findTable(readers, arn, policy.template) ?? []);
  const denials = policies.denialsTo(role);
  const isDenied = (action: string, table: TemplateResource): boolean =>
    denials.some(
      (denial) =>
        matchesAction(denial, action) &&
        !denial.hasCondition &&
        (listTables(denial).includes(table) || denial.resources().some(({ string }) => string === '*')),
    );
  for (const grant of policies.grantsTo(role)) {
    for (const [access, apis] of Object.entries(ACTIONS)) {
      const actions = apis.map((api) => `dynamodb:${api}`).filter((action) => matchesAction(grant, action));
      for (const table of actions.length > 0 ? listTables(grant) : []) {
        if (actions.every((action) => isDenied(action, table))) continue;
        getOrCreate(granted, table, () => new Set()).add(access as TableAccess);
      }
    }
  }
  return granted;
}

/** The table of the app that an ARN names. The ARN of a replica is put together from the table's name. */
export function findTable({ sources }: Readers, arn: Value, template: Template): TemplateResource | undefined {
  const { builtFrom, text } = arn;
  const isBuiltFromName = builtFrom && text.endsWith(`:table/${builtFrom.path}`);
  const resource = isBuiltFromName ? builtFrom : sources.finder.find(arn, template)?.resource;
  return resource && TABLE_TYPES.includes(resource.type) ? resource : undefined;
}
