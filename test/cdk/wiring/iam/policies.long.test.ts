// The library's grants against IAM's limits, measured on the templates with the longest ARNs that there can be.

import { type App, aws_iam as iam, aws_kms as kms, aws_sqs as sqs, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import type { VpcLambda, VpcLambdaProps } from '../../../../lib';
import { ENV, findings, logicalIdOf, newApp, requests, vpcLambda } from '../../../support/app';
import { KINDS } from '../../../support/kinds';

const assumedBy = new iam.ServicePrincipal('lambda.amazonaws.com');
const LEAN = { load: requests(1, 0.1), alarms: { enabled: false }, dashboard: false, reserveConcurrency: false };
const MINIMIZED = { '@aws-cdk/aws-iam:minimizePolicies': true };

const stackIn = (app: App, id = 'Stack') => new Stack(app, id, { env: ENV });
const roleIn = (stack: Stack) => new iam.Role(stack, 'Role', { assumedBy });
const many = (stack: Stack, length: number, props: Partial<VpcLambdaProps>) =>
  Array.from({ length }, (_, i) => vpcLambda(stack, { ...LEAN, ...props }, `F${i}`));

function deployedSize(document: unknown) {
  const arn = (value: unknown) =>
    /FailedBatches/.test(JSON.stringify(value))
      ? `arn:aws:s3:::${'b'.repeat(63)}/*`
      : /DeadLetterQueue/.test(JSON.stringify(value))
        ? `arn:aws:sqs:us-east-1:111111111111:${'q'.repeat(80)}`
        : `arn:aws:lambda:us-east-1:111111111111:function:${'f'.repeat(64)}`;
  const isToken = (value: any) => Object.keys(value ?? {})[0]?.startsWith('Fn::');
  return JSON.stringify(document, (_, value) => (typeof value === 'object' && isToken(value) ? arn(value) : value))
    .length;
}

/** Every policy of the app is taken to be the one identity's. Template.fromStack throws on a cycle. */
function policiesIn(app: App) {
  const all = app.node.children
    .filter(Stack.isStack)
    .flatMap((stack) => Object.entries<any>(Template.fromStack(stack).toJSON().Resources ?? {}));
  const ofType = (type: string) =>
    all.filter(([, { Type }]) => Type === `AWS::IAM::${type}`).map(([id, { Properties }]) => ({ id, ...Properties }));
  const listed = ofType('Role').flatMap(({ ManagedPolicyArns = [] }) => ManagedPolicyArns);
  return { inline: ofType('Policy'), managed: ofType('ManagedPolicy'), listed };
}

function expectToFit(app: App, inlineCharacters = 10_240) {
  const { inline, managed, listed } = policiesIn(app);
  const sizes = (policies: any[]) => policies.map(({ PolicyDocument }) => deployedSize(PolicyDocument));
  expect(sizes(inline).reduce((a, b) => a + b, 0)).toBeLessThanOrEqual(inlineCharacters);
  expect(Math.max(...sizes(managed))).toBeLessThanOrEqual(6144);
  expect(managed.length + listed.length).toBeLessThanOrEqual(10);
  expect(findings(app, 'role-size')).toEqual([]);
}

/** Each function waits for a policy that lets it send to its queue, and use the key if there is one. */
function expectGranted(functions: VpcLambda[], hasKey: boolean) {
  for (const stack of new Set(functions.map((fn) => fn.stack))) {
    const { Resources } = Template.fromStack(stack).toJSON();
    for (const fn of functions.filter((each) => each.stack === stack)) {
      const statements = Resources[logicalIdOf(fn)].DependsOn.flatMap(
        (id: string) => Resources[id].Properties.PolicyDocument?.Statement ?? [],
      );
      const sendsTo = statements.flatMap(({ Action, Resource }: any) => (Action === 'sqs:SendMessage' ? Resource : []));
      expect(sendsTo).toContainEqual(stack.resolve(fn.deadLetterQueue!.queueArn));
      expect(JSON.stringify(statements).includes('kms:GenerateDataKey')).toBe(hasKey);
    }
  }
}

describe.each([false, true])('with a key: %s', (hasKey) => {
  const shared = (stack: Stack) => ({
    role: roleIn(stack),
    encryptionKey: hasKey ? new kms.Key(stack, 'Key') : undefined,
  });

  test('one role takes the grants of 50 functions that read a stream', () => {
    const app = newApp();
    const stack = stackIn(app);
    const functions = many(stack, 50, { ...shared(stack), load: KINDS.kinesis(stack).load });
    expectToFit(app);
    const { Resources } = Template.fromStack(stack).toJSON();
    for (const fn of functions) {
      const statements = Resources[logicalIdOf(fn)].DependsOn.flatMap(
        (id: string) => Resources[id].Properties.PolicyDocument?.Statement ?? [],
      );
      const ownBucket = statements.filter((each: any) => JSON.stringify(each).includes(`"${fn.node.id}FailedBatches`));
      expect(ownBucket).toMatchObject([
        {
          Action: ['s3:ListBucket', 's3:PutObject'],
          Condition: { StringEquals: { 's3:ResourceAccount': ENV.account } },
        },
      ]);
    }
  });

  test.each([{}, MINIMIZED])('one role takes the grants of 150 functions (%j)', (context) => {
    const app = newApp(context);
    const stack = stackIn(app);
    const functions = many(stack, 150, shared(stack));
    expectToFit(app);
    expectGranted(functions, hasKey);
  });

  test.each([
    [1, 90],
    [14, 2],
  ])('a role of another stack takes those of %d stacks of %d', (stacks, length) => {
    const app = newApp();
    const roles = stackIn(app, 'Roles');
    const props = shared(roles);
    const functions = Array.from({ length: stacks }, (_, i) => many(stackIn(app, `S${i}`), length, props)).flat();
    expectToFit(app);
    expectGranted(functions, hasKey);
    expect(roles.dependencies).toEqual([]);
  });

  test.each<[string, number, (i: number) => number]>([
    ['each waits for the one before', 25, (i) => i - 1],
    ['all wait for the first', 80, () => 0],
  ])('functions fit without a cycle when %s', (_, length, awaited) => {
    const app = newApp();
    const stack = stackIn(app);
    const functions = many(stack, length, shared(stack));
    functions.forEach((fn, i) => i > 0 && fn.node.addDependency(functions[awaited(i)]));
    expectToFit(app);
    expectGranted(functions, hasKey);
  });
});

test("grants make room for the user's own statements, also where the CDK has split those", () => {
  const app = newApp();
  const stack = stackIn(app);
  const role = roleIn(stack);
  for (let i = 0; i < 100; i++) {
    role.addToPolicy(
      new iam.PolicyStatement({ actions: ['s3:GetObject'], resources: [`arn:aws:s3:::${'b'.repeat(60)}/${i}`] }),
    );
  }
  const functions = many(stack, 10, { role });
  expectToFit(app);
  const { managed } = policiesIn(app);
  expect(managed.map(({ id }) => /Overflow|DeadLetter/.exec(id)?.[0])).toEqual(['Overflow', 'DeadLetter']);
  expectGranted(functions, false);
});

test("a function's own role with ten managed policies gets its key's grant inline", () => {
  const app = newApp();
  const stack = stackIn(app);
  const functions = many(stack, 1, { encryptionKey: new kms.Key(stack, 'Key') });
  for (let i = 0; i < 9; i++) functions[0].role!.addManagedPolicy(iam.ManagedPolicy.fromAwsManagedPolicyName(`P${i}`));
  expectToFit(app);
  expectGranted(functions, true);
});

test.each<[string, (stack: Stack, props: iam.RoleProps) => iam.IRole]>([
  ['role', (stack, props) => new iam.Role(stack, 'Role', props)],
  ['lazy role', (stack, props) => new iam.LazyRole(stack, 'Role', props)],
])('a %s whose own inlinePolicies are nearly full gets the grant in a managed policy', (_, createRole) => {
  const app = newApp();
  const stack = stackIn(app);
  // With the JSON around it, this ARN leaves fewer than 40 of a role's 10,240 inline characters.
  const statement = new iam.PolicyStatement({
    actions: ['s3:GetObject'],
    resources: [`arn:aws:s3:::${'b'.repeat(10_100)}`],
  });
  const inlinePolicies = { own: new iam.PolicyDocument({ statements: [statement] }) };
  const functions = many(stack, 1, { role: createRole(stack, { assumedBy, inlinePolicies }) });
  const { inline, managed } = policiesIn(app);
  expect([inline.length, managed.length]).toEqual([0, 1]);
  expectGranted(functions, false);
});

test('a policy that a grant moves out of is changed only after the one that it moves to exists', () => {
  const app = newApp();
  const stack = stackIn(app);
  many(stack, 60, { role: roleIn(stack), encryptionKey: new kms.Key(stack, 'Key') });
  const [usual, overflow] = Object.entries(Template.fromStack(stack).findResources('AWS::IAM::ManagedPolicy'));
  expect(usual[0]).toMatch(/^RoleDeadLetterPolicy/);
  expect(usual[1].DependsOn).toEqual([overflow[0]]);
});

test('an app that fits with the names that it will really have keeps one policy for each function', () => {
  const app = newApp();
  const stack = stackIn(app, 'S');
  const role = roleIn(stack);
  // Each is 222 characters with a name such as S-F10A1B2C3D4-1234567890123, so 46 are within 10,240.
  for (const fn of many(stack, 46, { deadLetterQueueEnabled: false })) fn.denyConcurrencyChanges(role);
  const { inline, managed } = policiesIn(app);
  expect([inline.length, managed.length]).toEqual([46, 0]);
});

test.each<[string, number, (stack: Stack) => iam.IIdentity]>([
  ['role', 10_240, roleIn],
  ['imported role', 10_240, (stack) => iam.Role.fromRoleName(stack, 'Role', 'deploy')],
  ['user', 2048, (stack) => new iam.User(stack, 'User')],
  ['group', 5120, (stack) => new iam.Group(stack, 'Group')],
])('a %s takes the denials for 70 functions', (_, characters, identityIn) => {
  const app = newApp();
  const stack = stackIn(app);
  const identity = identityIn(stack);
  const role = iam.Role.fromRoleName(stack, 'Runs', 'runs');
  const functions = many(stack, 70, { role, deadLetterQueueEnabled: false });
  for (const fn of functions) fn.denyConcurrencyChanges(identity);
  expectToFit(app, characters);

  const policies = Object.values(policiesIn(app)).flat();
  expect(new Set(policies.map(({ Roles, Users, Groups }) => JSON.stringify([Roles, Users, Groups]))).size).toBe(1);
  const statements = policies.flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
  expect(new Set(statements.map(({ Effect }) => Effect))).toEqual(new Set(['Deny']));
  expect(statements.flatMap(({ Resource }) => Resource)).toEqual(functions.map((fn) => stack.resolve(fn.functionArn)));
});

test.each([true, false])('an imported role gets further policies only if it is mutable (%s)', (mutable) => {
  const app = newApp();
  const stack = stackIn(app);
  many(stack, 100, { role: iam.Role.fromRoleArn(stack, 'Role', 'arn:aws:iam::111111111111:role/runs', { mutable }) });
  expectToFit(app);
  expect(policiesIn(app).managed.map(({ Roles }) => Roles)).toEqual(mutable ? [['runs']] : []);
});

test('functions that share a dead-letter queue add nothing to fit', () => {
  const app = newApp();
  const stack = stackIn(app);
  many(stack, 100, { role: roleIn(stack), deadLetterQueue: new sqs.Queue(stack, 'Dead') });
  expect(policiesIn(app).managed).toEqual([]);
});

test('a lazy role gets the grant, and nothing else', () => {
  const app = newApp();
  const stack = stackIn(app);
  many(stack, 1, { role: new iam.LazyRole(stack, 'Role', { assumedBy }) });
  const { inline, managed, listed } = policiesIn(app);
  expect(inline.map(({ PolicyDocument }) => PolicyDocument.Statement)).toMatchObject([[{ Action: 'sqs:SendMessage' }]]);
  expect([managed, listed]).toEqual([[], []]);
});
