import { type CfnResource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { Address } from '../../core/templates/input';
import type { RateLimitRef, ResourceThroughputRef, ThroughputRef } from '../../core/templates/throughput/refs';
import { TABLE_TYPES } from '../../core/templates/throughput/tables';
import { asText, dig } from '../../core/util/json';
import { isOfType, referencedResource, resolveString } from './resources';

/** The validated arguments of `Downstream.table`, `.queue` or `.stream`. A table has one for its reads and one for its writes. */
export interface ResourceThroughputSpec extends Pick<ResourceThroughputRef<Address>, 'kind' | 'perInvocation'> {
  readonly construct: IConstruct;
}

export type ThroughputSpec = ResourceThroughputSpec | RateLimitRef;

interface ConstructKind {
  readonly resourceTypes: readonly string[];
  /** The properties by which the CDK's L1s and L2s refer to such a resource, each with the keys of its ARN and its name. */
  readonly references: readonly (readonly [property: string, arn: string, name?: string])[];
}

const TABLE: ConstructKind = {
  resourceTypes: TABLE_TYPES,
  references: [
    ['tableRef', 'tableArn', 'tableName'],
    ['globalTableRef', 'globalTableArn', 'tableName'],
  ],
};

const CONSTRUCT_KINDS: Readonly<Record<ResourceThroughputSpec['kind'], ConstructKind>> = {
  'table-reads': TABLE,
  'table-writes': TABLE,
  queue: { resourceTypes: ['AWS::SQS::Queue'], references: [['queueRef', 'queueArn']] },
  stream: { resourceTypes: ['AWS::Kinesis::Stream'], references: [['streamRef', 'streamArn', 'streamName']] },
};

/** Whether a value is an L1, an L2 or an import of the resource that a kind is about. */
export function isConstructOfKind(value: unknown, kind: ResourceThroughputSpec['kind']): boolean {
  if (typeof value !== 'object' || value === null || !('node' in value)) return false;
  return CONSTRUCT_KINDS[kind].references.some(([property]) => property in value);
}

/**
 * Turns a spec into plain data. No value is put into any template or resolved in the function's stack, so naming a
 * resource of another stack makes no export and no dependency.
 */
export function toThroughputRef(
  spec: ThroughputSpec,
  addressOf: (resource: CfnResource) => Address | undefined,
): ThroughputRef<Address> {
  if (spec.kind === 'rate-limit') return spec;
  const { kind, perInvocation, construct } = spec;
  const { resourceTypes, references } = CONSTRUCT_KINDS[kind];
  const ownResource = [construct, construct.node.defaultChild].find(
    (each): each is CfnResource => each !== undefined && isOfType(each, ...resourceTypes),
  );
  if (ownResource) return { kind, perInvocation, resource: addressOf(ownResource) };

  const [[property, arnKey, nameKey = arnKey]] = references.filter(([each]) => each in construct);
  const [arn, name] = [arnKey, nameKey].map((key) => asText(dig(construct, property, key)));
  const referencedByArn = referencedResource(arn, ...resourceTypes);
  if (referencedByArn) return { kind, perInvocation, resource: addressOf(referencedByArn) };

  // `TableV2.replica` gives an import whose name refers to the table, and whose ARN has the replica's region.
  const referencedByName = referencedResource(name, ...resourceTypes);
  const region = /^arn:[^:]+:\w+:([a-z\d-]+):/.exec(arn ?? '')?.[1];
  if (referencedByName) return { kind, perInvocation, resource: addressOf(referencedByName), region };

  return {
    kind,
    perInvocation,
    imported: { stack: Stack.of(construct).node.path, arn: resolveString(construct, arn) },
  };
}
