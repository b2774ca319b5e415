// Each piece of advice is followed for real: the printed code is pasted, and the app is synthesized again.

import {
  aws_ec2 as ec2,
  aws_events as events,
  aws_events_targets as targets,
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_rds as rds,
  aws_sns as sns,
  aws_sqs as sqs,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import { readFileSync } from 'node:fs';
import { seeded } from '../../../bench/replay';
import { Downstream } from '../../../lib';
import { adviseApp } from '../../../lib/core/advice';
import { mostUrgentFirst } from '../../../lib/core/advice/edits';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import type { Minute } from '../../../lib/core/traffic/minutes';
import { type Build, daily, observeApp } from '../../support/advising';
import { newVpc, plainFunction, requests, vpcLambda } from '../../support/app';
import { AT, KEY } from '../../support/observing';

const floorOf = (needed: number) => Math.ceil(needed + 3 * Math.sqrt(needed));
const UNEVEN = [...Array<number>(13).fill(100), 900];

const plain =
  (propsById: Record<string, Partial<lambda.FunctionProps>>): Build =>
  (stack) =>
    Object.entries(propsById).forEach(([id, props]) => plainFunction(stack, props, id));
const kindsOf = ({ advice }: ReturnType<typeof observeApp>) =>
  Object.fromEntries(Object.entries(advice).map(([id, { kind }]) => [id, kind]));

/** Returns a way to make functions that the database's security group lets in. */
function databaseWith(stack: Stack, connections: number, vpc = newVpc(stack, 18)) {
  const database = new rds.DatabaseInstance(stack, 'Db', {
    engine: rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16 }),
    vpc,
    vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED },
    parameters: { max_connections: String(connections) },
  });
  return (id: string, props: Partial<lambda.FunctionProps> = {}) => {
    const fn = plainFunction(stack, { vpc, ...props }, id);
    database.connections.allowDefaultPortFrom(fn);
    return fn;
  };
}

function hourly(fn: lambda.Function) {
  const schedule = events.Schedule.rate(Duration.hours(1));
  new events.Rule(fn, 'Rule', { schedule, targets: [new targets.LambdaFunction(fn)] });
}

test('only a function with steady requests gets a reservation', () => {
  const week = (...calls: number[]) => daily(4, calls);
  const minutes = {
    Even: daily(4),
    Twice: week(100, 100, 100, 200, 100, 100, 100),
    MoreThanTwice: week(100, 100, 100, 201, 100, 100, 100),
    SixDays: week(100, 100, 100, 100, 100, 100),
    IdleDay: week(100, 100, 0, 100, 100, 100, 100, 100),
    DeployedMidday: week(10, 100, 100, 100, 100, 100, 100, 100),
    Events: daily(4, 100, { events: 100 }),
  };
  const seen = observeApp(plain(Object.fromEntries(Object.keys(minutes).map((id) => [id, {}]))), minutes);
  const { reserved } = seen.follow();
  expect(Object.keys(reserved).filter((id) => reserved[id])).toEqual(['DeployedMidday', 'Even', 'Twice']);
  expect(reserved.Even).toBeGreaterThanOrEqual(floorOf(4));
  expect(seen.advice.MoreThanTwice).toMatchObject({
    kind: 'share',
    reserveConcurrency: false,
    reason: 'uneven: 100 to 201 calls a day',
    edit: undefined,
  });
});

test('the busiest reserve first, within half of what can be reserved less what is kept', () => {
  const build = plain({ Kept: { reservedConcurrentExecutions: 100 }, A: {}, B: {}, C: {}, D: {} });
  const seen = observeApp(build, { A: daily(150, 1000), B: daily(150, 2000), C: daily(100, 900), D: daily(9, 50) });
  expect(kindsOf(seen)).toEqual({ A: 'share', B: 'reserve', C: 'reserve', D: 'reserve', Kept: 'keep' });
  expect(seen.advice.A.reason).toContain('budget');
});

test('reservations leave room for the highest peak in the pool, and for other apps', () => {
  const build = plain({ Big: {}, Steady: {} });
  const seen = observeApp(build, { Big: daily(700, UNEVEN), Steady: daily(250) });
  expect([seen.advice.Steady.kind, seen.follow().errors]).toEqual(['share', []]);
  const usage = { at: AT, days: 14, maxConcurrency: 800, unreservedElsewhere: 800 };
  expect(observeApp(build, { Steady: daily(250) }, 1000, { usage }).advice.Steady.kind).toBe('share');
});

test('an account with a quota of 10 reserves nothing, and passes synth', () => {
  const seen = observeApp(plain({ A: {}, B: {} }), { A: daily(9), B: daily(2) }, 10);
  expect([kindsOf(seen), seen.follow().errors]).toEqual([{ A: 'share', B: 'share' }, []]);
});

test('a stated reservation is kept, and one that throttled is told what would have been enough, locks aside', () => {
  const reserving = (reservedConcurrentExecutions: number) => ({ reservedConcurrentExecutions });
  const seen = observeApp(
    plain({ Roomy: reserving(500), Tight: reserving(30), Low: reserving(8), Lock: reserving(1) }),
    {
      Roomy: daily(5),
      Tight: daily(30),
      Low: daily(8, 100, { throttles: 100 }),
      Lock: daily(1, 10, { throttles: 30, events: 10 }),
    },
  );
  expect(new Set(Object.values(kindsOf(seen)))).toEqual(new Set(['keep']));
  // Twice the calls that ran came, so 16 were needed.
  expect(seen.advice.Low).toMatchObject({ enoughReservation: floorOf(16), edit: 'throttled' });
  expect(seen.advice.Lock).toMatchObject({ enoughReservation: undefined, edit: undefined });
  const { errors, reserved } = seen.follow();
  expect(reserved).toEqual({ Roomy: 500, Tight: 30, Low: 8, Lock: 1 });
  expect(new Set(errors.flatMap(({ paths }) => paths))).toEqual(new Set(['Stack/Low']));
});

describe('a cap', () => {
  test('goes to the clients of a database that nothing else bounds, and the caps fill its connections', () => {
    const build: Build = (stack) => {
      const client = databaseWith(stack, 200);
      client('Api');
      client('Stated', { reservedConcurrentExecutions: 20 });
      hourly(client('Hourly'));
      const [queue, other] = ['Queue', 'Other'].map((id) => new sqs.Queue(stack, id));
      client('Worker').addEventSource(new sources.SqsEventSource(queue));
      client('Bounded').addEventSource(new sources.SqsEventSource(other, { maxConcurrency: 9 }));
      return { Worker: { queue }, Bounded: { queue: other } };
    };
    const seen = observeApp(build, {
      Api: daily(30, UNEVEN),
      Stated: daily(3),
      Hourly: daily(1, 1),
      Worker: daily(10),
      Bounded: daily(9),
    });
    expect(kindsOf(seen)).toEqual({ Api: 'cap', Stated: 'keep', Hourly: 'share', Worker: 'cap', Bounded: 'share' });

    const { reserved, report, errors } = seen.follow();
    const open = 200 - 20 - 1 - 9;
    expect(reserved.Api! + reserved.Worker!).toBeLessThanOrEqual(open);
    expect(reserved.Api! + reserved.Worker!).toBeGreaterThan(open - 4);
    expect([reserved.Api, reserved.Worker]).toEqual([seen.advice.Api.reservation, seen.advice.Worker.reservation]);
    expect([...errors, ...report.findings.filter(({ rule }) => rule === 'downstream-ceiling')]).toEqual([]);
  });

  test.each([95, 120, 60])(
    'is never under what was needed, with %d connections for three that needed 30',
    (connections) => {
      const build: Build = (stack) => {
        const client = databaseWith(stack, connections);
        for (const id of ['A', 'B', 'C']) client(id);
      };
      const busy = daily(30, 1000, { durationMillis: 1000 });
      const caps = Object.values(observeApp(build, { A: busy, B: busy, C: busy }).follow().reserved) as number[];
      expect(Math.min(...caps)).toBeGreaterThanOrEqual(30);
      expect(caps[0] + caps[1] + caps[2]).toBeLessThanOrEqual(Math.max(90, connections));
    },
  );

  test('comes before a reservation, within the budget', () => {
    const build: Build = (stack) => void [databaseWith(stack, 5000)('Client'), plainFunction(stack, {}, 'Steady')];
    const seen = observeApp(build, { Client: daily(5, UNEVEN), Steady: daily(20) });
    expect(kindsOf(seen)).toEqual({ Client: 'cap', Steady: 'share' });
    expect(seen.follow().reserved.Client).toBeGreaterThanOrEqual(449);
    expect(seen.advice.Client.reservation).toBeLessThanOrEqual(450);
  });

  test('is not lowered to the memory formula, which a guard does not apply', () => {
    const build: Build = (stack) => void databaseWith(stack, 400, newVpc(stack, 27))('Client', { memorySize: 1024 });
    const { errors, reserved } = observeApp(build, { Client: daily(20) }).follow();
    expect([errors, reserved.Client]).toEqual([[], 400]);
  });

  test('counts the connections of each execution, for a function that names its database', () => {
    const downstreams = [Downstream.service('ledger', { maxConnections: 100, connectionsPerExecution: 2 })];
    const { advice } = observeApp((stack) => void vpcLambda(stack, { load: requests(1, 1), downstreams }), {
      Orders: daily(10),
    });
    expect(advice.Orders.kind).toBe('cap');
    expect([49, 50]).toContain(advice.Orders.reservation);
  });
});

test('edits come in the order of their urgency, and a load that is as good as the advised one needs none', () => {
  const build: Build = (stack) => {
    databaseWith(stack, 50)('Cap');
    plainFunction(stack, {}, 'Reserve');
    plainFunction(stack, { reservedConcurrentExecutions: 2 }, 'Throttled');
    vpcLambda(stack, { load: requests(1, 1) }, 'Outdated');
    vpcLambda(stack, { load: requests(10, 1) }, 'Release');
    vpcLambda(stack, { load: requests(10, 1) }, 'Fine');
  };
  const { app } = observeApp(build, {
    Cap: daily(3),
    Reserve: daily(3),
    Throttled: daily(2, 60, { throttles: 9 }),
    Outdated: daily(40),
    Release: daily(5, UNEVEN),
    Fine: daily(12, 600, { durationMillis: 1000 }),
  });
  expect([...app.functions].sort(mostUrgentFirst).map(({ edit }) => edit)).toEqual([
    'throttled',
    'outdated',
    'cap',
    'reserve',
    'release',
    undefined,
  ]);
});

test('traffic that the last release stored gets advice, and no reservation', () => {
  const [traffic] = Object.values<any>(
    JSON.parse(readFileSync('test/fixtures/observation-v1.json', 'utf8'))[KEY].functions,
  );
  const { report } = observeApp(plain({ Orders: {} }), {});
  const otherFunctions = [{ ...report.otherFunctions[0], observed: traffic }];
  expect(adviseApp(new AppIndex({ ...report, otherFunctions })).functions).toMatchObject([
    { kind: 'share', reason: 'its calls by day are not known', suggestion: { load: traffic.load } },
  ]);
});

const SEEDS = Array.from({ length: Number(process.env.ADVICE_SEEDS ?? 6) }, (_, i) => 7919 * (i + 1));

test.each(SEEDS)(
  'in a random account whose traffic fits (seed %d), all of the advice synthesizes as it says',
  (seed) => {
    const random = seeded(seed);
    const pick = <T>(...options: T[]) => options[Math.floor(random() * options.length)];
    const quota = pick(400, 1000, 3000);
    const specs = Array.from({ length: 10 }, (_, i) => {
      const needed = pick(1, 2, 5, 12, 30);
      return {
        id: `F${i}`,
        needed,
        trigger: pick('url', 'url', 'none', 'topic', 'queue', 'schedule'),
        usesDatabase: random() < 0.4,
        memorySize: pick(128, 1024, 3008),
        reservedConcurrentExecutions: pick(undefined, undefined, undefined, needed, 2 * needed),
        provisioned: pick(0, 0, 0, 0, 1, 20),
        minutes: daily(
          needed,
          pick<number | number[]>(
            needed,
            100 * needed,
            UNEVEN.map((calls) => (calls * needed) / 10),
          ),
          { durationMillis: pick(5, 200, 500) },
        ),
      };
    });
    const connections = pick(1.05, 2, 20) * specs.reduce((total, { needed }) => total + needed, 0);
    const build: Build = (stack) => {
      const client = databaseWith(stack, Math.ceil(connections), newVpc(stack, 25));
      const names = specs.map(
        ({ id, trigger, usesDatabase, memorySize, reservedConcurrentExecutions, provisioned, needed }) => {
          const props = { memorySize, reservedConcurrentExecutions };
          const fn = usesDatabase ? client(id, props) : plainFunction(stack, props, id);
          if (provisioned && !reservedConcurrentExecutions)
            fn.addAlias('live', { provisionedConcurrentExecutions: provisioned });
          if (trigger === 'url') fn.addFunctionUrl();
          if (trigger === 'topic') fn.addEventSource(new sources.SnsEventSource(new sns.Topic(stack, `${id}Topic`)));
          if (trigger === 'schedule') hourly(fn);
          if (trigger !== 'queue') return [id, {}];
          const queue = new sqs.Queue(fn, 'Queue');
          fn.addEventSource(new sources.SqsEventSource(queue, { batchSize: needed > 5 ? 1 : 10 }));
          return [id, { queue }];
        },
      );
      return Object.fromEntries(names);
    };
    const minutes: Record<string, Minute[]> = Object.fromEntries(specs.map((spec) => [spec.id, spec.minutes]));
    const seen = observeApp(build, minutes, quota);
    const { errors, reserved } = seen.follow();
    expect(errors).toEqual([]);

    let [kept, added] = [0, 0];
    for (const { id, needed } of specs) {
      const { kind, reservation, suggestion } = seen.advice[id];
      expect(reserved[id]).toBe(reservation);
      if (kind === 'keep') kept += reservation!;
      else added += reservation ?? 0;
      if (kind === 'reserve') expect(reservation).toBeGreaterThanOrEqual(floorOf(needed));
      if (kind === 'cap' && suggestion!.load.kind !== 'queue') expect(reservation).toBeGreaterThanOrEqual(needed);
    }
    expect(added).toBeLessThanOrEqual(Math.max(0, (quota - 100) / 2 - kept));
  },
);
