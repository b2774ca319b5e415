/** A load as a continuous flow of work, which is what the simulation runs. */
export interface Flow {
  /** What becomes of work that finds no execution: it is refused, retried later, or left waiting in its source. */
  readonly overflow: 'refused' | 'retried' | 'waiting';
  /** Calls, events, messages or records a second. */
  readonly perSecond: number;
  readonly batchSize: number;
  readonly durationSeconds: number;
  readonly rampUpSeconds: number;
  /** Calls or messages that arrive together, once, while the load is at its peak. */
  readonly burst: number;
  /** Whether arrivals are random, so that some find every execution busy even below the limit. */
  readonly isRandom: boolean;
  readonly callsPerSecondPerExecution: number;
  /** How long work is kept before it expires. */
  readonly retentionSeconds: number;
  /** The most executions that the event source starts, `seconds` after the load began. */
  sourceLimitAt(seconds: number): number;
}

/** Single calls at an even rate, which nothing but the function's concurrency limits. */
export const FLOW_DEFAULTS: Omit<Flow, 'overflow' | 'perSecond' | 'durationSeconds'> = {
  batchSize: 1,
  rampUpSeconds: 0,
  burst: 0,
  isRandom: false,
  callsPerSecondPerExecution: Infinity,
  retentionSeconds: Infinity,
  sourceLimitAt: () => Infinity,
};
