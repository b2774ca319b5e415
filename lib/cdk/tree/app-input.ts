import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CfnResource, type Stack, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { environmentId } from '../../core/model/environment';
import type { Address, AppInput, StackInput, StatedFunction } from '../../core/templates/input';
import { sortBy } from '../../core/util/collections';
import { dig } from '../../core/util/json';
import { findDeployedConstructs, isFunction } from './deployed-constructs';
import type { GuardedFunction } from './function-spec';
import { isCdkHelper } from './helpers';
import { readImportedSubnet } from './imported-subnets';
import { isLibraryPolicy } from './library-policies';
import { environmentOf, ownerOf, referencedResource, resolveString } from './resources';
import { readObservations } from './settings';
import { createStackQuotaReader, type ListDefaults } from './stack-quotas';
import { toThroughputRef } from './throughput';

/** Where each `CfnResource` is in the synthesized templates. */
type Addresses = Map<IConstruct | undefined, Address>;

/** Turns a synthesized app into plain data: its templates, and what only the construct tree knows. */
export function collectAppInput(
  root: IConstruct,
  guardedFunctions: readonly GuardedFunction[],
  checkedScopes: ReadonlySet<IConstruct>,
  listDefaults: ListDefaults,
): AppInput {
  const { stacks, checkedFunctions, importedSubnets } = findDeployedConstructs(root, checkedScopes);
  const addresses: Addresses = new Map();
  const addressesOf = (resources: readonly CfnResource[]): Address[] =>
    resources.flatMap((resource) => addresses.get(resource) ?? []);
  const templates = new Map(
    [...stacks].map(([stack, resources]) => [stack, readTemplate(stack, resources, addresses)]),
  );

  const deployedGuards = guardedFunctions.filter(({ handler }) => addresses.has(handler.node.defaultChild));
  const readQuotas = createStackQuotaReader(
    deployedGuards.map(({ handler }) => handler),
    listDefaults,
  );
  const stackInputs = [...templates].map(([stack, template]): StackInput => {
    const env = environmentOf(stack);
    return {
      path: stack.node.path,
      name: stack.nested ? undefined : stack.stackName,
      account: environmentId(env),
      env,
      observations: stack.nested ? undefined : readObservations(stack),
      ...template,
      nestedIn: addresses.get(stack.nestedStackResource),
      ...readQuotas(stack, stacks.get(stack)?.filter(isFunction) ?? []),
    };
  });

  const resources = [...stacks.values()].flat();
  return {
    stacks: stackInputs,
    checked: addressesOf(checkedFunctions),
    helpers: addressesOf(resources.filter((resource) => isFunction(resource) && isCdkHelper(resource))),
    loadScales: resources.filter(isFunction).flatMap((fn) => {
      const loadScale = listDefaults(fn).reduce((outer, defaults) => defaults.loadScale ?? outer, 1);
      return loadScale === 1 ? [] : addressesOf([fn]).map((resource) => ({ resource, loadScale }));
    }),
    libraryPolicies: addressesOf(resources.filter(({ node }) => node.scope && isLibraryPolicy(node.scope))),
    importedSubnets: sortBy(importedSubnets, (subnet) => subnet.node.path).map(readImportedSubnet),
    stated: deployedGuards.map((guarded) => toStatedFunction(guarded, addresses)),
  };
}

/**
 * Reads a stack's template from disk, because only the file has Aspects and escape hatches applied. Adds the stack's
 * resources to `addresses`.
 */
function readTemplate(
  stack: Stack,
  resources: readonly CfnResource[],
  addresses: Addresses,
): Pick<StackInput, 'template' | 'paths'> {
  const json = JSON.parse(readFileSync(join(Stage.of(stack)?.outdir ?? '', stack.templateFile), 'utf8')) as object;
  const stackPath = stack.node.path;
  const Resources: Record<string, unknown> = {};
  const paths: Record<string, string> = {};
  // Alarms and dashboards are most of a template, and say nothing about capacity.
  const read = resources.filter(({ cfnResourceType }) => !cfnResourceType.startsWith('AWS::CloudWatch::'));
  // `Stack.getLogicalId` would miss an `overrideLogicalId`.
  const logicalIds = stack.resolve(read.map(({ logicalId }) => logicalId)) as string[];
  for (const [i, resource] of read.entries()) {
    const logicalId = logicalIds[i];
    const rendered = dig(json, 'Resources', logicalId);
    if (!rendered) continue;
    Resources[logicalId] = rendered;
    paths[logicalId] = ownerOf(resource).node.path;
    addresses.set(resource, { stack: stackPath, logicalId });
  }
  return { template: { ...json, Resources }, paths };
}

function toStatedFunction(guarded: GuardedFunction, addresses: Addresses): StatedFunction {
  const { handler, plan, demand, memoryMb, timeoutSeconds, quotas, addressesInUse, subnets = [] } = guarded;
  return {
    resource: addresses.get(handler.node.defaultChild) as Address,
    plan,
    demand,
    memoryMb,
    timeoutSeconds,
    quotas,
    addressesInUse,
    subnets: subnets.map(({ id, sizeOutsideTemplate }) => ({
      id: resolveString(handler, id),
      size: sizeOutsideTemplate,
    })),
    downstreams: guarded.downstreams.map((ref) => ({ ...ref, database: addresses.get(ref.database) })),
    sends: guarded.sends.map((spec) => toThroughputRef(spec, (resource) => addresses.get(resource))),
    mappings: guarded.mappings.map((mapping) => addresses.get(mapping)),
    deadLetterQueues: findOwnDeadLetterQueues(guarded).flatMap((queue) => addresses.get(queue) ?? []),
  };
}

/** The queues and buckets below a function that take its failed events, or the failed batches of its streams. */
function findOwnDeadLetterQueues({ handler, mappings }: GuardedFunction): CfnResource[] {
  const arns = [
    handler.deadLetterQueue?.queueArn,
    ...mappings.map((mapping) => dig(mapping?.destinationConfig, 'onFailure', 'destination')),
  ];
  return arns
    .flatMap((arn) => referencedResource(arn, 'AWS::SQS::Queue', 'AWS::S3::Bucket') ?? [])
    .filter((queue) => ownerOf(queue).node.scope === handler);
}
