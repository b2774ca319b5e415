import { Annotations, type aws_cloudwatch as cloudwatch, cx_api as cxApi } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { ConstructView, listResources } from '../tree/construct-view';
import type { GuardedFunction } from '../tree/function-spec';
import type { PropValidator } from '../tree/prop-validator';
import { topStackOf } from '../tree/resources';
import { StageCoordinator, stateOf } from '../tree/stage-coordinator';
import type { AlarmsOptions } from './alarms/alarm-options';
import { validateAlarmsOptions } from './alarms/validate-options';
import { AppCoverage } from './coverage/app-coverage';
import { AlarmStates } from './dashboards/alarm-states';
import type { Dashboards } from './dashboards/dashboards';
import { defineDownstreamGraphs } from './dashboards/downstream-graphs';
import { createRowWidgets, defineFunctionGraphs, measureRow } from './dashboards/widgets';
import { FunctionAlarms } from './function-alarms';
import { describeFunctionWithLoad, type MonitoredFunction } from './monitored-function';
import { Monitoring } from './monitoring';
import { prepareAlarmScope } from './placement/alarm-scope';
import { type PlaceAlarm, placeAtStackLevel, placeBesideFunction } from './placement/placement';
import type { MonitoredQueue } from './sources/monitored-queues';
import { findMonitoredSources, type MonitoredSources } from './sources/monitored-sources';

interface MonitorOptions {
  /** The function's own options, with those of each `CapacityDefaults` applied. */
  readonly alarms?: AlarmsOptions;
  readonly ownAlarms?: AlarmsOptions;
  readonly dashboard?: boolean;
}

/** Creates the alarms and the dashboard row of a function with a load. The app can add event sources until synth. */
export class FunctionMonitor {
  private readonly fn: MonitoredFunction;
  private readonly functionAlarms: FunctionAlarms;
  private readonly place: PlaceAlarm;
  private readonly isNested: boolean;
  private readonly dashboards?: Dashboards;

  /** @param scope a construct in the function's stack that has no children yet, for the alarms that are not nested */
  constructor(
    scope: Construct,
    private readonly guarded: GuardedFunction,
    private readonly options: MonitorOptions,
    validator: PropValidator,
  ) {
    const { alarms = {}, dashboard = true } = options;
    validateAlarmsOptions(alarms, validator);
    prepareAlarmScope(scope);
    this.isNested = alarms.nested ?? false;
    this.fn = describeFunctionWithLoad(guarded, this.isNested);
    this.functionAlarms = new FunctionAlarms(this.fn, validator);
    this.place = (alarm) =>
      this.isNested ? placeAtStackLevel(alarm, () => true) : placeBesideFunction(alarm, scope, alarms);
    // The stack of a nested alarm depends on its actions, which a later `CapacityAlarms` can set.
    if (!this.isNested) this.functionAlarms.create(this.functionAlarms.listWanted(alarms), this.place);
    if (dashboard) this.dashboards = Monitoring.of(scope)._dashboards(this.isNested);
    StageCoordinator.of(scope).atSynth(this.fn.resource, (view) => this.complete(view));
  }

  /** Every alarm of the function, including those for the sources that its stack has now. */
  alarms(): cloudwatch.Alarm[] {
    this.createAlarms(findMonitoredSources(this.fn, this.viewStack()));
    return this.functionAlarms.all;
  }

  /** A new copy of the function's dashboard row. */
  widgets(): cloudwatch.IWidget[] {
    const { fn, guarded, isNested } = this;
    const view = this.viewStack();
    const sources = keepQueues(findMonitoredSources(fn, view), ({ remoteStack }) => !remoteStack || isNested);
    return createRowWidgets(guarded, [
      ...defineFunctionGraphs(guarded, fn.name, sources),
      ...defineDownstreamGraphs(guarded, view),
    ]);
  }

  private viewStack(): ConstructView {
    return new ConstructView(listResources(this.fn.resource.stack));
  }

  /** @returns the function's options, with what the app's `CapacityAlarms` so far add to them */
  private createAlarms(sources: MonitoredSources): AlarmsOptions {
    const { construct, resource } = this.fn;
    const { alarms = {}, ownAlarms } = this.options;
    const options = AppCoverage.of(construct).serve(resource)?.optionsWithLoad(construct, ownAlarms) ?? alarms;
    this.functionAlarms.create(this.functionAlarms.listWanted(options, sources), this.place);
    return options;
  }

  private complete(view: ConstructView): void {
    const sources = findMonitoredSources(this.fn, view);
    const options = this.createAlarms(sources);
    this.functionAlarms.complete(options);
    this.explainDroppedExports(sources, options);
    if (this.dashboards) this.setRow(this.dashboards, sources, view);
  }

  private setRow(dashboards: Dashboards, allSources: MonitoredSources, view: ConstructView): void {
    const { guarded, fn, isNested } = this;
    if (!dashboards.canReferTo(fn.resource)) return;
    const sources = keepQueues(
      allSources,
      ({ resource, remoteStack, canBeNested }) =>
        !remoteStack && (canBeNested || !isNested) && (!resource || dashboards.canReferTo(resource)),
    );
    const graphs = [
      ...defineFunctionGraphs(guarded, fn.resource.ref, sources),
      ...defineDownstreamGraphs(guarded, view).filter(({ resource }) => dashboards.canReferTo(resource)),
    ];
    dashboards.setRow({
      functionPath: guarded.handler.node.path,
      quotas: guarded.quotas,
      size: measureRow(graphs),
      alarms: stateOf(fn.resource.stack, AlarmStates).group(fn.construct, this.functionAlarms.all, view, isNested),
      createWidgets: () => createRowWidgets(guarded, graphs),
    });
  }

  /**
   * By default the function's stack imports the names of its queues in other stacks. An option that ends this deletes
   * their exports, which CloudFormation refuses while they are imported, and the cdk CLI deploys the exporter first.
   */
  private explainDroppedExports({ sourceQueues, deadLetterQueues }: MonitoredSources, options: AlarmsOptions): void {
    const stack = topStackOf(this.fn.resource);
    const isOff = (name: 'backlog' | 'deadLetters'): boolean =>
      !this.dashboards && !(options[name]?.enabled ?? options.enabled ?? true);
    const dropped = [
      ...(this.isNested || isOff('backlog') ? sourceQueues : []),
      ...(this.isNested || isOff('deadLetters') ? deadLetterQueues : []),
    ];
    const exporters = dropped.flatMap(({ resource, externalAttachment }) =>
      resource && !externalAttachment ? topStackOf(resource) : [],
    );
    const exporter = exporters.find((each) => each !== stack);
    if (!exporter || stack.node.tryGetContext(cxApi.DEFAULT_CROSS_STACK_REFERENCES) === 'weak') return;
    const message =
      `With ${this.isNested ? 'nested alarms' : 'alarms and the dashboard off'}, this stack does not import the names of ` +
      `queues in ${exporter.node.path}. If its last deployment did, run cdk deploy --exclusively ${stack.node.path} ` +
      'first, because CloudFormation refuses to delete an export that is in use. Otherwise acknowledge this.';
    Annotations.of(stack)[this.isNested ? 'addWarningV2' : 'addInfoV2']('vpc-lambda:droppedExports', message);
  }
}

function keepQueues(sources: MonitoredSources, isKept: (queue: MonitoredQueue) => boolean): MonitoredSources {
  return {
    ...sources,
    sourceQueues: sources.sourceQueues.filter(isKept),
    deadLetterQueues: sources.deadLetterQueues.filter(isKept),
  };
}
