import type { CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { isLock } from '../../core/sizing/function-types';
import { isAsynchronous, kindOf } from '../../core/sizing/load-kinds';
import { readProperty } from '../tree/escape-hatches';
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
  readonly timing: InvocationTiming;
  /** False if the timeout cannot be read at synth. `timing` then has Lambda's longest timeout. */
  readonly isTimeoutKnown: boolean;
  readonly isDurable: boolean;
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
  const resource = handler.node.defaultChild as CfnResource;
  return {
    construct: handler,
    resource,
    name: handler.functionName,
    guarded,
    timing: estimateInvocationTiming(guarded),
    isTimeoutKnown: true,
    isDurable: readProperty(resource, ['DurableConfig']) !== undefined,
    mayBeAsynchronous: loads.some((load) => ['asynchronous', 'unknown'].includes(kindOf(load).invocation)),
    waitsForLock: isLock({ reservedConcurrency: plan.reservedConcurrency, demand }) && loads.every(isAsynchronous),
    avoidsExports: isNested,
  };
}
