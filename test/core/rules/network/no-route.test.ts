import {
  aws_apigateway as apigateway,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_destinations as destinations,
  aws_lambda_event_sources as sources,
  aws_msk as msk,
  aws_rds as rds,
  aws_s3 as s3,
  aws_secretsmanager as secretsmanager,
  aws_sns as sns,
  aws_sqs as sqs,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { Downstream } from '../../../../lib';
import { SERVICES } from '../../../../lib/core/aws/endpoints';
import { findings, importedVpc, newStack, newVpc, vpcLambda } from '../../../support/app';
import { LATEST, offeredFixes, ruleCases, type Values } from '../../../support/rule-cases';

function readsSecret(stack: Stack, props: Partial<lambda.FunctionProps>) {
  const fn = vpcLambda(stack, props);
  new secretsmanager.Secret(stack, 'Secret').grantRead(fn);
  return fn;
}

ruleCases('no-route', [
  {
    name: 'to an endpoint whose group lets nobody in',
    severity: 'warning',
    message:
      /cannot reach Stack\/Vpc\/E, the only endpoint for Secrets Manager: no security group of the endpoint lets the function in on port 443/,
    build: (stack, { open }) => {
      const vpc = newVpc(stack, 22);
      const endpoint = vpc.addInterfaceEndpoint('E', {
        service: ec2.InterfaceVpcEndpointAwsService.SECRETS_MANAGER,
        open: false,
      });
      const fn = readsSecret(stack, { vpc });
      if (open) endpoint.connections.allowFrom(fn, ec2.Port.tcp(443));
    },
    fixes: { open: { setting: 'connections', text: /connections.allowFrom\(fn, Port.tcp\(443\)\) on Stack\/Vpc\/E/ } },
  },
  {
    name: 'to a database of another stack',
    severity: 'warning',
    message:
      /cannot reach the database Stack\/Db: no security group of the function lets port 5432 out to it and no security group of the database/,
    build: (stack, { open }) => {
      const vpc = newVpc(stack, 22);
      const group = new ec2.SecurityGroup(stack, 'Group', { vpc, allowAllOutbound: false });
      const db = new rds.DatabaseInstance(stack, 'Db', {
        vpc,
        vpcSubnets: { subnets: vpc.isolatedSubnets },
        engine: rds.DatabaseInstanceEngine.POSTGRES,
      });
      const fn = vpcLambda(new NestedStack(stack, 'App'), {
        vpc,
        securityGroups: [group],
        downstreams: [Downstream.database(db)],
      });
      if (open) db.connections.allowFrom(fn, ec2.Port.tcp(5432));
    },
    fixes: { open: { setting: 'connections', text: /allowFrom\(fn, Port.tcp\(5432\)\) on Stack\/Db/ } },
  },
  {
    name: 'from a group that lets nothing out',
    severity: 'warning',
    message: /cannot reach Secrets Manager: no security group of the function lets port 443 out/,
    build: (stack, { open }) => {
      const fn = readsSecret(stack, { vpc: new ec2.Vpc(stack, 'Vpc'), allowAllOutbound: false });
      if (open) fn.connections.allowToAnyIpv4(ec2.Port.tcp(443));
    },
    fixes: { open: { setting: 'connections', text: /connections.allowToAnyIpv4\(Port.tcp\(443\)\)/ } },
  },
  {
    name: 'from isolated subnets',
    severity: 'warning',
    message:
      /granted Secrets Manager, but Stack\/Vpc\/AppSubnet1 and .* no way out.*\n {2}secretsmanager:\w+ on Stack\/Secret/,
    build: (stack, v) => {
      const vpc = v.nat ? new ec2.Vpc(stack, 'Vpc') : newVpc(stack, 22);
      if (v.endpoint) vpc.addInterfaceEndpoint('E', { service: ec2.InterfaceVpcEndpointAwsService.SECRETS_MANAGER });
      (v.removed ? vpcLambda : readsSecret)(stack, { vpc });
    },
    fixes: {
      endpoint: {
        setting: 'vpcEndpoints',
        text: /addInterfaceEndpoint with InterfaceVpcEndpointAwsService.SECRETS_MANAGER/,
      },
      nat: { setting: 'vpcSubnets', text: /subnets that have a NAT gateway/ },
      removed: { setting: 'grants', text: /remove the grants/ },
    },
  },
  {
    name: 'from public subnets',
    severity: 'warning',
    message: /granted S3.* An internet gateway is no way out, because a function has no public address/,
    build: (stack, v) => {
      const vpc = new ec2.Vpc(stack, 'Vpc');
      if (v.endpoint) vpc.addGatewayEndpoint('E', { service: ec2.GatewayVpcEndpointAwsService.S3 });
      const vpcSubnets = { subnetType: ec2.SubnetType.PUBLIC };
      new s3.Bucket(stack, 'Bucket').grantRead(vpcLambda(stack, { vpc, vpcSubnets, allowPublicSubnet: true }));
    },
    fixes: { endpoint: { setting: 'vpcEndpoints', text: /addGatewayEndpoint with GatewayVpcEndpointAwsService.S3/ } },
  },
  {
    name: "from the subnets of a Kafka cluster's brokers",
    severity: 'warning',
    message:
      /reads Stack\/Kafka through an on-demand mapping, which from the brokers' subnets calls Lambda and STS, but/,
    build: (stack, v) => readKafka(stack, v.nat ? new ec2.Vpc(stack, 'Vpc') : newVpc(stack, 22), v),
    fixes: {
      endpoints: { setting: 'vpcEndpoints', text: /AwsService.LAMBDA and .*AwsService.STS/ },
      nat: { setting: 'brokerRoute' },
      pollers: { setting: 'provisionedPollerConfig' },
    },
  },
]);

function readKafka(stack: Stack, vpc: ec2.Vpc, { endpoints, pollers, secret }: Values, subnets?: ec2.SubnetSelection) {
  const cluster = new msk.CfnCluster(stack, 'Kafka', {
    ...{ clusterName: 'k', kafkaVersion: '3.6.0', numberOfBrokerNodes: 2 },
    brokerNodeGroupInfo: { instanceType: 'kafka.m5.large', clientSubnets: vpc.selectSubnets(subnets).subnetIds },
  });
  for (const constant of endpoints ? ['LAMBDA', 'STS'] : []) addEndpoint(vpc, { type: 'Interface', constant });
  vpcLambda(stack).addEventSource(
    new sources.ManagedKafkaEventSource({
      ...{ clusterArn: cluster.attrArn, topic: 'jobs', ...LATEST },
      provisionedPollerConfig: pollers ? { minimumPollers: 1, maximumPollers: 5 } : undefined,
      secret: secret ? new secretsmanager.Secret(stack, 'Secret') : undefined,
    }),
  );
}

function addEndpoint(vpc: ec2.Vpc, { type, constant }: { type: string; constant: string }) {
  const service = (ec2 as any)[`${type}VpcEndpointAwsService`][constant];
  if (type === 'Gateway') vpc.addGatewayEndpoint(constant, { service });
  else vpc.addInterfaceEndpoint(constant, { service });
}

test('brokers in public subnets need endpoints, and one for Secrets Manager if the mapping signs in with a secret', () => {
  const stack = newStack();
  readKafka(stack, new ec2.Vpc(stack, 'Vpc'), { endpoints: 1, secret: 1 }, { subnetType: ec2.SubnetType.PUBLIC });
  const [{ message, fix }] = findings(stack, 'no-route');
  expect(message).toContain('calls Secrets Manager, but');
  expect(fix).not.toContain('NAT');
});

test.each<[string, (stack: Stack) => Stack]>([
  ['another stack', (stack) => new Stack(stack.node.scope, 'App')],
  ['a nested stack', (stack) => new NestedStack(stack, 'App')],
])('the routes and endpoints of a VPC are read from %s', (_, place) => {
  const stack = newStack();
  const [vpc, other] = [newVpc(stack, 22), place(stack)];
  new ec2.InterfaceVpcEndpoint(other, 'E', { vpc, service: ec2.InterfaceVpcEndpointAwsService.SECRETS_MANAGER });
  new sns.Topic(other, 'Topic').grantPublish(readsSecret(other, { vpc }));
  expect(findings(stack, 'no-route')).toMatchObject([{ message: expect.stringMatching(/is granted SNS, but/) }]);
});

test('an imported VPC has routes that cannot be read', () => {
  const stack = newStack();
  readsSecret(stack, { vpc: importedVpc(stack) });
  expect(findings(stack, 'no-route')).toEqual([]);
});

test("what Lambda does on the function's behalf needs no route", () => {
  const stack = newStack();
  const key = new kms.Key(stack, 'Key');
  const fn = vpcLambda(stack, {
    vpc: newVpc(stack, 22),
    tracing: lambda.Tracing.ACTIVE,
    deadLetterQueue: new sqs.Queue(stack, 'Dead', { encryptionMasterKey: key }),
    onSuccess: new destinations.EventBridgeDestination(),
    onFailure: new destinations.SnsDestination(new sns.Topic(stack, 'Failed')),
  });
  const table = new dynamodb.Table(stack, 'Table', {
    partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
    stream: dynamodb.StreamViewType.KEYS_ONLY,
  });
  const onFailure = new sources.S3OnFailureDestination(new s3.Bucket(stack, 'Bucket'));
  fn.addEventSource(new sources.DynamoEventSource(table, { ...LATEST, onFailure }));
  fn.addEventSource(new sources.KinesisEventSource(new kinesis.Stream(stack, 'Stream'), LATEST));
  fn.addAlias('live').addEventSource(new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs')));
  expect(findings(stack, 'no-route')).toEqual([]);
});

function granted(actions: string[], endpoints: { type: string; constant: string }[] = []) {
  const stack = newStack();
  const vpc = newVpc(stack, 22);
  vpcLambda(stack, { vpc, initialPolicy: [new iam.PolicyStatement({ actions, resources: ['*'] })] });
  for (const endpoint of endpoints) addEndpoint(vpc, endpoint);
  return stack;
}

const advisedEndpoints = (stack: Stack): any[] =>
  offeredFixes(stack, 'no-route').flatMap(({ changes }) =>
    changes.flatMap(({ setting, value }) => (setting.name === 'vpcEndpoints' ? value : [])),
  );

/** An action, the endpoint that serves it by AWS's guides, and another endpoint of its service that does not. */
const ACTIONS: [action: string, serves: string | undefined, other: string][] = [
  ['appconfig:GetLatestConfiguration', 'APPCONFIGDATA', 'APPCONFIG'],
  ['appconfig:StartDeployment', 'APPCONFIG', 'APPCONFIGDATA'],
  ['bedrock:InvokeModel*', 'BEDROCK_RUNTIME', 'BEDROCK'],
  ['bedrock:ListFoundationModels', 'BEDROCK', 'BEDROCK_RUNTIME'],
  ['bedrock:InvokeAgent', 'BEDROCK_AGENT_RUNTIME', 'BEDROCK_AGENT'],
  ['bedrock:StartIngestionJob', 'BEDROCK_AGENT', 'BEDROCK_AGENT_RUNTIME'],
  ['bedrock:InvokeDataAutomationAsync', 'BEDROCK_DATA_AUTOMATION_RUNTIME', 'BEDROCK_RUNTIME'],
  ['bedrock:CreateBlueprint', 'BEDROCK_DATA_AUTOMATION', 'BEDROCK'],
  ['sagemaker:InvokeEndpoint', 'SAGEMAKER_RUNTIME', 'SAGEMAKER_API'],
  ['sagemaker:PutRecord', 'SAGEMAKER_FEATURESTORE_RUNTIME', 'SAGEMAKER_RUNTIME'],
  ['sagemaker:BatchPutMetrics', 'SAGEMAKER_METRICS', 'SAGEMAKER_API'],
  ['sagemaker:CreateTrainingJob', 'SAGEMAKER_API', 'SAGEMAKER_RUNTIME'],
  ['ses:SendEmail', 'EMAIL', 'EMAIL_SMTP'],
  ['states:StartSyncExecution', 'STEP_FUNCTIONS_SYNC', 'STEP_FUNCTIONS'],
  ['states:StartExecution', 'STEP_FUNCTIONS', 'STEP_FUNCTIONS_SYNC'],
  ['transcribe:StartStreamTranscription', 'TRANSCRIBE_STREAMING', 'TRANSCRIBE'],
  ['transcribe:StartTranscriptionJob', 'TRANSCRIBE', 'TRANSCRIBE_STREAMING'],
  ['execute-api:ManageConnections', undefined, 'APIGATEWAY'],
  ['lambda:InvokeFunctionUrl', undefined, 'LAMBDA'],
];

test.each(ACTIONS)('the endpoint that is advised for %s is %s, although the VPC has %s', (action, serves, constant) => {
  const advised = advisedEndpoints(granted([action], [{ type: 'Interface', constant }]));
  expect(advised).toEqual(serves ? [{ type: 'Interface', constant: serves }] : []);
});

test('the endpoints that are advised for every service and action exist in the CDK, and clear the finding', () => {
  const services = [...SERVICES.keys()].filter((prefix) => !['execute-api', 'ec2', 'ecr', 'logs'].includes(prefix));
  const actions = [
    ...services.map((prefix) => `${prefix}:*`),
    ...['kms:Sign', 'ec2:StopInstances', 'ecr:ListImages', 'logs:StartQuery'],
    ...ACTIONS.flatMap(([action, serves]) => (serves ? action : [])),
  ];
  const endpoints = advisedEndpoints(granted(actions));
  expect(endpoints.length).toBeGreaterThan(services.length);
  expect(findings(granted(actions, endpoints), 'no-route')).toEqual([]);
});

test.each([
  ['grantReadData', []],
  [
    'grantStreamRead',
    [{ message: expect.stringContaining('DynamoDB Streams'), fix: expect.stringMatching(/^Select subnets/) }],
  ],
] as const)("DynamoDB's gateway endpoint carries a table's items and not its stream: %s", (grant, expected) => {
  const stack = newStack();
  const vpc = newVpc(stack, 22);
  addEndpoint(vpc, { type: 'Gateway', constant: 'DYNAMODB' });
  const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
  new dynamodb.Table(stack, 'Table', { partitionKey, stream: dynamodb.StreamViewType.KEYS_ONLY })[grant](
    vpcLambda(stack, { vpc }),
  );
  expect(findings(stack, 'no-route')).toMatchObject(expected);
});

test.each([
  ['BEDROCK_RUNTIME', ['bedrock:InvokeModel', 'bedrock:GetInferenceProfile']],
  ['BEDROCK_AGENT_RUNTIME', ['bedrock:RetrieveAndGenerate', 'bedrock:InvokeModel']],
  ['BEDROCK_AGENT', ['bedrock:*']],
])('the endpoint %s is enough for %j', (constant, actions) => {
  expect(findings(granted(actions, [{ type: 'Interface', constant }]), 'no-route')).toEqual([]);
});

test.each([
  [apigateway.EndpointType.PRIVATE, ['APIGATEWAY']],
  [apigateway.EndpointType.REGIONAL, []],
])("API Gateway's endpoint is advised only for a private API: %s", (type, constants) => {
  const stack = newStack();
  const api = new apigateway.RestApi(stack, 'Api', { endpointTypes: [type] });
  api.root.addMethod('GET').grantExecute(vpcLambda(stack, { vpc: newVpc(stack, 22) }));
  expect(advisedEndpoints(stack).map(({ constant }) => constant)).toEqual(constants);
});
