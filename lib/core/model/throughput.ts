// Downstreams that limit a rate. Those that limit connections are in downstreams.ts.

/** A table's reads and its writes have separate limits, so each is a kind. Each kind is described in sizing/throughput/kinds.ts. */
export const THROUGHPUT_KIND_NAMES = ['table-reads', 'table-writes', 'queue', 'stream', 'rate-limit'] as const;
export type ThroughputKind = (typeof THROUGHPUT_KIND_NAMES)[number];

/** A table's reads or writes, a queue, a stream or a rate limit, and the functions that use it. */
export interface ThroughputTarget {
  readonly id: string;
  readonly kind: ThroughputKind;
  /** The construct path, the name of an imported queue, or the name of a rate limit. */
  readonly name: string;
  /** Undefined if there is no limit, or if the limit is not known at synth. */
  readonly limit?: ThroughputLimit;
  /** For an on-demand table, the units a second that it takes at once, before it has grown with its traffic. */
  readonly warmPerSecond?: number;
  /** The functions that name the target in their `downstreams`. */
  readonly senders: readonly { readonly path: string; readonly perInvocation: number }[];
  /** For a provisioned table, the paths of the functions with a load that are granted the table and do not name it. */
  readonly grantees?: readonly string[];
  /** For a table's writes, the global secondary indexes whose write limit is known. */
  readonly indexes?: readonly { readonly name: string; readonly limit: ThroughputLimit }[];
  /** The table is an `AWS::DynamoDB::GlobalTable`, as every `TableV2` is. */
  readonly isGlobalTable?: boolean;
  /** For the reads of a table that has several replicas, the region of the replica. For a queue, its region if known. */
  readonly region?: string;
  /** For a rate limit, the id of the environment whose functions share it. */
  readonly account?: string;
  /** For a queue, each `Load.queue` that reads it. Undefined if none does, or if anything else in the app reads it too. */
  readonly workers?: readonly { readonly path: string; readonly loadIndex: number }[];
}

export interface ThroughputLimit {
  /** Units, messages, records or calls a second. */
  readonly perSecond: number;
  readonly setBy:
    | 'provisioned'
    | 'auto-scaling'
    | 'on-demand-maximum'
    | 'table-quota'
    | 'shards'
    | 'fifo'
    | 'high-throughput-fifo'
    | 'max-rate';
}
