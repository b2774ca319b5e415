import { defaultMaxConnections } from '../../../lib/core/aws/connections';

test.each([
  ['mysql', 'db.t3.micro', 60],
  ['mysql', 'db.m7g.large', 630],
  ['mysql', 'db.r6g.large', 1300],
  ['postgres', 'db.t4g.small', 181],
])(
  'the estimate for %s on %s is at most a tenth under the known %d, and never over',
  (engine, instanceClass, known) => {
    const estimate = defaultMaxConnections({ engine, instanceClass })!;
    expect(estimate).toBeLessThanOrEqual(known);
    expect(estimate).toBeGreaterThanOrEqual(known * 0.9);
  },
);

test.each([
  ['aurora-mysql', 'db.t3.small', 45],
  ['aurora-mysql', 'db.t4g.large', 135],
  ['aurora-mysql', 'db.r4.large', 1000],
  ['aurora-mysql', 'db.r4.16xlarge', 6000],
  ['aurora-mysql', 'db.r6g.4xlarge', 4000],
  ['aurora-mysql', 'db.r7g.12xlarge', 6000],
  ['aurora-mysql', 'db.r5.24xlarge', 7000],
  ['aurora-mysql', 'db.r6i.32xlarge', 7000],
  ['aurora-mysql', 'db.r7i.48xlarge', 8000],
  ['aurora-mysql', 'db.r8i.large', 1000],
  ['aurora-mysql', 'db.x2g.large', 2000],
  ['aurora-mysql', 'db.x2g.12xlarge', 7000],
  ['aurora-postgresql', 'db.r5.large', 1600],
  ['aurora-postgresql', 'db.r6g.2xlarge', 5000],
  ['postgres', 'db.r6g.16xlarge', 5000],
  ['mariadb', 'db.r6g.16xlarge', 12_000],
])('%s on %s has the %d of the guide', (engine, instanceClass, published) => {
  expect(defaultMaxConnections({ engine, instanceClass })).toBe(published);
});

test.each([
  [1, 90, 189],
  [4, 135, 823],
  [8, 1000, 1669],
  [16, 2000, 3360],
  [32, 3000, 5000],
  [128, 5000, 5000],
  [192, 6000, 5000],
  [256, 6000, 5000],
])('Serverless v2 with at most %d ACUs has %d on MySQL and %d on PostgreSQL', (maxAcu, mysql, postgres) => {
  const serverless = { instanceClass: 'db.serverless', minAcu: 1, maxAcu };
  expect(defaultMaxConnections({ ...serverless, engine: 'aurora-mysql' })).toBe(mysql);
  expect(defaultMaxConnections({ ...serverless, engine: 'aurora-postgresql' })).toBe(postgres);
});

test('a minimum of half an ACU caps Serverless PostgreSQL at 2,000', () => {
  expect(
    defaultMaxConnections({ engine: 'aurora-postgresql', instanceClass: 'db.serverless', minAcu: 0.5, maxAcu: 64 }),
  ).toBe(2000);
});

test('MariaDB has half the connections of MySQL from version 10.5 on', () => {
  const on = (engine: string, engineVersion?: string) =>
    defaultMaxConnections({ engine, engineVersion, instanceClass: 'db.m5.large' })!;
  expect(on('mariadb', '10.4.34')).toBe(on('mysql'));
  expect(on('mariadb', '10.11')).toBe(Math.floor(on('mysql') / 2));
});

test.each([
  ['oracle-ee', 'db.m5.large'],
  ['sqlserver-se', 'db.m5.large'],
  ['mysql', 'db.z9.large'],
  ['mysql', 'db.m5.metal'],
  ['postgres', 'db.serverless'],
  ['aurora-mysql', 'db.t3.micro'],
])('there is no figure for %s on %s', (engine, instanceClass) => {
  expect(defaultMaxConnections({ engine, instanceClass })).toBeUndefined();
});
