// The view must give a reader what the template will give it, and leave the app as it was.

import {
  aws_events as events,
  aws_iam as iam,
  aws_lambda as lambda,
  aws_sqs as sqs,
  aws_ssm as ssm,
  CfnOutput,
  CfnParameter,
  type CfnResource,
  Fn,
  Lazy,
  Stack,
} from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import type { Construct } from 'constructs';
import { ConstructView, listResources } from '../../../lib/cdk/tree/construct-view';
import { ENV, newStack, plainFunction, propertiesOf } from '../../support/app';
import { cfnFunction } from '../../support/simulators/deployment';

function read(construct: Construct) {
  const view = new ConstructView(listResources(construct.node.root));
  return { view, resource: view.resourceOf((construct.node.defaultChild ?? construct) as CfnResource) };
}

test.each<[string, (fn: lambda.Function, other: Stack) => string]>([
  ['a reference', (fn) => fn.functionArn],
  ['its name', () => 'worker'],
  ['a built ARN', (fn, other) => other.formatArn({ service: 'lambda', resource: `function:${fn.functionName}:live` })],
  ['an alias', (fn) => fn.addAlias('live').functionName],
  ['a lazy value', (fn) => Lazy.string({ produce: () => fn.functionName })],
  [
    'an export',
    (fn) => Fn.importValue(new CfnOutput(fn.stack, 'Out', { exportName: 'arn', value: fn.functionArn }).exportName!),
  ],
  [
    'an SSM parameter',
    (fn, other) => {
      new ssm.StringParameter(fn.stack, 'Arn', { parameterName: '/arn', stringValue: fn.functionArn });
      return ssm.StringParameter.valueForStringParameter(other, '/arn');
    },
  ],
])('a mapping in another stack finds its function by %s', (_, name) => {
  const stack = newStack({}, { env: ENV });
  const other = new Stack(stack.node.scope, 'Other', { env: ENV });
  const functionName = name(plainFunction(stack, { functionName: 'worker' }), other);
  const { view, resource } = read(new lambda.CfnEventSourceMapping(other, 'Mapping', { functionName }));
  expect(view.functions.targetAt(resource, 'FunctionName')?.fn.path).toBe('Stack/Plain');
});

test('properties have the names and the overrides of the template', () => {
  const stack = newStack();
  const mapping = new lambda.CfnEventSourceMapping(stack, 'Mapping', {
    functionName: 'worker',
    batchSize: 5,
    enabled: false,
    documentDbEventSourceConfig: { databaseName: 'orders', collectionName: 'open' },
    sourceAccessConfigurations: [{ type: 'BASIC_AUTH', uri: 'a' }],
  });
  mapping.addPropertyOverride('SourceAccessConfigurations.0.URI', 'b');
  mapping.addPropertyOverride('ScalingConfig.MaximumConcurrency', 2);
  mapping.addPropertyDeletionOverride('DocumentDBEventSourceConfig.CollectionName');
  mapping.addPropertyDeletionOverride('BatchSize');
  expect(read(mapping).resource.property().toJson()).toEqual(
    Template.fromStack(stack).toJSON().Resources.Mapping.Properties,
  );
});

test("a logical id that is spelt out leads to its resource, and a parameter's default is not its value", () => {
  const stack = newStack();
  new sqs.CfnQueue(stack, 'Dead');
  const fn = cfnFunction(stack, 'Fn', {
    timeout: new CfnParameter(stack, 'Timeout', { type: 'Number', default: 9 }).valueAsNumber,
  });
  fn.addPropertyOverride('DeadLetterConfig.TargetArn', { 'Fn::GetAtt': ['Dead', 'Arn'] });
  const { resource } = read(fn);
  expect([
    resource.property('DeadLetterConfig', 'TargetArn').resource?.path,
    resource.property('Timeout').number,
  ]).toEqual(['Stack/Dead', undefined]);
});

test('reading fixes no lazy value, freezes no statement and adds no resource', () => {
  const stack = newStack();
  let description = 'early';
  const statement = new iam.PolicyStatement({ actions: ['s3:GetObject'], resources: ['*'] });
  const fn = plainFunction(stack, {
    description: Lazy.string({ produce: () => description }),
    initialPolicy: [statement],
  });
  const input = Lazy.string({ produce: () => stack.toJsonString({ zones: Fn.getAzs() }) });
  new events.CfnRule(stack, 'Rule', {
    scheduleExpression: 'rate(1 day)',
    targets: [{ id: 'a', arn: fn.functionArn, input }],
  });
  const before = listResources(stack);
  for (const each of before) read(each).resource.property().toJson();
  expect(listResources(stack)).toHaveLength(before.length);
  description = 'late';
  statement.addActions('s3:PutObject');
  expect(propertiesOf(fn).Description).toBe('late');
});
