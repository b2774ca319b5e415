import { aws_cloudwatch as cloudwatch, type CfnResource } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { type Quotas, strictestQuotas } from '../../../core/aws/quotas';
import { sortBy } from '../../../core/util/collections';
import { findConditions } from '../placement/conditions';
import { createNestedStack } from '../placement/nested-stack';
import { type AlarmGroup, createAlarmStateWidgets } from './alarm-states';
import { createPoolWidget, type RowSize } from './widgets';

/** One function's row of graphs. Its widgets are created only when the dashboards are laid out. */
export interface DashboardRow {
  readonly functionPath: string;
  readonly quotas: Quotas;
  readonly size: RowSize;
  readonly alarms: readonly AlarmGroup[];
  createWidgets(): cloudwatch.IWidget[];
}

/** The library's widgets on one dashboard, positioned from its top left corner. */
interface Layout {
  readonly height: number;
  toJson(): unknown[];
}

// A dashboard holds 500 widgets and 2,500 metrics, so a widget uses as much of a dashboard as five metrics do. Filling
// only four fifths leaves room for a row that crosses the boundary, for the alarms' states, and for the user's own widgets.
// https://docs.aws.amazon.com/AmazonCloudWatch/latest/monitoring/cloudwatch_limits.html
const METRICS_PER_WIDGET = 5;
const METRICS_PER_DASHBOARD = 2000;
/** A nested dashboard is full at about 150 of its template's 200 parameters. */
const METRICS_PER_PARAMETER = 13;

/** A stack's dashboard, and as many more as its rows need. Rows are laid out at synth, in the order of their paths. */
export class Dashboards {
  readonly first: cloudwatch.Dashboard;
  private readonly rowsByPath = new Map<string, DashboardRow>();
  private totalCost = 0;
  private dashboardCount = 0;
  /** One layout for each dashboard. Unset from when a row changes until the CDK next renders a dashboard. */
  private layouts?: Layout[];

  /** @param isNested whether each dashboard gets a nested stack of its own */
  constructor(
    private readonly scope: Construct,
    private readonly isNested: boolean,
  ) {
    this.first = this.addDashboard();
  }

  /** Whether a resource is deployed wherever the dashboards are. They cannot refer to what a condition may leave out. */
  canReferTo(resource: CfnResource): boolean {
    const { stack, node } = this.first;
    const holder = (this.isNested ? stack.nestedStackResource : node.defaultChild) as CfnResource;
    const holding = findConditions([holder], holder.stack);
    return findConditions([resource], holder.stack).every((each) => holding.includes(each));
  }

  /** Adds a function's row, or replaces the row that the function has. */
  setRow(row: DashboardRow): void {
    const replaced = this.rowsByPath.get(row.functionPath);
    this.totalCost += this.costInMetrics(row) - (replaced ? this.costInMetrics(replaced) : 0);
    this.rowsByPath.set(row.functionPath, row);
    this.layouts = undefined;
    while (this.dashboardCount * METRICS_PER_DASHBOARD < this.totalCost) this.addDashboard();
  }

  private addDashboard(): cloudwatch.Dashboard {
    const index = this.dashboardCount++;
    const id = index === 0 ? 'Dashboard' : `Dashboard${index + 1}`;
    const dashboard = new cloudwatch.Dashboard(
      this.isNested ? createNestedStack(this.scope, `Nested${id}`) : this.scope,
      id,
    );
    const getLayout = (): Layout => (this.layouts ??= this.layOutRows())[index];
    // One widget stands for all the rows, which are not known yet.
    dashboard.addWidgets({
      width: cloudwatch.GRID_WIDTH,
      get height() {
        return getLayout().height;
      },
      // This is the dashboard's first widget, so its position is always the top left corner.
      position: () => undefined,
      toJson: () => getLayout().toJson(),
    });
    return dashboard;
  }

  /** How much of a dashboard a row uses, by whichever limit the row is nearest to. */
  private costInMetrics({ size, alarms }: DashboardRow): number {
    const parameterCost = this.isNested ? (size.names + alarms.length) * METRICS_PER_PARAMETER : 0;
    return Math.max(size.metrics, size.widgets * METRICS_PER_WIDGET, parameterCost);
  }

  private layOutRows(): Layout[] {
    const rows = sortBy(this.rowsByPath.values(), ({ functionPath }) => functionPath);
    const { concurrency } = strictestQuotas(rows.map(({ quotas }) => quotas));
    const rowsByDashboard = Array.from({ length: this.dashboardCount }, (): DashboardRow[] => []);
    let costSoFar = 0;
    for (const row of rows) {
      costSoFar += this.costInMetrics(row);
      rowsByDashboard[Math.ceil(costSoFar / METRICS_PER_DASHBOARD) - 1].push(row);
    }
    return rowsByDashboard.map((ofDashboard) => {
      const groups = ofDashboard.flatMap(({ alarms }) => alarms);
      const states = createAlarmStateWidgets(groups, ({ resource }) => this.canReferTo(resource));
      const widgets = ofDashboard.map((row) => new cloudwatch.Row(...row.createWidgets()));
      const column = new cloudwatch.Column(createPoolWidget(concurrency), ...widgets);
      column.position(0, states.height);
      const graphsJson: unknown[] = column.toJson();
      return { height: states.height + column.height, toJson: () => [...states.toJson(), ...graphsJson] };
    });
  }
}
