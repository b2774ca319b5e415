/** How to count the network interfaces of a function. */
export enum EniModel {
  /** Both the memory formula (peak concurrency × memory / 3 GB) and the Hyperplane count must fit. */
  CONSERVATIVE = 'conservative',

  /** Only what Lambda uses today must fit: one interface for each subnet and set of security groups. */
  HYPERPLANE = 'hyperplane',
}

/** What a function needs at its peak. */
export interface CapacityPlan {
  /** Executions that run at once at the stated peak. */
  readonly peakConcurrency: number;

  /**
   * The function's reserved concurrency.
   *
   * @default - none is set
   */
  readonly reservedConcurrency?: number;

  /** Network interfaces by the memory formula, or 0 outside a VPC. */
  readonly memoryFormulaEnis: number;

  /** Network interfaces under Hyperplane: one in each of the function's subnets. */
  readonly hyperplaneEnis: number;

  /** Network interfaces that must fit under the function's `eniModel`. */
  readonly requiredEnis: number;

  /**
   * Usable addresses in the function's subnets together.
   *
   * @default - the size of a subnet is unknown, or the function is not in a VPC
   */
  readonly availableAddresses?: number;
}
