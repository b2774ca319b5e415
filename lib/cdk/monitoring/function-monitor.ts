import type { aws_cloudwatch as cloudwatch } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { GuardedFunction } from '../tree/function-spec';
import type { PropValidator } from '../tree/prop-validator';
import { isOfType } from '../tree/resources';
import { indexStageAtSynth, ResourceIndex } from '../wiring/references';
import type { AlarmsOptions } from './alarms/alarm-options';
import { validateAlarmsOptions } from './alarms/validate-options';
import { AppCoverage } from './coverage/app-coverage';
import { createRowWidgets, measureRow } from './dashboards/widgets';
import { FunctionAlarms } from './function-alarms';
import { describeFunctionWithLoad, type MonitoredFunction } from './monitored-function';
import { Monitoring } from './monitoring';
import { prepareAlarmScope } from './placement/alarm-scope';
import { PlacementBesideFunction } from './placement/beside-function';
import { warnOfUnconditionalMonitors } from './placement/conditions';
import { PlacementAtStackLevel } from './placement/stack-level';
import type { MonitoredQueue } from './sources/monitored-queues';
import { findMonitoredSources, type MonitoredSources } from './sources/monitored-sources';
import { StageCoordinator } from './stage-coordinator';

interface MonitorOptions {
  /** The function's own options, with those of each `CapacityDefaults` applied. */
  readonly alarms?: AlarmsOptions;
  readonly ownAlarms?: AlarmsOptions;
  readonly dashboard?: boolean;
}

/** Creates the alarms and the dashboard row of a function with a load, and updates both as the app adds event sources. */
export class FunctionMonitor {
  private readonly fn: MonitoredFunction;
  private readonly functionAlarms: FunctionAlarms;
  private readonly isOnDashboard: boolean;
  private readonly isNested: boolean;
  /** The function's alarm options, with what the app's `CapacityAlarms` so far add to them. */
  private readonly currentOptions: () => AlarmsOptions;
  private sourceQueues: readonly MonitoredQueue[] = [];

  /** @param scope a construct in the function's stack that has no children yet, for the alarms that are not nested */
  constructor(
    private readonly scope: Construct,
    private readonly guarded: GuardedFunction,
    { alarms = {}, ownAlarms, dashboard = true }: MonitorOptions,
    validator: PropValidator,
  ) {
    validateAlarmsOptions(alarms, validator);
    prepareAlarmScope(scope);
    const { handler, demand } = guarded;
    this.isOnDashboard = dashboard;
    this.isNested = alarms.nested ?? false;
    const fn = (this.fn = describeFunctionWithLoad(guarded, this.isNested));
    const placement = this.isNested
      ? new PlacementAtStackLevel(fn, true, validator)
      : new PlacementBesideFunction(fn, scope, alarms, validator);
    this.functionAlarms = new FunctionAlarms(fn, placement, validator);
    this.currentOptions = () => AppCoverage.requestFor(fn.resource)?.optionsWithLoad(handler, ownAlarms) ?? alarms;

    const sources = findMonitoredSources(fn, new ResourceIndex(handler));
    // `Load.partitions` gets an alarm on OffsetLag with a Kafka mapping, and on IteratorAge without one. The app may
    // yet add the mapping, so the choice waits.
    const awaitsMapping = demand.loads.some(({ kind }) => kind === 'partitions');
    const known = awaitsMapping ? { ...sources, ageMetrics: [], kafkaSources: [] } : sources;
    // The stack of a nested alarm depends on its actions, so nested alarms wait for synth.
    if (!this.isNested) this.functionAlarms.create(known, alarms);
    this.setRow(known);

    StageCoordinator.of(handler).atSynth(() => this.complete(), fn.resource);
    scope.node.addValidation({ validate: () => this.checkConditions() });
  }

  /** Every alarm of the function, including those for the sources that its stack has now. */
  alarms(): cloudwatch.Alarm[] {
    const sources = this.findSourcesInStack();
    this.functionAlarms.create(sources, this.currentOptions());
    return this.functionAlarms.all;
  }

  /** A new copy of the function's dashboard row. */
  widgets(): cloudwatch.IWidget[] {
    return createRowWidgets(this.guarded, this.findSourcesInStack());
  }

  /** A validation, because it runs after the Aspects that set conditions. It gives only a warning, and so no error. */
  private checkConditions(): string[] {
    const queues = this.sourceQueues.flatMap(({ resources }) =>
      resources.filter((each) => isOfType(each, 'AWS::SQS::Queue')),
    );
    const alarms = this.isNested ? [] : this.functionAlarms.all;
    const dashboards = this.isOnDashboard ? [Monitoring.of(this.scope)._dashboards(this.isNested).first] : [];
    warnOfUnconditionalMonitors(this.fn.resource, queues, [alarms, dashboards]);
    return [];
  }

  private findSourcesInStack(): MonitoredSources {
    return findMonitoredSources(this.fn, new ResourceIndex(this.fn.resource.stack));
  }

  /** The app can add sources and a `CapacityAlarms` until synth. */
  private complete(): void {
    const sources = findMonitoredSources(this.fn, indexStageAtSynth(this.scope));
    const options = this.currentOptions();
    this.functionAlarms.create(sources, options);
    this.functionAlarms.notify(options);
    this.setRow(sources);
  }

  private setRow(allSources: MonitoredSources): void {
    const { guarded, isNested } = this;
    this.sourceQueues = allSources.sourceQueues;
    if (!this.isOnDashboard) return;
    const sources = isNested ? keepNestableQueues(allSources) : allSources;
    Monitoring.of(this.scope)
      ._dashboards(isNested)
      .setRow({
        functionPath: guarded.handler.node.path,
        quotas: guarded.quotas,
        size: measureRow(guarded, sources),
        createWidgets: () => createRowWidgets(guarded, sources),
      });
  }
}

/** Leaves out the queues that a nested dashboard cannot name, or could name only with a new export. */
function keepNestableQueues(sources: MonitoredSources): MonitoredSources {
  const isNestable = ({ canBeNested, redriveStack }: MonitoredQueue): boolean => canBeNested && !redriveStack;
  const [sourceQueues, deadLetterQueues] = [sources.sourceQueues, sources.deadLetterQueues].map((queues) =>
    queues.filter(isNestable),
  );
  return { ...sources, sourceQueues, deadLetterQueues };
}
