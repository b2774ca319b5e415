/** The limits of one account and region. Each is AWS's default unless you state it. */
export interface Quotas {
  /**
   * Concurrent executions (quota L-B99A9384). New accounts start at 10 or 50.
   *
   * @default 1000
   * @see https://docs.aws.amazon.com/lambda/latest/dg/lambda-concurrency.html
   */
  readonly concurrency?: number;

  /**
   * Executions that Lambda does not let anyone reserve.
   *
   * @default 100
   */
  readonly unreservedMinimum?: number;

  /**
   * Executions reserved by functions outside this app.
   *
   * @default 0
   */
  readonly reservedElsewhere?: number;

  /**
   * Lambda network interfaces in one VPC (quota L-9FEE3D26). Older accounts have 250 or 500.
   *
   * @default 3000
   * @see https://docs.aws.amazon.com/lambda/latest/dg/gettingstarted-limits.html
   */
  readonly enisPerVpc?: number;

  /**
   * Network interfaces in one Availability Zone (quota L-DF5E4CA3).
   *
   * @default 5000
   * @see https://docs.aws.amazon.com/vpc/latest/userguide/amazon-vpc-limits.html
   */
  readonly enisPerZone?: number;

  /**
   * Execution environments that a function can add at once.
   *
   * @default 1000
   * @see https://docs.aws.amazon.com/lambda/latest/dg/scaling-behavior.html
   */
  readonly burstConcurrency?: number;

  /**
   * Execution environments that a function can add each minute after the burst.
   *
   * @default 6000
   */
  readonly scalingPerMinute?: number;

  /**
   * Requests a second that all of API Gateway's APIs take together (quota L-8A5B8E43).
   *
   * @default - 10,000, or 2,500 in the regions where AWS gives that
   * @see https://docs.aws.amazon.com/apigateway/latest/developerguide/limits.html
   */
  readonly apiRequestsPerSecond?: number;
}

export type QuotaName = keyof Quotas;

interface QuotaFacts {
  readonly default: number;
  /** The lowest value that a user may state. */
  readonly lowest: number;
  /** Picks the value that leaves less room. */
  readonly strictest: (a: number, b: number) => number;
}

export const QUOTAS: Record<QuotaName, QuotaFacts> = {
  concurrency: { default: 1000, lowest: 1, strictest: Math.min },
  unreservedMinimum: { default: 100, lowest: 0, strictest: Math.max },
  reservedElsewhere: { default: 0, lowest: 0, strictest: Math.max },
  enisPerVpc: { default: 3000, lowest: 1, strictest: Math.min },
  enisPerZone: { default: 5000, lowest: 1, strictest: Math.min },
  burstConcurrency: { default: 1000, lowest: 1, strictest: Math.min },
  scalingPerMinute: { default: 6000, lowest: 1, strictest: Math.min },
  apiRequestsPerSecond: { default: 10_000, lowest: 1, strictest: Math.min },
};

const REGIONS_WITH_LOW_API_QUOTA =
  /^(af-south-1|ap-south-2|ap-southeast-[3457]|ca-west-1|eu-central-2|eu-south-[12]|il-central-1|me-central-1|mx-central-1)$/;

/** The default of `apiRequestsPerSecond`. A stack without a region is taken to be in one with the higher default. */
export function findDefaultApiQuota(region = ''): number {
  return REGIONS_WITH_LOW_API_QUOTA.test(region) ? 2500 : QUOTAS.apiRequestsPerSecond.default;
}

export const QUOTA_NAMES = Object.keys(QUOTAS) as QuotaName[];

/** The strictest stated value of each quota. A default applies only if nobody states the quota. */
export function strictestQuotas(statedQuotas: readonly Quotas[]): Required<Quotas> {
  const entries = QUOTA_NAMES.map((name) => {
    const stated = statedQuotas.flatMap((quotas) => quotas[name] ?? []);
    return [name, stated.length > 0 ? stated.reduce((a, b) => QUOTAS[name].strictest(a, b)) : QUOTAS[name].default];
  });
  return Object.fromEntries(entries) as Required<Quotas>;
}
