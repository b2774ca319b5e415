import type { aws_cloudwatch as cloudwatch } from 'aws-cdk-lib';
import type { PropValidator } from '../tree/prop-validator';
import type { AlarmsOptions } from './alarms/alarm-options';
import type { AlarmDefinition } from './alarms/alarm-spec';
import { chooseSettings } from './alarms/create-alarm';
import { defineInvocationAlarms } from './alarms/invocation-alarms';
import { defineSourceAlarms } from './alarms/source-alarms';
import type { MonitoredFunction } from './monitored-function';
import type { PlacedAlarm } from './placement/placed-alarm';
import type { PlaceAlarm, WantedAlarm } from './placement/placement';
import type { MonitoredSources } from './sources/monitored-sources';

/** The alarms of one function, with or without a load. */
export class FunctionAlarms {
  /** The alarms created so far, by their qualifier and name. */
  private readonly created = new Map<string, { readonly placed: PlacedAlarm; readonly definition: AlarmDefinition }>();
  private invocationAlarms?: AlarmDefinition[];

  constructor(
    private readonly fn: MonitoredFunction,
    private readonly validator: PropValidator,
  ) {}

  get all(): cloudwatch.Alarm[] {
    return [...this.created.values()].map(({ placed }) => placed.alarm);
  }

  /** The alarms that the function lacks. Without `sources`, only those on its invocations. */
  listWanted(options: AlarmsOptions, sources?: MonitoredSources): WantedAlarm[] {
    const { fn, validator } = this;
    this.invocationAlarms ??= defineInvocationAlarms(fn);
    const definitions = [...this.invocationAlarms, ...(sources ? defineSourceAlarms(fn, sources) : [])];
    const keys = new Set([...this.created.keys(), ...definitions.map(keyOf)]);
    return definitions.flatMap((definition) => {
      const { name, qualifier, preferredGroupId } = definition;
      const settings = chooseSettings(options, definition);
      if (!settings || this.created.has(keyOf(definition))) return [];
      const canUsePreferredId = preferredGroupId && !keys.has(keyOf({ name, qualifier: preferredGroupId }));
      return { fn, definition, settings, groupId: canUsePreferredId ? preferredGroupId : qualifier, validator };
    });
  }

  create(alarms: readonly WantedAlarm[], place: PlaceAlarm): void {
    for (const each of alarms)
      this.created.set(keyOf(each.definition), { placed: place(each), definition: each.definition });
  }

  /** Gives the alarms their actions, runbook and conditions. */
  complete(options: AlarmsOptions): void {
    for (const { placed, definition } of this.created.values()) {
      const settings = chooseSettings(options, definition);
      if (settings) placed.complete(settings);
    }
  }
}

function keyOf({ qualifier, name }: Pick<AlarmDefinition, 'qualifier' | 'name'>): string {
  return `${qualifier}/${name}`;
}
