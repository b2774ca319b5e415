import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Aspects,
  AspectPriority,
  aws_cloudfront as cloudfront,
  aws_cloudwatch_actions as actions,
  aws_events as events,
  aws_events_targets as targets,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  aws_sns as sns,
  aws_sqs as sqs,
  BootstraplessSynthesizer,
  CfnCondition,
  CfnParameter,
  CfnResource,
  cloudformation_include as include,
  Duration,
  Fn,
  NestedStack,
  PropertyInjectors,
  RemovalPolicy,
  Stack,
  Stage,
  Tags,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { CapacityAlarms, CapacityDefaults } from '../../../../lib';
import { code, ENV, newApp, newStack, plainFunction, vpcLambda } from '../../../support/app';
import { scratchDirectory } from '../../../support/command';
import { cfnFunction, deploymentOf } from '../../../support/simulators/deployment';

const BASIC = ['duration', 'errorRate', 'throttleRate'];
const named = (alarms: any[], name: string) => alarms.filter((alarm) => alarm.name === name);
const singleton = (scope: Construct, id: string) =>
  new lambda.SingletonFunction(scope, id, { ...code(), uuid: 'one', lambdaPurpose: 'Shared' });

function watchedStack(props = {}) {
  const stack = newStack({}, { env: ENV });
  new CapacityAlarms(stack, 'Alarms', props);
  return stack;
}

function addWorker(stack: Stack, id = 'Worker', props: sources.SqsEventSourceProps = {}) {
  const deadLetterQueue = { queue: new sqs.Queue(stack, `${id}Dead`), maxReceiveCount: 5 };
  const fn = plainFunction(stack, {}, id);
  fn.addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, `${id}Jobs`, { deadLetterQueue }), props));
  return fn;
}

describe.each([true, false])('with aspectStabilization %s', (isStabilized) => {
  const context = { '@aws-cdk/core:aspectStabilization': isStabilized };

  test.each(['before', 'after'])('functions made %s it get tagged alarms, in nested stacks and Stages too', (when) => {
    const app = newApp(context);
    if (when === 'after') new CapacityAlarms(app, 'Alarms');
    const [top, stage] = [new Stack(app, 'Top'), new Stage(app, 'Prod')];
    plainFunction(new NestedStack(top, 'Inner'));
    plainFunction(new Stack(stage, 'Api'));
    // Only a Stage that already exists can be covered if it has nothing but L1 resources.
    (when === 'before' ? cfnFunction : (scope: Stack) => plainFunction(scope))(
      new Stack(new Stage(stage, 'Eu'), 'Api'),
      'Plain',
    );
    Tags.of(top).add('team', 'orders');
    if (when === 'before') new CapacityAlarms(app, 'Alarms');
    const { alarmsOn, alarms, faults } = deploymentOf(app);
    expect(['Top/Inner/Plain', 'Prod/Api/Plain', 'Prod/Eu/Api/Plain'].map(alarmsOn)).toEqual([BASIC, BASIC, BASIC]);
    expect(alarms.filter(({ file }) => file.startsWith('Top')).map((alarm) => alarm.Tags)).toEqual(
      Array(4).fill([{ Key: 'team', Value: 'orders' }]),
    );
    expect(faults).toEqual([]);
  });
});

test("the app's own Aspects come first, whatever their priority, and may add Aspects of their own", () => {
  const stack = watchedStack();
  plainFunction(stack);
  const lengthen = (node: Construct) => {
    if (!(node instanceof lambda.CfnFunction)) return;
    node.timeout = 100;
    Tags.of(stack).add('seen', 'yes');
  };
  Aspects.of(stack).add({ visit: (node) => node === stack && void cfnFunction(stack, 'Late') }, { priority: 10 });
  Aspects.of(stack.node.findChild('Plain')).add({ visit: lengthen }, { priority: AspectPriority.MUTATING });
  const { alarms, alarmsOn } = deploymentOf(stack);
  expect(
    named(alarms, 'duration')
      .map(({ Threshold }) => Threshold)
      .sort(),
  ).toEqual([2400, 80_000]);
  expect(alarmsOn('Stack/Late')).toEqual(BASIC);
});

describe('a Stage that is synthesized early, as a pipeline does', () => {
  const addStage = (scope: Construct) => {
    const stage = new Stage(scope, 'Prod');
    stage.node.setContext('still', 'possible');
    plainFunction(new Stack(stage, 'Api'));
    stage.synth();
    return stage;
  };

  test("gets its alarms, and the app's own injector still applies", () => {
    const app = newApp();
    const constructUniqueId = lambda.Function.PROPERTY_INJECTION_ID;
    PropertyInjectors.of(app).add({
      constructUniqueId,
      inject: (props) => ({ ...props, timeout: Duration.seconds(50) }),
    });
    new CapacityAlarms(app, 'Alarms');
    addStage(new Stack(app, 'Pipeline'));
    expect(named(deploymentOf(app).alarms, 'duration')).toMatchObject([{ Threshold: 40_000 }]);
  });

  test.each<[string, (stack: Stack) => unknown]>([
    ['has no alarms', (stack) => plainFunction(stack, {}, 'Orders')],
    ['has a load and misses the pager', (stack) => vpcLambda(stack)],
  ])('fails the synth if CapacityAlarms came too late for a function that %s, unless excluded', (_, addFunction) => {
    const build = (isExcluded: boolean) => {
      const app = newApp();
      const stage = new Stage(app, 'Prod');
      addFunction(new Stack(stage, 'Api'));
      stage.synth();
      new CapacityAlarms(app, 'Alarms', { alarms: { notifyOk: true }, exclude: isExcluded ? [stage] : [] });
      return app;
    };
    expect(() => deploymentOf(build(false))).toThrow(/could not cover Prod\/Api\/Orders.*Add new CapacityAlarms\(this/);
    expect(deploymentOf(build(true)).faults).toEqual([]);
  });
});

test('a later Stage of L1 functions fails the synth, until it has the line that the error gives', () => {
  const build = (hasLine: boolean) => {
    const app = newApp();
    new CapacityAlarms(app, 'Alarms');
    const stage = new Stage(app, 'Prod');
    cfnFunction(new Stack(stage, 'Api'), 'Raw');
    if (hasLine) new CapacityAlarms(stage, 'Alarms');
    return deploymentOf(app);
  };
  expect(() => build(false)).toThrow(/the Stage Prod was synthesized before/);
  expect(build(true).alarmsOn('Prod/Api/Raw')).toEqual(BASIC);
});

test("a later Stage's first function may come from an Aspect", () => {
  const app = newApp();
  new CapacityAlarms(app, 'Alarms');
  const stage = new Stage(app, 'Prod');
  const stack = new Stack(stage, 'Api');
  Aspects.of(stage).add({ visit: (node) => node === stack && void plainFunction(stack) });
  expect(deploymentOf(app).alarmsOn('Prod/Api/Plain')).toEqual(BASIC);
});

test('without aspectStabilization, a function that an Aspect creates fails the synth', () => {
  const stack = newStack({ '@aws-cdk/core:aspectStabilization': false });
  new CapacityAlarms(stack, 'Alarms');
  Aspects.of(stack).add({ visit: (node) => node === stack && void cfnFunction(stack, 'Late') });
  expect(() => deploymentOf(stack)).toThrow(/could not cover Stack\/Late. If an Aspect creates/);
});

test("every class of function is covered, but not the CDK's helpers or Lambda@Edge", () => {
  const stack = watchedStack();
  singleton(stack, 'Singleton');
  const repository = { repositoryUri: 'images', repositoryUriForTagOrDigest: () => 'images:1', grantPull() {} } as any;
  new lambda.DockerImageFunction(stack, 'Image', { code: lambda.DockerImageCode.fromEcr(repository) });
  cfnFunction(stack, 'L1');
  cfnFunction(stack, 'Open', { timeout: new CfnParameter(stack, 'Timeout', { type: 'Number' }).valueAsNumber });
  new CfnResource(stack, 'Raw', { type: 'AWS::Lambda::Function', properties: { Timeout: 600 } });
  new s3.Bucket(stack, 'Bucket', { autoDeleteObjects: true, removalPolicy: RemovalPolicy.DESTROY });
  new cloudfront.experimental.EdgeFunction(stack, 'Edge', code());
  const { alarms, alarmsOn } = deploymentOf(stack);
  expect(['Sharedone', 'Image', 'L1'].map((id) => alarmsOn(`Stack/${id}`))).toEqual([BASIC, BASIC, BASIC]);
  // A timeout that is a token gives no level for `duration`.
  expect(['Open', 'Raw'].map((id) => alarmsOn(`Stack/${id}`))).toEqual([['errorRate', 'throttleRate'], BASIC]);
  expect(alarms).toHaveLength(15);
});

test('an included template gets alarms on its function, its schedule and its queues', () => {
  const arnOf = (id: string) => ({ 'Fn::GetAtt': [id, 'Arn'] });
  const fn = {
    Type: 'AWS::Lambda::Function',
    Properties: { Code: { ZipFile: 'x' }, Role: 'arn:aws:iam::111111111111:role/r', Timeout: 20 },
  };
  const Resources = {
    Worker: { ...fn, Condition: 'IsProd' },
    Job: fn,
    Dead: { Type: 'AWS::SQS::Queue' },
    Jobs: {
      Type: 'AWS::SQS::Queue',
      Properties: { RedrivePolicy: { deadLetterTargetArn: arnOf('Dead'), maxReceiveCount: 5 } },
    },
    Mapping: {
      Type: 'AWS::Lambda::EventSourceMapping',
      Condition: 'IsProd',
      Properties: { FunctionName: { Ref: 'Worker' }, EventSourceArn: arnOf('Jobs') },
    },
    Daily: {
      Type: 'AWS::Events::Rule',
      Properties: { ScheduleExpression: 'rate(1 day)', Targets: [{ Id: 'a', Arn: arnOf('Job') }] },
    },
  };
  const templateFile = join(scratchDirectory(), 'included.json');
  writeFileSync(
    templateFile,
    JSON.stringify({ Conditions: { IsProd: { 'Fn::Equals': [{ Ref: 'AWS::Region' }, 'x'] } }, Resources }),
  );
  const stack = watchedStack({ alarms: { nested: true } });
  new include.CfnInclude(stack, 'Old', { templateFile });
  const { alarms, alarmsOn, ofType, faults } = deploymentOf(stack);
  expect(alarmsOn('Stack/Old/Worker')).toEqual(['backlog', 'deadLetters', ...BASIC]);
  expect(named(alarms, 'deadLetters')).toHaveLength(1);
  expect(named(alarms, 'errorRate').find(({ id }) => id.includes('Job'))).toMatchObject({ EvaluationPeriods: 1 });
  expect([ofType('AWS::CloudFormation::Stack').map(({ Condition }) => Condition), faults]).toEqual([
    [undefined, 'IsProd'],
    [],
  ]);
});

test.each([true, false])('alarms exist only under the conditions of what they watch (nested: %s)', (nested) => {
  const stack = watchedStack({ alarms: { nested, accountConcurrency: { enabled: false } } });
  const [hasFunction, hasMapping] = ['HasFunction', 'HasMapping'].map(
    (id) => new CfnCondition(stack, id, { expression: Fn.conditionEquals(id, stack.urlSuffix) }),
  );
  const fn = cfnFunction(stack, 'Worker');
  const mapping = new lambda.CfnEventSourceMapping(stack, 'Mapping', {
    functionName: fn.ref,
    eventSourceArn: new sqs.Queue(stack, 'Jobs').queueArn,
  });
  [fn.cfnOptions.condition, mapping.cfnOptions.condition] = [hasFunction, hasMapping];
  const { ofType, templates, faults } = deploymentOf(stack);
  const { Conditions } = templates.find(({ file }) => file === 'Stack.template.json');
  const conditions = ofType(nested ? 'AWS::CloudFormation::Stack' : 'AWS::CloudWatch::Alarm').map(
    ({ Condition }) => Condition,
  );
  expect([...new Set(conditions)].map((name) => Conditions[name])).toEqual([
    Conditions.HasFunction,
    { 'Fn::And': [{ Condition: 'HasFunction' }, { Condition: 'HasMapping' }] },
  ]);
  expect(faults).toEqual([]);
});

test("sources and queues get their alarms, and none of the app's resources changes", () => {
  const build = (stack: Stack) => {
    addWorker(stack);
    addWorker(stack, 'Paused', { enabled: false });
    const startingPosition = lambda.StartingPosition.LATEST;
    plainFunction(stack, {}, 'Reader')
      .addAlias('live')
      .addEventSource(new sources.KinesisEventSource(new kinesis.Stream(stack, 'Clicks'), { startingPosition }));
    plainFunction(stack, { deadLetterQueueEnabled: true }, 'Listener').addEventSource(
      new sources.SnsEventSource(new sns.Topic(stack, 'News')),
    );
    new events.Rule(stack, 'Off', {
      enabled: false,
      schedule: events.Schedule.rate(Duration.days(1)),
      targets: [new targets.LambdaFunction(plainFunction(stack))],
    });
    return deploymentOf(stack);
  };
  const [before, after] = [newStack({}, { env: ENV }), watchedStack()].map(build);
  expect(
    ['Worker', 'Paused', 'Reader', 'Listener', 'Plain'].map((id) =>
      after.alarmsOn(`Stack/${id}`).filter((name) => !BASIC.includes(name)),
    ),
  ).toEqual([['backlog', 'deadLetters'], [], ['backlog'], ['backlog', 'deadLetters', 'lostEvents'], []]);
  expect(named(after.alarms, 'deadLetters')).toHaveLength(2);
  const { Resources } = after.templates.find(({ file }) => file === 'Stack.template.json');
  for (const [id, resource] of Object.entries(before.templates[0].Resources)) expect(Resources[id]).toEqual(resource);
  expect(after.ofType('AWS::CloudWatch::Dashboard')).toEqual([]);
});

test('a dead-letter queue that functions with and without a load share has one alarm', () => {
  const stack = watchedStack();
  const deadLetterQueue = new sqs.Queue(stack, 'Dead');
  vpcLambda(stack, { deadLetterQueue });
  for (const id of ['A', 'B']) plainFunction(stack, { deadLetterQueue }, id);
  const { alarms, alarmsOn } = deploymentOf(stack);
  expect(named(alarms, 'deadLetters')).toHaveLength(1);
  expect(alarmsOn('Stack/Orders').filter((name) => name === 'errorRate')).toHaveLength(1);
});

test('where scopes overlap the nearest decides, over the defaults above each function, and exclude wins', () => {
  const stack = newStack();
  const [team, quiet, shared] = ['Team', 'Quiet', 'Shared'].map((id) => new Construct(stack, id));
  new CapacityAlarms(stack.node.root as Construct, 'Alarms', { exclude: [shared] });
  new CapacityAlarms(team, 'Alarms', {
    alarms: { duration: { enabled: false } },
    exclude: [cfnFunction(team, 'Skipped')],
  });
  new CapacityDefaults(team, 'Defaults', { alarms: { throttleRate: { enabled: false } } });
  new CapacityDefaults(quiet, 'Defaults', { alarms: { enabled: false } });
  for (const scope of [stack, team, quiet]) cfnFunction(scope, 'Fn');
  singleton(shared, 'Singleton');
  const { alarms, alarmsOn } = deploymentOf(stack);
  expect([alarmsOn('Stack/Fn'), alarmsOn('Stack/Team/Fn'), alarms.length]).toEqual([BASIC, ['errorRate'], 5]);
});

test('each account and region gets one accountConcurrency alarm, from a Stage that has alarms', () => {
  const app = newApp();
  new CapacityAlarms(app, 'Alarms');
  const envs = {
    Dev: ENV,
    Prod: ENV,
    Canary: ENV,
    Eu: { ...ENV, region: 'eu-west-1' },
    Other: { ...ENV, account: '222222222222' },
  };
  for (const [id, env] of Object.entries(envs)) {
    const stage = new Stage(app, id, { env });
    if (id === 'Dev') new CapacityDefaults(stage, 'Defaults', { alarms: { enabled: false } });
    for (const stackId of ['A', 'B']) plainFunction(new Stack(stage, stackId));
  }
  const files = named(deploymentOf(app).alarms, 'accountConcurrency').map(({ file }) => file);
  expect(files.map((file) => /^assembly-(\w+)/.exec(file)![1]).sort()).toEqual(['Eu', 'Other', 'Prod']);
});

test('a second synth adds nothing', () => {
  const stack = watchedStack();
  addWorker(stack);
  const first = deploymentOf(stack).templates;
  (stack.node.root as Stage).synth({ force: true });
  expect(deploymentOf(stack).templates).toEqual(first);
});

test('a full stack that cannot have assets keeps its alarms', () => {
  const stack = newStack({ '@aws-cdk/core:stackResourceLimit': 8 }, { synthesizer: new BootstraplessSynthesizer() });
  new CapacityAlarms(stack, 'Alarms');
  cfnFunction(stack, 'Fn');
  expect(deploymentOf(stack).alarms.map(({ file }) => file)).toEqual(Array(4).fill('Stack.template.json'));
});

test.each<[string, (app: Construct) => Stack, RegExp]>([
  [
    'region',
    (app) => new Stack(app, 'Eu', { env: { ...ENV, region: 'eu-west-1' } }),
    /Stack\/Pager, which is in us-east-1.*in Eu or its Stage/,
  ],
  [
    'Stage',
    (app) => new Stack(new Stage(app, 'Prod'), 'Api', { env: ENV }),
    /no reference from Prod\/Api to a stack in another Stage/,
  ],
])('a topic in another %s is refused with a fix', (_, stackIn, message) => {
  const stack = newStack({}, { env: ENV });
  const app = stack.node.root as Construct;
  new CapacityAlarms(app, 'Alarms', { alarms: { actions: [new actions.SnsAction(new sns.Topic(stack, 'Pager'))] } });
  plainFunction(stackIn(app));
  expect(() => deploymentOf(app)).toThrow(message);
});

test.each<[object, RegExp]>([
  [{ excludes: [] }, /props has the unknown key "excludes"/],
  [{ exclude: ['Stack/Fn'] }, /exclude must be a list of constructs/],
  [{ alarms: { nested: 'yes' } }, /alarms.nested must be true or false, but is "yes"/],
  [{ alarms: { actions: [{}] } }, /alarms.actions must be a list of alarm actions/],
  [{ alarms: { errorRate: { evaluationPeriods: 2, datapointsToAlarm: 3 } } }, /datapointsToAlarm must be/],
  [{ alarms: { duration: { evaluationPeriods: 300 } } }, /alarms.duration spans .* CloudWatch allows a day/],
  [{ alarms: { runbookUrl: 'javascript:alert(1)' } }, /runbookUrl must be an http or https URL/],
  [{ alarms: { runbookUrl: 'https://example.com/a> **b**' } }, /runbookUrl must be an http or https URL/],
  [{ alarms: { runbookUrl: `https://example.com/${'a'.repeat(400)}` } }, /has 420 characters.*room for 400/],
])('%j is refused at once', (props, message) => {
  expect(() => watchedStack(props)).toThrow(message);
});

test("a Stage's defaults win over the app's CapacityAlarms, which wins over the app's defaults", () => {
  const app = newApp();
  new CapacityDefaults(app, 'Defaults', { alarms: { errorRate: { threshold: 2 } } });
  new CapacityAlarms(app, 'Alarms', { alarms: { errorRate: { threshold: 3 } } });
  const [development, production] = ['Dev', 'Prod'].map((id) => new Stage(app, id));
  new CapacityDefaults(development, 'Defaults', { alarms: { errorRate: { threshold: 4 } } });
  for (const stage of [development, production]) plainFunction(new Stack(stage, 'Shop'));
  const alarms = named(deploymentOf(app).alarms, 'errorRate');
  expect(
    Object.fromEntries(alarms.map(({ file, Threshold }) => [/^assembly-(\w+)/.exec(file)![1], Threshold])),
  ).toEqual({ Dev: 4, Prod: 3 });
});
