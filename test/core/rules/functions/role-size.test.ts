import { aws_iam as iam, aws_kms as kms, Duration, Stack } from 'aws-cdk-lib';
import { Load } from '../../../../lib';
import { findings, newStack, requests, vpcLambda } from '../../../support/app';
import { LATEST, ruleCases, stream } from '../../../support/rule-cases';

const assumedBy = new iam.ServicePrincipal('lambda.amazonaws.com');
const LEAN = { load: requests(1, 0.1), alarms: { enabled: false }, dashboard: false };

/** A document of exactly that many characters. */
function documentOf(characters: number) {
  const statement = (key: string) => ({ Action: 's3:GetObject', Effect: 'Allow', Resource: `arn:aws:s3:::b/${key}` });
  const json = (key: string) => ({ Statement: [statement(key)], Version: '2012-10-17' });
  return iam.PolicyDocument.fromJson(json('k'.repeat(characters - JSON.stringify(json('')).length)));
}

function fillInline(stack: Stack, role: iam.IRole, characters: number) {
  new iam.Policy(stack, 'Own', { roles: [role], document: documentOf(characters) });
}

function withManaged(stack: Stack, length: number) {
  const fn = vpcLambda(stack, { ...LEAN, encryptionKey: new kms.Key(stack, 'Key') });
  // With the function's basic execution policy, there are `length`.
  for (let i = 1; i < length; i++) fn.role!.addManagedPolicy(iam.ManagedPolicy.fromAwsManagedPolicyName(`P${i}`));
  fillInline(stack, fn.role!, 10_200);
}

ruleCases('role-size', [
  {
    name: 'inline policies',
    severity: 'error',
    message:
      /inline policies of the role Stack\/Orders\/ServiceRole have at least 10,37\d characters \(17\d for the library's grants for Stack\/Orders \+ 10,200 for the rest\), but IAM allows 10,240/,
    build(stack, { moved = 0 }) {
      const role = vpcLambda(stack, LEAN).role!;
      fillInline(stack, role, 10_200 - moved);
      if (moved) new iam.ManagedPolicy(stack, 'Moved', { roles: [role], document: documentOf(moved) });
    },
    fixes: {
      moved: {
        setting: 'inlineCharactersMoved',
        text: /Move ([\d,]+) characters of the role's other inline statements to an iam.ManagedPolicy/,
      },
    },
  },
  {
    name: 'a role that each stack imports for itself',
    severity: 'error',
    message: /inline policies of the role runs have at least 1\d,\d+ characters .* grants for 90 functions \+ 0 for/,
    build(stack, { spread }) {
      for (const i of [0, 1, 2]) {
        const other = new Stack(stack, `S${i}`);
        const role = iam.Role.fromRoleName(other, 'Role', spread ? `runs${i}` : 'runs', { defaultPolicyName: `P${i}` });
        for (let j = 0; j < 30; j++) vpcLambda(other, { ...LEAN, role, reserveConcurrency: false }, `F${j}`);
      }
    },
    fixes: { spread: { advice: /spread the functions over more roles/ } },
  },
  {
    name: 'more managed policies than any quota',
    severity: 'error',
    message:
      /has 26 managed policies \(1 for the library's grants for Stack\/Orders \+ 25 for the rest\), but IAM allows 25/,
    build: (stack, { taken = 0 }) => withManaged(stack, 25 - taken),
    fixes: { taken: { setting: 'managedPoliciesDetached', text: /Take (\d+) other managed policy off the role/ } },
  },
  {
    name: 'more managed policies than the default quota',
    severity: 'warning',
    message: /has 21 managed policies .* but the default quota is 20/,
    build: (stack, { taken = 0 }) => withManaged(stack, 20 - taken),
    fixes: {
      taken: {
        setting: 'managedPoliciesDetached',
        text: /quota of managed policies per role to 21, or take (\d+) other managed policy/,
      },
    },
    tight: { taken: -1 },
  },
]);

test.each([
  ['that the user alone has overfilled', 10_241],
  ['that is nearly full', 10_000],
])('a role %s gets no finding', (_, characters) => {
  const stack = newStack();
  fillInline(stack, vpcLambda(stack, LEAN).role!, characters);
  expect(findings(stack, 'role-size')).toEqual([]);
});

test('a shared role that is nearly full gets no finding, because the grant goes elsewhere', () => {
  const stack = newStack();
  vpcLambda(stack, {
    ...LEAN,
    role: new iam.Role(stack, 'Role', { assumedBy, inlinePolicies: { own: documentOf(10_200) } }),
  });
  expect(findings(stack, 'role-size')).toEqual([]);
});

test("the grant for a stream's bucket counts as the library's", () => {
  const stack = newStack();
  const load = Load.kinesis(stream(stack, 1), { ...LATEST, duration: Duration.seconds(1) });
  fillInline(stack, vpcLambda(stack, { ...LEAN, load }).role!, 9_800);
  expect(findings(stack, 'role-size')).toMatchObject([
    { message: expect.stringMatching(/library's grants for Stack\/Orders/) },
  ]);
});
