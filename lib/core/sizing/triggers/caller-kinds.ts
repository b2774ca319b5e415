// Everything that can invoke a function, as data. The template readers, the rules and `observe` all use this table.
// https://docs.aws.amazon.com/lambda/latest/dg/lambda-services.html

import { WAIT_SECONDS } from '../../aws/callers';
import type { CallerKind } from '../../model/callers';

/** What all callers of one kind have in common. */
export interface CallerKindSpec {
  /** What the report page calls such a caller, unless its service is in `SERVICE_TITLES`. */
  readonly title: string;
  /** What a message puts before the caller's name. */
  readonly label?: string;
  /** A client waits for the function's answer, and so sees a throttle as a failure. */
  readonly keepsAClientWaiting?: boolean;
  /** Lambda queues the event, and the caller does not wait for the function. */
  readonly isAsynchronous?: boolean;
  /** How long the caller waits unless the template says otherwise. Undefined if AWS publishes no figure. */
  readonly waitSeconds?: number;
  /** The resources that are callers of this kind. A kind without any has a reader of its own in templates/callers. */
  readonly resources?: readonly CallerResourceSpec[];
  /** A permission for one of these services, with no resource in the app to explain it, is a caller of this kind. */
  readonly permittedServices?: readonly string[];
}

/** A type of resource that invokes a function. Paths have dots between keys, and `*` for every key or item. */
export interface CallerResourceSpec {
  /** The CloudFormation type. `Custom::*` is every custom resource with a type of its own. */
  readonly type: string;
  /** The service principal that the function's permission or the caller's role names: `sns` for sns.amazonaws.com. */
  readonly service: string;
  /** The paths of the properties that name the function. A function named anywhere else is not invoked. */
  readonly functionAt: readonly string[];
  /** The path of a property that names an alias or a version apart from the function. */
  readonly qualifierAt?: string;
  /** The path of the seconds that the resource waits, if it can state fewer than its kind's `waitSeconds`. */
  readonly waitAt?: string;
  /** The path of the id of the API that the resource belongs to. API Gateway needs a permission for each API. */
  readonly apiIdAt?: string;
  /** The row applies only where the resource has this setting. */
  readonly onlyIf?: CallerSetting;
  /** The row does not apply where the resource has this setting. */
  readonly unless?: CallerSetting;
  /** The resource invokes nothing while it has this setting. */
  readonly disabledIf?: CallerSetting;
}

/** A property with a given value. A `*` in the path stands for the item in which the function was named. */
export interface CallerSetting {
  readonly path: string;
  /** If this is left out, any value counts. */
  readonly equals?: string;
  /** AWS takes `equals` as the value when the property is absent. */
  readonly isDefault?: boolean;
}

const FIREHOSE_PROCESSING = '*.ProcessingConfiguration';
const FIREHOSE_PARAMETER = `${FIREHOSE_PROCESSING}.Processors.*.Parameters.*`;

const V2_AUTHORIZER: CallerResourceSpec = {
  type: 'AWS::ApiGatewayV2::Authorizer',
  service: 'apigateway',
  functionAt: ['AuthorizerUri'],
  apiIdAt: 'ApiId',
};
/** An HTTP API's Lambda authorizer must state its payload format, and a WebSocket API's cannot. */
const IS_OF_HTTP_API: CallerSetting = { path: 'AuthorizerPayloadFormatVersion' };

const SES_ACTION = 'Rule.Actions.*.LambdaAction';
const SES_RECEIPT_RULE: CallerResourceSpec = {
  type: 'AWS::SES::ReceiptRule',
  service: 'ses',
  functionAt: [`${SES_ACTION}.FunctionArn`],
  disabledIf: { path: 'Rule.Enabled', equals: 'false', isDefault: true },
};

const SUBSCRIBER_PARAMETERS = 'InvokeConfiguration.LambdaParameters';
const SUBSCRIBER_INVOCATION_TYPE = `${SUBSCRIBER_PARAMETERS}.InvocationType`;
const SUBSCRIBER: CallerResourceSpec = {
  type: 'AWS::EventsV2::Subscriber',
  service: 'events',
  functionAt: ['InvokeConfiguration.TargetArn'],
  qualifierAt: `${SUBSCRIBER_PARAMETERS}.Qualifier`,
  disabledIf: { path: 'State', equals: 'STOPPED' },
};

export const CALLER_KINDS: Readonly<Record<CallerKind, CallerKindSpec>> = {
  rest: { title: 'REST API', label: 'the REST API', keepsAClientWaiting: true, waitSeconds: WAIT_SECONDS.rest },
  http: { title: 'HTTP API', label: 'the HTTP API', keepsAClientWaiting: true, waitSeconds: WAIT_SECONDS.http },
  websocket: {
    title: 'WebSocket API',
    label: 'the WebSocket API',
    keepsAClientWaiting: true,
    waitSeconds: WAIT_SECONDS.websocket,
  },
  authorizer: {
    title: 'Authorizer',
    label: 'the authorizer',
    keepsAClientWaiting: true,
    waitSeconds: WAIT_SECONDS.authorizer,
    resources: [{ ...V2_AUTHORIZER, onlyIf: IS_OF_HTTP_API }],
  },
  appsync: {
    title: 'AppSync API',
    label: 'the AppSync API',
    keepsAClientWaiting: true,
    waitSeconds: WAIT_SECONDS.appsync,
  },
  cognito: { title: 'User pool', label: 'the user pool', keepsAClientWaiting: true, waitSeconds: WAIT_SECONDS.cognito },
  cloudfront: {
    title: 'CloudFront',
    label: 'the distribution',
    keepsAClientWaiting: true,
    waitSeconds: WAIT_SECONDS.cloudfront,
  },
  subscriber: {
    title: 'Event bus',
    label: 'the subscriber',
    waitSeconds: WAIT_SECONDS.subscriber,
    resources: [
      {
        ...SUBSCRIBER,
        onlyIf: { path: SUBSCRIBER_INVOCATION_TYPE, equals: 'REQUEST_RESPONSE' },
        waitAt: `${SUBSCRIBER_PARAMETERS}.InvocationTimeoutSeconds`,
      },
    ],
  },

  front: {
    title: 'Endpoint',
    keepsAClientWaiting: true,
    permittedServices: ['apigateway'],
    resources: [
      {
        type: 'AWS::ApiGateway::Authorizer',
        service: 'apigateway',
        functionAt: ['AuthorizerUri'],
        apiIdAt: 'RestApiId',
      },
      { ...V2_AUTHORIZER, unless: IS_OF_HTTP_API },
      {
        type: 'AWS::AppSync::GraphQLApi',
        service: 'appsync',
        functionAt: [
          'LambdaAuthorizerConfig.AuthorizerUri',
          'AdditionalAuthenticationProviders.*.LambdaAuthorizerConfig.AuthorizerUri',
        ],
      },
      { type: 'AWS::Connect::IntegrationAssociation', service: 'connect', functionAt: ['IntegrationArn'] },
      {
        type: 'AWS::ElasticLoadBalancingV2::TargetGroup',
        service: 'elasticloadbalancing',
        functionAt: ['Targets.*.Id'],
      },
      // A function URL needs no service principal, but a CloudFront distribution in front of the URL has a permission.
      { type: 'AWS::Lambda::Url', service: 'cloudfront', functionAt: ['TargetFunctionArn'], qualifierAt: 'Qualifier' },
    ],
  },

  events: {
    title: 'Events',
    isAsynchronous: true,
    permittedServices: ['codecommit', 'config', 'events', 'iot', 'logs', 's3', 'scheduler', 'sns'],
    resources: [
      {
        type: 'AWS::Events::Rule',
        service: 'events',
        functionAt: ['Targets.*.Arn'],
        disabledIf: { path: 'State', equals: 'DISABLED' },
      },
      { ...SUBSCRIBER, onlyIf: { path: SUBSCRIBER_INVOCATION_TYPE, equals: 'EVENT' } },
      {
        type: 'AWS::IoT::TopicRule',
        service: 'iot',
        functionAt: [
          'TopicRulePayload.Actions.*.Lambda.FunctionArn',
          'TopicRulePayload.ErrorAction.Lambda.FunctionArn',
        ],
        disabledIf: { path: 'TopicRulePayload.RuleDisabled', equals: 'true' },
      },
      { type: 'AWS::Logs::SubscriptionFilter', service: 'logs', functionAt: ['DestinationArn'] },
      {
        type: 'AWS::S3::Bucket',
        service: 's3',
        functionAt: ['NotificationConfiguration.LambdaConfigurations.*.Function'],
      },
      // The CDK's Bucket sets its notifications through this custom resource, which has the names of S3's API.
      {
        type: 'Custom::S3BucketNotifications',
        service: 's3',
        functionAt: ['NotificationConfiguration.LambdaFunctionConfigurations.*.LambdaFunctionArn'],
      },
      {
        type: 'AWS::Scheduler::Schedule',
        service: 'scheduler',
        functionAt: ['Target.Arn'],
        disabledIf: { path: 'State', equals: 'DISABLED' },
      },
      { ...SES_RECEIPT_RULE, onlyIf: { path: `${SES_ACTION}.InvocationType`, equals: 'Event', isDefault: true } },
      { type: 'AWS::SNS::Subscription', service: 'sns', functionAt: ['Endpoint'] },
      { type: 'AWS::SNS::Topic', service: 'sns', functionAt: ['Subscription.*.Endpoint'] },
    ],
  },

  mapping: {
    title: 'Event source mapping',
    resources: [
      {
        type: 'AWS::Lambda::EventSourceMapping',
        service: 'lambda',
        functionAt: ['FunctionName'],
        disabledIf: { path: 'Enabled', equals: 'false' },
      },
    ],
  },

  deployment: {
    title: 'Deployment',
    resources: [
      { type: 'AWS::CloudFormation::CustomResource', service: 'cloudformation', functionAt: ['ServiceToken'] },
      { type: 'Custom::*', service: 'cloudformation', functionAt: ['ServiceToken'] },
    ],
  },

  // State machines are of this kind too. templates/step-functions reads their definitions.
  other: {
    title: 'Direct call',
    resources: [
      { ...SUBSCRIBER, unless: { path: SUBSCRIBER_INVOCATION_TYPE } },
      {
        type: 'AWS::KinesisFirehose::DeliveryStream',
        service: 'firehose',
        functionAt: [`${FIREHOSE_PARAMETER}.ParameterValue`],
        onlyIf: { path: `${FIREHOSE_PARAMETER}.ParameterName`, equals: 'LambdaArn' },
        disabledIf: { path: `${FIREHOSE_PROCESSING}.Enabled`, equals: 'false' },
      },
      {
        type: 'AWS::Pipes::Pipe',
        service: 'pipes',
        functionAt: ['Enrichment', 'Target'],
        disabledIf: { path: 'DesiredState', equals: 'STOPPED' },
      },
      { type: 'AWS::SecretsManager::RotationSchedule', service: 'secretsmanager', functionAt: ['RotationLambdaARN'] },
      { ...SES_RECEIPT_RULE, onlyIf: { path: `${SES_ACTION}.InvocationType`, equals: 'RequestResponse' } },
    ],
  },
};

/** The names of the services whose callers are of a kind that several services share, by service principal. */
export const SERVICE_TITLES: ReadonlyMap<string, string> = new Map([
  ['bedrock', 'Bedrock'],
  ['codecommit', 'CodeCommit'],
  ['config', 'AWS Config'],
  ['connect', 'Amazon Connect'],
  ['elasticloadbalancing', 'Load balancer'],
  ['events', 'EventBridge'],
  ['firehose', 'Firehose'],
  ['iot', 'IoT rule'],
  ['logs', 'CloudWatch Logs'],
  ['pipes', 'EventBridge pipe'],
  ['s3', 'S3'],
  ['scheduler', 'Scheduler'],
  ['secretsmanager', 'Secret rotation'],
  ['ses', 'SES'],
  ['sns', 'SNS'],
  ['states', 'State machine'],
]);
