// What `observe` needs to know of each function: where it is deployed, what triggers it, and how to find its subnets.

import { SQS, STREAMS } from '../../aws/limits';
import type { FunctionModel } from '../../model/app';
import type { SubnetModel } from '../../model/network';
import {
  type DeployedMapping,
  type Deployment,
  keyOf,
  type Location,
  type SourceProps,
  type SubnetSource,
} from '../../model/observed';
import { isSized } from '../../sizing/function-types';
import { hasLoadWithMapping } from '../../traffic/triggers';
import type { NetworkReader } from '../network/network';
import type { Readers } from '../readers';
import { readSourceProps } from '../sources/source-props';
import type { TemplateResource } from '../values/templates';
import { locationOf } from './location';

/** The kinds of event source that the report has a name for. */
const STORED_SOURCE_KINDS = ['queue', 'kinesis', 'dynamodb'] as const;
const STARTING_POSITIONS = ['LATEST', 'TRIM_HORIZON', 'AT_TIMESTAMP'] as const;

export class DeploymentReader {
  constructor(
    private readonly readers: Readers,
    private readonly network: NetworkReader,
  ) {}

  /**
   * Undefined if the function's top-level stack has no name.
   *
   * @param subnets the function's subnets, or undefined outside a VPC
   */
  read(
    fn: FunctionModel,
    resource: TemplateResource,
    subnets: readonly SubnetModel[] | undefined,
  ): Deployment | undefined {
    const location = findLocation(resource);
    if (!location) return undefined;
    const mappings = this.readers.functions
      .attachedTo(resource, 'AWS::Lambda::EventSourceMapping')
      .map((mapping) => this.readMapping(fn, mapping));
    const hasSubnetList = subnets !== undefined && !resource.property('VpcConfig', 'SubnetIds').items;
    return {
      ...location,
      account: resource.template.stack.env?.account,
      region: resource.template.stack.env?.region,
      mappings: mappings.length > 0 ? mappings : undefined,
      subnets: subnets?.map((subnet, i) => this.toSubnetSource(subnet, hasSubnetList && i === 0)),
    };
  }

  private readMapping(fn: FunctionModel, mapping: TemplateResource): DeployedMapping {
    const { sources } = this.readers;
    const { id } = sources.kindOf(mapping);
    const kind = STORED_SOURCE_KINDS.find((each) => each === id) ?? 'other';
    const isQueue = kind === 'queue';
    const hasLibraryLimit = isSized(fn) && fn.demand.loads.some((load) => load.kind === 'queue' && !load.maxIsStated);
    const limit = isQueue && !hasLibraryLimit ? sources.sourceOf(mapping)?.maxConcurrency : undefined;
    return {
      kind,
      props: hasLoadWithMapping(fn) ? readSourceProps(mapping, hasLibraryLimit) : readRequiredProps(mapping),
      // The stored format has no way to say that these two are unknown. They only shape the load that `observe` prints.
      batchSize: mapping.property('BatchSize').number ?? (isQueue ? SQS : STREAMS).defaultBatchSize,
      parallelizationFactor: mapping.property('ParallelizationFactor').number ?? 1,
      shards: sources.resourceAt(mapping, 'EventSourceArn')?.property('ShardCount').number,
      maxConcurrency: limit === 'unknown' ? undefined : limit,
    };
  }

  private toSubnetSource({ id, zone }: SubnetModel, startsList: boolean): SubnetSource {
    const { label, resource, physicalId, cidr } = this.network.identityOf(id);
    const location = resource && findLocation(resource);
    if (location) return { key: keyOf(location), location };
    if (physicalId) return { key: label, id: physicalId };
    return { key: label, cidr, zone, startsList: startsList || undefined };
  }
}

/** Undefined if the name of the resource's top-level stack is not known. */
function findLocation(resource: TemplateResource): Location | undefined {
  let { template } = resource;
  while (template.parent) template = template.parent.template;
  return template.stack.name ? locationOf(resource) : undefined;
}

/**
 * A load that adopts a mapping takes the mapping's settings, but the type of a stream's props requires a starting
 * position. Undefined if the load must also state a setting that the template leaves to deployment.
 */
function readRequiredProps(mapping: TemplateResource): SourceProps | undefined {
  const isOpen = (name: string): boolean => mapping.propertyNames.includes(name) && !mapping.isWrittenOut(name);
  if (['BatchSize', 'ScalingConfig', 'ParallelizationFactor'].some(isOpen)) return undefined;
  const position = mapping.property('StartingPosition');
  if (position.isAbsent) return {};
  const startingPosition = STARTING_POSITIONS.find((each) => each === position.string);
  return startingPosition && { startingPosition };
}
