// Lets CloudWatch publish to a topic. A topic without a policy has SNS's default policy, which allows every service of
// the topic's own account. Any policy that the app adds, such as the one that `enforceSSL` makes, replaces the default.

import { Annotations, Aspects, aws_iam as iam, type aws_kms as kms, aws_sns as sns, Stack, Token } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { PropValidator } from '../../tree/prop-validator';
import { findReferencedResources } from '../../tree/render';
import { StageCoordinator, stateOf } from '../../tree/stage-coordinator';
import { isOfType, ownerOf, referencedResource } from '../../tree/resources';
import { getOrCreate } from '../../../core/util/collections';
import { asText } from '../../../core/util/json';
import { appendStatement } from '../iam/resource-policy';
import { allowAlarmsToUseKey, AWS_MANAGED_KEY_PROBLEM, cloudWatchPrincipal, isAwsManagedKey } from './alarm-keys';

type PolicyResource = sns.CfnTopicPolicy | sns.CfnTopicInlinePolicy;

const POLICY_TYPES = ['AWS::SNS::TopicPolicy', 'AWS::SNS::TopicInlinePolicy'];

// https://docs.aws.amazon.com/sns/latest/dg/sns-access-policy-use-cases.html
const DEFAULT_POLICY_ACTIONS = [
  'sns:GetTopicAttributes',
  'sns:SetTopicAttributes',
  'sns:AddPermission',
  'sns:RemovePermission',
  'sns:DeleteTopic',
  'sns:Subscribe',
  'sns:ListSubscriptionsByTopic',
  'sns:Publish',
];

/** Lets an alarm publish to the target of one of its actions. Does nothing unless the target is a topic of the app. */
export function allowAlarmToPublish(alarm: IConstruct, actionArn: string | undefined): void {
  const resource = referencedResource<sns.CfnTopic>(actionArn, 'AWS::SNS::Topic');
  if (!resource) return;
  if (isAwsManagedKey(asText(resource.kmsMasterKeyId))) {
    const topicPath = ownerOf(resource).node.path;
    new PropValidator(alarm.node.path).reject(`notifies ${topicPath}, whose key`, AWS_MANAGED_KEY_PROBLEM);
  }
  stateOf(resource, TopicAccess).allowAccountOf(alarm, { alwaysAddPolicy: false });
}

/** Lets a stack's alarms publish to the topic of its `Monitoring`. The topic gets a policy unless it is imported. */
export function allowStackAlarmsToPublish(monitoring: IConstruct, topic: sns.ITopic, key: kms.IKey | undefined): void {
  const resource = referencedResource<sns.CfnTopic>(topic.topicArn, 'AWS::SNS::Topic');
  if (key) allowAlarmsToUseKey(monitoring, key);
  if (resource)
    stateOf(resource, TopicAccess).allowAccountOf(monitoring, {
      alwaysAddPolicy: resource === topic.node.defaultChild,
    });
}

/** Keeps every policy of one topic open to CloudWatch, for each account that has an alarm which notifies the topic. */
class TopicAccess {
  /** The topic's L2 construct, or the `CfnTopic` if it has none. */
  private readonly topic: IConstruct;
  private readonly alarmAccounts = new Set<string>();
  private readonly allowedAccountsByPolicy = new Map<PolicyResource, Set<string>>();
  /** A policy that was created only for the alarms. Unset once the app's other policies of the topic are known. */
  private policyForAlarms?: PolicyResource;

  constructor(private readonly resource: sns.CfnTopic) {
    this.topic = ownerOf(resource);
    // The app can add a policy at any time, even from another Aspect, so this Aspect visits the topic's children too.
    if (!StageCoordinator.of(resource).isRunning)
      Aspects.of(this.topic).add({ visit: (construct) => this.visit(construct) });
  }

  /**
   * Lets the alarms in the account of `scope` publish.
   *
   * @param options `alwaysAddPolicy` gives the topic a policy even where SNS's default policy would allow the account
   */
  allowAccountOf(scope: IConstruct, options: { readonly alwaysAddPolicy: boolean }): void {
    const { account } = Stack.of(scope);
    const needsPolicy = options.alwaysAddPolicy || account !== this.resource.stack.account;
    const lacksPolicy = needsPolicy && !this.findChildPolicy();
    if (this.alarmAccounts.has(account) && !lacksPolicy) return;
    this.alarmAccounts.add(account);
    this.allowUseOfKey(scope);

    if (lacksPolicy && this.topic instanceof sns.TopicBase) {
      this.topic.addToResourcePolicy(this.publishStatement(account));
      this.policyForAlarms = this.findChildPolicy();
      if (this.policyForAlarms) this.allowedAccountsByPolicy.set(this.policyForAlarms, new Set([account]));
    }
    if (StageCoordinator.of(this.resource).isRunning) this.updateAllPolicies();
    else this.updatePolicy(this.findChildPolicy());
  }

  private visit(construct: IConstruct): void {
    if (construct === this.resource) this.updateAllPolicies();
    else if (construct === this.findChildPolicy()) this.updatePolicy(this.findChildPolicy());
  }

  /** Updates the topic's policies wherever they are in the Stage. Only for use while Aspects run. */
  private updateAllPolicies(): void {
    const childPolicy = this.findChildPolicy();
    const otherPolicies = StageCoordinator.of(this.resource)
      .view.constructsOfType<PolicyResource>(...POLICY_TYPES)
      .filter((policy) => policy !== childPolicy && this.isPolicyOfTopic(policy));
    for (const policy of [childPolicy, ...otherPolicies]) this.updatePolicy(policy);

    if (this.policyForAlarms) this.preserveExistingAccess(this.policyForAlarms, otherPolicies);
    this.policyForAlarms = undefined;
  }

  /** A topic has one policy, the last to be deployed. The policy for the alarms must not take anyone's access away. */
  private preserveExistingAccess(policyForAlarms: PolicyResource, otherPolicies: readonly PolicyResource[]): void {
    const document: unknown = policyForAlarms.policyDocument;
    const alarmStatements = this.allowedAccountsByPolicy.get(policyForAlarms)?.size ?? 0;
    // If the app has added statements too, the topic would have this policy without the library.
    if (!(document instanceof iam.PolicyDocument) || document.statementCount > alarmStatements) return;

    if (otherPolicies.length === 0) document.addStatements(this.defaultPolicyStatement());
    for (const policy of otherPolicies) {
      // A policy in another stack is deployed later anyway, because it refers to the topic.
      if (policy.stack === policyForAlarms.stack) policy.node.addDependency(policyForAlarms);
    }
  }

  /** Adds a statement to a policy for each account that it does not allow yet, or warns that it cannot. */
  private updatePolicy(policy: PolicyResource | undefined): void {
    if (!policy) return;
    const allowedAccounts = getOrCreate(this.allowedAccountsByPolicy, policy, () => new Set());
    for (const account of this.alarmAccounts) {
      if (allowedAccounts.has(account)) continue;
      allowedAccounts.add(account);
      const document = appendStatement(policy.policyDocument, this.publishStatement(account));
      if (document) {
        policy.policyDocument = document;
      } else {
        Annotations.of(policy).addWarningV2(
          'vpc-lambda:unreadableTopicPolicy',
          `This policy of ${this.topic.node.path} cannot be changed from here. No alarm is delivered to the topic ` +
            'unless it allows cloudwatch.amazonaws.com sns:Publish.',
        );
      }
    }
  }

  private isPolicyOfTopic(policy: PolicyResource): boolean {
    const topicArns = sns.CfnTopicPolicy.isCfnTopicPolicy(policy) ? policy.topics : policy.topicArn;
    return findReferencedResources(policy, topicArns).includes(this.resource);
  }

  /** The policy that `addToResourcePolicy` creates. The CDK keeps it in a private field, so it is found by its id. */
  private findChildPolicy(): PolicyResource | undefined {
    const resource = this.topic.node.tryFindChild('Policy')?.node.defaultChild;
    return resource && isOfType(resource, ...POLICY_TYPES) ? (resource as PolicyResource) : undefined;
  }

  private allowUseOfKey(scope: IConstruct): void {
    const masterKey = this.topic instanceof sns.TopicBase ? this.topic.masterKey : undefined;
    const key = masterKey ?? asText(this.resource.kmsMasterKeyId);
    if (key !== undefined) allowAlarmsToUseKey(scope, key);
  }

  private publishStatement(account: string): iam.PolicyStatement {
    const accountLabel = Token.isUnresolved(account) ? [...this.alarmAccounts].indexOf(account) : account;
    return new iam.PolicyStatement({
      sid: this.statementId(`CloudWatchAlarms${accountLabel}`),
      principals: [cloudWatchPrincipal()],
      actions: ['sns:Publish'],
      resources: [this.topicArn()],
      conditions: { StringEquals: { 'aws:SourceAccount': account } },
    });
  }

  /** The statement of SNS's default policy. */
  private defaultPolicyStatement(): iam.PolicyStatement {
    return new iam.PolicyStatement({
      sid: this.statementId('DefaultAccess'),
      principals: [new iam.AnyPrincipal()],
      actions: DEFAULT_POLICY_ACTIONS,
      resources: [this.topicArn()],
      conditions: { StringEquals: { 'AWS:SourceOwner': this.resource.stack.account } },
    });
  }

  /** SNS refuses a policy in which two statements have the same `Sid`, or none. One policy can serve several topics. */
  private statementId(purpose: string): string {
    return `${purpose}To${this.resource.node.addr.slice(-8)}`;
  }

  private topicArn(): string {
    return this.topic instanceof sns.TopicBase ? this.topic.topicArn : this.resource.ref;
  }
}
