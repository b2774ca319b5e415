import { aws_cloudwatch as cloudwatch, Duration } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { PropValidator } from '../../tree/prop-validator';
import { StageChecks } from '../stage-checks';
import type { AlarmOptions, AlarmsOptions } from './alarm-options';
import type { AlarmDefinition } from './alarm-spec';
import { formatDescription } from './description';
import { chooseWindow } from './evaluation-windows';
import { createNotifyingAlarm } from './notifying-alarm';

/** The user's options for one alarm, together with those for all alarms. */
export interface AlarmSettings extends AlarmOptions {
  readonly notifyOk: boolean;
  readonly runbookUrl?: string;
  readonly nested?: boolean;
}

/** Undefined if the alarm is not to be created. */
export function chooseSettings(all: AlarmsOptions, definition: AlarmDefinition): AlarmSettings | undefined {
  const single = all[definition.name];
  const isEnabled = single?.enabled ?? (!definition.isOffByDefault && (all.enabled ?? true));
  if (!isEnabled || (single?.threshold ?? definition.threshold) === undefined) return undefined;
  return {
    ...single,
    actions: single?.actions ?? all.actions,
    notifyOk: all.notifyOk ?? false,
    runbookUrl: all.runbookUrl,
    nested: all.nested,
  };
}

/** Creates an alarm from its definition and the user's settings, without actions. The alarm's name is its id. */
export function createAlarm(
  scope: Construct,
  definition: AlarmDefinition,
  options: AlarmSettings,
  validator: PropValidator,
): cloudwatch.Alarm {
  const window = chooseWindow(definition, options, `alarms.${definition.name}`, validator);
  const { datapointsToAlarm, evaluationPeriods } = window;
  // DatapointsToAlarm defaults to EvaluationPeriods. Where the two are equal, it is written only if the user states
  // it, or if the number of periods is the definition's fixed one.
  const usesFixedPeriods = definition.fixedEvaluationPeriods !== undefined && options.evaluationPeriods === undefined;
  const writesDatapoints =
    datapointsToAlarm !== evaluationPeriods || options.datapointsToAlarm !== undefined || usesFixedPeriods;
  const { GREATER_THAN_OR_EQUAL_TO_THRESHOLD, GREATER_THAN_THRESHOLD } = cloudwatch.ComparisonOperator;

  const alarm = createNotifyingAlarm(scope, definition.name, {
    alarmDescription: formatDescription(definition.description),
    metric: definition.metric(Duration.seconds(window.periodSeconds)),
    threshold: (options.threshold ?? definition.threshold?.(window) ?? 0) * (definition.thresholdScale ?? 1),
    comparisonOperator: definition.firesAtThreshold ? GREATER_THAN_OR_EQUAL_TO_THRESHOLD : GREATER_THAN_THRESHOLD,
    evaluationPeriods,
    datapointsToAlarm: writesDatapoints ? datapointsToAlarm : undefined,
    treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
  });
  StageChecks.of(alarm).addAlarm(
    alarm,
    definition.queues?.flatMap(({ resource }) => resource ?? []),
  );
  return alarm;
}

/** Makes an alarm on one metric watch a math expression with the same period, which an `Alarm` has no method for. */
export function replaceMetric(alarm: cloudwatch.Alarm, definition: AlarmDefinition): void {
  const resource = alarm.node.defaultChild as cloudwatch.CfnAlarm;
  if (resource.period === undefined) return;
  const metric = definition.metric(Duration.seconds(resource.period));
  const model = new cloudwatch.Alarm(alarm, 'Model', { metric, threshold: 0, evaluationPeriods: 1 });
  const { metrics, namespace, metricName, dimensions, statistic, period } = model.node
    .defaultChild as cloudwatch.CfnAlarm;
  alarm.node.tryRemoveChild(model.node.id);
  Object.assign(resource, { metrics, namespace, metricName, dimensions, statistic, period });
}
