import {
  aws_events as events,
  aws_events_targets as targets,
  aws_iam as iam,
  aws_kms as kms,
  aws_lambda_event_sources as sources,
  aws_sns as sns,
  aws_sns_subscriptions as subscriptions,
  aws_sqs as sqs,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import { CapacityChecks } from '../../../../lib';
import { findings, newStack, newVpc, plainFunction, vpcLambda } from '../../../support/app';
import { ruleCases } from '../../../support/rule-cases';

const VPC_POLICY = iam.ManagedPolicy.fromAwsManagedPolicyName('service-role/AWSLambdaVPCAccessExecutionRole');

function newRole(stack: Stack, props: Partial<iam.RoleProps> = {}) {
  new CapacityChecks(stack.node.root, 'Checks');
  return new iam.Role(stack, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com'), ...props });
}

const statement = (effect: iam.Effect, ...actions: string[]) =>
  new iam.PolicyStatement({ effect, actions, resources: ['*'] });

ruleCases('no-access', [
  {
    name: 'for a role of two functions in a VPC',
    severity: 'error',
    message: /^Stack\/A and Stack\/B are in a VPC, but the role Stack\/Role may not create network interfaces/,
    build(stack, { policy }) {
      const props = { vpc: newVpc(stack, 24), role: newRole(stack, { managedPolicies: policy ? [VPC_POLICY] : [] }) };
      for (const id of ['A', 'B']) plainFunction(stack, props, id);
    },
    fixes: { policy: { setting: 'vpcAccessPolicy', text: /service-role\/AWSLambdaVPCAccessExecutionRole/ } },
  },
  {
    name: 'for a denial',
    severity: 'error',
    message: /A policy of the role denies ec2:CreateNetworkInterface/,
    build(stack, { lifted }) {
      const role = newRole(stack, { managedPolicies: [VPC_POLICY] });
      role.addToPolicy(statement(iam.Effect.DENY, lifted ? 'ec2:RunInstances' : 'ec2:*'));
      plainFunction(stack, { vpc: newVpc(stack, 24), role });
    },
    fixes: { lifted: { setting: 'restriction', text: /out of the denial.*lambda:SourceFunctionArn/ } },
  },
  {
    name: 'for a permissions boundary',
    severity: 'error',
    message: /permissions boundary does not allow ec2:CreateNetworkInterface/,
    build(stack, { lifted }) {
      const statements = [statement(iam.Effect.ALLOW, 'logs:*', lifted ? 'ec2:CreateNetworkInterface' : 's3:*')];
      const permissionsBoundary = new iam.ManagedPolicy(stack, 'Boundary', { statements });
      const role = newRole(stack, { managedPolicies: [VPC_POLICY], permissionsBoundary });
      plainFunction(stack, { vpc: newVpc(stack, 24), role });
    },
    fixes: { lifted: { setting: 'restriction', text: /in the permissions boundary/ } },
  },
  {
    name: 'for the key of a dead-letter queue',
    severity: 'warning',
    message: /may not use Stack\/Key, the key of the dead-letter target Stack\/Dead, so what fails is lost/,
    build(stack, { granted }) {
      const encryptionMasterKey = new kms.Key(stack, 'Key');
      const deadLetterQueue = new sqs.Queue(stack, 'Dead', { encryptionMasterKey });
      const fn = plainFunction(stack, { deadLetterQueue, role: newRole(stack) });
      if (granted) encryptionMasterKey.grant(fn, 'kms:GenerateDataKey', 'kms:Decrypt');
    },
    fixes: {
      granted: { setting: 'keyGrant', text: /grant\(fn, 'kms:GenerateDataKey', 'kms:Decrypt'\) on Stack\/Key/ },
    },
  },
  {
    name: "for a rule that publishes to a topic with AWS's key",
    severity: 'warning',
    message:
      /topic Stack\/Topic has a key that AWS manages, so nothing that Stack\/Rule sends to it reaches Stack\/Orders/,
    build(stack, { own }) {
      const masterKey = own ? new kms.Key(stack, 'Key') : kms.Alias.fromAliasName(stack, 'Key', 'alias/aws/sns');
      const topic = new sns.Topic(stack, 'Topic', { masterKey });
      new events.Rule(stack, 'Rule', {
        schedule: events.Schedule.rate(Duration.hours(1)),
        targets: [new targets.SnsTopic(topic)],
      });
      vpcLambda(stack).addEventSource(new sources.SnsEventSource(topic));
    },
    fixes: { own: { setting: 'customerManagedKey', text: /allows events.amazonaws.com kms:GenerateDataKey/ } },
  },
  {
    name: "for a topic that delivers to a queue with AWS's key",
    severity: 'warning',
    message: /queue Stack\/Jobs has a key that AWS manages, so nothing that Stack\/Topic sends/,
    build(stack, { sse }) {
      const queue = new sqs.Queue(stack, 'Jobs');
      new sns.Topic(stack, 'Topic').addSubscription(new subscriptions.SqsSubscription(queue));
      if (!sse) (queue.node.defaultChild as sqs.CfnQueue).kmsMasterKeyId = 'alias/aws/sqs';
      vpcLambda(stack).addEventSource(new sources.SqsEventSource(queue));
    },
    fixes: { sse: { setting: 'encryption', text: /QueueEncryption.SQS_MANAGED/ } },
  },
]);

test.each([
  [true, []],
  [false, [{ severity: 'error' }]],
])('a role of another stack is read with the policies that any stack gives it: %s', (isGranted, expected) => {
  const stack = newStack();
  const role = newRole(stack);
  const other = new Stack(stack.node.root, 'App');
  const imported = iam.Role.fromRoleArn(other, 'Role', role.roleArn);
  if (isGranted) imported.addToPrincipalPolicy(statement(iam.Effect.ALLOW, 'ec2:*NetworkInterface*'));
  plainFunction(other, { vpc: newVpc(other, 24), role: imported });
  expect(findings(stack, 'no-access')).toMatchObject(expected);
});
