import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { aws_sqs as sqs } from 'aws-cdk-lib';
import { CapacityDefaults, Downstream, Load } from '../../../lib';
import { planRows } from '../../../lib/core/answers/summary';
import type { Report } from '../../../lib/core/formats/report';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import { replan } from '../../../lib/core/sizing/what-if';
import { codeOfLoad } from '../../../lib/core/traffic/fitted-load';
import { arrivals, findings, newStack, newVpc, propertiesOf, reportOf, resources, vpcLambda } from '../../support/app';
import { throttledShare } from '../../support/simulators/lambda-simulator';

const typical = (perSecond: number, seconds: number, burst?: number) =>
  Load.requests({ ...arrivals(perSecond, seconds), burst });
const reservationOf = (load: Load) => vpcLambda(newStack(), { load }).plan.reservedConcurrency!;

test.each([
  [1, 0.2, 4, 12],
  [10, 3, 51, 95],
  [200, 0.12, 43, 143],
  [1e6 / 3600, 0.5, 187, 287],
])(
  '%d requests a second of %d s reserve %d with burst: 0, and %d by default',
  (perSecond, seconds, independent, byDefault) => {
    expect([0, undefined].map((burst) => reservationOf(typical(perSecond, seconds, burst)))).toEqual([
      independent,
      byDefault,
    ]);
  },
);

test('a stated burst replaces the allowance, and events have none', () => {
  expect([typical(10, 3, 10), Load.events(arrivals(10, 3))].map(reservationOf)).toEqual([62, 51]);
});

test('calls that come twenty at a time are throttled with burst: 0, and not by default', () => {
  const run = { seed: 1, perSecond: 8, durationSeconds: 0.5, together: { calls: 20, everySeconds: 10 }, seconds: 3600 };
  const [independent, byDefault] = [0, undefined].map((burst) =>
    throttledShare({ ...run, limit: reservationOf(typical(10, 0.5, burst)) }),
  );
  expect(independent).toBeGreaterThan(0.01);
  expect(byDefault).toBeLessThan(0.001);
});

test('the allowance changes neither the peak, the interfaces nor overPlan', () => {
  const [independent, byDefault] = [0, undefined].map((burst) => {
    const stack = newStack();
    const { plan, alarms } = vpcLambda(stack, { vpc: newVpc(stack, 26), load: typical(100, 0.5, burst) });
    return [
      plan.peakConcurrency,
      plan.requiredEnis,
      propertiesOf(alarms.find(({ node }) => node.id === 'overPlan')!).Threshold,
    ];
  });
  expect(byDefault).toEqual(independent);
});

test('the allowance follows the rate after loadScale', () => {
  const stack = newStack();
  new CapacityDefaults(stack, 'Defaults', { loadScale: 0.01 });
  expect(vpcLambda(stack, { load: typical(100, 0.2) }).plan.reservedConcurrency).toBe(12);
});

test.each([
  [43, 43],
  [60, 60],
  [500, 143],
])(
  'with %d connections the allowance gives way to a reservation of %d, without a finding',
  (maxConnections, reserved) => {
    const stack = newStack();
    const { plan } = vpcLambda(stack, {
      load: typical(200, 0.12),
      downstreams: [Downstream.service('db', { maxConnections })],
    });
    expect([plan.reservedConcurrency, findings(stack)]).toEqual([reserved, []]);
  },
);

test("the allowance gives way before a queue's maximum does", () => {
  const stack = newStack();
  const load = Load.combine(typical(200, 0.12), Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(200, 2)));
  const { plan } = vpcLambda(stack, { load, downstreams: [Downstream.service('db', { maxConnections: 43 + 44 + 5 })] });
  expect(plan.reservedConcurrency).toBe(92);
  expect(resources(stack, 'AWS::Lambda::EventSourceMapping')).toMatchObject([
    { ScalingConfig: { MaximumConcurrency: 44 } },
  ]);
});

test('the plan shows the allowance apart, and a what-if that states a burst takes it out', () => {
  const app = new AppIndex(reportOf(vpcLambda(newStack(), { load: typical(200, 0.12) })));
  const [fn] = app.functions;
  expect(planRows(fn, undefined)).toContainEqual(['Reserved concurrency', '143 (43 + an allowance of 100 for bursts)']);
  expect(replan(app, fn, { loads: [{ ...fn.demand.loads[0], burst: 0 } as any] }).reservedConcurrency).toBe(43);
});

test('the requests of a report that an earlier release stored get no allowance', () => {
  const report: Report = JSON.parse(readFileSync(join(__dirname, '../../fixtures/report-v1.json'), 'utf8'));
  const app = new AppIndex(report);
  const fn = app.functions.find(({ demand }) => demand.loads.some(({ kind }) => kind === 'requests'))!;
  const loads = fn.demand.loads.map((load) => ({ ...load, perSecond: 200, durationSeconds: 0.12 }));
  expect(
    replan(app, { ...fn, demand: { ...fn.demand, downstreams: [] } }, { loads, reservation: 'sized' })
      .reservedConcurrency,
  ).toBe(43);
  expect(planRows(fn, undefined)).toContainEqual(['Reserved concurrency', String(fn.plan.reservedConcurrency)]);
});

test('observe prints a burst of 0, so that the pasted load reserves what was advised', () => {
  expect(codeOfLoad({ kind: 'requests', peakPerMinute: 600, durationMillis: 3000, burst: 0 })).toContain('burst: 0');
});
