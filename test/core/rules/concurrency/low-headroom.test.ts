import { aws_sqs as sqs } from 'aws-cdk-lib';
import { Downstream, Load } from '../../../../lib';
import { arrivals, newVpc, vpcLambda } from '../../../support/app';
import { type Case, model, orders, LOWER_PEAK, RESERVE, ruleCases } from '../../../support/rule-cases';

ruleCases('low-headroom', [
  {
    name: 'in the subnets',
    severity: 'warning',
    message: /needs 187 executions .* subnets carry only 162\. Expect 0.\d+% of calls to be throttled at the peak/,
    build: (stack, v) =>
      vpcLambda(stack, {
        vpc: newVpc(stack, 26),
        addressesInUse: 59 - Math.ceil((v.addresses ?? 54) / 2),
        load: orders(v),
        eniModel: model(v),
      }),
    fixes: {
      addresses: { setting: 'usableAddresses', text: /(\d+) usable addresses/ },
      rate: LOWER_PEAK,
      hyperplane: { setting: 'usableAddresses', text: /HYPERPLANE/ },
    },
    tight: { addresses: -1, rate: 1 },
  },
  {
    name: 'in an explicit reservation',
    severity: 'warning',
    message: /reserves only 139\. Expect 6.4% of calls/,
    build: (stack, v) => vpcLambda(stack, { reservedConcurrentExecutions: v.reserved ?? 139 }),
    fixes: { reserved: RESERVE },
    tight: { reserved: -1 },
  },
  {
    name: 'in the unreserved pool',
    severity: 'warning',
    message: /unreserved pool leaves it only 150/,
    build: (stack, v) => vpcLambda(stack, { reserveConcurrency: false, quotas: { concurrency: v.quota ?? 150 } }),
    fixes: { quota: { setting: 'quotas', text: /raised to (\d+)/ } },
    tight: { quota: -1 },
  },
  ...([1, 2] as const).map((clients): Case => ({
    name: `in a downstream with ${clients} clients`,
    severity: 'warning',
    message:
      clients === 1
        ? /downstreams carry only 139/
        : /covers the peaks \(278\), but not what random arrivals.* \(350 in all\)/,
    build: (stack, v) => {
      const downstreams = [Downstream.service('payments', { maxConnections: v.max ?? 139 * clients })];
      for (let i = 0; i < clients; i++) vpcLambda(stack, { downstreams }, `Client${i}`);
    },
    fixes: { max: { setting: 'maxConnections', text: /Allow (\d+) connections/ } },
    tight: { max: -1 },
  })),
  {
    name: "in a downstream that a queue's stated maximum overruns",
    severity: 'warning',
    message: /room for 50 connections.*peaks \(10\).*\(200 in all\)/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(100, 1), maxConcurrency: 200 }),
        reservedConcurrentExecutions: 200,
        downstreams: [Downstream.service('db', { maxConnections: v.max ?? 50 })],
      }),
    fixes: { max: { setting: 'maxConnections', text: /Allow (\d+) connections/ } },
    tight: { max: -1 },
  },
  {
    name: 'in a downstream, to which a reservation was lowered',
    severity: 'warning',
    message: /room for 400 connections/,
    build: (stack, v) => {
      const downstreams = [Downstream.service('db', { maxConnections: v.max ?? 400 })];
      const load = Load.queue(new sqs.Queue(stack, 'Jobs'), { ...arrivals(100, 1), maxConcurrency: 600 });
      vpcLambda(stack, { load, downstreams });
      vpcLambda(stack, { load: Load.concurrency(10), downstreams }, 'Search');
    },
    fixes: { max: { setting: 'maxConnections', text: /Allow (\d+) connections/ } },
    tight: { max: -1 },
  },
]);
