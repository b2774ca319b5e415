import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  CfnParameter,
  Duration,
  type CfnResource,
  Stack,
  Stage,
  Validations,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { CapacityChecks, CapacityGuard, Downstream, Load } from '../../../../lib';
import { runCheck } from '../../../../lib/cli/commands/check';
import { formatAsJson } from '../../../../lib/cli/commands/check/output/json';
import { arrivals, ENV, newApp, newStack, newVpc, plainFunction, requests, vpcLambda } from '../../../support/app';
import { assemblyOf, checkAssembly, projectWith } from '../../../support/checking';

const POOL = 'the account of the app';

/** The assembly of a stack with a plain function for each reservation. */
function reserving(reservations: Record<string, number | undefined>, stack = newStack()) {
  for (const [id, executions] of Object.entries(reservations)) {
    plainFunction(stack, { reservedConcurrentExecutions: executions }, id);
  }
  return assemblyOf(stack);
}

function compare(current: string, since: string, strict = false) {
  const { result, fails } = runCheck([current], { since: [since], strict });
  return { fails, ...JSON.parse(formatAsJson(result)) };
}

test.each([
  ['orders', false],
  ['renamed', true],
])('a stack that moves into a Stage, and is then called %s, has new findings: %s', (stackName, fails) => {
  const before = reserving({ A: 950 }, new Stack(newApp(), 'Orders', { stackName: 'orders', env: ENV }));
  const moved = new Stack(new Stage(newApp(), 'Prod'), 'Orders', { stackName, env: ENV });
  expect(compare(reserving({ A: 950 }, moved), before).fails).toBe(fails);
});

describe('only a new finding fails', () => {
  let overQuota: string;
  beforeAll(() => {
    overQuota = reserving({ A: 950 });
  });

  test('an error that was there before does not, even with other figures', () => {
    expect(compare(reserving({ A: 990 }), overQuota, true)).toMatchObject({
      fails: false,
      findings: [{ isNew: false }],
    });
  });

  test('an error that names one more function does', () => {
    expect(compare(reserving({ A: 950, B: 5 }), overQuota)).toMatchObject({ fails: true, findings: [{ isNew: true }] });
  });

  test('a new warning does with --strict, unless it is acknowledged', () => {
    const withWarning = reserving({ A: 950, Off: 0 });
    expect([compare(withWarning, overQuota).fails, compare(withWarning, overQuota, true).fails]).toEqual([false, true]);
    const stack = newStack();
    Validations.of(stack).acknowledge({ id: 'vpc-lambda::function-off', reason: 'Retired.' });
    expect(compare(reserving({ A: 950, Off: 0 }, stack), overQuota, true).fails).toBe(false);
  });

  test('an error that was a warning is new, and a warning that was an error is not', () => {
    const stack = newStack();
    const size = new CfnParameter(stack, 'Size', { type: 'Number', default: 950 });
    const asWarning = reserving({ A: size.valueAsNumber }, stack);
    expect(compare(overQuota, asWarning).findings).toMatchObject([{ severity: 'error', isNew: true }]);
    expect(compare(asWarning, overQuota).findings).toMatchObject([{ severity: 'warning', isNew: false }]);
  });

  test('a function that moves to another construct and keeps its logical id is the same function', () => {
    const stack = newStack();
    const moved = plainFunction(new Construct(stack, 'Group'), { reservedConcurrentExecutions: 950 }, 'A');
    const logicalId = checkAssembly(overQuota).locate('Stack/A').logicalId!;
    (moved.node.defaultChild as CfnResource).overrideLogicalId(logicalId);
    expect(compare(assemblyOf(stack), overQuota)).toMatchObject({ fails: false, changes: [] });
  });

  test('an earlier template may have any name, and may be compared with an assembly', () => {
    const deployed = join(projectWith(), 'deployed.json');
    cpSync(join(overQuota, 'Stack.template.json'), deployed);
    const withEnv = reserving({ A: 950 }, newStack({}, { env: ENV }));
    for (const current of [join(overQuota, 'Stack.template.json'), withEnv]) {
      expect(compare(current, deployed)).toMatchObject({ fails: false, findings: [{ isNew: false }], changes: [] });
    }
  });

  test('the same function in another stack is another function', () => {
    expect(compare(reserving({ A: 950 }, new Stack(newApp(), 'Other')), overQuota).fails).toBe(true);
  });
});

test('the changes name each function, pool, subnet and downstream whose figures differ', () => {
  const build = (perSecond: number) => {
    const stack = newStack();
    const downstreams = [Downstream.service('payments', { maxConnections: 400 })];
    const props = { vpc: newVpc(stack, 24), downstreams, reservedConcurrentExecutions: perSecond };
    vpcLambda(stack, { ...props, load: requests(perSecond, 0.6) });
    return reserving({ Same: 5 }, stack);
  };
  const { changes } = compare(build(200), build(100));
  // 0.6 s × the rate, and a third of that in interfaces at 1,024 MB, over two subnets.
  expect(changes).toEqual([
    { path: 'Stack/Orders', what: 'peakConcurrency', from: 60, to: 120 },
    { path: 'Stack/Orders', what: 'reservedConcurrency', from: 100, to: 200 },
    { path: POOL, what: 'reserved', from: 105, to: 205 },
    { path: '10.0.0.0/24', what: 'addressesUsed', from: 10, to: 20 },
    { path: '10.0.1.0/24', what: 'addressesUsed', from: 10, to: 20 },
    { path: 'payments', what: 'connectionsUsed', from: 60, to: 120 },
  ]);
});

test('the first limit and the times the peak are changes too', () => {
  const build = (maxConnections: number) => {
    const stack = newStack();
    const downstreams = [Downstream.service('payments', { maxConnections })];
    vpcLambda(stack, { load: requests(100, 1), downstreams });
    return assemblyOf(stack);
  };
  expect(compare(build(200), build(5000)).changes).toEqual(
    expect.arrayContaining([
      {
        path: 'Stack/Orders',
        what: 'firstLimit',
        from: "the account's concurrency",
        to: expect.stringContaining('payments'),
      },
      { path: 'Stack/Orders', what: 'timesThePeak', from: expect.any(Number), to: 2 },
    ]),
  );
});

test('a function that is added or removed is a change, with or without a figure', () => {
  expect(compare(reserving({ New: undefined }), reserving({ Old: 7 })).changes).toEqual([
    { path: 'Stack/New', what: 'exists', from: false, to: true },
    { path: 'Stack/Old', what: 'exists', from: true, to: false },
    { path: 'Stack/Old', what: 'reservedConcurrency', from: 7, to: null },
    { path: POOL, what: 'reserved', from: 7, to: 0 },
  ]);
});

test('a report of the first release is an earlier state, under any name', () => {
  const report = join(__dirname, '../../../fixtures/report-v1.json');
  const unchanged = compare(report, report);
  expect(unchanged).toMatchObject({ fails: false, changes: [] });
  expect(unchanged.findings).toContainEqual(expect.objectContaining({ rule: 'subnet-capacity', isNew: false }));

  const { changes } = compare(reserving({ Plain: 60 }, newStack({}, { env: ENV })), report);
  expect(changes).toContainEqual({ path: 'Stack/Plain', what: 'reservedConcurrency', from: 50, to: 60 });
});

describe('what changes delivery', () => {
  const startingPosition = lambda.StartingPosition.LATEST;
  const [QUEUE, STREAM] = ['Stack/Jobs to Stack/Plain', 'Stack/Clicks to Stack/Plain'];

  function build({ hasLoad = false, readsQueue = true, retryAttempts = undefined as number | undefined } = {}) {
    const stack = newStack();
    new CapacityChecks(stack, 'Checks');
    const [queue, stream] = [new sqs.Queue(stack, 'Jobs'), new kinesis.Stream(stack, 'Clicks')];
    const handler = plainFunction(stack, { timeout: Duration.seconds(10) });
    if (readsQueue) handler.addEventSource(new sources.SqsEventSource(queue));
    handler.addEventSource(new sources.KinesisEventSource(stream, { startingPosition, retryAttempts }));
    const load = Load.combine(
      Load.events(arrivals(1, 1)),
      Load.queue(queue, arrivals(100, 2)),
      Load.kinesis(stream, { ...arrivals(1, 1), startingPosition }),
    );
    if (hasLoad) new CapacityGuard(stack, 'Guard', { handler, load });
    return assemblyOf(stack);
  }

  /** The report of an assembly without a field, as an earlier release wrote it. */
  function reportWithout(field: string, assembly: string) {
    const report = JSON.parse(readFileSync(join(assembly, 'vpc-lambda-report.json'), 'utf8'));
    const file = join(projectWith(), 'earlier.json');
    writeFileSync(
      file,
      JSON.stringify(report, (key, value) => (key === field ? undefined : value)),
    );
    return file;
  }

  const ofMappings = (current: string, since: string) =>
    compare(current, since).changes.filter(({ path }: any) => path.includes(' to '));

  test('a load shows the maximum, the visibility timeout, the receives and each target that it adds', () => {
    const [after, before] = [build({ hasLoad: true }), build()];
    expect(compare(after, before).changes).toContainEqual({
      path: 'Stack/Plain',
      what: 'failedEvents',
      from: null,
      to: 'kept',
    });
    expect(ofMappings(after, before)).toEqual([
      { path: STREAM, what: 'deadLetterTarget', from: null, to: expect.stringMatching(/^PlainFailedBatches/) },
      { path: QUEUE, what: 'maxConcurrency', from: null, to: 22 },
      { path: QUEUE, what: 'visibilityTimeout', from: 30, to: 60 },
      { path: QUEUE, what: 'maxReceiveCount', from: null, to: 5 },
      { path: QUEUE, what: 'deadLetterTarget', from: null, to: expect.stringMatching(/^JobsDeadLetterQueue/) },
    ]);
  });

  test('a mapping that goes, and a limit on retries that comes, are changes, and -1 is no limit', () => {
    expect(ofMappings(build({ readsQueue: false, retryAttempts: 0 }), build({ retryAttempts: -1 }))).toEqual(
      expect.arrayContaining([
        { path: QUEUE, what: 'exists', from: true, to: false },
        { path: STREAM, what: 'retryAttempts', from: null, to: 0 },
      ]),
    );
    expect(ofMappings(build(), build({ retryAttempts: -1 }))).toEqual([]);
  });

  test('the deployed template of the same app shows none', () => {
    const assembly = build({ hasLoad: true });
    const deployed = join(projectWith(), 'deployed.json');
    cpSync(join(assembly, 'Stack.template.json'), deployed);
    expect(ofMappings(assembly, deployed)).toEqual([]);
  });

  test('what an earlier report does not tell is no change, but a target that goes is one', () => {
    const [guarded, plain] = [build({ hasLoad: true, retryAttempts: 3 }), build()];
    const earlier = reportWithout('delivery', guarded);
    expect(compare(guarded, earlier).changes).toEqual([]);
    expect(compare(plain, reportWithout('sources', plain)).changes).toEqual([]);
    expect(ofMappings(plain, earlier)).toContainEqual({
      path: STREAM,
      what: 'deadLetterTarget',
      from: 'a dead-letter target',
      to: null,
    });
  });
});
