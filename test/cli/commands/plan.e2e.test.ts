import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { aws_kinesis as kinesis, aws_lambda as lambda, aws_sqs as sqs, Duration, type Stack } from 'aws-cdk-lib';
import { Downstream, EniModel, Load, Rate, type VpcLambdaProps } from '../../../lib';
import { arrivals, newStack, newVpc, numberIn, reportOf, vpcLambda } from '../../support/app';
import { cli, ROOT } from '../../support/command';

const plan = (flags: string) => cli('plan', ...flags.split(' '));
const ORDERS = '--rate 1,000,000/hour --duration 500ms --memory 1GB';
const SMALL_SUBNETS = '--subnet 10.0.0.0/27 --subnet 10.0.0.32/27';

test.each<[string, (stack: Stack) => Partial<VpcLambdaProps>, number]>([
  [`${ORDERS} --subnet 10.0.0.0/26,10.0.0.64/26`, (s) => ({ vpc: newVpc(s, 26) }), 0],
  [`${ORDERS} ${SMALL_SUBNETS}`, (s) => ({ vpc: newVpc(s, 27) }), 0],
  [`${ORDERS} ${SMALL_SUBNETS} --addresses-in-use 10`, (s) => ({ vpc: newVpc(s, 27), addressesInUse: 10 }), 1],
  [
    `${ORDERS} ${SMALL_SUBNETS} --eni-model hyperplane`,
    (s) => ({ vpc: newVpc(s, 27), eniModel: EniModel.HYPERPLANE }),
    0,
  ],
  [`${ORDERS} --account-concurrency 200 --headroom 20%`, () => ({ quotas: { concurrency: 200 }, headroom: 0.2 }), 1],
  [
    `${ORDERS} --no-reserve --reserved-elsewhere 900`,
    () => ({ reserveConcurrency: false, quotas: { reservedElsewhere: 900 } }),
    1,
  ],
  [`${ORDERS} --burst 0`, () => ({ load: Load.requests({ ...arrivals(1e6 / 3600, 0.5), burst: 0 }) }), 0],
  [`${ORDERS} --reserved 100`, () => ({ reservedConcurrentExecutions: 100 }), 1],
  [
    `${ORDERS} --max-connections 200 --connections-per-execution 2`,
    () => ({ downstreams: [Downstream.service('Database', { maxConnections: 200, connectionsPerExecution: 2 })] }),
    1,
  ],
  [
    `${ORDERS} --max-rate 500/s --calls-per-invocation 2`,
    () => ({ downstreams: [Downstream.rateLimit('Service', { maxRate: Rate.perSecond(500), callsPerInvocation: 2 })] }),
    1,
  ],
  ['--rate 10/s --duration 20s --timeout 10s', () => ({ load: Load.requests(arrivals(10, 20)) }), 1],
  [
    '--kind events --rate 100/s --duration 70ms --ramp-up 1s --cold-start 2s',
    () => ({
      load: Load.events({ ...arrivals(100, 0.07), rampUp: Duration.seconds(1) }),
      coldStart: Duration.seconds(2),
    }),
    0,
  ],
  [
    '--kind queue --rate 100/s --duration 2s --batch-size 5',
    (s) => ({ load: Load.queue(new sqs.Queue(s, 'Q'), { ...arrivals(100, 2), batchSize: 5 }) }),
    0,
  ],
  [
    '--kind kinesis --shards 5 --rate 3/s --duration 2s --batch-size 1',
    (s) => ({
      load: Load.kinesis(new kinesis.Stream(s, 'S', { shardCount: 5 }), {
        ...arrivals(3, 2),
        batchSize: 1,
        startingPosition: lambda.StartingPosition.LATEST,
      }),
    }),
    1,
  ],
  ['--rate 10/s --duration 3s --burst 100', () => ({ load: Load.requests({ ...arrivals(10, 3), burst: 100 }) }), 0],
  [
    '--kind queue --rate 50/s --duration 1s --message-groups 2',
    (s) => ({ load: Load.queue(new sqs.Queue(s, 'Q', { fifo: true }), { ...arrivals(50, 1), messageGroups: 2 }) }),
    1,
  ],
  [
    '--kind partitions --partitions 12 --duration 1s',
    () => ({ load: Load.partitions({ count: 12, duration: Duration.seconds(1) }) }),
    0,
  ],
  [
    '--kind schedule --every 5s --duration 6s --timeout 10s',
    () => ({ load: Load.schedule({ every: Duration.seconds(5), duration: Duration.seconds(6) }) }),
    0,
  ],
  ['--kind concurrency --peak-concurrency 100', () => ({ load: Load.concurrency(100) }), 0],
])('plan %s agrees with synth', (flags, propsFor, exitCode) => {
  const stack = newStack();
  vpcLambda(stack, { load: Load.requests(arrivals(1e6 / 3600, 0.5)), ...propsFor(stack) });
  const { functions, findings } = reportOf(stack);
  const { status, stdout } = plan(`${flags} --json`);
  const printed = JSON.parse(stdout);
  // One names flags and the other props, with the same values.
  const valuesOf = ({ fix }: { fix: string }) => fix.match(/\d+/g);
  expect(printed.findings.map(valuesOf)).toEqual(findings.map(valuesOf));
  expect(printed).toEqual({
    plan: functions[0].plan,
    findings: findings.map(({ rule, severity }) => ({
      rule,
      severity,
      fix: expect.any(String),
      paths: ['Function'],
      docsUrl: expect.stringMatching(new RegExp(`/docs/rules.md#${rule}$`)),
      message: expect.any(String),
    })),
  });
  expect(status).toBe(exitCode);
  expect(plan(flags).stdout).not.toMatch(/NaN|undefined|Infinity/);
});

test.each([
  ['--memory 1GB --subnet 10.0.0.0/26,10.0.0.64/26', 'its subnets, by the memory formula only'],
  [
    '--memory 1GB --subnet 10.0.0.0/20,10.0.16.0/20 --enis-per-vpc 100',
    'the interface quota of its VPC, by the memory formula only',
  ],
  ['--max-connections 150', 'the connections of Database'],
  ['--max-rate 18,000/min --calls-per-invocation 2', 'the rate limit of Service'],
  ['--headroom 10%', "the account's concurrency"],
  ['--reserved 300', 'its reservation'],
  ['--kind dynamodb --shards 4', 'the throughput of its source'],
])('with %s the first limit is %s, and the highest rate is the last that passes', (flags, limit) => {
  const at = (perSecond: number) => plan(`--rate ${perSecond}/s --duration 500ms ${flags}`);
  const { stdout } = at(100);
  expect(stdout).toMatch(new RegExp(`First limit +${limit}\n`));
  const highest = numberIn(stdout, /Highest (?:safe rate|rate that passes) +([\d,]+) a second/);
  expect([at(highest).status, at(highest + 1).status]).toEqual([0, 1]);
});

test.each([
  [
    `${ORDERS} --cold-start 3s`,
    /At 3 times the peak .* 31.\d% of calls are throttled.*429.*cold starts of 3 s\. A deployment .* gets \d+ calls throttled/s,
  ],
  ['--rate 5000/s --duration 1s --account-concurrency 9000', /Lambda needs 40 s to reach 5,000/],
  [
    '--rate 5000/s --duration 1s --burst-concurrency 3000 --scaling-per-minute 500',
    /Lambda needs 4 minutes to reach 5,000/,
  ],
  [
    '--kind events --rate 100/s --duration 1s --hold 1day',
    /events wait, and are retried.* are dead-lettered after waiting 6 hours/,
  ],
  // 600 a second come in and 330 go out for 600 s, and then 330 a second drain the rest.
  [
    '--kind queue --rate 300/s --duration 2s',
    /pollers start slowly.*backlog of 16\d,\d+ builds\. It drains 8.\d+ minutes after/s,
  ],
  [
    '--kind events --rate 12/hour --duration 60s --reserved 1 --overload 2',
    /^It fits\.\n.*Up to 20% of events .* wait.*At 2 times the peak for 10 minutes, (up to 40% of|throttled) events .*wait/s,
  ],
  ['--rate 1/hour --duration 60s --reserved 1', /1\.6% of them are throttled.*At 2 times .* [23]\.\d% of calls/s],
  [
    '--kind events --rate 40/day --burst 1000 --duration 2s --reserved 1 --overload 1',
    /^It fits\.\n.*at least 33\.3 minutes to drain.*None of it is lost/s,
  ],
  [
    '--kind schedule --every 5min --duration 1min --timeout 4min',
    /first limit is its timeout, at runs of 4 minutes.*With runs of 4 minutes, nothing is throttled/s,
  ],
  [
    '--kind schedule --every 1min --duration 110s --reserved 1',
    /set --every to 2min.*No \(schedule-overlap\).*its reservation, at runs of 60 s.*throttled runs wait/is,
  ],
  ['--kind kinesis --shards 4 --duration 1s --reserved 1', /Yes, if one execution keeps up.*no limit comes nearer/],
  ['--rate 1/s --duration 1s --reserved 0', /No \(function-off\).*100% of calls/s],
])('plan %s answers the four questions', (flags, answers) => {
  expect(plan(flags).stdout).toMatch(answers);
});

test.each([
  ['--rate 278 --duration 1s', /--rate.*'278'/],
  ['--rate 1/s --duration 500', /--duration.*'500'/],
  ['--kind schedule --duration 1s', /--kind schedule needs --every/],
  ['--every 5min --duration 1s', /--every is not for --kind requests, but for schedule/],
  ['--rate 1/s', /needs --duration/],
  [`${ORDERS} --rate 2/s`, /--rate.*twice/],
  [`${ORDERS} --subnet 10.0.0.0/8`, /--subnet "10.0.0.0\/8" is out of range/],
  [`${ORDERS} --subnet 10.0.0.0/24,10.0.0.0/25`, /--subnet .* overlaps/],
  [`${ORDERS} --shards 3`, /--shards is not for --kind requests, but for kinesis or dynamodb/],
  [`${ORDERS} --connections-in-use 3`, /--connections-in-use needs --max-connections/],
  [`${ORDERS} --calls-per-invocation 3`, /--calls-per-invocation needs --max-rate/],
  ['--kind concurrency --peak-concurrency 5 --max-rate 9/s', /--max-rate needs a load with a rate/],
  [`${ORDERS} --kind sqs`, /--kind.*one of requests/],
  [`${ORDERS} --reserved 5 --no-reserve`, /--no-reserve.*--reserved/],
  [`${ORDERS} --subnets 10.0.0.0/24`, /unknown option '--subnets'/],
])('plan %s is bad input', (flags, message) => {
  expect(plan(flags)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test('every example of one function in --help is good input', () => {
  const help = cli('plan', '--help');
  const examples = [...help.stdout.matchAll(/^ {2}cdk-vpc-lambda plan (--.*)$/gm)];
  expect([help.status, ...examples.map(([, flags]) => plan(flags).status)]).toEqual([0, 0, 0, 0, 1]);
});

test("the command needs nothing but Node's own modules and the bundles of observe and redrive", () => {
  const required = [...readFileSync(join(ROOT, 'dist/cli/main.js'), 'utf8').matchAll(/\brequire\("([^"]+)"\)/g)];
  expect(required.length).toBeGreaterThan(0);
  expect(required.map(([, name]) => name).filter((name) => !name.startsWith('node:'))).toEqual([
    './observe.js',
    './redrive.js',
  ]);
});

test.each(['main.js', 'observe.js'])('%s has the licence of the JSON library that is bundled into it', (bundle) => {
  expect(readFileSync(join(ROOT, 'dist/cli', bundle), 'utf8')).toMatch(/\/\*! .*jsonc-parser.*\n\nThe MIT License/);
});

test.each([
  `--rate 278/s --duration 500ms --memory 2GB ${SMALL_SUBNETS} --enis-per-vpc 40`,
  `${ORDERS} --subnet 10.0.0.0/26 --addresses-in-use 5 --max-connections 150`,
  `${ORDERS} --reserved 100 --account-concurrency 150 --max-connections 100`,
  `${ORDERS} --account-concurrency 200`,
  `${ORDERS} --max-rate 100/s`,
  `${ORDERS} --reserved 0 --timeout 1s --duration 2s`.replace('--duration 500ms ', ''),
  '--rate 2000/s --duration 1s --ramp-up 2s --cold-start 3s --account-concurrency 9000',
  '--kind queue --rate 1000/s --duration 2s --max-concurrency 100 --reserved 50',
  '--kind kinesis --shards 2 --rate 3/s --duration 2s --batch-size 1',
])('the fixes and answers of plan %s name flags, not props', (flags) => {
  const fixes = plan(flags)
    .stdout.split('\n')
    .filter((line) => /Fix:|cold start/.test(line));
  expect(fixes.join()).toMatch(/Fix:.* --[a-z]/);
  expect(fixes.join()).not.toMatch(/\b[a-z]+[A-Z]\w+|Duration\.|quotas:/);
});

test('the answer says when the first limit is only the memory formula', () => {
  expect(plan(`${ORDERS} ${SMALL_SUBNETS}`).stdout).toMatch(
    /only the memory formula.*first limit is the account's concurrency/,
  );
  expect(plan(`${ORDERS} ${SMALL_SUBNETS} --max-connections 150`).stdout).not.toContain('only the memory formula');
});
