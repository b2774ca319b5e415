/**
 * - `rest`, `http`, `websocket`: a method or a route of an API Gateway API.
 * - `authorizer`: a Lambda authorizer of an HTTP API.
 * - `appsync`: a data source of a GraphQL API.
 * - `cognito`: a trigger of a user pool.
 * - `cloudfront`: a distribution whose origin is the function's URL.
 * - `subscriber`: a subscriber of an event bus that invokes synchronously.
 * - `front`: keeps a client waiting for a time that is not known, as a function URL or a load balancer does.
 * - `events`: invokes asynchronously, as a topic, a bucket or a schedule does.
 * - `mapping`: an event source mapping.
 * - `deployment`: invokes only while a stack is deployed, as a custom resource does.
 * - `other`: may invoke synchronously or asynchronously, and wait for any time.
 */
export type CallerKind =
  | 'rest'
  | 'http'
  | 'websocket'
  | 'authorizer'
  | 'appsync'
  | 'cognito'
  | 'cloudfront'
  | 'subscriber'
  | 'front'
  | 'events'
  | 'mapping'
  | 'deployment'
  | 'other';

/** Something that invokes a function, or may. */
export interface Caller {
  readonly kind: CallerKind;
  /** The construct path of the API, the user pool, or whichever resource shows that the caller exists. */
  readonly name: string;
  /** The service principal that makes the call: `sns` for sns.amazonaws.com, `events` for an EventBridge rule. */
  readonly service?: string;
  /** Only a permission or a grant shows the caller, or an unresolved value decides whether it calls. */
  readonly isUncertain?: boolean;
  /** Set if the caller invokes on a schedule only. Every other EventBridge rule has an event pattern. */
  readonly schedule?: Schedule;
  /** An API's method or route, or a user pool's trigger. */
  readonly route?: string;
  /** How long the caller waits for an answer. Undefined if the caller does not wait, or its wait is not known. */
  readonly waitSeconds?: number;
  /** The route is of an edge-optimized REST API. */
  readonly isEdgeOptimized?: boolean;
  /** The route streams its response. Its integration states a timeout, or leaves it at the default. */
  readonly streaming?: 'stated timeout' | 'default timeout';
  /** The timeout that the route's integration states, if an edge-optimized API does not accept it. */
  readonly refusedTimeoutSeconds?: number;
  /** The caller is known to invoke with the type `Event`, and so does not wait. */
  readonly isAsynchronous?: boolean;
  /** The caller invokes an alias or a version. */
  readonly isQualified?: boolean;
  /** The route's throttle in each stage of its API. Undefined if any stage has no throttle, or an unknown one. */
  readonly throttles?: readonly Throttle[];
}

/** The time between one run of a schedule and the next. Both are left out for a schedule that runs only once. */
export interface ScheduleGaps {
  readonly shortestGapSeconds?: number;
  readonly longestGapSeconds?: number;
}

/** When an EventBridge rule or a Scheduler schedule invokes a function. */
export interface Schedule extends ScheduleGaps {
  /** As the template has it, such as `rate(5 minutes)`. */
  readonly expression: string;
  /** The expression or the flexible window is set at deployment or cannot be read, so the schedule has no gaps. */
  readonly isUnknown?: boolean;
  /** The flexible window, by which a run may start late. The gaps do not include the window. */
  readonly windowSeconds?: number;
  /** How many of a rule's targets are the function, if several are. Each run then invokes the function that often. */
  readonly targets?: number;
}

/** The requests that one stage of an API lets through to one route. */
export interface Throttle {
  /** The stage's construct path. */
  readonly stage: string;
  /** The throttle is set for the route itself, and is not the stage's default. */
  readonly isOwn?: boolean;
  readonly perSecond?: number;
  readonly burst?: number;
}

/** A way in which a function may cause its own invocation: it may write to a trigger that has no filter, or invoke itself. */
export interface Loop {
  readonly kind: 'queue' | 'topic' | 'bucket' | 'dynamodb' | 'kinesis' | 'logs' | 'function';
  /** The construct path of the queue, topic, bucket, table, stream, log group or function, or the name of an imported one. */
  readonly name: string;
  /** One of the granted actions that would trigger the function. */
  readonly action: string;
}
