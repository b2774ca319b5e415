// The auto scaling of an `AWS::DynamoDB::Table`, which is not in the table but in resources of Application Auto Scaling.

import { getOrCreate } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';

export const TABLE = 'AWS::DynamoDB::Table';

/** The part of CloudFormation's names that tells a table's reads from its writes, as in `ReadCapacityUnits`. */
export type Access = 'Read' | 'Write';

const RESOURCE_ID = /^table\/(.+?)(?:\/index\/([^/]+))?$/;

interface ScalableTarget {
  readonly indexName?: string;
  /** Undefined if the dimension is not known at synth. */
  readonly dimension?: string;
  readonly maxCapacity: number | 'unknown';
}

/** Finds the most capacity that auto scaling gives a table or an index. */
export class TableScaling {
  private readonly targetsByTable = new Map<TemplateResource, ScalableTarget[]>();
  /** The ids of the environments in which something scales a table that is only known at deployment. */
  private readonly environmentsWithUnknownTables = new Set<string>();

  constructor(templates: Templates) {
    const tablesByName = new Map(
      templates
        .ofType(TABLE)
        .map((table) => [`${table.property('TableName').text} in ${table.template.account}`, table]),
    );
    for (const target of templates.ofType('AWS::ApplicationAutoScaling::ScalableTarget')) {
      const dimension = target.property('ScalableDimension').string;
      if (dimension?.startsWith('dynamodb:') === false) continue;
      const { account } = target.template;
      const id = target.property('ResourceId');
      const [, tableName, indexName] = RESOURCE_ID.exec(id.text) ?? [];
      const table = id.builtFrom?.type === TABLE ? id.builtFrom : tablesByName.get(`${tableName} in ${account}`);
      if (table) {
        const maxCapacity = readMaxCapacity(target);
        getOrCreate(this.targetsByTable, table, () => []).push({ indexName, dimension, maxCapacity });
      } else if (id.isUnresolved) {
        this.environmentsWithUnknownTables.add(account);
      }
    }
  }

  /** Undefined if nothing scales the table's capacity or, given `indexName`, the capacity of that index. */
  maxCapacityOf(table: TemplateResource, access: Access, indexName?: string): number | 'unknown' | undefined {
    const target = this.targetsByTable
      .get(table)
      ?.find((each) => each.indexName === indexName && each.dimension?.endsWith(`:${access}CapacityUnits`) !== false);
    if (target) return target.dimension ? target.maxCapacity : 'unknown';
    return this.environmentsWithUnknownTables.has(table.template.account) ? 'unknown' : undefined;
  }
}

/** A scheduled action can raise the capacity beyond the target's own maximum. */
function readMaxCapacity(target: TemplateResource): number | 'unknown' {
  const scheduled = target
    .property('ScheduledActions')
    .asList()
    .flatMap((action) =>
      ['MinCapacity', 'MaxCapacity'].map((key) => action.at('ScalableTargetAction', key).numberOr(0)),
    );
  const capacities = [target.property('MaxCapacity').number, ...scheduled];
  return capacities.every((capacity) => capacity !== undefined) ? Math.max(...capacities) : 'unknown';
}
