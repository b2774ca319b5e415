import { aws_cloudwatch as cloudwatch, aws_iam as iam, aws_sqs as sqs, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Load, Monitoring } from '../../../../lib';
import { arrivals, ENV, newApp, newStack, requests, resources, vpcLambda } from '../../../support/app';
import { dashboardsOf } from '../../../support/dashboards';

test("has the alarms and the pool at the top, then a row for each function with the plan's lines", () => {
  const stack = newStack();
  vpcLambda(stack, { load: requests(10, 3) }, 'Search');
  vpcLambda(stack, { quotas: { concurrency: 3000 } });
  vpcLambda(stack, { dashboard: false }, 'Hidden');
  Monitoring.of(stack).dashboard.addWidgets(new cloudwatch.TextWidget({ markdown: 'Mine' }));
  const [widgets] = dashboardsOf(stack);
  const firstOfEachRow = widgets.filter(({ y }, i) => y !== widgets[i - 1]?.y);
  expect(
    firstOfEachRow.map(({ y, title, annotations }) => [
      y,
      title,
      annotations?.horizontal.map((line: any) => line.value),
    ]),
  ).toEqual([
    [0, 'Alarms', undefined],
    [4, 'Account concurrency pool', [3000]],
    [10, 'Orders: concurrency', [139, 187]],
    [16, 'Search: concurrency', [30, 51]],
    [22, undefined, undefined],
  ]);
  expect(resources(stack, 'AWS::CloudWatch::Dashboard')[0].DashboardName).toBeUndefined();
});

test("widgets go on a dashboard of the user's own, in any stack", () => {
  const stack = newStack();
  const other = new Stack(stack.node.root as any, 'Other');
  new cloudwatch.Dashboard(other, 'Own').addWidgets(...vpcLambda(stack, { dashboard: false }).widgets);
  expect([stack, other].map((each) => dashboardsOf(each).map((widgets) => widgets.length))).toEqual([[], [4]]);
  expect(other.dependencies).toEqual([stack]);
});

describe('with a function in eu-west-1 that has a queue of the app and an imported one', () => {
  function workerInIreland() {
    const app = newApp({ '@aws-cdk/core:defaultCrossStackReferences': 'strong' });
    const stack = new Stack(app, 'Ireland', { env: { ...ENV, region: 'eu-west-1' }, crossRegionReferences: true });
    const imported = sqs.Queue.fromQueueArn(stack, 'Imported', `arn:aws:sqs:eu-west-1:${ENV.account}:imported`);
    const loads = [new sqs.Queue(stack, 'Jobs'), imported].map((queue) => Load.queue(queue, arrivals(10, 1)));
    return { app, stack, fn: vpcLambda(stack, { load: Load.combine(...loads, Load.events(arrivals(1, 1))) }) };
  }
  const metricsOn = (stack: Stack) =>
    dashboardsOf(stack)[0].flatMap(({ metrics = [] }) =>
      metrics.filter(([first]: unknown[]) => typeof first === 'string'),
    );

  test('every metric of its row names that region on a dashboard in another region', () => {
    const { app, fn } = workerInIreland();
    const central = new Stack(app, 'Central', { env: ENV, crossRegionReferences: true });
    new cloudwatch.Dashboard(central, 'Own').addWidgets(...fn.widgets);
    const metrics = metricsOn(central);
    // The age and the depth of two source queues, and the dead-letter queues of Jobs and of the function.
    expect(metrics.filter(([namespace]) => namespace === 'AWS/SQS')).toHaveLength(6);
    expect(metrics.map((metric) => metric.at(-1).region)).toEqual(metrics.map(() => 'eu-west-1'));
  });

  test("the dashboard and the alarms of the function's own stack name no region or account", () => {
    const { stack } = workerInIreland();
    const alarms = resources(stack, 'AWS::CloudWatch::Alarm');
    expect(JSON.stringify([metricsOn(stack), alarms.map(({ Metrics }) => Metrics)])).not.toMatch(/region|accountId/i);
  });
});

test("300 functions are spread over dashboards that stay within CloudWatch's limits", () => {
  const stack = newStack();
  const role = new iam.Role(stack, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
  const lean = { role, load: Load.concurrency(1), alarms: { enabled: false }, deadLetterQueueEnabled: false };
  for (let i = 0; i < 300; i++) vpcLambda(stack, lean, `F${i}`);
  const dashboards = dashboardsOf(stack);
  expect(dashboards.flat().filter(({ title }) => title.endsWith(': concurrency'))).toHaveLength(300);
  for (const widgets of dashboards) {
    expect(widgets.length).toBeLessThanOrEqual(500);
    expect(widgets.flatMap(({ metrics }) => metrics).length).toBeLessThanOrEqual(2500);
  }
  expect(JSON.stringify(Template.fromStack(stack).toJSON(), undefined, 1).length).toBeLessThan(1_000_000);
});

test('a stack of more than 500 resources is told how many are alarms, and about nested', () => {
  const stack = newStack();
  for (let i = 0; i < 42; i++) vpcLambda(stack, { load: requests(1, 0.2) }, `F${i}`);
  expect(() => Template.fromStack(stack)).toThrow(
    /507 resources, above the maximum of 500, and 294 of them are alarms.*nested: true.*leaves about 213/,
  );
});
