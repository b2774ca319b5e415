import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { App, Duration, NestedStack, Stack, Validations } from 'aws-cdk-lib';
import { CapacityGuard, Load } from '../../../lib';
import { ENV, findings, newApp, newStack, newVpc, plainFunction, verdictOf, vpcLambda } from '../../support/app';

const acknowledge = (scope: any, rule: string) =>
  Validations.of(scope).acknowledge({ id: `vpc-lambda::${rule}`, reason: 'Known.' });

/** Older releases of the CDK apply an acknowledgement to the whole app, wherever it is made. */
const scoped = process.env.CDK_LIB === 'oldest' ? test.skip : test;

test('an error fails the validation, and a warning does not', () => {
  const [failing, warned] = [2048, 1024].map((memorySize) => {
    const stack = newStack();
    return vpcLambda(stack, {
      vpc: newVpc(stack, 27),
      memorySize,
      reservedConcurrentExecutions: memorySize > 1024 ? undefined : 139,
    });
  });
  expect(verdictOf(failing)).toEqual({
    passes: false,
    violations: [{ rule: 'subnet-capacity', severity: 'error', path: 'Stack/Orders' }],
  });
  expect(verdictOf(warned)).toEqual({
    passes: true,
    violations: [{ rule: 'low-headroom', severity: 'warning', path: 'Stack/Orders' }],
  });
});

test.each(['function', 'guard', 'stack', 'app'])('a finding can be acknowledged on the %s', (where) => {
  const stack = newStack();
  const handler = plainFunction(stack, { timeout: Duration.seconds(1) });
  const guard = new CapacityGuard(stack, 'Guard', {
    handler,
    load: Load.partitions({ count: 1, duration: Duration.seconds(2) }),
  });
  acknowledge({ function: handler, guard, stack, app: stack.node.root }[where], 'timeout');
  expect(verdictOf(stack)).toEqual({ passes: true, violations: [] });
  expect(findings(stack)).toMatchObject([{ rule: 'timeout', acknowledged: 'Known.' }]);
});

function overReserved(functionsPerStack: number) {
  const app = newApp();
  const stacks = ['A', 'B'].map((id) => new Stack(app, id, { env: ENV }));
  const functions = [stacks[0], new NestedStack(stacks[1], 'Nested')].flatMap((scope) =>
    Array.from({ length: functionsPerStack }, (_, i) =>
      vpcLambda(scope, { load: Load.concurrency(500), alarms: { enabled: false } }, `F${i}`),
    ),
  );
  vpcLambda(new Stack(app, 'Elsewhere', { env: { ...ENV, region: 'eu-west-1' } }));
  return { app, stacks, functions };
}

test('a shared finding fails the stack of each contributor, once, and no other', () => {
  const { app } = overReserved(1);
  expect(verdictOf(app).violations.map(({ path }) => path)).toEqual(['A/F0', 'B/Nested/F0']);
});

test('a finding with many contributors has them all in the report, and is printed once for each stack', () => {
  const { app, functions } = overReserved(6);
  expect(verdictOf(app).violations.map(({ path }) => path)).toEqual(['A/F0', 'B/Nested/F0']);
  for (const fn of functions) expect(findings(app)[0].contributors).toContain(`${fn.node.path} reserves 550`);
});

scoped('a shared finding stands until all of its contributors are acknowledged', () => {
  const { app, stacks, functions } = overReserved(6);
  for (const scope of [stacks[0], functions[6]]) acknowledge(scope, 'account-concurrency');
  expect(verdictOf(app)).toMatchObject({ passes: false, violations: [{ path: 'B/Nested/F1' }] });
  expect(findings(app)[0].acknowledged).toBeUndefined();
});

test('each synth replaces the report, also when it fails, and the same app gives the same bytes', () => {
  const { outdir } = newApp();
  const file = join(outdir, 'vpc-lambda-report.json');
  const appWith = (cidrMask: number) => {
    const stack = new Stack(new App({ outdir, autoSynth: false }), 'Stack');
    vpcLambda(stack, { vpc: newVpc(stack, cidrMask) });
    expect(existsSync(file)).toBe(false);
    return stack.node.root as App;
  };
  appWith(24).synth();
  const first = readFileSync(file, 'utf8');
  expect(() => appWith(28).synth()).toThrow('47 network interfaces');
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({ version: 1, findings: [{ rule: 'subnet-capacity' }] });
  appWith(24).synth();
  expect(readFileSync(file, 'utf8')).toBe(first);
});
