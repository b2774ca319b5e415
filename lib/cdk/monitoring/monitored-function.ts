import type { CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { isLock } from '../../core/sizing/function-types';
import { isAsynchronous, kindOf } from '../../core/sizing/load-kinds';
import { type PropertyReader, READER_WITH_OVERRIDES, READER_WITHOUT_OVERRIDES } from '../tree/escape-hatches';
import type { GuardedFunction } from '../tree/function-spec';
import { estimateInvocationTiming, type InvocationTiming } from './alarms/metric-timing';

/** What alarms need to know about a function, whether or not it has a load. */
export interface MonitoredFunction {
  /** The construct that users know the function by: its L2, or `resource` if it has none. */
  readonly construct: IConstruct;
  readonly resource: CfnResource;
  /** The function's name, which is a token. */
  readonly name: string;
  /** The function's load and plan. Undefined for a function that `CapacityAlarms` covers. */
  readonly guarded?: GuardedFunction;
  /** Reads the properties of the function, its mappings and its queues. */
  readonly properties: PropertyReader;
  readonly timing: InvocationTiming;
  /** False if the timeout cannot be read at synth. `timing` then has Lambda's longest timeout. */
  readonly isTimeoutKnown: boolean;
  /** Whether Lambda may queue events for the function. */
  readonly mayBeAsynchronous: boolean;
  /** Whether the function's owner has reserved 1, and all of its work waits its turn when it is throttled. */
  readonly waitsForLock: boolean;
  /** Whether alarms must name a queue of another stack by what their stack already imports. */
  readonly avoidsExports: boolean;
}

export function describeFunctionWithLoad(guarded: GuardedFunction, isNested: boolean): MonitoredFunction {
  const { handler, demand, plan } = guarded;
  const { loads } = demand;
  const hasAdoptedMapping = loads.some((load) => 'adoptedMapping' in load);
  return {
    construct: handler,
    resource: handler.node.defaultChild as CfnResource,
    name: handler.functionName,
    guarded,
    // Alarms agree with the sizing, which reads overrides only where a load adopts a mapping.
    properties: hasAdoptedMapping ? READER_WITH_OVERRIDES : READER_WITHOUT_OVERRIDES,
    timing: estimateInvocationTiming(guarded),
    isTimeoutKnown: true,
    mayBeAsynchronous: loads.some((load) => ['asynchronous', 'unknown'].includes(kindOf(load).invocation)),
    waitsForLock: isLock({ reservedConcurrency: plan.reservedConcurrency, demand }) && loads.every(isAsynchronous),
    avoidsExports: isNested,
  };
}
