// Estimates the size that policies will have once deployed, before CloudFormation has named any resource.

import {
  aws_iam as iam,
  CfnResource,
  type IResolvable,
  Reference,
  StringConcat,
  Token,
  Tokenization,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { GENERATED_NAME, NAMED_IN_GRANTS } from '../../../core/aws/iam';
import { declaredProperty, isOfType } from '../../tree/resources';
import { asText, dig } from '../../../core/util/json';
import { sum } from '../../../core/util/numbers';

/** Which names to assume for resources: those that CloudFormation is likely to generate, or the longest possible. */
export type NameLengths = 'likely' | 'longest';

const UNKNOWN_ARN_CHARACTERS = { likely: 80, longest: 120 };
const UNKNOWN_NAME_CHARACTERS = { likely: 30, longest: 64 };
/** For an account id, a region or a partition. */
const PSEUDO_PARAMETER_CHARACTERS = 12;
const LONGEST_PARTITION_AND_REGION_CHARACTERS = 'aws-us-gov'.length + 'us-gov-west-1'.length;

export const EMPTY_DOCUMENT_CHARACTERS = JSON.stringify({ Statement: [], Version: '2012-10-17' }).length;

/** The length, as JSON without white space, that a document, a statement or an ARN will have once deployed. */
export function estimateCharacters(value: unknown, nameLengths: NameLengths): number {
  const replaceTokens = (_key: string, inner: unknown): unknown => {
    if (Tokenization.isResolvable(inner)) return 'x'.repeat(UNKNOWN_ARN_CHARACTERS[nameLengths]);
    return typeof inner === 'string' ? 'x'.repeat(estimateStringLength(inner, nameLengths)) : inner;
  };
  return JSON.stringify(value, replaceTokens)?.length ?? 0;
}

/** A token at the start of a string is taken to be an ARN, and a later one to be a name or a pseudo parameter. */
function estimateStringLength(text: string, nameLengths: NameLengths): number {
  if (!Token.isUnresolved(text)) return text.length;
  const fragments = Tokenization.reverseString(text);
  const estimateToken = (token: IResolvable): number => {
    const resource = Reference.isReference(token) && isOfType(token.target) ? token.target : undefined;
    if (token === fragments.firstToken) {
      return (resource && estimateArnLength(resource, nameLengths)) ?? UNKNOWN_ARN_CHARACTERS[nameLengths];
    }
    return resource ? UNKNOWN_NAME_CHARACTERS[nameLengths] : PSEUDO_PARAMETER_CHARACTERS;
  };
  const withPlaceholders = fragments.mapTokens({ mapToken: (token) => 'x'.repeat(estimateToken(token)) });
  return String(withPlaceholders.join(new StringConcat())).length;
}

/** Undefined for a type of resource that the library's statements never name. */
function estimateArnLength(resource: CfnResource, nameLengths: NameLengths): number | undefined {
  const format = NAMED_IN_GRANTS[resource.cfnResourceType];
  if (!format) return undefined;
  const { stack } = resource;
  const statedName = declaredProperty(resource, format.nameProperty);
  const canPredictName = statedName === undefined && nameLengths === 'likely' && !Token.isUnresolved(stack.stackName);
  const nameLength = canPredictName
    ? `${stack.stackName}${stack.resolve(resource.logicalId)}`.length + GENERATED_NAME.longestRest
    : (asText(statedName)?.length ?? Infinity);
  return format.arn.length + estimatePartitionAndRegionLength(stack.region) + Math.min(nameLength, format.longestName);
}

function estimatePartitionAndRegionLength(region: string): number {
  if (Token.isUnresolved(region)) return LONGEST_PARTITION_AND_REGION_CHARACTERS;
  const partitionSuffix = /^(cn|us-gov)-/.exec(region)?.[1];
  const partition = partitionSuffix ? `aws-${partitionSuffix}` : 'aws';
  return partition.length + region.length;
}

export interface ExistingPolicies {
  /** The characters of all inline policies together. */
  readonly inlineCharacters: number;
  readonly managedPolicies: number;
}

/** Measures the policies that an identity has so far. */
export function measureExistingPolicies(identity: iam.IIdentity, nameLengths: NameLengths): ExistingPolicies {
  const { children } = identity.node;
  const resource = findResource(identity);

  const policies = new Set([
    ...readAttachedPolicies(identity),
    ...children.filter((child) => child instanceof iam.Policy),
  ]);
  const embeddedPolicies = resource && iam.CfnRole.isCfnRole(resource) ? [resource.policies ?? []].flat() : [];
  const documents = [
    ...[...policies].map(({ document }) => document),
    ...embeddedPolicies.map((policy) => dig(policy, 'policyDocument')),
  ];
  const managedArns = [(resource && declaredProperty(resource, 'ManagedPolicyArns')) ?? []].flat();
  // When a role's default policy overflows, the CDK puts the rest in managed policies below the role.
  const managedChildren = children.filter((child) => child instanceof iam.ManagedPolicy);
  return {
    inlineCharacters: sum(documents, (document) => estimateCharacters(document, nameLengths)),
    managedPolicies: managedArns.length + managedChildren.length,
  };
}

/** An identity's L1 resource, which for a `LazyRole` is a grandchild. An imported identity has none. */
function findResource(construct: IConstruct | undefined): CfnResource | undefined {
  if (!construct || CfnResource.isCfnResource(construct)) return construct;
  return findResource(construct.node.defaultChild);
}

/**
 * The inline policies attached to an identity from anywhere in the app. The CDK has no public way to list them,
 * so this reads a private field. Without the field it finds none, and the `role-size` rule still checks the templates.
 */
function readAttachedPolicies(identity: iam.IIdentity): iam.Policy[] {
  return (dig(identity, 'attachedPolicies', 'policies') ?? []) as iam.Policy[];
}
