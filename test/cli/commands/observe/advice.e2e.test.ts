// What `observe` prints for a whole app, read and followed as its owner would.

import {
  aws_ec2 as ec2,
  aws_events as events,
  aws_events_targets as targets,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_rds as rds,
  aws_s3 as s3,
  aws_sqs as sqs,
  Duration,
  RemovalPolicy,
  type Stack,
} from 'aws-cdk-lib';
import { CapacityGuard, Load, Rate } from '../../../../lib';
import { daily } from '../../../support/advising';
import { newVpc, plainFunction } from '../../../support/app';
import { projects } from '../../../support/observing';

const newProject = projects();
const ids = (prefix: string, count: number) => Array.from({ length: count }, (_, i) => `${prefix}${i + 10}`);
const unevenly = (calls: number) => Array.from({ length: 14 }, (_, day) => calls * (1 + (day % 5)));

const MINUTES = Object.fromEntries([
  ...ids('Api', 12).map((id, i) => [id, daily(8 + 6 * i)]),
  ...ids('Spiky', 18).map((id, i) => [id, daily(3 + 4 * i, unevenly(40 + 20 * i))]),
  ...ids('Sql', 3).map((id, i) => [id, daily(6 + 5 * i, unevenly(200))]),
  ...ids('Job', 10).map((id) => [id, daily(1, 1, { events: 1, durationMillis: 2400 })]),
  ...ids('Worker', 6).map((id, i) => [id, daily(5 + 10 * i, unevenly(100))]),
  ['Tight', daily(10, 300, { throttles: 120 })],
  ['Lock', daily(1, 20, { throttles: 40, events: 20 })],
  ['Newcomer', daily(4, [80, 90, 85])],
]);
const IDLE = ids('Idle', 5);

/** 57 functions, and a helper of the CDK. */
function build(stack: Stack) {
  new s3.Bucket(stack, 'Files', { autoDeleteObjects: true, removalPolicy: RemovalPolicy.DESTROY });
  const vpc = newVpc(stack, 22);
  const database = new rds.DatabaseInstance(stack, 'Db', {
    engine: rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16 }),
    vpc,
    vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED },
    parameters: { max_connections: '120' },
  });
  for (const id of [...Object.keys(MINUTES), ...IDLE]) {
    const reservedConcurrentExecutions = ({ Tight: 10, Lock: 1 } as Record<string, number>)[id];
    const fn = plainFunction(stack, { reservedConcurrentExecutions, vpc: id.startsWith('Sql') ? vpc : undefined }, id);
    if (id.startsWith('Sql')) database.connections.allowDefaultPortFrom(fn);
    if (id.startsWith('Worker')) fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(fn, 'Queue')));
    if (!id.startsWith('Job')) continue;
    const schedule = events.Schedule.rate(Duration.days(1));
    new events.Rule(fn, 'Rule', { schedule, targets: [new targets.LambdaFunction(fn)] });
  }
}

/** The printed props, by the id of their function. */
function propsIn(stdout: string) {
  return new Map([...stdout.matchAll(/^Shop\/(\w+): .*\n((?: {2}.*\n)+)/gm)].map(([, id, props]) => [id, props]));
}

test('an app of 57 functions gets one table, a few edits and totals, and the edits pass synth', async () => {
  const project = await newProject();
  const region = project.deploy(build);
  const start = Math.floor(Date.now() / 60_000) - 14 * 1440;
  for (const [id, minutes] of Object.entries<ReturnType<typeof daily>>(MINUTES)) {
    region.fn(id).minutes = minutes.map((minute) => ({ ...minute, at: start + minute.at }));
  }
  const [{ status, stdout }, all] = await Promise.all([project.observe(), project.observe(['--all'])]);
  expect(status).toBe(0);
  expect(stdout.match(/^Shop\/\w+ {2,}.* (keep|cap|reserve|share) /gm)).toHaveLength(52);
  expect(stdout).toContain('Not listed: 1 helper of the CDK and 5 functions that were never called.');
  expect(stdout.split('\n').length).toBeLessThan(130);
  expect(propsIn(all.stdout).size).toBe(52);

  const edits = propsIn(stdout);
  expect([...edits.keys()].map((id) => id.replace(/\d+/, '')).join(' ')).toMatch(/^Tight( Sql){3}( Api)+$/);
  edits.delete('Tight');
  const report = project.synth((stack) => {
    build(stack);
    for (const [id, props] of edits) {
      const handler = stack.node.findChild(id) as lambda.Function;
      const pasted = new Function('Load', 'Rate', 'Duration', `return {\n${props}}`)(Load, Rate, Duration);
      new CapacityGuard(stack, `${id}Capacity`, { handler, ...pasted });
    }
  }, project.context);
  expect(report.findings.filter(({ severity }) => severity === 'error')).toEqual([]);
  const functions = [...report.functions, ...report.otherFunctions];
  const reserved = functions.reduce((total, fn) => total + (fn.reservedConcurrency ?? 0), 0);
  expect(reserved).toBeLessThanOrEqual(450);
  expect(stdout).toContain(`reserves ${reserved} of the 900 that can be reserved`);
  expect(stdout).toMatch(/ran at most [\d,]+ at once, of its quota of 1,000/);
});
