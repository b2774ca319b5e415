// The built command and the real SDK, against a stand-in for AWS.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type App, aws_iam as iam, Fn, NestedStack, Stack, Stage } from 'aws-cdk-lib';
import { callsAt, leastLimit, throttledShare } from '../../../bench/replay';
import { ENV, importedVpc, newVpc, plainFunction, requests, vpcLambda } from '../../support/app';
import { ACTIONS, AwsError, SECRET } from '../../support/aws/actions';
import { FAULTS } from '../../support/aws/stand-in';
import { cli, ROOT } from '../../support/command';
import { arrivalTimes, KEY, pasted, projects, recently } from '../../support/observing';

const newProject = projects();
const BURSTY = callsAt(arrivalTimes({ batch: 60 }), 1);
const STEADY = callsAt(arrivalTimes({ minutes: 10 }), 1);

/** One function in a VPC, in an account where every call has something to tell. */
function shop(stack: Stack) {
  plainFunction(stack, { vpc: newVpc(stack, 26) }, 'Orders');
}

async function deployedShop() {
  const project = await newProject();
  const region = project.deploy(shop);
  Object.assign(region, { concurrency: 3000, reservedElsewhere: 200 });
  Object.assign(region.fn('Orders'), { minutes: recently(BURSTY), provisioned: [3, 4] });
  region.quotas['L-9FEE3D26'] = 250;
  for (const subnet of region.subnets.values()) subnet.taken = 20;
  return { project, region, aws: project.aws };
}

const QUOTAS = { concurrency: 3000, reservedElsewhere: 200, enisPerVpc: 250, enisPerZone: 5000 };

describe('what it reads', () => {
  test('quotas, addresses and traffic, page by page, and a load that carries that traffic', async () => {
    const { project, aws } = await deployedShop();
    aws.pointsPerPage = 25;
    const { status, environments, functions, skipped } = await project.json();
    expect([status, skipped]).toEqual([0, []]);
    expect(environments).toMatchObject([{ ...ENV, quotas: QUOTAS }]);
    const maxConcurrency = leastLimit(BURSTY, 0);
    expect(functions).toMatchObject([{ path: 'Shop/Orders', calls: BURSTY.length, maxConcurrency, throttles: 0 }]);
    expect(functions[0].load).toMatchObject({ kind: 'requests', durationMillis: 1000 });

    const report = project.synth(
      (stack) => vpcLambda(stack, { vpc: newVpc(stack, 26), memorySize: 128, load: pasted(functions[0].code) }),
      project.context,
    );
    const reserved = report.functions[0].reservedConcurrency!;
    expect(throttledShare(BURSTY, reserved)).toBeLessThanOrEqual(0.001);
    expect(reserved).toBeLessThanOrEqual(1.5 * leastLimit(BURSTY, 0.001));
    expect(report.findings).toEqual([]);
    // Neither the function's own interfaces nor its own provisioned concurrency count as someone else's.
    expect(report.subnets.map(({ addressesInUse }) => addressesInUse)).toEqual([20, 20]);
    expect(report.accounts[0].quotas).toMatchObject(QUOTAS);
  });

  test('with the calls of the documented policy, and keeps no environment variable', async () => {
    const { project, aws } = await deployedShop();
    const { stdout, stderr } = await project.observe();
    const [, policy] = /```json\n(\{\s+"Version".*?)```/s.exec(readFileSync(join(ROOT, 'docs/observe.md'), 'utf8'))!;
    expect(new Set(aws.calls.map(({ action }) => action))).toEqual(new Set(JSON.parse(policy).Statement[0].Action));
    expect(stdout + JSON.stringify(project.context)).not.toContain(SECRET);

    const asked = aws.calls.flatMap(({ input }) => input.MetricDataQueries ?? []);
    expect(stderr).toBe(`Asking CloudWatch for ${asked.length} metrics of 14 days. AWS bills each.\n`);
    expect(stdout).toMatch(/concurrency +3,000 \(the last synth had 1,000\)/);
    expect(stdout).toMatch(/^Shop\/Orders .* share +only 1 day of traffic/m);
  });

  test('nested stacks, Stages and other regions', async () => {
    const project = await newProject();
    const home = project.deploy((stack, app) => {
      plainFunction(new NestedStack(new NestedStack(stack, 'Outer'), 'Inner'), {}, 'Deep');
      const stage = new Stage(app, 'Prod', { env: { ...ENV, region: 'eu-west-1' } });
      plainFunction(new Stack(stage, 'Api'), { reservedConcurrentExecutions: 30 }, 'Far');
    });
    const far = project.aws.region('eu-west-1');
    far.deploy(project.assembly);
    far.concurrency = 400;
    home.fn('Deep').minutes = recently(STEADY);
    far.fn('Far').minutes = recently(BURSTY);

    const { status, environments, functions } = await project.json();
    expect(status).toBe(0);
    expect(environments).toMatchObject([
      { region: 'eu-west-1', quotas: { concurrency: 400, reservedElsewhere: 0 } },
      { region: 'us-east-1', quotas: { concurrency: 1000 } },
    ]);
    expect(functions).toMatchObject([
      { path: 'Prod/Api/Far', calls: BURSTY.length },
      { path: 'Shop/Outer/Inner/Deep', calls: STEADY.length },
    ]);
    expect(Object.keys(project.context)).toEqual([KEY.replace('us-east-1', 'eu-west-1'), KEY]);
  });

  test.each([
    [[], STEADY.length],
    [['--days', '15'], STEADY.length * 2],
    [['--days', '1'], 0],
  ])('the days of %j', async (args, calls) => {
    const project = await newProject();
    const minutes = [...recently(STEADY, undefined, 14.5), ...recently(STEADY, undefined, 2.5)];
    project.deploy((stack) => plainFunction(stack)).fn('Plain').minutes = minutes;
    expect((await project.json(args)).functions[0].calls).toBe(calls);
  });

  test('throttled calls count, and the load is called a lower bound', async () => {
    const project = await newProject();
    const build = (stack: Stack) => vpcLambda(stack, { load: requests(2, 1) });
    const fn = project.deploy(build).fn('Orders');
    fn.minutes = recently(BURSTY, fn.reserved);
    const [seen] = (await project.json()).functions;
    expect(seen).toMatchObject({ calls: BURSTY.length, maxConcurrency: fn.reserved });
    expect(seen.throttles).toBe(Math.round(throttledShare(BURSTY, fn.reserved!) * BURSTY.length));
    expect(seen.notes.join()).toContain('lower bound');
    expect(seen.reserves).toBeGreaterThan(fn.reserved!);
    expect(project.synth(build, project.context).findings).toMatchObject([
      { rule: 'observed-load', severity: 'error' },
    ]);
  });

  test('asynchronous events that no template explains make a load of events', async () => {
    const project = await newProject();
    const minutes = recently(STEADY).map((minute) => ({ ...minute, events: minute.invocations }));
    project.deploy((stack) => plainFunction(stack)).fn('Plain').minutes = minutes;
    expect((await project.json()).functions[0].load.kind).toBe('events');
  });

  test.each([
    ['are tokens', () => [Fn.importValue('a'), Fn.importValue('b')]],
    ['are named', () => ['subnet-0a', 'subnet-0b']],
  ])('the size of imported subnets whose ids %s', async (_, ids) => {
    const project = await newProject();
    const build = (stack: Stack) => vpcLambda(stack, { vpc: importedVpc(stack, { privateSubnetIds: ids() }) });
    const region = project.deploy(build);
    region.fn('Orders').subnetIds = ['subnet-0a', 'subnet-0b'];
    region.subnets.set('subnet-0a', { cidr: '10.0.0.0/27', zone: 'us-east-1a', taken: 10 });
    region.subnets.set('subnet-0b', { cidr: '10.0.1.0/28', zone: 'us-east-1b', taken: 0 });
    region.strayInterfaces.push({ subnetId: 'subnet-0b', groupIds: ['sg-of-another-app'] });
    expect(project.synth(build).findings).toMatchObject([{ rule: 'subnet-unknown' }]);

    expect((await project.observe()).status).toBe(0);
    expect(project.synth(build, project.context).findings).toMatchObject([
      {
        rule: 'subnet-capacity',
        message: expect.stringMatching(/27 usable addresses: 10.0.0.0\/27 has 17 .* 10.0.1.0\/28 has 10 .*Observed on/),
      },
    ]);
  });

  test('a list of subnets whose length is unknown at synth, which later gets shorter', async () => {
    const project = await newProject();
    const build = (stack: Stack) => {
      const fn = vpcLambda(stack);
      fn.role!.addManagedPolicy(
        iam.ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole'),
      );
      (fn.node.defaultChild as any).vpcConfig = {
        subnetIds: Fn.split(',', Fn.importValue('subnets')),
        securityGroupIds: ['sg-1'],
      };
    };
    const region = project.deploy(build);
    region.fn('Orders').subnetIds = ['subnet-0a', 'subnet-0b', 'subnet-0c'];
    for (const [i, id] of region.fn('Orders').subnetIds.entries()) {
      region.subnets.set(id, { cidr: `10.0.${i}.0/28`, zone: `us-east-1${id.at(-1)}`, taken: 0 });
    }
    await project.observe();
    expect(project.synth(build, project.context).findings).toMatchObject([
      { rule: 'subnet-capacity', message: expect.stringContaining('33 usable addresses') },
    ]);

    region.fn('Orders').subnetIds = ['subnet-0a', 'subnet-0b'];
    await project.observe();
    expect(Object.values(project.context[KEY].subnets)).toMatchObject([
      { cidr: '10.0.0.0/28' },
      { cidr: '10.0.1.0/28' },
    ]);
  });
});

describe('what is not there is no failure', () => {
  test('stacks and functions that are not deployed or were deleted, and a function that nobody calls', async () => {
    const project = await newProject();
    const region = project.deploy((stack) => ['Idle', 'Deleted'].map((id) => plainFunction(stack, {}, id)));
    region.functions.delete([...region.functions.keys()][1]);
    project.synth((stack, app) => {
      for (const id of ['Idle', 'Deleted', 'New']) plainFunction(stack, {}, id);
      plainFunction(new Stack(app, 'Later', { env: ENV }));
    });
    const { status, functions, skipped } = await project.json();
    expect(status).toBe(0);
    expect(functions).toMatchObject([
      {
        path: 'Shop/Idle',
        advice: 'share',
        calls: 0,
        maxConcurrency: 0,
        throttles: 0,
        notes: [expect.stringMatching(/never called/)],
      },
    ]);
    expect(skipped).toEqual([
      { what: 'Later/Plain', why: 'not deployed yet' },
      { what: 'Shop/Deleted', why: expect.stringContaining('Lambda does not have it') },
      { what: 'Shop/New', why: 'not deployed yet' },
      { what: expect.stringContaining('stack Later'), why: 'not deployed yet' },
    ]);
  });

  test('a subnet that is gone is forgotten, and the other is read', async () => {
    const { project, region } = await deployedShop();
    await project.observe();
    const [gone] = region.subnets.keys();
    region.subnets.delete(gone);
    const { status, skipped } = await project.json();
    expect([status, skipped]).toEqual([0, [{ what: expect.stringContaining(gone), why: 'it does not exist' }]]);
    expect(Object.values(project.context[KEY].subnets)).toMatchObject([{ addressesInUse: 20 }]);
  });

  test('a stack without an env is stored under the account and region that it was read from', async () => {
    const project = await newProject();
    const build = (_: Stack, app: App) => plainFunction(new Stack(app, 'Anywhere'));
    const region = project.deploy(build);
    region.concurrency = 400;
    region.fn('Plain').minutes = recently(STEADY);
    expect(await project.observe()).toMatchObject({ status: 2, stderr: expect.stringContaining('AWS_REGION') });

    const { status } = await project.observe([], { AWS_DEFAULT_REGION: 'us-east-1' });
    expect([status, Object.keys(project.context)]).toEqual([0, [KEY]]);
    expect(project.synth(build, project.context)).toMatchObject({
      accounts: [{ quotas: { concurrency: 400 } }],
      otherFunctions: [{ observed: { calls: STEADY.length } }],
    });
  });

  test('a Stage without an env that is not deployed here does not use what was read for another', async () => {
    const project = await newProject();
    const build = (_: Stack, app: App) =>
      ['Dev', 'Prod'].map((id) => plainFunction(new Stack(new Stage(app, id), 'Api')));
    project.synth(build);
    project.aws.region().deploy(project.assembly, (stack) => stack === 'Dev-Api');
    project.aws.region().concurrency = 10;
    expect((await project.json([], { AWS_REGION: 'us-east-1' })).environments).toHaveLength(1);
    expect(project.synth(build, project.context).accounts.map(({ quotas }) => quotas.concurrency)).toEqual([10, 1000]);
  });
});

describe('what cannot be read', () => {
  const figuresOf = (context: object) => JSON.stringify(context, (key, value) => (key === 'at' ? undefined : value));

  test.each(Object.keys(ACTIONS).slice(1))(
    '%s is named when it is denied, and what was known stays',
    async (action) => {
      const { project, aws } = await deployedShop();
      await project.observe();
      const known = figuresOf(project.context);
      aws.fault = (call) => call.action === action && FAULTS.denied(call);
      const { status, stdout } = await project.observe();
      expect([status, stdout]).toEqual([1, expect.stringContaining(`denied; allow ${action}`)]);
      expect(figuresOf(project.context)).toBe(known);
    },
  );

  test('the rest is stored', async () => {
    const { project, aws } = await deployedShop();
    aws.fault = (call) => call.action.startsWith('cloudwatch:') && FAULTS.denied(call);
    const skipped = [{ what: 'Shop/Orders' }, { what: expect.stringContaining('the concurrency in use') }];
    expect(await project.json()).toMatchObject({ status: 1, functions: [], skipped });
    expect(project.synth(shop, project.context).accounts[0].quotas).toMatchObject(QUOTAS);
  });

  test("a denial keeps AWS's reason, which is listed once for all the functions that it holds for", async () => {
    const project = await newProject();
    project.deploy((stack) => ['A', 'B'].map((id) => plainFunction(stack, {}, id)));
    const reason = (name: string) =>
      `User: me is not authorized on resource: arn:aws:lambda:us-east-1:1:function:${name} with an explicit deny in a service control policy`;
    project.aws.fault = ({ action, input }) =>
      action === 'lambda:GetFunctionConcurrency' && new AwsError(403, 'AccessDeniedException', reason(input.name));
    const { stdout } = await project.observe();
    expect(stdout.match(/explicit deny in a service control policy/g)).toHaveLength(1);
  });

  test('a throttled call is tried again, and one that stays throttled is named', async () => {
    const { project, aws } = await deployedShop();
    const tried = new Set<string>();
    aws.fault = (call) => !tried.has(call.action) && tried.add(call.action) && FAULTS.throttled(call);
    expect(await project.json()).toMatchObject({
      status: 0,
      environments: [{ quotas: QUOTAS }],
      functions: [{ calls: BURSTY.length }],
    });
    aws.fault = (call) => call.action === 'ec2:DescribeSubnets' && FAULTS.throttled(call);
    expect(await project.json([], { AWS_MAX_ATTEMPTS: '2' })).toMatchObject({
      status: 1,
      skipped: [{ why: expect.stringMatching(/ec2:DescribeSubnets failed.*RequestLimitExceeded/) }],
    });
  });

  test("it stays well under Lambda's 15 calls a second", async () => {
    const project = await newProject();
    project.deploy((stack) => Array.from({ length: 30 }, (_, i) => plainFunction(stack, {}, `F${i}`)));
    await project.observe(['--days', '1']);
    const times = project.aws.calls.filter(({ action }) => action.startsWith('lambda:')).map((call) => call.atMillis);
    expect(times.length).toBeGreaterThan(30);
    const inASecond = times.map((start) => times.filter((time) => time >= start && time < start + 1000).length);
    expect(Math.max(...inASecond)).toBeLessThan(15);
  });

  test('names and messages from elsewhere cannot steer the terminal', async () => {
    const project = await newProject();
    const name = 'A\u001b[2J\u202e*/${x}';
    project.deploy((stack) => plainFunction(stack, {}, name)).fn('Shop').minutes = recently(STEADY);
    const message = 'no\r\n  load: evil()\u009b1m';
    project.aws.fault = ({ action }) => action.startsWith('servicequotas') && new AwsError(400, 'Odd', message);
    const { stdout } = await project.observe(['--all']);
    expect(stdout).not.toMatch(/[^\n -~×]/);
    expect(stdout).toContain('Shop/A\\u001b[2J\\u202e');
    expect(stdout.match(/^ {2}load: .*/gm)).toEqual([expect.stringMatching(/^ {2}load: [\w .,:(){}]+$/)]);
  });
});

describe('bad input is refused before any call', () => {
  test.each([
    [['--days', '0'], /1 to 15/],
    [['--days', '16'], /1 to 15/],
    [['--days', '1.5'], /whole number/],
    [['nowhere'], /nowhere.* does not exist. Run cdk synth/],
    [[join(ROOT, 'test/fixtures/report-v1.json')], /earlier release. Run cdk synth/],
  ])('%j', async (args, message) => {
    const project = await newProject();
    expect(await project.observe(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
    expect(project.aws.calls).toEqual([]);
  });

  test.each([
    ['{ "a": 1,\r\n', /cdk.context.json is truncated or is not valid JSON/],
    ['[]', /cdk.context.json is not a JSON object/],
    [JSON.stringify({ [KEY]: { version: 2 } }), /newer release. Upgrade/],
  ])('the context %j, which is left alone', async (text, message) => {
    const { project, aws } = await deployedShop();
    writeFileSync(project.contextFile, text);
    expect(await project.observe()).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
    expect([aws.calls, readFileSync(project.contextFile, 'utf8')]).toEqual([[], text]);
  });
});

describe('cdk.context.json', () => {
  test('is untouched by a run that is killed, and keeps a lookup that is added during a run', async () => {
    const { project, aws } = await deployedShop();
    writeFileSync(project.contextFile, '{"a":1}');
    const { child, result } = project.start();
    aws.fault = ({ action }) => void (action === 'ec2:DescribeNetworkInterfaces' && child.kill('SIGKILL'));
    expect([(await result).status, project.context]).toEqual([null, { a: 1 }]);

    aws.fault = () => writeFileSync(project.contextFile, '{"a":1,"b":2}');
    await project.observe();
    expect(Object.keys(project.context)).toEqual(['a', 'b', KEY]);
  });

  test("is that of the assembly's project, wherever the command is run", async () => {
    const [{ project }, other] = [await deployedShop(), await newProject()];
    await project.observe([project.assembly], {}, other.directory);
    expect([existsSync(project.contextFile), existsSync(other.contextFile)]).toEqual([true, false]);
  });
});

test('the AWS SDK is in one file, with its licence, which the library and the other commands do not load', () => {
  const built = (file: string) => readFileSync(join(ROOT, 'dist', file), 'utf8');
  expect(built('cli/observe.js')).toMatch(/\/\*! [^\n]*@aws-sdk\/client-lambda[^\n]*\n\s+Apache License/);
  expect(built('index.js') + built('cli/main.js')).not.toContain('AWS4-HMAC');
  expect(cli('observe', '--help').stdout).toContain('--days');
});
