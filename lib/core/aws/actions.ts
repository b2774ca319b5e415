// IAM actions: how a policy's patterns match them, and which of them Lambda needs or a function's code never calls.

import { getOrCreate } from '../util/collections';

/**
 * What a function's role needs for Lambda to connect the function to a VPC.
 *
 * @see https://docs.aws.amazon.com/lambda/latest/dg/configuration-vpc.html#configuration-vpc-permissions
 */
export const VPC_ACCESS = {
  policy: 'service-role/AWSLambdaVPCAccessExecutionRole',
  createAction: 'ec2:CreateNetworkInterface',
} as const;

/**
 * The actions on a KMS key that a role needs to read from, or to send to, what the key encrypts.
 *
 * @see https://docs.aws.amazon.com/AWSSimpleQueueService/latest/SQSDeveloperGuide/sqs-key-management.html
 * @see https://docs.aws.amazon.com/lambda/latest/dg/invocation-async-retain-records.html
 */
export const KEY_ACTIONS = {
  read: ['kms:Decrypt'],
  sendMessage: ['kms:GenerateDataKey', 'kms:Decrypt'],
  putObject: ['kms:GenerateDataKey'],
} as const;

/**
 * The AWS managed policies that functions commonly have, and that allow neither the use of a KMS key nor the creation
 * of a network interface.
 *
 * @see https://docs.aws.amazon.com/aws-managed-policy/latest/reference/policy-list.html
 */
const POLICIES_WITHOUT_KEYS_OR_INTERFACES: ReadonlySet<string> = new Set([
  'AWSLambdaBasicExecutionRole',
  'AWSLambdaDynamoDBExecutionRole',
  'AWSLambdaExecute',
  'AWSLambdaKinesisExecutionRole',
  'AWSLambdaRole',
  'AWSLambdaSQSQueueExecutionRole',
  'AWSXRayDaemonWriteAccess',
  'AWSXrayWriteOnlyAccess',
  'AmazonDynamoDBFullAccess',
  'AmazonDynamoDBReadOnlyAccess',
  'AmazonS3FullAccess',
  'AmazonS3ReadOnlyAccess',
  'AmazonSESFullAccess',
  'AmazonSNSFullAccess',
  'AmazonSQSFullAccess',
  'AmazonSSMReadOnlyAccess',
  'CloudWatchLambdaInsightsExecutionRolePolicy',
  'CloudWatchLogsFullAccess',
  'SecretsManagerReadWrite',
]);
const POLICIES_FOR_INTERFACES = /^AWSLambda(VPCAccessExecutionRole|ENIManagementAccess)$/;

/** Whether an AWS managed policy may allow `VPC_ACCESS.createAction` or one of `KEY_ACTIONS`. An unlisted policy may. */
export function awsPolicyMayAllow(policyName: string, action: string): boolean {
  if (POLICIES_FOR_INTERFACES.test(policyName)) return action === VPC_ACCESS.createAction;
  return !POLICIES_WITHOUT_KEYS_OR_INTERFACES.has(policyName);
}

/** The actions that Lambda itself calls with any function's role, and those that are habitually granted with them. */
const CALLED_BY_LAMBDA = [
  ...withPrefix('logs', 'CreateLog* PutLogEvents DescribeLogGroups DescribeLogStreams PutRetentionPolicy TagResource'),
  ...withPrefix('xray', 'Put* GetSampling*'),
  ...withPrefix('ec2', 'CreateNetworkInterface *NetworkInterface* *PrivateIpAddresses *Ipv6Addresses'),
  ...withPrefix('ec2', 'DescribeSubnets DescribeSecurityGroups DescribeVpcs GetSecurityGroupsForVpc'),
  ...withPrefix('ecr', 'BatchGetImage GetDownloadUrlForLayer BatchCheckLayerAvailability GetAuthorizationToken'),
  ...withPrefix('elasticfilesystem', 'Client* DescribeMountTargets'),
  's3files:Client*',
];

/** The actions that another call is checked against, or that open a connection to something inside the VPC. */
const NO_API_CALL = [
  ...withPrefix('iam', 'PassRole CreateServiceLinkedRole'),
  ...withPrefix('aws-marketplace', 'Subscribe Unsubscribe ViewSubscriptions'),
  ...withPrefix('redshift', 'CreateClusterUser JoinGroup'),
  ...withPrefix('aoss', 'APIAccessAll DashboardsAccessAll'),
  ...['rds-db:*', 'neptune-db:*', 'kafka-cluster:*', 'vpc-lattice-svcs:*', 'es:ESHttp*', 'dsql:DbConnect*'],
  ...['elasticache:Connect', 'memorydb:Connect', 'lakeformation:GetDataAccess'],
];

function withPrefix(service: string, names: string): string[] {
  return names.split(' ').map((name) => `${service}:${name}`);
}

const MAY_NEED_NO_ROUTE = [...CALLED_BY_LAMBDA, ...NO_API_CALL];
/** An app's roles repeat a few actions many times. */
const mayNeedNoRouteByAction = new Map<string, boolean>();

/** Whether a granted action, or pattern of actions, may be there for something other than a call of the function's code. */
export function mayNeedNoRoute(granted: string): boolean {
  return getOrCreate(mayNeedNoRouteByAction, granted, () =>
    MAY_NEED_NO_ROUTE.some((listed) => coversAction(listed, granted) || coversAction(granted, listed)),
  );
}

/** Whether an action of a policy, which may have the wildcards `*` and `?`, covers an action. IAM ignores case. */
export function coversAction(pattern: string, action: string): boolean {
  const [wanted, name] = [pattern.toLowerCase(), action.toLowerCase()];
  // After a mismatch, the last `*` takes one more character. A regular expression could take exponential time.
  let [p, n, star, resumeAt] = [0, 0, -1, 0];
  while (n < name.length) {
    if (wanted[p] === '*') [star, resumeAt] = [p++, n];
    else if (wanted[p] === '?' || wanted[p] === name[n]) [p, n] = [p + 1, n + 1];
    else if (star >= 0) [p, n] = [star + 1, ++resumeAt];
    else return false;
  }
  return /^\**$/.test(wanted.slice(p));
}
