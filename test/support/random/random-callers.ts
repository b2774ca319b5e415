// The callers and neighbours of a random app's functions, as plain data. A list has one entry for each function.

import {
  aws_apigateway as apigateway,
  aws_apigatewayv2 as apigatewayv2,
  aws_apigatewayv2_integrations as integrations,
  aws_cloudfront as cloudfront,
  aws_cloudfront_origins as origins,
  aws_dynamodb as dynamodb,
  aws_ec2 as ec2,
  aws_iam as iam,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_rds as rds,
  aws_stepfunctions as sfn,
  aws_stepfunctions_tasks as tasks,
  Duration,
  type Stack,
} from 'aws-cdk-lib';
import fc from 'fast-check';
import type { VpcEndpoint } from '../../../lib/core/rules/network/settings';
import { type Drawn, oneOf, rarely } from './arbitraries';

const perFunction = <T>(arbitrary: fc.Arbitrary<T>) => fc.array(arbitrary, { minLength: 3, maxLength: 3 });
const mostly = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 3 });

const api = fc.record({
  kind: oneOf('rest', 'rest', 'http', 'http', 'cloudfront'),
  wait: rarely(3, oneOf(2, 15, 60)),
  isRegional: oneOf<boolean>(false),
  isStreamed: oneOf(false, false, false, true),
  rate: rarely(2, oneOf(0, 2, 100)),
  burst: rarely(3, oneOf(0, 3, 500)),
});

/** The Map `outer` calls each function in turn, or side by side. The Map `inner`, if any, repeats the last. */
const machine = fc.record({
  outer: rarely(2, oneOf(3, 30, 2000)),
  isDistributed: fc.boolean(),
  hasInner: oneOf(false, false, true),
  inner: rarely(2, oneOf(4, 25)),
  isParallel: fc.boolean(),
  retried: perFunction(oneOf(false, false, false, true)),
});

const stream = fc.record({
  kind: oneOf('kinesis', 'table'),
  readers: oneOf(3, 6),
  consumers: oneOf<number>(0),
});

const database = fc.record({ maxConnections: oneOf(15, 300), hasProxy: oneOf<boolean>(false) });

export const randomNeighbours = fc.record({
  apis: perFunction(mostly(api)),
  machine: rarely(2, machine),
  stream: rarely(5, stream),
  database: rarely(2, database),
  grants: perFunction(oneOf<string[]>([], [], ['ssm:GetParameter'], ['s3:GetObject', 'states:StartSyncExecution'])),
  endpoints: oneOf<VpcEndpoint[]>([]),
  hasNat: oneOf<boolean>(false),
  /** The VPC has an endpoint for Systems Manager, whose security group lets nobody in until a fix opens it. */
  closedEndpoint: rarely(3, oneOf<boolean>(true)),
});

export type NeighboursSpec = Drawn<typeof randomNeighbours>;

export function addNeighbours(stack: Stack, spec: NeighboursSpec, handlers: lambda.Function[], vpc?: ec2.Vpc) {
  handlers.forEach((handler, i) => {
    const [apiSpec, actions] = [spec.apis[i], spec.grants[i]];
    if (apiSpec) addApi(stack, `Api${i}`, apiSpec, handler);
    if (actions.length > 0) handler.addToRolePolicy(new iam.PolicyStatement({ actions, resources: ['*'] }));
  });
  if (spec.machine) addMachine(stack, spec.machine, handlers);
  if (spec.stream) addStream(stack, spec.stream, handlers);
  if (!vpc) return;
  if (spec.database) addDatabase(stack, spec.database, handlers, vpc);
  if (spec.closedEndpoint !== undefined) {
    vpc.addInterfaceEndpoint('Ssm', { service: ec2.InterfaceVpcEndpointAwsService.SSM, open: !spec.closedEndpoint });
  }
  for (const { type, constant } of spec.endpoints) {
    const props = { service: (ec2 as any)[`${type}VpcEndpointAwsService`][constant] };
    if (type === 'Gateway') vpc.addGatewayEndpoint(constant, props);
    else vpc.addInterfaceEndpoint(constant, props);
  }
  for (const subnet of spec.hasNat ? vpc.isolatedSubnets : []) (subnet as ec2.Subnet).addDefaultNatRoute('nat-1');
}

function addApi(stack: Stack, id: string, spec: Drawn<typeof api>, handler: lambda.Function) {
  const { kind, wait, rate, burst } = spec;
  if (kind === 'cloudfront') {
    const readTimeout = wait === undefined ? undefined : Duration.seconds(wait);
    const origin = origins.FunctionUrlOrigin.withOriginAccessControl(handler.addFunctionUrl(), { readTimeout });
    new cloudfront.Distribution(stack, id, { defaultBehavior: { origin } });
    return;
  }
  // The CDK refuses a timeout over 29 s for an HTTP API.
  const timeout = wait === undefined ? undefined : Duration.seconds(kind === 'rest' ? wait : Math.min(wait, 29));
  if (kind === 'rest') {
    const deployOptions = { throttlingRateLimit: rate, throttlingBurstLimit: burst };
    const endpointTypes = spec.isRegional ? [apigateway.EndpointType.REGIONAL] : undefined;
    const responseTransferMode = spec.isStreamed ? apigateway.ResponseTransferMode.STREAM : undefined;
    const rest = new apigateway.RestApi(stack, id, { deployOptions, endpointTypes, cloudWatchRole: false });
    rest.root.addMethod(
      'GET',
      new apigateway.LambdaIntegration(handler, { timeout, responseTransferMode, allowTestInvoke: false }),
    );
    return;
  }
  const defaultIntegration = new integrations.HttpLambdaIntegration('Call', handler, { timeout });
  const http = new apigatewayv2.HttpApi(stack, id, { defaultIntegration, createDefaultStage: false });
  http.addStage('Live', { throttle: { rateLimit: rate, burstLimit: burst } });
}

function addMachine(stack: Stack, spec: Drawn<typeof machine>, handlers: lambda.Function[]) {
  const steps = handlers.map((lambdaFunction, i): sfn.IChainable => {
    const task = new tasks.LambdaInvoke(stack, `Call${i}`, { lambdaFunction });
    if (spec.retried[i]) task.addRetry({ errors: ['Lambda.TooManyRequestsException'] });
    const isRepeated = spec.hasInner && i === handlers.length - 1;
    return isRepeated ? new sfn.Map(stack, 'inner', { maxConcurrency: spec.inner }).itemProcessor(task) : task;
  });
  const body = spec.isParallel
    ? new sfn.Parallel(stack, 'All').branch(...steps)
    : steps.reduce((chain, step) => sfn.Chain.start(chain).next(step));
  const outer = new (spec.isDistributed ? sfn.DistributedMap : sfn.Map)(stack, 'outer', { maxConcurrency: spec.outer });
  new sfn.StateMachine(stack, 'Flow', { definitionBody: sfn.DefinitionBody.fromChainable(outer.itemProcessor(body)) });
}

function addStream(stack: Stack, { kind, readers, consumers }: Drawn<typeof stream>, handlers: lambda.Function[]) {
  const streamArn =
    kind === 'kinesis'
      ? new kinesis.Stream(stack, 'Shared', { shardCount: 1 }).streamArn
      : new dynamodb.Table(stack, 'Shared', {
          partitionKey: { name: 'id', type: dynamodb.AttributeType.STRING },
          stream: dynamodb.StreamViewType.KEYS_ONLY,
        }).tableStreamArn!;
  for (let i = 0; i < readers; i++) {
    const consumer =
      i < consumers && new kinesis.CfnStreamConsumer(stack, `Consumer${i}`, { streamArn, consumerName: `c${i}` });
    new lambda.CfnEventSourceMapping(stack, `Reader${i}`, {
      functionName: handlers[i % handlers.length].functionName,
      eventSourceArn: consumer ? consumer.attrConsumerArn : streamArn,
      startingPosition: 'LATEST',
    });
  }
}

function addDatabase(stack: Stack, spec: Drawn<typeof database>, handlers: lambda.Function[], vpc: ec2.Vpc) {
  const parameters = { max_connections: String(spec.maxConnections) };
  const engine = rds.DatabaseInstanceEngine.mysql({ version: rds.MysqlEngineVersion.VER_8_0 });
  const vpcSubnets = { subnets: vpc.isolatedSubnets };
  const db = new rds.DatabaseInstance(stack, 'Db', { vpc, vpcSubnets, engine, parameters });
  // A proxy needs two subnets.
  const twice = { subnets: [...vpc.isolatedSubnets, ec2.Subnet.fromSubnetId(stack, 'Other', 'subnet-1')] };
  const target = spec.hasProxy ? db.addProxy('Proxy', { vpc, vpcSubnets: twice, secrets: [db.secret!] }) : db;
  for (const handler of handlers.filter(({ isBoundToVpc }) => isBoundToVpc)) {
    target.connections.allowFrom(handler, ec2.Port.tcp(3306));
  }
}
