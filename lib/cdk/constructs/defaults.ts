// What each `CapacityDefaults` has set, and how those defaults combine with a construct's own props.

import type { aws_lambda as lambda } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { isObject } from '../../core/util/json';
import type { AlarmsOptions } from '../monitoring/alarms/alarm-options';
import { ALARM_NAMES } from '../monitoring/alarms/alarm-spec';
import { stateOf } from '../tree/stage-coordinator';
import type { CapacityDefaultsProps } from './options';

export class AppDefaults {
  /** The validated props of the `CapacityDefaults` of each scope that has one. */
  readonly byScope = new Map<IConstruct, CapacityDefaultsProps>();
}

/** For each option that is merged key by key, the levels of keys that it has: `alarms.duration.threshold` has two. */
const LEVELS_OF_KEYS: Readonly<Record<string, number>> = { quotas: 1, alarms: 2 };

/** The defaults that apply to a construct, from the outermost scope to the nearest. */
export function listDefaults(construct: IConstruct): CapacityDefaultsProps[] {
  const { byScope } = stateOf(construct.node.root, AppDefaults);
  if (byScope.size === 0) return [];
  return construct.node.scopes.flatMap((scope) => byScope.get(scope) ?? []);
}

/**
 * `props`, with each key that it leaves out taken from the nearest `CapacityDefaults` above `construct` that has it.
 *
 * @param scope what `props` were stated for. Defaults between `scope` and `construct` are nearer, and win over `props`.
 */
export function applyDefaults<T extends object>(
  construct: IConstruct,
  props: T,
  scope = construct,
): T & CapacityDefaultsProps {
  const merged: Record<string, unknown> = {};
  const defaults = listDefaults(construct);
  const outerCount = construct.node.scopes.includes(scope) ? listDefaults(scope).length : defaults.length;
  for (const layer of [...defaults.slice(0, outerCount), props, ...defaults.slice(outerCount)]) {
    for (const [key, value] of Object.entries(layer)) merged[key] = merge(merged[key], value, LEVELS_OF_KEYS[key] ?? 0);
  }
  return merged as T & CapacityDefaultsProps;
}

/** Like `applyDefaults`, but leaves out the defaults that cannot apply to the function, and keeps its own `alarms` too. */
export function applyDefaultsToFunction<T extends CapacityDefaultsProps>(
  handler: lambda.Function,
  props: T,
): T & CapacityDefaultsProps & { readonly ownAlarms?: AlarmsOptions } {
  const options = { ...applyDefaults(handler, props), ownAlarms: props.alarms };
  const isInVpc = (handler.node.defaultChild as lambda.CfnFunction).vpcConfig !== undefined;
  return isInVpc ? options : { ...options, subnetCidrs: props.subnetCidrs };
}

/**
 * The alarm options of a function with a load under a `CapacityAlarms`. Unless its own options say otherwise, the
 * function notifies whom it would notify without a load.
 *
 * @param inherited the `alarms` of the `CapacityAlarms`, which is on `scope`
 */
export function applyNotifications(
  fn: IConstruct,
  own: AlarmsOptions | undefined,
  inherited: AlarmsOptions,
  scope: IConstruct,
): AlarmsOptions {
  const { alarms } = applyDefaults(fn, { alarms: pickNotifications(inherited, own) }, scope);
  return merge(alarms, own, LEVELS_OF_KEYS.alarms) as AlarmsOptions;
}

/** The options that say whom alarms notify and how, without the actions of single alarms if `own` has actions for all. */
export function pickNotifications(inherited: AlarmsOptions, own?: AlarmsOptions): AlarmsOptions {
  const { actions, notifyOk, runbookUrl } = inherited;
  const names = own?.actions ? [] : ALARM_NAMES.filter((name) => inherited[name]?.actions);
  const singleAlarms = Object.fromEntries(names.map((name) => [name, { actions: inherited[name]?.actions }]));
  return { ...singleAlarms, actions, notifyOk, runbookUrl };
}

/** A value of the wrong type replaces the outer value whole, so that validation sees it. */
function merge(outer: unknown, inner: unknown, levels: number): unknown {
  if (inner === undefined || inner === null) return outer ?? inner;
  if (levels === 0 || !isObject(outer) || !isObject(inner)) return inner;
  const keys = [...new Set([...Object.keys(outer), ...Object.keys(inner)])];
  return Object.fromEntries(keys.map((key) => [key, merge(outer[key], inner[key], levels - 1)]));
}
