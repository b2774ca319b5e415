import { aws_lambda_event_sources as sources, aws_sqs as sqs, Duration } from 'aws-cdk-lib';
import { CapacityChecks, Load } from '../../../../lib';
import { arrivals, findings, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { type Case, ruleCases } from '../../../support/rule-cases';

ruleCases('queue-visibility', [
  ...(
    [
      ['error', 5, /visibility timeout of 5 s, under the 10 s timeout/],
      ['warning', 60, /under the advised 65 s \(6 × the 10 s timeout of Stack\/Orders \+ a batching window of 5 s\)/],
    ] as const
  ).map(([severity, seconds, message]): Case => ({
    name: `as ${severity}`,
    severity,
    message,
    build: (stack, v) => {
      const queue = new sqs.Queue(stack, 'Jobs', { visibilityTimeout: Duration.seconds(v.seconds ?? seconds) });
      vpcLambda(stack, { load: Load.queue(queue, { ...arrivals(10, 1), maxBatchingWindow: Duration.seconds(5) }) });
    },
    fixes: { seconds: { setting: 'visibilityTimeout', text: /Duration.seconds\((\d+)\)/ } },
    tight: { seconds: -1 },
  })),
]);

test.each([
  { visibility: 80, enabled: true, expected: [] },
  {
    visibility: 79,
    enabled: true,
    expected: [{ severity: 'warning', message: expect.stringMatching(/hold a message for 80 s/) }],
  },
  { visibility: 79, enabled: false, expected: [] },
  { visibility: 49, enabled: false, expected: [{ severity: 'error' }] },
])(
  'without a load, a timeout of 50 s and a window of 30 s are held against a visibility of $visibility s, enabled: $enabled',
  ({ visibility, enabled, expected }) => {
    const stack = newStack();
    new CapacityChecks(stack, 'Capacity');
    const queue = new sqs.Queue(stack, 'Jobs', { visibilityTimeout: Duration.seconds(visibility) });
    const source = new sources.SqsEventSource(queue, { enabled, maxBatchingWindow: Duration.seconds(30) });
    plainFunction(stack, { timeout: Duration.seconds(50), events: [source] });
    expect(findings(stack, 'queue-visibility')).toMatchObject(expected);
  },
);
