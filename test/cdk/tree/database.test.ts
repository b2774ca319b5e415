import { aws_ec2 as ec2, aws_rds as rds, Stack } from 'aws-cdk-lib';
import { Downstream, Load } from '../../../lib';
import { ENV, findings, newApp, newStack, newVpc, reportOf, requests, verdictOf, vpcLambda } from '../../support/app';

const { DatabaseInstanceEngine: Engines, DatabaseClusterEngine: ClusterEngines } = rds;
const POSTGRES = Engines.postgres({ version: rds.PostgresEngineVersion.VER_16 });
const AURORA_MYSQL = ClusterEngines.auroraMysql({ version: rds.AuroraMysqlEngineVersion.VER_3_08_0 });
const AURORA_POSTGRES = ClusterEngines.auroraPostgres({ version: rds.AuroraPostgresEngineVersion.VER_16_4 });

const placed = (stack: Stack) => ({
  vpc: newVpc(stack, 24),
  vpcSubnets: { subnetType: ec2.SubnetType.PRIVATE_ISOLATED },
});
const instance = (
  stack: Stack,
  engine: rds.IInstanceEngine,
  type: string,
  props: Partial<rds.DatabaseInstanceProps> = {},
) =>
  new rds.DatabaseInstance(stack, 'Db', {
    ...placed(stack),
    engine,
    instanceType: new ec2.InstanceType(type),
    ...props,
  });
const cluster = (stack: Stack, engine: rds.IClusterEngine, props: Partial<rds.DatabaseClusterProps>) =>
  new rds.DatabaseCluster(stack, 'Db', { ...placed(stack), engine, ...props });
const provisioned = (id: string, type: string) =>
  rds.ClusterInstance.provisioned(id, { instanceType: new ec2.InstanceType(type) });
const serverless = (serverlessV2MaxCapacity?: number) => ({
  writer: rds.ClusterInstance.serverlessV2('Writer'),
  serverlessV2MaxCapacity,
});
const imported = (stack: Stack) =>
  rds.DatabaseCluster.fromDatabaseClusterAttributes(stack, 'Db', { clusterIdentifier: 'main' });

type Create = (stack: Stack) => rds.IDatabaseInstance | rds.IDatabaseCluster;

test.each<[string, Create, number]>([
  ['MySQL', (s) => instance(s, Engines.mysql({ version: rds.MysqlEngineVersion.VER_8_0 }), 't3.micro'), 54],
  ['MariaDB', (s) => instance(s, Engines.mariaDb({ version: rds.MariaDbEngineVersion.VER_10_11 }), 't3.micro'), 27],
  ['PostgreSQL', (s) => instance(s, POSTGRES, 't4g.small'), 179],
  ['a parameter group', (s) => instance(s, POSTGRES, 't4g.small', { parameters: { max_connections: '90' } }), 90],
  [
    'a parameter group about other things',
    (s) => instance(s, POSTGRES, 't4g.small', { parameters: { work_mem: '64' } }),
    179,
  ],
  [
    "Aurora's writer",
    (s) =>
      cluster(s, AURORA_MYSQL, {
        writer: provisioned('Writer', 't4g.medium'),
        readers: [provisioned('A', 'r6g.large')],
      }),
    90,
  ],
  ['Serverless v2 MySQL', (s) => cluster(s, AURORA_MYSQL, serverless(4)), 135],
  ['Serverless v2 PostgreSQL', (s) => cluster(s, AURORA_POSTGRES, serverless(1)), 189],
  ['Serverless v2 with the default capacity', (s) => cluster(s, AURORA_MYSQL, serverless()), 90],
  [
    "a cluster's parameter group",
    (s) => cluster(s, AURORA_POSTGRES, { ...serverless(8), parameters: { max_connections: '75' } }),
    75,
  ],
])('the limit comes from %s, and lowers the reservation', (_, create, limit) => {
  const stack = newStack();
  const fn = vpcLambda(stack, {
    load: Load.concurrency(10),
    headroom: 50,
    downstreams: [Downstream.database(create(stack))],
  });
  expect(fn.plan.reservedConcurrency).toBe(limit);
  expect(reportOf(stack).downstreams).toMatchObject([{ name: 'Stack/Db', maxConnections: limit }]);
});

test.each<[RegExp, Create]>([
  [/imported/, imported],
  [
    /no figure for sqlserver-se on db.m5.large/,
    (s) => instance(s, Engines.sqlServerSe({ version: rds.SqlServerEngineVersion.VER_16 }), 'm5.large'),
  ],
  [/no figure for postgres on db.q1.large/, (s) => instance(s, POSTGRES, 'q1.large')],
  [
    /a formula/,
    (s) => instance(s, POSTGRES, 'm5.large', { parameters: { max_connections: '{DBInstanceClassMemory/100}' } }),
  ],
  [
    /parameter group is imported/,
    (s) =>
      instance(s, POSTGRES, 'm5.large', {
        parameterGroup: rds.ParameterGroup.fromParameterGroupName(s, 'Group', 'tuned'),
      }),
  ],
])('it asks for maxConnections and does not guess: %s', (reason, create) => {
  const stack = newStack();
  const database = create(stack);
  expect(() => vpcLambda(stack, { downstreams: [Downstream.database(database)] })).toThrow(
    new RegExp(`Stack/Db.*maxConnections is required.*${reason.source}`),
  );
  expect(
    vpcLambda(stack, { downstreams: [Downstream.database(database, { maxConnections: 150 })] }, 'Stated').plan
      .reservedConcurrency,
  ).toBe(150);
});

test('functions in several stacks share a database, and none is lowered because of another', () => {
  const app = newApp();
  const database = instance(new Stack(app, 'Data'), POSTGRES, 't4g.small');
  const functions = [0, 30].map((connectionsInUse, i) =>
    vpcLambda(new Stack(app, `S${i}`), {
      load: Load.concurrency(80),
      downstreams: [Downstream.database(database, { connectionsInUse })],
    }),
  );
  expect(functions.map((fn) => fn.plan.reservedConcurrency)).toEqual([88, 88]);
  expect(findings(app)).toMatchObject([
    {
      paths: ['S0/Orders', 'S1/Orders'],
      message: expect.stringMatching(/gets 160 .* room for 149 .*estimate.*less 30 in use/),
    },
  ]);
});

test.each<[string, (stack: Stack) => Downstream]>([
  ['an imported database', (stack) => Downstream.database(imported(stack), { maxConnections: 200 })],
  ['a service', () => Downstream.service('payments', { maxConnections: 200 })],
])('%s is one downstream within an account, and another in the next', (_, downstreamIn) => {
  const app = newApp();
  [ENV, ENV, { ...ENV, account: '222222222222' }].forEach((env, i) => {
    const stack = new Stack(app, `S${i}`, { env });
    vpcLambda(stack, { downstreams: [downstreamIn(stack)] });
  });
  expect(findings(app)).toMatchObject([{ rule: 'downstream-connections', paths: ['S0/Orders', 'S1/Orders'] }]);
});

test('a downstream that a function names twice gets both shares', () => {
  const payments = Downstream.service('payments', { maxConnections: 300 });
  expect(vpcLambda(newStack(), { downstreams: [payments, payments] }).plan.reservedConcurrency).toBe(150);
});

function overridden(property: string, value: unknown) {
  const stack = newStack();
  const database = instance(stack, POSTGRES, 'r6g.large');
  vpcLambda(stack, { downstreams: [Downstream.database(database)] });
  (database.node.defaultChild as rds.CfnDBInstance).addPropertyOverride(property, value);
  return stack;
}

test('a class that an override makes too small fails the synth', () => {
  expect(verdictOf(overridden('DBInstanceClass', 'db.t4g.micro'))).toMatchObject({
    passes: false,
    violations: [{ rule: 'downstream-connections' }],
  });
});

test.each([
  ['DBInstanceClass', 'db.q1.large', /there is no figure for postgres on db.q1.large/],
  ['DBParameterGroupName', 'standard', /its parameter group is imported/],
])('a database that an override of %s makes unreadable costs one warning, and hides nothing', (name, value, reason) => {
  const stack = overridden(name, value);
  vpcLambda(stack, { load: requests(1, 20) }, 'Slow');
  const warnings = findings(stack).filter(({ severity }) => severity === 'warning');
  expect(warnings).toMatchObject([
    {
      paths: ['Stack/Orders'],
      message: expect.stringMatching(new RegExp(`Stack/Db.*${reason.source}`, 's')),
      fix: expect.stringMatching(/maxConnections in Downstream.database\(Stack\/Db\)/),
    },
  ]);
  expect(findings(stack, 'timeout')).toMatchObject([{ severity: 'error', paths: ['Stack/Slow'] }]);
  expect(reportOf(stack)).toMatchObject({ functions: [{}, {}], downstreams: [] });
});

test('a database that is given a name is the same as an import of that name', () => {
  const app = newApp();
  const [a, b] = ['A', 'B'].map((id) => new Stack(app, id));
  const databases = [cluster(a, AURORA_MYSQL, { ...serverless(), clusterIdentifier: 'main' }), imported(b)];
  [a, b].forEach((stack, i) =>
    vpcLambda(stack, { downstreams: [Downstream.database(databases[i], { maxConnections: 200 })] }),
  );
  expect(findings(app)).toMatchObject([{ rule: 'downstream-connections', paths: ['A/Orders', 'B/Orders'] }]);
});

test('splitting a load over two functions does not hide what random arrivals do to their database', () => {
  const stack = newStack();
  const downstreams = [Downstream.service('db', { maxConnections: 60 })];
  ['A', 'B'].forEach((id) => vpcLambda(stack, { load: requests(27, 1), downstreams }, id));
  const together = vpcLambda(newStack(), { load: requests(54, 1) }).plan.reservedConcurrency;
  expect(findings(stack)).toMatchObject([{ rule: 'low-headroom', fix: `Allow ${together} connections on db.` }]);
});
