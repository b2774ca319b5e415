import { aws_dynamodb as dynamodb, aws_ec2 as ec2, aws_rds as rds, aws_sqs as sqs, Stack } from 'aws-cdk-lib';
import { Downstream, Load } from '../../../../lib';
import { arrivals, newStack, newVpc, requests, vpcLambda } from '../../../support/app';
import { dashboardsOf } from '../../../support/dashboards';
import { deploymentOf } from '../../../support/simulators/deployment';

const partitionKey = { name: 'id', type: dynamodb.AttributeType.STRING };
const load = requests(1, 0.2);
const WRITES = { writeUnitsPerInvocation: 1 };

/** The graphs of a namespace, each as its title, its metric with its dimensions, and its lines. */
function graphsOf(stack: Stack, namespace: string) {
  return dashboardsOf(stack)[0].flatMap(({ title, metrics = [], annotations }) => {
    const metric = metrics.find(([first]: unknown[]) => first === namespace);
    return metric ? [[title, metric.slice(1, -1).join(' '), annotations?.horizontal[0].value]] : [];
  });
}

test("a worker's row has the depth of its queue", () => {
  const stack = newStack();
  vpcLambda(stack, {
    load: Load.queue(
      sqs.Queue.fromQueueArn(stack, 'Jobs', stack.formatArn({ service: 'sqs', resource: 'jobs' })),
      arrivals(1, 1),
    ),
  });
  expect(graphsOf(stack, 'AWS/SQS')).toContainEqual([
    'Orders: messages waiting',
    'ApproximateNumberOfMessagesVisible QueueName jobs',
    undefined,
  ]);
});

test("a table's reads and writes are drawn against its capacity, or the most that it scales to", () => {
  const stack = newStack();
  const table = new dynamodb.Table(stack, 'Carts', { partitionKey, readCapacity: 50, writeCapacity: 5 });
  vpcLambda(stack, { load, downstreams: [Downstream.table(table, { ...WRITES, readUnitsPerInvocation: 1 })] });
  table
    .autoScaleWriteCapacity({ minCapacity: 5, maxCapacity: 80 })
    .scaleOnUtilization({ targetUtilizationPercent: 70 });
  expect(graphsOf(stack, 'AWS/DynamoDB')).toEqual([
    ['Orders: read units a second of Carts', 'ConsumedReadCapacityUnits TableName token', 50],
    ['Orders: write units a second of Carts', 'ConsumedWriteCapacityUnits TableName token', 80],
  ]);
});

test("an instance's and a cluster's connections are drawn against their limits", () => {
  const stack = newStack();
  const network = { vpc: newVpc(stack, 24), vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED } };
  const engine = rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16 });
  const instance = new rds.DatabaseInstance(stack, 'Db', {
    ...network,
    engine,
    parameters: { max_connections: '120' },
  });
  const cluster = new rds.DatabaseCluster(stack, 'Aurora', {
    ...network,
    engine: rds.DatabaseClusterEngine.AURORA_MYSQL,
    writer: rds.ClusterInstance.provisioned('Writer'),
  });
  vpcLambda(stack, {
    load,
    downstreams: [Downstream.database(instance), Downstream.database(cluster, { maxConnections: 90 })],
  });
  expect(graphsOf(stack, 'AWS/RDS')).toEqual([
    ['Orders: connections to Db', 'DatabaseConnections DBInstanceIdentifier token', 120],
    ['Orders: connections to Aurora', 'DatabaseConnections DBClusterIdentifier token Role WRITER', 90],
  ]);
});

test.each<[string, { tableName?: string; variable?: 'tableName' | 'tableArn' }, number]>([
  ['is left out', {}, 0],
  ['is left out if the function imports only its ARN', { variable: 'tableArn' }, 0],
  ['is drawn if the function imports its name', { variable: 'tableName' }, 1],
  ['is drawn if its name is stated', { tableName: 'carts' }, 1],
])('a table of another stack %s, and needs no new export', (_, { tableName, variable }, count) => {
  const build = (dashboard: boolean) => {
    const stack = newStack();
    const table = new dynamodb.TableV2(new Stack(stack.node.scope, 'Data'), 'Carts', { partitionKey, tableName });
    vpcLambda(stack, {
      load,
      dashboard,
      environment: variable && { TABLE: table[variable] },
      downstreams: [Downstream.table(table, WRITES)],
    });
    return stack;
  };
  const stack = build(true);
  expect(graphsOf(stack, 'AWS/DynamoDB')).toHaveLength(count);
  expect(deploymentOf(stack).exports).toEqual(deploymentOf(build(false)).exports);
});
