import { VPC_ACCESS } from '../../aws/actions';
import type { LockedOutSender, Refusal, UnusableKey } from '../../model/access';
import type { FunctionModel } from '../../model/app';
import { isChecked } from '../../sizing/function-types';
import { groupBy } from '../../util/collections';
import { formatList } from '../../util/format';
import { type ChangeData, defineSetting, error, formatFirstNames, type Problem, type Rule, warning } from '../engine';

/** A fact about access, and the function that it is about. */
type Of<Fact> = Fact & { readonly fn: FunctionModel };

const CAUSES: Readonly<Record<Refusal, string>> = {
  'no grant': 'No policy allows',
  denial: 'A policy of the role denies',
  'permissions boundary': "The role's permissions boundary does not allow",
};

export const noAccess: Rule = {
  meta: {
    id: 'no-access',
    summary: "A function's role may not create its network interfaces, or a KMS key locks out the role or a sender.",
    category: 'functions',
    needsLoad: false,
    severities: ['error', 'warning'],
  },
  checkApp({ allFunctions }) {
    const functions = allFunctions.filter(isChecked);
    const roles = functions.flatMap((fn) =>
      fn.missingAccess?.interfaces ? { ...fn.missingAccess.interfaces, fn } : [],
    );
    const keys = functions.flatMap((fn) => (fn.missingAccess?.keys ?? []).map((key) => ({ ...key, fn })));
    const senders = functions.flatMap((fn) => (fn.missingAccess?.senders ?? []).map((sender) => ({ ...sender, fn })));
    // Functions that have one cause in common share a finding.
    return [
      ...[...groupBy(roles, ({ role }) => role).values()].map(reportInterfaces),
      ...[...groupBy(keys, ({ key, usedAs, refusal }) => `${key} ${usedAs} ${refusal}`).values()].map(reportKey),
      ...[...groupBy(senders, ({ resource }) => resource).values()].map(reportSenders),
    ];
  },
};

function reportInterfaces(facts: readonly Of<{ role: string; refusal: Refusal }>[]): Problem {
  const [{ role, refusal }] = facts;
  const functions = listFunctions(facts);
  const actions = [VPC_ACCESS.createAction];
  return error({
    functions,
    headline:
      `${nameFunctions(functions)} ${functions.length > 1 ? 'are' : 'is'} in a VPC, but the role ${role} may not create ` +
      'network interfaces, so Lambda refuses the deployment',
    details: [`${CAUSES[refusal]} ${VPC_ACCESS.createAction}.`],
    fixes: () => [
      refusal === 'no grant'
        ? attachVpcPolicy({ targets: [role], value: true })
        : liftRestriction({ targets: [role], value: true, refusal, actions }),
    ],
    note:
      refusal === 'denial' &&
      "A denial with a condition on lambda:SourceFunctionArn stops the function's code, and does not stop Lambda.",
  });
}

function reportKey(facts: readonly Of<UnusableKey>[]): Problem {
  const [{ key, resource, usedAs, refusal }] = facts;
  const functions = listFunctions(facts);
  const actions = [...new Set(facts.flatMap((fact) => fact.actions))];
  const change = { targets: functions.map(({ path }) => path), value: true, actions } as const;
  const isOne = facts.length === 1;
  return warning({
    functions,
    headline:
      `${nameFunctions(functions)} may not use ${key}, the key of ${isOne ? `the ${usedAs} ${resource}` : `their ${usedAs}s`}, so ` +
      (usedAs === 'source' ? 'Lambda can read nothing from there' : 'what fails is lost'),
    details: [`${CAUSES[refusal]} ${isOne ? formatList(actions) : 'these actions'} on the key.`],
    contributors: isOne
      ? []
      : facts.map((fact) => `${fact.fn.path} lacks ${formatList(fact.actions)} for ${fact.resource}`),
    fixes: () => [refusal === 'no grant' ? grantKey({ ...change, key }) : liftRestriction({ ...change, refusal })],
  });
}

function reportSenders(facts: readonly Of<LockedOutSender>[]): Problem {
  const [{ resource, kind }] = facts;
  const functions = listFunctions(facts);
  const principals = [...new Set(facts.map(({ service }) => `${service}.amazonaws.com`))];
  return warning({
    functions,
    headline:
      `The ${kind} ${resource} has a key that AWS manages, so nothing that ` +
      `${formatFirstNames(facts.map(({ sender }) => sender))} sends to it reaches ${nameFunctions(functions)}`,
    details: [`The policy of such a key does not let ${formatList(principals)} use it, and cannot be changed.`],
    fixes: () => [
      kind === 'queue' && useSqsEncryption({ targets: [resource], value: true }),
      useOwnKey({ targets: [resource], value: true, principals }),
    ],
  });
}

function listFunctions(facts: readonly Of<unknown>[]): FunctionModel[] {
  return [...new Set(facts.map(({ fn }) => fn))];
}

function nameFunctions(functions: readonly FunctionModel[]): string {
  return formatFirstNames(functions.map(({ path }) => path));
}

type Switch = ChangeData & { value: true };

const attachVpcPolicy = defineSetting<Switch>({
  name: 'vpcAccessPolicy',
  asProps: () => `add ManagedPolicy.fromAwsManagedPolicyName('${VPC_ACCESS.policy}') to the role`,
  asTemplate: () => `add the AWS managed policy ${VPC_ACCESS.policy} to the role's ManagedPolicyArns`,
});

const liftRestriction = defineSetting<Switch & { refusal: Refusal; actions: readonly string[] }>({
  name: 'restriction',
  asProps: ({ refusal, actions }) =>
    refusal === 'denial'
      ? `take ${formatList(actions)} out of the denial`
      : `allow ${formatList(actions)} in the permissions boundary`,
});

const grantKey = defineSetting<Switch & { key: string; actions: readonly string[] }>({
  name: 'keyGrant',
  asProps: ({ key, actions }) => `call grant(fn, ${actions.map((action) => `'${action}'`).join(', ')}) on ${key}`,
  asTemplate: ({ key, actions }) => `allow the function's role ${formatList(actions)} on ${key}`,
});

const useSqsEncryption = defineSetting<Switch>({
  name: 'encryption',
  asProps: () => 'set encryption: QueueEncryption.SQS_MANAGED on the queue',
  asTemplate: () => "replace the queue's KmsMasterKeyId by SqsManagedSseEnabled: true",
});

const useOwnKey = defineSetting<Switch & { principals: readonly string[] }>({
  name: 'customerManagedKey',
  asProps: ({ principals }) =>
    `use a key of your own whose policy allows ${formatList(principals)} kms:GenerateDataKey and kms:Decrypt`,
});
