// The default max_connections of RDS and Aurora. docs/downstreams.md has the method and its sources.

/** The settings of a database instance that its default `max_connections` depends on. */
export interface DatabaseFacts {
  readonly engine: string;
  readonly engineVersion?: string;
  /** The instance class, such as `db.r6g.large` or `db.serverless`. */
  readonly instanceClass: string;
  readonly minAcu?: number;
  readonly maxAcu?: number;
}

type LookupTable = Readonly<Record<string, number | undefined>>;

// https://docs.aws.amazon.com/AmazonRDS/latest/UserGuide/CHAP_Limits.html#RDS_Limits.MaxConnections
const MYSQL = { bytesPerConnection: 12_582_880, maxConnections: 100_000 };
const MARIADB_10_5 = { bytesPerConnection: 25_165_760, maxConnections: 12_000 };
const POSTGRES = { bytesPerConnection: 9_531_392, maxConnections: 5000 };

// https://docs.aws.amazon.com/AmazonRDS/latest/UserGuide/Concepts.DBInstanceClass.Summary.html
const BURSTABLE_GIB: LookupTable = { micro: 1, small: 2, medium: 4, large: 8, xlarge: 16, '2xlarge': 32 };
/** The memory in GiB of the `large` size, by instance family. */
const GIB_OF_LARGE: readonly (readonly [RegExp, number])[] = [
  [/^m(4|5d?|6gd?|6id?n?|7g|7i|8gd?|8i|9g)$/, 8],
  [/^r[34]$/, 15.25],
  [/^r(5[bd]?|6gd?|6id?n?|7g|7i|8a|8gd?|8i|9g)$/, 16],
  [/^x2g$/, 32],
];

// https://docs.aws.amazon.com/AmazonRDS/latest/AuroraUserGuide/AuroraMySQL.Managing.Performance.html
// Connections by memory in GiB.
const AURORA_MYSQL_BURSTABLE: LookupTable = { 2: 45, 4: 90, 8: 135 };
const AURORA_MYSQL_STEPS = [
  [15.25, 1000],
  [30.5, 2000],
  [61, 3000],
  [122, 4000],
  [244, 5000],
  [384, 6000],
  [768, 7000],
  [1536, 8000],
] as const;

// https://docs.aws.amazon.com/AmazonRDS/latest/AuroraUserGuide/AuroraPostgreSQL.Managing.html
// Today's guide has only the formula. These are the results of the formula that the 2023 guide listed.
const AURORA_POSTGRES: LookupTable = {
  'db.t3.medium': 420,
  'db.t3.large': 844,
  'db.t4g.medium': 405,
  'db.t4g.large': 844,
  'db.r4.large': 1600,
  'db.r4.xlarge': 3200,
  'db.r5.large': 1600,
  'db.r5.xlarge': 3300,
  'db.r6g.large': 1722,
  'db.r6g.xlarge': 3479,
  'db.x2g.large': 3479,
};

// https://docs.aws.amazon.com/AmazonRDS/latest/AuroraUserGuide/aurora-serverless-v2.setting-capacity.html
// Connections by maximum ACUs.
const SERVERLESS_MYSQL_STEPS = [
  [1, 90],
  [4, 135],
  [8, 1000],
  [16, 2000],
  [32, 3000],
  [64, 4000],
  [128, 5000],
  [192, 6000],
] as const;
/** The guide's four figures below 5,000 connections lie on this straight line. */
const SERVERLESS_POSTGRES = { atOneAcu: 189, perAcu: (3360 - 189) / 15, maxWithHalfAcuMinimum: 2000 };

/** A database's default `max_connections`. Undefined for an engine or instance class that the tables do not cover. */
export function defaultMaxConnections(database: DatabaseFacts): number | undefined {
  const engine = database.engine.toLowerCase();
  if (database.instanceClass === 'db.serverless') return serverlessConnections(engine, database);
  const gib = memoryGib(database.instanceClass);
  if (gib === undefined) return undefined;

  switch (engine) {
    case 'mysql':
      return connectionsForMemory(gib, MYSQL);
    case 'mariadb':
      return connectionsForMemory(gib, /^10\.[0-4](\.|$)/.test(database.engineVersion ?? '') ? MYSQL : MARIADB_10_5);
    case 'postgres':
      return connectionsForMemory(gib, POSTGRES);
    case 'aurora-postgresql':
      return AURORA_POSTGRES[database.instanceClass] ?? connectionsForMemory(gib, POSTGRES);
    case 'aurora-mysql':
      if (database.instanceClass.startsWith('db.t')) return AURORA_MYSQL_BURSTABLE[gib];
      return database.instanceClass.startsWith('db.m') ? undefined : stepAt(gib, AURORA_MYSQL_STEPS);
    default:
      return undefined;
  }
}

function serverlessConnections(engine: string, { minAcu = 0, maxAcu = 0 }: DatabaseFacts): number | undefined {
  if (engine === 'aurora-mysql') return stepAt(maxAcu, SERVERLESS_MYSQL_STEPS);
  if (engine !== 'aurora-postgresql' || maxAcu < 1) return undefined;
  const { atOneAcu, perAcu, maxWithHalfAcuMinimum } = SERVERLESS_POSTGRES;
  return Math.min(
    Math.round(atOneAcu + (maxAcu - 1) * perAcu),
    minAcu <= 0.5 ? maxWithHalfAcuMinimum : POSTGRES.maxConnections,
  );
}

function memoryGib(instanceClass: string): number | undefined {
  const [, family = '', size = ''] = /^db\.(\w+)\.(micro|small|medium|\d*x?large)$/.exec(instanceClass) ?? [];
  if (/^t(2|3|4g)$/.test(family)) return BURSTABLE_GIB[size];
  const gibOfLarge = GIB_OF_LARGE.find(([families]) => families.test(family))?.[1];
  if (gibOfLarge === undefined || !size.endsWith('large')) return undefined;
  return size === 'large' ? gibOfLarge : gibOfLarge * 2 * (parseInt(size) || 1);
}

/**
 * RDS keeps some memory for itself and does not publish how much. This overhead stays a little under the guide's
 * examples: 54 connections for "about 60", 627 for 630 and 1,283 for 1,300.
 */
function connectionsForMemory(nominalGib: number, { bytesPerConnection, maxConnections }: typeof MYSQL): number {
  const bytes = (0.96 * nominalGib * 1024 - 330) * 2 ** 20;
  return Math.min(maxConnections, Math.floor(bytes / bytesPerConnection));
}

/** The value of the last step that starts at or below `size`. */
function stepAt(size: number, steps: readonly (readonly [number, number])[]): number | undefined {
  return steps.filter(([from]) => from <= size).at(-1)?.[1];
}
