// Deployed stacks and acknowledgements depend on these ids. Add to the lists, and never change an entry.

import { aws_iam as iam, aws_kms as kms, aws_sqs as sqs, type Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { CapacityGuard, Load } from '../../../lib';
import { RULE_IDS } from '../../../lib/core/rules';
import { arrivals, newStack, plainFunction, vpcLambda } from '../../support/app';
import { KINDS } from '../../support/kinds';

const logicalIds = (stack: Stack) => Object.keys(Template.fromStack(stack).toJSON().Resources).sort();

test('the rule ids stay', () => {
  expect(RULE_IDS).toEqual(
    expect.arrayContaining([
      'caller-timeout',
      'caller-throttle',
      'fan-out',
      'stream-readers',
      'no-access',
      'no-route',
      'pool-starvation',
      'downstream-ceiling',
      'subnet-capacity',
      'eni-quota',
      'account-concurrency',
      'reserved-below-peak',
      'provisioned-concurrency',
      'timeout',
      'downstream-connections',
      'downstream-throughput',
      'source-throughput',
      'queue-concurrency',
      'queue-visibility',
      'low-headroom',
      'ramp',
      'schedule-overlap',
      'no-dead-letter',
      'recursion',
      'single-az',
      'subnet-unknown',
      'function-off',
      'not-modelled',
      'role-size',
      'observed-load',
      'check-failed',
    ]),
  );
});

test('the logical ids of a VpcLambda with every kind of source stay', () => {
  const stack = newStack();
  vpcLambda(stack, { load: KINDS.combine(stack).load });
  expect(logicalIds(stack)).toEqual([
    'Clicks81B5095A',
    'Items5C12978B',
    'JobsDF1CC2D4',
    'JobsDeadLetterQueue8CC426EE',
    'JobsDeadLetterQueuePolicy473FEB30',
    'OrdersA9B65338',
    'OrdersCapacityAsyncEventAgebacklogA2516DEE',
    'OrdersCapacityDeadLetterQueueStackClicks8882F1B5deadLetters073EA2DA',
    'OrdersCapacityDeadLetterQueueStackItems3728C551deadLettersB5F1E27F',
    'OrdersCapacityDeadLetterQueuedeadLettersBFEC9661',
    'OrdersCapacityIteratorAgebacklog30617714',
    'OrdersCapacityStackJobs254EC2FFbacklog9A23AA12',
    'OrdersCapacitydurationC8AF3248',
    'OrdersCapacityerrorRate7DAB06F7',
    'OrdersCapacitylostEventsD56B1347',
    'OrdersCapacityoverPlan8A55A4E6',
    'OrdersCapacitythrottleRate2B80084D',
    'OrdersCapacitythrottlesF4C96D57',
    'OrdersDeadLetterQueueA73944CE',
    'OrdersDeadLetterQueuePolicyBDB38C9A',
    'OrdersDeadLetterQueueStackClicks8882F1B59970EF42',
    'OrdersDeadLetterQueueStackClicks8882F1B5PolicyC6302352',
    'OrdersDeadLetterQueueStackItems3728C551AFF2CBCA',
    'OrdersDeadLetterQueueStackItems3728C551Policy501B0373',
    'OrdersDynamoDBEventSourceStackItems3728C55177857609',
    'OrdersFailedBatchesStackClicks8882F1B50220C5FA',
    'OrdersFailedBatchesStackClicks8882F1B5PolicyACCD17F2',
    'OrdersFailedBatchesStackClicks8882F1B5RuleD6672C97',
    'OrdersFailedBatchesStackItems3728C5511440863D',
    'OrdersFailedBatchesStackItems3728C551Policy30F1795E',
    'OrdersFailedBatchesStackItems3728C551Rule4523098E',
    'OrdersKinesisEventSourceStackClicks8882F1B5524F7576',
    'OrdersServiceRoleDefaultPolicy973CB326',
    'OrdersServiceRoleF2087E22',
    'OrdersSqsEventSourceStackJobs254EC2FF04119CC1',
    'VpcLambdaMonitoringDashboard6EA25BB1',
    'VpcLambdaMonitoringTopic66AD60BD',
    'VpcLambdaMonitoringTopicPolicy6223F004',
    'VpcLambdaQueuesStackJobsDeadLetterQueue25D34EC5deadLetters01722C1E',
  ]);
});

test('the logical ids of a guard with a key, an imported queue and a denial stay', () => {
  const stack = newStack();
  const queue = sqs.Queue.fromQueueArn(stack, 'Jobs', 'arn:aws:sqs:us-east-1:111111111111:jobs');
  new CapacityGuard(stack, 'Guard', {
    handler: plainFunction(stack),
    load: Load.combine(Load.concurrency(1), Load.queue(queue, arrivals(1, 1))),
    encryptionKey: new kms.Key(stack, 'Key'),
    alarms: { enabled: false, throttles: { enabled: true }, backlog: { enabled: true } },
  }).denyConcurrencyChanges(new iam.Group(stack, 'Operators'));
  expect(logicalIds(stack)).toEqual([
    'GuardAsyncEventAgebacklogF9893663',
    'GuardQueuedb52c4c5backlogD88FE910',
    'Guardthrottles1BF3B0D6',
    'Key961B73FD',
    'Operators93109ECD',
    'Plain295EB121',
    'PlainDeadLetterQueue6757542B',
    'PlainDeadLetterQueuePolicy7F7863D3',
    'PlainServiceRole96160F77',
    'PlainServiceRoleDeadLetterPolicy4F60B0B4',
    'PlainServiceRoleDefaultPolicyB9F01348',
    'PlainSqsEventSourceStackJobs254EC2FF77066A45',
    'StackPlain6F2C855ADenyConcurrencyChangesDB60E76D',
    'VpcLambdaMonitoringDashboard6EA25BB1',
    'VpcLambdaMonitoringTopic66AD60BD',
    'VpcLambdaMonitoringTopicPolicy6223F004',
  ]);
});
