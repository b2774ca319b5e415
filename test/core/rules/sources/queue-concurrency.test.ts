import { aws_lambda_event_sources as sources, aws_sqs as sqs, Duration, type Stack } from 'aws-cdk-lib';
import { CapacityChecks, Downstream, Load } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, resources, vpcLambda } from '../../../support/app';
import { type Case, offeredFixes, RESERVE, ruleCases } from '../../../support/rule-cases';

function redriven(stack: Stack, maxReceiveCount: number, props: sqs.QueueProps = {}) {
  const queue = new sqs.Queue(stack, 'Dead', { fifo: props.fifo });
  return new sqs.Queue(stack, 'Jobs', { ...props, deadLetterQueue: { queue, maxReceiveCount } });
}

function worker(stack: Stack, reservedConcurrentExecutions: number, queues: sqs.Queue[], maxConcurrency?: number) {
  new CapacityChecks(stack, 'Capacity');
  const events = queues.map((queue) => new sources.SqsEventSource(queue, { maxConcurrency }));
  return plainFunction(stack, { reservedConcurrentExecutions, events });
}

ruleCases('queue-concurrency', [
  {
    name: 'of two functions of a stack that have no load',
    severity: 'warning',
    message:
      /^The queues of 2 functions of Stack .*\n {2}The queues of Stack\/F0 can start 1,250 executions, but it reserves 30/,
    build(stack, { maxConcurrency }) {
      new CapacityChecks(stack, 'Checks');
      for (const i of [0, 1]) {
        const events = [new sources.SqsEventSource(new sqs.Queue(stack, `Jobs${i}`), { maxConcurrency })];
        plainFunction(stack, { events, reservedConcurrentExecutions: 30 }, `F${i}`);
      }
    },
    fixes: { maxConcurrency: { setting: 'maxConcurrency', text: /to (\d+) for Stack\/Jobs0 and Stack\/Jobs1/ } },
    tight: { maxConcurrency: 1 },
  },
  {
    name: 'with no maximum',
    severity: 'warning',
    message:
      /can start 1,250 executions, but it reserves 187.*Stack\/Jobs: up to 1,250, because it has no maxConcurrency/s,
    build: (stack, v) =>
      vpcLambda(stack, { reservedConcurrentExecutions: v.reserved, quotas: { concurrency: 2000 } }).addEventSource(
        new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), { maxConcurrency: v.max }),
      ),
    fixes: { max: { setting: 'maxConcurrency', text: /maxConcurrency to (\d+)/ }, reserved: RESERVE },
    tight: { max: 1, reserved: -1 },
  },
  {
    name: 'with maximums that add up to too much',
    severity: 'error',
    message: /can start 400 executions/,
    build: (stack, v) =>
      vpcLambda(stack, {
        events: ['A', 'B'].map(
          (id) => new sources.SqsEventSource(new sqs.Queue(stack, id), { maxConcurrency: v.max ?? 200 }),
        ),
      }),
    fixes: { max: { setting: 'maxConcurrency', text: /maxConcurrency to (\d+) for each queue/ } },
    tight: { max: 1 },
  },
  ...[undefined, 100].map((reserved): Case => ({
    name: `with a load's queue and a stock one, reserving ${reserved ?? 'as sized'}`,
    severity: 'warning',
    message: /Stack\/Extra: up to 10/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1000, 1)),
        events: [new sources.SqsEventSource(new sqs.Queue(stack, 'Extra'), { maxConcurrency: 10 })],
        reservedConcurrentExecutions: v.reserved ?? reserved,
      }),
    // No lower maximum works here, so none may be offered.
    fixes: {
      reserved: {
        setting: 'reservedConcurrentExecutions',
        text: /^Set reservedConcurrentExecutions to (\d+), or replace .* together\.$/,
      },
    },
    tight: { reserved: -1 },
  })),
  {
    name: 'where an alias takes what the pollers need',
    severity: 'error',
    message: /can start 44 executions, but the bare function has 14 \(44 reserved − 30 provisioned\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(200, 2)),
        reservedConcurrentExecutions: v.reserved ?? 44,
      }).addAlias('live', { provisionedConcurrentExecutions: v.none ? undefined : 30 }),
    fixes: {
      reserved: RESERVE,
      none: { setting: 'provisionedConcurrentExecutions', text: /remove provisionedConcurrentExecutions/ },
    },
    tight: { reserved: -1 },
  },
  {
    name: 'of a FIFO queue whose groups are unknown',
    severity: 'warning',
    message: /Stack\/Jobs: up to 10, if it has that many message groups/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs', { fifo: true }), {
          ...{ ...arrivals(2, 1), maxConcurrency: 10, messageGroups: v.groups },
        }),
        events: [new sources.SqsEventSource(new sqs.Queue(stack, 'Extra'), { maxConcurrency: 6 })],
        reservedConcurrentExecutions: v.reserved ?? 10,
      }),
    fixes: {
      groups: { setting: 'messageGroups', text: /messageGroups, if the queue has (\d+) group/ },
      reserved: RESERVE,
    },
    tight: { groups: 1 },
  },
  {
    name: 'whose own redrive policy would dead-letter what is throttled',
    severity: 'warning',
    message: /but it reserves 10\. .* dead-letter queue after 3 receives/,
    build: (stack, v) => worker(stack, 10, [redriven(stack, 3)], v.max),
    fixes: { max: { setting: 'maxConcurrency', text: /maxConcurrency to (\d+)/ } },
    tight: { max: 1 },
  },
  ...(
    [
      ['no redrive policy', 'warning', 1, undefined, undefined],
      ['two queues', 'warning', 2, undefined, undefined],
      ['a redrive policy', 'warning', 1, 1, undefined],
      ['a maximum of 2', 'error', 1, undefined, 2],
    ] as const
  ).map(([name, severity, count, receives, maximum]): Case => ({
    name: `of a lock with ${name}`,
    severity,
    message: /but it reserves 1\./,
    build: (stack, v) => {
      if (v.fifo) return worker(stack, 1, [redriven(stack, 1, { fifo: true })]);
      const queues = Array.from({ length: count }, (_, i) => new sqs.Queue(stack, `Jobs${i}`));
      return worker(stack, 1, receives ? [redriven(stack, receives)] : queues, maximum);
    },
    fixes: {
      fifo: { setting: 'oneMessageGroup', text: /^Replace [^,]* by a FIFO queue with one message group [^,]*$/ },
    },
  })),
  {
    name: 'of a lock whose load fits',
    severity: 'warning',
    message: /up to 1,250, because it has no maxConcurrency, and none can be under 2/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs', { fifo: v.groups ? true : undefined }), {
          ...{ ...arrivals(2, 1), messageGroups: v.groups },
        }),
        reservedConcurrentExecutions: 1,
      }),
    fixes: {
      groups: { setting: 'oneMessageGroup', text: /^Replace [^,]* and state messageGroups: 1 in its Load.queue\.$/ },
    },
    tight: { groups: 1 },
  },
  {
    name: 'of a lock whose load does not fit',
    severity: 'error',
    message: /The stated peak needs 5\./,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(50, 1)),
        reservedConcurrentExecutions: v.reserved ?? 1,
      }),
    fixes: { reserved: RESERVE },
  },
  {
    name: 'of a disabled mapping',
    severity: 'warning',
    message: /maxConcurrency of 200. Lambda refuses .* even while the mapping is disabled/,
    build: (stack, v) =>
      vpcLambda(stack, { reservedConcurrentExecutions: v.reserved }).addEventSource(
        new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), { enabled: false, maxConcurrency: v.max ?? 200 }),
      ),
    fixes: { max: { setting: 'maxConcurrency', text: /maxConcurrency to (\d+)/ }, reserved: RESERVE },
    tight: { max: 1, reserved: -1 },
  },
  {
    name: 'of a disabled mapping under a reservation of 1',
    severity: 'warning',
    message: /reserves 1 execution, but reads Stack\/Jobs with a maxConcurrency of 2\./,
    build: (stack, v) =>
      vpcLambda(stack, { load: Load.concurrency(1), reservedConcurrentExecutions: 1 }).addEventSource(
        new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), {
          enabled: false,
          maxConcurrency: v.removed ? undefined : 2,
        }),
      ),
    fixes: { removed: { setting: 'maxConcurrency', text: /^Remove maxConcurrency for Stack\/Jobs\.$/ } },
  },
  {
    name: 'with an event source that a load can replace',
    severity: 'warning',
    message: /can start 1,250 executions, but it reserves 20\./,
    build: (stack, v) => {
      const queue = new sqs.Queue(stack, 'Jobs');
      const events = [new sources.SqsEventSource(queue)];
      vpcLambda(
        stack,
        v.replaced
          ? { load: Load.combine(Load.concurrency(5), Load.queue(queue, arrivals(10, 1))) }
          : { load: Load.concurrency(5), events, reservedConcurrentExecutions: 20 },
      );
    },
    fixes: {
      replaced: {
        setting: 'Load.queue',
        text: /by Load.queue \(with Load.combine .*\) and drop the stated reservation/,
      },
    },
  },
]);

test('a queue with provisioned pollers gets a maximum of pollers, in one fix with the maximum of another queue', () => {
  const build = (maxConcurrency = 200, maximumPollers = 20) => {
    const stack = newStack();
    const events = [
      new sources.SqsEventSource(new sqs.Queue(stack, 'Plain'), { maxConcurrency }),
      new sources.SqsEventSource(new sqs.Queue(stack, 'Provisioned'), {
        provisionedPollerConfig: { minimumPollers: 2, maximumPollers },
      }),
    ];
    vpcLambda(stack, { events, load: Load.concurrency(1), reservedConcurrentExecutions: 100 });
    return stack;
  };
  const stack = build();
  expect(findings(stack, 'queue-concurrency')[0].fix).toContain(
    'Set maxConcurrency to 50 or maximumPollers to 5 for each queue',
  );
  expect(offeredFixes(stack, 'queue-concurrency')[0].changes).toMatchObject([
    { setting: { name: 'maxConcurrency' }, targets: ['Stack/Plain'], value: 50 },
    { setting: { name: 'maximumPollers' }, targets: ['Stack/Provisioned'], value: 5 },
  ]);
  expect(findings(build(50, 5), 'queue-concurrency')).toEqual([]);
});

test('a stock source is offered a maximum before Load.queue, no more than the account has, and no queue that is not there', () => {
  const stack = newStack();
  vpcLambda(stack).addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs')));
  const [{ message, fix }] = findings(stack, 'queue-concurrency');
  expect(fix).toMatch(/^Set maxConcurrency to 187 for Stack\/Jobs, or replace .* by Load.queue/);
  expect(fix).not.toContain('1,250');
  expect(message).not.toContain('dead-letter');
});

test('a redrive policy whose receives outlast the retention period dead-letters nothing, and gives only a warning', () => {
  const stack = newStack();
  worker(stack, 10, [redriven(stack, 1000, { visibilityTimeout: Duration.minutes(15) })]);
  expect(findings(stack, 'queue-concurrency')).toMatchObject([{ severity: 'warning' }]);
});

test('where no value works, the fix says what stands in the way', () => {
  const stack = newStack();
  const load = Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(15, 1));
  vpcLambda(stack, { load, reservedConcurrentExecutions: 1, quotas: { concurrency: 101 } });
  expect(findings(stack, 'queue-concurrency')[0].fix).toBe(
    'No single change works: a reservation of 3 would fail account-concurrency, which takes a quota of 103 where the account has 101.',
  );
});

test('a mapping on a provisioned alias has the whole reservation', () => {
  const stack = newStack();
  vpcLambda(stack)
    .addAlias('live', { provisionedConcurrentExecutions: 180 })
    .addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), { maxConcurrency: 187 }));
  expect(findings(stack, 'queue-concurrency')).toEqual([]);
});

test('one message group fits a reservation of 1, and its mapping gets no maximum for Lambda to refuse', () => {
  const stack = newStack();
  const load = Load.queue(new sqs.Queue(stack, 'Jobs', { fifo: true }), { ...arrivals(2, 1), messageGroups: 1 });
  vpcLambda(stack, { load, reservedConcurrentExecutions: 1 });
  expect(findings(stack)).toEqual([]);
  expect(resources(stack, 'AWS::Lambda::EventSourceMapping')[0].ScalingConfig).toBeUndefined();
});

describe('a FIFO queue with 20 message groups and a stated maximum of 200', () => {
  const build = (props: object) => {
    const stack = newStack();
    const queue = new sqs.Queue(stack, 'Ordered', { fifo: true });
    const load = Load.queue(queue, { ...arrivals(100, 1), messageGroups: 20, maxConcurrency: 200 });
    return vpcLambda(stack, { load, ...props });
  };

  test('is offered a reservation that Lambda accepts beside the maximum', () => {
    expect(findings(build({ reservedConcurrentExecutions: 5 }), 'queue-concurrency')[0].fix).toContain(
      'reservedConcurrentExecutions to 200',
    );
    expect(findings(build({ reservedConcurrentExecutions: 200 }), 'queue-concurrency')).toEqual([]);
  });

  test('is not offered a sized reservation that a downstream would hold under the maximum', () => {
    const downstreams = [Downstream.service('db', { maxConnections: 20 })];
    const fn = build({ reservedConcurrentExecutions: 200, downstreams });
    fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(fn.stack, 'Other')));
    expect(findings(fn, 'queue-concurrency')[0].fix).not.toContain('Load.queue');
  });
});
