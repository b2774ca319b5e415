/** A top-level Map or Parallel state that invokes one function several times at once. */
export interface FanOut {
  /** The state machine's construct path. */
  readonly machine: string;
  /** The name of the Map or Parallel state. */
  readonly state: string;
  /** At least one of the state's tasks invokes an alias or a version of the function. */
  readonly isQualified?: boolean;
  /** The calls of all tasks, whether or not a throttle is retried. */
  readonly all: Calls;
  /** The calls of the tasks that do not retry a throttle. */
  readonly unretried?: Calls;
  /**
   * The unretried calls at once if each Map without a `MaxConcurrency` ran one iteration at a time. 0 if no Map around
   * an unretried task states a `MaxConcurrency` above 1.
   */
  readonly stated: number;
}

/** The most calls that a state makes of one function at once. */
export interface Calls {
  readonly executions: number;
  /** The tasks that make the calls, each with the Maps that repeat the task, outermost first. */
  readonly tasks: readonly { readonly name: string; readonly maps: readonly MapState[] }[];
  /** `tasks` leaves out some tasks or Maps, so lowering the listed Maps' `MaxConcurrency` may not be enough. */
  readonly isPartial?: boolean;
}

export interface MapState {
  readonly name: string;
  /** The most iterations that run at once. */
  readonly iterations: number;
  /** The Map has no `MaxConcurrency`, so only its items and Step Functions' own limit bound `iterations`. */
  readonly isDefault?: boolean;
}
