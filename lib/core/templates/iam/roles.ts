import type { IdentityKind } from '../../aws/iam';
import type { AppModel } from '../../model/app';
import { excessesOf, type PolicyUsage, type RoleModel } from '../../model/roles';
import { getOrCreate, groupBy, sortBy } from '../../util/collections';
import { sum } from '../../util/numbers';
import type { Readers } from '../readers';
import type { TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';
import { countCharacters, toShortestJson } from './policy-size';

const INLINE_POLICY = 'AWS::IAM::Policy';
const MANAGED_POLICY = 'AWS::IAM::ManagedPolicy';

/** The property of a policy resource that lists the identities of each kind. */
const IDENTITY_PROPERTIES: readonly (readonly [IdentityKind, string])[] = [
  ['role', 'Roles'],
  ['user', 'Users'],
  ['group', 'Groups'],
];

const DELIVERY_ACTIONS = ['sqs:SendMessage', 's3:ListBucket', 's3:PutObject'];

/** A role, a user or a group. */
interface Identity {
  /** Its construct path, or its name if it is imported. */
  readonly path: string;
  readonly kind: IdentityKind;
  /** Undefined if the identity is imported. */
  readonly resource?: TemplateResource;
  /** The policy resources that attach themselves to the identity. */
  readonly policies: TemplateResource[];
}

/** Adds the roles, users and groups that the library's grants take past one of IAM's limits. */
export function withRoles(model: AppModel, readers: Readers): AppModel {
  if (model.functions.length === 0) return model;
  const reader = new PolicyUsageReader(readers);
  const roles = findIdentities(readers.templates)
    .map((identity) => reader.measureIdentity(identity))
    .filter((role) => excessesOf(role).length > 0);
  return roles.length > 0 ? { ...model, roles: sortBy(roles, ({ path }) => path) } : model;
}

/** The identities that a policy resource is attached to. The library grants in no other way. */
function findIdentities(templates: Templates): Identity[] {
  const identities = new Map<string, Identity>();
  for (const policy of templates.ofType(INLINE_POLICY, MANAGED_POLICY)) {
    for (const [kind, property] of IDENTITY_PROPERTIES) {
      for (const { text, label, resource } of policy.property(property).items ?? []) {
        // The name of an imported identity is only unique in its environment.
        const key = `${resource ? '' : policy.template.account} ${kind} ${text}`;
        getOrCreate(identities, key, () => ({ path: label, kind, resource, policies: [] })).policies.push(policy);
      }
    }
  }
  return [...identities.values()];
}

/** Measures how much of IAM's limits an identity uses, and how much of that is for the library's grants. */
class PolicyUsageReader {
  private readonly libraryPolicies: ReadonlySet<TemplateResource | undefined>;
  /** For each function with a load, and for each of its own queues and buckets for failed work, the function's path. */
  private readonly functionPaths = new Map<TemplateResource, string>();

  constructor({ input, templates, specs }: Readers) {
    this.libraryPolicies = new Set(input.libraryPolicies?.map((address) => templates.find(address)));
    for (const [fn, { deadLetterQueues = [] }] of specs) {
      const queues = deadLetterQueues.flatMap((address) => templates.find(address) ?? []);
      for (const target of [fn, ...queues]) this.functionPaths.set(target, fn.path);
    }
  }

  measureIdentity({ path, kind, resource, policies }: Identity): RoleModel {
    const inline = policies.filter(({ type }) => type === INLINE_POLICY);
    // Inline policies with one name replace each other.
    const inlineByName = groupBy(inline, (policy) => policy.property('PolicyName').text);
    const embedded = resource?.property('Policies').items ?? [];

    const managed = policies.filter(({ type }) => type === MANAGED_POLICY);
    const managedSizes = managed.map((policy) => this.measurePolicy(policy));
    const listedArns = (resource?.property('ManagedPolicyArns').items ?? []).filter(
      (arn) => arn.options.every(({ isPresent }) => isPresent) && !managed.some((policy) => policy === arn.resource),
    );
    return {
      path,
      kind,
      inlineCharacters: addUsages([
        ...[...inlineByName.values()].map(([policy]) => this.measurePolicy(policy)),
        usageByOthers(sum(embedded, (policy) => countCharacters(toShortestJson(policy.at('PolicyDocument'))))),
      ]),
      managedPolicies: addUsages([
        usageByOthers(listedArns.length),
        ...managedSizes.map((size) => (size.others === 0 ? { ...size, total: 1 } : usageByOthers(1))),
      ]),
      largestManagedCharacters: managedSizes
        .filter(({ functions }) => functions.length > 0)
        .reduce((largest, size) => (size.total > largest.total ? size : largest), usageByOthers(0)),
    };
  }

  /** The characters of a policy. In a policy that the library did not create, it only adds the grants to deliver failed work. */
  private measurePolicy(policy: TemplateResource): PolicyUsage {
    const isLibraryPolicy = this.libraryPolicies.has(policy);
    const document = policy.property('PolicyDocument');
    const functions: string[] = [];
    const otherStatements: unknown[] = [];
    for (const statement of document.at('Statement').asList()) {
      const mayBeLibraryGrant =
        isLibraryPolicy ||
        statement
          .at('Action')
          .asList()
          .every(({ text }) => DELIVERY_ACTIONS.includes(text));
      const arns = mayBeLibraryGrant ? statement.at('Resource').asList() : [];
      const grantedFunctions = arns.flatMap((arn) => this.functionPathOf(arn) ?? []);
      const otherArns = arns.filter((arn) => this.functionPathOf(arn) === undefined);
      functions.push(...grantedFunctions);
      if (grantedFunctions.length === 0) otherStatements.push(toShortestJson(statement));
      else if (otherArns.length > 0) {
        otherStatements.push({ ...(toShortestJson(statement) as object), Resource: otherArns.map(toShortestJson) });
      }
    }

    const json = toShortestJson(document);
    const total = countCharacters(json);
    if (functions.length === 0) return usageByOthers(total);
    if (isLibraryPolicy || otherStatements.length === 0) return { total, others: 0, functions };
    return { total, others: countCharacters({ ...(json as object), Statement: otherStatements }), functions };
  }

  private functionPathOf({ builtFrom }: Value): string | undefined {
    return builtFrom && this.functionPaths.get(builtFrom);
  }
}

/** A usage of which no part is for the library's grants. */
function usageByOthers(total: number): PolicyUsage {
  return { total, others: total, functions: [] };
}

function addUsages(usages: readonly PolicyUsage[]): PolicyUsage {
  return {
    total: sum(usages, ({ total }) => total),
    others: sum(usages, ({ others }) => others),
    functions: [...new Set(usages.flatMap(({ functions }) => functions))].sort(),
  };
}
