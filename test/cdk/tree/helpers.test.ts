import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  aws_autoscaling as autoscaling,
  aws_certificatemanager as acm,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_ecs as ecs,
  aws_eks as eks,
  aws_eks_v2 as eksV2,
  aws_events as events,
  aws_events_targets as targets,
  aws_lambda as lambda,
  aws_logs as logs,
  aws_route53 as route53,
  aws_s3 as s3,
  aws_ses as ses,
  aws_stepfunctions_tasks as tasks,
  CfnJson,
  CfnResource,
  cloudformation_include as include,
  custom_resources as cr,
  CustomResourceProvider,
  CustomResourceProviderRuntime,
  pipelines,
  RemovalPolicy,
  Stack,
  Stage,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { CapacityChecks } from '../../../lib';
import { isCdkHelper } from '../../../lib/cdk/tree/helpers';
import { resourcesIn } from '../../../lib/cdk/tree/resources';
import { code, ENV, newStack, plainFunction, reportOf } from '../../support/app';

const FUNCTION = 'AWS::Lambda::Function';
const UUID = '0f8d4c2a-5b7e-4a19-9c63-d2e1f0a7b845';

/** The paths of the functions that `build` creates, split into the CDK's and the user's. */
function functionsOf(build: (stack: Stack) => unknown) {
  const stack = newStack({}, { env: ENV });
  build(stack);
  const all = resourcesIn(stack.node.root, FUNCTION);
  const paths = (isHelper: boolean) => all.filter((fn) => isCdkHelper(fn) === isHelper).map(({ node }) => node.path);
  return { helpers: paths(true), users: paths(false) };
}

function directoryWith(file: string, text: string) {
  const directory = mkdtempSync(join(tmpdir(), 'helpers-'));
  writeFileSync(join(directory, file), text);
  return directory;
}

const layer = (stack: Stack) =>
  lambda.LayerVersion.fromLayerVersionArn(stack, 'Layer', 'arn:aws:lambda:us-east-1:111111111111:layer:kubectl:1');
const eksCluster = (stack: Stack) =>
  new eks.Cluster(stack, 'Cluster', { version: eks.KubernetesVersion.V1_32, kubectlLayer: layer(stack) });
const eksV2Cluster = (stack: Stack) =>
  new eksV2.Cluster(stack, 'Cluster', {
    version: eksV2.KubernetesVersion.V1_32,
    kubectlProviderOptions: { kubectlLayer: layer(stack) },
  });

function provider(stack: Stack) {
  const handler = lambda.Function.fromFunctionName(stack, 'Imported', 'handler');
  return new cr.Provider(stack, 'Provider', { onEventHandler: handler, isCompleteHandler: handler });
}

function pipeline(stack: Stack) {
  const input = pipelines.CodePipelineSource.s3(new s3.Bucket(stack, 'Source'), 'source.zip');
  return new pipelines.CodePipeline(stack, 'Pipeline', {
    synth: new pipelines.ShellStep('Synth', { input, commands: ['true'] }),
  });
}

test.each<[string, (stack: Stack) => unknown]>([
  ['evaluate an expression', (stack) => new tasks.EvaluateExpression(stack, 'Add', { expression: '$.a + 1' })],
  [
    'call another region',
    (stack) =>
      new tasks.CallAwsServiceCrossRegion(stack, 'Call', {
        service: 's3',
        action: 'listBuckets',
        region: 'eu-west-1',
        iamResources: ['*'],
      }),
  ],
  [
    'call an API for a rule',
    (stack) =>
      new events.Rule(stack, 'Rule', {
        schedule: events.Schedule.cron({ minute: '0' }),
        targets: [new targets.AwsApi({ service: 'ECS', action: 'updateService' })],
      }),
  ],
  [
    'replicate a table',
    (stack) =>
      new dynamodb.Table(stack, 'Table', {
        partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
        replicationRegions: ['eu-west-1'],
      }),
  ],
  [
    "set a log group's retention",
    (stack) => new logs.LogRetention(stack, 'Keep', { logGroupName: 'a', retention: logs.RetentionDays.ONE_DAY }),
  ],
  [
    'empty a bucket',
    (stack) => new s3.Bucket(stack, 'B', { autoDeleteObjects: true, removalPolicy: RemovalPolicy.DESTROY }),
  ],
  ["set a bucket's notifications", (stack) => new s3.Bucket(stack, 'B', { eventBridgeEnabled: true })],
  ['build JSON at deployment', (stack) => new CfnJson(stack, 'Json', { value: { a: 1 } })],
  ['drop spam', (stack) => new ses.ReceiptRuleSet(stack, 'Mail', { dropSpam: true })],
  ["run a user's provider", provider],
  ['manage an EKS cluster', eksCluster],
  ['run kubectl for an EKS v2 cluster', eksV2Cluster],
  [
    'call an API at deployment',
    (stack) =>
      new cr.AwsCustomResource(stack, 'Call', {
        onCreate: { service: 's3', action: 'listBuckets', physicalResourceId: cr.PhysicalResourceId.of('id') },
        policy: cr.AwsCustomResourcePolicy.fromSdkCalls({ resources: ['*'] }),
        installLatestAwsSdk: false,
      }),
  ],
  [
    'request a certificate',
    (stack) => {
      const hostedZone = new route53.HostedZone(stack, 'Zone', { zoneName: 'example.com' });
      jest.spyOn(console, 'warn').mockImplementation(() => {}); // The construct is deprecated.
      new acm.DnsValidatedCertificate(stack, 'Certificate', { domainName: 'example.com', hostedZone });
      jest.restoreAllMocks();
    },
  ],
  [
    'drain an ECS instance',
    (stack) => {
      const cluster = new ecs.Cluster(stack, 'Cluster');
      const autoScalingGroup = new autoscaling.AutoScalingGroup(stack, 'Group', {
        vpc: cluster.vpc,
        instanceType: new ec2.InstanceType('t3.micro'),
        machineImage: ecs.EcsOptimizedImage.amazonLinux2023(),
      });
      const props = { autoScalingGroup, enableManagedTerminationProtection: false, enableManagedDraining: false };
      cluster.addAsgCapacityProvider(new ecs.AsgCapacityProvider(stack, 'Capacity', props));
    },
  ],
])('the functions that the CDK makes to %s are its own', (_, build) => {
  const { helpers, users } = functionsOf(build);
  expect(helpers).not.toEqual([]);
  expect(users).toEqual([]);
});

test.each<[string, (stack: Stack) => Construct]>([
  ['a Stage that is made inside a pipeline', (stack) => new Stack(new Stage(pipeline(stack), 'Prod'), 'App')],
  ['a pipeline', pipeline],
  ['an EKS cluster', eksCluster],
  ['an EKS v2 cluster', eksV2Cluster],
  ['a Provider', provider],
  ['a helper of the CDK', (stack) => provider(stack).node.findChild('framework-onEvent')],
  ...['DrainECSHook', '@aws-cdk-tools', `AWS${'a'.repeat(32)}`, `Custom::Mine${'0'.repeat(32)}`].map(
    (id): [string, (stack: Stack) => Construct] => [`a construct called ${id}`, (stack) => new Construct(stack, id)],
  ),
])("a user's function under %s is the user's", (_, createScope) => {
  let expected: string[] = [];
  const { users } = functionsOf((stack) => {
    const scope = createScope(stack);
    const functions = ['Worker', 'Function', 'Handler'].map((id) => plainFunction(scope, {}, id).node.defaultChild!);
    expected = [...functions, new CfnResource(scope, 'Raw', { type: FUNCTION })].map(({ node }) => node.path);
  });
  expect(users).toEqual(expected);
});

test.each<[string, (stack: Stack) => unknown]>([
  ['a singleton', (stack) => new lambda.SingletonFunction(stack, 'Once', { ...code(), uuid: UUID })],
  [
    "a singleton that is named like the CDK's",
    (stack) => new lambda.SingletonFunction(stack, 'Once', { ...code(), uuid: UUID, lambdaPurpose: 'Custom::Mine' }),
  ],
  ["a function with the id of a Provider's handler", (stack) => plainFunction(stack, {}, 'framework-onEvent')],
  ['a raw CfnResource', (stack) => new CfnResource(new Construct(stack, 'Mine'), 'Resource', { type: FUNCTION })],
  [
    'a function of a CfnInclude',
    (stack) => {
      const Properties = { Code: { ZipFile: 'x' }, Role: 'arn:aws:iam::111111111111:role/worker' };
      const template = JSON.stringify({ Resources: { Handler: { Type: FUNCTION, Properties } } });
      new include.CfnInclude(stack, 'Old', { templateFile: join(directoryWith('t.json', template), 't.json') });
    },
  ],
  [
    "the user's code in a CustomResourceProvider",
    (stack) =>
      CustomResourceProvider.getOrCreate(stack, 'Custom::Mine', {
        codeDirectory: directoryWith('index.js', ''),
        runtime: CustomResourceProviderRuntime.NODEJS_22_X,
      }),
  ],
])("%s is the user's", (_, build) => {
  expect(functionsOf(build)).toEqual({ helpers: [], users: [expect.any(String)] });
});

test("the report marks the CDK's helpers, and checks only the user's functions", () => {
  const stack = newStack({}, { env: ENV });
  new CapacityChecks(stack, 'Capacity');
  new cr.Provider(stack, 'Provider', { onEventHandler: plainFunction(stack) });
  expect(reportOf(stack).otherFunctions.map(({ path, isHelper, checked }) => ({ path, isHelper, checked }))).toEqual([
    { path: 'Stack/Plain', checked: true },
    { path: 'Stack/Provider/framework-onEvent', isHelper: true },
  ]);
});
