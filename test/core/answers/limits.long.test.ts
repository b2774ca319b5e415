// The report finds its limits by bisection, without running the rules. These tests run the rules, rate by rate.

import {
  aws_apigateway as apigateway,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  type Stack,
} from 'aws-cdk-lib';
import fc from 'fast-check';
import { Downstream, Load } from '../../../lib';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import type { SizedFunction } from '../../../lib/core/model/app';
import type { LoadModel } from '../../../lib/core/model/loads';
import { replan } from '../../../lib/core/sizing/what-if';
import { computeCurve, findLimitLines } from '../../../lib/core/answers/curve';
import type { Report } from '../../../lib/core/formats/report';
import { findFirstLimit } from '../../../lib/core/limits/limit';
import { plannedLimitTests } from '../../../lib/core/limits/planned';
import { summarizeFunction } from '../../../lib/core/answers/overview';
import { findProblems } from '../../../lib/core/rules';
import { arrivals, newStack, newVpc, plainFunction, reportOf, requests, vpcLambda } from '../../support/app';
import { build, randomApp } from '../../support/random/random-apps';

const WITHOUT_EXTRAS = { alarms: { enabled: false }, dashboard: false, deadLetterQueueEnabled: false };
const RULE_BY_LIMIT_KIND = {
  subnets: 'subnet-capacity',
  interfaces: 'eni-quota',
  downstream: 'downstream-connections',
  pool: 'account-concurrency',
  reservation: 'reserved-below-peak',
  pollers: 'queue-concurrency',
  source: 'source-throughput',
  timeout: 'timeout',
  throughput: 'downstream-throughput',
} as Record<string, string>;

/** A schedule runs no more often when there is more work, so a function that has only schedules runs for longer. */
function scaleRates(factor: number, loads: readonly LoadModel[]): LoadModel[] {
  if (loads.every((load) => load.kind === 'schedule')) {
    return loads.map((load) => ({ ...load, durationSeconds: load.durationSeconds * factor }));
  }
  return loads.map((load: any) =>
    load.kind === 'concurrency'
      ? { ...load, executions: load.executions * factor }
      : { ...load, perSecond: load.perSecond * factor },
  );
}

/** The ids of the rules that fail once one function states `factor` times its load. */
function errorsAt(report: Report, fn: SizedFunction, factor: number) {
  const changed = replan(new AppIndex(report), fn, { loads: scaleRates(factor, fn.demand.loads) });
  const index = new AppIndex({ ...report, functions: report.functions.map((each) => (each === fn ? changed : each)) });
  return findProblems(index).flatMap(({ rule, severity }) => (severity === 'error' ? rule : []));
}

function synthesize(make: (stack: Stack) => unknown) {
  const stack = newStack();
  make(stack);
  const report = reportOf(stack);
  const [index, [fn]] = [new AppIndex(report), report.functions];
  return {
    report,
    index,
    fn,
    ...summarizeFunction(index, fn, []),
    rules: report.findings.map(({ rule }) => rule),
  } as const;
}

/** The textbook recursion for Erlang B, one execution at a time. */
function executionsByErlangB(offered: number) {
  let [executions, throttled] = [0, 1];
  while (throttled > 0.001) throttled = (offered * throttled) / (++executions + offered * throttled);
  return executions;
}

/** The last whole number from 1 up for which `holds` is true. */
function lastWhole(holds: (value: number) => boolean) {
  let value = 0;
  while (holds(value + 1)) value++;
  return value;
}

describe('in random apps', () => {
  const reports = fc.sample(randomApp, { seed: 1, numRuns: 120 }).flatMap((spec) => {
    try {
      return [reportOf(build(spec))];
    } catch {
      // The constructs refuse some settings outright.
      return [];
    }
  });
  const functions = reports.flatMap((report) =>
    report.functions
      .filter((fn) => fn.reservedConcurrency !== 0)
      .map((fn) => {
        const index = new AppIndex(report);
        const firstLimit = findFirstLimit(fn, plannedLimitTests(index, fn));
        return { report, fn, index, firstLimit, passes: errorsAt(report, fn, 1).length === 0 };
      }),
  );

  test('an app that passes goes on passing up to the first limit, and fails just past it by the rule of that limit', () => {
    const kinds = new Set<string>();
    for (const { report, fn, firstLimit } of functions.filter(({ passes }) => passes)) {
      const { kind, factor } = firstLimit!;
      for (let step = 0; step <= 10; step++) {
        const at = Math.max(1, factor ** (step / 10) * (1 - 1e-9));
        expect({ fn, at, errors: errorsAt(report, fn, at) }).toEqual({ fn, at, errors: [] });
      }
      expect(errorsAt(report, fn, factor * (1 + 1e-6))).toContain(RULE_BY_LIMIT_KIND[kind]);
      kinds.add(kind);
    }
    expect(kinds.size).toBeGreaterThanOrEqual(4);
  });

  test('a first limit below the peak is an error, which a rate just under it no longer has', () => {
    const short = functions.flatMap((each) => {
      const limit = each.firstLimit;
      return limit && limit.factor < 1 ? { ...each, ...limit } : [];
    });
    expect(short.length).toBeGreaterThan(20);
    for (const { report, fn, passes, kind, factor } of short) {
      expect(passes).toBe(false);
      const alone = report.functions.length === 1 && fn.sources.every(({ load }) => load !== undefined);
      if (!alone || factor === 0 || report.otherFunctions.length > 0) continue;
      expect(errorsAt(report, fn, factor * (1 + 1e-6))).toContain(RULE_BY_LIMIT_KIND[kind]);
      expect(errorsAt(report, fn, factor * (1 - 1e-6))).not.toContain(RULE_BY_LIMIT_KIND[kind]);
    }
  });

  test('the curve is under a line before the mark on it, and over it after', () => {
    const wrong: object[] = [];
    let crossings = 0;
    // A curve has 80 points, each of which is a search, so every other function is enough.
    const sample = functions.filter(({ fn }, i) => i % 2 === 0 && fn.demand.loads[0].kind !== 'kinesis');
    for (const { index, fn } of sample) {
      const levels = findLimitLines(index, fn);
      for (const point of computeCurve(index, fn, levels)?.points.slice(1) ?? []) {
        for (const { kind, executions, factor } of levels) {
          const isOwn = kind === 'reservation' || (kind === 'pool' && fn.reservedConcurrency === undefined);
          const height = isOwn ? point.needed : kind === 'pool' ? point.reserved : point.running;
          const isLine = ['reservation', 'pool', 'subnets', 'interfaces', 'downstream'].includes(kind);
          if (!isLine || height === undefined || Math.abs(point.factor / factor - 1) < 1e-6) continue;
          if (height > executions !== point.factor > factor)
            wrong.push({ demand: fn.demand, kind, executions, factor, point });
          crossings += Number(height > executions);
        }
      }
    }
    expect(wrong.slice(0, 3)).toEqual([]);
    expect(crossings).toBeGreaterThan(1000);
  });
});

describe('the highest whole rate that synth accepts is the first limit', () => {
  const queue = (stack: Stack, fifo?: true) => new sqs.Queue(stack, 'Jobs', { fifo });
  test.each<[string, string, (stack: Stack, rate: number) => unknown]>([
    [
      'with a burst, which does not grow',
      'db',
      (stack, rate) =>
        vpcLambda(stack, {
          ...WITHOUT_EXTRAS,
          load: Load.requests({ ...arrivals(rate, 2), burst: 25 }),
          downstreams: [Downstream.service('db', { maxConnections: 100 })],
        }),
    ],
    [
      'for short calls, which need an execution for every ten a second',
      'Reservation',
      (stack, rate) =>
        vpcLambda(stack, { ...WITHOUT_EXTRAS, load: requests(rate, 0.005), reservedConcurrentExecutions: 7 }),
    ],
    [
      'for a fast queue, whose calls count too',
      'Account pool',
      (stack, rate) => {
        vpcLambda(stack, {
          ...WITHOUT_EXTRAS,
          load: Load.queue(queue(stack), { ...arrivals(rate, 0.02), batchSize: 1 }),
        });
        plainFunction(stack, { reservedConcurrentExecutions: 850 });
      },
    ],
    [
      'for a FIFO queue',
      'FIFO groups',
      (stack, rate) =>
        vpcLambda(stack, {
          ...WITHOUT_EXTRAS,
          load: Load.queue(queue(stack, true), { ...arrivals(rate, 2), messageGroups: 9 }),
        }),
    ],
    [
      'for a queue beside provisioned concurrency',
      'Room for pollers',
      (stack, rate) =>
        vpcLambda(stack, {
          ...WITHOUT_EXTRAS,
          load: Load.queue(queue(stack), arrivals(rate, 2)),
          reservedConcurrentExecutions: 50,
        }).addAlias('live', { provisionedConcurrentExecutions: 30 }),
    ],
    [
      'for a queue beside another',
      'Room for pollers',
      (stack, rate) =>
        vpcLambda(stack, {
          ...WITHOUT_EXTRAS,
          load: Load.queue(queue(stack), arrivals(rate, 2)),
          reservedConcurrentExecutions: 50,
        }).addEventSource(
          new sources.SqsEventSource(
            new sqs.Queue(stack, 'Other', {
              deadLetterQueue: { queue: new sqs.Queue(stack, 'Dead'), maxReceiveCount: 5 },
            }),
            { maxConcurrency: 15 },
          ),
        ),
    ],
    [
      'in subnets that it shares',
      'Subnets',
      (stack, rate) => {
        const vpc = newVpc(stack, 27);
        vpcLambda(stack, { ...WITHOUT_EXTRAS, vpc, load: requests(rate, 1) });
        vpcLambda(stack, { ...WITHOUT_EXTRAS, vpc, load: requests(60, 1) }, 'Search');
      },
    ],
  ])('%s', (_, label, make) => {
    const { firstLimit } = synthesize((stack) => make(stack, 10));
    const highest = Math.floor(10 * firstLimit!.factor + 1e-6);
    const errorsOf = (rate: number) =>
      synthesize((stack) => make(stack, rate)).report.findings.flatMap(({ rule, severity }) =>
        severity === 'error' ? rule : [],
      );
    expect([firstLimit!.label, errorsOf(highest), errorsOf(highest + 1)]).toEqual([
      label,
      [],
      [RULE_BY_LIMIT_KIND[firstLimit!.kind]],
    ]);
  });
});

describe('as deployed', () => {
  const highestRate = ({ asDeployed }: ReturnType<typeof synthesize>, stated: number) =>
    Math.floor(stated * asDeployed!.factor + 1e-6);

  test.each([
    [100, 0.5, 0],
    [100, 0.5, 40],
    [2000, 0.004, 0],
    [3, 20, 5],
  ])(
    '%d requests a second of %d s with a burst of %d need what Erlang B and the cap on calls say',
    (rate, seconds, burst) => {
      const app = synthesize((stack) =>
        vpcLambda(stack, { ...WITHOUT_EXTRAS, load: Load.requests({ ...arrivals(rate, seconds), burst }) }),
      );
      const needed = (perSecond: number) =>
        Math.max(executionsByErlangB(perSecond * seconds), Math.ceil(perSecond / 10 - 1e-6)) + burst;
      const { points, stated } = computeCurve(
        app.index,
        app.report.functions[0],
        findLimitLines(app.index, app.report.functions[0]),
      )!;
      expect(stated.running).toBe(app.report.functions[0].plan.peakConcurrency);
      expect(points.slice(1).map((point) => point.needed)).toEqual(
        points.slice(1).map(({ factor }) => needed(rate * factor)),
      );
      expect(highestRate(app, rate)).toBe(lastWhole((perSecond) => needed(perSecond) <= app.fn.reservedConcurrency!));
    },
  );

  test.each([
    ['the bare function', 80 - 50, 'Unprovisioned'],
    ['its alias', 80, 'Reservation'],
  ])('an API that calls %s of one that provisions 50 of 80 has %d executions', (callee, executions, label) => {
    const app = synthesize((stack) => {
      const fn = vpcLambda(stack, { ...WITHOUT_EXTRAS, load: requests(80, 0.5), reservedConcurrentExecutions: 80 });
      const alias = fn.addAlias('live', { provisionedConcurrentExecutions: 50 });
      new apigateway.LambdaRestApi(stack, 'Api', { handler: callee === 'its alias' ? alias : fn });
    });
    expect([app.asDeployed!.label, highestRate(app, 80)]).toEqual([
      label,
      lastWhole((perSecond) => executionsByErlangB(perSecond * 0.5) <= executions),
    ]);
    expect(app.rules.includes('provisioned-concurrency')).toBe(app.asDeployed!.factor < 1);
  });

  test('a fast queue takes what its maximum and ten calls a second for each reserved execution allow', () => {
    const app = synthesize((stack) =>
      vpcLambda(stack, {
        ...WITHOUT_EXTRAS,
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(500, 0.02), batchSize: 1 }),
      }),
    );
    expect([app.fn.reservedConcurrency, highestRate(app, 500)]).toEqual([55, 550]);
  });
});
