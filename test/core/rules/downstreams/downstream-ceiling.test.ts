import {
  aws_ec2 as ec2,
  aws_events as events,
  aws_events_targets as targets,
  type aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_rds as rds,
  aws_sqs as sqs,
  Duration,
  CustomResource,
  custom_resources as resources,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks, Downstream } from '../../../../lib';
import { findings, newStack, newVpc, plainFunction, vpcLambda } from '../../../support/app';
import { LATEST, RESERVE, ruleCases, stream } from '../../../support/rule-cases';

const vpcSubnets = { subnetType: ec2.SubnetType.PRIVATE_ISOLATED };

function database(stack: Stack, connections = 60) {
  new CapacityChecks(stack.node.root, 'Capacity');
  const vpc = newVpc(stack, 22);
  const engine = rds.DatabaseInstanceEngine.mysql({ version: rds.MysqlEngineVersion.VER_8_0 });
  const parameters = { max_connections: String(connections) };
  return { vpc, db: new rds.DatabaseInstance(stack, 'Db', { vpc, vpcSubnets, engine, parameters }) };
}

const proxyOf = (db: rds.DatabaseInstance) => db.addProxy('Proxy', { vpc: db.vpc, vpcSubnets, secrets: [db.secret!] });
const MYSQL = ec2.Port.tcp(3306);

const queueSource = (stack: Stack, maxConcurrency?: number) =>
  new sources.SqsEventSource(new sqs.Queue(stack, 'Jobs'), { maxConcurrency });

function runDaily(fn: lambda.Function) {
  const schedule = events.Schedule.rate(Duration.days(1));
  new events.Rule(fn.stack, 'Tick', { schedule, targets: [new targets.LambdaFunction(fn)] });
}

ruleCases('downstream-ceiling', [
  {
    name: 'without a reservation',
    severity: 'warning',
    message: /Stack\/Db has room for 60 connections \(its parameter group\).*\n {2}Stack\/Plain has no reservation/,
    build: (stack, v) => {
      const { vpc, db } = database(stack);
      const fn = plainFunction(stack, { vpc, reservedConcurrentExecutions: v.reserved });
      fn.connections.allowTo(v.proxy ? proxyOf(db) : db, MYSQL);
    },
    fixes: {
      reserved: { ...RESERVE, text: /reservedConcurrentExecutions to (30) / },
      proxy: { setting: 'rdsProxy', text: /only through an RDS proxy/ },
    },
  },
  {
    name: 'with a queue that has no maximum, beside an API and a daily job',
    severity: 'warning',
    message:
      /Worker has no reservation, and reads Stack\/Jobs with no maxConcurrency\n.*Job runs up to 1 \(the runs of Stack\/Tick\)/,
    build: (stack, v) => {
      const { vpc, db } = database(stack, 41);
      const client = (id: string, props = {}) => {
        const fn = plainFunction(stack, { vpc, ...props }, id);
        db.connections.allowDefaultPortFrom(fn);
        return fn;
      };
      // Both changes are one fix, so either value brings the other.
      const share = v.max ?? v.reserved;
      client('Api', { reservedConcurrentExecutions: share }).addFunctionUrl();
      client('Worker', { events: [queueSource(stack, share)] });
      runDaily(client('Job'));
    },
    fixes: {
      max: {
        setting: 'maxConcurrency',
        text: /^Set maxConcurrency to (10) for Stack\/Jobs and set reservedConcurrentExecutions to 10 for Stack\/Api,/,
      },
      reserved: RESERVE,
    },
  },
  {
    name: 'with reservations that add up to more',
    severity: 'warning',
    message: /functions that can open 90.*\n {2}Stack\/F70 reserves 70\n {2}Stack\/F20 reserves 20/,
    build: (stack, v) => {
      const { vpc, db } = database(stack, v.connections);
      for (const [id, reservedConcurrentExecutions] of Object.entries({ F20: 20, F70: v.reserved ?? 70 })) {
        db.connections.allowDefaultPortFrom(plainFunction(stack, { vpc, reservedConcurrentExecutions }, id));
      }
    },
    fixes: {
      reserved: {
        setting: 'reservedConcurrentExecutions',
        text: /reservedConcurrentExecutions to (\d+) for Stack\/F70,/,
      },
      connections: { setting: 'databaseConnections', text: /room for (\d+) connections/ },
    },
    tight: { reserved: 1, connections: -1 },
  },
]);

test.each<[string, boolean, (fn: lambda.Function) => unknown]>([
  ['a queue with a maximum of 60', false, (fn) => fn.addEventSource(queueSource(fn.stack, 60))],
  ['a queue with a maximum of 61', true, (fn) => fn.addEventSource(queueSource(fn.stack, 61))],
  [
    'a stream of 60 shards',
    false,
    (fn) => fn.addEventSource(new sources.KinesisEventSource(stream(fn.stack, 60), LATEST)),
  ],
  [
    'a stream of 31 shards and a factor of 2',
    true,
    (fn) =>
      fn.addEventSource(new sources.KinesisEventSource(stream(fn.stack, 31), { ...LATEST, parallelizationFactor: 2 })),
  ],
  ['a daily schedule', false, runDaily],
  ['a daily schedule and a URL', true, (fn) => [runDaily(fn), fn.addFunctionUrl()]],
])('a function that reserves 100 and has %s can overrun 60 connections: %s', (_, isFound, trigger) => {
  const stack = newStack();
  const { vpc, db } = database(stack);
  const fn = plainFunction(stack, { vpc, reservedConcurrentExecutions: 100 });
  db.connections.allowDefaultPortFrom(fn);
  trigger(fn);
  expect(findings(stack, 'downstream-ceiling')).toHaveLength(Number(isFound));
});

type Link = (
  db: rds.DatabaseInstance,
  make: (props?: Partial<lambda.FunctionProps>, scope?: Stack) => lambda.Function,
) => unknown;

test.each<[string, boolean, Link]>([
  ['no rule', false, (_, make) => make()],
  ['a rule for another port', false, (db, make) => db.connections.allowFrom(make(), ec2.Port.tcp(22))],
  [
    'a rule from a group that lets nothing else out',
    true,
    (db, make) => make({ allowAllOutbound: false }).connections.allowToDefaultPort(db),
  ],
  [
    'a rule from another stack',
    true,
    (db, make) => make({}, new Stack(db.node.root, 'App')).connections.allowToDefaultPort(db),
  ],
  [
    'a rule from a nested stack',
    true,
    (db, make) => make({}, new NestedStack(db.stack, 'App')).connections.allowToDefaultPort(db),
  ],
  [
    "the database's own group and no rule",
    false,
    (db, make) => make({ securityGroups: db.connections.securityGroups }),
  ],
  [
    "the database's own group, which lets itself in",
    true,
    (db, make) => [
      db.connections.allowDefaultPortInternally(),
      make({ securityGroups: db.connections.securityGroups }),
    ],
  ],
  [
    'a way in, but no way out',
    false,
    (db, make) =>
      db.connections.securityGroups[0].addIngressRule(
        make({ allowAllOutbound: false }).connections.securityGroups[0],
        MYSQL,
      ),
  ],
  ['a rule for the whole VPC alone', false, (db, make) => [db.connections.allowDefaultPortFromAnyIpv4(), make()]],
  [
    "a rule for the whole VPC, and the database's address",
    true,
    (db, make) => {
      db.connections.allowDefaultPortFrom(ec2.Peer.ipv4(db.vpc.vpcCidrBlock));
      make({ environment: { URL: `mysql://${db.dbInstanceEndpointAddress}/shop` } });
    },
  ],
  [
    "a rule for any address, and the database's secret",
    true,
    (db, make) => [
      db.connections.allowDefaultPortFromAnyIpv4(),
      make({ environment: { SECRET: db.secret!.secretArn } }),
    ],
  ],
  [
    'a rule, though it runs only during deployments',
    false,
    (db, make) => {
      const onEventHandler = make();
      db.connections.allowDefaultPortFrom(onEventHandler);
      const { serviceToken } = new resources.Provider(db.stack, 'Provider', { onEventHandler });
      new CustomResource(db.stack, 'Migration', { serviceToken });
    },
  ],
])('an unreserved function with %s is a finding: %s', (_, isFound, link) => {
  const stack = newStack();
  const { vpc, db } = database(stack);
  link(db, (props, scope = stack) => plainFunction(scope, { vpc, ...props }));
  expect(findings(stack, 'downstream-ceiling')).toHaveLength(Number(isFound));
});

test("a cluster has its writer's connections", () => {
  const stack = newStack();
  const vpc = newVpc(stack, 22);
  const instance = (id: string, type: string) =>
    rds.ClusterInstance.provisioned(id, { instanceType: new ec2.InstanceType(type) });
  const cluster = new rds.DatabaseCluster(stack, 'Db', {
    ...{ vpc, vpcSubnets, writer: instance('Writer', 't3.medium'), readers: [instance('Reader', 'r6g.large')] },
    engine: rds.DatabaseClusterEngine.auroraMysql({ version: rds.AuroraMysqlEngineVersion.VER_3_08_0 }),
  });
  cluster.connections.allowDefaultPortFrom(vpcLambda(stack, { vpc }));
  // AWS's table for Aurora MySQL gives 90 for a db.t3.medium.
  expect(findings(stack, 'downstream-ceiling')).toMatchObject([
    { message: expect.stringMatching(/^Stack\/Db has room for 90 connections.* can open 187/) },
  ]);
});

test('functions that all name the database are left to downstream-connections', () => {
  const stack = newStack();
  const { vpc, db } = database(stack);
  db.connections.allowDefaultPortFrom(vpcLambda(stack, { vpc, downstreams: [Downstream.database(db)] }));
  expect(findings(stack, 'downstream-ceiling')).toEqual([]);
  expect(findings(stack, 'downstream-connections')).toHaveLength(1);
});

test('an imported database has a limit that cannot be read', () => {
  const stack = newStack();
  const vpc = newVpc(stack, 22);
  const db = rds.DatabaseInstance.fromDatabaseInstanceAttributes(stack, 'Db', {
    ...{ instanceIdentifier: 'shop', instanceEndpointAddress: 'shop.example.com', port: 3306 },
    securityGroups: [new ec2.SecurityGroup(stack, 'Group', { vpc })],
  });
  db.connections.allowDefaultPortFrom(vpcLambda(stack, { vpc }));
  expect(findings(stack, 'downstream-ceiling')).toEqual([]);
});
