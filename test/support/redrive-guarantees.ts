// What `redrive` promises whichever SQS and S3 answer it: those of the stand-in, or moto's.

import { aws_lambda_event_sources as sources, aws_sqs as sqs, type App, type Stack } from 'aws-cdk-lib';
import { seeded } from '../../bench/replay';
import { plainFunction } from './app';
import { AwsError, type Call } from './aws/actions';
import { FAULTS } from './aws/stand-in';
import { type DeadLetters, eventOf, idIn, type Kind, SECRET } from './redriving';

const ONE_ATTEMPT = { AWS_MAX_ATTEMPTS: '1' };

/** @param hasMoveTasks without them, a source queue's messages are replayed only under `--max` */
export function testGuarantees(
  deploy: (build?: (stack: Stack, app: App) => unknown) => Promise<DeadLetters>,
  hasMoveTasks: boolean,
) {
  const SOME = { events: 12, records: 3, batches: 3, messages: hasMoveTasks ? 4 : 0 };

  async function expectNothingLost(app: DeadLetters, ids: string[]) {
    await app.waitOutVisibility();
    expect([...new Set([...(await app.delivered()), ...(await app.left())])].sort()).toEqual(ids);
  }

  async function expectNextRunToFinish(app: DeadLetters, ids: string[]) {
    expect((await app.replay()).status).toBe(0);
    expect([[...new Set(await app.delivered())], await app.left()]).toEqual([ids, []]);
  }

  test('without --yes it counts and receives nothing, and with it each event is delivered once, as it came', async () => {
    const app = await deploy();
    const ids = await app.fill(SOME);
    const counted = await app.start(['Shop/Worker']).result;
    expect(counted).toMatchObject({ status: 0, stderr: '' });
    expect(counted.stdout).toMatch(/^Shop\/Worker\/DeadLetterQueue, for failed events\n {2}About 12 messages\./m);
    expect(app.actions.filter((action) => !/:(Get(Caller|Queue)|Describe)/.test(action))).toEqual([]);

    const replayed = await app.replay();
    expect(replayed).toMatchObject({ status: 0, stderr: '' });
    expect(replayed.stdout).toContain('Replayed 12 messages of Shop/Worker/DeadLetterQueue.');
    expect([await app.delivered(), await app.left()]).toEqual([ids, []]);
    for (const { payload, type, qualifier } of app.messaging.invocations) {
      const id = idIn(payload);
      expect([payload, type, qualifier]).toEqual([
        eventOf(id),
        id.startsWith('batches') ? 'RequestResponse' : 'Event',
        undefined,
      ]);
    }
  });

  test('killed at random points, it loses nothing, and the next run finishes', async () => {
    const app = await deploy();
    const random = seeded(2026);
    const ids: string[] = [];
    const points: [Kind, string][] = [
      ['events', 'sqs:ReceiveMessage'],
      ['events', 'lambda:InvokeFunction'],
      ['records', 'sqs:DeleteMessage'],
      ['batches', 's3:GetObject'],
      ['batches', 'lambda:InvokeFunction'],
      ['messages', 'sqs:SendMessage'],
      ['messages', 'sqs:DeleteMessage'],
      ...(hasMoveTasks ? [['messages', 'sqs:StartMessageMoveTask'] as [Kind, string]] : []),
    ];
    for (const [round, [kind, action]] of points.entries()) {
      ids.push(...(await app.fill({ [kind]: 14 }, 100 * round)));
      // A rate under one a second has the command itself return a source queue's messages.
      const isByHand = kind === 'messages' && !action.includes('MoveTask');
      const { child, result } = app.start(['Shop/Worker', '--yes', '--rate', isByHand ? '59/min' : '500/s']);
      // Each call is two steps, before it has taken effect and after. The process dies without its answer.
      let stepsLeft =
        1 + Math.floor(random() * (action.includes('MoveTask') ? 2 : /Invoke|Object/.test(action) ? 24 : 4));
      const dies = (call: Call) => call.action === action && --stepsLeft === 0 && child.kill('SIGKILL');
      [app.aws.dropsConnection, app.afterCall] = [dies, dies];
      expect((await result).status).toBeNull();
      [app.aws.dropsConnection, app.afterCall] = [() => false, () => {}];
      await expectNothingLost(app, ids.sort());
      if (kind !== 'messages' && points[round + 1][0] === 'messages') await expectNextRunToFinish(app, ids);
    }
    if (hasMoveTasks) await expectNextRunToFinish(app, ids);
  });

  test('throttled at random, it still delivers each message once', async () => {
    const app = await deploy();
    const ids = await app.fill(SOME);
    const random = seeded(5);
    // A move task's check of its permissions is no call that could be throttled.
    app.aws.fault = (call) => app.aws.calls.at(-1) === call && random() < 0.15 && FAULTS.throttled(call);
    expect((await app.replay()).status).toBe(0);
    expect([await app.delivered(), await app.left()]).toEqual([ids, []]);
  });

  test.each([
    ['cloudformation:DescribeStackResource', 2],
    ['sqs:GetQueueAttributes', 1],
    ['sqs:ReceiveMessage', 1],
    ['sqs:DeleteMessage', 1],
    ['lambda:InvokeFunction', 1],
    ['s3:GetObject', 1],
  ])('denied %s, it says so, stops early, and loses nothing', async (action, status) => {
    const app = await deploy();
    const ids = await app.fill({ events: 25, batches: 2 });
    app.aws.fault = (call) => call.action === action && FAULTS.denied(call);
    const { stdout, stderr, ...ended } = await app.replay();
    expect([ended.status, stdout + stderr]).toEqual([status, expect.stringContaining(`${action} failed`)]);
    expect(app.actions.filter((each) => each === action).length).toBeLessThanOrEqual(11);
    // No timeout has run out, so the command itself has made visible what it did not replay.
    expect([...new Set([...(await app.delivered()), ...(await app.left())])].sort()).toEqual(ids);
  });

  test.each([
    ['is throttled throughout', FAULTS.throttled, 'TooManyRequestsException'],
    ['finds the credentials expired', FAULTS.expired, 'Sign in'],
  ])('if Lambda %s, every message stays', async (_, fault, words) => {
    const app = await deploy();
    const ids = await app.fill({ events: 12, batches: 2 });
    app.aws.fault = (call) => call.action === 'lambda:InvokeFunction' && fault(call);
    const { status, stdout } = await app.replay([], ONE_ATTEMPT);
    expect([status, stdout, await app.left()]).toEqual([1, expect.stringContaining(words), ids]);
  });

  test('an event that fails again comes back to its queue, and is not replayed in a loop', async () => {
    const app = await deploy();
    const ids = await app.fill({ events: 12, records: 3 });
    app.messaging.handler = ({ payload }) =>
      app.add(idIn(payload).startsWith('events') ? 'records' : 'events', idIn(payload));
    const { status, stdout } = await app.replay();
    expect([status, await app.delivered(), await app.left()]).toEqual([0, ids, ids]);
    expect(stdout).toMatch(/At least \d+ came after the start/);
  });

  test('a batch stays if the function fails again or reports a failed item, and the others are replayed', async () => {
    const app = await deploy();
    const ids = await app.fill({ batches: 7 });
    const responses = [
      null,
      {},
      { batchItemFailures: [] },
      { batchItemFailures: null },
      { batchItemFailures: [{ itemIdentifier: SECRET }] },
      { batchItemFailures: [{}] },
    ];
    app.messaging.handler = ({ payload }) => {
      if (idIn(payload) === 'batches-6') throw new Error(payload);
      return responses[ids.indexOf(idIn(payload))];
    };
    const { status, stdout } = await app.replay();
    expect([status, await app.delivered(), await app.left()]).toEqual([1, ids, ids.slice(4)]);
    expect(stdout).toContain('1 stays: the function failed again');
    expect(stdout).toContain('2 stay: the function reported a failed item');
  });

  test('what cannot be replayed stays, is counted by its reason, and holds up nothing', async () => {
    const app = await deploy();
    await app.send('batches', JSON.stringify({ KinesisBatchInfo: { shardId: SECRET } }));
    await app.send('batches', JSON.stringify({ DDBStreamBatchInfo: { shardId: SECRET } }));
    await app.send('batches', app.noticeOf('expired'));
    await app.send('batches', app.noticeOf('failed/batches-0', 'another-bucket'));
    await app.send('records', app.recordOf(eventOf('other-0'), 'Success'));
    await app.send('records', app.recordOf(eventOf('other-1'), 'RetriesExhausted', 'another-function'));
    await app.send('events', `<${SECRET}`);
    const ids = await app.fill({ events: 2, records: 1, batches: 1 });
    app.messaging.handler = ({ payload }) => {
      if (idIn(payload) === 'events-1')
        throw new AwsError(400, 'InvalidRequestContentException', `Could not parse ${payload}`);
    };
    const { status, stdout } = await app.replay();
    expect([status, await app.delivered(), (await app.left()).length]).toEqual([
      1,
      ids.filter((id) => id !== 'events-1'),
      8,
    ]);
    for (const line of [
      "2 stay: only a batch's position",
      '1 stays: the object with the batch has expired',
      '1 stays: not failed work',
      '2 stay: not failed work',
      '1 stays: the body is not JSON',
      '1 stays: Lambda refused',
    ]) {
      expect(stdout).toContain(line);
    }
  });

  test('--max is exact across queues, and for a source queue', async () => {
    const app = await deploy();
    const ids = await app.fill({ events: 3, messages: 9 });
    const { status, stdout } = await app.replay(['--max', '5']);
    const [delivered, left] = [await app.delivered(), await app.left()];
    expect([status, delivered.length, [...delivered, ...left].sort()]).toEqual([1, 5, ids]);
    expect(stdout).toContain('7 stay: --max was reached');
  });

  test("under --max, a FIFO queue's messages go back in order, with their group and attributes", async () => {
    const app = await deploy((stack) => {
      const deadLetterQueue = { queue: new sqs.Queue(stack, 'JobsDeadLetters', { fifo: true }), maxReceiveCount: 5 };
      const events = [new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs', { fifo: true, deadLetterQueue }))];
      plainFunction(stack, { events }, 'Worker');
    });
    const MessageAttributes = {
      tenant: { DataType: 'String', StringValue: 'a' },
      seal: { DataType: 'Binary', BinaryValue: 'AAEC' },
    };
    for (const i of [0, 1, 2, 3]) {
      await app.send('messages', eventOf(`fifo-${i}`), {
        MessageGroupId: 'g',
        MessageDeduplicationId: `d${i}`,
        MessageAttributes,
      });
    }
    await app.replay(['--max', '3']);
    expect(await app.peek('source')).toMatchObject(
      [0, 1, 2].map((i) => ({ Body: eventOf(`fifo-${i}`), MessageAttributes, Attributes: { MessageGroupId: 'g' } })),
    );
  });

  test('it refuses a queue that a queue of another app also uses', async () => {
    const app = await deploy();
    const ids = await app.fill({ messages: 2 });
    const theirs = app.urlOf('source').replace(/[^/]+$/, 'their-jobs');
    await app.createQueue(theirs);
    await app.setDeadLetterQueue(theirs, app.urlOf('messages'));
    const { status, stdout } = await app.replay();
    expect([status, stdout, await app.left()]).toEqual([
      1,
      expect.stringContaining('could be those of their-jobs'),
      ids,
    ]);
  });
}
