// The read and write limits of DynamoDB tables.

import { DEFAULT_TABLE_QUOTA, NEW_TABLE_UNITS } from '../../aws/dynamodb';
import type { ThroughputLimit, ThroughputTarget } from '../../model/throughput';
import { groupBy } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';
import { ABSENT, type Value } from '../values/value';
import { type Access, TABLE, TableScaling } from './table-scaling';

const GLOBAL_TABLE = 'AWS::DynamoDB::GlobalTable';
export const TABLE_TYPES = [TABLE, GLOBAL_TABLE];

/** What the templates say of a target, without the functions that use it. */
export type TargetFacts = Omit<ThroughputTarget, 'senders' | 'grantees'>;

/** The replica of a table that serves a function's reads. */
interface Replica {
  /** Set only if the table has several replicas. */
  readonly region?: string;
  /** The objects that may hold the replica's read settings, the most specific first. */
  readonly settings: readonly Value[];
}

/** Reads how much a table of the app takes. */
export class TableReader {
  private readonly scaling: TableScaling;
  /** The custom resources with which `dynamodb.Table` replicates a table. */
  private readonly replicasByTable: ReadonlyMap<TemplateResource | undefined, readonly TemplateResource[]>;

  constructor(templates: Templates) {
    this.scaling = new TableScaling(templates);
    const replicas = templates.ofType('Custom::DynamoDBReplica');
    this.replicasByTable = groupBy(replicas, (replica) => replica.property('TableName').resource);
  }

  /** Every replica repeats every write, so the writes of all regions share one limit. */
  writesOf(table: TemplateResource): TargetFacts {
    const indexes = listIndexes(table.property()).flatMap((index) => {
      const name = index.at('IndexName').text;
      const limit = this.readLimit(table, 'Write', [index], name);
      return limit && limit.setBy !== 'table-quota' ? { name, limit } : [];
    });
    return {
      id: `writes of ${table.path}`,
      kind: 'table-writes',
      name: table.path,
      limit: this.readLimit(table, 'Write', [table.property()]),
      warmPerSecond: readWarmThroughput(table, 'Write'),
      indexes: indexes.length > 0 ? indexes : undefined,
      isGlobalTable: table.type === GLOBAL_TABLE || undefined,
    };
  }

  /** @param preferredRegion the region whose replica is read. A table without one there is read in its own region. */
  readsOf(table: TemplateResource, preferredRegion: string): TargetFacts {
    const { region, settings } = this.findReplica(table, preferredRegion);
    return {
      id: `reads of ${table.path}${region ? ` in ${region}` : ''}`,
      kind: 'table-reads',
      name: table.path,
      limit: this.readLimit(table, 'Read', settings),
      warmPerSecond: readWarmThroughput(table, 'Read'),
      isGlobalTable: table.type === GLOBAL_TABLE || undefined,
      region,
    };
  }

  /** Whether a global secondary index takes more reads than its table, or may. */
  hasLargerIndex(table: TemplateResource, preferredRegion: string): boolean {
    const { settings } = this.findReplica(table, preferredRegion);
    const ofTable = this.readLimit(table, 'Read', settings)?.perSecond ?? 0;
    const indexes = groupBy(settings.flatMap(listIndexes), (index) => index.at('IndexName').text);
    return [...indexes].some(
      ([name, ofIndex]) => (this.readLimit(table, 'Read', ofIndex, name)?.perSecond ?? Infinity) > ofTable,
    );
  }

  private findReplica(table: TemplateResource, preferredRegion: string): Replica {
    const ownRegion = regionOf(table);
    if (table.type === TABLE) {
      const regions = (this.replicasByTable.get(table) ?? []).map((replica) => replica.property('Region').text);
      const region = regions.includes(preferredRegion) ? preferredRegion : ownRegion;
      return { region: regions.length > 0 ? region : undefined, settings: [table.property()] };
    }
    const replicas = table.property('Replicas').asList();
    if (replicas.length === 1) return { settings: [replicas[0], table.property()] };
    const findIn = (region: string): Value | undefined => replicas.find((each) => each.at('Region').text === region);
    // A replica whose region is set at deployment may be the one in the preferred region.
    const areRegionsKnown = replicas.every((each) => each.at('Region').isKnown);
    const replica = findIn(preferredRegion) ?? (areRegionsKnown ? findIn(ownRegion) : undefined);
    return { region: replica?.at('Region').text, settings: replica ? [replica, table.property()] : [] };
  }

  /** @param settings the objects that may hold the capacity of the table or of the index, the most specific first */
  private readLimit(
    table: TemplateResource,
    access: Access,
    settings: readonly Value[],
    indexName?: string,
  ): ThroughputLimit | undefined {
    if (settings.length === 0) return undefined;
    const find = (name: string): Value => settings.map((each) => each.at(name)).find((v) => v.isPresent) ?? ABSENT;
    const isGlobal = table.type === GLOBAL_TABLE;
    const billingMode = readBillingMode(table);
    if (billingMode === 'PAY_PER_REQUEST') {
      const onDemand = find(isGlobal ? `${access}OnDemandThroughputSettings` : 'OnDemandThroughput');
      // A maximum of -1 stands for none.
      const maximum = onDemand.at(`Max${access}RequestUnits`).numberOr(-1);
      return maximum === -1 ? toLimit('table-quota', DEFAULT_TABLE_QUOTA) : toLimit('on-demand-maximum', maximum);
    }
    if (billingMode !== 'PROVISIONED') return undefined;

    const provisioned = find(isGlobal ? `${access}ProvisionedThroughputSettings` : 'ProvisionedThroughput');
    const scalesTo = isGlobal
      ? readScalingMaximum(provisioned.at(`${access}CapacityAutoScalingSettings`))
      : this.scaling.maxCapacityOf(table, access, indexName);
    if (scalesTo === 'unknown') return undefined;
    return scalesTo === undefined
      ? toLimit('provisioned', provisioned.at(`${access}CapacityUnits`).number)
      : toLimit('auto-scaling', scalesTo);
  }
}

export function isProvisioned(table: TemplateResource): boolean {
  return readBillingMode(table) === 'PROVISIONED';
}

/** The region of a resource's stack, or a placeholder if the stack states none. */
export function regionOf({ template }: TemplateResource): string {
  return template.resolve({ Ref: 'AWS::Region' }).text;
}

function readBillingMode(table: TemplateResource): string | undefined {
  return table.property('BillingMode').stringOr('PROVISIONED');
}

/** Undefined unless the table is on-demand, and its warm throughput is known. */
function readWarmThroughput(table: TemplateResource, access: Access): number | undefined {
  if (readBillingMode(table) !== 'PAY_PER_REQUEST') return undefined;
  const ofNewTable = access === 'Read' ? NEW_TABLE_UNITS.read : NEW_TABLE_UNITS.write;
  return table.property('WarmThroughput', `${access}UnitsPerSecond`).numberOr(ofNewTable);
}

function readScalingMaximum(autoScaling: Value): number | 'unknown' | undefined {
  return autoScaling.isAbsent ? undefined : (autoScaling.at('MaxCapacity').number ?? 'unknown');
}

function listIndexes(settings: Value): readonly Value[] {
  return settings.at('GlobalSecondaryIndexes').asList();
}

/** Undefined for a capacity that is not known, or that CloudFormation would refuse. */
function toLimit(setBy: ThroughputLimit['setBy'], perSecond: number | undefined): ThroughputLimit | undefined {
  return perSecond !== undefined && perSecond > 0 ? { perSecond, setBy } : undefined;
}
