import { Downstream } from '../../../../lib';
import { requests, vpcLambda } from '../../../support/app';
import { orders, LOWER_PEAK, ruleCases } from '../../../support/rule-cases';

ruleCases('downstream-connections', [
  {
    severity: 'error',
    message:
      /payments gets 328 connections at peak, but has room for 300.*Orders needs 278 \(139 executions × 2 connections\).*Search needs 50/s,
    build: (stack, v) => {
      const payments = (connectionsPerExecution: number) => [
        Downstream.service('payments', { maxConnections: v.max ?? 300, connectionsPerExecution }),
      ];
      vpcLambda(stack, { load: orders(v), downstreams: payments(2) });
      vpcLambda(stack, { load: requests(100, 0.5), downstreams: payments(1) }, 'Search');
    },
    fixes: { max: { setting: 'maxConnections', text: /maxConnections: (\d+)/ }, rate: LOWER_PEAK },
    tight: { max: -1, rate: 1 },
  },
]);
