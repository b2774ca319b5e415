import { aws_sqs as sqs, Duration } from 'aws-cdk-lib';
import { Load } from '../../../../lib';
import { arrivals, requests, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

ruleCases('timeout', [
  {
    severity: 'error',
    message: /takes 3 s on average, but its timeout is 3 s/,
    build: (stack, v) =>
      vpcLambda(stack, { load: requests(10, 3), timeout: v.seconds ? Duration.seconds(v.seconds) : undefined }),
    fixes: { seconds: { setting: 'timeout', text: /Duration.seconds\((\d+)\)/ } },
  },
  {
    name: "within a schedule's period",
    severity: 'error',
    message: /takes 40 s on average/,
    build: (stack, v) =>
      vpcLambda(stack, {
        load: Load.schedule({ every: Duration.minutes(1), duration: Duration.seconds(40) }),
        timeout: Duration.seconds(v.seconds ?? 10),
      }),
    fixes: { seconds: { setting: 'timeout', text: /timeout: Duration.seconds\((60)\),/ } },
  },
  {
    name: 'beside a visibility timeout',
    severity: 'error',
    message: /takes 40 s on average/,
    build: (stack, v) => {
      const queue = new sqs.Queue(stack, 'Jobs', { visibilityTimeout: Duration.seconds(60) });
      vpcLambda(stack, { load: Load.queue(queue, arrivals(1, 40)), timeout: Duration.seconds(v.seconds ?? 10) });
    },
    fixes: { seconds: { setting: 'timeout', text: /timeout: Duration.seconds\((60)\),/ } },
  },
]);
