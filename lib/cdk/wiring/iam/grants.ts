// The permissions that the library gives or denies. `policy-allocation.ts` decides which policy each one ends up in.

import {
  aws_iam as iam,
  type aws_kms as kms,
  type aws_lambda as lambda,
  type aws_s3 as s3,
  type aws_sqs as sqs,
  CfnResource,
  Names,
  Stack,
  Validations,
} from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { mappingsOf, referencedResource } from '../../tree/resources';
import { asText, dig } from '../../../core/util/json';
import { findKeyOfTarget, isAwsManaged, type KeyName, keyUsageStatement, resolveKeyAlias } from './keys';
import { addPermissionAtSynth } from './policies';
import { type Access, type PolicyLocation, toStatement } from './policy-allocation';

const SEND_POLICY_SUFFIX = 'DeadLetterPolicy';
const DENY_POLICY_SUFFIX = 'DenyConcurrencyChanges';

/** Lets a function's role send to a dead-letter queue, and use the queue's key if it has one. */
export function grantSend(handler: lambda.Function, queue: sqs.IQueue, key: kms.IKey | undefined): void {
  const access = accessToQueue(queue.queueArn);
  allowUnchangeableRole(handler, queue, access);
  grantDelivery(handler, access, key);
}

/** Lets a function's role write failed batches to a bucket, and use the bucket's key if it has one. */
export function grantPut(handler: lambda.Function, bucket: s3.Bucket, key: kms.IKey | undefined): void {
  const { stack } = bucket;
  const logicalId = stack.getLogicalId(bucket.node.defaultChild as CfnResource);
  const access: Access = {
    policyIdSuffix: 'FailedBatchPolicy',
    actions: ['s3:ListBucket', 's3:PutObject'],
    // Lambda refuses the mapping if the role may write only below `aws/lambda/`, although it writes nowhere else.
    resourceArns: [bucket.bucketArn, bucket.arnForObjects('*')],
    // Another account could take the name of a bucket that was deleted.
    conditions: { StringEquals: { 's3:ResourceAccount': stack.account } },
    acknowledgement: {
      id: `AwsSolutions-IAM5[Resource::<${logicalId}.Arn>/*]`,
      reason: 'Lambda names the objects, and requires s3:PutObject on the whole bucket, which holds nothing else.',
    },
  };
  allowUnchangeableRole(handler, bucket, access);
  grantDelivery(handler, access, key);
}

/**
 * Lets a function's role use the key of a queue or a topic that the user has supplied for failed work.
 *
 * @param statedKey the key that the target's construct names, which is all that is known of an imported target
 */
export function grantKeyOfTarget(handler: lambda.Function, targetArn: unknown, statedKey?: kms.IKey): void {
  const arn = asText(targetArn);
  if (arn === undefined) return;
  const key = resolveKeyAlias(statedKey) ?? findKeyOfTarget(arn);
  // The policy of a key that AWS manages lets the whole account use the key.
  if (!key || isAwsManaged(key)) return;
  // A template cannot refer to the generated ARN of a key in another account.
  const keyStack = referencedResource(key.keyArn)?.stack;
  if (keyStack && keyStack.environment !== handler.stack.environment) return;

  const isTopic = arn === handler.deadLetterTopic?.topicArn || referencedResource(arn, 'AWS::SNS::Topic') !== undefined;
  const accessToTopic = { policyIdSuffix: 'DeadLetterTopicPolicy', actions: ['sns:Publish'], resourceArns: [arn] };
  grantDelivery(handler, isTopic ? accessToTopic : accessToQueue(arn), key);
}

function accessToQueue(queueArn: string): Access {
  return { policyIdSuffix: SEND_POLICY_SUFFIX, actions: ['sqs:SendMessage'], resourceArns: [queueArn] };
}

/** An imported or immutable role may silently drop a statement, so the target's own policy allows the role too. */
function allowUnchangeableRole(handler: lambda.Function, target: sqs.IQueue | s3.IBucket, access: Access): void {
  const role = handler.role as iam.IRole;
  if (iam.Role.isRole(role)) return;
  const { actions, resourceArns: resources } = access;
  target.addToResourcePolicy(new iam.PolicyStatement({ actions, resources, principals: [role] }));
}

function grantDelivery(handler: lambda.Function, access: Access, key: KeyName | undefined): void {
  const role = handler.role as iam.IRole;
  const isOwnRole = role.node.scope === handler;
  if (isOwnRole && !key) {
    // The CDK itself splits a default policy that grows too large before synth. `handler.addToRolePolicy` is avoided,
    // because it would renumber the logical ids of the policies that the user adds with it.
    role.addToPrincipalPolicy(toStatement(access));
    if (access.acknowledgement) Validations.of(role).acknowledge(access.acknowledgement);
    return;
  }

  const resource = handler.node.defaultChild as Construct;
  addPermissionAtSynth(role, resource, () => {
    // A target below the function depends on whatever the function depends on. If that includes another function with
    // this role, a policy that both functions wait for cannot name the target without making a cycle.
    const dependencyPaths = listDependencyPaths(handler);
    const needsOwnPolicy = !isOwnRole && dependencyPaths.length > 0;
    return {
      ...access,
      extraStatement: key && keyUsageStatement(key),
      preferredPolicy: chooseSendPolicy(handler, role, { hasKey: key !== undefined, needsOwnPolicy }),
      overflowStack: handler.stack,
      dependencyKey: dependencyPaths.join(),
      // Lambda checks the permission when the function or its mapping is created.
      dependent: resource,
    };
  });
}

/** The sorted paths of the constructs that a function depends on, itself or through its scopes, routing aside. */
function listDependencyPaths(handler: lambda.Function): string[] {
  return handler.node.scopes
    .flatMap((scope) => scope.node.dependencies)
    .filter((other) => !(CfnResource.isCfnResource(other) && other.cfnResourceType.startsWith('AWS::EC2::')))
    .map(({ node }) => node.path)
    .sort();
}

/**
 * The policy for a function's permission to send, while the role has room.
 *
 * The role's default policy does not always serve: in another stack it makes a cycle, and the compliance packs that
 * require a key forbid inline policies. A role takes few managed policies, so the functions of a stack share one unless
 * a function needs a policy of its own.
 */
function chooseSendPolicy(
  handler: lambda.Function,
  role: iam.IRole,
  { hasKey, needsOwnPolicy }: { readonly hasKey: boolean; readonly needsOwnPolicy: boolean },
): PolicyLocation {
  const { stack } = handler;
  const isRoleInStack = Stack.of(role) === stack;
  const canAddManagedPolicy = iam.Role.isRole(role);
  const inlineForFunction = (): PolicyLocation => ({
    isInline: true,
    scope: stack,
    id: `${Names.uniqueId(handler)}${SEND_POLICY_SUFFIX}`,
  });

  if (needsOwnPolicy) {
    return canAddManagedPolicy && hasKey
      ? { isInline: false, scope: handler, id: SEND_POLICY_SUFFIX }
      : inlineForFunction();
  }
  if (isRoleInStack) {
    return canAddManagedPolicy && hasKey
      ? { isInline: false, scope: role, id: SEND_POLICY_SUFFIX }
      : { isInline: true, scope: role };
  }
  return canAddManagedPolicy
    ? { isInline: false, scope: stack, id: `${Names.uniqueId(role)}${SEND_POLICY_SUFFIX}` }
    : inlineForFunction();
}

/** Denies an identity the right to change or remove a function's reserved concurrency. */
export function denyConcurrencyChanges(handler: lambda.Function, identity: iam.IIdentity): void {
  const identityStack = Stack.of(identity);
  // A stack that the function depends on cannot name the function in turn.
  const stack = dependsOnStack(handler, identityStack) ? handler.stack : identityStack;
  addPermissionAtSynth(identity, handler.node.defaultChild as Construct, () => ({
    policyIdSuffix: DENY_POLICY_SUFFIX,
    effect: iam.Effect.DENY,
    actions: ['lambda:PutFunctionConcurrency', 'lambda:DeleteFunctionConcurrency'],
    resourceArns: [handler.functionArn],
    // Not the default policy: a function waits for its own role's default policy, which therefore cannot name it.
    preferredPolicy: { isInline: true, scope: stack, id: `${Names.uniqueId(handler)}${DENY_POLICY_SUFFIX}` },
    overflowStack: stack,
    dependencyKey: '',
  }));
}

/** Whether a function's stack depends on `stack`, or its role, subnets, security groups or sources are in `stack`. */
function dependsOnStack(handler: lambda.Function, stack: Stack): boolean {
  if (handler.stack.dependencies.includes(stack)) return true;
  const { role, vpcConfig } = handler.node.defaultChild as lambda.CfnFunction;
  const networkIds = [dig(vpcConfig, 'subnetIds'), dig(vpcConfig, 'securityGroupIds')].flat();
  const sourceArns = mappingsOf(handler).map((mapping) => mapping.eventSourceArn);
  return [role, ...networkIds, ...sourceArns].some((value) => referencedResource(value)?.stack === stack);
}
