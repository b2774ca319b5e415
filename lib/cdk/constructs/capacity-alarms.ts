import { Construct, type IConstruct } from 'constructs';
import type { AlarmsOptions } from '../monitoring/alarms/alarm-options';
import { validateAlarmsOptions } from '../monitoring/alarms/validate-options';
import { AppCoverage } from '../monitoring/coverage/app-coverage';
import { PropValidator } from '../tree/prop-validator';
import { applyDefaults, applyNotifications, pickNotifications } from './defaults';

/** Props of `CapacityAlarms`. */
export interface CapacityAlarmsProps {
  /**
   * Changes to the alarms. They are merged, key by key, with those of each `CapacityDefaults` above a function. The
   * scope that is nearest to the function wins, and in one scope these win.
   *
   * `actions`, `notifyOk` and `runbookUrl` also serve the functions with a load, unless those state their own.
   *
   * @default - every alarm that needs no load, sent to the topic of each stack's `Monitoring`
   */
  readonly alarms?: AlarmsOptions;

  /**
   * Functions to leave alone, or constructs, stacks and Stages whose functions to leave alone. A function with a load
   * keeps its own alarms, which take nothing from `alarms`.
   *
   * @default - none
   */
  readonly exclude?: IConstruct[];
}

/**
 * Gives every function under `scope` that has no load the alarms that need none, and each account and region an alarm
 * on its unreserved concurrency.
 *
 * `scope` is an App, a Stage, a Stack or any other construct, and its functions may be created before or after the
 * `CapacityAlarms`. No function, role, queue or mapping changes. The CDK's own helper functions are skipped. Where the
 * scopes of two `CapacityAlarms` overlap, the nearer one decides.
 */
export class CapacityAlarms extends Construct {
  constructor(scope: Construct, id: string, props: CapacityAlarmsProps = {}) {
    super(scope, id);
    const validator: PropValidator = new PropValidator(this.node.path);
    validator.keys('props', props, ['alarms', 'exclude']);
    const { alarms = {}, exclude = [] } = props;
    validateAlarmsOptions(alarms, validator);
    if (!Array.isArray(exclude) || !exclude.every((each) => Construct.isConstruct(each))) {
      validator.expected('exclude', 'a list of constructs, such as functions or stacks', exclude);
    }
    AppCoverage.of(this).add(scope, {
      path: this.node.path,
      notifies: Object.values(pickNotifications(alarms)).some(Boolean),
      excluded: new Set(exclude),
      validator,
      optionsFor: (fn) => applyDefaults(fn, { alarms }, scope).alarms,
      optionsWithLoad: (fn, own) => applyNotifications(fn, own, alarms, scope),
    });
  }
}
