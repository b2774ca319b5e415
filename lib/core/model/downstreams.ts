/** A service or a database with a connection limit, which functions name in `downstreams`. */
export interface DownstreamModel {
  readonly id: string;
  /** The service's name, or the database's construct path or identifier. */
  readonly name: string;
  readonly maxConnections: number;
  /** What `maxConnections` was derived from, if no function states it. */
  readonly estimatedFrom?: string;
  /** The connections that clients outside the app hold. */
  readonly connectionsInUse: number;
}

/** A database of the app that functions can connect to without a proxy, whether or not they name it in `downstreams`. */
export interface ReachedDatabase {
  /** The database's construct path. */
  readonly name: string;
  readonly maxConnections: number;
  /** What `maxConnections` was derived from, if no function states it. */
  readonly estimatedFrom?: string;
  /** The database's id among the app's `downstreams`, if a function names it there. */
  readonly downstream?: string;
  /** The paths of the functions that the database's security groups let in. */
  readonly clients: readonly string[];
}
