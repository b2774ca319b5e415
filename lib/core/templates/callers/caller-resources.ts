// Reads the resources that the table of caller kinds lists.

import type { CallerKind } from '../../model/callers';
import { CALLER_KINDS, type CallerResourceSpec, type CallerSetting } from '../../sizing/triggers/caller-kinds';
import type { Functions } from '../functions/functions';
import type { Readers } from '../readers';
import type { TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';
import { type Likelihood, createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';
import { readSchedule } from './schedules';

/** A value that a path of the table leads to. */
interface PathMatch {
  readonly keys: readonly string[];
  /** The resource's properties, and then the value at each of `keys`. */
  readonly values: readonly Value[];
}

export function readCallerResources({ templates, functions }: Readers): Invocation[] {
  const kinds = Object.keys(CALLER_KINDS) as CallerKind[];
  return kinds.flatMap((kind) =>
    (CALLER_KINDS[kind].resources ?? []).flatMap((spec) =>
      findResources(templates, spec.type).flatMap((resource) => readResource(functions, resource, kind, spec)),
    ),
  );
}

function findResources(templates: Templates, type: string): readonly TemplateResource[] {
  if (!type.endsWith('*')) return templates.ofType(type);
  return templates.ofType(...templates.types.filter((each) => each.startsWith(type.slice(0, -1))));
}

function readResource(
  functions: Functions,
  resource: TemplateResource,
  kind: CallerKind,
  spec: CallerResourceSpec,
): Invocation[] {
  const { service, functionAt, qualifierAt, waitAt, apiIdAt, onlyIf, unless } = spec;
  const matches = functionAt.flatMap((path) => followPath(resource, path));
  return matches.flatMap((match) => {
    const targets = findNamedFunctions(functions, resource, match.values[match.keys.length]);
    const isExcluded = (onlyIf && hasSetting(match, onlyIf) === false) || (unless && hasSetting(match, unless));
    if (targets.length === 0 || isExcluded) return [];

    const hasQualifier = qualifierAt !== undefined && readBeside(match, qualifierAt).stringOr('$LATEST') !== '$LATEST';
    const caller = defaultCaller(kind, resource.path);
    const statedWait = waitAt === undefined ? undefined : readBeside(match, waitAt).ifPresent;
    const props = {
      resource,
      service,
      entry: match.values[match.keys.length - 1],
      caller: { ...caller, ...(statedWait && { waitSeconds: statedWait.number }), schedule: readSchedule(resource) },
      certainty: decideCertainty(match, spec),
      apiId: apiIdAt && readBeside(match, apiIdAt).ifPresent?.text,
    };
    return targets.map((target) =>
      createInvocation({ ...target, isQualified: target.isQualified || hasQualifier }, props),
    );
  });
}

function decideCertainty(match: PathMatch, { onlyIf, disabledIf }: CallerResourceSpec): Likelihood {
  const isDisabled = disabledIf ? hasSetting(match, disabledIf) : false;
  if (isDisabled) return 'disabled';
  const applies = onlyIf ? hasSetting(match, onlyIf) : true;
  const isInOneOfSeveral = match.values.some(({ kind }) => kind === 'several');
  return isDisabled === false && applies && !isInOneOfSeveral ? 'certain' : 'possible';
}

/** Undefined if the property is unresolved. */
function hasSetting(match: PathMatch, { path, equals, isDefault = false }: CallerSetting): boolean | undefined {
  const value = readBeside(match, path);
  if (value.isAbsent) return isDefault;
  if (equals === undefined) return true;
  return value.isKnown ? value.string === equals : undefined;
}

function followPath(resource: TemplateResource, path: string): PathMatch[] {
  const keys = path.split('.');
  let branches: Value[][] = [[resource.property()]];
  keys.forEach((key, depth) => {
    branches = branches.flatMap((values) => {
      const children = key === '*' ? listMembers(values[depth]) : [values[depth].at(key)];
      return children.filter(({ isPresent }) => isPresent).map((child) => [...values, child]);
    });
  });
  return branches.map((values) => ({ keys, values }));
}

function listMembers(container: Value): Value[] {
  return container.options.flatMap((option) => option.items ?? option.entries().map(([, member]) => member));
}

/** Reads another path of the matched resource. Each `*` that the two paths share stands for the matched item. */
function readBeside(match: PathMatch, path: string): Value {
  const keys = path.split('.');
  let shared = 0;
  while (shared < keys.length && keys[shared] === match.keys[shared]) shared++;
  return match.values[shared].at(...keys.slice(shared));
}
