// What a function states that it sends, as plain data. Only the construct tree knows it, so the report stores it.

import type { ThroughputKind } from '../../model/throughput';

/** One function's use of a table's reads or writes, a queue or a stream. */
export interface ResourceThroughputRef<Address> {
  readonly kind: Exclude<ThroughputKind, 'rate-limit'>;
  /** 0 for the reads or the writes of a table that the function names only for the other. */
  readonly perInvocation: number;
  /** Set if the construct leads to a resource of the app. */
  readonly resource?: Address;
  /** The region of the table's replica that the construct stands for, if it stands for one. */
  readonly region?: string;
  /** Set for any other import. `arn` is CloudFormation JSON, as the template of `stack` would write it. */
  readonly imported?: { readonly stack: string; readonly arn: unknown };
}

/** One function's use of a rate limit. */
export interface RateLimitRef {
  readonly kind: 'rate-limit';
  readonly perInvocation: number;
  readonly name: string;
  readonly maxPerSecond: number;
}

export type ThroughputRef<Address> = ResourceThroughputRef<Address> | RateLimitRef;
