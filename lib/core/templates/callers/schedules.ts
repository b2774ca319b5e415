// Reads the schedules of EventBridge rules and of the Scheduler.

import type { Schedule } from '../../model/callers';
import { findScheduleGaps } from '../../sizing/triggers/schedules/gaps';
import { dig } from '../../util/json';
import type { Readers } from '../readers';
import { parseOrUndefined, Placeholders } from '../values/json-text';
import type { TemplateResource } from '../values/templates';
import { createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';

/** https://docs.aws.amazon.com/scheduler/latest/UserGuide/managing-targets-universal.html */
const UNIVERSAL_LAMBDA_TARGET = /:scheduler:::aws-sdk:lambda:(invoke|invokeAsync)$/;

/**
 * The times at which a resource invokes its targets, if it has a `ScheduleExpression`.
 * Undefined for a rule that also has an event pattern, which may match at any time.
 */
export function readSchedule(resource: TemplateResource): Schedule | undefined {
  const expression = resource.property('ScheduleExpression');
  if (expression.isAbsent || resource.property('EventPattern').isPresent) return undefined;
  const window = resource.property('FlexibleTimeWindow');
  const windowMinutes = window.at('Mode').string === 'OFF' ? 0 : window.at('MaximumWindowInMinutes').numberOr(0);
  const gaps = expression.string === undefined ? undefined : findScheduleGaps(expression.string);
  if (!gaps || windowMinutes === undefined) return { expression: expression.label, isUnknown: true };
  return { expression: expression.label, ...gaps, windowSeconds: windowMinutes * 60 || undefined };
}

/** The schedules that call Lambda's API through a universal target, which names the function in its input. */
export function readUniversalTargets({ templates, functions }: Readers): Invocation[] {
  return templates.ofType('AWS::Scheduler::Schedule').flatMap((resource) => {
    const api = UNIVERSAL_LAMBDA_TARGET.exec(resource.property('Target', 'Arn').text)?.[1];
    if (api === undefined) return [];
    const placeholders = new Placeholders();
    const input = parseOrUndefined(placeholders.write(resource.property('Target', 'Input')));
    const [name, qualifier, invocationType] = ['FunctionName', 'Qualifier', 'InvocationType'].map((field) =>
      placeholders.resolve(dig(input, field)),
    );
    const isAsynchronous = api === 'invokeAsync' || invocationType.string === 'Event';
    const state = resource.property('State').stringOr('ENABLED');
    const caller = {
      ...defaultCaller(isAsynchronous ? 'events' : 'other', resource.path),
      schedule: readSchedule(resource),
    };
    const certainty = state === undefined ? 'possible' : state === 'DISABLED' ? 'disabled' : 'certain';
    return findNamedFunctions(functions, resource, name).map((target) =>
      createInvocation(
        { ...target, isQualified: target.isQualified || qualifier.stringOr('$LATEST') !== '$LATEST' },
        { resource, service: 'scheduler', caller, certainty },
      ),
    );
  });
}
