// Each what-if is compared with a synth of the app that has the changed code.

import {
  aws_apigateway as apigateway,
  aws_events as events,
  aws_events_targets as targets,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  Stack,
  Stage,
  Validations,
} from 'aws-cdk-lib';
import { CapacityChecks, CapacityDefaults, CapacityGuard, Downstream, EniModel, Load, Rate } from '../../../lib';
import { listAcknowledgements } from '../../../lib/cli/inputs/report-acknowledgements';
import { computeWhatIfState, type PageState, readSynthesizedState } from '../../../lib/cli/page/state';
import { formatChangedCode } from '../../../lib/cli/page/what-if/code';
import { idOf, parseNumber, toEdit, toTyped } from '../../../lib/cli/page/what-if/field';
import { Settings } from '../../../lib/cli/page/what-if/settings';
import type { Report } from '../../../lib/core/formats/report';
import { arrivals, newApp, newStack, newVpc, plainFunction, reportOf, requests } from '../../support/app';
import { newTable, sender } from '../../support/senders';

function openPage(report: Report) {
  const written = (report.treeFacts as any)?.written ?? {};
  const coverage = { checked: [], notChecked: [] };
  const data = { report, coverage, written, acknowledgements: listAcknowledgements(report) };
  const state = readSynthesizedState(data);
  return { data, state, settings: new Settings(state.app, written) };
}

function synthesize(build: Build, changed: boolean) {
  const stack = newStack();
  build(stack, (before, after) => (changed ? after : before));
  return openPage(reportOf(stack));
}

const figuresOf = ({ app, findings, summaryAt }: PageState) => ({
  findings: findings.map(({ rule, severity, paths, acknowledged }) => ({ rule, severity, paths, acknowledged })),
  functions: app.allFunctions.map((fn: any) => ({
    plan: JSON.parse(JSON.stringify(fn.plan ?? {})),
    sources: fn.sources?.map((each: any) => [each.maxConcurrency, each.visibilitySeconds]),
    most: summaryAt(fn.path).profile.most,
    firstLimit: summaryAt(fn.path).firstLimit?.factor,
  })),
});

type Build = (stack: Stack, pick: <T>(before: T, after: T) => T) => unknown;
const LATEST = { startingPosition: lambda.StartingPosition.LATEST };
const fn = (stack: Stack, load: Load, props = {}) => sender(stack, load, [], 'Fn', props);
const queueLoad = (stack: Stack, props = {}, queueProps = {}) =>
  Load.queue(new sqs.Queue(stack, 'Jobs', queueProps), { ...arrivals(100, 2), ...props });
const streamLoad = (stack: Stack, shardCount: number, props = {}) =>
  Load.kinesis(new kinesis.Stream(stack, 'Clicks', { shardCount }), { ...arrivals(500, 1), ...LATEST, ...props });

test.each<[label: string, typed: string, code: string, Build]>([
  [
    'Rate (an hour)',
    '9,000,000',
    'peak: Rate.perHour(9_000_000),',
    (stack, pick) => fn(stack, Load.requests({ ...arrivals(1, 0.5), peak: Rate.perHour(pick(3600, 9e6)) })),
  ],
  [
    'Duration (s)',
    '12.5',
    'duration: Duration.millis(12_500),',
    (stack, pick) =>
      fn(stack, Load.events({ ...arrivals(5, 1), duration: pick(Duration.seconds(2), Duration.millis(12_500)) })),
  ],
  [
    'Burst (calls)',
    '',
    '// Remove burst.',
    (stack, pick) => fn(stack, Load.requests({ ...arrivals(50, 1), burst: pick(0, undefined) })),
  ],
  [
    'Burst (calls)',
    '250',
    'burst: 250,',
    (stack, pick) => {
      new CapacityDefaults(stack, 'Defaults', { loadScale: 0.01 });
      fn(stack, Load.requests({ ...arrivals(500, 1), burst: pick(20, 250) }));
    },
  ],
  [
    'Ramp-up (s)',
    '1',
    'rampUp: Duration.seconds(1),',
    (stack, pick) =>
      fn(stack, Load.requests({ ...arrivals(3000, 1), rampUp: pick(undefined, Duration.seconds(1)) }), {
        quotas: { concurrency: 9000 },
      }),
  ],
  [
    'Rate (a second) of load 2, events',
    '80',
    'load 2 of Stack/Fn\npeak: Rate.perSecond(80),',
    (stack, pick) => fn(stack, Load.combine(requests(5, 1), Load.events(arrivals(pick(10, 80), 1)))),
  ],
  [
    'Every (minutes)',
    '1',
    'the schedule of Stack/Rule\nevery: Duration.minutes(1),',
    (stack, pick) => {
      const every = Duration.minutes(pick(5, 1));
      const job = fn(stack, Load.schedule({ every, duration: Duration.seconds(30) }), { timeout: Duration.minutes(4) });
      new events.Rule(stack, 'Rule', {
        schedule: events.Schedule.rate(every),
        targets: [new targets.LambdaFunction(job)],
      });
    },
  ],
  [
    'Memory (MB)',
    '20000',
    'memorySize: 20_000,',
    (stack, pick) => fn(stack, requests(5, 1), { memorySize: pick(128, 20_000) }),
  ],
  [
    'Timeout (s)',
    '100',
    'timeout: Duration.seconds(100),',
    (stack, pick) => fn(stack, queueLoad(stack), { timeout: Duration.seconds(pick(10, 100)) }),
  ],
  [
    'Reserved executions',
    '',
    '// Remove reservedConcurrentExecutions.',
    (stack, pick) => fn(stack, requests(50, 1), { reservedConcurrentExecutions: pick(10, undefined) }),
  ],
  [
    'Reserved executions',
    '10',
    'reservedConcurrentExecutions: 10,',
    (stack, pick) => {
      const handler = plainFunction(stack, { reservedConcurrentExecutions: pick(undefined, 10) });
      const guard = new CapacityGuard(stack, 'Guard', { handler, load: requests(50, 1) });
      Validations.of(guard).acknowledge({ id: 'vpc-lambda::reserved-below-peak', reason: 'Callers retry.' });
    },
  ],
  [
    'Size a reservation',
    'false',
    'reserveConcurrency: false,',
    (stack, pick) => fn(stack, requests(850, 1), { reserveConcurrency: pick(true, false) }),
  ],
  [
    'Provisioned executions',
    '20',
    'provisionedConcurrentExecutions: 20,',
    (stack, pick) => fn(stack, requests(5, 1)).addAlias('live', { provisionedConcurrentExecutions: pick(950, 20) }),
  ],
  [
    'Interface model',
    'HYPERPLANE',
    'eniModel: EniModel.HYPERPLANE,',
    (stack, pick) =>
      fn(stack, requests(300, 1), { vpc: newVpc(stack, 27), eniModel: pick(undefined, EniModel.HYPERPLANE) }),
  ],
  [
    'Prefix length of its subnets',
    '25',
    'cidrMask: 25,',
    (stack, pick) => fn(stack, requests(300, 1), { vpc: newVpc(stack, pick(27, 25)) }),
  ],
  [
    "Account's concurrency",
    '3000',
    'concurrency: 3000,',
    (stack, pick) => fn(stack, requests(1200, 1), { quotas: { concurrency: pick(undefined, 3000) } }),
  ],
  [
    'Burst (messages)',
    '1e9',
    'burst: 1_000_000_000,',
    (stack, pick) => fn(stack, queueLoad(stack, { burst: pick(undefined, 1e9) })),
  ],
  [
    'Batch size',
    '50',
    'batchSize: 50, maxBatchingWindow: Duration.seconds(1),',
    (stack, pick) => fn(stack, queueLoad(stack, pick({}, { batchSize: 50, maxBatchingWindow: Duration.seconds(1) }))),
  ],
  [
    'Maximum concurrency',
    '',
    '// Remove maxConcurrency.',
    (stack, pick) => fn(stack, queueLoad(stack, { maxConcurrency: pick(5, undefined) })),
  ],
  [
    'Message groups',
    '40',
    'messageGroups: 40,',
    (stack, pick) => fn(stack, queueLoad(stack, { messageGroups: pick(4, 40) }, { fifo: true })),
  ],
  [
    'Visibility timeout (s)',
    '60',
    'visibilityTimeout: Duration.seconds(60),',
    (stack, pick) => fn(stack, queueLoad(stack, {}, { visibilityTimeout: Duration.seconds(pick(5, 60)) })),
  ],
  [
    'Parallelization factor',
    '4',
    'parallelizationFactor: 4,',
    (stack, pick) => fn(stack, streamLoad(stack, 2, { parallelizationFactor: pick(1, 4) })),
  ],
  ['Shards of Stack/Clicks', '6', 'shardCount: 6,', (stack, pick) => fn(stack, streamLoad(stack, pick(2, 6)))],
  [
    'Connections of db',
    '500',
    'maxConnections: 500,',
    (stack, pick) =>
      ['A', 'B'].map((id) => sender(stack, 400, [Downstream.service('db', { maxConnections: pick(50, 500) })], id)),
  ],
  [
    'Write units of Stack/Table',
    '200',
    'writeCapacity: 200,',
    (stack, pick) =>
      sender(stack, 100, [
        Downstream.table(newTable(stack, { writeCapacity: pick(5, 200) }), { writeUnitsPerInvocation: 1 }),
      ]),
  ],
  [
    'Limit of pay (a second)',
    '200',
    'maxRate: Rate.perSecond(200),',
    (stack, pick) => sender(stack, 100, [Downstream.rateLimit('pay', { maxRate: Rate.perSecond(pick(50, 200)) })]),
  ],
  [
    'Rate limit of Stack/Api/DeploymentStage.prod',
    '90',
    'throttlingRateLimit: 90,',
    (stack, pick) => {
      const deployOptions = { throttlingRateLimit: pick(50, 90), throttlingBurstLimit: 100 };
      new apigateway.LambdaRestApi(stack, 'Api', { handler: fn(stack, requests(120, 0.1)), deployOptions });
    },
  ],
  [
    'Maximum concurrency',
    '10',
    'to Stack/Plain\nmaxConcurrency: 10,',
    (stack, pick) => {
      new CapacityChecks(stack, 'Checks');
      const source = new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), { maxConcurrency: pick(undefined, 10) });
      plainFunction(stack, { reservedConcurrentExecutions: 10 }).addEventSource(source);
    },
  ],
])('%s set to "%s" gives what a synth gives', (label, typed, code, build) => {
  const { data, state, settings } = synthesize(build, false);
  const fields = settings.fieldsOf(state.app.allFunctions[0]);
  expect(fields.map((each) => each.label)).toContain(label);
  const field = fields.find((each) => each.label === label)!;
  const whatIf = settings.read(new Map([[idOf(field), toEdit(field, typed)]]));
  const changed = computeWhatIfState(data, state, whatIf);
  const after = synthesize(build, true);

  expect(formatChangedCode(whatIf.changes)).toContain(code);
  expect(figuresOf(changed)).toEqual(figuresOf(after.state));
  expect(figuresOf(changed)).not.toEqual(figuresOf(state));
  for (const { path } of state.app.allFunctions) {
    expect(changed.summaryAt(path).asDeployed).toEqual(state.summaryAt(path).asDeployed);
  }
  // Once the code is changed, the link to the what-if changes nothing more.
  expect(after.settings.read(whatIf.edits).changes).toEqual([]);
});

test('a report that does not say how a rate was written gets the unit in which it is whole', () => {
  const stack = newStack();
  fn(stack, Load.requests({ peak: Rate.perHour(1_000_000), duration: Duration.millis(500) }));
  const { state, settings } = openPage({ ...reportOf(stack), treeFacts: undefined });
  const [rate, duration] = settings.fieldsOf(state.app.functions[0]);
  expect([rate, duration]).toMatchObject([
    { label: 'Rate (an hour)', value: 1_000_000 },
    { label: 'Duration (ms)', value: 500 },
  ]);
  expect([toTyped(rate, '2 perSecond'), toTyped(duration, '2 seconds')]).toEqual(['7200', '2000']);
});

test('a number may have separators, unless they could mean two things', () => {
  expect(['1,000,000', '1_000', ' 2.5 ', '.5', '1e3', '3.'].map(parseNumber)).toEqual([1e6, 1000, 2.5, 0.5, 1000, 3]);
  expect(['', '0,5', '0,500', '1,00', '1 000', '-1', '0x10', 'Infinity', '.'].map(parseNumber).every(isNaN)).toBe(true);
});

test('the same code is recognised in stages and in stacks, and not in services that share an id', () => {
  const app = newApp();
  const add = (stack: Stack, ...ids: string[]) => ids.map((id) => plainFunction(stack, {}, id));
  for (const stage of [new Stage(app, 'Dev'), new Stage(app, 'Prod')]) {
    for (const id of ['Web', 'Jobs']) add(new Stack(stage, id), 'Handler');
  }
  for (const id of ['Blue', 'Green']) add(new Stack(app, id), 'Read', 'Write');
  for (const id of ['Billing', 'Search']) add(new Stack(app, id), 'Handler');
  new CapacityChecks(app, 'Checks');
  const { state, settings } = openPage(reportOf(app));
  const othersOf = (path: string) => settings.otherStagesOf(state.app.functionAt(path)).map((each) => each.path);
  expect(['Prod/Web/Handler', 'Blue/Read', 'Billing/Handler'].map(othersOf)).toEqual([
    ['Dev/Web/Handler'],
    ['Green/Read'],
    [],
  ]);
});
