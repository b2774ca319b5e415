// A queue worker and a stream consumer in stacks of their own, which share a VPC and a database with each other.

import { join } from 'node:path';
import {
  App,
  aws_ec2 as ec2,
  aws_kinesis as kinesis,
  aws_lambda as lambda,
  aws_rds as rds,
  aws_sqs as sqs,
  Duration,
  Stack,
  Validations,
} from 'aws-cdk-lib';
import { CapacityGuard, Downstream, Load, Rate, VpcLambda } from '../../lib';
import { acknowledgeDefaultRole, checkWithCdkNag, isolatedVpc } from '../common';

const app = new App();
checkWithCdkNag(app);

const data = new Stack(app, 'ShopData');
const vpc = isolatedVpc(data, 26);
const database = new rds.DatabaseInstance(data, 'Database', {
  engine: rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_17 }),
  instanceType: ec2.InstanceType.of(ec2.InstanceClass.T4G, ec2.InstanceSize.SMALL),
  vpc,
  vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED },
  port: 5433,
  multiAz: true,
  storageEncrypted: true,
  deletionProtection: true,
  iamAuthentication: true,
  manageMasterUserPassword: true,
});
const orderQueue = new sqs.Queue(data, 'Orders', { enforceSSL: true });
const clickStream = new kinesis.Stream(data, 'Clicks', { shardCount: 8, encryption: kinesis.StreamEncryption.MANAGED });
Validations.of(clickStream).acknowledge({
  id: 'AwsSolutions-KDS3',
  reason: 'The stream is read only within this account, so the AWS managed key is enough.',
});

const functionProps = (handler: string): lambda.FunctionProps => ({
  handler,
  runtime: lambda.Runtime.NODEJS_26_X,
  code: lambda.Code.fromAsset(join(__dirname, 'handlers')),
  vpc,
  allowAllOutbound: false,
  memorySize: 512,
  timeout: Duration.seconds(30),
  environment: { DATABASE_HOST: database.dbInstanceEndpointAddress },
});
const downstreams = [Downstream.database(database, { connectionsInUse: 10 })];

// Load.queue adds the mapping, and gives the queue a dead-letter queue and a visibility timeout in its own stack.
const worker = new VpcLambda(new Stack(app, 'ShopOrders'), 'Worker', {
  ...functionProps('index.orders'),
  load: Load.queue(orderQueue, {
    peak: Rate.perSecond(300),
    duration: Duration.seconds(2),
    reportBatchItemFailures: true,
  }),
  downstreams,
});

// CapacityGuard does the same for a function of any class.
const analytics = new Stack(app, 'ShopAnalytics');
const consumer = new lambda.Function(analytics, 'Consumer', functionProps('index.clicks'));
new CapacityGuard(analytics, 'ConsumerCapacity', {
  handler: consumer,
  load: Load.kinesis(clickStream, {
    peak: Rate.perSecond(1200),
    duration: Duration.millis(800),
    parallelizationFactor: 2,
    startingPosition: lambda.StartingPosition.LATEST,
    reportBatchItemFailures: true,
  }),
  downstreams,
});

for (const fn of [worker, consumer]) {
  fn.connections.allowToDefaultPort(database);
  acknowledgeDefaultRole(fn);
}
