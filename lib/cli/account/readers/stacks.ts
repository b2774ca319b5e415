import { paginateListStackResources, type StackResourceSummary } from '@aws-sdk/client-cloudformation';
import pMap from 'p-map';
import { keyOf, type Location } from '../../../core/model/observed';
import type { ReadContext } from '../reading';
import { describeError, errorName, nullIfNotFound } from '../sdk-errors';

const FUNCTION = 'AWS::Lambda::Function';
const NESTED_STACK = 'AWS::CloudFormation::Stack';
const RELEVANT_TYPES = [FUNCTION, NESTED_STACK, 'AWS::EC2::Subnet'];
const STACKS_READ_AT_ONCE = 2;

/** The functions and subnets that CloudFormation has deployed in the app's stacks, nested stacks included. */
export class DeployedStacks {
  static async read(context: ReadContext, names: readonly string[]): Promise<DeployedStacks> {
    const stacks = new DeployedStacks(names);
    await pMap(
      names,
      async (stack) => {
        await stacks.readStack(context, stack, { stack, logicalIds: [] });
        context.advanceProgress('stacks', names.length);
      },
      { concurrency: STACKS_READ_AT_ONCE },
    );
    return stacks;
  }

  /** Every deployed function with its top-level stack, including functions that the app no longer defines. */
  readonly functions: { readonly stack: string; readonly functionName: string }[] = [];
  /** The top-level stacks whose resources could not all be listed. */
  readonly unreadable = new Set<string>();
  /** The top-level stacks that do not exist in CloudFormation. */
  readonly undeployed = new Set<string>();
  private readonly listed = new Set<string>();
  private readonly physicalIds = new Map<string, string>();

  /** @param names the names of the top-level stacks */
  private constructor(readonly names: readonly string[]) {}

  /** The top-level stacks that are known to exist. */
  get deployed(): string[] {
    return this.names.filter((stack) => this.listed.has(stack));
  }

  physicalIdAt(location: Location): string | undefined {
    return this.physicalIds.get(keyOf(location));
  }

  /** Whether a key of a stored observation belongs to a stack whose resources were all listed. */
  isKeyInListedStack(key: string): boolean {
    return this.names.some(
      (stack) => !this.unreadable.has(stack) && key.startsWith(keyOf({ stack, logicalIds: [''] })),
    );
  }

  private async readStack(context: ReadContext, nameOrArn: string, location: Location): Promise<void> {
    const { stack, logicalIds } = location;
    const resources = await context.skipLog.tryRead(
      `stack ${keyOf(location)} in ${context.environmentName}`,
      'cloudformation:ListStackResources',
      () => nullIfNotFound(listResources(context, nameOrArn), isStackNotFound),
    );
    if (resources) this.listed.add(stack);
    if (resources === undefined) this.unreadable.add(stack);
    if (resources === null && logicalIds.length === 0) this.undeployed.add(stack);
    for (const { LogicalResourceId = '', PhysicalResourceId: physicalId, ResourceType } of resources ?? []) {
      if (!physicalId) continue;
      const resourceLocation = { stack, logicalIds: [...logicalIds, LogicalResourceId] };
      this.physicalIds.set(keyOf(resourceLocation), physicalId);
      if (ResourceType === FUNCTION) this.functions.push({ stack, functionName: physicalId });
      if (ResourceType === NESTED_STACK) await this.readStack(context, physicalId, resourceLocation);
    }
  }
}

async function listResources(
  { cloudFormation: client }: ReadContext,
  StackName: string,
): Promise<StackResourceSummary[]> {
  const resources: StackResourceSummary[] = [];
  for await (const { StackResourceSummaries: page = [] } of paginateListStackResources({ client }, { StackName })) {
    const relevant = page.filter(({ ResourceType = '' }) => RELEVANT_TYPES.includes(ResourceType));
    resources.push(...relevant.filter(({ ResourceStatus }) => ResourceStatus !== 'DELETE_COMPLETE'));
  }
  return resources;
}

/** CloudFormation has no error code for a missing stack, so only the message tells. */
function isStackNotFound(error: unknown): boolean {
  return errorName(error) === 'ValidationError' && describeError(error).includes('does not exist');
}
