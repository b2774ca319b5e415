// The packed tarball, in an app outside the checkout, under the real cdk CLI.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { callsAt, throttledShare } from '../../bench/replay';
import { StandIn } from '../support/aws/stand-in';
import { cdkSynth, node, ROOT, scratchDirectory } from '../support/command';
import { DEFAULT_VPC, SMALL, THREE_ACCOUNTS } from '../support/layouts';
import { arrivalTimes, projects, recently } from '../support/observing';
import { DeadLetters } from '../support/redriving';

const newProject = projects();
const app = scratchDirectory();
const installed = join(app, 'node_modules/cdk-vpc-lambda');
const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

const SOURCE = `
const { App, Duration, Stack, Stage, aws_ec2: ec2, aws_lambda: lambda } = require('aws-cdk-lib');
const { Load, Rate, VpcLambda } = require('cdk-vpc-lambda');
const app = new App();
const scope = app.node.tryGetContext('stage') ? new Stage(app, 'Prod') : app;
const stack = new Stack(scope, 'Stack', { env: { account: '111111111111', region: app.node.getContext('region') } });
new VpcLambda(stack, 'Orders', {
  runtime: lambda.Runtime.NODEJS_24_X,
  handler: 'index.handler',
  code: lambda.Code.fromInline('exports.handler = async () => {};'),
  vpc: ec2.Vpc.fromLookup(stack, 'Vpc', { vpcName: 'main' }),
  allowPublicSubnet: true,
  memorySize: Number(app.node.tryGetContext('memory') ?? 1024),
  load: Load.requests({ peak: Rate.perHour(1_000_000), duration: Duration.millis(500) }),
});`;

beforeAll(() => {
  mkdirSync(installed, { recursive: true });
  const tarball = join(ROOT, `cdk-vpc-lambda-${readJson(ROOT, 'package.json').version}.tgz`);
  execFileSync('tar', ['-xzf', tarball, '-C', installed, '--strip-components=1']);
  for (const peer of ['aws-cdk-lib', 'constructs'])
    symlinkSync(join(ROOT, 'node_modules', peer), join(app, 'node_modules', peer));
  writeFileSync(join(app, 'app.js'), SOURCE);
  writeFileSync(join(app, 'cdk.json'), JSON.stringify({ app: 'node app.js', context: { region: 'us-east-1' } }));
});

const TWO_26S = JSON.parse(
  JSON.stringify(SMALL).replace('10.183.64.192/27', '10.183.65.0/26').replace('10.183.64.224/27', '10.183.65.64/26'),
);

test.each<[string, object, string[], number, RegExp, number]>([
  ['two /27s', SMALL, [], 0, /^(?!.*vpc-lambda::)/s, 287],
  ['two /27s at 2,048 MB', SMALL, ['memory=2048'], 1, /sized for 93 .* 54 usable.*two \/26 subnets/s, 287],
  ['the two /26s of that fix', TWO_26S, ['memory=2048'], 0, /^(?!.*vpc-lambda::)/s, 287],
  [
    'two /27s at 2,048 MB under Hyperplane',
    SMALL,
    ['memory=2048', 'vpc-lambda:eniModel=hyperplane'],
    0,
    /^(?!.*vpc-lambda::)/s,
    287,
  ],
  ['three accounts', THREE_ACCOUNTS, ['region=ap-southeast-2'], 0, /^(?!.*vpc-lambda::)/s, 287],
  ['a default VPC', DEFAULT_VPC, ['vpc-lambda:quotas={"concurrency":387}'], 0, /^(?!.*vpc-lambda::)/s, 287],
])('cdk synth on %s', (_, layout, context, status, output, reserved) => {
  writeFileSync(join(app, 'cdk.context.json'), JSON.stringify(layout));
  expect(cdkSynth(app, ...context.flatMap((pair) => ['-c', pair]))).toEqual({
    status,
    output: expect.stringMatching(output),
  });
  expect(
    readJson(app, 'cdk.out/Stack.template.json').Resources.OrdersA9B65338.Properties.ReservedConcurrentExecutions,
  ).toBe(reserved);

  const command = join(installed, readJson(installed, 'package.json').bin['cdk-vpc-lambda']);
  expect(node([command, 'report'], app).stdout).toContain(
    `Wrote capacity.html. It ${status === 0 ? 'fits' : 'does not fit'}`,
  );
  expect(node([command, 'check'], app).status).toBe(status);
});

test('an error in a Stage fails the synth that selects its stack, and is pointed out in one that does not', () => {
  writeFileSync(join(app, 'cdk.context.json'), JSON.stringify({ ...SMALL, stage: true, memory: 2048 }));
  expect(cdkSynth(app).output).toContain('vpc-lambda found errors in Prod/Stack');
  expect(cdkSynth(app, '**')).toEqual({
    status: 1,
    output: expect.stringContaining('Prod/Stack/Orders is sized for 93'),
  });
});

test('the loop of adoption: one line, synth, observe, paste the load, synth', async () => {
  const synth = (kind: string, load = '') => {
    const source = `
      const { App, Duration, Stack, aws_lambda: lambda } = require('aws-cdk-lib');
      const { CapacityChecks, Load, Rate, VpcLambda } = require('cdk-vpc-lambda');
      const app = new App();
      new CapacityChecks(app, 'Capacity');
      new ${kind}(new Stack(app, 'Stack', { env: { account: '111111111111', region: 'us-east-1' } }), 'Orders', {
        runtime: lambda.Runtime.NODEJS_24_X,
        handler: 'index.handler',
        code: lambda.Code.fromInline('exports.handler = async () => {};'),
        ${load}
      });`;
    writeFileSync(join(app, 'loop.js'), source);
    return cdkSynth(app, '--app', 'node loop.js');
  };
  const quiet = { status: 0, output: expect.not.stringContaining('vpc-lambda::') };
  writeFileSync(join(app, 'cdk.context.json'), '\ufeff{\r\n  "theirs": 1\r\n}\r\n');
  expect(synth('lambda.Function')).toEqual(quiet);

  const aws = await StandIn.start();
  const calls = callsAt(arrivalTimes({ batch: 60 }), 1);
  aws.region().deploy(join(app, 'cdk.out'));
  aws.region().fn('Orders').minutes = recently(calls);
  const command = join(installed, readJson(installed, 'package.json').bin['cdk-vpc-lambda']);
  const { status, stdout } = await aws.spawn(process.execPath, [command, 'observe', '--all'], app).result;
  aws.stop();
  expect([status, readJson(app, 'cdk.context.json').theirs]).toEqual([0, 1]);

  const [load] = /load: Load.*/.exec(stdout)!;
  expect(synth('VpcLambda', load.replace(/, burst: \d+/, ''))).toEqual({
    status: 1,
    output: expect.stringContaining('vpc-lambda::observed-load'),
  });
  expect(synth('VpcLambda', load)).toEqual(quiet);
  const { Properties } = readJson(app, 'cdk.out/Stack.template.json').Resources.OrdersA9B65338;
  expect(throttledShare(calls, Properties.ReservedConcurrentExecutions)).toBeLessThanOrEqual(0.001);
});

test('redrive runs from the package with no CDK beside it', async () => {
  const alone = scratchDirectory();
  cpSync(installed, alone, { recursive: true });
  const deployed = await DeadLetters.deploy(await newProject());
  const ids = await deployed.fill({ events: 1, records: 1, batches: 1, messages: 1 });
  const args = [join(alone, readJson(alone, 'package.json').bin['cdk-vpc-lambda']), 'redrive', 'Shop/Worker', '--yes'];
  const { status } = await deployed.aws.spawn(process.execPath, args, deployed.project.directory).result;
  expect([status, await deployed.delivered()]).toEqual([0, ids]);
});

test("an ES module can import its classes by name, and each has jsii's mark", () => {
  const script = `import { VpcLambda, Load } from 'cdk-vpc-lambda';
    console.log([VpcLambda, Load].map((each) => each[Symbol.for('jsii.rtti')].fqn).join());`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: app, encoding: 'utf8' });
  expect(printed).toBe('cdk-vpc-lambda.VpcLambda,cdk-vpc-lambda.Load\n');
});

test('the package has no run-time dependency, and exports only its API', () => {
  expect(readJson(installed, 'package.json').dependencies).toBeUndefined();
  expect(node(['-p', "Object.keys(require('cdk-vpc-lambda')).sort().join()"], app).stdout.trim()).toBe(
    'CapacityAlarms,CapacityChecks,CapacityDefaults,CapacityGuard,Downstream,EniModel,Load,Monitoring,Rate,VpcLambda',
  );
});
