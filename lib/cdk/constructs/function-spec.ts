import type { aws_lambda as lambda } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { DEFAULT_TIMEOUT_SECONDS, MIN_MEMORY_MB } from '../../core/aws/limits';
import { EniModel } from '../../core/model/plan';
import { Downstream } from '../load/downstream';
import { Load } from '../load/load';
import { adoptMappings, type LoadPart } from '../load/load-part';
import type { Demand } from '../../core/model/loads';
import { applyLoadScale } from '../../core/sizing/load-scale';
import { DEFAULT_HEADROOM, DEFAULT_MAX_THROTTLE_RATE, HEADROOM, THROTTLE_RATE } from '../../core/sizing/margins';
import { planFunction, type PlanInput } from '../../core/sizing/plan';
import { connectionsOf } from '../../core/templates/databases/downstreams';
import { readDownstreams, toDownstreamRef } from '../tree/downstreams';
import type { FunctionSpec } from '../tree/function-spec';
import { PropValidator } from '../tree/prop-validator';
import { declaredProperty } from '../tree/resources';
import { selectedSubnets } from '../tree/selected-subnets';
import { readSettings } from '../tree/settings';
import { type Range, wholeNumber } from '../../core/util/ranges';
import type { CapacityDefaultsProps, CapacityOptions } from './options';

/** Marks a `VpcLambda`, whose class its guard cannot import without a circle. */
export const VPC_LAMBDA = Symbol('VpcLambda');

export interface BuiltSpec {
  readonly spec: FunctionSpec;
  /** The parts of the load, after each has adopted any mapping that the function has for it. */
  readonly parts: readonly LoadPart[];
  /** What the plan was made from. */
  readonly planInput: PlanInput;
}

/**
 * Validates a function's capacity options, and plans the function's capacity from them.
 *
 * @param owner the construct that was given the options, which error messages name
 * @param isVpcLambda whether the function is a `VpcLambda` under construction, and not one that a guard takes as it is
 * @param options the function's own options, with those of each `CapacityDefaults` applied
 */
export function buildFunctionSpec(
  owner: IConstruct,
  handler: lambda.Function,
  isVpcLambda: boolean,
  options: CapacityOptions & CapacityDefaultsProps,
): BuiltSpec {
  const validator: PropValidator = new PropValidator(owner.node.path);
  const { load, downstreams: statedDownstreams = [] } = options;
  if (!(load instanceof Load)) validator.expected('load', 'a Load, such as Load.requests({ peak, duration })', load);
  if (!Array.isArray(statedDownstreams) || !statedDownstreams.every((downstream) => downstream instanceof Downstream)) {
    validator.expected('downstreams', 'a list of Downstreams', statedDownstreams);
  }

  const resource = handler.node.defaultChild as lambda.CfnFunction;
  const readNumber = (prop: string, name: keyof lambda.CfnFunctionProps, range: Range): number | undefined => {
    const resolved = declaredProperty(resource, name);
    // An intrinsic function is passed on unresolved, so that the error calls it a token.
    return validator.optionalNumber(prop, typeof resolved === 'object' ? resource[name] : resolved, range);
  };
  const memoryMb = readNumber('memorySize', 'memorySize', wholeNumber(MIN_MEMORY_MB)) ?? MIN_MEMORY_MB;
  const timeoutSeconds = readNumber('timeout in seconds', 'timeout', wholeNumber(1)) ?? DEFAULT_TIMEOUT_SECONDS;
  const statedReservation = readNumber('reservedConcurrentExecutions', 'reservedConcurrentExecutions', wholeNumber(0));

  const { quotas, eniModel } = readSettings(owner, options);
  const subnets = selectedSubnets(handler, options.subnetCidrs, validator);
  const addressesInUse = validator.number('addressesInUse', options.addressesInUse ?? 0, wholeNumber(0));
  const downstreams = statedDownstreams.flatMap(({ _connections }) =>
    _connections.map((each) => toDownstreamRef(each, handler)),
  );
  const parts = adoptMappings(handler, load._parts, isVpcLambda);
  const demand: Demand = {
    loads: parts.map((part) => applyLoadScale(part.model, options.loadScale ?? 1)),
    headroom: validator.number('headroom', options.headroom ?? DEFAULT_HEADROOM, HEADROOM),
    maxThrottleRate: validator.number(
      'maxThrottleRate',
      options.maxThrottleRate ?? DEFAULT_MAX_THROTTLE_RATE,
      THROTTLE_RATE,
    ),
    reservation: chooseReservation(statedReservation, options),
    coldStartSeconds: validator.optionalSeconds('coldStart', options.coldStart) ?? 0,
    // A guard takes a function that already works, which the memory formula could only fail wrongly.
    eniModel: eniModel ?? (isVpcLambda ? EniModel.CONSERVATIVE : EniModel.HYPERPLANE),
    downstreams: connectionsOf(downstreams),
  };

  const planInput = {
    demand,
    memoryMb,
    timeoutSeconds,
    statedReservation,
    subnets: subnets?.map(({ size }) => ({ ...size, addressesInUse })),
    downstreams: readDownstreams(downstreams),
  };
  const { plan, loads } = planFunction(planInput);
  const spec = {
    handler,
    plan,
    demand: { ...demand, loads },
    memoryMb,
    timeoutSeconds,
    quotas,
    subnets,
    addressesInUse,
    downstreams,
    sends: statedDownstreams.flatMap(({ _sends }) => _sends),
    written: { timeoutUnit: handler.timeout?.unitLabel(), loads: load._written },
  };
  return { spec, parts, planInput };
}

/** A reservation that is set on the function is kept, even with `reserveConcurrency: false`. */
function chooseReservation(statedReservation: number | undefined, options: CapacityOptions): Demand['reservation'] {
  if (statedReservation !== undefined) return 'stated';
  return options.reserveConcurrency === false ? 'none' : 'sized';
}
