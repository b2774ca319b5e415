// https://docs.aws.amazon.com/IAM/latest/UserGuide/reference_iam-quotas.html

export type IdentityKind = 'role' | 'user' | 'group';

/** The size limit of one managed policy. White space does not count. */
export const MANAGED_POLICY_CHARACTERS = 6144;

/** The size limit of an identity's inline policies together, and the default and highest quota of its managed policies. */
export const IDENTITY_LIMITS = {
  role: { inlineCharacters: 10_240, managedByDefault: 20, managedAtMost: 25 },
  user: { inlineCharacters: 2048, managedByDefault: 10, managedAtMost: 20 },
  group: { inlineCharacters: 5120, managedByDefault: 10, managedAtMost: 10 },
} as const;

/** The most managed policies that the library fills an identity to: the lowest quota, above which the CDK warns even for a role. */
export const MANAGED_POLICIES_TO_FILL = 10;

/** The resource types that the library's grants name: the ARN without partition, region and name, and the longest name. */
export const NAMED_IN_GRANTS: Readonly<Record<string, { arn: string; nameProperty: string; longestName: number }>> = {
  'AWS::SQS::Queue': { arn: 'arn::sqs::123456789012:', nameProperty: 'QueueName', longestName: 80 },
  'AWS::Lambda::Function': {
    arn: 'arn::lambda::123456789012:function:',
    nameProperty: 'FunctionName',
    longestName: 64,
  },
};

/**
 * The lengths in a name that CloudFormation generates: `<stack>-<logical id>-<12 or 13 characters>`.
 *
 * The "rest" is the two hyphens and the random characters. A name that is too long has its stack name and its logical id
 * cut, to no fewer than 25 characters each.
 */
export const GENERATED_NAME = { shortestRest: 14, longestRest: 15, shortestCutPart: 25 } as const;
