import {
  App,
  Aspects,
  aws_ec2 as ec2,
  aws_lambda as lambda,
  CfnParameter,
  CfnResource,
  NestedStack,
  pipelines,
  Stack,
  Stage,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import fc from 'fast-check';
import { Load } from '../../../lib';
import {
  ENV,
  findings,
  importedVpc,
  newApp,
  newStack,
  newVpc,
  plainFunction,
  reportOf,
  rulesOf,
  verdictOf,
  vpcLambda,
} from '../../support/app';

const HALF_THE_POOL = { load: Load.concurrency(450) };
const resourceOf = (fn: lambda.Function) => fn.node.defaultChild as lambda.CfnFunction;

test.each<[string, (app: App) => Stack[], boolean]>([
  ['two stacks of one environment', (app) => ['A', 'B'].map((id) => new Stack(app, id, { env: ENV })), true],
  ['two stacks without an environment', (app) => ['A', 'B'].map((id) => new Stack(app, id)), true],
  [
    'a stack and its nested stack',
    (app) => ((stack) => [stack, new NestedStack(stack, 'B')])(new Stack(app, 'A')),
    true,
  ],
  [
    'two Stages of one environment',
    (app) => ['A', 'B'].map((id) => new Stack(new Stage(app, id, { env: ENV }), 'S')),
    true,
  ],
  ['two Stages without an environment', (app) => ['A', 'B'].map((id) => new Stack(new Stage(app, id), 'S')), false],
  [
    'two regions',
    (app) => ['us-east-1', 'eu-west-1'].map((region) => new Stack(app, region, { env: { ...ENV, region } })),
    false,
  ],
  [
    'two accounts',
    (app) => ['1', '2'].map((digit) => new Stack(app, `S${digit}`, { env: { account: digit.repeat(12) } })),
    false,
  ],
])('whether %s share a pool', (_, stacksOf, share) => {
  const app = newApp();
  const paths = stacksOf(app).map((stack) => vpcLambda(stack, HALF_THE_POOL).node.path);
  expect(findings(app).map((finding) => [...finding.paths].sort())).toEqual(share ? [paths.sort()] : []);
});

test("a pipeline's Stages, which it synthesizes early, are checked and monitored", () => {
  const app = newApp();
  const input = pipelines.CodePipelineSource.connection('owner/repo', 'main', {
    connectionArn: 'arn:aws:codeconnections:us-east-1:111111111111:connection/c',
  });
  const pipeline = new pipelines.CodePipeline(new Stack(app, 'Pipeline', { env: ENV }), 'Pipeline', {
    synth: new pipelines.ShellStep('Synth', { input, commands: ['npx cdk synth'] }),
  });
  const stacks = ['Beta', 'Prod'].map((id) => {
    const stage = new Stage(pipeline, id, { env: ENV });
    const stack = new Stack(stage, 'Service');
    vpcLambda(stack, { ...HALF_THE_POOL, vpc: newVpc(stack, 24) });
    pipeline.addStage(stage);
    return stack;
  });
  expect(verdictOf(app).violations).toEqual(
    stacks.map((stack) => ({ rule: 'account-concurrency', severity: 'error', path: `${stack.node.path}/Orders` })),
  );
  Template.fromStack(stacks[0]).resourceCountIs('AWS::CloudWatch::Dashboard', 1);
});

test.each<[string, (stack: Stack) => unknown]>([
  ['a plain function', (stack) => plainFunction(stack, { reservedConcurrentExecutions: 800 })],
  [
    'a CfnFunction',
    (stack) => new lambda.CfnFunction(stack, 'Plain', { code: {}, role: 'arn', reservedConcurrentExecutions: 800 }),
  ],
  [
    'a raw resource',
    (stack) =>
      new CfnResource(stack, 'Plain', {
        type: 'AWS::Lambda::Function',
        properties: { ReservedConcurrentExecutions: '800' },
      }),
  ],
  [
    'a SAM function',
    (stack) =>
      new CfnResource(stack, 'Plain', {
        type: 'AWS::Serverless::Function',
        properties: { ReservedConcurrentExecutions: 800 },
      }),
  ],
  ['an override', (stack) => resourceOf(plainFunction(stack)).addPropertyOverride('ReservedConcurrentExecutions', 800)],
  [
    'a parameter with a default',
    (stack) =>
      plainFunction(stack, {
        reservedConcurrentExecutions: new CfnParameter(stack, 'N', { type: 'Number', default: 800 }).valueAsNumber,
      }),
  ],
  [
    'provisioned concurrency without a reservation',
    (stack) => plainFunction(stack).addAlias('live', { provisionedConcurrentExecutions: 800 }),
  ],
])('%s counts against the pool', (_, add) => {
  const stack = newStack();
  vpcLambda(stack);
  add(stack);
  expect(findings(stack)).toMatchObject([
    { paths: ['Stack/Orders', 'Stack/Plain'], message: expect.stringContaining('reserve 987') },
  ]);
});

test('a reservation that only deployment knows is recorded as unknown, and is no finding', () => {
  const stack = newStack();
  vpcLambda(stack);
  plainFunction(stack, {
    reservedConcurrentExecutions: new CfnParameter(stack, 'N', { type: 'Number' }).valueAsNumber,
  });
  expect(reportOf(stack)).toMatchObject({ findings: [], otherFunctions: [{ reservationUnknown: true }] });
});

test.each<[string, (resource: lambda.CfnFunction) => void, string[]]>([
  ['sets the reservation', (resource) => (resource.reservedConcurrentExecutions = 10), ['reserved-below-peak']],
  [
    'overrides the reservation',
    (resource) => resource.addPropertyOverride('ReservedConcurrentExecutions', 950),
    ['account-concurrency'],
  ],
  ['deletes the reservation', (resource) => resource.addPropertyDeletionOverride('ReservedConcurrentExecutions'), []],
  ['raises the memory', (resource) => resource.addPropertyOverride('MemorySize', 4096), ['subnet-capacity']],
])('an Aspect that %s has the last word', (_, change, rules) => {
  const stack = new Stack(new Stage(newApp(), 'Prod'), 'Stack');
  Aspects.of(stack).add({ visit: (construct) => construct instanceof lambda.CfnFunction && change(construct) });
  vpcLambda(stack, { vpc: newVpc(stack, 26) });
  expect(rulesOf(stack)).toEqual(rules);
});

test("a CfnFunction's interfaces count in the subnets that it names", () => {
  const stack = newStack();
  vpcLambda(stack, { vpc: importedVpc(stack), subnetCidrs: ['10.0.0.0/28', '10.0.1.0/24'], addressesInUse: 10 });
  new lambda.CfnFunction(stack, 'Raw', {
    code: {},
    role: 'arn',
    vpcConfig: { subnetIds: ['subnet-0a'], securityGroupIds: ['sg-1'] },
  });
  expect(findings(stack)).toMatchObject([{ rule: 'subnet-capacity', paths: ['Stack/Orders', 'Stack/Raw'] }]);
});

test('a function that was removed from the tree counts for nothing', () => {
  const stack = newStack();
  const quiet = { ...HALF_THE_POOL, alarms: { enabled: false }, dashboard: false };
  ['Kept', 'Removed'].forEach((id) => vpcLambda(stack, quiet, id));
  stack.node.tryRemoveChild('Removed');
  expect(reportOf(stack)).toMatchObject({ functions: [{ path: 'Stack/Kept' }], findings: [] });
});

describe('with overlapping sets of subnets', () => {
  interface Tenant {
    id: string;
    enis: number;
    subnets: number[];
  }
  const SIZES = [11, 11, 27];
  const apps = fc
    .array(
      fc.record({ enis: fc.integer({ min: 1, max: 24 }), subnets: fc.shuffledSubarray([0, 1, 2], { minLength: 1 }) }),
      { minLength: 2, maxLength: 4 },
    )
    .map((tenants): Tenant[] => tenants.map((tenant, i) => ({ ...tenant, id: `F${i}` })));

  function build(tenants: Tenant[]) {
    const app = newApp();
    const stacks = ['A', 'B'].map((id) => new Stack(app, id, { env: ENV }));
    const vpcs = stacks.map((stack) =>
      importedVpc(stack, {
        availabilityZones: ['us-east-1a', 'us-east-1b', 'us-east-1c'],
        privateSubnetIds: ['subnet-0', 'subnet-1', 'subnet-2'],
        privateSubnetIpv4CidrBlocks: ['10.0.0.0/28', '10.0.1.0/28', '10.0.2.0/27'],
      }),
    );
    for (const { id, enis, subnets } of tenants) {
      const side = Number(id.slice(1)) % 2;
      const vpcSubnets: ec2.SubnetSelection = { subnets: subnets.map((i) => vpcs[side].privateSubnets[i]) };
      vpcLambda(stacks[side], { vpc: vpcs[side], vpcSubnets, memorySize: 3072, load: Load.concurrency(enis) }, id);
    }
    return { app, stacks };
  }
  const fails = (tenants: Tenant[]) => findings(build(tenants).app, 'subnet-capacity').length > 0;
  const holds = (check: (tenants: Tenant[]) => void, numRuns: number) =>
    fc.assert(fc.property(apps, check), { seed: 7, numRuns });

  /** Tries every split of every function's interfaces. */
  function fitsByBruteForce([tenant, ...rest]: Tenant[], free = SIZES): boolean {
    if (!tenant) return true;
    const most = (i: number) => (tenant.subnets.includes(i) ? free[i] : 0);
    for (let a = 0; a <= most(0); a++) {
      for (let b = 0; b <= most(1); b++) {
        const c = tenant.enis - a - b;
        if (c >= 0 && c <= most(2) && fitsByBruteForce(rest, [free[0] - a, free[1] - b, free[2] - c])) return true;
      }
    }
    return false;
  }

  test('synth fails exactly when brute force finds no placement, and more load never helps', () => {
    const outcomes = new Set<boolean>();
    holds((tenants) => {
      const failed = fails(tenants);
      outcomes.add(failed);
      expect(failed).toBe(!fitsByBruteForce(tenants));
      if (failed) expect(fails([{ ...tenants[0], enis: tenants[0].enis + 5 }, ...tenants.slice(1)])).toBe(true);
    }, 40);
    expect(outcomes.size).toBe(2);
  });

  test('the order of construction changes neither the templates nor the report', () =>
    holds((tenants) => {
      const [forward, backward] = [tenants, [...tenants].reverse()].map(build).map(({ app, stacks }) => ({
        report: JSON.stringify(reportOf(app)),
        templates: stacks.map((stack) => Template.fromStack(stack).toJSON()),
      }));
      expect(backward).toEqual(forward);
    }, 8));
});
