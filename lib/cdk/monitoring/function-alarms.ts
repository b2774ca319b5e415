import type { aws_cloudwatch as cloudwatch } from 'aws-cdk-lib';
import type { PropValidator } from '../tree/prop-validator';
import type { AlarmsOptions } from './alarms/alarm-options';
import type { AlarmDefinition } from './alarms/alarm-spec';
import { defineBacklogAlarms } from './alarms/backlog-alarms';
import { chooseSettings } from './alarms/create-alarm';
import { defineFailedWorkAlarms } from './alarms/failed-work-alarms';
import { defineInvocationAlarms } from './alarms/invocation-alarms';
import { findLogsUrl } from './alarms/logs-url';
import type { MonitoredFunction } from './monitored-function';
import type { PlacedAlarm } from './placement/placed-alarm';
import type { PlaceAlarm } from './placement/placement';
import type { WantedAlarm } from './placement/wanted-alarm';
import type { MonitoredSources } from './sources/monitored-sources';

/** The alarms of one function, with or without a load. */
export class FunctionAlarms {
  /** The alarms created so far, by their qualifier and name. Each has its latest definition, as the app can grow until synth. */
  private readonly created = new Map<string, { readonly placed: PlacedAlarm; definition: AlarmDefinition }>();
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
    const definitions = [
      ...this.invocationAlarms,
      ...(sources ? [...defineFailedWorkAlarms(fn, sources), ...defineBacklogAlarms(fn, sources)] : []),
    ];
    for (const definition of definitions) {
      const created = this.created.get(keyOf(definition));
      if (created) created.definition = definition;
    }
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

  /** Gives the alarms their actions, links and conditions. */
  complete(options: AlarmsOptions): void {
    if (this.created.size === 0) return;
    const { fn } = this;
    const logsUrl = findLogsUrl(fn.resource);
    for (const { placed, definition } of this.created.values()) {
      const settings = chooseSettings(options, definition);
      if (settings) placed.complete({ fn, definition, settings, logsUrl });
    }
  }
}

function keyOf({ qualifier, name }: Pick<AlarmDefinition, 'qualifier' | 'name'>): string {
  return `${qualifier}/${name}`;
}
