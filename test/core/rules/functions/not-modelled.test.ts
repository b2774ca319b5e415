import {
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_ec2 as ec2,
  aws_lambda as lambda,
  aws_sqs as sqs,
  CfnResource,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks, Load } from '../../../../lib';
import { arrivals, ENV, findings, newApp, newStack, newVpc, plainFunction, vpcLambda } from '../../../support/app';
import { ruleCases, type Values } from '../../../support/rule-cases';

const PLAIN = { plain: { advice: /use a lambda.Function/ } };
const DURABLE = { durableConfig: { executionTimeout: Duration.minutes(5) } };
const TENANTS = { tenancyConfig: lambda.TenancyConfig.PER_TENANT };

const either = (stack: Stack, { plain }: Values, props = {}) =>
  plain ? vpcLambda(stack, {}, 'Other') && plainFunction(stack, props) : vpcLambda(stack, props);

function atEdge(stack: Stack, fn: lambda.Function) {
  const edgeLambdas = [
    { eventType: cloudfront.LambdaEdgeEventType.ORIGIN_REQUEST, functionVersion: fn.currentVersion },
  ];
  const origin = new origins.HttpOrigin('example.com');
  new cloudfront.Distribution(stack, 'Site', {
    defaultBehavior: { origin },
    additionalBehaviors: { '/a': { origin, edgeLambdas } },
  });
}

ruleCases('not-modelled', [
  {
    name: 'with a dead-letter queue at the edge',
    severity: 'error',
    message: /has a dead-letter queue, which Lambda@Edge does not support/,
    build: (stack, v) => atEdge(stack, either(stack, v)),
    fixes: PLAIN,
  },
  {
    name: 'at the edge',
    severity: 'warning',
    message: /runs at the edge.*viewers' regions/,
    build: (stack, v) => atEdge(stack, either(stack, v, { deadLetterQueueEnabled: false })),
    fixes: PLAIN,
  },
  {
    name: 'on Managed Instances',
    severity: 'warning',
    message: /one environment there runs many calls/,
    build: (stack, v) => {
      const vpc = newVpc(stack, 24);
      const network = {
        subnets: vpc.isolatedSubnets,
        securityGroups: [new ec2.SecurityGroup(stack, 'Group', { vpc })],
      };
      new lambda.CapacityProvider(stack, 'Fleet', network).addFunction(either(stack, v, { memorySize: 2048 }));
    },
    fixes: PLAIN,
  },
  {
    name: 'with tenants',
    severity: 'warning',
    message: /only one tenant/,
    build: (stack, v) => either(stack, v, TENANTS),
    fixes: PLAIN,
  },
  {
    name: 'when durable',
    severity: 'warning',
    message: /is durable/,
    build: (stack, v) => either(stack, v, DURABLE),
    fixes: PLAIN,
  },
  {
    name: "in Kafka's Queue mode",
    severity: 'warning',
    message: /reads Kafka in Queue mode.* up to 50 executions on demand.* whatever the number of partitions/,
    build: (stack, v) => readKafka(stack, either(stack, v), 'Queue'),
    fixes: PLAIN,
  },
]);

function readKafka(stack: Stack, { functionName }: lambda.Function, mode: string) {
  const mapping = new lambda.CfnEventSourceMapping(stack, 'Kafka', { functionName, topics: ['jobs'] });
  mapping.addPropertyOverride('SelfManagedKafkaEventSourceConfig.ConsumptionMode', mode);
}

test("the arithmetic describes Kafka's Stream mode", () => {
  const stack = newStack();
  readKafka(stack, vpcLambda(stack), 'Stream');
  expect(findings(stack, 'not-modelled')).toEqual([]);
});

test('the Web Functions under a CapacityChecks are listed in one finding as not checked', () => {
  const [stack, type] = [newStack(), 'AWS::Lambda::WebFunction'];
  new CapacityChecks(stack, 'Checks');
  for (const id of ['Shop', 'Site']) new CfnResource(stack, id, { type });
  new CfnResource(new Stack(stack.node.root, 'Other'), 'Blog', { type });
  expect(findings(stack)).toMatchObject([
    {
      rule: 'not-modelled',
      paths: ['Stack/Shop', 'Stack/Site'],
      message: expect.stringMatching(/^2 Web Functions are not checked/),
    },
  ]);
});

test("AWS refuses the library's mapping on a durable function", () => {
  const stack = new Stack(newApp(), 'Stack');
  vpcLambda(stack, { ...DURABLE, load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1, 1)) });
  expect(findings(stack, 'not-modelled')).toMatchObject([
    { severity: 'error', message: expect.stringContaining('must name an alias or a version') },
  ]);
});

test('a function at the edge of a distribution in another region is found', () => {
  const app = newApp();
  const [home, other] = ['us-east-1', 'eu-west-1'].map(
    (region) => new Stack(app, region, { env: { ...ENV, region }, crossRegionReferences: true }),
  );
  atEdge(other, vpcLambda(home));
  expect(findings(app, 'not-modelled')).toMatchObject([{ severity: 'error' }]);
});
