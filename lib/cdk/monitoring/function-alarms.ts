import type { aws_cloudwatch as cloudwatch, CfnResource } from 'aws-cdk-lib';
import type { PropValidator } from '../tree/prop-validator';
import type { AlarmsOptions } from './alarms/alarm-options';
import type { AlarmDefinition } from './alarms/alarm-spec';
import { chooseSettings } from './alarms/create-alarm';
import { defineInvocationAlarms } from './alarms/invocation-alarms';
import { defineSourceAlarms } from './alarms/source-alarms';
import type { MonitoredFunction } from './monitored-function';
import type { AlarmPlacement, PlacedAlarm } from './placement/placed-alarm';
import { shareAlarm } from './placement/shared-alarms';
import type { MonitoredSources } from './sources/monitored-sources';

const functionsWithAlarms = new WeakSet<CfnResource>();

/** Whether a function's alarms have been decided, even if its options turned them all off. */
export function hasAlarms(resource: CfnResource): boolean {
  return functionsWithAlarms.has(resource);
}

/** The alarms of one function, with or without a load. */
export class FunctionAlarms {
  /** The alarms created so far, by their qualifier and name. */
  private readonly created = new Map<string, { readonly placed: PlacedAlarm; readonly definition: AlarmDefinition }>();
  private invocationAlarms?: AlarmDefinition[];

  constructor(
    private readonly fn: MonitoredFunction,
    private readonly placement: AlarmPlacement,
    private readonly validator: PropValidator,
  ) {
    functionsWithAlarms.add(fn.resource);
  }

  get all(): cloudwatch.Alarm[] {
    return [...this.created.values()].map(({ placed }) => placed.alarm);
  }

  /** Creates those of the function's alarms that do not exist yet, without actions. */
  create(sources: MonitoredSources, options: AlarmsOptions): void {
    this.invocationAlarms ??= defineInvocationAlarms(this.fn);
    for (const definition of [...this.invocationAlarms, ...defineSourceAlarms(this.fn, sources)]) {
      const { name, qualifier, preferredGroupId } = definition;
      const settings = chooseSettings(options, definition);
      if (!settings || this.created.has(alarmKey(qualifier, name))) continue;

      const canUsePreferredId = preferredGroupId && !this.created.has(alarmKey(preferredGroupId, name));
      const placed = this.placement.place(definition, settings, canUsePreferredId ? preferredGroupId : qualifier);
      this.created.set(alarmKey(qualifier, name), { placed, definition });
    }
  }

  /** Gives the alarms their actions and their runbook. */
  notify(options: AlarmsOptions): void {
    for (const { placed, definition } of this.created.values()) {
      const settings = chooseSettings(options, definition);
      if (!settings) continue;
      placed.notify(settings, this.validator);
      shareAlarm(placed, settings);
    }
  }
}

function alarmKey(qualifier: string | undefined, name: string): string {
  return `${qualifier}/${name}`;
}
