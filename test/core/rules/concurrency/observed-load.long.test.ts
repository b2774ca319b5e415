import fc from 'fast-check';
import { callsAt, replay, throttledShare } from '../../../../bench/replay';
import { Load } from '../../../../lib';
import { arrivals, findings, newStack, requests, vpcLambda } from '../../../support/app';
import { orders, severities } from '../../../support/observed-orders';
import { arrivalTimes, pasted } from '../../../support/observing';

const LOAD = /set load to (Load\.\w+\((?:\d+|\{.*?\})\))/i;

test('an error means that the same calls, played again, are throttled; and the pasted fix clears any finding', () => {
  const traffic = fc.record({
    perSecond: fc.constantFrom(0.05, 1, 8),
    batch: fc.constantFrom(0, 15, 120),
    seed: fc.integer({ min: 1, max: 1e6 }),
    minutes: fc.constant(30),
  });
  const stated = fc.constantFrom(requests(1, 0.3), Load.events(arrivals(3, 1)), Load.concurrency(12));
  const seen = new Set<string>();
  const check = (shape: any, seconds: number, isCapped: boolean, load: Load) => {
    const calls = callsAt(arrivalTimes(shape), seconds, shape.seed);
    const reserved = vpcLambda(newStack(), { load }).plan.reservedConcurrency!;
    const minutes = replay(calls, isCapped ? reserved : Infinity);
    const [finding] = findings(orders(minutes, { load }), 'observed-load');
    seen.add(finding?.severity);
    if (finding?.severity === 'error') expect(throttledShare(calls, reserved)).toBeGreaterThan(0.001);
    if (finding) expect(severities(minutes, { load: pasted(LOAD.exec(finding.fix)![1]) })).toEqual([]);
  };
  fc.assert(fc.property(traffic, fc.constantFrom(0.2, 3), fc.boolean(), stated, check), { seed: 12, numRuns: 30 });
  expect([...seen]).toEqual(expect.arrayContaining(['error', undefined]));
});
