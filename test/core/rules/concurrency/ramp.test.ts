import { Duration } from 'aws-cdk-lib';
import { Load } from '../../../../lib';
import { arrivals, findings, newStack, numberIn, vpcLambda } from '../../../support/app';
import { LOWER_PEAK, RESERVE, ruleCases } from '../../../support/rule-cases';
import { runLambda } from '../../../support/simulators/lambda-simulator';

ruleCases('ramp', [
  {
    name: 'faster than Lambda scales',
    severity: 'warning',
    message: /must reach 5,000 executions in 10 s, but Lambda needs 40 s/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.requests({ ...arrivals(v.rate ?? 5000, 1), rampUp: Duration.seconds(v.seconds ?? 10) }),
        quotas: { concurrency: 10_000 },
      }),
    fixes: { seconds: { setting: 'rampUp', text: /Duration.seconds\((\d+)\)/ }, rate: LOWER_PEAK },
    tight: { seconds: -1, rate: 1 },
  },
  {
    name: 'with the cold starts of a deployment',
    severity: 'warning',
    message:
      /gets \d+ calls to Stack\/Orders throttled.* about 300 start together \(100 a second × a cold start of 3 s\), but it reserves 157/,
    build(stack, v) {
      const fn = vpcLambda(stack, {
        load: Load.requests({ ...arrivals(100, 0.5), rampUp: Duration.minutes(10) }),
        coldStart: Duration.seconds(3),
        reservedConcurrentExecutions: v.reserved,
      });
      fn.addAlias('live', { provisionedConcurrentExecutions: v.provisioned }).addFunctionUrl();
    },
    fixes: {
      provisioned: { setting: 'provisionedForRequests', text: /provisionedConcurrentExecutions: (50)/ },
      reserved: RESERVE,
    },
    tight: { reserved: -1 },
  },
  {
    name: 'of a burst',
    severity: 'warning',
    message: /gets 1,500 calls at once, but Lambda adds at most 1,000 .* 500 are throttled/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.requests({ ...arrivals(10, 1), burst: v.burst ?? 1500 }),
        quotas: { concurrency: 5000 },
      }),
    fixes: { burst: { setting: 'burst', text: /at most ([\d,]+) at once/ } },
    tight: { burst: 1 },
  },
]);

test.each([
  [200, 0.12, 3],
  [400, 0.5, 2],
])(
  'at %d a second of %d s, the calls that %d s cold starts cost are those of single requests',
  (perSecond, durationSeconds, coldStartSeconds) => {
    const stack = newStack();
    const load = Load.requests(arrivals(perSecond, durationSeconds));
    const limit = vpcLambda(stack, { load, coldStart: Duration.seconds(coldStartSeconds) }).plan.reservedConcurrency!;
    const runs = [1, 2, 3, 4, 5, 6, 7, 8].map((seed) =>
      runLambda({ seed, perSecond, durationSeconds, coldStartSeconds, limit, seconds: 20 }),
    );
    const mean = runs.reduce((total, { throttled }) => total + throttled, 0) / runs.length;
    expect(numberIn(findings(stack, 'ramp')[0].message, /gets ([\d,]+) calls/) / mean).toBeCloseTo(1, 0.7);
  },
);

test('provisioned concurrency that the requests do not invoke spares them no cold start', () => {
  const stack = newStack();
  const fn = vpcLambda(stack, { load: Load.requests(arrivals(100, 0.5)), coldStart: Duration.seconds(3) });
  fn.addAlias('live', { provisionedConcurrentExecutions: 60 });
  fn.addFunctionUrl();
  expect(findings(stack, 'ramp')).toHaveLength(1);
});
