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
  /** A FIFO queue or topic that a stream's mapping names as its failure destination. Lambda cannot deliver to it. */
  readonly fifoDestination?: string;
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
  /** Reports of release 0.3 and earlier do not have this field. */
  readonly delivery?: Delivery;
}

/** How a mapping retries, and where it puts what fails. 'unknown' is a value that is set at deployment. */
export interface Delivery {
  /** The mapping's logical id. A mapping that gets another one is replaced. */
  readonly logicalId: string;
  /** A parameter or a condition decides whether the mapping is enabled, so that a deployment can pause it. */
  readonly hasSwitch?: boolean;
  /** The logical id of the queue's dead-letter queue or the stream's failure destination, or its ARN if it is imported. */
  readonly deadLetterTarget?: string;
  /** Of the queue's redrive policy, whoever set it. */
  readonly maxReceiveCount?: number | 'unknown';
  /** Undefined for a stream's mapping that has no limit on retries. */
  readonly retryAttempts?: number | 'unknown';
  /** Undefined for a stream's mapping that has no limit on the age of a record. */
  readonly maxRecordAgeSeconds?: number | 'unknown';
  /** Whether a stream's mapping splits a failed batch. */
  readonly bisectsBatch?: boolean | 'unknown';
}

export interface SharedStream {
  readonly kind: 'dynamodb' | 'kinesis';
  readonly name: string;
  readonly hasReplicas?: boolean;
  /** The mappings, pipes and Firehose streams that poll it. A name is the function's path where the app defines that. */
  readonly readers: readonly { readonly name: string; readonly isFunction?: boolean; readonly isFirehose?: boolean }[];
}
