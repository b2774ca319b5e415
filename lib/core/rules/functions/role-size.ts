import { IDENTITY_LIMITS } from '../../aws/iam';
import { type Excess, excessesOf, type RoleModel } from '../../model/roles';
import { formatCount, formatNumber } from '../../util/format';
import {
  type Change,
  type ChangeData,
  defineSetting,
  error,
  type FixOption,
  type Problem,
  type Rule,
  warning,
} from '../engine';

/** Policies are measured with the shortest name and region that an ARN can have. The longest add about this much. */
const UNCOUNTED_CHARACTERS_PER_GRANT = 60;

export const roleSize: Rule = {
  meta: {
    id: 'role-size',
    summary: "The library's grants take a role, a user or a group past one of IAM's limits.",
    category: 'functions',
    needsLoad: true,
    severities: ['error', 'warning'],
  },
  checkApp: (app) =>
    (app.model.roles ?? []).flatMap((role) => excessesOf(role).map((excess) => reportExcess(role, excess))),
};

function reportExcess(role: RoleModel, excess: Excess): Problem {
  const { total, others, limit, isQuota, functions } = excess;
  const grantees = functions.length === 1 ? functions[0] : formatCount(functions.length, 'function');
  const terms = `${formatNumber(total - others)} for the library's grants for ${grantees} + ${formatNumber(others)} for the rest`;
  const verdict = isQuota
    ? `the default quota is ${formatNumber(limit)}`
    : `IAM allows ${formatNumber(limit)}, so the deployment would fail`;
  return (isQuota ? warning : error)({
    functions: functions.map((path) => ({ path })),
    headline: `${describeSize(role, excess)} (${terms}), but ${verdict}`,
    fixes: () => proposeFixes(role, excess),
  });
}

function describeSize({ kind, path }: RoleModel, { measure, total }: Excess): string {
  switch (measure) {
    case 'inlineCharacters':
      return `The inline policies of the ${kind} ${path} have at least ${formatNumber(total)} characters`;
    case 'largestManagedCharacters':
      return `A managed policy of the ${kind} ${path} has at least ${formatNumber(total)} characters`;
    case 'managedPolicies':
      return `The ${kind} ${path} has ${formatNumber(total)} managed policies`;
  }
}

function proposeFixes(role: RoleModel, excess: Excess): FixOption[] {
  const { kind, path } = role;
  const { total, others, limit, isQuota, functions } = excess;
  const othersCanMakeRoom = others >= total - limit;
  const fewerGrants =
    kind === 'role'
      ? 'spread the functions over more roles'
      : `replace denyConcurrencyChanges on this ${kind} with one statement that names all the functions`;
  return [
    isQuota && raisePolicyQuota({ targets: [path], value: total, kind }),
    othersCanMakeRoom && shrinkOtherPolicies(role, excess),
    (functions.length > 1 || !othersCanMakeRoom) && fewerGrants,
  ];
}

/** Makes room by taking away from what the library did not add. */
function shrinkOtherPolicies({ kind, path, managedPolicies }: RoleModel, excess: Excess): Change {
  const overLimit = excess.total - excess.limit;
  const characters = overLimit + UNCOUNTED_CHARACTERS_PER_GRANT * excess.functions.length;
  const change = { targets: [path], value: characters, kind };
  switch (excess.measure) {
    case 'inlineCharacters': {
      const canAttachAnother = managedPolicies.total < IDENTITY_LIMITS[kind].managedByDefault;
      return canAttachAnother ? moveInlineStatements(change) : shortenInlineStatements(change);
    }
    case 'largestManagedCharacters':
      return splitManagedPolicy(change);
    case 'managedPolicies':
      return detachManagedPolicies({ ...change, value: overLimit });
  }
}

/** A change to the policies of a role, a user or a group. */
type PolicyChange = ChangeData & { readonly value: number; readonly kind: RoleModel['kind'] };

const raisePolicyQuota = defineSetting<PolicyChange>({
  name: 'managedPolicyQuota',
  asProps: ({ value, kind }) => `raise the IAM quota of managed policies per ${kind} to ${formatNumber(value)}`,
});

const moveInlineStatements = defineSetting<PolicyChange>({
  name: 'inlineCharactersMoved',
  asProps: ({ value, kind }) =>
    `move ${formatCount(value, 'character')} of the ${kind}'s other inline statements to an iam.ManagedPolicy`,
});

const shortenInlineStatements = defineSetting<PolicyChange>({
  name: 'inlineCharactersRemoved',
  asProps: ({ value, kind }) => `shorten the ${kind}'s other inline statements by ${formatCount(value, 'character')}`,
});

const splitManagedPolicy = defineSetting<PolicyChange>({
  name: 'managedCharactersMoved',
  asProps: ({ value }) => `move ${formatCount(value, 'character')} of that policy's other statements to another`,
});

const detachManagedPolicies = defineSetting<PolicyChange>({
  name: 'managedPoliciesDetached',
  asProps: ({ value, kind }) =>
    `take ${formatCount(value, 'other managed policy', 'other managed policies')} off the ${kind}`,
});
