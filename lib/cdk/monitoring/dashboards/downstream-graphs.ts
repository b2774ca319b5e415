// The graphs of the tables and databases that a function names as downstreams. Each shows the use by all clients.

import { aws_cloudwatch as cloudwatch, type CfnResource, type Duration, Token } from 'aws-cdk-lib';
import { DB_CLUSTER, readConnectionLimit } from '../../../core/templates/databases/databases';
import { regionOf, TABLE_TYPES, TableReader } from '../../../core/templates/throughput/tables';
import { groupBy } from '../../../core/util/collections';
import { asText, dig, entriesOf } from '../../../core/util/json';
import type { ConstructView } from '../../tree/construct-view';
import { readProperty } from '../../tree/escape-hatches';
import type { FunctionSpec } from '../../tree/function-spec';
import { findReferencedResources } from '../../tree/render';
import { isOfType, ownerOf } from '../../tree/resources';
import { StageCoordinator } from '../../tree/stage-coordinator';
import type { GraphDefinition } from './graphs';

export interface DownstreamGraph extends GraphDefinition {
  /** The table or the database. */
  readonly resource: CfnResource;
}

/** Leaves out what the app does not define, what is in another account or region, and what would need a new export. */
export function defineDownstreamGraphs(spec: FunctionSpec, view: ConstructView): DownstreamGraph[] {
  return [...defineTableGraphs(spec, view), ...defineDatabaseGraphs(spec, view)];
}

function defineTableGraphs(spec: FunctionSpec, view: ConstructView): DownstreamGraph[] {
  const uses = spec.sends.flatMap((send) => {
    if (send.kind === 'rate-limit' || send.perInvocation === 0) return [];
    const table = [send.construct, send.construct.node.defaultChild].find(
      (each): each is CfnResource => each !== undefined && isOfType(each, ...TABLE_TYPES),
    );
    return table ? { table, access: send.kind === 'table-reads' ? 'Read' : 'Write' } : [];
  });
  return [...groupBy(uses, ({ table }) => table)].flatMap(([table, ofTable]) => {
    const name = findName(spec, table, 'TableName');
    if (name === undefined) return [];
    const [tables, resource] = [view.reader(TableReader), view.resourceOf(table)];
    return [...new Set(ofTable.map(({ access }) => access))].map((access) => {
      const { limit } = access === 'Read' ? tables.readsOf(resource, regionOf(resource)) : tables.writesOf(resource);
      const createMetric = (period: Duration): cloudwatch.IMetric => {
        const units = new cloudwatch.Metric({
          namespace: 'AWS/DynamoDB',
          metricName: `Consumed${access}CapacityUnits`,
          dimensionsMap: { TableName: name },
          statistic: 'Sum',
        }).attachTo(spec.handler);
        const expression = `units / ${period.toSeconds()}`;
        return new cloudwatch.MathExpression({ label: 'Used', expression, usingMetrics: { units }, period });
      };
      return {
        resource: table,
        title: `${access.toLowerCase()} units a second of ${ownerOf(table).node.id}`,
        left: [{ metricCount: 2, resourceName: name, createMetric }],
        lines: { Limit: limit?.perSecond },
      };
    });
  });
}

function defineDatabaseGraphs(spec: FunctionSpec, view: ConstructView): DownstreamGraph[] {
  return [...groupBy(spec.downstreams, ({ database }) => database)].flatMap(([database, refs]) => {
    if (!database) return [];
    const isCluster = database.cfnResourceType === DB_CLUSTER;
    const dimension = isCluster ? 'DBClusterIdentifier' : 'DBInstanceIdentifier';
    const found = findName(spec, database, dimension);
    if (found === undefined) return [];
    // RDS stores an identifier in lower case.
    const name = Token.isUnresolved(found) ? found : found.toLowerCase();
    const statedLimits = refs.flatMap(({ maxConnections }) => maxConnections ?? []);
    const limit =
      statedLimits.length > 0
        ? { maxConnections: Math.min(...statedLimits) }
        : readConnectionLimit(view.resourceOf(database), view, Math.min);
    const createMetric = (period: Duration): cloudwatch.IMetric =>
      new cloudwatch.Metric({
        namespace: 'AWS/RDS',
        metricName: 'DatabaseConnections',
        // A cluster has the limit of its writer.
        dimensionsMap: { [dimension]: name, ...(isCluster && { Role: 'WRITER' }) },
        statistic: 'Maximum',
        period,
      }).attachTo(spec.handler);
    return {
      resource: database,
      title: `connections to ${ownerOf(database).node.id}`,
      left: [{ metricCount: 1, resourceName: name, createMetric }],
      lines: { Limit: 'reason' in limit ? undefined : limit.maxConnections },
    };
  });
}

/** The name by which the function's stack can know a resource without a new export. */
function findName({ handler }: FunctionSpec, resource: CfnResource, nameProperty: string): string | undefined {
  const { stack } = handler;
  if (resource.stack === stack) return resource.ref;
  if (resource.stack.environment !== stack.environment) return undefined;
  const stated = asText(readProperty(resource, [nameProperty]));
  if (stated !== undefined && !Token.isUnresolved(stated)) return stated;
  // Resolving the function's variables before synth could fix a lazy value too early.
  if (!StageCoordinator.of(stack).isRunning) return undefined;
  const environment = readProperty(handler.node.defaultChild as CfnResource, ['Environment']);
  if (!findReferencedResources(stack, environment).includes(resource)) return undefined;
  const reference = JSON.stringify(stack.resolve(resource.ref));
  const variables = entriesOf(dig(stack.resolve(environment), 'variables'));
  return variables.some(([, value]) => JSON.stringify(value) === reference) ? resource.ref : undefined;
}
