// An app as plain data. The report stores the types of this folder unchanged, so they are the report's format.

import type { MissingAccess } from './access';
import type { Caller, Loop } from './callers';
import type { DownstreamModel, ReachedDatabase } from './downstreams';
import type { AccountModel } from './environment';
import type { FanOut } from './fan-outs';
import type { Demand } from './loads';
import type { BrokerIsolation, ClosedConnection, Isolation, NetworkModel, SubnetModel } from './network';
import type { Deployment, ObservedTraffic } from './observed';
import type { CapacityPlan } from './plan';
import type { RoleModel } from './roles';
import type { SharedStream, SourceModel } from './sources';
import type { ThroughputTarget } from './throughput';

export interface AppModel {
  readonly functions: readonly SizedFunction[];
  /** Functions without a stated load. They still hold reservations and interfaces. */
  readonly otherFunctions: readonly FunctionModel[];
  readonly subnets: readonly SubnetModel[];
  readonly accounts: readonly AccountModel[];
  readonly downstreams: readonly DownstreamModel[];
  /** The tables, queues, streams and rate limits that the functions with a load send to. */
  readonly throughputTargets?: readonly ThroughputTarget[];
  readonly roles?: readonly RoleModel[];
  /** The construct paths of the Web Functions under a `CapacityChecks`. No rule describes them. */
  readonly webFunctions?: readonly string[];
  readonly readerFailures?: readonly ReaderFailure[];
  /** The streams that have more than one reader. */
  readonly streams?: readonly SharedStream[];
  /** The databases that functions may reach without a proxy, and whose connection limit is known. */
  readonly databases?: readonly ReachedDatabase[];
  /** The values that the templates leave open. */
  readonly notChecked?: readonly NotChecked[];
}

/** A part of an app that the rules did not see. */
export interface NotChecked {
  readonly what: string;
  /** The cause, and what to do about it, in whole sentences. */
  readonly why: string;
}

/** A part of the templates that could not be read. The rest of the model is complete without it. */
export interface ReaderFailure {
  /** What the reader reads, such as "databases". */
  readonly reader: string;
  /** The message of the error that it threw. */
  readonly message: string;
  /** The functions whose checks are incomplete. Empty if that may be any function. */
  readonly paths: readonly string[];
  /** What the user can do about the failure. Left out for an exception of the library. */
  readonly fix?: string;
}

export interface FunctionModel {
  readonly path: string;
  readonly account: string;
  /** The construct path of the function's stack, or for a nested stack that of the stack at the top. */
  readonly stack?: string;
  readonly reservedConcurrency?: number;
  /** The template leaves the reservation to deployment. */
  readonly reservationUnknown?: boolean;
  readonly provisionedConcurrency: number;
  readonly provisioning?: Provisioning;
  readonly network?: NetworkModel;
  /** The function has no load, and is in the scope of a `CapacityChecks`. */
  readonly checked?: boolean;
  /** The CDK created the function for its own use, as the handler of a custom resource for example. */
  readonly isHelper?: boolean;
  /** The function is deployed only under other conditions than the rest of the model, so it counts towards no total. */
  readonly isAlternative?: boolean;
  /** The `loadScale` of a `CapacityDefaults` above the function, unless it is 1. `demand.loads` is already multiplied by it. */
  readonly loadScale?: number;
  readonly memoryMb?: number;
  /** Undefined when the template leaves it to deployment. */
  readonly timeoutSeconds?: number;
  readonly sources?: readonly SourceModel[];
  /** The features in use that change how Lambda scales the function, so that the usual arithmetic does not apply. */
  readonly modes?: readonly Mode[];
  readonly deployment?: Deployment;
  readonly observed?: ObservedTraffic;
  /** Everything in the app that invokes the function, apart from event source mappings. */
  readonly callers?: readonly Caller[];
  readonly fanOuts?: readonly FanOut[];
  /** Set if the function's role is granted services, and some of its subnets have no route out of the VPC. */
  readonly isolation?: Isolation;
  /** The MSK clusters that the function polls on demand, and whose brokers' subnets have no route out of the VPC. */
  readonly isolatedBrokers?: readonly BrokerIsolation[];
  /** The endpoints, services and databases that the function needs, and that security groups keep it from. */
  readonly closedConnections?: readonly ClosedConnection[];
  readonly missingAccess?: MissingAccess;
  /** A FIFO queue or topic that the function names for its failed events, and to which Lambda cannot deliver. */
  readonly fifoDestination?: string;
  /** The function has a dead-letter queue, topic or failure destination for asynchronous events. */
  readonly keepsFailedEvents?: boolean;
  readonly loops?: readonly Loop[];
}

/** More about a function that has provisioned concurrency. */
export interface Provisioning {
  /** What the function's aliases and versions state themselves. `provisionedConcurrency` also has auto scaling's minimums. */
  readonly stated: number;
  /** The total with auto scaling at its maximums, if it has auto scaling. */
  readonly scalesTo?: number;
  /** The part that is on versions, which a deployment replaces. */
  readonly onVersions: number;
  /** What invokes the bare function: construct paths, or for a mapping a phrase that names its source. */
  readonly bareCallers: readonly string[];
  /** Something in the app invokes an alias or a version, or may. */
  readonly hasQualifiedCallers: boolean;
}

export interface Mode {
  readonly kind: 'edge' | 'managed-instances' | 'tenant-isolation' | 'durable' | 'kafka-queue';
  /** What the library added that AWS refuses in this mode. */
  readonly refused?: 'dead-letter queue' | 'mapping';
}

export interface SizedFunction extends FunctionModel {
  readonly plan: CapacityPlan;
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly demand: Demand;
  readonly sources: readonly SourceModel[];
  readonly keepsFailedEvents: boolean;
}
