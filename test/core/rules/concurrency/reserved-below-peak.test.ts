import { aws_lambda_event_sources as sources, Duration } from 'aws-cdk-lib';
import { Load } from '../../../../lib';
import { arrivals, vpcLambda } from '../../../support/app';
import { LATEST, orders, LOWER_PEAK, RESERVE, ruleCases, stream } from '../../../support/rule-cases';

ruleCases('reserved-below-peak', [
  {
    severity: 'error',
    message: /reserves 100 executions, but its peak is 139 executions \(278 a second × 500 ms\)\. At peak, 29\.\d%/,
    build: (stack, v) =>
      vpcLambda(stack, { load: orders(v), reservedConcurrentExecutions: v.sized ? undefined : (v.reserved ?? 100) }),
    fixes: {
      reserved: RESERVE,
      rate: LOWER_PEAK,
      sized: { setting: 'reservedConcurrentExecutions', text: /remove it/, where: ({ value }) => value === undefined },
    },
    tight: { rate: 1 },
  },
  {
    name: 'of a stock stream',
    severity: 'error',
    message: /reserves 187 executions, but streams that are not in its load run 200/,
    build: (stack, v) =>
      vpcLambda(stack, { reservedConcurrentExecutions: v.reserved }).addEventSource(
        new sources.KinesisEventSource(stream(stack, 100), { ...LATEST, parallelizationFactor: 2 }),
      ),
    fixes: { reserved: RESERVE },
  },
  {
    name: "of a mapping's calls",
    severity: 'error',
    message: /reserves 11 executions, but needs 50: it is called 500 times a second, and Lambda allows 10/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.kinesis(stream(stack, 10), { ...LATEST, ...arrivals(v.rate ?? 500, 0.01), batchSize: 1 }),
        reservedConcurrentExecutions: v.reserved ?? 11,
      }),
    fixes: { reserved: { setting: 'reservedConcurrentExecutions', text: /Executions to (55)/ }, rate: LOWER_PEAK },
    tight: { rate: 1 },
  },
  {
    name: 'of a slow load, in a fitting unit',
    severity: 'error',
    message: /peak is 4 executions \(1 a minute × 3.67 minutes\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.events(arrivals((v.hourly ?? 60) / 3600, 220)),
        timeout: Duration.minutes(15),
        reservedConcurrentExecutions: 1,
      }),
    fixes: {
      hourly: { setting: 'peak', text: /Lower the peak to ([\d.]+) an hour/, value: ({ value }) => value * 3600 },
    },
  },
]);
