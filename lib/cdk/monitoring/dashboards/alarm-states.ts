// The states of alarms, with which a dashboard opens.

import { aws_cloudwatch as cloudwatch, CfnOutput, type CfnResource, Fn, type Stack, Token } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { getOrCreate, groupBy } from '../../../core/util/collections';
import { type ConstructView, listResources } from '../../tree/construct-view';
import { listProperties } from '../../tree/escape-hatches';
import { findReferencedResources } from '../../tree/render';
import { childOf, isOfType } from '../../tree/resources';
import { listActionArns } from '../alarms/notifying-alarm';

// https://docs.aws.amazon.com/AmazonCloudWatch/latest/APIReference/CloudWatch-Dashboard-Body-Structure.html
const ALARMS_PER_WIDGET = 100;
const WIDGET_HEIGHT = 4;
/** A parameter holds 4,096 bytes, and an alarm's ARN has at most about 320. */
const ARNS_PER_PARAMETER = 12;

/** Alarms that a dashboard names with one value. */
export interface AlarmGroup {
  /** One ARN, or several with `","` between them, so that they become items of a list in the dashboard's JSON. */
  readonly arns: string;
  readonly count: number;
  /** What `arns` refers to in the function's stack: an alarm, or the nested stack that has the alarms. */
  readonly resource: CfnResource;
}

/** Which of a stack's alarms its dashboards show. */
export class AlarmStates {
  /** The function whose output lists a nested alarm. Functions can share an alarm. */
  private readonly owners = new Map<cloudwatch.Alarm, IConstruct>();

  constructor(private readonly stack: Stack) {}

  /**
   * The alarms of a function that a dashboard can refer to with no export and no cycle.
   *
   * @param isNested whether the dashboard and the alarms are in nested stacks
   */
  group(fn: IConstruct, alarms: readonly cloudwatch.Alarm[], view: ConstructView, isNested: boolean): AlarmGroup[] {
    const shown = alarms.filter(
      (alarm) =>
        (alarm.stack === this.stack || getOrCreate(this.owners, alarm, () => fn) === fn) &&
        !view.reader(ActionTargets).useDashboard(alarm),
    );
    return [...groupBy(shown, ({ stack }) => stack)].flatMap(([stack, inStack]): AlarmGroup[] => {
      // `alarmArn` gives the same value through a further token, which is slow to create and to resolve.
      const resources = inStack.map(({ node }) => node.defaultChild as cloudwatch.CfnAlarm);
      if (stack === this.stack) return resources.map((resource) => ({ arns: resource.attrArn, count: 1, resource }));
      const holder = stack.nestedStackResource;
      if (!isNested || holder?.stack !== this.stack || stack.node.scope?.node.id !== 'VpcLambdaAlarms') return [];
      // A template has 200 outputs and 200 parameters, which one for each alarm would soon use up.
      return Array.from({ length: Math.ceil(inStack.length / ARNS_PER_PARAMETER) }, (_, i) => {
        const part = resources.slice(i * ARNS_PER_PARAMETER, (i + 1) * ARNS_PER_PARAMETER);
        const value = Fn.join(
          '","',
          part.map(({ attrArn }) => attrArn),
        );
        const id = `AlarmArns${fn.node.addr.slice(-8)}${i}`;
        const output = childOf(stack, id, () => new CfnOutput(stack, id, { value }));
        output.value = value;
        const arns = Token.asString(holder.getAtt(`Outputs.${stack.resolve(output.logicalId) as string}`));
        return { arns, count: part.length, resource: holder };
      });
    });
  }
}

/** Finds the actions whose targets use a dashboard, as a function does that puts the dashboard's name in its messages. */
class ActionTargets {
  private readonly usesDashboardByArn = new Map<unknown, boolean>();

  useDashboard(alarm: cloudwatch.Alarm): boolean {
    return listActionArns(alarm).some((arn) =>
      getOrCreate(this.usesDashboardByArn, arn, () => findReferencedResources(alarm, arn).some(dependsOnDashboard)),
    );
  }
}

function dependsOnDashboard(start: CfnResource): boolean {
  const reached = new Set([start]);
  // A set's iterator also visits what is added on the way.
  for (const resource of reached) {
    if (isOfType(resource as IConstruct, 'AWS::CloudWatch::Dashboard')) return true;
    const dependencies = resource.node.scopes.flatMap(({ node }) => node.dependencies).flatMap(listResources);
    for (const each of [...findReferencedResources(resource, listProperties(resource)), ...dependencies])
      reached.add(each);
  }
  return false;
}

/**
 * As many widgets as the alarms need, each with those that are firing first.
 *
 * @param isShown is asked when the dashboard is rendered, because an Aspect can give an alarm a condition until then
 */
export function createAlarmStateWidgets(
  groups: readonly AlarmGroup[],
  isShown: (group: AlarmGroup) => boolean,
): { readonly height: number; toJson(): unknown[] } {
  const groupsByWidget: AlarmGroup[][] = [];
  let count = Infinity;
  // An alarm that functions share is in the row of each.
  for (const [group] of groupBy(groups, (each) =>
    isOfType(each.resource, 'AWS::CloudWatch::Alarm') ? each.resource : each,
  ).values()) {
    count += group.count;
    if (count > ALARMS_PER_WIDGET) {
      groupsByWidget.push([]);
      count = group.count;
    }
    groupsByWidget.at(-1)?.push(group);
  }
  const toJson = (): unknown[] =>
    groupsByWidget.flatMap((ofWidget, i) => {
      const alarms = ofWidget.filter(isShown).map(({ arns }) => arns);
      const title = groupsByWidget.length > 1 ? `Alarms, ${i + 1} of ${groupsByWidget.length}` : 'Alarms';
      const place = { width: cloudwatch.GRID_WIDTH, height: WIDGET_HEIGHT, x: 0, y: i * WIDGET_HEIGHT };
      const properties = { title, alarms, sortBy: cloudwatch.AlarmStatusWidgetSortBy.STATE_UPDATED_TIMESTAMP };
      return alarms.length > 0 ? { type: 'alarm', ...place, properties } : [];
    });
  return { height: groupsByWidget.length * WIDGET_HEIGHT, toJson };
}
