// Which alias or version of a function its triggers invoke.

import type { Location } from '../../model/observed';
import { readCallerResources } from '../callers/caller-resources';
import type { Invocation } from '../callers/invocation';
import { PermissionReader } from '../callers/permissions';
import { readResourcePermissions } from '../callers/resource-permissions';
import { PolicyReader } from '../iam/policies';
import { locationOf } from '../observations/location';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

export interface Qualifier {
  /** `$LATEST`, an alias's name or a version's number, or what stands for one in a template. */
  readonly name: string;
  /** Set for a version of the app, whose number only the deployed stack has. */
  readonly version?: Location;
  /** A parameter or another app gives the name. */
  readonly isUnknown?: boolean;
}

export const LATEST: Qualifier = { name: '$LATEST' };

/** Everything that invokes the function, or is allowed to. */
export function readTriggers(readers: Readers, fn: TemplateResource): Invocation[] {
  const allowed = new PermissionReader(readers, new PolicyReader(readers), []);
  return [
    ...readCallerResources(readers),
    ...allowed.readPermissions(readResourcePermissions(readers)),
    ...allowed.readGrants(),
  ].filter((trigger) => trigger.fn === fn);
}

/** What a function's events go to. If no trigger is known to send events any may, and if it has none any alias may get them. */
export function findEventQualifiers(
  readers: Readers,
  fn: TemplateResource,
  triggers: readonly Invocation[],
): Qualifier[] {
  const { functions } = readers;
  const asynchronous = triggers.filter(({ caller }) => caller.isAsynchronous);
  const named = (asynchronous.length > 0 ? asynchronous : triggers).flatMap(({ resource, entry }) =>
    listLeaves(entry ?? resource.property()).flatMap(([, value]) => {
      const target = functions.targetOf(value, resource.template.account);
      if (target?.fn !== fn || value.text.endsWith(':*')) return [];
      return target.isQualified ? qualifierIn(value) : LATEST;
    }),
  );
  if (named.length > 0) return named;
  return [
    LATEST,
    ...functions.attachedTo(fn, 'AWS::Lambda::Alias').map((alias) => qualifierIn(alias.property('Name'))),
  ];
}

/** @param value a qualifier, or a function's name or ARN that ends in one */
export function qualifierIn({ builtFrom, text, isKnown, label }: Value): Qualifier {
  if (builtFrom?.type === 'AWS::Lambda::Alias') return qualifierIn(builtFrom.property('Name'));
  if (builtFrom?.type === 'AWS::Lambda::Version') return { name: builtFrom.path, version: locationOf(builtFrom) };
  const name = (isKnown ? /([\w$.-]+)$/ : /:([\w$.-]+)(\/[a-z-]*invocations)?$/).exec(text)?.[1];
  return name ? { name } : { name: label, isUnknown: true };
}

/** The values inside a value that are neither lists nor objects, each with its keys joined by dots. */
export function listLeaves(value: Value, path = ''): [path: string, leaf: Value][] {
  return value.options.flatMap((option) => {
    const members = option.items?.map((item): [string, Value] => ['*', item]) ?? option.entries();
    return members.length > 0
      ? members.flatMap(([key, member]) => listLeaves(member, `${path}.${key}`))
      : [[path, option]];
  });
}
