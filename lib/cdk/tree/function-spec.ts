import type { aws_lambda as lambda, CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { Quotas } from '../../core/aws/quotas';
import type { WrittenFunction } from '../../core/formats/written';
import type { Demand } from '../../core/model/loads';
import type { CapacityPlan } from '../../core/model/plan';
import type { DownstreamRef } from '../../core/templates/input';
import type { SelectedSubnet } from './selected-subnets';
import type { ThroughputSpec } from './throughput';

/** What the user states about one function, validated, and the plan made without looking at the rest of the app. */
export interface FunctionSpec {
  readonly handler: lambda.Function;
  readonly plan: CapacityPlan;
  readonly demand: Demand;
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly quotas: Quotas;
  /** Undefined for a function outside a VPC. */
  readonly subnets?: readonly SelectedSubnet[];
  /** The addresses that other things use in each of the function's subnets. */
  readonly addressesInUse: number;
  readonly downstreams: readonly DownstreamRef<CfnResource>[];
  /** What the function sends to tables, queues, streams and rate limits. It has no part in the plan. */
  readonly sends: readonly ThroughputSpec[];
  readonly written: WrittenFunction;
}

/** A function's spec, with the `CapacityGuard` that applied it and the mappings that the guard created. */
export interface GuardedFunction extends FunctionSpec {
  readonly guard: IConstruct;
  /** For each load, its event source mapping if it has one. */
  readonly mappings: readonly (lambda.CfnEventSourceMapping | undefined)[];
}
