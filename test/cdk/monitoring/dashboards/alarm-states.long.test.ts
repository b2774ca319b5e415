import {
  Aspects,
  aws_cloudwatch as cloudwatch,
  aws_cloudwatch_actions as actions,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  CfnCondition,
  Fn,
  Lazy,
  Stack,
} from 'aws-cdk-lib';
import { CapacityAlarms, Load, Monitoring } from '../../../../lib';
import { arrivals, newStack, plainFunction, requests, vpcLambda } from '../../../support/app';
import { deploymentOf } from '../../../support/simulators/deployment';

/** Each dashboard's widgets as CloudFormation would deploy them. An alarm's ARN is its file and its logical id. */
function deploy(stack: Stack) {
  const deployment = deploymentOf(stack);
  const { templates } = deployment;
  const holders = templates.flatMap((parent) =>
    Object.entries<any>(parent.Resources ?? {})
      .filter(([, { Type }]) => Type === 'AWS::CloudFormation::Stack')
      .map(([id, resource]) => {
        const nested = stack.node
          .findAll()
          .find(
            (each: any) => each.nestedStackResource && stack.resolve(each.nestedStackResource.logicalId) === id,
          ) as Stack;
        return { id, parent, resource, template: templates.find(({ file }) => file === nested.templateFile) };
      }),
  );
  const evaluate = (value: any, template: any): string => {
    if (typeof value === 'string') return value;
    if (value['Fn::Join'])
      return value['Fn::Join'][1].map((part: unknown) => evaluate(part, template)).join(value['Fn::Join'][0]);
    const own = holders.find((holder) => holder.template === template);
    if (own?.resource.Properties.Parameters?.[value.Ref])
      return evaluate(own.resource.Properties.Parameters[value.Ref], own.parent);
    const [id, attribute] = value['Fn::GetAtt'] ?? [value.Ref];
    const inner = holders.find((holder) => holder.id === id)?.template;
    return inner ? evaluate(inner.Outputs[attribute.replace('Outputs.', '')].Value, inner) : `${template.file}:${id}`;
  };
  const dashboards: any[][] = deployment.ofType('AWS::CloudWatch::Dashboard').map(
    ({ file, DashboardBody }) =>
      JSON.parse(
        evaluate(
          DashboardBody,
          templates.find((each) => each.file === file),
        ),
      ).widgets,
  );
  const shown = dashboards.flat().flatMap(({ type, properties }) => (type === 'alarm' ? properties.alarms : []));
  return {
    ...deployment,
    dashboards,
    shown: shown.sort(),
    all: deployment.alarms.map(({ file, id }) => `${file}:${id}`).sort(),
  };
}

test.each([false, true])(
  'the dashboard opens with each of its alarms once, those that fire first (nested: %s)',
  (nested) => {
    const stack = newStack();
    const deadLetterQueue = new sqs.Queue(stack, 'Failed');
    for (const id of ['Mail', 'Search']) vpcLambda(stack, { deadLetterQueue, alarms: { nested } }, id);
    const { dashboards, shown, all, faults } = deploy(stack);
    expect(dashboards[0][0]).toMatchObject({ type: 'alarm', y: 0, properties: { sortBy: 'stateUpdatedTimestamp' } });
    expect([shown, all.length, faults]).toEqual([all, 13, []]);
  },
);

test('500 functions leave every dashboard and template within its limits, and every alarm shown', () => {
  const stack = newStack({ '@aws-cdk/core:stackResourceLimit': 0, 'vpc-lambda:quotas': { concurrency: 100_000 } });
  const role = iam.Role.fromRoleName(stack, 'Role', 'runs', { mutable: false });
  const props = { role, load: requests(1, 0.2), deadLetterQueueEnabled: false, alarms: { nested: true } };
  for (let i = 0; i < 500; i++) vpcLambda(stack, props, `F${i}`);
  const { dashboards, shown, all, faults } = deploy(stack);
  // The functions themselves are more than one stack holds.
  expect(faults).toEqual(['Stack.template.json: too many Resources']);
  expect([shown, all.length]).toEqual([all, 2500]);
  for (const widgets of dashboards) {
    expect([widgets[0].type, widgets.length <= 500]).toEqual(['alarm', true]);
    expect(widgets.flatMap(({ properties }) => properties.metrics ?? []).length).toBeLessThanOrEqual(2500);
    expect(Math.max(...widgets.map(({ properties }) => properties.alarms?.length ?? 0))).toBeLessThanOrEqual(100);
  }
});

test("an alarm in the stack of a mapping is left out, because that stack depends on the dashboard's", () => {
  const stack = newStack();
  const other = new Stack(stack.node.scope, 'Other');
  const queue = new sqs.Queue(stack, 'Jobs');
  const fn = vpcLambda(stack);
  new lambda.EventSourceMapping(other, 'Mapping', { target: fn, eventSourceArn: queue.queueArn });
  const { shown, all } = deploy(stack);
  expect(all.filter((id) => !shown.includes(id))).toEqual([expect.stringMatching(/^Other.*backlog/)]);
  expect(stack.dependencies).toEqual([]);
});

test.each([true, false])("an alarm is left out if its action's function has the dashboard's name (%s)", (hasName) => {
  const stack = newStack();
  const environment = hasName ? { DASHBOARD: Monitoring.of(stack).dashboard.dashboardName } : undefined;
  const action = new actions.LambdaAction(plainFunction(stack, { environment }), { useUniquePermissionId: true });
  vpcLambda(stack, { alarms: { errorRate: { actions: [action] } } });
  const { shown, faults } = deploy(stack);
  expect([shown.length, faults]).toEqual([hasName ? 6 : 7, []]);
});

test.each([
  ['list', (arn: string) => [arn]],
  ['lazy list', (arn: string) => Lazy.list({ produce: () => [arn] })],
])("an alarm is left out if a %s on its resource names a function that has the dashboard's name", (_, listOf) => {
  const stack = newStack();
  const pager = plainFunction(stack, { environment: { DASHBOARD: Monitoring.of(stack).dashboard.dashboardName } });
  const [alarm] = vpcLambda(stack).alarms;
  (alarm.node.defaultChild as cloudwatch.CfnAlarm).okActions = listOf(pager.functionArn);
  const { shown, faults } = deploy(stack);
  expect([shown.length, faults]).toEqual([6, []]);
});

test('alarms to which an Aspect gives a condition are left out', () => {
  const stack = newStack();
  new CapacityAlarms(stack, 'Alarms');
  const condition = new CfnCondition(stack, 'IsProd', { expression: Fn.conditionEquals(stack.region, 'us-east-1') });
  vpcLambda(stack, { load: Load.queue(new sqs.Queue(stack, 'Jobs'), arrivals(1, 1)) });
  plainFunction(stack, { events: [new sources.SqsEventSource(new sqs.Queue(stack, 'More'))] });
  Aspects.of(stack).add({
    visit(each) {
      if (each instanceof cloudwatch.CfnAlarm) each.cfnOptions.condition = condition;
    },
  });
  expect(deploy(stack).dashboards[0].filter(({ type }) => type === 'alarm')).toEqual([]);
});
