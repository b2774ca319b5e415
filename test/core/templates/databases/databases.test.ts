import { database, inVpc } from '../../../support/caller-templates';
import { read, ref, resource } from '../../../support/templates';

const INGRESS = [{ IpProtocol: '-1', SourceSecurityGroupId: ref('Own') }];
const limitOf = (resources: object) => read({ ...inVpc(), ...resources }).databases?.[0].maxConnections;

const serverless = (ServerlessV2ScalingConfiguration: unknown) => ({
  ...database(INGRESS),
  Db: resource('RDS::DBCluster', {
    Engine: 'aurora-postgresql',
    VpcSecurityGroupIds: [ref('Guard')],
    ServerlessV2ScalingConfiguration,
  }),
  Writer: resource('RDS::DBInstance', { DBClusterIdentifier: ref('Db'), DBInstanceClass: 'db.serverless' }),
});

// Aurora PostgreSQL allows 5,000 connections at 128 ACUs, but 2,000 if its minimum is 0.5 ACU.
test.each([
  [0.5, 2000],
  [2, 5000],
  [ref('P'), 5000],
])('a serverless cluster with a minimum of %j ACUs is checked against %d connections', (MinCapacity, limit) => {
  expect(limitOf(serverless({ MinCapacity, MaxCapacity: 128 }))).toBe(limit);
});

test('a MariaDB version that is left to deployment is checked against the higher limit', () => {
  const [older, newer, unknown] = ['10.4', '10.11', ref('P')].map((EngineVersion) =>
    limitOf(database(INGRESS, { Engine: 'mariadb', DBInstanceClass: 'db.r6g.large', EngineVersion })),
  );
  expect(older).toBeGreaterThan(newer!);
  expect(unknown).toBe(older);
});

test.each<[string, object]>([
  ['scaling configuration', serverless(ref('P'))],
  [
    'parameters',
    {
      ...database(INGRESS, { DBParameterGroupName: ref('Group') }),
      Group: resource('RDS::DBParameterGroup', { Parameters: ref('P') }),
    },
  ],
])('a database that leaves its %s to deployment has no known limit', (_, resources) => {
  expect(limitOf(resources)).toBeUndefined();
});

test('a parameter group that is AWS::NoValue leaves the default limit', () => {
  const limit = limitOf(database(INGRESS, { DBParameterGroupName: ref('AWS::NoValue') }));
  expect(limit).toBeGreaterThan(0);
  expect(limit).toBe(limitOf(database(INGRESS)));
});
