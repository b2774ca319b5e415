import { aws_sqs as sqs, Duration } from 'aws-cdk-lib';
import { Load, type VpcLambdaProps } from '../../../../lib';
import { arrivals, findings, logicalIdOf, newStack, propertiesOf, resources, vpcLambda } from '../../../support/app';

const { hours, minutes, seconds } = Duration;

function newQueue(queueProps: sqs.QueueProps = {}) {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Jobs', queueProps);
  const consume = (props: Partial<VpcLambdaProps> = {}) =>
    vpcLambda(stack, { load: Load.queue(queue, arrivals(1, 1)), ...props });
  return { stack, queue, resource: queue.node.defaultChild as sqs.CfnQueue, consume };
}

test.each<[string, sqs.QueueProps, Duration, number, number]>([
  ['the default retention', {}, minutes(15), 5400, 5],
  ['a retention of 4 hours', { retentionPeriod: hours(4) }, minutes(15), 5400, 1],
  ['a retention of an hour', { retentionPeriod: hours(1) }, minutes(15), 1800, 1],
  ['a visibility timeout of 12 hours', { visibilityTimeout: hours(12) }, seconds(10), 43_200, 4],
])('with %s, a failing message is set aside before it expires', (_, queueProps, timeout, visibility, receives) => {
  const { queue, consume } = newQueue(queueProps);
  consume({ timeout });
  const { VisibilityTimeout, RedrivePolicy, MessageRetentionPeriod = 345_600 } = propertiesOf(queue);
  expect([VisibilityTimeout, RedrivePolicy.maxReceiveCount]).toEqual([visibility, receives]);
  expect(VisibilityTimeout * RedrivePolicy.maxReceiveCount).toBeLessThan(MessageRetentionPeriod);
});

test.each([
  [0, false, 1000],
  [1, false, 1000],
  [1, true, 5],
  [2, false, 5],
])(
  'under a reservation of %d (FIFO: %s), a message has %d receives',
  (reservedConcurrentExecutions, fifo, receives) => {
    const { stack, queue, consume } = newQueue({ fifo: fifo || undefined });
    consume({ reservedConcurrentExecutions });
    expect(propertiesOf(queue).RedrivePolicy.maxReceiveCount).toBe(receives);
    expect(findings(stack).filter(({ severity }) => severity === 'error')).toEqual([]);
  },
);

test.each(['before', 'after'])('a dead-letter queue that an override names %s the load has an alarm', (when) => {
  const { stack, resource, consume } = newQueue();
  const own = new sqs.Queue(stack, 'Own');
  if (when === 'after') consume();
  resource.addPropertyOverride('RedrivePolicy', { deadLetterTargetArn: own.queueArn, maxReceiveCount: 9 });
  if (when === 'before') consume();
  expect(JSON.stringify(resources(stack, 'AWS::CloudWatch::Alarm'))).toContain(`"${logicalIdOf(own)}"`);
  expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(when === 'before' ? 2 : 3);
});

test("an override of the count alone keeps the library's dead-letter queue", () => {
  const { queue, resource, consume } = newQueue();
  resource.addPropertyOverride('RedrivePolicy.maxReceiveCount', 9);
  consume();
  expect(propertiesOf(queue).RedrivePolicy).toEqual({ deadLetterTargetArn: expect.anything(), maxReceiveCount: 9 });
});

test('a queue whose redrive policy an override removes gets no dead-letter queue', () => {
  const { stack, resource, consume } = newQueue();
  resource.addPropertyDeletionOverride('RedrivePolicy');
  consume();
  expect(resources(stack, 'AWS::SQS::Queue')).toHaveLength(1);
});
