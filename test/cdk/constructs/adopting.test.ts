// What docs/adopting.md says that `cdk diff` will show.

import { aws_lambda_event_sources as sources, aws_sqs as sqs, type Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Load, VpcLambda } from '../../../lib';
import { arrivals, code, newStack, plainFunction, requests } from '../../support/app';

type Build = (stack: Stack, queue: sqs.Queue) => unknown;

function resourcesOf(type: string, build: Build) {
  const stack = newStack();
  build(stack, new sqs.Queue(stack, 'Queue'));
  return Template.fromStack(stack).findResources(`AWS::Lambda::${type}`);
}

const idsOf = (type: string, build: Build) => Object.keys(resourcesOf(type, build));
const plain = (stack: Stack) => plainFunction(stack, {}, 'Orders');
const sized = (stack: Stack, load: Load) => new VpcLambda(stack, 'Orders', { ...code(), load });
const queued: Build = (stack, queue) => sized(stack, Load.queue(queue, arrivals(50, 1)));

test('swapping in VpcLambda keeps the function and its alias, and renews its version', () => {
  const before: Build = (stack) => plain(stack).addAlias('live');
  const after: Build = (stack) => sized(stack, requests(10, 1)).addAlias('live');
  for (const type of ['Function', 'Alias']) expect(idsOf(type, after)).toEqual(idsOf(type, before));
  expect(new Set([...idsOf('Version', before), ...idsOf('Version', after)]).size).toBe(2);
});

test("an SqsEventSource's mapping keeps its logical id under Load.queue", () => {
  const before: Build = (stack, queue) => plain(stack).addEventSource(new sources.SqsEventSource(queue));
  expect(idsOf('EventSourceMapping', queued)).toEqual(idsOf('EventSourceMapping', before));
});

test('a VpcLambda adopts the mapping of a source in its events prop', () => {
  const before: Build = (stack, queue) => plain(stack).addEventSource(new sources.SqsEventSource(queue));
  const after: Build = (stack, queue) =>
    new VpcLambda(stack, 'Orders', {
      ...code(),
      events: [new sources.SqsEventSource(queue, { batchSize: 2 })],
      load: Load.queue(queue, arrivals(50, 1)),
    });
  const [id] = idsOf('EventSourceMapping', before);
  expect(idsOf('EventSourceMapping', after)).toEqual([id]);
  expect(resourcesOf('EventSourceMapping', after)[id].Properties.BatchSize).toBe(2);
});

test('adding the source of its load to a VpcLambda afterwards says what to do instead', () => {
  const stack = newStack();
  const queue = new sqs.Queue(stack, 'Queue');
  const fn = sized(stack, Load.queue(queue, arrivals(50, 1)));
  expect(() => fn.addEventSource(new sources.SqsEventSource(queue))).toThrow(
    /pass the event source in the events prop/,
  );
});
