import type { QuotaName, Quotas } from '../aws/quotas';
import type { ObservedAccount } from './observed';

/** Where a stack is deployed, as far as that is known at synth. */
export interface Environment {
  readonly account?: string;
  readonly region?: string;
  /** The construct path of the stack's Stage. Set only when the account or the region is unknown. */
  readonly stage?: string;
}

/** One account in one region, whose functions share a concurrency quota. */
export interface AccountModel {
  /** The result of `environmentId`. */
  readonly id: string;
  /** Reports of releases before 0.3 do not have this field. */
  readonly environment?: Environment;
  readonly quotas: Required<Quotas>;
  /** The quotas that props, a `CapacityDefaults` or context state, without AWS's defaults and observed values. */
  readonly statedQuotas?: Quotas;
  /** The quotas that a `CapacityDefaults` states for functions without a load. Context does not override them. */
  readonly quotasFromDefaults?: readonly QuotaName[];
  readonly observed?: ObservedAccount;
  readonly usage?: ObservedUsage;
  /** The stacks that use no observation, because several have a stack of their name. */
  readonly ambiguousStacks?: readonly AmbiguousStack[];
}

/** The concurrency that `observe` saw in use in one account and region. */
export interface ObservedUsage {
  /** The time of the observation, in ISO 8601. */
  readonly at: string;
  /** The length of the observed period. */
  readonly days: number;
  /** The most that all functions of the account ran at once. */
  readonly maxConcurrency: number;
  /**
   * A lower bound on the most that the unreserved functions of other apps ran at once. Left out if some of the app's
   * own functions could not be read.
   */
  readonly unreservedElsewhere?: number;
}

/** A stack whose `env` lacks an account or a region, and the environments in which `observe` found its name. */
export interface AmbiguousStack {
  readonly stack: string;
  readonly environments: readonly Environment[];
}

/** The name of an environment in findings and in the report. Stacks with equal ids share their quotas. */
export function environmentId({ account, region, stage }: Environment): string {
  const name = `${account ? `account ${account}` : 'the account'}${region ? ` (${region})` : ''}`;
  return account && region ? name : `${name} of ${stage ? `stage ${stage}` : 'the app'}`;
}
