import type { aws_cloudwatch as cloudwatch, CfnResource } from 'aws-cdk-lib';
import type { AlarmsOptions } from './alarms/alarm-options';
import type { AlarmDefinition } from './alarms/alarm-spec';
import { chooseSettings } from './alarms/create-alarm';
import { defineInvocationAlarms } from './alarms/invocation-alarms';
import { defineSourceAlarms } from './alarms/source-alarms';
import type { MonitoredFunction } from './monitored-function';
import type { AlarmPlacement } from './placement/placement';
import type { MonitoredSources } from './sources/monitored-sources';

const functionsWithAlarms = new WeakSet<CfnResource>();

/** Whether a function's alarms have been decided, even if its options turned them all off. */
export function hasAlarms(resource: CfnResource): boolean {
  return functionsWithAlarms.has(resource);
}

/** The alarms of one function, with or without a load. Those on its invocations are created at once. */
export class FunctionAlarms {
  /** The alarms created so far, by their qualifier and name. */
  private readonly created = new Map<string, cloudwatch.Alarm>();

  constructor(
    private readonly fn: MonitoredFunction,
    private readonly options: AlarmsOptions,
    private readonly placement: AlarmPlacement,
  ) {
    functionsWithAlarms.add(fn.resource);
    this.add(defineInvocationAlarms(fn));
  }

  get all(): cloudwatch.Alarm[] {
    return [...this.created.values()];
  }

  /** Creates the alarms for those sources and dead-letter queues that have none yet. */
  addSourceAlarms(sources: MonitoredSources): void {
    this.add(defineSourceAlarms(this.fn, sources));
  }

  private add(definitions: readonly AlarmDefinition[]): void {
    for (const definition of definitions) {
      const { name, qualifier, preferredGroupId } = definition;
      const settings = chooseSettings(this.options, definition);
      if (!settings || this.created.has(alarmKey(qualifier, name))) continue;

      const canUsePreferredId = preferredGroupId && !this.created.has(alarmKey(preferredGroupId, name));
      const alarm = this.placement.place(definition, settings, canUsePreferredId ? preferredGroupId : qualifier);
      if (alarm) this.created.set(alarmKey(qualifier, name), alarm);
    }
  }
}

function alarmKey(qualifier: string | undefined, name: string): string {
  return `${qualifier}/${name}`;
}
