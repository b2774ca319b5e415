import { aws_kms as kms, aws_sqs as sqs, RemovalPolicies, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { CapacityDefaults, CapacityGuard, Load } from '../../../../lib';
import { arrivals, ENV, newApp, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { KINDS } from '../../../support/kinds';

const { DESTROY, RETAIN, RETAIN_ON_UPDATE_OR_DELETE } = RemovalPolicy;

/** The deletion and replacement policies of the queues and buckets for failed work, and of their resource policies. */
function policiesIn(stack: Stack) {
  return Object.values<any>(Template.fromStack(stack).toJSON().Resources)
    .filter(({ Type, Properties }) => /^AWS::(SQS|S3)::/.test(Type) && !Properties?.RedrivePolicy)
    .map(({ DeletionPolicy, UpdateReplacePolicy }) => `${DeletionPolicy} ${UpdateReplacePolicy}`);
}

describe('removalPolicy', () => {
  test.each([
    [undefined, 'RetainExceptOnCreate Retain'],
    [RETAIN, 'Retain Retain'],
    [DESTROY, 'Delete Delete'],
  ])('%s gives every queue, every bucket and their policies %s', (removalPolicy, expected) => {
    const stack = newStack();
    new CapacityDefaults(stack, 'Defaults', { removalPolicy });
    vpcLambda(stack, { load: KINDS.combine(stack).load });
    // Four queues and two buckets, each with a policy.
    expect(policiesIn(stack)).toEqual(Array(12).fill(expected));
  });

  test.each([
    [undefined, undefined, 'RetainExceptOnCreate Retain'],
    [RETAIN, DESTROY, 'Retain Retain'],
  ])("the CDK's own queue with the policy %s, under the option %s, has %s", (own, removalPolicy, expected) => {
    const stack = newStack();
    const handler = plainFunction(stack, { deadLetterQueueEnabled: true });
    if (own) handler.deadLetterQueue!.applyRemovalPolicy(own);
    new CapacityGuard(stack, 'Guard', { handler, load: requests(1, 1), removalPolicy });
    expect(policiesIn(stack)[0]).toBe(expected);
  });

  test('a queue that the user supplies stays as it is', () => {
    const stack = newStack();
    vpcLambda(stack, { deadLetterQueue: new sqs.Queue(stack, 'Own') });
    expect(policiesIn(stack)).toEqual(['Delete Delete']);
  });

  test('RemovalPolicies of the CDK wins', () => {
    const stack = newStack();
    RemovalPolicies.of(stack).destroy();
    vpcLambda(stack);
    expect(policiesIn(stack)).toEqual(['Delete Delete', 'Delete Delete']);
  });

  test.each([
    [DESTROY, RETAIN_ON_UPDATE_OR_DELETE],
    [RETAIN_ON_UPDATE_OR_DELETE, DESTROY],
  ])('consumers with %s and %s retain the dead letters of their queue in another stack', (...policies) => {
    const app = newApp();
    const [queues, workers] = ['Queues', 'Workers'].map((id) => new Stack(app, id));
    const queue = new sqs.Queue(queues, 'Jobs');
    for (const [i, removalPolicy] of policies.entries()) {
      vpcLambda(workers, { load: Load.queue(queue, arrivals(1, 1)), removalPolicy }, `Worker${i}`);
    }
    expect(policiesIn(queues)).toEqual(Array(2).fill('RetainExceptOnCreate Retain'));
  });
});

describe('encryptionKey', () => {
  const inIreland = (stack: Stack) => new Stack(stack.node.scope, 'Ireland', { env: { ...ENV, region: 'eu-west-1' } });
  const imported = (stack: Stack) => kms.Key.fromKeyArn(stack, 'Key', 'arn:aws:kms:eu-west-1:111111111111:key/abc');

  test.each<[string, (stack: Stack) => kms.IKey]>([
    ['an imported key', imported],
    ['a key of the app', (stack) => new kms.Key(inIreland(stack), 'Key')],
    ['an alias', (stack) => kms.Alias.fromAliasName(inIreland(stack), 'Key', 'alias/own')],
  ])('%s of another region is refused by name', (_, keyFor) => {
    const stack = newStack({}, { env: ENV });
    expect(() => vpcLambda(stack, { encryptionKey: keyFor(stack) })).toThrow(
      /encryptionKey .*Key is in eu-west-1, but the function is in us-east-1/,
    );
  });

  test('a stack without a region takes a key of any region', () => {
    const stack = newStack();
    expect(() => vpcLambda(stack, { encryptionKey: imported(stack) })).not.toThrow();
  });
});
