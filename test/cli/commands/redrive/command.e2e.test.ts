// The built command and the real SDK, against the stand-in for AWS.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  aws_events as events,
  aws_events_targets as targets,
  aws_lambda as lambda,
  aws_sqs as sqs,
  Duration,
  NestedStack,
  Stack,
  Stage,
} from 'aws-cdk-lib';
import { ENV, plainFunction } from '../../../support/app';
import { FAULTS } from '../../../support/aws/stand-in';
import { ROOT } from '../../../support/command';
import { projects } from '../../../support/observing';
import { DeadLetters, idIn } from '../../../support/redriving';

const newProject = projects();
const deploy = async (build?: Parameters<typeof DeadLetters.deploy>[1]) =>
  DeadLetters.deploy(await newProject(), build);

function runEveryHour(fn: lambda.IFunction, id: string) {
  const schedule = events.Schedule.rate(Duration.hours(1));
  new events.Rule(Stack.of(fn), id, { schedule, targets: [new targets.LambdaFunction(fn)] });
}

/** Sends a signal, twice as a terminal and npx do together, when the command has made a call so many times. */
function interruptAt(app: DeadLetters, action: string, times: number, args: string[]) {
  const { child, result } = app.start(['Shop/Worker', '--yes', ...args]);
  app.afterCall = () => {
    if (app.actions.filter((each) => each === action).length < times) return;
    app.afterCall = () => {};
    child.kill('SIGINT');
    setTimeout(() => child.kill('SIGINT'), 1);
  };
  return result;
}

test('the documented policy has the actions that it uses, and no other', async () => {
  const [, policy] = /```json\n(\{\s+"Version".*?)```/s.exec(readFileSync(join(ROOT, 'docs/redrive.md'), 'utf8'))!;
  const [count, replay] = JSON.parse(policy).Statement.map(({ Action }: any) => Action);
  const app = await deploy();
  await app.fill({ events: 1, batches: 1, messages: 9 });
  await app.send('batches', app.noticeOf('expired'));
  await app.start(['Shop/Worker']).result;
  expect(new Set(app.actions)).toEqual(new Set(count));
  await interruptAt(app, 'sqs:StartMessageMoveTask', 1, ['--rate', '1/s']);
  await app.replay();
  expect(new Set(app.actions)).toEqual(new Set([...count, ...replay]));
});

describe("a source queue's move task", () => {
  test.each([
    'sqs:ListDeadLetterSourceQueues',
    'sqs:ListMessageMoveTasks',
    'sqs:StartMessageMoveTask',
    'sqs:SendMessage',
  ])('denied %s, it moves nothing, and the other queues are still replayed', async (action) => {
    const app = await deploy();
    await app.fill({ messages: 1, events: 1 });
    app.aws.fault = (call) => call.action === action && FAULTS.denied(call);
    const { status, stdout } = await app.replay();
    expect([status, await app.delivered(), await app.left()]).toEqual([1, ['events-0'], ['messages-0']]);
    expect(stdout).toMatch(/sqs:\w+ failed: .*AccessDenied/);
  });

  test('has the rate, and a failure is reported with what is left', async () => {
    const app = await deploy();
    await app.fill({ messages: 5 });
    let moved = 0;
    app.messaging.onMoved = () => (++moved === 3 ? 'CouldNotDetermineMessageSource' : undefined);
    const { status, stdout } = await app.replay(['--rate', '150/min']);
    expect(app.messaging.queue(app.urlOf('messages')).tasks).toMatchObject([{ MaxNumberOfMessagesPerSecond: 2 }]);
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/Replayed 3 .*\n {2}2 stay.*\n.*CouldNotDetermineMessageSource/),
    ]);
  });

  test('is cancelled if it goes on with messages that failed again', async () => {
    const app = await deploy();
    await app.fill({ messages: 3 });
    const [source, deadLetters] = (['source', 'messages'] as const).map((name) => app.messaging.queue(app.urlOf(name)));
    app.messaging.movesNewMessages = true;
    app.messaging.onMoved = () => void deadLetters.visible.push(source.visible.pop()!);
    await app.replay(['--rate', '2/s']);
    expect(deadLetters.tasks).toMatchObject([{ Status: 'CANCELLED', ApproximateNumberOfMessagesMoved: 4 }]);
  });

  test('is cancelled by Ctrl-C or, if that is denied, is said to go on, and the next run follows it', async () => {
    const app = await deploy();
    const ids = await app.fill({ messages: 8 });
    const { tasks } = app.messaging.queue(app.urlOf('messages'));
    const first = await interruptAt(app, 'sqs:StartMessageMoveTask', 1, ['--rate', '2/s']);
    expect([first.status, first.stdout, tasks[0].Status]).toEqual([
      1,
      expect.stringContaining('6 stay: the run was interrupted'),
      'CANCELLED',
    ]);

    app.aws.fault = (call) => call.action === 'sqs:CancelMessageMoveTask' && FAULTS.denied(call);
    const second = await interruptAt(app, 'sqs:StartMessageMoveTask', 2, ['--rate', '1/s']);
    expect([second.status, second.stdout]).toEqual([1, expect.stringContaining('may still be moving')]);
    expect([(await app.replay()).status, tasks.length, await app.delivered()]).toEqual([0, 2, ids]);
  });
});

test('Ctrl-C ends a run with nothing delivered twice and nothing hidden', async () => {
  const app = await deploy();
  const ids = await app.fill({ events: 60 });
  const { status, stdout } = await interruptAt(app, 'lambda:InvokeFunction', 3, []);
  const [delivered, left] = [await app.delivered(), await app.left()];
  expect([status, [...delivered, ...left].sort()]).toEqual([1, ids]);
  expect(stdout).toContain(`${left.length} stay: the run was interrupted`);
});

test('messages that a killed run hides are reported, and those that cannot be made visible too', async () => {
  const app = await deploy();
  await app.fill({ events: 1 });
  await app.sqs('ReceiveMessage', { QueueUrl: app.urlOf('events'), VisibilityTimeout: 600 });
  await app.send('records', 'text');
  app.aws.fault = (call) => call.action === 'sqs:ChangeMessageVisibility' && FAULTS.denied(call);
  const { status, stdout } = await app.replay();
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/1 of them in flight.*1 stays: not reached; .*killed.*hidden for up to 12\d s/s),
  ]);
});

test('a connection that drops before the answer loses nothing', async () => {
  const app = await deploy();
  const ids = await app.fill({ events: 15, batches: 2 });
  app.aws.dropsConnection = () => app.aws.calls.length % 5 === 0;
  expect([(await app.replay()).status, await app.delivered(), await app.left()]).toEqual([0, ids, []]);
});

test.each([3_600_000, -3_600_000])(
  "what was there at the start is judged by AWS's clock, %d ms from this one",
  async (skew) => {
    const app = await deploy();
    app.aws.clockSkewMillis = skew;
    const ids = await app.fill({ events: 12 });
    app.messaging.handler = ({ payload }) => app.add('events', idIn(payload));
    expect([(await app.replay()).status, await app.delivered(), await app.left()]).toEqual([0, ids, ids]);
  },
);

test('it keeps to --rate, and shows its progress only on a terminal', async () => {
  const app = await deploy();
  await app.fill({ events: 21 });
  writeFileSync(join(app.project.directory, 'terminal.cjs'), 'process.stderr.isTTY = true;');
  const { stderr } = await app.start(['Shop/Worker', '--yes', '--rate', '600/min'], {}, ['--require', './terminal.cjs'])
    .result;
  expect(stderr).toContain('\rReplayed 21 of 21: Shop/Worker/DeadLetterQueue');
  // A slow machine only makes the calls later, so the time is taken from the receive that came before the first.
  const start = app.aws.calls.find(({ action }) => action === 'sqs:ReceiveMessage')!.atMillis;
  app.messaging.invocations.forEach(({ atMillis }, i) => expect(atMillis - start).toBeGreaterThanOrEqual(99 * i));
});

test('it finds a function in a nested stack of a Stage, and invokes the version that its trigger invokes', async () => {
  const app = await deploy((_, root) => {
    const stack = new NestedStack(new Stack(new Stage(root, 'Prod', { env: ENV }), 'Api'), 'Inner');
    runEveryHour(plainFunction(stack, { deadLetterQueueEnabled: true }, 'Worker').currentVersion, 'Hourly');
  });
  await app.fill({ events: 1 });
  expect((await app.start(['/Prod/Api/Inner/Worker', '--yes']).result).status).toBe(0);
  expect(app.messaging.invocations).toMatchObject([
    { name: expect.stringMatching(/^Prod-Api-.*Worker/), qualifier: '7' },
  ]);
});

test('it asks for --qualifier if the triggers invoke several', async () => {
  const app = await deploy((stack) => {
    const fn = plainFunction(stack, { deadLetterQueueEnabled: true }, 'Worker');
    runEveryHour(fn, 'Bare');
    runEveryHour(fn.addAlias('live'), 'Live');
  });
  await app.fill({ events: 1 });
  const asked = expect.stringContaining('$LATEST or live. Name what to invoke with --qualifier');
  expect([await app.replay(), app.actions]).toEqual([{ status: 2, stdout: '', stderr: asked }, []]);
  expect(await app.start(['Shop/Worker']).result).toMatchObject({ status: 0, stdout: asked });
  expect((await app.replay(['--qualifier', 'live'])).status).toBe(0);
  expect(app.messaging.invocations).toMatchObject([{ qualifier: 'live' }]);
});

test('it receives nothing from a queue that two functions share', async () => {
  const app = await deploy((stack) => {
    const deadLetterQueue = new sqs.Queue(stack, 'Shared');
    for (const id of ['Worker', 'Other']) plainFunction(stack, { deadLetterQueue }, id);
  });
  await app.add('events', 'events-0', /Shared/);
  expect(await app.replay()).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('could be those of Shop/Other'),
  });
  expect(app.actions).not.toContain('sqs:ReceiveMessage');
});

test("of a queue that the function's trigger also writes to, only what Lambda wrote is replayed", async () => {
  const app = await deploy((stack) => {
    const deadLetterQueue = new sqs.Queue(stack, 'Shared');
    const target = new targets.LambdaFunction(plainFunction(stack, { deadLetterQueue }, 'Worker'), { deadLetterQueue });
    new events.Rule(stack, 'Rule', { eventPattern: { source: ['shop'] }, targets: [target] });
  });
  await app.add('events', 'events-0', /Shared/);
  await app.add('messages', 'messages-0', /Shared/);
  expect([(await app.replay()).status, app.messaging.invocations.map(({ payload }) => idIn(payload))]).toEqual([
    1,
    ['events-0'],
  ]);
});

test('bad input, and credentials that do not lead to the function, exit with 2 before any queue is read', async () => {
  const app = await deploy((stack) => {
    const onFailure = { bind: () => ({ destination: new sqs.Queue(stack, 'Failures').queueArn }) };
    plainFunction(stack, { onFailure }, 'Worker');
    plainFunction(stack, {}, 'Bare');
  });
  const expectRefusal = async (args: string[], words: string, env = {}) =>
    expect(await app.start([...args, '--yes'], env).result).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(words),
    });

  await expectRefusal(['worker'], 'It has Shop/Worker.');
  await expectRefusal(['Shop/Bare'], 'has no dead-letter queue');
  await expectRefusal(['Shop/Worker', 'nothing'], 'Run cdk synth first');
  await expectRefusal(['Shop/Worker', '--rate', '10'], 'needs a unit of time');
  await expectRefusal(['Shop/Worker', '--rate', '501/s'], 'from 1/min to 500/s');
  await expectRefusal(['Shop/Worker', '--max', '0'], 'a whole number');
  await expectRefusal(['Shop/Worker', '--qualifier', ''], '--qualifier needs');
  await expectRefusal(['Shop/Worker', '--qualifier', 'live'], 'would be lost');
  await expectRefusal(['Shop/Worker', '--profile', ''], '--profile needs');
  await expectRefusal(['Shop/Worker'], 'no AWS credentials', { AWS_ACCESS_KEY_ID: undefined });
  app.aws.region().stacks.clear();
  await expectRefusal(['Shop/Worker'], "Stack 'Shop' does not exist");
  app.aws.account = '222222222222';
  await expectRefusal(['Shop/Worker'], 'the credentials are for 222222222222');
  expect(app.actions.filter((action) => !/^(sts|cloudformation):/.test(action))).toEqual([]);
});

test('its part of the AWS SDK is in a file of its own, with the licence, which the other commands do not load', () => {
  const built = (name: string) => readFileSync(join(ROOT, 'dist/cli', name), 'utf8');
  expect(built('redrive.js')).toMatch(/\/\*! [^\n]*@aws-sdk\/client-sqs[^\n]*\n\s+Apache License/);
  expect(['main.js', 'observe.js', 'redrive.js'].filter((name) => built(name).includes('SQSClient'))).toEqual([
    'redrive.js',
  ]);
});
