import { aws_lambda as lambda } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { validateAlarmsOptions, validateFlag } from '../monitoring/alarms/validate-options';
import { HEADROOM, THROTTLE_RATE } from '../../core/sizing/margins';
import { parseEniModel, parseQuotas } from '../../core/templates/context';
import { PropValidator } from '../tree/prop-validator';
import { parseStatedSizes } from '../tree/selected-subnets';
import { stateOf } from '../tree/stage-coordinator';
import { formatCount } from '../../core/util/format';
import { dig } from '../../core/util/json';
import { POSITIVE, wholeNumber } from '../../core/util/ranges';
import { parseRemovalPolicy } from '../wiring/dead-letters/options';
import { AppDefaults } from './defaults';
import type { CapacityDefaultsProps, CapacityOptions } from './options';
import { CapacityPlugin } from './plugin';

/**
 * Sets the capacity options of every function that is given a load under `scope` afterwards.
 *
 * `scope` is an App, a Stage, a Stack or any other construct. A function's own props win, then the nearest
 * `CapacityDefaults`, key by key, and then context. `CapacityAlarms` takes its `alarms` from here too, and
 * `CapacityChecks` its `quotas`.
 */
export class CapacityDefaults extends Construct {
  constructor(scope: Construct, id: string, props: CapacityDefaultsProps) {
    super(scope, id);
    const validator = new PropValidator(this.node.path);
    const defaults = validateDefaults(props, validator);

    const { byScope } = stateOf(this.node.root, AppDefaults);
    const earlier = scope.node.children.find((child) => child !== this && child instanceof CapacityDefaults);
    if (earlier && byScope.has(scope)) {
      validator.reject('the scope', `already has the CapacityDefaults ${earlier.node.path}. Put all the props in one`);
    }
    // The plugin also writes the report, which is how the commands learn the quotas.
    const { guarded } = CapacityPlugin.of(this);
    const [first, ...others] = scope.node
      .findAll()
      .filter((each) => each instanceof lambda.Function && guarded.has(each));
    if (first) {
      const more = others.length > 0 ? ` and ${formatCount(others.length, 'other function')}` : '';
      validator.reject(
        'the defaults',
        `come too late for ${first.node.path}${more}, whose load is already sized. Create the CapacityDefaults ` +
          'first: in the constructor of the Stack or Stage that creates the functions, or on a scope further out',
      );
    }
    byScope.set(scope, defaults);
  }
}

type ValidateProp<Value> = (validator: PropValidator, prop: string, value: Value) => unknown;

/** For each prop, a function that throws if the prop's value is bad. */
const PROP_VALIDATORS: {
  readonly [Prop in keyof Required<CapacityDefaultsProps>]: ValidateProp<Required<CapacityDefaultsProps>[Prop]>;
} = {
  addressesInUse: (validator, prop, value) => validator.number(prop, value, wholeNumber(0)),
  alarms: (validator, _, value) => validateAlarmsOptions(value, validator),
  coldStart: (validator, prop, value) => validator.optionalSeconds(prop, value),
  dashboard: validateFlag,
  deadLetterQueueEnabled: validateFlag,
  encryptionKey: (validator, prop, value) =>
    typeof dig(value, 'grantEncryptDecrypt') === 'function' || validator.expected(prop, 'a kms.IKey', value),
  eniModel: parseEniModel,
  headroom: (validator, prop, value) => validator.number(prop, value, HEADROOM),
  loadScale: (validator, prop, value) => validator.number(prop, value, POSITIVE),
  maxThrottleRate: (validator, prop, value) => validator.number(prop, value, THROTTLE_RATE),
  quotas: parseQuotas,
  removalPolicy: (validator, _, value) => parseRemovalPolicy(value, validator),
  reserveConcurrency: validateFlag,
  subnetCidrs: (validator, _, value) => parseStatedSizes(value, validator),
};

const OPTIONS_OF_ONE_FUNCTION: readonly (keyof CapacityOptions)[] = ['load', 'downstreams'];

/** Returns a copy of `props` whose quotas are numbers, even those that were given as text. */
function validateDefaults(props: CapacityDefaultsProps, validator: PropValidator): CapacityDefaultsProps {
  for (const prop of OPTIONS_OF_ONE_FUNCTION) {
    if (dig(props, prop) !== undefined) {
      validator.reject(prop, 'describes one function, so it has no default. Give it to the VpcLambda or CapacityGuard');
    }
  }
  const stated = validator.keys('props', props, Object.keys(PROP_VALIDATORS));
  for (const [prop, validate] of Object.entries(PROP_VALIDATORS)) {
    if (stated[prop] !== undefined) (validate as ValidateProp<unknown>)(validator, prop, stated[prop]);
  }
  return { ...props, quotas: props.quotas && parseQuotas(validator, 'quotas', props.quotas) };
}
