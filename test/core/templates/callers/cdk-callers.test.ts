// The table of caller kinds against the properties that the CDK's own constructs write.

import {
  aws_elasticloadbalancingv2 as elb,
  aws_elasticloadbalancingv2_targets as elbTargets,
  aws_events as events,
  aws_events_targets as targets,
  aws_iot as iot,
  aws_kinesisfirehose as firehose,
  type aws_lambda as lambda,
  aws_logs as logs,
  aws_logs_destinations as destinations,
  aws_s3 as s3,
  aws_s3_notifications as notifications,
  aws_scheduler as scheduler,
  aws_scheduler_targets as schedulerTargets,
  aws_secretsmanager as secrets,
  aws_ses as ses,
  aws_ses_actions as sesActions,
  aws_sns as sns,
  CustomResource,
  Duration,
} from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { newStack, plainFunction, reportOf, vpcLambda } from '../../../support/app';

const CALLERS: Record<string, [kind: string, connect: (scope: Construct, id: string, fn: lambda.Function) => unknown]> =
  {
    Bucket: [
      'events',
      (scope, id, fn) => new s3.Bucket(scope, id).addObjectCreatedNotification(new notifications.LambdaDestination(fn)),
    ],
    CfnBucket: [
      'events',
      (scope, id, fn) =>
        new s3.CfnBucket(scope, id, {
          notificationConfiguration: {
            lambdaConfigurations: [{ event: 's3:ObjectCreated:*', function: fn.functionArn }],
          },
        }),
    ],
    CfnTopic: [
      'events',
      (scope, id, fn) =>
        new sns.CfnTopic(scope, id, { subscription: [{ protocol: 'lambda', endpoint: fn.functionArn }] }),
    ],
    Custom: [
      'deployment',
      (scope, id, fn) =>
        new CustomResource(scope, id, { serviceToken: fn.functionArn, resourceType: 'Custom::Migrate' }),
    ],
    Firehose: [
      'other',
      (scope, id, fn) =>
        new firehose.DeliveryStream(scope, id, {
          destination: new firehose.S3Bucket(new s3.Bucket(scope, 'Archive'), {
            processors: [new firehose.LambdaFunctionProcessor(fn)],
          }),
        }),
    ],
    Iot: [
      'events',
      (scope, id, fn) =>
        new iot.CfnTopicRule(scope, id, {
          topicRulePayload: { sql: "SELECT * FROM 'a'", actions: [{ lambda: { functionArn: fn.functionArn } }] },
        }),
    ],
    Logs: [
      'events',
      (scope, id, fn) =>
        new logs.LogGroup(scope, id).addSubscriptionFilter('All', {
          destination: new destinations.LambdaDestination(fn),
          filterPattern: logs.FilterPattern.allEvents(),
        }),
    ],
    Mail: [
      'events',
      (scope, id, fn) =>
        new ses.ReceiptRuleSet(scope, id, { rules: [{ actions: [new sesActions.Lambda({ function: fn })] }] }),
    ],
    Rotation: [
      'other',
      (scope, id, fn) => new secrets.Secret(scope, id).addRotationSchedule('Monthly', { rotationLambda: fn }),
    ],
    Rule: [
      'events',
      (scope, id, fn) =>
        new events.Rule(scope, id, { eventPattern: { source: ['shop'] }, targets: [new targets.LambdaFunction(fn)] }),
    ],
    Schedule: [
      'events',
      (scope, id, fn) =>
        new scheduler.Schedule(scope, id, {
          schedule: scheduler.ScheduleExpression.rate(Duration.hours(1)),
          target: new schedulerTargets.LambdaInvoke(fn),
        }),
    ],
    TargetGroup: [
      'front',
      (scope, id, fn) => new elb.ApplicationTargetGroup(scope, id, { targets: [new elbTargets.LambdaTarget(fn)] }),
    ],
  };

test('each construct is the one caller of its function, with the permissions and grants that the CDK adds', () => {
  const stack = newStack();
  vpcLambda(stack);
  for (const [id, [, connect]] of Object.entries(CALLERS)) {
    const fn = plainFunction(stack, {}, `${id}Handler`);
    fn.addAlias('live', { provisionedConcurrentExecutions: 1 });
    connect(stack, id, fn);
  }

  const { otherFunctions } = reportOf(stack);
  for (const [id, [kind]] of Object.entries(CALLERS)) {
    const name = expect.stringMatching(`^Stack/${id}(/|$)`);
    expect(otherFunctions.find(({ path }) => path === `Stack/${id}Handler`)).toMatchObject({
      callers: [{ kind, name }],
      provisioning: { bareCallers: [name] },
    });
  }
});
