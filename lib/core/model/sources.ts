/** The construct id of the dead-letter queue that the library adds below a source queue. */
export const SOURCE_DEAD_LETTER_QUEUE_ID = 'DeadLetterQueue';

/** An event source mapping as the template has it, whoever made it. */
export interface SourceModel {
  readonly kind: 'queue' | 'stream';
  readonly name: string;
  /** The index of the load that made it. */
  readonly load?: number;
  readonly enabled: boolean;
  /** The mapping has filter criteria, or may have, so that only some records invoke the function. */
  readonly hasFilter?: boolean;
  /**
   * The most executions that the mapping starts: a queue's `MaximumConcurrency`, the executions of its provisioned
   * pollers, or a stream's shards × parallelization factor. Undefined for a queue without a maximum and for a stream
   * whose shards are not in the template. 'unknown' for a queue's maximum that is set at deployment.
   */
  readonly maxConcurrency?: number | 'unknown';
  readonly provisionedPollers?: boolean;
  readonly batchingWindowSeconds: number;
  readonly visibilitySeconds?: number;
  readonly deadLetters: 'kept' | 'dropped' | 'unknown';
  /**
   * The `maxReceiveCount` of a redrive policy that the user wrote. Undefined for a policy that the library added, and for
   * a count so high that a message expires before it is received that often.
   */
  readonly ownMaxReceiveCount?: number;
  readonly isFifo?: boolean;
  /** It invokes an alias or a version, not the bare function. */
  readonly isQualified?: boolean;
  /** Set when a standard queue's dead-letter queue keeps messages for less time than the queue does. */
  readonly shortRetention?: { readonly name: string; readonly seconds: number; readonly sourceSeconds: number };
}

export interface SharedStream {
  readonly kind: 'dynamodb' | 'kinesis';
  readonly name: string;
  readonly hasReplicas?: boolean;
  /** The mappings, pipes and Firehose streams that poll it. A name is the function's path where the app defines that. */
  readonly readers: readonly { readonly name: string; readonly isFunction?: boolean; readonly isFirehose?: boolean }[];
}
