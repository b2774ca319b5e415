import { Duration } from 'aws-cdk-lib';
import { Load, Rate } from '../../../../lib';
import { arrivals, vpcLambda } from '../../../support/app';
import { LOWER_PEAK, RESERVE, ruleCases } from '../../../support/rule-cases';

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
    name: 'with cold starts',
    severity: 'warning',
    message: /cold starts of 3 s take Stack\/Orders to about \d+ executions .* reserves 77/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.requests({
          peak: Rate.perSecond(100),
          duration: Duration.millis(500),
          rampUp: Duration.seconds(v.seconds ?? 2),
        }),
        coldStart: Duration.seconds(3),
        reservedConcurrentExecutions: v.reserved,
      }),
    fixes: { seconds: { setting: 'rampUp', text: /Duration.seconds\((\d+)\)/ }, reserved: RESERVE },
    tight: { seconds: -1, reserved: -1 },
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
