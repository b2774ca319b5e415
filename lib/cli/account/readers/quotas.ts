import { GetAccountSettingsCommand } from '@aws-sdk/client-lambda';
import { GetServiceQuotaCommand } from '@aws-sdk/client-service-quotas';
import { QUOTAS } from '../../../core/aws/quotas';
import type { Observation, ObservedQuota } from '../../../core/formats/observation';
import type { ReadContext } from '../reading';
import { errorName, nullIfNotFound } from '../sdk-errors';

const SERVICE_QUOTAS = {
  enisPerVpc: { ServiceCode: 'lambda', QuotaCode: 'L-9FEE3D26' },
  enisPerZone: { ServiceCode: 'vpc', QuotaCode: 'L-DF5E4CA3' },
};

interface AccountQuotas {
  /** A quota that could not be read is left out. */
  readonly quotas: Observation['quotas'];
  /** The concurrency that all functions of the account reserve or provision. Undefined if it could not be read. */
  readonly totalReserved?: number;
}

export async function readQuotas(context: ReadContext): Promise<AccountQuotas> {
  const { lambda, serviceQuotas, skipLog, environmentName, observedAt: at } = context;
  const settings = await skipLog.tryRead(`the concurrency of ${environmentName}`, 'lambda:GetAccountSettings', () =>
    lambda.send(new GetAccountSettingsCommand()),
  );
  const { ConcurrentExecutions: limit, UnreservedConcurrentExecutions: unreserved } = settings?.AccountLimit ?? {};
  const values: [ObservedQuota, number | undefined][] = [['concurrency', limit]];
  for (const name of ['enisPerVpc', 'enisPerZone'] as const) {
    const response = await skipLog.tryRead(`${name} of ${environmentName}`, 'servicequotas:GetServiceQuota', () =>
      nullIfNotFound(
        serviceQuotas.send(new GetServiceQuotaCommand(SERVICE_QUOTAS[name])),
        (error) => errorName(error) === 'NoSuchResourceException',
      ),
    );
    // Service Quotas finds nothing for an account that has AWS's default value.
    values.push([name, response === null ? QUOTAS[name].default : response?.Quota?.Value]);
  }
  // A restricted account has quotas of 0. They are raised to the lowest valid value, because sizing divides by them.
  const quotas = values.flatMap(([name, value]) =>
    value === undefined ? [] : [[name, { at, value: Math.max(QUOTAS[name].lowest, Math.floor(value)) }] as const],
  );
  return {
    quotas: Object.fromEntries(quotas),
    totalReserved: limit === undefined || unreserved === undefined ? undefined : Math.max(0, limit - unreserved),
  };
}
