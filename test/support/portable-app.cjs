// One app for every release of the CDK v2: a Stage, nested stacks, a looked-up VPC, helpers and an acknowledgement.

const ENV = { account: '111111111111', region: 'us-east-1' };
const LOOKUP = 'vpc-provider:account=111111111111:filter.tag:Name=main:region=us-east-1:returnAsymmetricSubnets=true';

/** What cdk.context.json would hold. */
const LOOKUPS = {
  [LOOKUP]: {
    vpcId: 'vpc-0a1b2c3d',
    vpcCidrBlock: '10.0.0.0/16',
    availabilityZones: [],
    subnetGroups: [
      {
        name: 'Private',
        type: 'Private',
        subnets: [
          { subnetId: 'subnet-0a', cidr: '10.0.0.0/28', availabilityZone: 'us-east-1a', routeTableId: 'rtb-0a' },
        ],
      },
    ],
  },
};

/** What the context of cdk.json would hold. */
const SETTINGS = { 'vpc-lambda:quotas': { concurrency: 500 } };

/** The rule and the functions of each finding, and whether it is acknowledged. */
const EXPECTED = [
  ['account-concurrency', ['Prod/Api/Inner/Deep/Reports', 'Prod/Api/Orders'], false],
  ['subnet-capacity', Array.from({ length: 12 }, (_, i) => `Shop/Tenant${i}`).sort(), false],
  ['queue-visibility', ['Shop/Jobs/Worker'], false],
  ['function-off', ['Shop/Retired'], true],
];

/** @param cdk the module `aws-cdk-lib` */
function buildPortableApp(cdk, context, outdir) {
  const { aws_ec2: ec2, aws_lambda: lambda, aws_s3: s3, custom_resources: cr, Duration, NestedStack, Stack } = cdk;
  const app = new cdk.App({ outdir, context: { ...LOOKUPS, ...SETTINGS, ...context } });
  const runtime = new lambda.Runtime('nodejs22.x', lambda.RuntimeFamily.NODEJS, { supportsInlineCode: true });
  const code = () => lambda.Code.fromInline('exports.handler = async () => {};');
  const createFunction = (scope, id, props) =>
    new lambda.Function(scope, id, { runtime, handler: 'index.handler', code: code(), ...props });

  const shop = new Stack(app, 'Shop', { env: ENV, stackName: 'shop-live' });
  // Twelve sets of security groups need twelve addresses, and a /28 has eleven.
  const vpc = ec2.Vpc.fromLookup(shop, 'Vpc', { vpcName: 'main' });
  for (let i = 0; i < 12; i++) createFunction(shop, `Tenant${i}`, { vpc });
  const retired = createFunction(shop, 'Retired', { reservedConcurrentExecutions: 0 });
  retired.node.addMetadata('aws:cdk:acknowledged-rules', { 'vpc-lambda::function-off': 'Kept for its logs.' });
  retired.node.defaultChild.overrideLogicalId('Old');

  const queue = new cdk.aws_sqs.Queue(shop, 'Queue', {
    deadLetterQueue: {
      queue: new cdk.aws_sqs.Queue(shop, 'Failed', { retentionPeriod: Duration.days(14) }),
      maxReceiveCount: 5,
    },
  });
  const worker = createFunction(new NestedStack(shop, 'Jobs'), 'Worker', { timeout: Duration.seconds(30) });
  worker.addEventSource(
    new cdk.aws_lambda_event_sources.SqsEventSource(queue, { maxBatchingWindow: Duration.seconds(5) }),
  );

  new s3.Bucket(shop, 'Uploads', { autoDeleteObjects: true, removalPolicy: cdk.RemovalPolicy.DESTROY });
  new cdk.aws_logs.LogRetention(shop, 'Retention', { logGroupName: 'shop', retention: 7 });
  new cr.Provider(shop, 'Provider', { onEventHandler: createFunction(shop, 'Setup') });
  new cr.AwsCustomResource(shop, 'Call', {
    onCreate: { service: 'S3', action: 'listBuckets', physicalResourceId: cr.PhysicalResourceId.of('id') },
    policy: cr.AwsCustomResourcePolicy.fromSdkCalls({ resources: ['*'] }),
    installLatestAwsSdk: false,
  });
  new cdk.CfnJson(shop, 'Json', { value: { a: 1 } });
  new cdk.aws_stepfunctions_tasks.EvaluateExpression(shop, 'Add', { expression: '$.a + 1' });

  // Of a quota of 500, 400 can be reserved.
  const api = new Stack(new cdk.Stage(app, 'Prod'), 'Api');
  createFunction(api, 'Orders', { reservedConcurrentExecutions: 300 });
  createFunction(new NestedStack(new NestedStack(api, 'Inner'), 'Deep'), 'Reports', {
    reservedConcurrentExecutions: 101,
  });
  return app;
}

module.exports = { buildPortableApp, EXPECTED, LOOKUPS, SETTINGS };
