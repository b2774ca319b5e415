// Reads a deployed function's concurrency and VPC settings from Lambda.

import {
  GetFunctionConcurrencyCommand,
  GetFunctionConfigurationCommand,
  type LambdaClient,
  paginateListProvisionedConcurrencyConfigs,
} from '@aws-sdk/client-lambda';
import { sum } from '../../../core/util/numbers';
import type { ReadContext } from '../reading';
import { errorName, nullIfNotFound } from '../sdk-errors';

export interface FunctionSettings {
  /** CloudFormation lists the function, but it was deleted from Lambda. */
  readonly isDeleted?: boolean;
  /** Undefined if the call failed. */
  readonly isReserved?: boolean;
  /** The function's reserved concurrency, or else its provisioned concurrency. Undefined if the call failed. */
  readonly allocatedConcurrency?: number;
  /** Undefined if the caller did not need it, or the call failed. */
  readonly vpcConfig?: VpcConfig;
}

export interface VpcConfig {
  readonly subnetIds: readonly string[];
  readonly securityGroupIds: readonly string[];
}

export const NO_VPC: VpcConfig = { subnetIds: [], securityGroupIds: [] };

interface FunctionQuery {
  readonly functionName: string;
  /** How messages name the function. */
  readonly displayName: string;
  readonly needsProvisionedConcurrency: boolean;
  readonly needsVpcConfig: boolean;
}

export async function readFunctionSettings(
  { lambda, skipLog }: ReadContext,
  { functionName, displayName, needsProvisionedConcurrency, needsVpcConfig }: FunctionQuery,
): Promise<FunctionSettings> {
  const concurrency = await skipLog.tryRead(displayName, 'lambda:GetFunctionConcurrency', () =>
    nullIfNotFound(
      lambda.send(new GetFunctionConcurrencyCommand({ FunctionName: functionName })),
      (error) => errorName(error) === 'ResourceNotFoundException',
    ),
  );
  if (concurrency === null) return { isDeleted: true, isReserved: false, allocatedConcurrency: 0, vpcConfig: NO_VPC };

  let allocatedConcurrency = concurrency?.ReservedConcurrentExecutions;
  if (concurrency && allocatedConcurrency === undefined) {
    allocatedConcurrency = needsProvisionedConcurrency
      ? await skipLog.tryRead(displayName, 'lambda:ListProvisionedConcurrencyConfigs', () =>
          readProvisionedConcurrency(lambda, functionName),
        )
      : 0;
  }
  const vpcConfig = needsVpcConfig
    ? await skipLog.tryRead(displayName, 'lambda:GetFunctionConfiguration', () => readVpcConfig(lambda, functionName))
    : undefined;
  const isReserved = concurrency && concurrency.ReservedConcurrentExecutions !== undefined;
  return { isReserved, allocatedConcurrency, vpcConfig };
}

/** The total over the function's aliases and versions. */
async function readProvisionedConcurrency(client: LambdaClient, FunctionName: string): Promise<number> {
  let total = 0;
  for await (const page of paginateListProvisionedConcurrencyConfigs({ client }, { FunctionName })) {
    total += sum(page.ProvisionedConcurrencyConfigs ?? [], (config) =>
      Math.max(
        config.RequestedProvisionedConcurrentExecutions ?? 0,
        config.AllocatedProvisionedConcurrentExecutions ?? 0,
      ),
    );
  }
  return total;
}

/** Lambda's response also has the function's environment variables. They may be secrets, and must not leave here. */
async function readVpcConfig(client: LambdaClient, FunctionName: string): Promise<VpcConfig> {
  const { VpcConfig: config } = await client.send(new GetFunctionConfigurationCommand({ FunctionName }));
  return { subnetIds: config?.SubnetIds ?? [], securityGroupIds: config?.SecurityGroupIds ?? [] };
}
