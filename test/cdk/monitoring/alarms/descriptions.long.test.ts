import { execFileSync } from 'node:child_process';
import {
  aws_dynamodb as dynamodb,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_logs as logs,
  aws_sqs as sqs,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { CapacityAlarms, Load, type VpcLambdaProps } from '../../../../lib';
import { arrivals, ENV, logicalIdOf, newApp, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { deploymentOf } from '../../../support/simulators/deployment';

const STREAM = { duration: Duration.seconds(1), startingPosition: lambda.StartingPosition.LATEST };
const clicks = (scope: Construct) => new kinesis.Stream(scope, 'Clicks', { shardCount: 2 });

function descriptionsOf(build: (stack: Stack) => unknown, stack = newStack({}, { env: ENV })) {
  build(stack);
  const { alarms } = deploymentOf(stack);
  return (name?: string): string[] =>
    alarms.filter((alarm) => alarm.name === (name ?? alarm.name)).map((alarm) => alarm.AlarmDescription);
}

describe.each<[string, (stack: Stack) => Load, { backlog: RegExp; never: RegExp; deadLetters: RegExp }]>([
  [
    'a queue',
    (stack) => Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(10, 1)),
    {
      backlog: /messages of Stack\/Jobs, which expire after 4 days.*retention/,
      never: /shard|record/,
      deadLetters:
        /messages of Stack\/Jobs, which went to Stack\/Jobs\/DeadLetterQueue\..*`cdk-vpc-lambda redrive Stack\/Orders --yes`/,
    },
  ],
  [
    'events',
    () => Load.events(arrivals(10, 1)),
    {
      backlog: /asynchronous events, which expire after 6 hours/,
      never: /shard|record|mapping/,
      deadLetters:
        /asynchronous events, which went to Stack\/Orders\/DeadLetterQueue.*`cdk-vpc-lambda redrive Stack\/Orders --yes`/,
    },
  ],
  [
    'a Kinesis stream',
    (stack) => Load.kinesis(clicks(stack), STREAM),
    {
      backlog: /records of Stack\/Clicks, which expire after 24 hours.*add shards/,
      never: /retention period/,
      deadLetters: /batches of Stack\/Clicks.*detail\.object\.key.*`cdk-vpc-lambda redrive Stack\/Orders --yes`/,
    },
  ],
  [
    "a table's stream whose failures go to a queue",
    (stack) => {
      const table = new dynamodb.TableV2(stack, 'Carts', {
        partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
        dynamoStream: dynamodb.StreamViewType.NEW_IMAGE,
      });
      return Load.dynamoDb(table, {
        ...STREAM,
        shards: 2,
        onFailure: new sources.SqsDlq(new sqs.Queue(stack, 'Failed')),
      });
    },
    {
      backlog: /records of Stack\/Carts.*parallelizationFactor/,
      never: /shard|redrive/,
      deadLetters: /records of Stack\/Carts, which went to Stack\/Failed\. The messages have only positions/,
    },
  ],
])('for %s', (_, loadIn, words) => {
  test('each description names the function, speaks of that source alone, and links to the logs', () => {
    const described = descriptionsOf((stack) => vpcLambda(stack, { load: loadIn(stack) }));
    expect(described('backlog')).toEqual([expect.stringMatching(words.backlog)]);
    expect(described('deadLetters')).toEqual([expect.stringMatching(words.deadLetters)]);
    for (const description of described()) {
      expect(description).toMatch(/Stack\/Orders .* Logs: <https:\/\/\S+>$/);
      expect(description).not.toMatch(words.never);
    }
  });
});

test('the alarm of a shared queue names its functions, and no command that would refuse the queue', () => {
  const described = descriptionsOf((stack) => {
    const deadLetterQueue = new sqs.Queue(stack, 'Failed');
    for (const id of ['Mail', 'Search']) vpcLambda(stack, { deadLetterQueue }, id);
  });
  expect(described('deadLetters')).toEqual([
    expect.stringMatching(/^One of Stack\/Mail and Stack\/Search .* went to Stack\/Failed\./),
  ]);
  expect(described('deadLetters')[0]).not.toContain('redrive');
});

test('a description that the app sets stays, and a second synth changes none', () => {
  const stack = newStack();
  const { alarms } = vpcLambda(stack, { alarms: { runbookUrl: 'https://example.com/runbook' } });
  (alarms[0].node.defaultChild as any).alarmDescription = 'Mine';
  const first = deploymentOf(stack).alarms;
  (stack.node.root as any).synth({ force: true });
  expect(deploymentOf(stack).alarms).toEqual(first);
  expect(first[0].AlarmDescription).toBe('Mine');
});

describe('the link to the logs', () => {
  const linkOf = (build: (stack: Stack) => unknown, stack?: Stack) =>
    /Logs: <(.*)>/.exec(descriptionsOf(build, stack)('errorRate')[0])![1];
  const GROUPS = 'https://console.aws.amazon.com/cloudwatch/home?region=us-east-1#logsV2:log-groups';

  test.each<[string, (stack: Stack) => Partial<VpcLambdaProps>, string]>([
    ['a stated name', () => ({ functionName: 'orders' }), '/log-group/$252Faws$252Flambda$252Forders'],
    [
      'a named log group',
      (stack) => ({ logGroup: new logs.LogGroup(stack, 'Logs', { logGroupName: '/shop/a#b' }) }),
      '/log-group/$252Fshop$252Fa$2523b',
    ],
    [
      'an imported log group',
      (stack) => ({ logGroup: logs.LogGroup.fromLogGroupName(stack, 'Logs', 'shop') }),
      '/log-group/shop',
    ],
    [
      'a name with a token',
      (stack) => ({ functionName: `${stack.urlSuffix}-orders` }),
      '$3FlogGroupNameFilter$3D-orders',
    ],
  ])('follows %s', (_, propsIn, route) =>
    expect(linkOf((stack) => vpcLambda(stack, propsIn(stack)))).toBe(GROUPS + route),
  );

  test('searches for the logical id that a generated name has, of the function or of its log group', () => {
    let named!: Construct;
    expect(linkOf((stack) => (named = vpcLambda(stack)))).toBe(
      `${GROUPS}$3FlogGroupNameFilter$3D${logicalIdOf(named)}`,
    );
    expect(linkOf((stack) => vpcLambda(stack, { logGroup: (named = new logs.LogGroup(stack, 'Logs')) }))).toBe(
      `${GROUPS}$3FlogGroupNameFilter$3D${logicalIdOf(named)}`,
    );
  });

  test.each([
    ['cn-north-1', 'console.amazonaws.cn'],
    ['us-gov-west-1', 'console.amazonaws-us-gov.com'],
  ])('in %s is to %s', (region, host) => {
    expect(new URL(linkOf(vpcLambda, newStack({}, { env: { ...ENV, region } }))).host).toBe(host);
  });
});

test.each([undefined, `https://example.com/${'r'.repeat(380)}`])(
  'the longest names leave a description within 1,024 characters, with whole links (%#)',
  (runbookUrl) => {
    const app = newApp();
    new CapacityAlarms(app, 'Alarms', { alarms: { runbookUrl, accountConcurrency: { enabled: false } } });
    const described = descriptionsOf(
      (stack) => {
        for (const id of ['a'.repeat(280), '_😀'.repeat(300)]) {
          const scope = new Construct(stack, id);
          const logGroup = new logs.LogGroup(scope, 'Logs', {
            logGroupName: 'g'.repeat(id.startsWith('a') ? 110 : 512),
          });
          const load = Load.combine(
            Load.queue(new sqs.Queue(scope, 'Jobs'), arrivals(1, 1)),
            Load.kinesis(clicks(scope), STREAM),
            Load.events(arrivals(1, 1)),
          );
          vpcLambda(scope, { load, logGroup });
          const deadLetterQueue = { queue: new sqs.Queue(scope, 'Shared'), maxReceiveCount: 5 };
          for (const name of ['A', 'B']) {
            const events = [new sources.SqsEventSource(new sqs.Queue(scope, `${name}Jobs`, { deadLetterQueue }))];
            plainFunction(scope, { logGroup, events, deadLetterQueue: deadLetterQueue.queue }, name);
          }
        }
      },
      new Stack(app, 'Stack'),
    );
    for (const description of described()) {
      expect(description.length).toBeLessThanOrEqual(1024);
      expect(description).not.toMatch(/\p{Cs}/u);
      expect(description).toMatch(runbookUrl ? / Logs: <https:\S+> Runbook: <https:\S+r>$/ : / Logs: <https:\S+>$/);
    }
  },
);

describe("a user's text", () => {
  const withId = (id: string) => (stack: Stack) =>
    vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, `Q${id}`), arrivals(1, 1)) }, id);

  test('is no dynamic reference, link or tag in a description, and no dynamic reference in the dashboard', () => {
    const stack = newStack();
    withId('F{{{resolve:ssm:p}} [x](y) <b>\n#')(stack);
    const { alarms, ofType } = deploymentOf(stack);
    expect(JSON.stringify([alarms, ofType('AWS::CloudWatch::Dashboard')])).not.toContain('{{resolve');
    for (const { AlarmDescription } of alarms) expect(AlarmDescription.replace(/`.*`/, '')).not.toMatch(/\[x\]|<b>|\n/);
  });

  (process.platform === 'win32' ? test.skip : test)('is one argument of the command, as a shell reads it', () => {
    const id = `it's $HOME "and" {{resolve:ssm:p}} *`;
    const [, argument] = /`cdk-vpc-lambda redrive (.*) --yes`/.exec(descriptionsOf(withId(id))('deadLetters')[0])!;
    expect(execFileSync('sh', ['-c', `printf '%s|' ${argument}`], { encoding: 'utf8' })).toBe(`Stack/${id}|`);
  });

  test('that would end the code span leaves the path to the reader', () => {
    expect(descriptionsOf(withId('a`b'))('deadLetters')[0]).toContain('`cdk-vpc-lambda redrive PATH --yes`');
  });
});
