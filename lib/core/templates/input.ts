// What the readers are given: the templates, and as plain data whatever only the construct tree knows.

import type { QuotaName, Quotas } from '../aws/quotas';
import type { Environment } from '../model/environment';
import type { Demand } from '../model/loads';
import type { CapacityPlan } from '../model/plan';
import type { StoredObservation } from '../formats/observation';
import type { SubnetSize } from './network/subnet-size';
import type { ThroughputRef } from './throughput/refs';

/** A synthesized app. */
export interface AppInput {
  readonly stacks: readonly StackInput[];
  readonly importedSubnets?: readonly ImportedSubnet[];
  /** The functions that have a load. */
  readonly stated?: readonly StatedFunction[];
  /** The functions under a `CapacityChecks`. */
  readonly checked?: readonly Address[];
  /** The functions that the CDK made for itself, such as the handlers of its custom resources. */
  readonly helpers?: readonly Address[];
  /** The functions, with or without a load, that are under a `CapacityDefaults` whose `loadScale` is not 1. */
  readonly loadScales?: readonly { readonly resource: Address; readonly loadScale: number }[];
  /** The IAM policies that this library created. */
  readonly libraryPolicies?: readonly Address[];
}

/** What is known of a stack besides its template. */
export interface StackInfo {
  /** The construct path. */
  readonly path: string;
  /** The stack's name in CloudFormation. A nested stack has none. */
  readonly name?: string;
  /** The `environmentId` of `env`. Stacks with equal ids share their quotas. */
  readonly account: string;
  readonly env?: Environment;
  /** What `observe` stored in the stack's context, for any account and region. */
  readonly observations?: readonly StoredObservation[];
  /** The values that the stack's parameters will be deployed with, by name, where the user has given them. */
  readonly parameterValues?: Readonly<Record<string, string>>;
  /** Construct paths by logical id. A resource that is not listed is called `<stack>/<logical id>`. */
  readonly paths?: Readonly<Record<string, string>>;
  /** The `AWS::CloudFormation::Stack` that deploys a nested stack. */
  readonly nestedIn?: Address;
  /** The quotas that `CapacityDefaults` or context state for the stack's functions that have no load. */
  readonly quotas?: Quotas;
  /** The names in `quotas` that a `CapacityDefaults` states. */
  readonly quotasFromDefaults?: readonly QuotaName[];
}

export interface StackInput extends StackInfo {
  /** The CloudFormation template, as parsed JSON. */
  readonly template: unknown;
}

/** Identifies a resource in the app's templates. */
export interface Address {
  /** The construct path of the stack. */
  readonly stack: string;
  readonly logicalId: string;
}

/** A subnet that no template defines. Its values are CloudFormation JSON, as the template of `stack` would write them. */
export interface ImportedSubnet {
  readonly stack: string;
  readonly id: unknown;
  readonly size: SubnetSize;
  readonly zone?: unknown;
  readonly vpcId?: unknown;
}

/** A function with a load, as its constructor saw it. Aspects and escape hatches may have changed it since. */
export interface StatedFunction {
  readonly resource: Address;
  readonly plan: CapacityPlan;
  readonly demand: Demand;
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly quotas: Quotas;
  /** The sizes of the function's subnets, as far as they are known from outside the templates. */
  readonly subnets: readonly Pick<ImportedSubnet, 'id' | 'size'>[];
  /** The addresses in each of the function's subnets that something other than Lambda uses. */
  readonly addressesInUse: number;
  readonly downstreams: readonly DownstreamRef<Address>[];
  /** What the function sends to tables, queues, streams and rate limits. */
  readonly sends?: readonly ThroughputRef<Address>[];
  /** For each load, the event source mapping that the load created or adopted, if any. */
  readonly mappings: readonly (Address | undefined)[];
  /** The dead-letter queues and buckets that were created for the function and for its event sources. */
  readonly deadLetterQueues?: readonly Address[];
}

/** One function's use of a downstream. */
export interface DownstreamRef<R = unknown> {
  /** Equal for all uses of one downstream. */
  readonly id: string;
  readonly name: string;
  /** The argument that the user passed to `Downstream`, as error messages quote it. */
  readonly givenAs: string;
  /** Set for a database that the app defines. */
  readonly database?: R;
  readonly maxConnections?: number;
  readonly connectionsPerExecution: number;
  readonly connectionsInUse: number;
}
