// Reservations that follow from more than rate × duration.

import { aws_ec2 as ec2, aws_rds as rds, aws_sqs as sqs } from 'aws-cdk-lib';
import { Downstream, Load } from '../../../lib';
import { simulate } from '../../../lib/core/simulation/simulation';
import { arrivals, findings, newStack, newVpc, reportOf, resources, vpcLambda } from '../../support/app';
import { LATEST, stream } from '../../support/rule-cases';

const FAST = { ...arrivals(500, 0.02), batchSize: 1 };
const mappingIn = (stack: any) => resources(stack, 'AWS::Lambda::EventSourceMapping')[0];

describe('a mapping gets 10 calls a second for each execution', () => {
  test.each([undefined, 11])('a fast queue reserves 55 with a maximum of 11, with %s connections', (maxConnections) => {
    const stack = newStack();
    const downstreams = maxConnections ? [Downstream.service('db', { maxConnections })] : [];
    const { plan } = vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, 'Jobs'), FAST), downstreams });
    expect([plan.peakConcurrency, plan.reservedConcurrency]).toEqual([10, 55]);
    expect([mappingIn(stack).ScalingConfig.MaximumConcurrency, findings(stack)]).toEqual([11, []]);
  });

  test('so does a fast stream', () => {
    const stack = newStack();
    const load = Load.kinesis(stream(stack, 12), { ...FAST, ...LATEST });
    expect(vpcLambda(stack, { load }).plan.reservedConcurrency).toBe(55);
  });

  test.each([
    [1, 55],
    [5, 11],
    [10, 6],
  ])('in batches of %d, 500 a second take %d provisioned pollers', (batchSize, pollers) => {
    const stack = newStack();
    const props = { ...FAST, batchSize, provisionedPollerConfig: { minimumPollers: 2 } };
    vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, 'Jobs'), props) });
    expect(mappingIn(stack).ProvisionedPollerConfig.MaximumPollers).toBe(pollers);
  });

  test('under a reservation of 11, the simulation falls behind by 390 a second', () => {
    const stack = newStack();
    vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, 'Jobs'), FAST) });
    expect(played(stack, 11).largestBacklog / 600).toBeCloseTo(390, -1);
    expect(played(stack, 55).largestBacklog).toBeLessThan(200);
  });
});

function played(stack: any, concurrencyLimit: number) {
  const scaling = { burstConcurrency: 1000, scalingPerMinute: 6000 };
  return simulate({
    demand: reportOf(stack).functions[0].demand,
    concurrencyLimit,
    scaling,
    multiple: 1,
    holdSeconds: 600,
  });
}

describe('a burst', () => {
  const bursty = (burst: number, kind: 'requests' | 'events' = 'requests') => Load[kind]({ ...arrivals(10, 3), burst });

  test.each([
    ['requests', 100, 130, 161],
    ['events', 100, 130, 161],
    ['events', 0, 30, 51],
  ] as const)('of %s, %d strong, gives a peak of %d and reserves %d', (kind, burst, peak, reserved) => {
    const { plan } = vpcLambda(newStack(), { load: bursty(burst, kind) });
    expect([plan.peakConcurrency, plan.reservedConcurrency]).toEqual([peak, reserved]);
  });

  test.each([-1, 1.5, NaN])('of %d is refused', (burst) =>
    expect(() => bursty(burst)).toThrow(/burst must be a whole number/),
  );

  test('is in the arithmetic, and stays when a fix lowers the rate', () => {
    const stack = newStack();
    vpcLambda(stack, { load: bursty(100), reservedConcurrentExecutions: 115 });
    const [{ message, fix }] = findings(stack, 'reserved-below-peak');
    expect(message).toContain('130 executions (10 a second × 3 s + a burst of 100). About 15 calls');
    expect(fix).toContain('lower the peak to 5 a second');
  });

  test('is simulated: it fits its own reservation, and 49 of it are refused where 30 of 81 are busy', () => {
    const stack = newStack();
    vpcLambda(stack, { load: bursty(100) });
    expect(played(stack, 161).refused).toBeLessThan(0.5);
    expect(played(stack, 161).coldStarts).toBeCloseTo(130, -1);
    expect(played(stack, 81).refused).toBeCloseTo(49, -1);
  });
});

test('messageGroups on a standard queue is refused', () => {
  const queue = new sqs.Queue(newStack(), 'Jobs');
  expect(() => Load.queue(queue, { ...FAST, messageGroups: 2 })).toThrow('messageGroups is for FIFO queues');
});

test('an RDS proxy is refused as a database, with what to pass instead', () => {
  const stack = newStack();
  const network = { vpc: newVpc(stack, 24), vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED } };
  const database = new rds.DatabaseInstance(stack, 'Db', { ...network, engine: rds.DatabaseInstanceEngine.MYSQL });
  const proxy = database.addProxy('Proxy', { ...network, secrets: [database.secret!] });
  expect(() => Downstream.database(proxy as any)).toThrow(/is an RDS proxy.*Pass Downstream.service/);
});
