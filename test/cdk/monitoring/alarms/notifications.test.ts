import {
  aws_chatbot as chatbot,
  aws_cloudwatch_actions as actions,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  Stack,
} from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Monitoring } from '../../../../lib';
import { newStack, vpcLambda } from '../../../support/app';
import { deploymentOf } from '../../../support/simulators/deployment';

const alarmsIn = (stack: Stack) => deploymentOf(stack).alarms;

test("notifyOk runs each alarm's own actions when it clears", () => {
  const stack = newStack();
  const errorRate = { actions: [new actions.SnsAction(new sns.Topic(stack, 'Pager'))] };
  vpcLambda(stack, { alarms: { notifyOk: true, errorRate } });
  const alarms = alarmsIn(stack);
  expect(alarms.map(({ OKActions }) => OKActions)).toEqual(alarms.map(({ AlarmActions }) => AlarmActions));
  expect(new Set(alarms.map(({ OKActions }) => JSON.stringify(OKActions))).size).toBe(2);
});

test('a runbook URL is one link, which neither Markdown nor CloudFormation reads anything into', () => {
  const stack = newStack();
  vpcLambda(stack, { alarms: { runbookUrl: 'https://example.com/a_b?c=[d](e)&f={{resolve:ssm:g}}' } });
  const link = ' Runbook: <https://example.com/a_b?c=%5Bd%5D(e)&f=%7B%7Bresolve:ssm:g%7D%7D>';
  expect(alarmsIn(stack).map(({ AlarmDescription }) => AlarmDescription.slice(-link.length))).toEqual(
    Array(7).fill(link),
  );
});

test('the longest path and the longest URL fit in 1,024 characters, with the URL whole', () => {
  const stack = newStack();
  const runbookUrl = 'https://example.com/'.padEnd(400, 'a');
  vpcLambda(stack, { alarms: { runbookUrl } }, '_'.repeat(300));
  for (const { AlarmDescription } of alarmsIn(stack)) {
    expect([AlarmDescription.length <= 1024, AlarmDescription.endsWith(`<${runbookUrl}>`)]).toEqual([true, true]);
  }
});

test('functions share the alarm of a dead-letter queue only if they have the same runbook', () => {
  const stack = newStack();
  const deadLetterQueue = new sqs.Queue(stack, 'Dead');
  ['a', 'a', 'b'].forEach((page, i) =>
    vpcLambda(stack, { deadLetterQueue, alarms: { runbookUrl: `https://example.com/${page}` } }, `F${i}`),
  );
  expect(alarmsIn(stack).filter(({ Namespace }) => Namespace === 'AWS/SQS')).toHaveLength(2);
});

describe("the note on a stack's topic that nobody subscribes to", () => {
  const notesIn = (stack: Stack) =>
    Annotations.fromStack(stack).findInfo('*', Match.stringLikeRegexp('topic.addSubscription'));

  test('comes once, however many alarms there are', () => {
    const stack = newStack();
    for (const id of ['A', 'B']) vpcLambda(stack, {}, id);
    expect(notesIn(stack)).toHaveLength(1);
  });

  test.each<[string, (topic: sns.ITopic, other: Stack) => unknown]>([
    ['an address', (topic) => topic.addSubscription(new subscriptions.EmailSubscription('on-call@example.com'))],
    [
      'a queue of another stack',
      (topic, other) => topic.addSubscription(new subscriptions.SqsSubscription(new sqs.Queue(other, 'Inbox'))),
    ],
    [
      'a chat channel',
      (topic, other) =>
        new chatbot.SlackChannelConfiguration(other, 'Chat', {
          slackChannelConfigurationName: 'a',
          slackWorkspaceId: 'b',
          slackChannelId: 'c',
          notificationTopics: [topic],
        }),
    ],
  ])('does not come once %s subscribes', (_, subscribe) => {
    const stack = newStack();
    vpcLambda(stack);
    subscribe(Monitoring.of(stack).topic, new Stack(stack.node.scope, 'Other'));
    expect(notesIn(stack)).toEqual([]);
  });

  test("does not come for the app's own topic, or for a topic without alarms", () => {
    const [withOwnTopic, withoutAlarms] = [newStack(), newStack()];
    new Monitoring(withOwnTopic, 'Monitoring', { topic: new sns.Topic(withOwnTopic, 'Pager') });
    vpcLambda(withOwnTopic);
    vpcLambda(withoutAlarms, { alarms: { enabled: false } });
    expect(Monitoring.of(withoutAlarms).topic).toBeDefined();
    expect([withOwnTopic, withoutAlarms].flatMap(notesIn)).toEqual([]);
  });
});
